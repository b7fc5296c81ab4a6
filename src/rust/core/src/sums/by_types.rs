//! The loop that adds each pair's weight to the sums of its two types, lane by lane.

use crate::marks::SlotTable;
use crate::pairs::{Terms, TILE_POINTS};
use crate::simd::{Lanes, LANES};

/// `rows` starts at the first slot of the first bin, and has `M` moments for each slot.
#[inline(always)]
pub(super) fn add_by_types<const M: usize>(
    terms: &Terms,
    marks: &[Lanes; TILE_POINTS],
    table: &SlotTable,
    rows: &mut [Lanes],
    slots_per_bin: usize,
) {
    // Adding this puts a small whole number into the low bits, without a conversion for each lane.
    const LOW_BITS: f64 = (1u64 << 52) as f64;
    let types = table.types as f64;
    for run in terms.runs.iter().flatten() {
        let of_bin = &mut rows[run.bin as usize * slots_per_bin * M..];
        for term in run.terms() {
            let [a, b] = terms.ends[term].map(|end| &marks[end as usize % TILE_POINTS]);
            let offset = terms.offsets.as_ref().map_or(0.0, |offsets| offsets[term]);
            let (weight, mut cells) = (terms.weights[term], [0; LANES]);
            for lane in 0..LANES {
                cells[lane] = (a[lane] * types + b[lane] + LOW_BITS).to_bits() as u32;
            }
            for (lane, cell) in cells.into_iter().enumerate() {
                let (slot, share) = table.cells[cell as usize];
                let mut value = weight * share;
                for row in &mut of_bin[slot * M..][..M] {
                    row[lane] += value;
                    value *= offset;
                }
            }
        }
    }
}
