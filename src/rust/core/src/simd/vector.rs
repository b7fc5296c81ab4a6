//! pulp's registers with ordinary operators.

use std::ops::{Add, Div, Mul, Sub};

/// Simulations that go through the engine side by side. Their sums stay in registers.
pub const LANES: usize = 16;

/// One value for each of those simulations.
pub type Lanes = [f64; LANES];

/// Some numbers side by side. Each vector is proof that the CPU has its instructions, which is why
/// new ones are made from one that exists.
pub(crate) trait Vector:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    const WIDTH: usize;

    fn splat(self, value: f64) -> Self;
    /// The first `WIDTH` values.
    fn load(self, values: &[f64]) -> Self;
    fn store(self, values: &mut [f64]);
    fn abs(self) -> Self;
    fn sqrt(self) -> Self;
    fn larger(self, other: Self) -> Self;
    fn smaller(self, other: Self) -> Self;
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self;
    fn if_equal(self, other: Self, then: Self, otherwise: Self) -> Self;

    /// Any function, lane by lane.
    #[inline(always)]
    fn zip(self, other: Self, f: impl Fn(f64, f64) -> f64) -> Self {
        let (mut a, mut b) = ([0.0; LANES], [0.0; LANES]);
        self.store(&mut a);
        other.store(&mut b);
        for lane in 0..Self::WIDTH {
            a[lane] = f(a[lane], b[lane]);
        }
        self.load(&a)
    }
}

/// `N` registers of the instruction set `S`.
#[derive(Clone, Copy)]
pub(super) struct Registers<S: pulp::Simd, const N: usize> {
    simd: S,
    parts: [S::f64s; N],
}

impl<S: pulp::Simd, const N: usize> Registers<S, N> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self { simd, parts: [simd.splat_f64s(0.0); N] }
    }
}

/// A plain loop, since the compiler may leave a closure out of line, and so without the vectors.
macro_rules! each_part {
    ($vector:ident, |$simd:pat_param, $part:ident| $value:expr) => {{
        let ($simd, mut result) = ($vector.simd, $vector);
        for $part in 0..N {
            result.parts[$part] = $value;
        }
        result
    }};
}

impl<S: pulp::Simd, const N: usize> Vector for Registers<S, N> {
    const WIDTH: usize = N * S::F64_LANES;

    #[inline(always)]
    fn splat(self, value: f64) -> Self {
        Self { simd: self.simd, parts: [self.simd.splat_f64s(value); N] }
    }

    #[inline(always)]
    fn load(self, values: &[f64]) -> Self {
        let (registers, _) = S::as_simd_f64s(&values[..Self::WIDTH]);
        each_part!(self, |_, part| registers[part])
    }

    #[inline(always)]
    fn store(self, values: &mut [f64]) {
        S::as_mut_simd_f64s(&mut values[..Self::WIDTH]).0.copy_from_slice(&self.parts);
    }

    #[inline(always)]
    fn abs(self) -> Self {
        each_part!(self, |simd, part| simd.abs_f64s(self.parts[part]))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        each_part!(self, |simd, part| simd.sqrt_f64s(self.parts[part]))
    }

    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        each_part!(self, |simd, part| simd.max_f64s(self.parts[part], other.parts[part]))
    }

    #[inline(always)]
    fn smaller(self, other: Self) -> Self {
        each_part!(self, |simd, part| simd.min_f64s(self.parts[part], other.parts[part]))
    }

    #[inline(always)]
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self {
        each_part!(self, |simd, part| {
            let holds = simd.less_than_f64s(self.parts[part], other.parts[part]);
            simd.select_f64s(holds, then.parts[part], otherwise.parts[part])
        })
    }

    #[inline(always)]
    fn if_equal(self, other: Self, then: Self, otherwise: Self) -> Self {
        each_part!(self, |simd, part| {
            let holds = simd.equal_f64s(self.parts[part], other.parts[part]);
            simd.select_f64s(holds, then.parts[part], otherwise.parts[part])
        })
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident $instruction:ident),*) => {$(
        impl<S: pulp::Simd, const N: usize> $operator for Registers<S, N> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                each_part!(self, |simd, part| simd.$instruction(self.parts[part], other.parts[part]))
            }
        }
    )*};
}
operators!(Add add add_f64s, Sub sub sub_f64s, Mul mul mul_f64s, Div div div_f64s);
