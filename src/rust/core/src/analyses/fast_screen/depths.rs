//! Each point's depth, estimated from its counts.
//!
//! A plain total inherits the pattern of any abundant mark, and passes it on, reversed, to every
//! mark that is divided by it. So the total is a weighted one:
//!
//! 1. To begin with, no mark adds more to it than one at the upper quartile of abundance.
//! 2. The points are cut into small regions, and each mark's dispersion round its share of the
//!    regions' totals is found. A pattern raises it far more than noise does.
//! 3. Marks that are much more dispersed than the typical one get little weight, and the others
//!    their full weight. Steps 2 and 3 are then repeated.

use std::cmp::Ordering;

use rayon::prelude::*;

use crate::control::Control;
use crate::marks::MarkTable;
use crate::window::extent;
use crate::{memory, Need, Result};

/// A region has at most this many points,
const REGION_POINTS: usize = 48;
/// and at most this share of all.
const LEAST_REGIONS: usize = 32;
/// A smaller weight would be lost in rounding.
const LEAST_WEIGHT: f64 = 1e-9;
const ROUNDS: usize = 3;
/// A mark keeps its full weight up to this multiple of the median dispersion.
const ORDINARY_DISPERSION: f64 = 1.5;
/// Weighting takes no point below this share of the mean depth. A point that holds only marks of
/// little weight would otherwise get next to no depth, and huge residuals.
const LEAST_SHARE: f64 = 0.05;

/// One for each point; 0 if it has no counts. A mark with a negative value is no count, and has no
/// part in it. Linear in the non-zeros.
pub fn depths_of(points: &[[f64; 3]], table: &MarkTable, control: &Control) -> Result<Vec<f64>> {
    let totals = for_each_mark(table, control, |mark| {
        let (mut total, mut are_counts) = (0.0, true);
        table.for_each_non_zero(mark, |_, count| {
            total += count;
            are_counts &= count > 0.0 && count.is_finite();
        });
        if are_counts {
            total
        } else {
            0.0
        }
    })?;
    let mut plain: Vec<f64> = memory::zeros(table.point_count(), Need::Points)?;
    add_marks(
        table,
        totals.iter().map(|&total| f64::from(u8::from(total > 0.0))),
        &mut plain,
        control,
    )?;
    // Most marks keep their full weight, so it is quickest to take off what the others lose.
    let weighted = |sizes: &[f64], limit: f64, power: i32| {
        let mut depths = memory::collect(plain.iter().copied(), Need::Points)?;
        let changes =
            sizes.iter().map(|size| (limit / size).min(1.0).powi(power).max(LEAST_WEIGHT) - 1.0);
        add_marks(table, changes, &mut depths, control).map(|()| with_floor(depths, &plain))
    };
    let mut depths = weighted(&totals, quantile(&totals, 0.75), 1)?;
    let (region_of, regions) = regions_of(points)?;
    for _ in 0..ROUNDS {
        let mut of_regions = vec![0.0; regions];
        region_of.iter().zip(&depths).for_each(|(&region, depth)| of_regions[region] += depth);
        let whole: f64 = of_regions.iter().sum();
        let dispersions = for_each_mark(table, control, |mark| {
            if totals[mark] == 0.0 {
                return 0.0;
            }
            let mut counts = vec![0.0; regions];
            table.for_each_non_zero(mark, |point, count| counts[region_of[point]] += count);
            // Pearson's statistic is the sum of count^2 / expected, less the total count.
            let occupied = counts.iter().zip(&of_regions).filter(|(&count, _)| count > 0.0);
            let squares: f64 = occupied.map(|(count, depth)| count * count / depth).sum();
            (squares * whole / totals[mark] - totals[mark]).max(f64::MIN_POSITIVE)
        })?;
        depths = weighted(&dispersions, ORDINARY_DISPERSION * quantile(&dispersions, 0.5), 2)?;
    }
    Ok(depths)
}

/// Each point's region, and their number. Regions are halved along their longest side.
fn regions_of(points: &[[f64; 3]]) -> Result<(Vec<usize>, usize)> {
    let most = REGION_POINTS.min(points.len() / LEAST_REGIONS).max(1);
    let mut order = memory::collect(0..points.len(), Need::Points)?;
    let (mut region_of, mut regions) = (memory::zeros(points.len(), Need::Points)?, 0);
    let mut uncut = vec![&mut order[..]];
    while let Some(members) = uncut.pop() {
        if members.len() <= most {
            members.iter().for_each(|&point| region_of[point] = regions);
            regions += 1;
            continue;
        }
        let sides =
            extent(members.iter().map(|&point| &points[point])).map(|[low, high]| high - low);
        let longest = (0..3).max_by(|&a, &b| sides[a].total_cmp(&sides[b])).unwrap_or(0);
        // Ties are broken by the other axes, so that the order of the points does not matter.
        let along = |&a: &usize, &b: &usize| {
            let by_axis =
                [longest, 0, 1, 2].map(|axis| points[a][axis].total_cmp(&points[b][axis]));
            by_axis.into_iter().fold(Ordering::Equal, Ordering::then)
        };
        let half = members.len() / 2;
        members.select_nth_unstable_by(half, along);
        uncut.extend(<[_; 2]>::from(members.split_at_mut(half)));
    }
    Ok((region_of, regions))
}

fn for_each_mark(
    table: &MarkTable,
    control: &Control,
    of_mark: impl Fn(usize) -> f64 + Sync,
) -> Result<Vec<f64>> {
    let marks = (0..table.column_count()).into_par_iter();
    marks.map(|mark| control.check().map(|()| of_mark(mark))).collect()
}

/// Adds each mark, times its own one of `factors`, to the `sums` of the points.
fn add_marks(
    table: &MarkTable,
    factors: impl Iterator<Item = f64>,
    sums: &mut [f64],
    control: &Control,
) -> Result<()> {
    for (mark, factor) in factors.enumerate().filter(|(_, factor)| *factor != 0.0) {
        control.check()?;
        table.for_each_non_zero(mark, |point, count| sums[point] += factor * count);
    }
    Ok(())
}

fn with_floor(mut depths: Vec<f64>, plain: &[f64]) -> Vec<f64> {
    let whole: f64 = depths.iter().sum();
    let (per_count, least) =
        (whole / plain.iter().sum::<f64>(), LEAST_SHARE * whole / depths.len() as f64);
    for (depth, plain) in depths.iter_mut().zip(plain).filter(|(_, &plain)| plain > 0.0) {
        *depth = depth.max(least.min(plain * per_count));
    }
    depths
}

/// Of the positive values, the lower of two where it falls between them.
fn quantile(values: &[f64], share: f64) -> f64 {
    let mut positive = Vec::from_iter(values.iter().copied().filter(|&value| value > 0.0));
    positive.sort_by(f64::total_cmp);
    let place = (share * positive.len().saturating_sub(1) as f64) as usize;
    positive.get(place).copied().unwrap_or(1.0)
}
