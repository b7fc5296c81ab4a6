//! The shares of many circles round one centre that lie inside a polygon.
//!
//! Each edge meets only the circles between its nearest and its farthest point. Up to whole turns,
//! a circle's angle inside is the sum of the directions in which the boundary enters it, less those
//! in which it leaves: the argument of one product of complex numbers.

use std::f64::consts::TAU;

use super::isotropic::{cross, Boundary, Point};
use crate::simd::{dot, larger, smaller};

/// Nearer to none or all than this, a share could be either, and is found the slow way.
const DOUBTFUL: f64 = 1e-6;
/// With more edges than this for each circle, it is quicker to take the circles one by one.
const EDGES_PER_CIRCLE: usize = 16;

struct Circle {
    radius: f64,
    inverse: f64,
    product: Point,
}

/// Working space that is reused from centre to centre.
#[derive(Default)]
pub(crate) struct Circles {
    edges: Vec<usize>,
    /// The bits of each radius, which sort as it does, and its place.
    order: Vec<(u64, usize)>,
    circles: Vec<Circle>,
}

impl Circles {
    /// Replaces each radius by its share. The centre must lie in the polygon.
    pub fn shares_inside(&mut self, boundary: &Boundary, centre: Point, radii: &mut [f64]) {
        let reach = radii.iter().copied().fold(0.0, larger);
        let clear = boundary.edges_near(centre, reach, &mut self.edges);
        self.order.clear();
        for (place, radius) in radii.iter_mut().enumerate() {
            if *radius > larger(clear, boundary.slack) {
                self.order.push((radius.to_bits(), place));
            }
            *radius = 1.0;
        }
        let one_by_one = self.edges.len() > EDGES_PER_CIRCLE * self.order.len();
        if !one_by_one {
            self.order.sort_unstable_by_key(|entry| entry.0);
        }
        self.circles.clear();
        self.circles.extend(
            self.order.iter().map(|entry| f64::from_bits(entry.0)).map(|radius| Circle {
                radius,
                inverse: 1.0 / radius,
                product: [1.0, 0.0],
            }),
        );
        let clear = if one_by_one { 0.0 } else { self.cross_edges(boundary, centre) };
        for (circle, &(_, place)) in self.circles.iter().zip(&self.order) {
            if circle.radius > clear {
                let turns = circle.product[1].atan2(circle.product[0]) / TAU;
                radii[place] = if turns.abs() > DOUBTFUL {
                    turns + f64::from(u8::from(turns < 0.0))
                } else {
                    boundary.share_inside(centre, circle.radius)
                };
            }
        }
    }

    /// Returns the distance to the nearest edge.
    fn cross_edges(&mut self, boundary: &Boundary, centre: Point) -> f64 {
        let (circles, mut nearest) = (&mut self.circles[..], f64::INFINITY);
        let passed_by = |circles: &[Circle], point: Point| {
            circles.partition_point(|circle| dot(point, point) > circle.radius * circle.radius)
        };
        let mut last = (usize::MAX, 0);
        for &edge in &self.edges {
            let [a, b] = boundary.ends(edge, centre);
            let outside_a = if last.0 == edge { last.1 } else { passed_by(circles, a) };
            let outside_b = passed_by(circles, b);
            last = (edge + 1, outside_b);
            let along = boundary.directions[edge];
            let (from, to, height) = (dot(a, along), dot(b, along), cross(along, a));
            let mut missed = outside_a.min(outside_b);
            nearest = smaller(nearest, smaller(dot(a, a), dot(b, b)));
            if from < 0.0 && to > 0.0 {
                nearest = smaller(nearest, height * height);
                missed = circles[..missed]
                    .partition_point(|circle| height.abs() >= circle.radius - boundary.slack);
            }
            let side = if outside_a > outside_b { -1.0 } else { 1.0 };
            let meet = |circle: &mut Circle, side: f64| {
                // As in `Boundary`, a tangent has no chord.
                let is_cut = height.abs() < circle.radius - boundary.slack;
                let squared = (circle.radius - height) * (circle.radius + height);
                let half_chord = if is_cut { squared.sqrt() } else { 0.0 };
                let position = smaller(larger(side * half_chord, from), to);
                let x = (position * along[0] - height * along[1]) * circle.inverse;
                let y = (position * along[1] + height * along[0]) * circle.inverse * -side;
                let [re, im] = circle.product;
                circle.product = [re * x - im * y, re * y + im * x];
            };
            circles[missed..outside_a.max(outside_b)]
                .iter_mut()
                .for_each(|circle| meet(circle, side));
            circles[missed..outside_a.min(outside_b)]
                .iter_mut()
                .for_each(|circle| meet(circle, -side));
        }
        nearest.sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::window::Window;

    /// Whole coordinates put centres on edges and corners, and circles through vertices.
    #[test]
    fn many_circles_at_once_equal_one_at_a_time() {
        let outer =
            [[0, 0], [9, 0], [9, 3], [6, 3], [6, 5], [9, 8], [4, 9], [4, 7], [0, 7], [0, 7]];
        let rings = [&outer[..], &[[2, 2], [2, 4], [4, 4], [4, 2]], &[[8, 4], [11, 4], [11, 7]]];
        let rings = rings.map(|ring| Vec::from_iter(ring.iter().map(|at| at.map(f64::from))));
        let (boundary, window) = (Boundary::new(&rings, 1e-14), Window::Polygon(rings.to_vec()));
        let radii = Vec::from_iter((0..800).rev().map(|squared| f64::from(squared).sqrt() / 2.0));
        let centres =
            (0..24).flat_map(|x| (0..20).map(move |y| [x, y].map(|at| f64::from(at) / 2.0)));
        for centre in centres.filter(|&at| window.contains(at)).chain(rings.concat()) {
            let mut shares = radii.clone();
            Circles::default().shares_inside(&boundary, centre, &mut shares);
            for (&radius, share) in radii.iter().zip(shares) {
                let wanted = boundary.share_inside(centre, radius);
                assert!((share - wanted).abs() < 1e-12, "{centre:?}, radius {radius}");
            }
        }
    }
}
