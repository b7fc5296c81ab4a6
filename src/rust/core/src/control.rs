//! Threads, cancellation and progress.

use std::sync::atomic::{AtomicBool, AtomicU8, AtomicUsize, Ordering::Relaxed};
use std::sync::Mutex;

use rayon::prelude::*;

use crate::simd::Simd;
use crate::{Error, Result};

/// The part of a job that progress is counted for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Stage {
    /// Tiles of pairs.
    Pairs = 1,
    /// Tiles times blocks of permutations.
    Permutations,
    /// Marks of a screen.
    Marks,
    /// Points of a sequential simulation, or of a pass for moments.
    Points,
}

/// The resources of one job, and its line to the caller.
pub struct Control {
    /// Bytes for pairs and permuted marks. It sizes buffers and never changes a result.
    pub budget: usize,
    /// The instruction set of the hot loops.
    pub simd: Simd,
    cancelled: AtomicBool,
    stage: AtomicU8,
    done: AtomicUsize,
    total: AtomicUsize,
}

impl Control {
    /// A job that has not started.
    pub fn new(budget: usize, simd: Simd) -> Self {
        Self {
            budget,
            simd,
            cancelled: AtomicBool::new(false),
            stage: AtomicU8::new(0),
            done: AtomicUsize::new(0),
            total: AtomicUsize::new(0),
        }
    }

    /// Makes every later [`check`](Self::check) fail.
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// Fails once the job is cancelled. Long loops call it every few milliseconds.
    #[inline]
    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Relaxed) {
            return Err(Error::Interrupted);
        }
        Ok(())
    }

    /// The number of the current [`Stage`] (0 before the first) and the share of it that is done.
    pub fn progress(&self) -> (u8, f64) {
        let share = self.done.load(Relaxed) as f64 / self.total.load(Relaxed).max(1) as f64;
        (self.stage.load(Relaxed), share.min(1.0))
    }

    pub(crate) fn begin(&self, stage: Stage, total: usize) {
        self.done.store(0, Relaxed);
        self.total.store(total, Relaxed);
        self.stage.store(stage as u8, Relaxed);
    }

    /// Counts only towards the current stage, so steps can be reused inside a coarser one.
    pub(crate) fn advance(&self, stage: Stage, steps: usize) {
        if self.stage.load(Relaxed) == stage as u8 {
            self.done.fetch_add(steps, Relaxed);
        }
    }
}

/// Runs `job` on a pool of its own while this thread runs `meanwhile`, then joins the threads.
///
/// A pool that outlived the call, as rayon's global one does, would hang a forked child.
pub fn with_pool(
    threads: usize,
    job: impl FnOnce() + Send,
    meanwhile: impl FnOnce(),
) -> Result<()> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads.max(1))
        .build_scoped(rayon::ThreadBuilder::run, |pool| {
            pool.in_place_scope(|scope| {
                scope.spawn(|_| job());
                meanwhile();
            })
        })
        .map_err(|_| Error::Threads)
}

/// Works through `tasks` with at most `workers` scratch spaces alive, which bounds memory.
pub(crate) fn share_out<T, S>(
    tasks: impl Iterator<Item = T> + Send,
    workers: usize,
    scratch: impl Fn() -> Result<S> + Sync,
    work: impl Fn(&mut S, T) -> Result<()> + Sync,
) -> Result<()> {
    let queue = Mutex::new(tasks);
    let next = || queue.lock().ok().and_then(|mut tasks| tasks.next());
    (0..workers).into_par_iter().try_for_each(|_| {
        let Some(first) = next() else { return Ok(()) };
        let mut space = scratch()?;
        std::iter::once(first)
            .chain(std::iter::from_fn(next))
            .try_for_each(|task| work(&mut space, task))
    })
}

/// A parallel unstable sort that notices cancellation.
pub(crate) fn sort_by<T: Send>(
    items: &mut [T],
    compare: &(impl Fn(&T, &T) -> std::cmp::Ordering + Sync),
    control: &Control,
) -> Result<()> {
    control.check()?;
    if items.len() <= 1 << 16 {
        items.sort_unstable_by(compare);
        return Ok(());
    }
    let (low, _, high) = items.select_nth_unstable_by(items.len() / 2, compare);
    let (low, high) =
        rayon::join(|| sort_by(low, compare, control), || sort_by(high, compare, control));
    low.and(high)
}
