//! Edge-correction weights.

mod isotropic;
mod mask_overlap;
mod overlap_table;
mod polygon_overlap;

use crate::control::Control;
use crate::window::Window;
use crate::Result;
use isotropic::Boundary;
use overlap_table::OverlapTable;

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

pub(crate) enum EdgeWeights {
    Unit,
    BoxOverlap { sides: [f64; 3], volume: f64 },
    TabledOverlap { table: OverlapTable, area: f64 },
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
                table: polygon_overlap::tabulate(rings, volume, reach, control)?,
                area: volume,
            },
            (Correction::Translate, Window::Mask { inside, .. }) => Self::TabledOverlap {
                table: mask_overlap::tabulate(inside, window.size(), reach, control)?,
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

    /// The weights from `a` to `b` and back.
    #[inline(always)]
    pub fn of_pair(&self, a: [f64; 3], b: [f64; 3], distance: f64) -> [f64; 2] {
        let ratio = |whole: f64, part: f64| {
            if part * MAX_WEIGHT > whole {
                whole / part
            } else {
                MAX_WEIGHT
            }
        };
        match self {
            Self::Unit => [1.0; 2],
            Self::BoxOverlap { sides, volume } => {
                let side = |axis: usize| sides[axis] - (a[axis] - b[axis]).abs();
                [ratio(*volume, side(0) * side(1) * side(2)); 2]
            }
            Self::TabledOverlap { table, area } => {
                [ratio(*area, table.at([a[0] - b[0], a[1] - b[1]])); 2]
            }
            Self::Isotropic(boundary) => [a, b]
                .map(|centre| ratio(1.0, boundary.share_inside([centre[0], centre[1]], distance))),
        }
    }
}
