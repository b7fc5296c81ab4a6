//! Mark-weighted K-functions under permutation of the marks.

mod block;
pub(crate) mod kernel;

use std::ops::Range;

use ndarray::{ArrayViewMut2, Axis};
use rayon::prelude::*;

use crate::control::Control;
use crate::deviation::{CurveSet, Rounding};
use crate::geometry::Geometry;
use crate::marks::MarkFunction;
use crate::memory::Matrix;
use crate::permute::Permutations;
use crate::threads::share_out;
use crate::{memory, Need, Result};
pub use block::Block;
pub use kernel::LANES;

/// One pattern, ready to be permuted.
pub struct Sample<'a> {
    /// Its pairs.
    pub geometry: &'a Geometry,
    /// The functions to estimate, each with its marks.
    pub functions: &'a [MarkFunction<'a>],
    /// How its marks move.
    pub permutations: &'a Permutations<'a>,
    /// Its weight in the pooled curve; 1 for a single pattern.
    pub share: f64,
}

/// The simulations of one block and, for each function, their columns.
type Task<'a> = (Range<usize>, Vec<ArrayViewMut2<'a, f64>>);

impl Sample<'_> {
    /// T_0 for one function: the mean of its curve over all permutations.
    pub fn null_mean(&self, function: usize, control: &Control) -> Result<Vec<f64>> {
        let factor = self.geometry.k_factor() * self.functions[function].null_ratio;
        Ok(self.geometry.tally(control)?.weight.iter().map(|weight| factor * weight).collect())
    }

    /// The pattern's own curve for each function.
    pub fn observed(&self, control: &Control) -> Result<Vec<Vec<f64>>> {
        let curves = simulate(&[Sample { share: 1.0, ..*self }], 0..1, control)?;
        Ok(curves.iter().map(Matrix::observed).collect())
    }

    /// Puts the block's curves for `functions` into `columns`, one matrix for each function. The
    /// first sample overwrites them and the others add to them.
    pub(crate) fn emit(
        &self,
        block: &mut Block,
        functions: &[MarkFunction],
        is_first: bool,
        columns: &mut [ArrayViewMut2<f64>],
        control: &Control,
    ) {
        for (slot, (function, columns)) in functions.iter().zip(columns).enumerate() {
            let factor =
                self.geometry.k_factor() * function.deferred_factor() / function.normaliser;
            block.emit(slot, self.share * factor, is_first, columns, control.simd);
        }
    }

    /// Adds the curves of `functions`, which share their marks.
    fn add_curves(
        &self,
        functions: &[MarkFunction],
        first_simulation: usize,
        is_first: bool,
        curves: &mut [Matrix],
        control: &Control,
    ) -> Result<()> {
        let geometry = self.geometry;
        let affordable = affordable_blocks(geometry, functions.len());
        let new_block = || Block::new(geometry, self.permutations, functions.len());
        let load = |block: &mut Block, task: &Task| {
            block.load(&functions[0].marks, self.permutations, task.0.clone(), control)
        };
        let mut curves: Vec<_> = curves.iter_mut().map(Matrix::view_mut).collect();
        let mut tasks = tasks(first_simulation, &mut curves);

        if geometry.is_held() {
            geometry.tally(control)?;
            let workers = affordable.min(rayon::current_num_threads());
            // Neighbouring blocks share cache lines of the output, so they should not run together.
            let mut tasks: Vec<Task> = tasks.collect();
            let stretch = tasks.len().div_ceil(workers);
            tasks.sort_by_key(|task| (task.0.start - first_simulation) / LANES % stretch);
            return share_out(tasks.into_iter(), workers, new_block, |block, mut task| {
                load(block, &task)?;
                block.add_all(geometry, functions, control)?;
                self.emit(block, functions, is_first, &mut task.1, control);
                Ok(())
            });
        }
        // Making tiles costs more than one block's use of them, so many blocks share each sweep.
        let mut blocks = Vec::new();
        loop {
            let mut pass: Vec<Task> = tasks.by_ref().take(affordable).collect();
            if pass.is_empty() {
                return Ok(());
            }
            blocks.truncate(pass.len());
            while blocks.len() < pass.len() {
                blocks.push(new_block()?);
            }
            blocks.par_iter_mut().zip(&pass).try_for_each(|(block, task)| load(block, task))?;
            geometry.sweep(control, |tiles| {
                blocks.par_iter_mut().try_for_each(|block| block.add(tiles, functions, control))
            })?;
            blocks.par_iter_mut().zip(&mut pass).for_each(|(block, task)| {
                self.emit(block, functions, is_first, &mut task.1, control)
            });
        }
    }
}

