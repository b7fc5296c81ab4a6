use std::ops::{Add, Mul, Sub};

/// Four numbers in a vector. The compiler finds vectors in simple loops by itself, but in the
/// kernel it does so only by luck.
pub(crate) trait Quad:
    Copy
    + From<[f64; 4]>
    + Into<[f64; 4]>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
{
    #[inline(always)]
    fn splat(value: f64) -> Self {
        [value; 4].into()
    }

    /// Any function, lane by lane.
    #[inline(always)]
    fn zip(self, other: Self, f: impl Fn(f64, f64) -> f64) -> Self {
        let [a, b]: [[f64; 4]; 2] = [self.into(), other.into()];
        [f(a[0], b[0]), f(a[1], b[1]), f(a[2], b[2]), f(a[3], b[3])].into()
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        self.zip(self, |value, _| value.sqrt())
    }

    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        self.zip(other, super::larger)
    }

    /// `if_negative` in the lanes whose sign bit is set, and `otherwise` in the rest.
    #[inline(always)]
    fn by_sign(self, if_negative: f64, otherwise: f64) -> Self {
        self.zip(self, |value, _| if value.is_sign_negative() { if_negative } else { otherwise })
    }
}

/// Work that is compiled for each kind of [`Quad`]. `run` must be `#[inline(always)]`.
pub(crate) trait InQuads {
    type Output;

    fn run<Q: Quad>(self) -> Self::Output;
}

#[derive(Clone, Copy)]
pub(super) struct Portable([f64; 4]);

impl Quad for Portable {}

impl From<[f64; 4]> for Portable {
    #[inline(always)]
    fn from(values: [f64; 4]) -> Self {
        Self(values)
    }
}

impl From<Portable> for [f64; 4] {
    #[inline(always)]
    fn from(quad: Portable) -> Self {
        quad.0
    }
}

macro_rules! lane_by_lane {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for Portable {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, f64::$method)
            }
        }
    )*};
}
lane_by_lane!(Add add, Sub sub, Mul mul);
