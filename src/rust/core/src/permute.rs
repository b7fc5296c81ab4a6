//! Seeded permutations of marks.
//!
//! Permutation `i` of pattern `k` has its own xoshiro256++ stream, keyed by the seed, `k` and `i`.
//! The shuffles are written out here because stored seeds must give the same permutations in every
//! release, which `rand`'s own shuffle does not promise.

use rand::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

use crate::{memory, Need, Result};

/// The generator behind all randomness.
pub type Generator = Xoshiro256PlusPlus;

/// The stream of a seed.
pub fn generator(seed: u64) -> Generator {
    Generator::seed_from_u64(seed)
}

/// Longer inputs are first dealt into buckets of about this length, which fit the cache.
const BUCKET_LEN: usize = 1 << 15;
const MAX_BUCKETS: usize = 256;

/// Where the permutations of one pattern come from.
pub struct Permutations<'a>(Source<'a>);

enum Source<'a> {
    Free { key: u64 },
    Stratified { key: u64, members: Vec<u32>, sizes: Vec<usize> },
    Given(&'a [i32]),
}

/// Working space that is reused between permutations.
pub struct Scratch {
    buckets: Vec<u8>,
    grouped: Vec<f64>,
}

fn mix(key: u64, index: usize) -> u64 {
    SplitMix64::seed_from_u64(key).next_u64() ^ index as u64
}

impl<'a> Permutations<'a> {
    /// Uniform permutations for the pattern with this index.
    pub fn random(seed: u64, pattern: usize) -> Self {
        Self(Source::Free { key: mix(seed, pattern) })
    }

    /// Uniform permutations that keep each mark among the points of its stratum.
    pub fn stratified(seed: u64, pattern: usize, strata: &[i32]) -> Result<Self> {
        let mut members = memory::collect(0..strata.len() as u32, Need::Points)?;
        members.sort_unstable_by_key(|&point| (strata[point as usize], point));
        let sizes = members
            .chunk_by(|&a, &b| strata[a as usize] == strata[b as usize])
            .map(<[u32]>::len)
            .collect();
        Ok(Self(Source::Stratified { key: mix(seed, pattern), members, sizes }))
    }

    /// The caller's permutations, one after another, counting points from 1.
    pub fn given(indices: &'a [i32]) -> Self {
        Self(Source::Given(indices))
    }

    /// Whether every arrangement of the marks is possible, so that the null mean is known.
    pub fn is_free(&self) -> bool {
        !matches!(self.0, Source::Stratified { .. })
    }

    /// Working space for `n` points.
    pub fn scratch(&self, n: usize) -> Result<Scratch> {
        let grouped = if self.is_free() { 0 } else { 2 * n };
        Ok(Scratch {
            buckets: memory::zeros(n.next_multiple_of(8), Need::Points)?,
            grouped: memory::zeros(grouped, Need::Points)?,
        })
    }

    /// Writes the marks of simulation `index` to `out`; index 0 is the data. Linear time.
    pub fn apply(&self, index: usize, marks: &[f64], out: &mut [f64], scratch: &mut Scratch) {
        if index == 0 {
            return out.copy_from_slice(marks);
        }
        let stream = |key: u64| generator(mix(key, index));
        match &self.0 {
            Source::Free { key } => shuffle(&mut stream(*key), marks, out, &mut scratch.buckets),
            Source::Stratified { key, members, sizes } => {
                let mut rng = stream(*key);
                let (grouped, shuffled) = scratch.grouped.split_at_mut(marks.len());
                for (slot, &point) in grouped.iter_mut().zip(members) {
                    *slot = marks[point as usize];
                }
                let mut start = 0;
                for size in sizes {
                    let group = start..start + size;
                    shuffle(
                        &mut rng,
                        &grouped[group.clone()],
                        &mut shuffled[group],
                        &mut scratch.buckets,
                    );
                    start += size;
                }
                for (&mark, &point) in shuffled.iter().zip(members) {
                    out[point as usize] = mark;
                }
            }
            Source::Given(indices) => {
                for (slot, &from) in out.iter_mut().zip(&indices[(index - 1) * marks.len()..]) {
                    *slot = marks[from as usize - 1];
                }
            }
        }
    }
}

fn shuffle(rng: &mut Generator, marks: &[f64], out: &mut [f64], labels: &mut [u8]) {
    if marks.len() <= 2 * BUCKET_LEN {
        out.copy_from_slice(marks);
        return fisher_yates(rng, out);
    }
    let buckets = marks.len().div_ceil(BUCKET_LEN).next_power_of_two();
    deal_and_shuffle(rng, marks, out, labels, buckets.min(MAX_BUCKETS));
}

