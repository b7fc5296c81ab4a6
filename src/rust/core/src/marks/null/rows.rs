//! Turns marks that come one simulation at a time into one row for each point.

use crate::simd::{Lanes, LANES};

/// Points whose marks are turned in a single step. Not a power of two, at which the lanes would
/// compete for the same few cache lines.
const CHUNK: usize = 520;

/// The rows that the marks of `n` points need on their way.
pub(crate) fn row_count(n: usize) -> usize {
    if n < CHUNK {
        n
    } else {
        n.next_multiple_of(CHUNK)
    }
}

/// Takes the marks of one lane from `point` on. They reach their rows in [`finish`].
pub(super) fn write(rows: &mut [Lanes], lane: usize, mut point: usize, mut marks: &[f64]) {
    if rows.len() < CHUNK {
        return rows[point..].iter_mut().zip(marks).for_each(|(row, &mark)| row[lane] = mark);
    }
    // A lane's marks stay together within each chunk; in its column, each would touch a cache line.
    let cells = rows.as_flattened_mut();
    while !marks.is_empty() {
        let (now, later) = marks.split_at(marks.len().min(CHUNK - point % CHUNK));
        let start = (point / CHUNK * LANES + lane) * CHUNK + point % CHUNK;
        cells[start..][..now.len()].copy_from_slice(now);
        (point, marks) = (point + now.len(), later);
    }
}

pub(super) fn finish(rows: &mut [Lanes]) {
    if rows.len() < CHUNK {
        return;
    }
    let mut by_lane = [[0.0; CHUNK]; LANES];
    for chunk in rows.chunks_exact_mut(CHUNK) {
        by_lane.as_flattened_mut().copy_from_slice(chunk.as_flattened());
        for (point, row) in chunk.iter_mut().enumerate() {
            *row = std::array::from_fn(|lane| by_lane[lane][point]);
        }
    }
}
