//! The close pairs between two types of points, of which one is shifted. Unlike all other pairs,
//! these are new in each simulation.

use std::f64::consts::TAU;

use rand::RngExt;
use rayon::prelude::*;

use super::bins::{Binning, Bins};
use super::cells::Cells;
use super::edge::{Correction, EdgeWeights};
use super::pattern::Pattern;
use crate::control::Control;
use crate::random::{generator, Generator};
use crate::simd::for_each_where;
use crate::window::Window;
use crate::{memory, Error, Need, Result};

/// The window must share this much of its size with its shifted copy,
const LEAST_OVERLAP: f64 = 0.25;
/// and this much if that is moved on by the largest distance, or the edge weights would run wild.
const LEAST_OVERLAP_AT_REACH: f64 = 0.05;
/// The directions in which that is tried.
const DIRECTIONS: u32 = 32;
/// A window that allows none of this many shifts in a row has no room for them.
const MOST_TRIES: usize = 20_000;

/// The types of a pattern, and a seeded sequence of shifts of which the first is none.
pub(crate) struct ShiftedTypes {
    types: Vec<Cells>,
    shifts: Vec<[f64; 3]>,
    /// For each type and shift, its points that stay in the window if moved back and if moved on.
    staying: Vec<Vec<[u32; 2]>>,
    bins: Bins,
    weights: EdgeWeights,
    volume: f64,
}

fn moved(point: [f64; 3], shift: [f64; 3], sign: f64) -> [f64; 3] {
    [0, 1, 2].map(|axis| point[axis] + sign * shift[axis])
}

fn overlap(weights: &EdgeWeights, shift: [f64; 3]) -> f64 {
    1.0 / weights.of_pair(shift, [0.0; 3], 0.0)[0]
}

/// Whether all pairs within `reach` of this shift have sound weights.
fn has_room(weights: &EdgeWeights, shift: [f64; 3], reach: f64, dimension: usize) -> bool {
    let round =
        (0..DIRECTIONS).map(|step| (TAU * f64::from(step) / f64::from(DIRECTIONS)).sin_cos());
    let vertical = [[0.0, 0.0, 1.0], [0.0, 0.0, -1.0]].into_iter().filter(|_| dimension == 3);
    let mut directions = round.map(|(sin, cos)| [cos, sin, 0.0]).chain(vertical);
    overlap(weights, shift) >= LEAST_OVERLAP
        && directions
            .all(|way| overlap(weights, moved(shift, way, reach)) >= LEAST_OVERLAP_AT_REACH)
}

/// Uniform among those that `fit` in the ellipse whose axes are the `sides` of the frame.
fn draw_shift(
    sides: &[f64],
    fit: impl Fn([f64; 3]) -> bool,
    rng: &mut Generator,
) -> Result<[f64; 3]> {
    let tries = (0..MOST_TRIES).filter_map(|_| {
        let shares = Vec::from_iter(sides.iter().map(|_| rng.random::<f64>() - 0.5));
        let shift = [0, 1, 2].map(|axis| shares.get(axis).map_or(0.0, |share| share * sides[axis]));
        (shares.iter().map(|share| share * share).sum::<f64>() <= 0.25).then_some(shift)
    });
    tries.into_iter().find(|&shift| fit(shift)).ok_or(Error::NoRoom)
}

impl ShiftedTypes {
    /// For the distances `r`. Points whose code is not below `type_count` take no part.
    pub fn new(
        pattern: &Pattern,
        (codes, type_count): (&[f64], usize),
        r: &[f64],
        (nsim, seed): (usize, u64),
        control: &Control,
    ) -> Result<Self> {
        let window = pattern.window().expect("shifts need a window");
        let (bins, reach, slack) = pattern.bins(&Binning { ends: r.to_vec(), has_offsets: false });
        let sides = match window {
            Window::Box(axes) => axes.iter().map(|[low, high]| high - low).collect(),
            _ => window.size().to_vec(),
        };
        let furthest = reach + 0.5 * sides.iter().copied().fold(0.0, f64::max);
        let weights = EdgeWeights::new(window, Correction::Translate, furthest, slack, control)?;
        let fit = |shift| control.check().is_ok() && has_room(&weights, shift, reach, sides.len());
        let (mut shifts, rng) = (memory::zeros(nsim + 1, Need::Curves)?, &mut generator(seed));
        for shift in &mut shifts[1..] {
            let drawn = draw_shift(&sides, fit, rng);
            *shift = control.check().and(drawn)?;
        }
        if !fit([0.0; 3]) {
            return Err(Error::NoRoom);
        }

        let mut members = vec![Vec::new(); type_count];
        for (&point, &code) in pattern.points.iter().zip(codes) {
            members.get_mut(code as usize).into_iter().for_each(|points| points.push(point));
        }
        let staying =
            members.iter_mut().map(|points| count_staying(points, window, &shifts, control));
        let staying = staying.collect::<Result<_>>()?;
        let types =
            members.into_iter().map(|points| Cells::new(points, reach)).collect::<Result<_>>()?;
        Ok(Self { types, shifts, staying, bins, weights, volume: window.volume() })
    }

