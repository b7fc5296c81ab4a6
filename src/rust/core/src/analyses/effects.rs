//! The size of each mark's dependence, on a scale that does not grow with the number of points.

use super::study::Study;
use crate::control::Control;
use crate::marks::null::{Dealer, NullModel};
use crate::marks::{Column, MarkFunction, MarkTable, Request};
use crate::simd::{Lanes, LANES};
use crate::sums::{for_each_block, Block, Sample};
use crate::Result;

/// What the marks of one pattern would be with no dependence and no noise: a multiple of the depth
/// in each stratum.
pub struct Baseline<'a> {
    /// One for each point.
    pub depths: &'a [f64],
    /// One for each point, counted from 1.
    pub strata: &'a [i32],
}

/// Stands in for a null model, so that the kernel sums many marks at once. "Simulation" `2 c` deals
/// the residuals of column `c`, and the next one what they are measured against.
struct Lanewise<'a> {
    table: &'a MarkTable<'a>,
    first_point: usize,
    baseline: &'a Baseline<'a>,
}

impl NullModel for Lanewise<'_> {
    fn has_known_mean(&self) -> bool {
        false
    }

    fn dealer(&self, _: usize) -> Result<Box<dyn Dealer + '_>> {
        Ok(Box::new(self))
    }
}

impl Dealer for &Lanewise<'_> {
    fn deal(
        &mut self,
        _: &Column,
        simulations: &[usize],
        rows: &mut [Lanes],
        control: &Control,
    ) -> Result<()> {
        let Baseline { depths, strata } = *self.baseline;
        for (lane, simulation) in simulations.iter().enumerate().step_by(2) {
            control.check()?;
            let all = self.table.dense(simulation / 2)?;
            let points = || all[self.first_point..].iter().zip(depths).zip(strata);
            let mut totals =
                vec![[0.0; 2]; strata.iter().map(|&code| code as usize + 1).max().unwrap_or(0)];
            for ((mark, depth), &stratum) in points() {
                let [marks, depths] = totals[stratum as usize];
                totals[stratum as usize] = [marks + mark, depths + depth];
            }
            let mut squares = 0.0;
            for (((mark, depth), &stratum), row) in points().zip(&mut *rows) {
                let mean = totals[stratum as usize][0] / totals[stratum as usize][1] * depth;
                (row[lane], row[lane + 1]) = (mark - mean, mean);
                squares += (mark - mean).powi(2);
            }
            if all.iter().any(|&mark| mark < 0.0) {
                let sd = (squares / (depths.len() - 1) as f64).sqrt();
                rows.iter_mut().for_each(|row| row[lane + 1] = sd);
            }
            // As in the fast screen, a pattern counts by its non-zeros and not by its unit.
            let non_zeros = points().filter(|((&mark, _), _)| mark != 0.0).count() as f64;
            let factor = if squares > 0.0 { (non_zeros / squares).sqrt() } else { 0.0 };
            rows.iter_mut().flat_map(|row| &mut row[lane..][..2]).for_each(|cell| *cell *= factor);
        }
        Ok(())
    }
}

impl Study<'_> {
    /// For each column, over the pairs up to its bin in `last_bins`: the products of the residuals
    /// over those of the means, or over the variance if the mark can be negative.
    pub fn effects(
        &self,
        table: &MarkTable,
        baselines: &[Baseline],
        last_bins: &[usize],
        control: &Control,
    ) -> Result<Vec<f64>> {
        let (mut sums, mut first_point) = (vec![0.0; 2 * last_bins.len()], 0);
        for (pairs, baseline) in self.pairs.iter().zip(baselines) {
            // Any marks will do, since they are never dealt.
            let unused = Vec::from_iter((0..pairs.point_count()).map(|point| point as f64));
            let request = Request::named("mm", &unused);
            let functions = &[MarkFunction::new(&request, control)?];
            let null = &Lanewise { table, first_point, baseline };
            let tasks = (0..).step_by(LANES).zip(sums.chunks_mut(LANES));
            let tasks = tasks.map(|(first, sums)| (first..first + sums.len(), (first, sums)));
            let finish = |block: &Block, (first, sums): &mut (usize, &mut [f64])| {
                for (lane, sum) in sums.iter_mut().enumerate() {
                    let bins = 0..=last_bins[(*first + lane) / 2];
                    *sum += bins.map(|bin| block.sums(0).moments::<1>(bin)[0][lane]).sum::<f64>();
                }
            };
            for_each_block(Sample { pairs, functions, null }, tasks.collect(), finish, control)?;
            first_point += pairs.point_count();
        }
        Ok(sums.chunks(2).map(|sums| sums[0] / sums[1]).collect())
    }
}