/// Rao's and Sandelius's method: deal each item to a random bucket, then shuffle each bucket.
/// The result is uniform, and only one bucket at a time is accessed at random.
fn deal_and_shuffle(
    rng: &mut Generator,
    marks: &[f64],
    out: &mut [f64],
    labels: &mut [u8],
    buckets: usize,
) {
    let mask = u64::from_le_bytes([(buckets - 1) as u8; 8]);
    for eight in labels[..marks.len().next_multiple_of(8)].chunks_exact_mut(8) {
        eight.copy_from_slice(&(rng.next_u64() & mask).to_le_bytes());
    }
    let mut cursors = [0usize; MAX_BUCKETS];
    for &label in &labels[..marks.len()] {
        cursors[label as usize] += 1;
    }
    let mut start = 0;
    for cursor in &mut cursors {
        start += std::mem::replace(cursor, start);
    }
    for (&mark, &label) in marks.iter().zip(labels.iter()) {
        out[cursors[label as usize]] = mark;
        cursors[label as usize] += 1;
    }
    let mut start = 0;
    for &end in &cursors[..buckets] {
        fisher_yates(rng, &mut out[start..end]);
        start = end;
    }
}

/// Takes two swaps from each 64-bit draw.
fn fisher_yates(shared: &mut Generator, items: &mut [f64]) {
    // A local copy stays in registers.
    let mut rng = shared.clone();
    let mut last = items.len();
    while last >= 2 {
        let bits = rng.next_u64();
        let first = below(last as u32, bits as u32, &mut rng);
        let second = below(last as u32 - 1, (bits >> 32) as u32, &mut rng);
        items.swap(last - 1, first);
        items.swap(last - 2, second);
        last -= 2;
    }
    *shared = rng;
}

/// Lemire's unbiased integer below `bound`, which draws again only when it rejects `bits`.
#[inline(always)]
fn below(bound: u32, bits: u32, rng: &mut impl Rng) -> usize {
    let mut product = u64::from(bits) * u64::from(bound);
    if (product as u32) < bound {
        while (product as u32) < bound.wrapping_neg() % bound {
            product = (rng.next_u64() >> 32) * u64::from(bound);
        }
    }
    (product >> 32) as usize
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;

    /// Pearson's statistic over the 120 orders of five items: 119 degrees of freedom.
    fn chi_square(mut draw: impl FnMut(usize, &[f64], &mut [f64])) -> f64 {
        let mut counts = HashMap::new();
        for index in 1..=120_000 {
            let mut out = [0.0; 5];
            draw(index, &[0.0, 1.0, 2.0, 3.0, 4.0], &mut out);
            *counts.entry(out.map(|x| x as u8)).or_insert(0.0) += 1.0;
        }
        assert_eq!(counts.len(), 120);
        counts.values().map(|count: &f64| (count - 1000.0).powi(2) / 1000.0).sum()
    }

    #[test]
    fn all_orders_are_equally_likely() {
        let permutations = Permutations::random(7, 0);
        let mut scratch = permutations.scratch(5).unwrap();
        assert!(
            chi_square(|i, marks, out| permutations.apply(i, marks, out, &mut scratch)) < 175.0
        );
    }

    #[test]
    fn dealing_into_buckets_is_uniform_too() {
        let mut rng = generator(1);
        assert!(
            chi_square(|_, marks, out| deal_and_shuffle(&mut rng, marks, out, &mut [0; 8], 4))
                < 175.0
        );
    }

    #[test]
    fn a_long_shuffle_keeps_every_mark_and_forgets_its_place() {
        let n = 5 * BUCKET_LEN + 3;
        let marks: Vec<f64> = (0..n).map(|i| i as f64).collect();
        let mut out = vec![0.0; n];
        let permutations = Permutations::random(3, 0);
        permutations.apply(1, &marks, &mut out, &mut permutations.scratch(n).unwrap());
        let rises = out.windows(2).filter(|pair| pair[0] < pair[1]).count() as f64;
        assert!((rises - n as f64 / 2.0).abs() < 4.0 * (n as f64 / 12.0).sqrt());
        out.sort_by(f64::total_cmp);
        assert_eq!(out, marks);
    }

    #[test]
    fn biased_draws_are_rejected() {
        // 2^32 mod 3 = 1, so exactly the draw 0 must be replaced.
        let fresh = generator(1);
        let mut rng = fresh.clone();
        assert_eq!(below(3, 1, &mut rng), 0);
        assert_eq!(rng, fresh);
        below(3, 0, &mut rng);
        assert_ne!(rng, fresh);
    }

    #[test]
    fn strata_keep_their_marks() {
        let permutations = Permutations::stratified(5, 0, &[2, 1, 2, 1, 2, 9]).unwrap();
        let mut scratch = permutations.scratch(6).unwrap();
        let mut seen = std::collections::HashSet::new();
        for index in 1..500 {
            let mut out = [0.0; 6];
            permutations.apply(
                index,
                &[20.0, 10.0, 21.0, 11.0, 22.0, 90.0],
                &mut out,
                &mut scratch,
            );
            assert_eq!(out.map(|x| x as u8 / 10), [2, 1, 2, 1, 2, 9]);
            seen.insert(out.map(|x| x as u8));
        }
        assert_eq!(seen.len(), 12);
    }
}
