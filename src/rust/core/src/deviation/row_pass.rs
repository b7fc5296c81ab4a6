//! The one pass over a set of curves. Each row is transformed, described and measured while it is
//! in the nearest cache.

use std::ops::Range;

use rayon::prelude::*;

use super::measure::{width, Measure};
use super::scale::Scale;
use super::spread::{check_magnitude, Spread};
use super::tails::Tails;
use super::{CurveSet, Rounding, Test, Transform};
use crate::control::Control;
use crate::simd::{InQuads, Quad};
use crate::{memory, Need, Result};

/// Fixed, so that the order of summation does not depend on the threads.
const ROWS_PER_TASK: usize = 32;

/// What is known of some rows.
pub(crate) struct Survey {
    /// One for each row.
    pub spreads: Vec<Spread>,
    /// For each test, the norm of each curve; empty for a rank measure.
    pub deviations: Vec<Vec<f64>>,
}

struct Surveyor<'a> {
    r: &'a [f64],
    theo: Option<&'a [f64]>,
    rounding: &'a Rounding,
    columns: usize,
    transform: Transform<'a>,
    tests: &'a [(Range<usize>, Test)],
}

/// Transforms the curves of `set`, but not its T_0, and takes the measures of some tests, each
/// over its own rows. Linear in the number of values.
pub(crate) fn survey(
    set: &mut CurveSet,
    transform: Transform,
    tests: &[(Range<usize>, Test)],
    control: &Control,
) -> Result<Survey> {
    transform.prepare(set, control)?;
    let (r, theo, columns) = (&set.r[..], set.theo.as_deref(), set.values.columns());
    let surveyor = Surveyor { r, theo, rounding: &set.rounding, columns, transform, tests };
    let tasks = set.values.cells_mut().par_chunks_mut(ROWS_PER_TASK * columns).enumerate();
    // All results are gathered, so that the error is that of the first faulty row.
    let parts: Vec<Result<Survey>> = tasks
        .map_init(
            || None,
            |tails, (task, rows)| {
                let first = task * ROWS_PER_TASK;
                control.simd.run_in_quads(Task { surveyor: &surveyor, first, rows, tails, control })
            },
        )
        .collect();
    let mut whole = Survey { spreads: Vec::new(), deviations: vec![Vec::new(); tests.len()] };
    for part in parts {
        control.check()?;
        whole.extend(part?, tests);
    }
    check_magnitude(&whole.spreads)?;
    Ok(whole)
}

struct Task<'a> {
    surveyor: &'a Surveyor<'a>,
    first: usize,
    rows: &'a mut [f64],
    tails: &'a mut Option<Tails>,
    control: &'a Control,
}

impl InQuads for Task<'_> {
    type Output = Result<Survey>;

    #[inline(always)]
    fn run<Q: Quad>(self) -> Result<Survey> {
        self.surveyor.rows::<Q>(self.first, self.rows, self.tails, self.control)
    }
}

impl Surveyor<'_> {
    #[inline(always)]
    fn rows<Q: Quad>(
        &self,
        first: usize,
        rows: &mut [f64],
        tails: &mut Option<Tails>,
        control: &Control,
    ) -> Result<Survey> {
        let with_sd = self.tests.iter().any(|(_, test)| test.needs_sd());
        let tails = match tails {
            Some(tails) => tails,
            None => tails.insert(Tails::new(&rows[..self.columns])?),
        };
        let mut part = Survey {
            spreads: Vec::with_capacity(ROWS_PER_TASK),
            deviations: vec![Vec::new(); self.tests.len()],
        };
        for (index, row) in (first..).zip(rows.chunks_exact_mut(self.columns)) {
            control.check()?;
            let mut theo = self.theo.map(|theo| theo[index]);
            self.transform.finish_row(row, theo.as_mut(), self.r[index])?;
            let noise = |largest: f64| self.rounding.in_row(index, largest);
            let spread = Spread::of_row(row, theo, with_sd, tails, noise);
            for ((rows, test), so_far) in self.tests.iter().zip(&mut part.deviations) {
                if let (Measure::Norm(norm), true) = (test.measure, rows.contains(&index)) {
                    if so_far.is_empty() {
                        *so_far = memory::collect(
                            std::iter::repeat_n(norm.start(), row.len()),
                            Need::Curves,
                        )?;
                    }
                    let scale = Scale::new(&spread, test.scaling);
                    let width = width(&self.r[rows.clone()], index - rows.start);
                    norm.add_row::<Q>(so_far, row, scale, test.alternative, width);
                }
            }
            part.spreads.push(spread);
        }
        Ok(part)
    }
}

impl Survey {
    fn extend(&mut self, later: Self, tests: &[(Range<usize>, Test)]) {
        self.spreads.extend(later.spreads);
        for ((so_far, later), (_, test)) in
            self.deviations.iter_mut().zip(later.deviations).zip(tests)
        {
            match test.measure {
                Measure::Norm(norm) if !so_far.is_empty() => norm.merge(so_far, &later),
                _ => *so_far = later,
            }
        }
    }
}
