//! One pattern with many marks: the pairs are found once and each mark is tested on its own.

use crate::control::{Control, Stage};
use crate::curves::{affordable_blocks, curve_sets_for, Block, Sample, Store, LANES};
use crate::deviation::{self, Peak, Reducer, Test, Transform};
use crate::geometry::Geometry;
use crate::mark_test::exact_spreads;
use crate::marks::{Kind, MarkFault, MarkFunction};
use crate::moments::WeightContrasts;
use crate::permute::Permutations;
use crate::threads::share_out;
use crate::{memory, Error, Need, Result};

/// The values of one mark.
#[derive(Clone, Copy)]
pub enum Column<'a> {
    /// One for each point.
    Dense(&'a [f64]),
    /// Points, counted from 0, and their values; the rest are zero.
    Sparse(&'a [i32], &'a [f64]),
}

/// How each mark is tested.
pub enum Method<'a> {
    /// With exact scaling, stopping once this many simulations are as extreme as the data.
    Sequential(usize),
    /// With all simulations, on this scale.
    Full(Transform<'a>),
}

/// The settings that all marks share.
pub struct Screen<'a> {
    /// The pairs.
    pub geometry: &'a Geometry,
    /// The distances they were found for.
    pub r: &'a [f64],
    /// The same for every mark, so that a result does not depend on a mark's position.
    pub permutations: &'a Permutations<'a>,
    /// The mark function.
    pub kind: Kind<'a>,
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

/// A finding, or why the mark could not be tested.
pub type Row = std::result::Result<Finding, MarkFault>;

impl Screen<'_> {
    /// Tests each column. Only one dense copy of a column exists for each thread.
    pub fn run(&self, columns: &[Column], control: &Control) -> Result<Vec<Row>> {
        if self.geometry.tally(control)?.pairs == 0 {
            return Err(Error::NoPairs);
        }
        let threads = rayon::current_num_threads().min(affordable_blocks(self.geometry, 1));
        // A full test spreads its own simulations over the threads.
        let (contrasts, workers) = match self.method {
            Method::Sequential(_) => (vec![WeightContrasts::new(self.geometry, control)?], threads),
            Method::Full(_) => (Vec::new(), 1),
        };
        control.begin(Stage::Marks, columns.len());
        let mut rows = vec![Err(MarkFault::Missing); columns.len()];
        let new_block = || Block::new(self.geometry, self.permutations, 1);
        share_out(columns.iter().zip(&mut rows), workers, new_block, |block, (&column, row)| {
            control.check()?;
            *row = match self.function(column, control) {
                Err(Error::Marks { fault, .. }) => Err(fault),
                function => Ok(self.test_one(function?, &contrasts, block, control)?),
            };
            control.advance(Stage::Marks, 1);
            Ok(())
        })?;
        Ok(rows)
    }

    fn function(&self, column: Column, control: &Control) -> Result<MarkFunction<'_>> {
        match column {
            Column::Dense(marks) => MarkFunction::new(&self.kind, marks, (0, 0), false, control),
            Column::Sparse(points, values) => {
                let mut marks = memory::zeros(self.geometry.point_count(), Need::Points)?;
                points
                    .iter()
                    .zip(values)
                    .for_each(|(&point, &value)| marks[point as usize] = value);
                MarkFunction::new(&self.kind, &marks, (0, 0), false, control)
            }
        }
    }

    fn test_one(
        &self,
        function: MarkFunction,
        contrasts: &[WeightContrasts],
        block: &mut Block,
        control: &Control,
    ) -> Result<Finding> {
        let samples = [Sample {
            geometry: self.geometry,
            functions: &[function],
            permutations: self.permutations,
            share: 1.0,
        }];
        match self.method {
            Method::Sequential(stop_at) => {
                self.sequential(&samples, contrasts, stop_at, block, control)
            }
            Method::Full(transform) => {
                let (sets, left) =
                    curve_sets_for(&samples, self.r, self.nsim, &[transform], control)?;
                let report = deviation::test_curves(sets, &left, &self.test, None, control)?;
                let outcome = &report.verdict.outcomes[0];
                Ok(Finding {
                    statistic: outcome.deviations[0],
                    p_value: outcome.p_value,
                    nsim: self.nsim,
                    peak: outcome.peak,
                })
            }
        }
    }

    /// Besag and Clifford's rule: if the h-th simulation as extreme as the data is number l, then
    /// p = h / l. If there never is an h-th, the p-value is the ordinary one.
    fn sequential(
        &self,
        samples: &[Sample; 1],
        contrasts: &[WeightContrasts],
        stop_at: usize,
        block: &mut Block,
        control: &Control,
    ) -> Result<Finding> {
        let [sample] = samples;
        let spreads = exact_spreads(samples, contrasts, 0, control)?;
        let reducer = Reducer::new(self.r, &spreads, &self.test);
        let mut curves = memory::matrix(self.r.len(), LANES, Need::Curves)?;
        let mut finding =
            Finding { statistic: 0.0, p_value: 1.0, nsim: self.nsim, peak: Peak::default() };
        let (mut threshold, mut as_extreme) = (0.0, 0);
        for start in (0..=self.nsim).step_by(LANES) {
            let simulations = start..(start + LANES).min(self.nsim + 1);
            block.load(
                &sample.functions[0].marks,
                self.permutations,
                simulations.clone(),
                control,
            )?;
            let columns = &mut [curves.view_mut()];
            let outlets = &mut sample.outlets(sample.functions, columns, Store::Set)?;
            block.make_curves(self.geometry, sample.functions, outlets, control)?;
            let mut deviations = [0.0; LANES];
            reducer.reduce(curves.view(), &mut deviations, control.simd);
            if start == 0 {
                finding.statistic = deviations[0];
                finding.peak = deviation::peak(&curves.column(0).to_vec(), &spreads, &self.test);
                threshold = deviations[0] - reducer.tolerance()(deviations[0]);
            }
            for (simulation, deviation) in
                simulations.zip(deviations).filter(|&(simulation, _)| simulation > 0)
            {
                as_extreme += usize::from(deviation >= threshold);
                if as_extreme == stop_at {
                    return Ok(Finding {
                        p_value: stop_at as f64 / simulation as f64,
                        nsim: simulation,
                        ..finding
                    });
                }
            }
        }
        Ok(Finding { p_value: (as_extreme + 1) as f64 / (self.nsim + 1) as f64, ..finding })
    }
}
