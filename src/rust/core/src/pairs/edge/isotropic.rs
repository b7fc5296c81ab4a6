//! The share of a circle that lies inside a polygon, exactly.
//!
//! The arcs inside add up to the signed angle, seen from the centre, of the parts of the boundary
//! that lie *outside* the circle. That needs no special case for a centre on an edge or a corner.
//! The angle of such a part is the direction of its end less that of its start, plus a full turn
//! each time it crosses the negative x axis. So directions are needed only where the boundary
//! meets the circle, and a stretch that is wholly outside can be replaced by its chord.

use std::f64::consts::TAU;
use std::ops::Range;

use crate::simd::{dot, larger, smaller};
use crate::window::extent;

pub(super) type Point = [f64; 2];

const LEAF_EDGES: usize = 4;

/// A stretch of one ring.
struct Stretch {
    extent: [[f64; 2]; 2],
    /// Edge `k` runs from vertex `k` to vertex `k + 1`.
    edges: Range<usize>,
    /// The next stretch that is not a part of this one.
    skip_to: usize,
}

impl Stretch {
    /// How far from `centre`, along each axis, the nearest and the farthest point of its box lie.
    #[inline(always)]
    fn corners(&self, centre: Point) -> [Point; 2] {
        let offsets = [0, 1].map(|axis| self.extent[axis].map(|at| at - centre[axis]));
        [
            offsets.map(|[low, high]| larger(larger(low, -high), 0.0)),
            offsets.map(|[low, high]| larger(-low, high)),
        ]
    }
}

/// A polygon's boundary, halved again and again into stretches with bounding boxes.
pub(crate) struct Boundary {
    /// The rings, each with its first vertex repeated at the end.
    vertices: Vec<Point>,
    /// From each vertex to the next, of length 1 or 0.
    pub(super) directions: Vec<Point>,
    /// In depth-first order.
    stretches: Vec<Stretch>,
    pub(super) slack: f64,
}

impl Boundary {
    /// Lengths that differ by no more than `slack` count as equal.
    pub fn new(rings: &[Vec<Point>], slack: f64) -> Self {
        let mut boundary =
            Self { vertices: Vec::new(), directions: Vec::new(), stretches: Vec::new(), slack };
        for ring in rings {
            let start = boundary.vertices.len();
            boundary.vertices.extend(ring.iter().chain(ring.first()));
            boundary.add_stretch(start..start + ring.len());
        }
        let directions = boundary.vertices.windows(2).map(|ends| {
            let along = [0, 1].map(|axis| ends[1][axis] - ends[0][axis]);
            along.map(|step| step / larger(along[0].hypot(along[1]), f64::MIN_POSITIVE))
        });
        Self { directions: directions.collect(), ..boundary }
    }

    /// The ends of an edge, seen from `centre`.
    #[inline(always)]
    pub(super) fn ends(&self, edge: usize, centre: Point) -> [Point; 2] {
        let (a, b) = (self.vertices[edge], self.vertices[edge + 1]);
        [[a[0] - centre[0], a[1] - centre[1]], [b[0] - centre[0], b[1] - centre[1]]]
    }

    /// Lists the edges that may come within `reach`, and returns a distance within which none does.
    pub(super) fn edges_near(&self, centre: Point, reach: f64, edges: &mut Vec<usize>) -> f64 {
        let (mut index, mut clear) = (0, f64::INFINITY);
        edges.clear();
        while let Some(stretch) = self.stretches.get(index) {
            let [nearest, _] = stretch.corners(centre);
            if is_outside(nearest, reach) {
                index = stretch.skip_to;
                continue;
            }
            if stretch.edges.len() <= LEAF_EDGES {
                clear = smaller(clear, dot(nearest, nearest));
                edges.extend(stretch.edges.clone());
            }
            index += 1;
        }
        clear.sqrt()
    }

    fn add_stretch(&mut self, edges: Range<usize>) {
        let index = self.stretches.len();
        let extent = extent(self.vertices[edges.start..=edges.end].iter());
        self.stretches.push(Stretch { extent, edges: edges.clone(), skip_to: 0 });
        if edges.len() > LEAF_EDGES {
            let middle = edges.start + edges.len() / 2;
            self.add_stretch(edges.start..middle);
            self.add_stretch(middle..edges.end);
        }
        self.stretches[index].skip_to = self.stretches.len();
    }

    /// Takes about log(edges) steps for each place where the circle meets the boundary.
    pub fn share_inside(&self, centre: Point, radius: f64) -> f64 {
        if radius <= self.slack {
            return 1.0;
        }
        // Adding zero turns -0 into +0, which keeps `atan2` on the upper side of its cut.
        let vertex =
            |index: usize| [0, 1].map(|axis| self.vertices[index][axis] - centre[axis] + 0.0);
        let mut angle = 0.0;
        let mut index = 0;
        while let Some(stretch) = self.stretches.get(index) {
            let [nearest, farthest] = stretch.corners(centre);
            if is_outside(nearest, radius) {
                angle += turn(vertex(stretch.edges.start), vertex(stretch.edges.end));
            } else if is_outside(farthest, radius) {
                if stretch.edges.len() > LEAF_EDGES {
                    index += 1;
                    continue;
                }
                for edge in stretch.edges.clone() {
                    angle += self.angle_outside(vertex(edge), vertex(edge + 1), radius);
                }
            }
            index = stretch.skip_to;
        }
        (angle / TAU).min(1.0)
    }

    /// One edge's turns, and the directions of the places where it enters and leaves the circle.
    #[inline(always)]
    fn angle_outside(&self, a: Point, b: Point, radius: f64) -> f64 {
        let (starts_outside, ends_outside) = (is_outside(a, radius), is_outside(b, radius));
        if !starts_outside && !ends_outside {
            return 0.0;
        }
        let along = [b[0] - a[0], b[1] - a[1]];
        let length_squared = dot(along, along);
        let misses = dot(a, along) >= 0.0
            || dot(b, along) <= 0.0
            || cross(a, along).powi(2) >= (radius - self.slack).powi(2) * length_squared;
        if starts_outside && ends_outside && misses {
            return turn(a, b);
        }
        let length = length_squared.sqrt();
        let height = cross(a, along).abs() / length;
        // Near a tangent the root would blow rounding of the coordinates up into a visible arc.
        let half_chord = if height < radius - self.slack {
            ((radius - height) * (radius + height)).sqrt()
        } else {
            0.0
        };
        let foot = -dot(a, along) / length;
        let at = |position: f64| {
            [0, 1].map(|axis| a[axis] + (position / length).clamp(0.0, 1.0) * along[axis] + 0.0)
        };
        let mut angle = 0.0;
        if starts_outside {
            let entry = at(foot - half_chord);
            angle += turn(a, entry) + entry[1].atan2(entry[0]);
        }
        if ends_outside {
            let exit = at(foot + half_chord);
            angle += turn(exit, b) - exit[1].atan2(exit[0]);
        }
        angle
    }
}

/// A full turn, with its sign, if the segment crosses the negative x axis.
#[inline(always)]
fn turn(a: Point, b: Point) -> f64 {
    match (a[1] >= 0.0, b[1] >= 0.0) {
        (true, false) if cross(a, b) > 0.0 => TAU,
        (false, true) if cross(a, b) < 0.0 => -TAU,
        _ => 0.0,
    }
}

fn is_outside(point: Point, radius: f64) -> bool {
    dot(point, point) > radius * radius
}

pub(super) fn cross(a: Point, b: Point) -> f64 {
    a[0] * b[1] - a[1] * b[0]
}
