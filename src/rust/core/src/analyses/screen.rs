//! One pattern with many marks: the pairs are found once and each mark is tested on its own.

use super::mark_test::exact_spreads;
use super::study::Study;
use crate::control::{Control, Stage};
use crate::curves::{Pool, WeightContrasts};
use crate::deviation::{self, Measured, Peak, Reducer, SequentialCount, Test, Transform};
use crate::marks::{MarkFunction, Request};
use crate::simd::LANES;
use crate::sums::Block;
use crate::threads::share_out;
use crate::{memory, Error, MarkFault, Need, Result};

/// The values of one mark.
#[derive(Clone, Copy)]
pub enum MarkColumn<'a> {
    /// One for each point.
    Dense(&'a [f64]),
    /// Points, counted from 0, and their values; the rest are zero.
    Sparse(&'a [i32], &'a [f64]),
}

impl MarkColumn<'_> {
    /// The values of all `n` points.
    pub(super) fn dense(self, n: usize) -> Result<Vec<f64>> {
        match self {
            Self::Dense(marks) => memory::collect(marks.iter().copied(), Need::Points),
            Self::Sparse(points, values) => {
                let mut marks = memory::zeros(n, Need::Points)?;
                points
                    .iter()
                    .zip(values)
                    .for_each(|(&point, &value)| marks[point as usize] = value);
                Ok(marks)
            }
        }
    }
}

/// How each mark is tested.
pub enum Method<'a> {
    /// With exact scaling, stopping once this many simulations are as extreme as the data.
    Sequential(usize),
    /// With all simulations, after this transformation.
    Full(Transform<'a>),
}

/// The settings that all marks share.
pub struct Screen<'a> {
    /// The patterns. Their permutations are the same for every mark, so that a result does not
    /// depend on a mark's position.
    pub study: &'a Study<'a>,
    /// The name of the mark function.
    pub function: &'a str,
    /// The most simulations a mark gets.
    pub nsim: usize,
    /// Scaling, measure and side.
    pub test: Test,
    /// Sequential or full.
    pub method: Method<'a>,
}

/// The result for one mark.
#[derive(Debug, Clone, Copy)]
pub struct Finding {
    /// The data's measure.
    pub statistic: f64,
    /// Valid also after an early stop.
    pub p_value: f64,
    /// The simulations used.
    pub nsim: usize,
    /// Where the data stray most.
    pub peak: Peak,
}

impl Finding {
    pub(super) fn new(measured: &Measured, test: &Test) -> Self {
        let Measured { r, observed, spreads, ordering, .. } = measured;
        Self {
            statistic: ordering.deviations[0],
            p_value: ordering.p_value(),
            nsim: ordering.deviations.len() - 1,
            peak: deviation::peak(r, observed, spreads, test),
        }
    }
}

/// A finding, or why the mark could not be tested.
pub type Row = std::result::Result<Finding, MarkFault>;

impl Screen<'_> {
    /// Tests each column. Only one dense copy of a column exists for each thread.
    pub fn run(&self, columns: &[MarkColumn], control: &Control) -> Result<Vec<Row>> {
        self.study.require_pairs(control)?;
        // A full test spreads its own simulations over the threads.
        let (contrasts, workers) = match self.method {
            Method::Sequential(_) => {
                (self.study.weight_contrasts(control)?, rayon::current_num_threads())
            }
            Method::Full(_) => (Vec::new(), 1),
        };
        control.begin(Stage::Marks, columns.len());
        let mut rows = vec![Err(MarkFault::Missing); columns.len()];
        share_out(
            columns.iter().zip(&mut rows),
            workers,
            || Ok(()),
            |(), (&column, row)| {
                control.check()?;
                *row = match self.test_one(column, &contrasts, control) {
                    Err(Error::Marks { fault, .. }) => Err(fault),
                    finding => Ok(finding?),
                };
                control.advance(Stage::Marks, 1);
                Ok(())
            },
        )?;
        Ok(rows)
    }

    fn test_one(
        &self,
        column: MarkColumn,
        contrasts: &[WeightContrasts],
        control: &Control,
    ) -> Result<Finding> {
        let marks = column.dense(self.study.pairs[0].point_count())?;
        let request = Request::named(self.function, &marks);
        let functions = [vec![MarkFunction::new(&request, control)?]];
        let samples = self.study.samples_of(&functions);
        let (sample, pool) = (samples[0], Pool::new(samples, self.study.kind, control)?);
        let stop_at = match self.method {
            Method::Sequential(stop_at) => stop_at,
            Method::Full(transform) => {
                let mut set = pool.curve_sets(self.nsim, control)?.remove(0);
                let measured = Measured::new(&mut set, transform, &self.test, control)?;
                return Ok(Finding::new(&measured, &self.test));
            }
        };
        let spreads = exact_spreads(&pool, contrasts, control)?.remove(0);
        let reducer = Reducer::new(&pool.r, &spreads, &self.test);
        let mut curves = memory::matrix(pool.r.len(), LANES, Need::Curves)?;
        let mut block = Block::new(sample.pairs, sample.functions, sample.null)?;
        let (mut statistic, mut peak) = (0.0, Peak::default());
        let mut count = SequentialCount::new(0.0, 0.0, stop_at);
        for start in (0..=self.nsim).step_by(LANES) {
            let simulations = Vec::from_iter(start..(start + LANES).min(self.nsim + 1));
            block.start(sample.functions, &simulations, control)?;
            block.add_all(sample.pairs, sample.functions, control)?;
            pool.estimate(&block, curves.view_mut(), control)?;
            let mut deviations = [0.0; LANES];
            reducer.reduce(curves.view(), &mut deviations, control.simd);
            for (simulation, deviation) in simulations.into_iter().zip(deviations) {
                if simulation == 0 {
                    (statistic, peak) = (
                        deviation,
                        deviation::peak(&pool.r, &curves.column(0).to_vec(), &spreads, &self.test),
                    );
                    count =
                        SequentialCount::new(deviation, reducer.tolerance.at(deviation), stop_at);
                } else {
                    count.add(simulation, deviation);
                }
            }
            if count.missing() == 0 {
                break;
            }
        }
        let (p_value, nsim) = count.conclude(self.nsim);
        Ok(Finding { statistic, p_value, nsim, peak })
    }
}
