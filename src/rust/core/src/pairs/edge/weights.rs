//! The weight of a pair under each correction and in each kind of window.

use std::sync::Arc;

use super::isotropic::Boundary;
use super::overlap_table::OverlapTable;
use super::{last_table, mask_overlap, polygon_overlap};
use crate::control::Control;
use crate::window::Window;
use crate::Result;

/// No weight exceeds this, as in spatstat.
pub const MAX_WEIGHT: f64 = 100.0;

/// How pairs make up for neighbours that lie outside the window.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Correction {
    /// Every weight is 1.
    None,
    /// The window's size over that of its overlap with a copy shifted by the pair's difference.
    Translate,
    /// The inverse of the share of the circle round one point, through the other, that lies in the
    /// window. Only for rectangles and polygons.
    Isotropic,
}

/// The weight of a pair of which only this `part` of the `whole` could have been seen.
#[inline(always)]
pub(crate) fn capped_ratio(whole: f64, part: f64) -> f64 {
    if part * MAX_WEIGHT > whole {
        whole / part
    } else {
        MAX_WEIGHT
    }
}

pub(crate) enum EdgeWeights {
    Unit,
    BoxOverlap { sides: [f64; 3], volume: f64 },
    TabledOverlap { table: Arc<OverlapTable>, area: f64 },
    Isotropic(Boundary),
}

impl EdgeWeights {
    /// Prepares for pairs up to `reach` apart, whose distances may be off by `slack`.
    pub fn new(
        window: &Window,
        correction: Correction,
        reach: f64,
        slack: f64,
        control: &Control,
    ) -> Result<Self> {
        let volume = window.volume();
        Ok(match (correction, window) {
            (Correction::None, _) => Self::Unit,
            (Correction::Translate, Window::Box(axes)) => Self::BoxOverlap {
                sides: std::array::from_fn(|axis| {
                    axes.get(axis).map_or(1.0, |[low, high]| high - low)
                }),
                volume,
            },
            (Correction::Translate, Window::Polygon(rings)) => Self::TabledOverlap {
                table: last_table::shared(window, reach, || {
                    polygon_overlap::tabulate(rings, volume, volume / MAX_WEIGHT, reach, control)
                })?,
                area: volume,
            },
            (Correction::Translate, Window::Mask { inside, .. }) => Self::TabledOverlap {
                table: last_table::shared(window, reach, || {
                    mask_overlap::tabulate(inside, window.size(), reach, control)
                })?,
                area: volume,
            },
            (Correction::Isotropic, Window::Polygon(rings)) => {
                Self::Isotropic(Boundary::new(rings, slack))
            }
            (Correction::Isotropic, Window::Box(axes)) if axes.len() == 2 => {
                let [[left, right], [bottom, top]] = window.frame();
                let ring = vec![[left, bottom], [right, bottom], [right, top], [left, top]];
                Self::Isotropic(Boundary::new(&[ring], slack))
            }
            (Correction::Isotropic, _) => {
                unreachable!("isotropic weights need a rectangle or a polygon")
            }
        })
    }

    /// Whether the two directions of a pair can differ in weight.
    pub fn is_directed(&self) -> bool {
        matches!(self, Self::Isotropic(_))
    }

    /// The weights of a pair's two directions, added. Isotropic ones are found later for a whole
    /// tile, and until then the distance takes their place.
    #[inline(always)]
    pub fn in_draft(&self, a: [f64; 3], b: [f64; 3], distance: f64, control: &Control) -> f64 {
        // One weight in a very intricate window can take a millisecond.
        if self.is_directed() || control.check().is_err() {
            distance
        } else {
            2.0 * self.of_pair(a, b, distance)[0]
        }
    }

