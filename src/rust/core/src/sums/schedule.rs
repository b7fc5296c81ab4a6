//! Shares blocks of simulations out among the threads, within the memory budget.

use std::ops::Range;

use rayon::prelude::*;

use super::block::Block;
use crate::control::Control;
use crate::marks::null::NullModel;
use crate::marks::{Formula, MarkFunction};
use crate::pairs::ClosePairs;
use crate::simd::{Lanes, LANES};
use crate::threads::{share_out, Spares};
use crate::{memory, Need, Result};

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
    /// The same pattern, for each stretch of functions that share their marks. A function that
    /// sorts its pairs into several curves has a pass of its own, whatever its marks are.
    pub(crate) fn by_marks(self) -> impl Iterator<Item = Self> {
        let can_share = |f: &MarkFunction| f.type_pairs().is_none() && f.fixed_marks().is_none();
        let groups = self
            .functions
            .chunk_by(move |a, b| can_share(a) && can_share(b) && a.columns() == b.columns());
        groups.map(move |functions| Self { functions, ..self })
    }

    /// The units of progress that this many simulations report.
    pub(crate) fn work(self, simulations: usize) -> usize {
        let rounds = self.by_marks().map(|sample| Block::rounds(sample.pairs, sample.functions));
        rounds.sum::<usize>() * self.pairs.piece_count() * simulations.div_ceil(LANES)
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
    if let Some(plan) = Redealing::if_quicker(sample, tasks.len(), affordable) {
        return plan.run(sample, tasks, finish, control);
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

/// For terms of groups that cannot all be held. Few blocks fit the budget, and terms are slow to
/// make. So each large batch of them is made once, and all blocks are dealt afresh for it.
struct Redealing {
    workers: usize,
    batch_bytes: usize,
}

impl Redealing {
    /// Dealing a block's marks to one point takes as long as making this many bytes of terms.
    const BYTES_PER_DEAL: f64 = 40.0;

    /// `None` if passes of the `affordable` number of blocks would be quicker.
    fn if_quicker(
        Sample { pairs, functions, .. }: Sample,
        tasks: usize,
        affordable: usize,
    ) -> Option<Self> {
        pairs.groups()?;
        let workers = affordable.min(rayon::current_num_threads());
        let saved = tasks * Block::sum_count(pairs, functions) * size_of::<Lanes>();
        // What is spare leaves out the quarter of the budget that was set aside for tiles.
        let batch_bytes = (pairs.spare_bytes.saturating_add(pairs.spare_bytes / 3))
            .checked_sub(workers * Block::bytes(pairs, functions) + saved)?;
        let deals = (pairs.bytes_at_most() / batch_bytes as f64).ceil() * tasks as f64;
        let remade = pairs.bytes_at_most() * (tasks.div_ceil(affordable) - 1) as f64;
        (deals * pairs.point_count() as f64 * Self::BYTES_PER_DEAL < remade)
            .then_some(Self { workers, batch_bytes })
    }

    fn run<T: Send>(
        self,
        Sample { pairs, functions, null }: Sample,
        mut tasks: Vec<(Range<usize>, T)>,
        finish: impl Fn(&Block, &mut T),
        control: &Control,
    ) -> Result<()> {
        let (blocks, new_block) = (Spares::default(), || Block::new(pairs, functions, null));
        let each = Block::sum_count(pairs, functions);
        let mut saved: Vec<Lanes> = memory::zeros(tasks.len() * each, Need::Curves)?;
        for round in 0..Block::rounds(pairs, functions) {
            pairs.for_each_large_batch(self.batch_bytes, control, |tiles| {
                let parts = tasks.iter_mut().map(|task| task.0.clone()).zip(saved.chunks_mut(each));
                share_out(
                    parts,
                    self.workers,
                    || Ok(()),
                    |(), (simulations, saved)| {
                        blocks.with(new_block, |block| {
                            block.resume(functions, (simulations, round), saved, tiles, control)
                        })
                    },
                )
            })?;
        }
        blocks.with(new_block, |block| {
            for (task, saved) in tasks.iter_mut().zip(saved.chunks(each)) {
                block.restore(saved);
                finish(block, &mut task.1);
            }
            Ok(())
        })
    }
}
