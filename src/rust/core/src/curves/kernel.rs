//! The hot loop: many permutations ride through each pair together, one per vector lane.

use crate::geometry::{Terms, Tile, TILE_POINTS};

/// Permutations per block. Sums of this many stay in registers while a run of pairs is added.
pub const LANES: usize = 16;

/// One value for each permutation of a block.
pub(crate) type Lanes = [f64; LANES];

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
        let pairs = &self.tile.pairs;
        self.add(slots, pairs, &pairs.weights, |a, b, both, _| {
            let mut terms = f(a, b);
            terms.iter_mut().for_each(|term| *term *= both);
            terms
        });
    }

    /// Adds any function, in both directions of each pair.
    #[inline(always)]
    pub fn directed(&mut self, slot: usize, f: impl Fn(f64, f64) -> f64) {
        let Tile { pairs, forward, .. } = self.tile;
        if self.is_directed() {
            self.add([slot], pairs, forward, |a, b, both, out| {
                [out * f(a, b) + (both - out) * f(b, a)]
            });
        } else {
            self.add([slot], pairs, &pairs.weights, |a, b, both, _| {
                [0.5 * both * (f(a, b) + f(b, a))]
            });
        }
    }

    /// Adds twice the first mark of each ordered pair, in the cheapest way that the tile allows.
    #[inline(always)]
    pub fn twice_first(&mut self, slot: usize) {
        match &self.tile.by_point {
            Some(points) => {
                self.add([slot], points, &points.weights, |a, _, weight, _| [weight * a])
            }
            None if self.is_directed() => self.directed(slot, |a, _| a + a),
            None => self.symmetric([slot], |a, b| [a + b]),
        }
    }

    #[inline(always)]
    fn add<const K: usize>(
        &mut self,
        slots: [usize; K],
        terms: &Terms,
        forward: &[f64],
        term: impl Fn(f64, f64, f64, f64) -> [f64; K],
    ) {
        for (bin, pairs) in terms.by_bin() {
            let mut totals = [[0.0; LANES]; K];
            let weights = terms.weights[pairs.clone()].iter().zip(&forward[pairs.clone()]);
            for (ends, (&both, &out)) in terms.ends[pairs].iter().zip(weights) {
                let first = &self.marks[ends[0] as usize % TILE_POINTS];
                let second = &self.marks[ends[1] as usize % TILE_POINTS];
                // Written out, since the compiler keeps the totals in memory if this stays a loop.
                let mut add_four = |start: usize| {
                    for lane in start..start + 4 {
                        let terms = term(first[lane], second[lane], both, out);
                        totals.iter_mut().zip(terms).for_each(|(total, term)| total[lane] += term);
                    }
                };
                add_four(0);
                add_four(4);
                add_four(8);
                add_four(12);
            }
            for (total, slot) in totals.iter().zip(slots) {
                let sum = &mut self.sums[bin * self.slots + slot];
                *sum = std::array::from_fn(|lane| sum[lane] + total[lane]);
            }
        }
    }
}