    /// The share of the window that overlaps its copy under a shift.
    pub fn overlap(&self, shift: usize) -> f64 {
        if shift == 0 {
            1.0
        } else {
            overlap(&self.weights, self.shifts[shift])
        }
    }

    /// The product of two types' numbers of points, over the size of the window. Only those points
    /// count that lie where the window overlaps its copy under this shift.
    pub fn pair_density(&self, [fixed, moving]: [usize; 2], shift: usize) -> f64 {
        let size = self.volume * self.overlap(shift);
        f64::from(self.staying[fixed][shift][0]) * f64::from(self.staying[moving][shift][1]) / size
    }

    /// Writes K between two types, with the second one shifted, to `curve`. Each pair is weighted
    /// by how likely the window was to hold its two points, and the intensities are those of the
    /// overlap. With no shift, it is the usual K with the translation correction.
    pub fn k(
        &self,
        types: [usize; 2],
        shift: usize,
        curve: &mut [f64],
        control: &Control,
    ) -> Result<()> {
        let [mut few, mut many] = types.map(|code| &self.types[code]);
        let (by, mut sign) = (self.shifts[shift], -1.0);
        if few.points.len() > many.points.len() {
            (few, many, sign) = (many, few, 1.0);
        }
        curve.fill(0.0);
        for &point in &few.points {
            control.check()?;
            control.simd.run(
                #[inline(always)]
                || self.add_pairs(point, moved(point, by, sign), many, curve),
            );
        }
        let density = self.pair_density(types, shift);
        let factor = if density > 0.0 { self.overlap(shift) / density } else { 0.0 };
        let mut within = 0.0;
        for value in curve {
            within += *value;
            *value = factor * within;
        }
        Ok(())
    }

    /// Adds the weights of a point's pairs with those `others` that are close to `place`.
    #[inline(always)]
    fn add_pairs(&self, point: [f64; 3], place: [f64; 3], others: &Cells, by_bin: &mut [f64]) {
        let reach = self.bins.reach();
        let squared =
            |to: &[f64; 3]| (0..3).map(|axis| (to[axis] - place[axis]).powi(2)).sum::<f64>();
        others.near(
            place,
            #[inline(always)]
            |others| {
                for_each_where(
                    others,
                    |to| squared(to) <= reach * reach,
                    #[inline(always)]
                    |index| {
                        let bin = self.bins.find(squared(&others[index]).sqrt().min(reach));
                        by_bin[bin] += self.weights.of_pair(point, others[index], 0.0)[0];
                    },
                )
            },
        );
    }
}

/// For each shift, how many of the points stay in the window if moved back and if moved on.
fn count_staying(
    points: &mut [[f64; 3]],
    window: &Window,
    shifts: &[[f64; 3]],
    control: &Control,
) -> Result<Vec<[u32; 2]>> {
    points.sort_by(|a, b| a[1].total_cmp(&b[1]));
    let mut counts = memory::zeros(shifts.len(), Need::Curves)?;
    // Rounding could put a point on the border outside, but the data's all count.
    counts[0] = [points.len() as u32; 2];
    counts[1..].par_iter_mut().zip(&shifts[1..]).try_for_each(|(counts, &shift)| {
        let count = |sign| window.count_inside(points, moved([0.0; 3], shift, sign), control);
        *counts = [count(-1.0)? as u32, count(1.0)? as u32];
        Ok(())
    })?;
    Ok(counts)
}
