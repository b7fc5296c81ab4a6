//! The rank measures of Myllymäki et al. (2017) and Myllymäki and Mrkvička (2024).

use ndarray::parallel::prelude::*;
use ndarray::{ArrayView2, Zip};
use rayon::slice::ParallelSliceMut;

use super::entries::Entry;
use super::options::{Alternative, RankMeasure};
use super::order::{tie_groups, Ordering};
use super::rank_length::by_length;
use super::spread::Spread;
use crate::control::Control;
use crate::memory::Matrix;
use crate::simd::smaller;
use crate::{memory, Need, Result};

/// Continuous ranks are ratios of differences, which magnify rounding.
const CONTINUOUS_TIE: f64 = 1e-9;

/// Orders the curves by a rank measure, and gives their pointwise ranks.
pub(crate) fn rank_order(
    values: ArrayView2<f64>,
    spreads: &[Spread],
    measure: RankMeasure,
    alternative: Alternative,
    control: &Control,
) -> Result<(Ordering, Matrix)> {
    let ranks = pointwise(values, spreads, measure, alternative, control)?;
    Ok((order(ranks.view(), measure, control)?, ranks))
}

/// Each value's rank in its row, counted from the end that is extreme. Ties share their mean rank.
fn pointwise(
    values: ArrayView2<f64>,
    spreads: &[Spread],
    measure: RankMeasure,
    alternative: Alternative,
    control: &Control,
) -> Result<Matrix> {
    let is_continuous = matches!(measure, RankMeasure::Continuous | RankMeasure::Area);
    let orient = |up: f64, down: f64| match alternative {
        Alternative::TwoSided => smaller(up, down),
        Alternative::Less => up,
        Alternative::Greater => down,
    };
    let curves = values.ncols();
    let untied = (0..curves).map(|lower| orient((lower + 1) as f64, (curves - lower) as f64));
    let untied = memory::collect(untied, Need::Curves)?;
    let mut ranks = Matrix::unfilled(values.nrows(), values.ncols(), control)?;
    let rows = ranks.cells_mut().par_chunks_exact_mut(values.ncols()).enumerate();
    rows.try_for_each(|(index, ranks)| {
        let row = values.row(index).to_slice().expect("rows are contiguous");
        let noise = spreads[index].noise;
        let groups = tie_groups(row, |_| noise, control)?;
        if !is_continuous
            && !control.simd.run(
                #[inline(always)]
                || groups.has_ties(),
            )
        {
            groups
                .sorted
                .iter()
                .zip(&untied)
                .for_each(|(entry, &rank)| ranks[entry.index()] = rank);
            return Ok(());
        }
        groups.for_each(|lower, group| {
            let higher = row.len() - lower - group.len();
            let [up, down] = if is_continuous && group.len() == 1 {
                continuous(&groups.sorted, lower)
            } else {
                let offset = (group.len() + usize::from(!is_continuous)) as f64 / 2.0;
                [lower as f64 + offset, higher as f64 + offset]
            };
            let rank = orient(up, down);
            group.iter().for_each(|member| ranks[member.index()] = rank);
        });
        Ok(())
    })?;
    Ok(ranks)
}

/// The continuous rank of an untied value, from below and from above. It lies between the
/// ordinary rank and one less, by where the value lies between its neighbours.
fn continuous(sorted: &[Entry], place: usize) -> [f64; 2] {
    let (last, count) = (sorted.len() - 1, sorted.len() as f64);
    let gap = |from: usize, to: usize| sorted[to].value() - sorted[from].value();
    if place == 0 {
        let rank = (-gap(0, 1) / gap(1, last)).exp();
        [rank, count - rank]
    } else if place == last {
        let rank = (-gap(last - 1, last) / gap(0, last - 1)).exp();
        [count - rank, rank]
    } else {
        let rank = place as f64 + gap(place - 1, place) / gap(place - 1, place + 1);
        [rank, count - rank]
    }
}

/// Orders the curves by a measure of their pointwise ranks, scaled as in the GET package.
fn order(ranks: ArrayView2<f64>, measure: RankMeasure, control: &Control) -> Result<Ordering> {
    let curves = ranks.ncols() as f64;
    let lowest =
        || fold_rows(ranks, f64::INFINITY, |so_far, rank, _| smaller(so_far, rank), control);
    let (mut deviations, unit) = match measure {
        RankMeasure::Length => return by_length(ranks, control),
        RankMeasure::Extreme => (lowest()?, 1.0),
        RankMeasure::Continuous => (lowest()?, curves),
        RankMeasure::Area => {
            let mut whole = lowest()?;
            whole.iter_mut().for_each(|rank| *rank = rank.ceil().max(1.0));
            let area = |so_far: f64, rank: f64, curve: usize| so_far + smaller(rank, whole[curve]);
            (fold_rows(ranks, 0.0, area, control)?, curves * ranks.nrows() as f64)
        }
    };
    deviations.iter_mut().for_each(|deviation| *deviation /= unit);
    Ordering::smallest_first(deviations, |deviation| CONTINUOUS_TIE * deviation, control)
}

fn fold_rows(
    ranks: ArrayView2<f64>,
    start: f64,
    step: impl Fn(f64, f64, usize) -> f64,
    control: &Control,
) -> Result<Vec<f64>> {
    let mut folded = memory::collect(std::iter::repeat_n(start, ranks.ncols()), Need::Curves)?;
    for row in ranks.rows() {
        control.check()?;
        Zip::indexed(&mut folded)
            .and(row)
            .for_each(|curve, so_far, &rank| *so_far = step(*so_far, rank, curve));
    }
    Ok(folded)
}
