//! The hot loop: many permutations ride through each pair together, one per vector lane.

use std::ops::{Deref, DerefMut};

use crate::geometry::{Tile, TILE_POINTS};
use crate::{memory, Need, Result};

/// Permutations per block. Sums of this many stay in registers while a run of pairs is added.
pub const LANES: usize = 16;

/// One value for each permutation of a block.
pub(crate) type Lanes = [f64; LANES];

/// Rows of [`Lanes`] that start on a cache line, so that no vector load straddles two.
pub(crate) struct LaneRows {
    storage: Vec<f64>,
    start: usize,
    len: usize,
}

impl LaneRows {
    pub fn zeros(rows: usize, need: Need) -> Result<Self> {
        let storage: Vec<f64> = memory::zeros((rows + 1) * LANES, need)?;
        let start = storage.as_ptr().align_offset(size_of::<Lanes>()) % LANES;
        Ok(Self { storage, start, len: rows * LANES })
    }
}

impl Deref for LaneRows {
    type Target = [Lanes];

    fn deref(&self) -> &[Lanes] {
        bytemuck::cast_slice(&self.storage[self.start..][..self.len])
    }
}

impl DerefMut for LaneRows {
    fn deref_mut(&mut self) -> &mut [Lanes] {
        bytemuck::cast_slice_mut(&mut self.storage[self.start..][..self.len])
    }
}

/// One tile with one block of permuted marks.
pub(crate) struct Sweep<'a> {
    pub tile: &'a Tile,
    /// The marks of the tile's points. The fixed size spares a bounds check on each pair.
    pub marks: &'a [Lanes; TILE_POINTS],
    /// `slots` rows for each bin, one per mark function.
    pub sums: &'a mut [Lanes],
    pub slots: usize,
}

impl Sweep<'_> {
    /// Whether the two directions of a pair differ in weight.
    #[inline(always)]
    pub fn is_directed(&self) -> bool {
        !self.tile.forward.is_empty()
    }

    /// Adds `K` functions that do not depend on the order of their marks.
    #[inline(always)]
    pub fn symmetric<const K: usize>(
        &mut self,
        slots: [usize; K],
        f: impl Fn(f64, f64) -> [f64; K],
    ) {
        let weights = &self.tile.weights;
        self.add(slots, weights, |a, b, both, _| {
            let mut terms = f(a, b);
            terms.iter_mut().for_each(|term| *term *= both);
            terms
        });
    }

    /// Adds any function, in both directions of each pair.
    #[inline(always)]
    pub fn directed(&mut self, slot: usize, f: impl Fn(f64, f64) -> f64) {
        let tile = self.tile;
        if self.is_directed() {
            self.add([slot], &tile.forward, |a, b, both, out| {
                [out * f(a, b) + (both - out) * f(b, a)]
            });
        } else {
            self.add([slot], &tile.weights, |a, b, both, _| [0.5 * both * (f(a, b) + f(b, a))]);
        }
    }

    #[inline(always)]
    fn add<const K: usize>(
        &mut self,
        slots: [usize; K],
        forward: &[f64],
        term: impl Fn(f64, f64, f64, f64) -> [f64; K],
    ) {
        let mut start = 0;
        for run in &self.tile.runs {
            let pairs = start..start + run.len as usize;
            start = pairs.end;
            let mut totals = [[0.0; LANES]; K];
            let weights = self.tile.weights[pairs.clone()].iter().zip(&forward[pairs.clone()]);
            for (ends, (&both, &out)) in self.tile.ends[pairs].iter().zip(weights) {
                let first = &self.marks[ends[0] as usize % TILE_POINTS];
                let second = &self.marks[ends[1] as usize % TILE_POINTS];
                for lane in 0..LANES {
                    for (total, term) in
                        totals.iter_mut().zip(term(first[lane], second[lane], both, out))
                    {
                        total[lane] += term;
                    }
                }
            }
            for (total, slot) in totals.iter().zip(slots) {
                let sum = &mut self.sums[run.bin as usize * self.slots + slot];
                *sum = std::array::from_fn(|lane| sum[lane] + total[lane]);
            }
        }
    }
}
