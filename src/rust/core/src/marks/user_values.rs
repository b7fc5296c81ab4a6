//! The values of a user's function, which the engine cannot call, and their sums over all pairs.

use rayon::prelude::*;

use super::contrasts::{Contrasts, RawSums};
use super::program::Program;
use super::totals::{power_of_two_near, total};
use crate::control::{Control, Stage};
use crate::simd::{larger, range, range_of_slice, weighted_sum};
use crate::{Error, Result};

/// Fixed, so that the order of summation does not depend on the threads.
const VALUES_PER_TASK: usize = 16;

/// f for every pair of distinct marks, whose codes count from 0.
#[derive(Debug, Clone)]
pub struct Table<'a> {
    /// Column b holds f(a, b) for each a.
    pub columns: Vec<&'a [f64]>,
}

/// Where the values of a user's function come from.
#[derive(Debug, Clone)]
pub enum Source<'a> {
    /// They are looked up.
    Table(Table<'a>),
    /// They are computed, from each code's first and second mark.
    Program(Program<'a>, [&'a [f64]; 2]),
}

/// What f comes to over all ordered pairs of distinct points.
#[derive(Debug, Clone, Copy)]
pub struct Summary {
    /// A power of two near the largest |f|. In this unit, sums neither overflow nor vanish.
    pub unit: f64,
    /// The mean of f, in that unit.
    pub mean: f64,
    /// The mean of |f|, likewise.
    pub mean_size: f64,
    /// The lowest and the highest f, likewise.
    pub range: [f64; 2],
    /// Whether f(a, b) is always f(b, a).
    pub is_symmetric: bool,
}

impl Summary {
    /// The same in another power of two.
    pub(crate) fn in_unit(self, unit: f64) -> Self {
        let factor = self.unit / unit;
        let (mean, mean_size) = (self.mean * factor, self.mean_size * factor);
        Self { unit, mean, mean_size, range: self.range.map(|end| end * factor), ..self }
    }
}

/// What the pairs of one mark with some others come to.
struct Part {
    unit: f64,
    sums: [f64; 2],
    range: [f64; 2],
    is_symmetric: bool,
}

fn not_finite_at(a: usize, out: &[f64], back: &[f64]) -> Error {
    let first = |values: &[f64]| values.iter().position(|value| !value.is_finite());
    Error::Undefined(first(out).map_or_else(|| [first(back).unwrap_or(a), a], |b| [a, b]))
}

