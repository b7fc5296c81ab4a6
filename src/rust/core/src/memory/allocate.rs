//! Vectors and matrices that are checked against the memory that is left.

use bytemuck::Zeroable;
use ndarray::Array2;

use crate::error::{Error, Need, Result};

/// Below this size, asking the system costs more than it is worth.
const ASK_ABOVE: f64 = 32e6;
/// Left free for the small allocations that cannot fail gracefully.
const HEADROOM: f64 = 48e6;

/// Bytes this process can still use, where the system tells (Linux); otherwise infinite.
pub fn available() -> f64 {
    let number_after = |path: &str, label: &str| -> Option<f64> {
        let text = std::fs::read_to_string(path).ok()?;
        let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
        rest.split_whitespace().next()?.parse().ok()
    };
    let kibibytes = |path: &str, label: &str| Some(number_after(path, label)? * 1024.0);
    let left =
        |limit: Option<f64>, label: &str| Some(limit? - kibibytes("/proc/self/status", label)?);
    [
        kibibytes("/proc/meminfo", "MemAvailable:"),
        left(number_after("/proc/self/limits", "Max address space"), "VmSize:"),
        left(number_after("/sys/fs/cgroup/memory.max", ""), "VmRSS:"),
    ]
    .into_iter()
    .flatten()
    .fold(f64::INFINITY, f64::min)
        - HEADROOM
}

/// Fails if `bytes` are known not to fit. Linux would grant them and kill the process later.
pub fn require(bytes: f64, need: Need) -> Result<()> {
    if bytes > ASK_ABOVE && bytes > available() {
        return Err(Error::Memory(bytes, need));
    }
    Ok(())
}

fn bytes_of<T>(len: usize) -> f64 {
    len as f64 * size_of::<T>() as f64
}

/// `len` zeros. Large blocks come from the system untouched, so this takes no time.
pub fn zeros<T: Zeroable>(len: usize, need: Need) -> Result<Vec<T>> {
    require(bytes_of::<T>(len), need)?;
    bytemuck::try_zeroed_vec(len).map_err(|()| Error::Memory(bytes_of::<T>(len), need))
}

/// `len` items of any value, in the memory of `spent` if they fit. The system would clear new
/// pages.
pub(crate) fn reused<T: Zeroable + Copy>(
    mut spent: Vec<T>,
    len: usize,
    need: Need,
) -> Result<Vec<T>> {
    if spent.capacity() < len {
        drop(spent);
        return zeros(len, need);
    }
    spent.resize(len, T::zeroed());
    Ok(spent)
}

/// A row-major matrix of zeros.
pub fn matrix<T: Zeroable>(rows: usize, columns: usize, need: Need) -> Result<Array2<T>> {
    let cells = zeros(rows.saturating_mul(columns), need)?;
    Ok(Array2::from_shape_vec((rows, columns), cells).expect("the length is the product"))
}

/// An empty vector with room for `len` items.
pub fn with_capacity<T>(len: usize, need: Need) -> Result<Vec<T>> {
    require(bytes_of::<T>(len), need)?;
    let mut items = Vec::new();
    items.try_reserve_exact(len).map_err(|_| Error::Memory(bytes_of::<T>(len), need))?;
    Ok(items)
}

/// The items of an iterator of known length.
pub fn collect<T>(items: impl ExactSizeIterator<Item = T>, need: Need) -> Result<Vec<T>> {
    let mut collected = with_capacity(items.len(), need)?;
    collected.extend(items);
    Ok(collected)
}
