//! The AVX2 path. Its vector type is private, so it exists only behind a [`Proof`].
#![allow(unsafe_code)]

use std::arch::x86_64::{
    __m256d, _mm256_add_pd, _mm256_blendv_pd, _mm256_max_pd, _mm256_mul_pd, _mm256_sqrt_pd,
    _mm256_sub_pd,
};
use std::ops::{Add, Mul, Sub};

use super::{InQuads, Quad};

/// That this CPU runs AVX2.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Proof(());

impl Proof {
    pub fn new() -> Option<Self> {
        std::is_x86_feature_detected!("avx2").then_some(Self(()))
    }

    #[inline(always)]
    pub fn run<T>(self, body: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx2")]
        unsafe fn with_avx2<T>(body: impl FnOnce() -> T) -> T {
            body()
        }
        // SAFETY: `new` has asked the CPU.
        unsafe { with_avx2(body) }
    }

    pub fn run_in_quads<W: InQuads>(self, work: W) -> W::Output {
        self.run(
            #[inline(always)]
            || work.run::<Vector>(),
        )
    }
}

#[derive(Clone, Copy)]
struct Vector(__m256d);

// SAFETY, for each block below: only `run_in_quads` uses this type, and it holds a `Proof`.
impl Quad for Vector {
    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(unsafe { _mm256_sqrt_pd(self.0) })
    }

    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        Self(unsafe { _mm256_max_pd(self.0, other.0) })
    }

    #[inline(always)]
    fn by_sign(self, if_negative: f64, otherwise: f64) -> Self {
        let [negative, other] = [Self::splat(if_negative), Self::splat(otherwise)];
        Self(unsafe { _mm256_blendv_pd(other.0, negative.0, self.0) })
    }
}

impl From<[f64; 4]> for Vector {
    #[inline(always)]
    fn from(values: [f64; 4]) -> Self {
        Self(bytemuck::cast(values))
    }
}

impl From<Vector> for [f64; 4] {
    #[inline(always)]
    fn from(vector: Vector) -> Self {
        bytemuck::cast(vector.0)
    }
}

macro_rules! by_instruction {
    ($($operator:ident $method:ident $instruction:ident),*) => {$(
        impl $operator for Vector {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                // SAFETY: only `run_in_quads` uses this type, and it holds a `Proof`.
                Self(unsafe { $instruction(self.0, other.0) })
            }
        }
    )*};
}
by_instruction!(Add add _mm256_add_pd, Sub sub _mm256_sub_pd, Mul mul _mm256_mul_pd);
