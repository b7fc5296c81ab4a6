//! The extreme rank length: curves in the lexical order of their sorted ranks.
//!
//! A curve's few lowest ranks nearly always decide, so only curves that share them are sorted
//! whole.

use ndarray::parallel::prelude::*;
use ndarray::{ArrayView2, Axis};
use rayon::prelude::*;

use super::order::{count_lexically, Ordering};
use crate::control::Control;
use crate::simd::LANES;
use crate::threads::sort_by;
use crate::{memory, Need, Result};

const LOWEST: usize = 12;

/// Mean ranks are multiples of a half.
#[inline(always)]
fn doubled(rank: f64) -> u32 {
    (rank + (1u64 << 51) as f64).to_bits() as u32
}

pub(super) fn by_length(ranks: ArrayView2<f64>, control: &Control) -> Result<Ordering> {
    let (rows, curves) = ranks.dim();
    let mut lowest: Vec<[u32; LOWEST]> = memory::zeros(curves, Need::Curves)?;
    let tasks = ranks.axis_chunks_iter(Axis(1), LANES).into_par_iter();
    tasks.zip(lowest.par_chunks_mut(LANES)).try_for_each(|(ranks, lowest)| {
        control.simd.run(
            #[inline(always)]
            || find_lowest(ranks, lowest),
        );
        control.check()
    })?;
    let mut as_extreme = count_lexically(lowest.as_flattened(), LOWEST, control)?;

    let by_count = (0..curves).map(|curve| (as_extreme[curve], curve));
    let mut by_count = memory::collect(by_count, Need::Curves)?;
    sort_by(&mut by_count, &Ord::cmp, control)?;
    let ties = by_count.par_chunk_by(|a, b| a.0 == b.0).filter(|tied| tied.len() > 1);
    let settled = ties.map(|tied| {
        let mut lists = memory::zeros(rows * tied.len(), Need::Curves)?;
        lists.par_chunks_exact_mut(rows).zip(tied).try_for_each(|(list, &(_, curve))| {
            list.iter_mut()
                .zip(ranks.column(curve))
                .for_each(|(cell, &rank)| *cell = doubled(rank));
            list.sort_unstable();
            control.check()
        })?;
        Ok((tied, count_lexically(&lists, rows, control)?))
    });
    for (tied, counts) in settled.collect::<Result<Vec<_>>>()? {
        for (&(up_to_all, curve), count) in tied.iter().zip(counts) {
            as_extreme[curve] = up_to_all - tied.len() as u32 + count;
        }
    }
    let deviations = as_extreme.iter().map(|&count| f64::from(count) / curves as f64);
    Ok(Ordering { deviations: memory::collect(deviations, Need::Curves)?, as_extreme })
}

/// For up to [`LANES`] curves, by an insertion that has no branch.
#[inline(always)]
fn find_lowest(ranks: ArrayView2<f64>, lowest: &mut [[u32; LOWEST]]) {
    let mut so_far = [[u32::MAX; LANES]; LOWEST];
    for row in ranks.outer_iter() {
        let (row, mut new) = (row.to_slice().expect("rows are contiguous"), [0; LANES]);
        match <&[f64; LANES]>::try_from(row) {
            Ok(row) => (0..LANES).for_each(|lane| new[lane] = doubled(row[lane])),
            Err(_) => new.iter_mut().zip(row).for_each(|(cell, &rank)| *cell = doubled(rank)),
        }
        for kept in &mut so_far {
            for lane in 0..LANES {
                (kept[lane], new[lane]) = (kept[lane].min(new[lane]), kept[lane].max(new[lane]));
            }
        }
    }
    for (lane, of_curve) in lowest.iter_mut().enumerate() {
        *of_curve = so_far.map(|kept| kept[lane]);
    }
}
