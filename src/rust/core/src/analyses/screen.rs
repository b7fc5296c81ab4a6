//! Many marks on the same points: the pairs are found once and each mark is tested on its own.

use super::finding::{as_row, Finding, Row};
use super::study::Study;
use crate::control::{Control, Stage};
use crate::curves::Pool;
use crate::deviation::{Measured, Test, Transform};
use crate::marks::{MarkFunction, MarkTable, Request};
use crate::sums::Sample;
use crate::{Error, MarkFault, Result};

/// The settings that all marks share.
pub struct Screen<'a> {
    /// The patterns. Their permutations are the same for every mark, so that a result does not
    /// depend on a mark's position.
    pub study: &'a Study<'a>,
    /// The marks of their points.
    pub table: &'a MarkTable<'a>,
    /// The name of the mark function.
    pub function: &'a str,
    /// The most simulations a mark gets.
    pub nsim: usize,
    /// Scaling, measure and side.
    pub test: Test,
}

/// The test of one mark, and the untransformed curves at its peak, from which its size is told.
#[derive(Clone, Copy)]
pub struct MarkFinding {
    /// The test.
    pub finding: Finding,
    /// The data's curve.
    pub observed: f64,
    /// Its expectation.
    pub expected: f64,
    /// The curve of f = 1.
    pub unmarked: f64,
}

impl MarkFinding {
    /// From the data's whole curve in `pool`, and its expectation.
    pub(super) fn new(
        finding: Finding,
        [observed, expected]: [&[f64]; 2],
        pool: &Pool,
        control: &Control,
    ) -> Result<Self> {
        let row = pool.r.partition_point(|&r| r < finding.peak.r);
        let unmarked = pool.unmarked(control)?[0][row];
        Ok(Self { finding, observed: observed[row], expected: expected[row], unmarked })
    }
}

/// The function with one mark, in each pattern that the mark can be tested in.
pub(super) type ByPattern<'a> = Vec<(usize, MarkFunction<'a>)>;

impl<'a> Screen<'a> {
    /// Tests each mark with all simulations, after a transformation.
    pub fn run_in_full(
        &self,
        transform: Transform,
        control: &Control,
    ) -> Result<Vec<Row<MarkFinding>>> {
        self.study.require_pairs(control)?;
        control.begin(Stage::Marks, self.table.column_count());
        let test = |column: usize| {
            let marks = self.table.dense(column)?;
            let requests = self.requests(&marks);
            let functions = Self::functions(&requests, control)?;
            let pool = self.pool(&functions, control)?;
            let mut set = pool.curve_sets(self.nsim, control)?.remove(0);
            let (observed, expected) = (set.values.observed(), set.expected());
            let finding =
                Finding::new(&Measured::new(&mut set, transform, &self.test, control)?, &self.test);
            MarkFinding::new(finding, [&observed, &expected], &pool, control)
        };
        let rows = (0..self.table.column_count()).map(|column| {
            control.check()?;
            control.advance(Stage::Marks, 1);
            as_row(test(column))
        });
        rows.collect()
    }

    /// One for each pattern, from the marks of all points.
    pub(super) fn requests<'b>(&'b self, mut marks: &'b [f64]) -> Vec<Request<'b>> {
        let requests = self.study.pairs.iter().map(|pairs| {
            let (of_pattern, later) = marks.split_at(pairs.point_count());
            marks = later;
            Request {
                is_pooled: self.study.pairs.len() > 1,
                ..Request::named(self.function, of_pattern)
            }
        });
        requests.collect()
    }

    /// A pattern in which the mark has nothing to show is left out, unless all are.
    pub(super) fn functions<'b>(
        requests: &'b [Request<'b>],
        control: &Control,
    ) -> Result<ByPattern<'b>> {
        let (mut functions, mut idle) = (Vec::new(), None);
        for (pattern, request) in requests.iter().enumerate() {
            match MarkFunction::new(request, control) {
                Err(
                    error @ Error::Marks {
                        fault: MarkFault::Constant | MarkFault::ZeroMean, ..
                    },
                ) => idle = Some(error),
                function => functions.push((pattern, function?)),
            }
        }
        idle.filter(|_| functions.is_empty()).map_or(Ok(functions), Err)
    }

    pub(super) fn pool<'b>(
        &'b self,
        functions: &'b ByPattern<'b>,
        control: &Control,
    ) -> Result<Pool<'b>> {
        let samples = functions.iter().map(|(pattern, function)| Sample {
            pairs: &self.study.pairs[*pattern],
            functions: std::slice::from_ref(function),
            null: &*self.study.replicates[*pattern].null,
        });
        Pool::new(samples.collect(), self.study.kind, control)
    }
}
