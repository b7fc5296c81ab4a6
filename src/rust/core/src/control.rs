//! Cancellation and progress.

use std::sync::atomic::{AtomicBool, AtomicU8, AtomicUsize, Ordering::Relaxed};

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
    /// Pairs of distinct marks that a user's function is summed over.
    Values,
}

/// The resources of one job, and its line to the caller.
pub struct Control {
    /// Bytes for pairs and permuted marks. It sizes buffers and never changes a result.
    pub budget: usize,
    /// Whether merged terms, which are slow to make, may go beyond it where memory is to spare.
    pub may_exceed_budget: bool,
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
            may_exceed_budget: false,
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
