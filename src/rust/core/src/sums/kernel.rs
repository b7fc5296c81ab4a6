//! The hot loop: many simulations ride through each pair together, one in each vector lane.

use super::batched::Batched;
use super::moments::add_moments;
use crate::marks::{BatchSummand, Pair, PairSums, Summand};
use crate::pairs::{Run, Terms, Tile, MOMENTS, TILE_POINTS, WIDEST_FAN};
use crate::simd::{Lanes, Simd, Vector, VectorWork};

/// The marks of a tile's points. The fixed size spares a bounds check on each pair.
pub(super) type TileMarks = [Lanes; TILE_POINTS];

/// One tile with one block of marks, and the sums that it adds to.
pub(super) struct TileSums<'a> {
    pub tile: &'a Tile,
    /// The first and the second mark, which are the same unless a function has two.
    pub marks: [&'a TileMarks; 2],
    /// By bin, then by slot, then by moment.
    pub rows: &'a mut [Lanes],
    pub slots: usize,
    pub is_grouped: bool,
    pub simd: Simd,
}

impl TileSums<'_> {
    fn add_terms<S: Summand<K>, const K: usize>(
        &mut self,
        terms: &Terms,
        slots: [usize; K],
        summand: S,
    ) {
        let (marks, rows, slots_per_bin) = (self.marks, &mut *self.rows, self.slots);
        self.simd.run_vectors(Kernel { marks, terms, summand, rows, slots, slots_per_bin });
    }
}

impl PairSums for TileSums<'_> {
    fn is_directed(&self) -> bool {
        self.tile.pairs.forward.is_some()
    }

    fn add<const K: usize>(&mut self, slots: [usize; K], summand: impl Summand<K>) {
        self.add_terms(&self.tile.pairs, slots, summand);
    }

    fn add_in_batches(&mut self, slot: usize, summand: impl BatchSummand) {
        let (marks, terms, slots_per_bin) = (self.marks, &self.tile.pairs, self.slots);
        let rows = &mut *self.rows;
        self.simd.run_vectors(Batched { marks, terms, summand, rows, slot, slots_per_bin });
    }

    fn has_sums_by_point(&self) -> bool {
        self.tile.by_point.is_some()
    }

    fn add_by_point(&mut self, slot: usize, summand: impl Summand<1>) {
        self.add_terms(self.tile.by_point.as_ref().expect("asked for first"), [slot], summand);
    }

    fn is_grouped(&self) -> bool {
        self.is_grouped
    }
}

struct Kernel<'a, S, const K: usize> {
    marks: [&'a TileMarks; 2],
    terms: &'a Terms,
    summand: S,
    rows: &'a mut [Lanes],
    slots: [usize; K],
    slots_per_bin: usize,
}

impl<S: Summand<K>, const K: usize> VectorWork for Kernel<'_, S, K> {
    type Output = ();
    const IS_WIDE: bool = S::IS_WIDE;

    #[inline(always)]
    fn run<V: Vector, const PARTS: usize>(mut self, zero: V) {
        if self.terms.offsets.is_some() {
            return self.add_runs::<V, PARTS, 1, MOMENTS>(zero);
        }
        self.add_runs::<V, PARTS, 1, 1>(zero);
        self.add_runs::<V, PARTS, 2, 1>(zero);
        self.add_runs::<V, PARTS, 3, 1>(zero);
        self.add_runs::<V, PARTS, 4, 1>(zero);
        const { assert!(WIDEST_FAN == 4, "each width needs its line above") };
    }
}

/// Repeats a step for each part. In a loop, the compiler would keep the totals in memory.
macro_rules! for_each_part {
    (|$part:ident| $step:expr) => {
        const { assert!(PARTS <= 4) };
        for_each_part!($part, $step, 0 1 2 3);
    };
    ($part:ident, $step:expr, $($index:literal)*) => {$(
        if $index < PARTS {
            let $part = $index % PARTS;
            $step;
        }
    )*};
}

// Closures are avoided from here on: the compiler may leave one out of line, without the vectors.
impl<S: Summand<K>, const K: usize> Kernel<'_, S, K> {
    /// Adds the runs of fans of `WIDTH` pairs, times the first `M` powers of their offsets.
    #[inline(always)]
    fn add_runs<V: Vector, const PARTS: usize, const WIDTH: usize, const M: usize>(
        &mut self,
        zero: V,
    ) {
        for run in &self.terms.runs[WIDTH - 1] {
            let totals = self.totals::<V, PARTS, WIDTH, M>(run, zero);
            for (index, slot) in self.slots.iter().enumerate() {
                let first = (run.bin as usize * self.slots_per_bin + slot) * M;
                for (moment, row) in self.rows[first..first + M].iter_mut().enumerate() {
                    for_each_part!(|part| {
                        let sums = &mut row[part * V::WIDTH..];
                        (zero.load(sums) + totals[part][moment][index]).store(sums)
                    });
                }
            }
        }
    }

    #[inline(always)]
    fn totals<V: Vector, const PARTS: usize, const WIDTH: usize, const M: usize>(
        &self,
        run: &Run,
        zero: V,
    ) -> [[[V; K]; M]; PARTS] {
        let terms = self.terms;
        let [both, out, offsets] = [
            &terms.weights,
            terms.forward.as_ref().unwrap_or(&terms.weights),
            terms.offsets.as_ref().unwrap_or(&terms.weights),
        ];
        let fans = terms.ends[run.terms()]
            .chunks_exact(WIDTH)
            .zip(both[run.terms()].chunks_exact(WIDTH))
            .zip(out[run.terms()].chunks_exact(WIDTH))
            .zip(offsets[run.terms()].chunks_exact(WIDTH));
        let mut totals = [[[zero; K]; M]; PARTS];
        for (((ends, both), out), offsets) in fans {
            let fan = Fan::<WIDTH> { marks: self.marks, ends, both, out };
            for_each_part!(|part| {
                let sums = fan.sums(part, zero, self.summand);
                add_moments(&mut totals[part], sums, zero.splat(offsets[0]))
            });
        }
        totals
    }
}

/// Pairs that share their first point.
struct Fan<'a, const WIDTH: usize> {
    marks: [&'a TileMarks; 2],
    ends: &'a [[u16; 2]],
    both: &'a [f64],
    out: &'a [f64],
}

impl<const WIDTH: usize> Fan<'_, WIDTH> {
    #[inline(always)]
    fn sums<V: Vector, const K: usize>(&self, part: usize, zero: V, f: impl Summand<K>) -> [V; K] {
        let mut sums = f.of_pair(self.pair(0, part, zero));
        for index in 1..WIDTH {
            let terms = f.of_pair(self.pair(index, part, zero));
            for sum in 0..K {
                sums[sum] = sums[sum] + terms[sum];
            }
        }
        f.of_fan(self.mark(0, self.ends[0][0], part, zero), sums)
    }

    /// What a summand does not use is never loaded.
    #[inline(always)]
    fn pair<V: Vector>(&self, index: usize, part: usize, zero: V) -> Pair<V> {
        let (a, b) = (self.ends[0][0], self.ends[index][1]);
        Pair {
            a: self.mark(0, a, part, zero),
            b: self.mark(0, b, part, zero),
            second_a: self.mark(1, a, part, zero),
            second_b: self.mark(1, b, part, zero),
            both: zero.splat(self.both[index]),
            out: zero.splat(self.out[index]),
        }
    }

    #[inline(always)]
    fn mark<V: Vector>(&self, column: usize, point: u16, part: usize, zero: V) -> V {
        zero.load(&self.marks[column][point as usize % TILE_POINTS][part * V::WIDTH..])
    }
}
