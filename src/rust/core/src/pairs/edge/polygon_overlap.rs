//! A table of a polygon's overlaps, with the exact value wherever interpolation would be off.

use ndarray::parallel::prelude::*;
use ndarray::{Array2, Axis};

use super::outline::Outline;
use super::overlap_table::OverlapTable;
use crate::control::Control;
use crate::window::{edges, extent};
use crate::{memory, Need, Result};

/// Table steps across the polygon's typical thickness, 2 x area / perimeter.
const STEPS_PER_THICKNESS: f64 = 256.0;
/// The most steps along the longer side of the frame, which bounds the table's memory.
const MAX_STEPS: f64 = 3072.0;
/// A cell is interpolated only if its relative error is estimated to stay below this.
const MAX_ERROR: f64 = 0.004;

/// The step depends on the window alone, so a pair has the same weight on any grid of distances.
/// Overlaps below `least_area` all get the same, capped weight.
pub(super) fn tabulate(
    rings: &[Vec<[f64; 2]>],
    area: f64,
    least_area: f64,
    reach: f64,
    control: &Control,
) -> Result<OverlapTable> {
    let frame = extent(rings.iter().flatten());
    let size = frame.map(|[low, high]| high - low);
    let outline = Outline::new(rings, frame.map(|[low, _]| low));
    let lengths =
        rings.iter().flat_map(|ring| edges(ring)).map(|(a, b)| (a[0] - b[0]).hypot(a[1] - b[1]));
    let thickness = 2.0 * area / lengths.sum::<f64>();
    let step = (thickness / STEPS_PER_THICKNESS).max(size[0].max(size[1]) / MAX_STEPS);
    // Steps near the thickness could miss a ridge altogether, so then every shift is computed.
    let [lags_x, lags_y] =
        size.map(
            |side| if step < thickness / 4.0 { (reach.min(side) / step) as usize + 3 } else { 1 },
        );

    let mut areas = memory::matrix(lags_y, 2 * lags_x + 1, Need::Raster)?;
    areas.axis_iter_mut(Axis(0)).into_par_iter().enumerate().try_for_each(|(lag, row)| {
        outline.fill_row(lag as f64 * step, step, row.into_slice().expect("rows are contiguous"));
        control.check()
    })?;
    Ok(OverlapTable {
        areas: without_creases(&areas, least_area)?,
        steps_per_unit: [1.0 / step; 2],
        exact: Some(outline),
    })
}

/// Puts NaN at nodes next to a crease, where interpolation is off by up to about a quarter of the
/// second differences, and on the rim, where those are unknown. Areas below `floor` all get the
/// capped weight, so errors are judged against no less.
fn without_creases(areas: &Array2<f64>, floor: f64) -> Result<Array2<f64>> {
    let (rows, columns) = areas.dim();
    let mut smooth = memory::matrix(rows, columns, Need::Raster)?;
    smooth.fill(f64::NAN);
    for row in 0..rows - 1 {
        for column in 1..columns - 1 {
            let here = areas[[row, column]];
            let below =
                if row == 0 { areas[[1, columns - 1 - column]] } else { areas[[row - 1, column]] };
            let bend = (areas[[row, column - 1]] + areas[[row, column + 1]] - 2.0 * here).abs()
                + (below + areas[[row + 1, column]] - 2.0 * here).abs();
            if bend / 4.0 <= MAX_ERROR * here.max(floor) {
                smooth[[row, column]] = here;
            }
        }
    }
    Ok(smooth)
}
