//! Observation windows.

use ndarray::Array2;

use crate::control::Control;
use crate::threads::sort_by;
use crate::{memory, Need, Result};

/// The region in which points were mapped.
#[derive(Debug, Clone, PartialEq)]
pub enum Window {
    /// A rectangle or a box, as `[low, high]` on each axis.
    Box(Vec<[f64; 2]>),
    /// Closed rings: outer boundaries run anticlockwise and holes clockwise.
    Polygon(Vec<Vec<[f64; 2]>>),
    /// A union of pixels.
    Mask {
        /// The `[low, high]` extent of the pixel grid in x and y.
        frame: [[f64; 2]; 2],
        /// Rows go up in y and columns right in x.
        inside: Array2<bool>,
    },
}

/// The directed edges of a closed ring.
pub(crate) fn edges(ring: &[[f64; 2]]) -> impl Iterator<Item = ([f64; 2], [f64; 2])> + '_ {
    ring.iter().copied().zip(ring.iter().copied().cycle().skip(1))
}

/// The `[low, high]` extent of some points on each axis.
pub(crate) fn extent<'a, const D: usize>(
    points: impl Iterator<Item = &'a [f64; D]>,
) -> [[f64; 2]; D] {
    points.fold([[f64::INFINITY, f64::NEG_INFINITY]; D], |so_far, point| {
        std::array::from_fn(|axis| {
            [so_far[axis][0].min(point[axis]), so_far[axis][1].max(point[axis])]
        })
    })
}

fn passes_to_the_right((a, b): ([f64; 2], [f64; 2]), [x, y]: [f64; 2]) -> bool {
    (a[1] > y) != (b[1] > y) && x < a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0])
}

/// Whether a polygon [contains](Window::contains) each of some points. The points
/// must be sorted by y, so that each edge meets only those at its own heights.
fn are_in_polygon<T>(
    rings: &[Vec<[f64; 2]>],
    points: &[T],
    at: impl Fn(&T) -> [f64; 2],
    control: &Control,
) -> Result<Vec<bool>> {
    let mut are_inside: Vec<bool> = memory::zeros(points.len(), Need::Points)?;
    for edge @ (a, b) in rings.iter().flat_map(|ring| edges(ring)) {
        control.check()?;
        let [low, high] = [a[1], b[1]].map(|y| points.partition_point(|point| at(point)[1] < y));
        for index in low.min(high)..low.max(high) {
            are_inside[index] ^= passes_to_the_right(edge, at(&points[index]));
        }
    }
    Ok(are_inside)
}

/// The indices of the points that a polygon does not [contain](Window::contains), in no order.
pub fn outside_polygon(
    rings: &[Vec<[f64; 2]>],
    points: &[[f64; 3]],
    control: &Control,
) -> Result<Vec<usize>> {
    let numbered = points.iter().enumerate().map(|(index, at)| ([at[0], at[1]], index));
    let mut points = memory::collect(numbered, Need::Points)?;
    sort_by(&mut points, &|a, b| a.0[1].total_cmp(&b.0[1]), control)?;
    let mut are_inside = are_in_polygon(rings, &points, |point| point.0, control)?.into_iter();
    points.retain(|_| are_inside.next() == Some(false));
    memory::collect(points.iter().map(|point| point.1), Need::Points)
}

impl Window {
    /// The `[low, high]` extent in x and y.
    pub fn frame(&self) -> [[f64; 2]; 2] {
        match self {
            Self::Box(sides) => [sides[0], sides[1]],
            Self::Polygon(rings) => extent(rings.iter().flatten()),
            Self::Mask { frame, .. } => *frame,
        }
    }

    /// The width and height of the frame.
    pub fn size(&self) -> [f64; 2] {
        self.frame().map(|[low, high]| high - low)
    }

    /// The area, or the volume of a box.
    pub fn volume(&self) -> f64 {
        match self {
            Self::Box(sides) => sides.iter().map(|[low, high]| high - low).product(),
            Self::Polygon(rings) => rings
                .iter()
                // Heights from the ring's first vertex keep large offsets from cancelling.
                .flat_map(|ring| {
                    edges(ring).map(|(a, b)| {
                        (a[0] - b[0]) * ((a[1] - ring[0][1]) + (b[1] - ring[0][1])) / 2.0
                    })
                })
                .sum(),
            Self::Mask { inside, .. } => {
                let [width, height] = self.size();
                let pixels = inside.iter().filter(|&&is_in| is_in).count();
                width * height * pixels as f64 / inside.len() as f64
            }
        }
    }

    /// How many of some points, which are sorted by y, lie inside after a shift.
    pub(crate) fn count_inside(
        &self,
        points: &[[f64; 3]],
        shift: [f64; 3],
        control: &Control,
    ) -> Result<usize> {
        let at = |point: &[f64; 3]| [point[0] + shift[0], point[1] + shift[1]];
        if let Self::Polygon(rings) = self {
            return Ok(are_in_polygon(rings, points, at, control)?
                .iter()
                .filter(|&&is| is)
                .count());
        }
        let [floor, ceiling] = match self {
            Self::Box(sides) if sides.len() == 3 => sides[2],
            _ => [0.0; 2],
        };
        let is_inside = |point: &&[f64; 3]| {
            self.contains(at(point)) && (floor..=ceiling).contains(&(point[2] + shift[2]))
        };
        control.check().map(|()| points.iter().filter(is_inside).count())
    }

    /// Whether a planar point lies inside. Linear in the number of vertices.
    pub fn contains(&self, point: [f64; 2]) -> bool {
        let [x, y] = point;
        match self {
            Self::Box(sides) => {
                sides.iter().zip(point).all(|(&[low, high], at)| low <= at && at <= high)
            }
            Self::Polygon(rings) => {
                let all_edges = rings.iter().flat_map(|ring| edges(ring));
                all_edges.filter(|&edge| passes_to_the_right(edge, point)).count() % 2 == 1
            }
            Self::Mask { frame, inside } => {
                let pixel = |at: f64, [low, high]: [f64; 2], count: usize| {
                    (low <= at && at < high)
                        .then(|| ((at - low) / (high - low) * count as f64) as usize)
                };
                pixel(y, frame[1], inside.nrows())
                    .zip(pixel(x, frame[0], inside.ncols()))
                    .is_some_and(|index| inside.get(index) == Some(&true))
            }
        }
    }
}
