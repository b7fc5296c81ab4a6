//! Widens simulations that are narrower than their null model's floor.

use ndarray::s;

use super::study::Study;
use crate::control::Control;
use crate::curves::{CurveSet, Pool};
use crate::sums::Sample;
use crate::Result;

impl Study<'_> {
    /// At each distance, stretches the simulations of linear functions about zero until they have
    /// the spread of the floor, if there is one. The `sets` are those of `pool`.
    pub(super) fn widen(
        &self,
        pool: &Pool,
        sets: &mut [CurveSet],
        control: &Control,
    ) -> Result<()> {
        let floors = self.replicates.iter().map(|replicate| replicate.null.floor());
        let Some(floors) = floors.collect::<Option<Vec<_>>>() else { return Ok(()) };
        if !pool.are_linear().any(|is_linear| is_linear) {
            return Ok(());
        }
        let samples = self.samples().into_iter().zip(&floors);
        let samples = samples.map(|(sample, floor)| Sample { null: &**floor, ..sample });
        let least = Pool::new(samples.collect(), self.kind, control)?.simulated_moments(control)?;
        let curves = sets.iter_mut().zip(least).zip(pool.are_linear());
        for ((set, least), _) in curves.filter(|(_, is_linear)| *is_linear) {
            let mut simulated = set.values.view_mut().slice_move(s![.., 1..]);
            for (mut row, [_, least]) in simulated.rows_mut().into_iter().zip(least) {
                let squares: f64 = row.iter().map(|value| value * value).sum();
                let spread = (squares / row.len() as f64).sqrt();
                if 0.0 < spread && spread < least {
                    row *= least / spread;
                }
            }
        }
        Ok(())
    }
}
