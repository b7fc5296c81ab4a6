//! Shares blocks of simulations out among the threads, within the memory budget.

use std::ops::Range;

use rayon::prelude::*;

use super::block::Block;
use crate::control::Control;
use crate::marks::null::NullModel;
use crate::marks::{Formula, MarkFunction};
use crate::pairs::ClosePairs;
use crate::simd::LANES;
use crate::threads::share_out;
use crate::Result;

/// One pattern, ready to be simulated.
#[derive(Clone, Copy)]
pub struct Sample<'a> {
    /// Its pairs.
    pub pairs: &'a ClosePairs,
    /// The functions to sum, each with its marks.
    pub functions: &'a [MarkFunction<'a>],
    /// How its marks move.
    pub null: &'a dyn NullModel,
}

impl Sample<'_> {
    /// The same pattern, for each stretch of functions that share their marks.
    pub(crate) fn by_marks(self) -> impl Iterator<Item = Self> {
        let groups = self.functions.chunk_by(|a, b| a.columns() == b.columns());
        groups.map(move |functions| Self { functions, ..self })
    }

    /// The units of progress that this many simulations report.
    pub(crate) fn work(self, simulations: usize) -> usize {
        let blocks = self.by_marks().map(|sample| Block::work(sample.pairs, sample.functions));
        blocks.sum::<usize>() * simulations.div_ceil(LANES)
    }
}

/// Finds the sums of each task's simulations, and shows them to `finish` with the task's own
/// output. The functions of `sample` must share their marks.
pub(crate) fn for_each_block<T: Send + Sync>(
    sample: Sample,
    mut tasks: Vec<(Range<usize>, T)>,
    finish: impl Fn(&Block, &mut T) + Sync,
    control: &Control,
) -> Result<()> {
    let Sample { pairs, functions, null } = sample;
    let affordable = (pairs.spare_bytes / Block::bytes(pairs, functions)).max(1);
    let new_block = || Block::new(pairs, functions, null);
    let start = |block: &mut Block, simulations: &Range<usize>| {
        block.start(functions, &Vec::from_iter(simulations.clone()), control)
    };
    if pairs.is_held() {
        pairs.tally(control)?;
        let workers = affordable.min(rayon::current_num_threads());
        // Neighbouring blocks share cache lines of the output, so they should not run together.
        let (first, stretch) = (tasks[0].0.start, tasks.len().div_ceil(workers));
        tasks.sort_by_key(|task| (task.0.start - first) / LANES % stretch);
        return share_out(tasks.into_iter(), workers, new_block, |block, mut task| {
            start(block, &task.0)?;
            block.add_all(functions, control)?;
            finish(block, &mut task.1);
            Ok(())
        });
    }
    // Making tiles costs more than one block's use of them, so many blocks share each pass.
    let per_pass = tasks.len().div_ceil(tasks.len().div_ceil(affordable));
    let blocks = (0..per_pass).map(|_| new_block());
    let mut blocks = blocks.collect::<Result<Vec<_>>>()?;
    for pass in tasks.chunks_mut(per_pass) {
        let blocks = &mut blocks[..pass.len()];
        blocks.par_iter_mut().zip(&*pass).try_for_each(|(block, task)| start(block, &task.0))?;
        let mut has_round = true;
        while has_round {
            pairs.for_each_batch(control, |tiles| {
                blocks.par_iter_mut().try_for_each(|block| block.add(tiles, functions, control))
            })?;
            let rounds = blocks.par_iter_mut().map(|block| block.next_round(functions, control));
            has_round = rounds.collect::<Result<Vec<_>>>()?[0];
        }
        blocks.par_iter_mut().zip(pass).for_each(|(block, task)| finish(block, &mut task.1));
    }
    Ok(())
}
