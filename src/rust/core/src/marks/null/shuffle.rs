//! Unbiased shuffles. They are written out here because a seed must give the same permutations in
//! every release, which `rand`'s own shuffle does not promise.

use rand::Rng;

use crate::random::{below, Generator};
use crate::simd::prefetch;
use crate::{memory, Need, Result};

/// Inputs over twice this long are first dealt into buckets that fit the cache.
const BUCKET_LEN: usize = 1 << 15;
const MAX_BUCKETS: usize = 256;

/// Working space for inputs up to some length.
pub(crate) struct Shuffler {
    labels: Vec<u8>,
    dealt: Vec<f64>,
    piece: Vec<f64>,
}

impl Shuffler {
    pub fn new(len: usize) -> Result<Self> {
        Ok(Self {
            labels: memory::zeros(len.next_multiple_of(8), Need::Points)?,
            dealt: memory::zeros(len, Need::Points)?,
            piece: memory::zeros(len, Need::Points)?,
        })
    }

    /// Passes `items` in random order to `sink(offset, piece)`, while each piece is in the cache.
    pub fn shuffle(
        &mut self,
        rng: &mut Generator,
        items: &[f64],
        mut sink: impl FnMut(usize, &[f64]),
    ) {
        if items.len() <= 2 * BUCKET_LEN {
            return sink(0, fisher_yates(rng, items, &mut self.piece));
        }
        let buckets = items.len().div_ceil(BUCKET_LEN).next_power_of_two();
        self.by_buckets(rng, items, buckets.min(MAX_BUCKETS), sink);
    }

    /// Rao's and Sandelius's method: deal each item to a random bucket, then shuffle each bucket.
    fn by_buckets(
        &mut self,
        rng: &mut Generator,
        items: &[f64],
        buckets: usize,
        mut sink: impl FnMut(usize, &[f64]),
    ) {
        let mask = u64::from_le_bytes([(buckets - 1) as u8; 8]);
        for eight in self.labels[..items.len().next_multiple_of(8)].chunks_exact_mut(8) {
            eight.copy_from_slice(&(rng.next_u64() & mask).to_le_bytes());
        }
        let (labels, dealt) = (&self.labels[..items.len()], &mut self.dealt[..]);
        let mut cursors = [0usize; MAX_BUCKETS];
        labels.iter().for_each(|&label| cursors[label as usize] += 1);
        let mut start = 0;
        for cursor in &mut cursors {
            start += std::mem::replace(cursor, start);
        }
        for (&item, &label) in items.iter().zip(labels) {
            let slot = cursors[label as usize];
            cursors[label as usize] = slot + 1;
            // There are more buckets than streams that the CPU follows by itself.
            prefetch(dealt.as_ptr().wrapping_add(slot + 16));
            dealt[slot] = item;
        }
        let mut start = 0;
        for &end in &cursors[..buckets] {
            sink(start, fisher_yates(rng, &dealt[start..end], &mut self.piece));
            start = end;
        }
    }
}

/// The inside-out form, which reads its input in order. Each 64-bit draw places two items.
fn fisher_yates<'a>(shared: &mut Generator, items: &[f64], out: &'a mut [f64]) -> &'a [f64] {
    // A local copy stays in registers.
    let mut rng = shared.clone();
    let out = &mut out[..items.len()];
    let mut place = |index: usize, bits: u32, rng: &mut Generator| {
        let other = below(index as u32 + 1, bits, rng);
        out[index] = out[other];
        out[other] = items[index];
    };
    for two in 0..items.len() / 2 {
        let bits = rng.next_u64();
        place(2 * two, bits as u32, &mut rng);
        place(2 * two + 1, (bits >> 32) as u32, &mut rng);
    }
    if items.len() % 2 == 1 {
        place(items.len() - 1, rng.next_u64() as u32, &mut rng);
    }
    *shared = rng;
    out
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;
    use crate::marks::null::Permutations;
    use crate::random::generator;

    /// Pearson's test over the 120 orders of five items; 175 has a tail of 0.0006.
    pub fn assert_uniform(mut draw: impl FnMut(usize, &[f64]) -> Vec<f64>) {
        let mut counts = std::collections::HashMap::new();
        for index in 1..=120_000 {
            let order: Vec<u8> =
                draw(index, &[0.0, 1.0, 2.0, 3.0, 4.0]).iter().map(|&item| item as u8).collect();
            *counts.entry(order).or_insert(0.0) += 1.0;
        }
        assert_eq!(counts.len(), 120);
        assert!(
            counts.values().map(|count: &f64| (count - 1000.0).powi(2) / 1000.0).sum::<f64>()
                < 175.0
        );
    }

    #[test]
    fn dealing_into_buckets_is_uniform() {
        let (mut rng, mut shuffler) = (generator(1), Shuffler::new(5).unwrap());
        assert_uniform(|_, items| {
            let mut order = vec![-1.0; 5];
            shuffler.by_buckets(&mut rng, items, 4, |start, piece| {
                order[start..][..piece.len()].copy_from_slice(piece)
            });
            order
        });
    }

    #[test]
    fn a_long_shuffle_keeps_every_item_and_forgets_its_place() {
        let n = 5 * BUCKET_LEN + 3;
        let items: Vec<f64> = (0..n).map(|item| item as f64).collect();
        let mut order = Permutations::random(3, 0).permuted(1, &items).unwrap();
        let rises = order.windows(2).filter(|pair| pair[0] < pair[1]).count() as f64;
        assert!((rises - n as f64 / 2.0).abs() < 4.0 * (n as f64 / 12.0).sqrt());
        order.sort_by(f64::total_cmp);
        assert_eq!(order, items);
    }
}
