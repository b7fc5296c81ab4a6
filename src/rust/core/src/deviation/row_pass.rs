//! The one pass over a set of curves. Each row is transformed, described and measured while it is
//! in the nearest cache.

use std::ops::Range;

use rayon::prelude::*;

use super::measure::{width, Tolerance};
use super::options::{Measure, Test};
use super::scale::Scale;
use super::spread::{check_magnitude, Spread};
use super::tails::Tails;
use super::transform::Transform;
use crate::control::Control;
use crate::curves::{CurveSet, Rounding};
use crate::simd::{Vector, VectorWork};
use crate::{memory, Need, Result};

/// Fixed, so that the order of summation does not depend on the threads.
const ROWS_PER_TASK: usize = 32;

/// What is known of some rows.
pub(crate) struct RowResults {
    /// One for each row.
    pub spreads: Vec<Spread>,
    /// One for each test.
    pub norms: Vec<Norms>,
}

pub(crate) struct Norms {
    /// One for each curve; empty for a rank measure.
    pub deviations: Vec<f64>,
    pub tolerance: Tolerance,
}

struct RowPass<'a> {
    r: &'a [f64],
    theo: Option<&'a [f64]>,
    rounding: &'a Rounding,
    columns: usize,
    transform: Transform<'a>,
    tests: &'a [(Range<usize>, Test)],
}

/// Transforms the curves of `set`, but not its T_0, and takes the measures of some tests, each
/// over its own rows. Linear in the number of values.
pub(crate) fn pass_over_rows(
    set: &mut CurveSet,
    transform: Transform,
    tests: &[(Range<usize>, Test)],
    control: &Control,
) -> Result<RowResults> {
    transform.prepare(set, control)?;
    let (r, theo, columns) = (&set.r[..], set.theo.as_deref(), set.values.columns());
    let pass = RowPass { r, theo, rounding: &set.rounding, columns, transform, tests };
    let tasks = set.values.cells_mut().par_chunks_mut(ROWS_PER_TASK * columns).enumerate();
    // All results are gathered, so that the error is that of the first faulty row.
    let parts: Vec<Result<RowResults>> = tasks
        .map_init(
            || None,
            |tails, (task, rows)| {
                let first = task * ROWS_PER_TASK;
                control.simd.run_vectors(Task { pass: &pass, first, rows, tails, control })
            },
        )
        .collect();
    let mut whole = RowResults::new(tests);
    for part in parts {
        control.check()?;
        whole.extend(part?, tests);
    }
    check_magnitude(&whole.spreads)?;
    Ok(whole)
}

struct Task<'a> {
    pass: &'a RowPass<'a>,
    first: usize,
    rows: &'a mut [f64],
    tails: &'a mut Option<Tails>,
    control: &'a Control,
}

impl VectorWork for Task<'_> {
    type Output = Result<RowResults>;

    #[inline(always)]
    fn run<V: Vector, const PARTS: usize>(self, zero: V) -> Result<RowResults> {
        self.pass.rows(zero, self.first, self.rows, self.tails, self.control)
    }
}

impl RowPass<'_> {
    #[inline(always)]
    fn rows<V: Vector>(
        &self,
        zero: V,
        first: usize,
        rows: &mut [f64],
        tails: &mut Option<Tails>,
        control: &Control,
    ) -> Result<RowResults> {
        let with_sd = self.tests.iter().any(|(_, test)| test.needs_sd());
        let tails = match tails {
            Some(tails) => tails,
            None => tails.insert(Tails::new(&rows[..self.columns])?),
        };
        let mut part = RowResults::new(self.tests);
        for (index, row) in (first..).zip(rows.chunks_exact_mut(self.columns)) {
            control.check()?;
            let mut theo = self.theo.map(|theo| theo[index]);
            self.transform.finish_row(row, theo.as_mut(), self.r[index])?;
            let noise = |largest: f64| self.rounding.in_row(index, largest);
            let spread = Spread::of_row(row, theo, with_sd, tails, noise);
            for ((rows, test), norms) in self.tests.iter().zip(&mut part.norms) {
                let so_far = &mut norms.deviations;
                if let (Measure::Norm(norm), true) = (test.measure, rows.contains(&index)) {
                    if so_far.is_empty() {
                        *so_far = memory::collect(
                            std::iter::repeat_n(norm.start(), row.len()),
                            Need::Curves,
                        )?;
                    }
                    let scale = Scale::new(&spread, test.scaling);
                    let width = width(&self.r[rows.clone()], index - rows.start);
                    norm.add_row(zero, so_far, row, scale, test.alternative, width);
                    norms.tolerance.add_row(&scale, width);
                }
            }
            part.spreads.push(spread);
        }
        Ok(part)
    }
}

impl RowResults {
    fn new(tests: &[(Range<usize>, Test)]) -> Self {
        let none = |(_, test): &(Range<usize>, Test)| Norms {
            deviations: Vec::new(),
            tolerance: Tolerance::new(test),
        };
        Self { spreads: Vec::with_capacity(ROWS_PER_TASK), norms: tests.iter().map(none).collect() }
    }

    fn extend(&mut self, later: Self, tests: &[(Range<usize>, Test)]) {
        self.spreads.extend(later.spreads);
        for ((so_far, later), (_, test)) in self.norms.iter_mut().zip(later.norms).zip(tests) {
            so_far.tolerance.merge(&later.tolerance);
            match test.measure {
                Measure::Norm(norm) if !so_far.deviations.is_empty() => {
                    norm.merge(&mut so_far.deviations, &later.deviations)
                }
                _ => so_far.deviations = later.deviations,
            }
        }
    }
}
