//! The hot loop for a summand that takes several pairs at a time. It adds in the kernel's order.

use std::ops::Range;

use super::moments::add_moments;
use crate::marks::{BatchSummand, Pair, BATCH_PAIRS};
use crate::pairs::{Terms, MOMENTS, TILE_POINTS};
use crate::simd::{Lanes, Vector, VectorWork};

pub(super) struct Batched<'a, S> {
    pub marks: [&'a [Lanes; TILE_POINTS]; 2],
    pub terms: &'a Terms,
    pub summand: S,
    /// By bin, then by slot, then by moment.
    pub rows: &'a mut [Lanes],
    pub slot: usize,
    pub slots_per_bin: usize,
}

impl<S: BatchSummand> VectorWork for Batched<'_, S> {
    type Output = ();
    const IS_WIDE: bool = true;

    #[inline(always)]
    fn run<V: Vector, const PARTS: usize>(self, zero: V) {
        if self.terms.offsets.is_some() {
            self.add_runs::<V, MOMENTS>(zero);
        } else {
            self.add_runs::<V, 1>(zero);
        }
    }
}

impl<S: BatchSummand> Batched<'_, S> {
    /// Runs are often short but follow each other, so a batch does not stop at the end of one.
    #[inline(always)]
    fn add_runs<V: Vector, const M: usize>(self, zero: V) {
        let terms = self.terms;
        let offsets = terms.offsets.as_ref().unwrap_or(&terms.weights);
        let (mut values, mut ready) = ([zero; BATCH_PAIRS], 0..0);
        for (width, runs) in (1..).zip(&terms.runs) {
            for run in runs {
                let (mut totals, mut left) = ([[zero]; M], run.terms());
                while !left.is_empty() {
                    if left.start < ready.start || left.start + width > ready.end {
                        ready = left.start..terms.ends.len().min(left.start + BATCH_PAIRS);
                        self.evaluate(ready.clone(), &mut values, zero);
                    }
                    while left.start + width <= left.end.min(ready.end) {
                        let fan = &values[left.start - ready.start..][..width];
                        let mut sum = fan[0];
                        for &value in &fan[1..] {
                            sum = sum + value;
                        }
                        add_moments(&mut totals, [sum], zero.splat(offsets[left.start]));
                        left.start += width;
                    }
                }
                let first = (run.bin as usize * self.slots_per_bin + self.slot) * M;
                for (row, [total]) in self.rows[first..first + M].iter_mut().zip(totals) {
                    (zero.load(row) + total).store(row);
                }
            }
        }
    }

    #[inline(always)]
    fn evaluate<V: Vector>(&self, pairs: Range<usize>, values: &mut [V], zero: V) {
        let (terms, [first, second]) = (self.terms, self.marks);
        let (ends, both) = (&terms.ends[pairs.clone()], &terms.weights[pairs.clone()]);
        let out = &terms.forward.as_ref().unwrap_or(&terms.weights)[pairs];
        self.summand.of_pairs(
            #[inline(always)]
            |place| {
                let [a, b] = ends[place];
                let (a, b) = (usize::from(a) % TILE_POINTS, usize::from(b) % TILE_POINTS);
                Pair {
                    a: zero.load(&first[a]),
                    b: zero.load(&first[b]),
                    second_a: zero.load(&second[a]),
                    second_b: zero.load(&second[b]),
                    both: zero.splat(both[place]),
                    out: zero.splat(out[place]),
                }
            },
            &mut values[..ends.len()],
        );
    }
}