/// How many blocks the memory budget allows at once: at least one.
pub(crate) fn affordable_blocks(geometry: &Geometry, functions: usize) -> usize {
    (geometry.spare_bytes / Block::bytes(geometry, functions)).max(1)
}

fn tasks<'a>(
    first: usize,
    curves: &'a mut [ArrayViewMut2<f64>],
) -> impl Iterator<Item = Task<'a>> + Send {
    let mut chunks: Vec<_> =
        curves.iter_mut().map(|curves| curves.axis_chunks_iter_mut(Axis(1), LANES)).collect();
    (first..).step_by(LANES).map_while(move |start| {
        let columns: Vec<_> = chunks.iter_mut().map(Iterator::next).collect::<Option<_>>()?;
        Some((start..start + columns[0].ncols(), columns))
    })
}

/// The units of progress that [`simulate`] reports for this many curves.
pub(crate) fn work(samples: &[Sample], curves: usize) -> usize {
    let sweeps = |sample: &Sample| {
        sample.functions.chunk_by(share_marks).count() * sample.geometry.tile_count()
    };
    samples.iter().map(sweeps).sum::<usize>() * curves.div_ceil(LANES)
}

fn share_marks(a: &MarkFunction, b: &MarkFunction) -> bool {
    a.marks == b.marks
}

/// The pooled curves of the given simulations, where 0 is the data: for each function a matrix
/// with one row per distance. Takes O((n + pairs + distances) x simulations) time.
pub fn simulate(
    samples: &[Sample],
    simulations: Range<usize>,
    control: &Control,
) -> Result<Vec<Matrix>> {
    let (functions, distances) = (samples[0].functions.len(), samples[0].geometry.bin_count());
    memory::require(8.0 * (functions * distances) as f64 * simulations.len() as f64, Need::Curves)?;
    let mut curves = (0..functions)
        .map(|_| Matrix::unfilled(distances, simulations.len(), control))
        .collect::<Result<Vec<_>>>()?;
    for (index, sample) in samples.iter().enumerate() {
        let mut done = 0;
        for group in sample.functions.chunk_by(share_marks) {
            sample.add_curves(
                group,
                simulations.start,
                index == 0,
                &mut curves[done..done + group.len()],
                control,
            )?;
            done += group.len();
        }
    }
    Ok(curves)
}

/// The pooled T_0 of one function, and how much rounding its curves can carry.
pub(crate) fn null_model(
    samples: &[Sample],
    function: usize,
    control: &Control,
) -> Result<(Vec<f64>, Rounding)> {
    let distances = samples[0].geometry.bin_count();
    let mut theo = vec![0.0; distances];
    let mut rounding = Rounding { relative: 0.0, of_at_least: vec![0.0; distances] };
    for sample in samples {
        let f = &sample.functions[function];
        for (row, mean) in sample.null_mean(function, control)?.into_iter().enumerate() {
            theo[row] += sample.share * mean;
            rounding.of_at_least[row] += sample.share * mean / f.null_ratio * f.signed_bound;
        }
        rounding.relative = rounding.relative.max(sample.geometry.rounding(control)?);
    }
    Ok((theo, rounding))
}

/// The data's curve and those of `nsim` simulations, as one set for each function.
pub fn curve_sets(
    samples: &[Sample],
    r: &[f64],
    nsim: usize,
    control: &Control,
) -> Result<Vec<CurveSet>> {
    let is_free = samples.iter().all(|sample| sample.permutations.is_free());
    let curves = simulate(samples, 0..nsim + 1, control)?.into_iter().enumerate();
    curves
        .map(|(function, values)| {
            let (theo, rounding) = null_model(samples, function, control)?;
            Ok(CurveSet { r: r.to_vec(), values, theo: is_free.then_some(theo), rounding })
        })
        .collect()
}
