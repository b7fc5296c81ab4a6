//! Run-time choice of the instruction set, and small loops written to suit vector units.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod quad;

pub(crate) use quad::{InQuads, Quad};

/// An instruction set that this CPU is known to run.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Simd(Level);

#[derive(Debug, Clone, Copy, PartialEq)]
enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Proof),
}

impl Simd {
    /// What the target has everywhere: SSE2 on x86-64, NEON on aarch64.
    pub const PORTABLE: Self = Self(Level::Portable);

    /// The widest instruction set that this CPU and this build share.
    pub fn detect() -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(proof) = avx2::Proof::new() {
            return Self(Level::Avx2(proof));
        }
        Self::PORTABLE
    }

    /// Runs `body` compiled for this instruction set. That reaches only inlined code, so `body`
    /// and its hot callees must be `#[inline(always)]`.
    #[inline(always)]
    pub(crate) fn run<T>(self, body: impl FnOnce() -> T) -> T {
        match self.0 {
            Level::Portable => body(),
            #[cfg(target_arch = "x86_64")]
            Level::Avx2(proof) => proof.run(body),
        }
    }

    /// The same for work that spells out its vectors.
    pub(crate) fn run_in_quads<W: InQuads>(self, work: W) -> W::Output {
        match self.0 {
            Level::Portable => work.run::<quad::Portable>(),
            #[cfg(target_arch = "x86_64")]
            Level::Avx2(proof) => proof.run_in_quads(work),
        }
    }
}

/// The maximum as one instruction; `f64::max` spends more on NaN, which cannot occur here.
#[inline(always)]
pub(crate) fn larger(a: f64, b: f64) -> f64 {
    if a > b {
        a
    } else {
        b
    }
}

/// The counterpart of [`larger`].
#[inline(always)]
pub(crate) fn smaller(a: f64, b: f64) -> f64 {
    if a < b {
        a
    } else {
        b
    }
}

/// The lowest and the highest value.
#[inline(always)]
pub(crate) fn range(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let widen = |[low, high]: [f64; 2], value: f64| [smaller(low, value), larger(high, value)];
    values.fold([f64::INFINITY, f64::NEG_INFINITY], widen)
}

/// Calls `visit` with the position of each item that passes a test. Items are tested in vectors
/// into the bits of a word, which spares a branch for each that the CPU could not predict.
#[inline(always)]
pub(crate) fn for_each_where<T>(
    items: &[T],
    passes: impl Fn(&T) -> bool,
    mut visit: impl FnMut(usize),
) {
    const WORD: usize = 64;
    let test = |items: &[T]| {
        items
            .iter()
            .enumerate()
            .fold(0, |bits, (bit, item)| bits | if passes(item) { 1u64 << bit } else { 0 })
    };
    for (word, items) in items.chunks(WORD).enumerate() {
        let mut bits = if items.len() == WORD { test(&items[..WORD]) } else { test(items) };
        while bits != 0 {
            visit(word * WORD + bits.trailing_zeros() as usize);
            bits &= bits - 1;
        }
    }
}

/// Asks for the cache line of an address that will be needed soon. Any address is harmless.
#[inline(always)]
#[allow(unsafe_code, unused_variables)]
pub(crate) fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: the instruction is part of every x86-64 CPU, reads nothing and cannot fault.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
}