    /// The weights from `a` to `b` and back.
    #[inline(always)]
    pub fn of_pair(&self, a: [f64; 3], b: [f64; 3], distance: f64) -> [f64; 2] {
        match self {
            Self::Unit => [1.0; 2],
            Self::BoxOverlap { sides, volume } => {
                let side = |axis: usize| sides[axis] - (a[axis] - b[axis]).abs();
                [capped_ratio(*volume, side(0) * side(1) * side(2)); 2]
            }
            Self::TabledOverlap { table, area } => {
                [capped_ratio(*area, table.at([a[0] - b[0], a[1] - b[1]])); 2]
            }
            Self::Isotropic(boundary) => [a, b].map(|centre| {
                capped_ratio(1.0, boundary.share_inside([centre[0], centre[1]], distance))
            }),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use rand::RngExt;

    use super::*;
    use crate::random::generator;
    use crate::simd::Simd;

    fn weights(window: &Window, correction: Correction, reach: f64) -> EdgeWeights {
        EdgeWeights::new(window, correction, reach, 1e-14, &Control::new(0, Simd::PORTABLE))
            .unwrap()
    }

    /// A turned rectangle has the overlaps of an upright one, so their exact values are known.
    #[test]
    fn tabled_overlaps_are_within_half_a_percent_however_thin_the_window() {
        let mut rng = generator(1);
        for (length, angle) in [(1.0, 0.0), (2.0, 0.4), (30.0, 0.8), (400.0, 0.01), (5000.0, 1.0)] {
            let (sin, cos) = f64::sin_cos(angle);
            let turn = |[x, y]: [f64; 2]| [cos * x - sin * y, sin * x + cos * y];
            let ring = [[0.0, 0.0], [length, 0.0], [length, 1.0], [0.0, 1.0]].map(turn);
            let tabled = weights(
                &Window::Polygon(vec![ring.to_vec()]),
                Correction::Translate,
                length / 3.0 + 1.0,
            );
            for _ in 0..20_000 {
                let shift = [length / 3.0, 1.0]
                    .map(|most| most * (2.0 * rng.random::<f64>() - 1.0).powi(3));
                let exact = (1.0 / (1.0 - shift[0].abs() / length) / (1.0 - shift[1].abs()))
                    .min(MAX_WEIGHT);
                let [x, y] = turn(shift);
                let [found, _] = tabled.of_pair([x, y, 0.0], [0.0; 3], x.hypot(y));
                assert!((found / exact - 1.0).abs() < 0.005, "length {length}, shift {shift:?}");
            }
        }
    }

    /// Integer coordinates put centres on edges and corners, and circles through vertices.
    #[test]
    fn isotropic_weights_equal_a_walk_round_the_circle() {
        let outer = [[0, 0], [9, 0], [9, 3], [6, 3], [6, 5], [9, 8], [4, 9], [4, 7], [0, 7]];
        let rings = [&outer[..], &[[2, 2], [2, 4], [4, 4], [4, 2]], &[[8, 4], [11, 4], [11, 7]]];
        let window = Window::Polygon(
            rings.map(|ring| ring.iter().map(|at| at.map(f64::from)).collect()).to_vec(),
        );
        let isotropic = weights(&window, Correction::Isotropic, 20.0);
        for (x, y) in (0..12).flat_map(|x| (0..10).map(move |y| (f64::from(x), f64::from(y)))) {
            for radius in [0.3, 1.0, 2f64.sqrt(), 2.0, 3.0, 5.0, 8.5] {
                let steps =
                    (0..5000).map(|step| (TAU * (f64::from(step) + 0.5) / 5000.0).sin_cos());
                let inside = steps
                    .filter(|(sin, cos)| window.contains([x + radius * cos, y + radius * sin]))
                    .count();
                let [weight, _] = isotropic.of_pair([x, y, 0.0], [0.0; 3], radius);
                assert!(
                    (1.0 / weight - (inside as f64 / 5000.0).max(0.01)).abs() < 1e-3,
                    "({x}, {y}), radius {radius}"
                );
            }
        }
    }
}
