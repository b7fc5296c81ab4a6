//! Sums of the weights of many pairs, which then stand for them as a few terms.

use super::terms::{Run, Terms, MOMENTS, WIDEST_FAN};
use crate::{memory, Need, Result};

/// For each key and bin, the weights of its pairs times each power of their offsets.
pub(super) struct Merged {
    cells: Vec<f64>,
    bins: usize,
    moments: usize,
}

impl Merged {
    pub fn new(keys: usize, bins: usize, has_offsets: bool) -> Result<Self> {
        let moments = if has_offsets { MOMENTS } else { 1 };
        Ok(Self { cells: memory::zeros(keys * bins * moments, Need::Pairs)?, bins, moments })
    }

    /// `offset` is asked for only if the bins have offsets.
    #[inline(always)]
    pub fn add(&mut self, key: usize, bin: usize, weight: f64, offset: impl FnOnce() -> f64) {
        let cell = key * self.bins + bin;
        if self.moments == 1 {
            self.cells[cell] += weight;
        } else {
            let offset = offset();
            let terms = [weight, weight * offset, weight * offset * offset];
            self.cells[cell * MOMENTS..].iter_mut().zip(terms).for_each(|(sum, it)| *sum += it);
        }
    }

    /// A term for each key and bin that has pairs. With offsets it takes three, at the two ends and
    /// the middle of the bin, whose weights have the same moments as those of the pairs.
    pub fn into_terms(self, ends_of: impl Fn(usize) -> [u16; 2]) -> Result<Terms> {
        let cells = || self.cells.chunks_exact(self.moments).enumerate();
        let occupied = || cells().filter(|(_, sums)| sums[0] > 0.0);
        let mut lengths = vec![0; self.bins];
        occupied().for_each(|(cell, _)| lengths[cell % self.bins] += self.moments as u32);

        let mut runs: [Vec<Run>; WIDEST_FAN] = Default::default();
        let (mut cursors, mut count) = (Vec::with_capacity(self.bins), 0);
        for (bin, &len) in (0..).zip(&lengths) {
            runs[0].extend((len > 0).then_some(Run { bin, start: count as u32, len }));
            cursors.push(count);
            count += len as usize;
        }

        let mut ends: Vec<[u16; 2]> = memory::zeros(count, Need::Pairs)?;
        let mut weights: Vec<f64> = memory::zeros(count, Need::Pairs)?;
        for (cell, sums) in occupied() {
            let cursor = &mut cursors[cell % self.bins];
            let slots = *cursor..*cursor + self.moments;
            *cursor = slots.end;
            ends[slots.clone()].fill(ends_of(cell / self.bins));
            if let &[level, slope, bend] = sums {
                let nodes = [(bend - slope) / 2.0, level - bend, (bend + slope) / 2.0];
                weights[slots].copy_from_slice(&nodes);
            } else {
                weights[slots.start] = sums[0];
            }
        }
        let nodes = (0..count).map(|term| (term % MOMENTS) as f64 - 1.0);
        let offsets =
            (self.moments > 1).then(|| memory::collect(nodes, Need::Pairs)).transpose()?;
        Ok(Terms { runs, ends, weights, forward: None, offsets })
    }
}
