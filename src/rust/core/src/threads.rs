//! The pool that parallel code runs on, and ways to share work out on it.

use std::sync::Mutex;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::control::Control;
use crate::{Error, Result};

/// Enough for calls that alternate between all threads and one.
const MAX_IDLE_POOLS: usize = 2;

/// Pools that sleep between calls, each with the process that started it.
static IDLE: Mutex<Vec<(u32, ThreadPool)>> = Mutex::new(Vec::new());

/// Runs `job` on a pool that nothing else is using, while this thread runs `meanwhile`.
pub fn with_pool(
    threads: usize,
    job: impl FnOnce() + Send,
    meanwhile: impl FnOnce(),
) -> Result<()> {
    let pool = match idle_pool(threads) {
        Some(pool) => pool,
        None => {
            ThreadPoolBuilder::new().num_threads(threads).build().map_err(|_| Error::Threads)?
        }
    };
    pool.in_place_scope(|scope| {
        scope.spawn(|_| job());
        meanwhile();
    });
    if let Ok(mut idle) = IDLE.lock() {
        idle.insert(0, (std::process::id(), pool));
        idle.truncate(MAX_IDLE_POOLS);
    }
    Ok(())
}

fn idle_pool(threads: usize) -> Option<ThreadPool> {
    let mut idle = IDLE.lock().ok()?;
    if idle.iter().any(|(process, _)| *process != std::process::id()) {
        // A forked child has the pools without their threads, so even dropping one could hang.
        std::mem::forget(std::mem::take(&mut *idle));
    }
    let fitting = idle.iter().position(|(_, pool)| pool.current_num_threads() == threads)?;
    Some(idle.remove(fitting).1)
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

/// Working spaces that are made when no free one is left, for work that is nested.
pub(crate) struct Spares<S>(Mutex<Vec<S>>);

impl<S> Default for Spares<S> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<S> Spares<S> {
    pub fn with<T>(
        &self,
        new: impl FnOnce() -> Result<S>,
        work: impl FnOnce(&mut S) -> Result<T>,
    ) -> Result<T> {
        let free = self.0.lock().ok().and_then(|mut spares| spares.pop());
        let mut space = free.map_or_else(new, Ok)?;
        let result = work(&mut space);
        if let Ok(mut spares) = self.0.lock() {
            spares.push(space);
        }
        result
    }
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
