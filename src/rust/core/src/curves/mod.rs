//! Mark-weighted K-functions under permutation of the marks.

mod block;
pub(crate) mod kernel;
mod outlet;
mod sets;

use std::ops::Range;

use ndarray::{ArrayViewMut2, Axis};
use rayon::prelude::*;

use crate::control::Control;
use crate::geometry::Geometry;
use crate::marks::MarkFunction;
use crate::memory::Matrix;
use crate::permute::Permutations;
use crate::threads::share_out;
use crate::{memory, Error, Need, Result};
pub use block::Block;
pub use kernel::LANES;
use outlet::Outlet;
pub(crate) use outlet::Store;
pub(crate) use sets::{curve_sets, curve_sets_for, null_model};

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

    /// For each of `functions`, the way into its `columns`.
    pub(crate) fn outlets<'a>(
        &self,
        functions: &[MarkFunction],
        columns: &'a mut [ArrayViewMut2<f64>],
        store: Store,
    ) -> Result<Vec<Outlet<'a>>> {
        let outlets = functions.iter().zip(columns).map(|(function, columns)| {
            let factor =
                self.geometry.k_factor() * function.deferred_factor() / function.normaliser;
            // It would turn the sum over no pairs into NaN, which no later step expects.
            if factor.is_infinite() {
                return Err(Error::Magnitude(f64::INFINITY));
            }
            Ok(Outlet::new(columns, self.share * factor, store))
        });
        outlets.collect()
    }

    /// Adds the curves of `functions`, which share their marks.
    fn add_curves(
        &self,
        functions: &[MarkFunction],
        first_simulation: usize,
        store: Store,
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
                let outlets = &mut self.outlets(functions, &mut task.1, store)?;
                block.make_curves(geometry, functions, outlets, control)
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
            blocks.par_iter_mut().zip(&mut pass).try_for_each(|(block, task)| {
                block.emit(&mut self.outlets(functions, &mut task.1, store)?, control.simd);
                Ok(())
            })?;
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
    simulate_into(samples, simulations, Store::Set, control)
}

/// `first` says how the curves of the first sample are stored.
fn simulate_into(
    samples: &[Sample],
    simulations: Range<usize>,
    first: Store,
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
                if index == 0 { first } else { Store::Add },
                &mut curves[done..done + group.len()],
                control,
            )?;
            done += group.len();
        }
    }
    Ok(curves)
}
