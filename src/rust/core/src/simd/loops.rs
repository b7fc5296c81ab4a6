//! Small loops, written so that the compiler turns them into vector instructions.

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

/// Separate partial results, which the compiler can keep in vectors.
const PARTIALS: usize = 16;

/// The same as [`range`], in vectors.
#[inline(always)]
pub(crate) fn range_of_slice(values: &[f64]) -> [f64; 2] {
    let chunks = values.chunks_exact(PARTIALS);
    let [low, high] = range(chunks.remainder().iter().copied());
    let (mut lows, mut highs) = ([low; PARTIALS], [high; PARTIALS]);
    for chunk in chunks {
        for lane in 0..PARTIALS {
            lows[lane] = smaller(lows[lane], chunk[lane]);
            highs[lane] = larger(highs[lane], chunk[lane]);
        }
    }
    [lows.into_iter().fold(low, smaller), highs.into_iter().fold(high, larger)]
}

/// The same for the values whose score is at least `least`.
#[inline(always)]
pub(crate) fn range_where(values: &[f64], scores: &[f64], least: f64) -> [f64; 2] {
    let (values, scores) = (values.chunks_exact(PARTIALS), scores.chunks_exact(PARTIALS));
    let rest = values.remainder().iter().zip(scores.remainder());
    let [low, high] = range(rest.filter(|cell| *cell.1 >= least).map(|cell| *cell.0));
    let (mut lows, mut highs) = ([low; PARTIALS], [high; PARTIALS]);
    for (values, scores) in values.zip(scores) {
        for lane in 0..PARTIALS {
            let (value, counts) = (values[lane], scores[lane] >= least);
            lows[lane] = smaller(lows[lane], if counts { value } else { f64::INFINITY });
            highs[lane] = larger(highs[lane], if counts { value } else { f64::NEG_INFINITY });
        }
    }
    [lows.into_iter().fold(low, smaller), highs.into_iter().fold(high, larger)]
}

/// The dot product, summed from the first term to the last.
#[inline(always)]
pub(crate) fn dot(a: impl AsRef<[f64]>, b: impl AsRef<[f64]>) -> f64 {
    a.as_ref().iter().zip(b.as_ref()).map(|(a, b)| a * b).sum()
}

/// The dot product of long columns, in vectors and in one fixed order.
#[inline(always)]
pub(crate) fn long_dot(a: &[f64], b: &[f64]) -> f64 {
    weighted_sum(a, b, |value| value)
}

/// The sum of `term(value) * weight`, in vectors and in one fixed order.
#[inline(always)]
pub(crate) fn weighted_sum(values: &[f64], weights: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    let (values, weights) = (values.chunks_exact(PARTIALS), weights.chunks_exact(PARTIALS));
    let rest = values.remainder().iter().zip(weights.remainder());
    let rest: f64 = rest.map(|(&value, weight)| term(value) * weight).sum();
    let mut partial = [0.0; PARTIALS];
    for (values, weights) in values.zip(weights) {
        for lane in 0..PARTIALS {
            partial[lane] += term(values[lane]) * weights[lane];
        }
    }
    partial.iter().sum::<f64>() + rest
}
