//! Remembers the last table of overlaps, since many plots often have one window.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use super::overlap_table::OverlapTable;
use crate::window::Window;
use crate::Result;

/// A table of up to this many nodes outlives its job, for the tests of single plots that follow.
const MOST_KEPT_NODES: usize = 4 << 20;

struct Entry {
    window: Window,
    reach: f64,
    table: Weak<OverlapTable>,
    _kept: Option<Arc<OverlapTable>>,
}

fn last() -> MutexGuard<'static, Option<Entry>> {
    static LAST: Mutex<Option<Entry>> = Mutex::new(None);
    LAST.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The table that `tabulate` makes for this window and reach. Reaches that differ only by the
/// rounding of each plot's coordinates have the same values wherever a pair can fall.
pub(super) fn shared(
    window: &Window,
    reach: f64,
    tabulate: impl FnOnce() -> Result<OverlapTable>,
) -> Result<Arc<OverlapTable>> {
    let is_same =
        |entry: &&Entry| (entry.reach / reach - 1.0).abs() < 1e-7 && entry.window == *window;
    if let Some(table) = last().as_ref().filter(is_same).and_then(|entry| entry.table.upgrade()) {
        return Ok(table);
    }
    let table = Arc::new(tabulate()?);
    let _kept = (table.areas.len() <= MOST_KEPT_NODES).then(|| Arc::clone(&table));
    *last() = Some(Entry { window: window.clone(), reach, table: Arc::downgrade(&table), _kept });
    Ok(table)
}