impl Source<'_> {
    /// Writes f(a, b) and f(b, a) for the codes b from 0 on.
    fn both_ways(&self, a: usize, [out, back]: [&mut [f64]; 2], control: &Control) {
        match self {
            Self::Table(table) => {
                out.iter_mut().zip(&table.columns).for_each(|(cell, column)| *cell = column[a]);
                back.copy_from_slice(&table.columns[a][..back.len()]);
            }
            Self::Program(program, [first, second]) => {
                program.evaluate(&first[a..=a], second, out, control.simd);
                program.evaluate(first, &second[a..=a], back, control.simd);
            }
        }
    }

    /// For each code a, `of_code(a, f(a, .), f(., a), partners)` over the first `len(a)` codes,
    /// where `partners` says how many other points have each.
    fn for_each_code<T: Send>(
        &self,
        counts: &[f64],
        len: impl Fn(usize) -> usize + Sync,
        of_code: impl Fn(usize, &[f64], &[f64], &mut [f64]) -> T + Sync,
        control: &Control,
    ) -> Result<Vec<T>> {
        control.begin(Stage::Values, (0..counts.len()).map(&len).sum());
        let room = || [counts.to_vec(), counts.to_vec(), counts.to_vec()];
        let codes = (0..counts.len()).into_par_iter().with_min_len(VALUES_PER_TASK);
        let results = codes.map_init(room, |room, a| {
            control.check()?;
            let [out, back, partners] = room.each_mut().map(|cells| &mut cells[..len(a)]);
            self.both_ways(a, [out, back], control);
            partners[a] -= 1.0;
            if partners[a] == 0.0 {
                // A mark that only one point has never meets itself.
                (out[a], back[a]) = (0.0, 0.0);
            }
            let result = control.simd.run(
                #[inline(always)]
                || of_code(a, out, back, partners),
            );
            partners[a] = counts[a];
            control.advance(Stage::Values, len(a));
            Ok(result)
        });
        results.collect()
    }

    /// For codes that occur `counts` times. Quadratic in their number. Fails unless f is finite.
    pub fn summarise(&self, counts: &[f64], control: &Control) -> Result<Summary> {
        let parts = self.for_each_code(
            counts,
            |a| a + 1,
            #[inline(always)]
            |a, out, back, partners| {
                // Both directions are added, which counts pairs of equal marks twice.
                partners[a] /= 2.0;
                let part = Part::new(out, back, partners, counts[a]);
                let is_finite = part.sums[1].is_finite();
                is_finite.then_some(part).ok_or_else(|| not_finite_at(a, out, back))
            },
            control,
        )?;
        let parts = parts.into_iter().collect::<Result<Vec<_>>>()?;
        let [low, high] = range(parts.iter().flat_map(|part| part.range));
        let unit = power_of_two_near(larger(high, -low));
        let n: f64 = counts.iter().sum();
        let [mean, mean_size] = [0, 1].map(|sum| {
            total(parts.iter().map(|part| part.sums[sum] * (part.unit / unit))) / (n * (n - 1.0))
        });
        let is_symmetric = parts.iter().all(|part| part.is_symmetric);
        Ok(Summary { unit, mean, mean_size, range: [low / unit, high / unit], is_symmetric })
    }

    pub(super) fn contrasts(
        &self,
        counts: &[f64],
        summary: &Summary,
        control: &Control,
    ) -> Result<Contrasts> {
        let half = 0.5 / summary.unit;
        let of_code = |_: usize, out: &[f64], back: &[f64], partners: &mut [f64]| {
            let (mut row, mut cells) = ([0.0; 2], [0.0; 2]);
            for ((out, back), partners) in out.iter().zip(back).zip(partners) {
                let (out, back) = (half * out, half * back);
                for (part, value) in [out + back - summary.mean, out - back].into_iter().enumerate()
                {
                    row[part] += *partners * value;
                    cells[part] += *partners * value * value;
                }
            }
            let [s, t] = row;
            RawSums { total: s, cells, rows: [s * s, s * t, t * t] }
        };
        let rows = self.for_each_code(counts, |_| counts.len(), of_code, control)?;
        let mut sums = RawSums::default();
        rows.iter().zip(counts).for_each(|(row, &count)| sums.add(row, count));
        Ok(Contrasts::from_sums(sums, counts.iter().sum()))
    }
}

/// The contrasts of `f[a][b]` over three classes of points, which occur `counts` times.
pub(super) fn class_contrasts(
    f: [[f64; 3]; 3],
    counts: [f64; 3],
    control: &Control,
) -> Result<Contrasts> {
    let columns = [0, 1, 2].map(|b| f.map(|row| row[b]));
    let source =
        Source::Table(Table { columns: columns.iter().map(|column| &column[..]).collect() });
    let summary = source.summarise(&counts, control)?;
    source.contrasts(
        &counts,
        &Summary { unit: 1.0, mean: summary.mean * summary.unit, ..summary },
        control,
    )
}

impl Part {
    #[inline(always)]
    fn new(out: &[f64], back: &[f64], partners: &[f64], count: f64) -> Self {
        let range = range([out, back].into_iter().flat_map(range_of_slice));
        let unit = power_of_two_near(larger(range[1], -range[0]));
        let per_unit = 1.0 / unit;
        let sum = |values: &[f64], size: fn(f64) -> f64| {
            weighted_sum(values, partners, |value| size(value * per_unit))
        };
        let sums = [
            count * (sum(out, |value| value) + sum(back, |value| value)),
            count * (sum(out, f64::abs) + sum(back, f64::abs)),
        ];
        let is_symmetric = out.iter().zip(back).fold(true, |so_far, (a, b)| so_far & (a == b));
        Self { unit, sums, range, is_symmetric }
    }
}
