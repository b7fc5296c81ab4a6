//! The choice of an instruction set, and the way into code that is compiled for it.

use pulp::{Arch, Scalar, WithSimd};

use super::vector::{Registers, Vector, LANES};

/// An instruction set that this CPU is known to run.
#[derive(Debug, Clone, Copy)]
pub struct Simd(Arch);

/// Work that is compiled for each instruction set. That reaches only inlined code, so `run` and
/// its hot callees must be `#[inline(always)]`.
pub(crate) trait VectorWork {
    type Output;
    /// Whether one vector should hold all lanes, for work that has a cost for each operation.
    const IS_WIDE: bool = false;

    /// `PARTS` vectors like `zero` hold [`LANES`] numbers.
    fn run<V: Vector, const PARTS: usize>(self, zero: V) -> Self::Output;
}

/// Work for vectors of `N` registers, or of `ALL` if it is wide.
struct Shaped<W, const N: usize, const PARTS: usize, const ALL: usize>(W);

impl<W: VectorWork, const N: usize, const PARTS: usize, const ALL: usize> WithSimd
    for Shaped<W, N, PARTS, ALL>
{
    type Output = W::Output;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, simd: S) -> W::Output {
        const { assert!(N * PARTS == ALL && ALL * S::F64_LANES == LANES) };
        if W::IS_WIDE {
            self.0.run::<_, 1>(Registers::<S, ALL>::zero(simd))
        } else {
            self.0.run::<_, PARTS>(Registers::<S, N>::zero(simd))
        }
    }
}

impl Simd {
    /// Plain code, which the compiler fits to what the target has everywhere.
    pub const PORTABLE: Self = Self(Arch::Scalar);

    /// The widest instruction set that this CPU and this build share.
    pub fn detect() -> Self {
        Self(Arch::new())
    }

    /// Every instruction set that they share, the widest first.
    pub fn all() -> Vec<Self> {
        let mut all = vec![Self::detect()];
        #[cfg(all(target_arch = "x86_64", feature = "avx512"))]
        if let Arch::V4(_) = all[0].0 {
            all.extend(pulp::x86::V3::try_new().map(|avx2| Self(Arch::V3(avx2))));
        }
        all.push(Self::PORTABLE);
        all
    }

    /// Runs plain loops, compiled for this instruction set. `body` must be `#[inline(always)]`.
    #[inline(always)]
    pub(crate) fn run<T>(self, body: impl FnOnce() -> T) -> T {
        self.0.dispatch(body)
    }

    /// Runs work that spells out its vectors.
    pub(crate) fn run_vectors<W: VectorWork>(self, work: W) -> W::Output {
        use pulp::Simd as _;
        match self.0 {
            #[cfg(all(target_arch = "x86_64", feature = "avx512"))]
            Arch::V4(simd) => pulp::Simd::vectorize(simd, Shaped::<W, 1, 2, 2>(work)),
            #[cfg(target_arch = "x86_64")]
            Arch::V3(simd) => pulp::Simd::vectorize(simd, Shaped::<W, 1, 4, 4>(work)),
            #[cfg(target_arch = "aarch64")]
            Arch::Neon(simd) => pulp::Simd::vectorize(simd, Shaped::<W, 2, 4, 8>(work)),
            _ => Scalar.vectorize(Shaped::<W, 4, 4, 16>(work)),
        }
    }
}
