//! A smooth Gaussian field at scattered points: white noise on a lattice, under a cubic B-spline.
//!
//! For a lattice of step h, its correlation at a distance d is close to exp(-0.75 (d / h)^2). Only
//! the nodes near a point exist, so time and memory do not depend on the size of the window.

use rand::RngExt;
use rand_distr::StandardNormal;

use crate::control::Control;
use crate::random::Generator;
use crate::window::extent;
use crate::{memory, Need, Result};

/// The nodes that reach a point, on each axis.
const SUPPORT: usize = 4;

pub(super) struct Lattice {
    /// For each point, its cell and the weights of that cell's nodes on each axis.
    points: Vec<(u32, [[f32; SUPPORT]; 3])>,
    /// For each cell, the first node of each of its rows along x.
    row_starts: Vec<u32>,
    /// The planes of nodes that reach a point.
    layers: usize,
    node_count: usize,
}

/// Their squares add up to 1, so that the field has the same variance everywhere.
fn spline_weights(share: f64) -> [f64; SUPPORT] {
    let inner = |t: f64| 4.0 + t * t * (3.0 * t - 6.0);
    let rest = 1.0 - share;
    let weights = [rest * rest * rest, inner(share), inner(rest), share * share * share];
    let length = weights.iter().map(|weight| weight * weight).sum::<f64>().sqrt();
    weights.map(|weight| weight / length)
}

impl Lattice {
    pub fn new(points: &[[f64; 3]], step: f64, variance: f64, control: &Control) -> Result<Self> {
        let frame = extent(points.iter());
        let layers = if frame[2][0] == frame[2][1] { 1 } else { SUPPORT };
        let in_steps = |point: &[f64; 3], axis: usize| (point[axis] - frame[axis][0]) / step;
        // With x last, the nodes of a row are consecutive once they are sorted.
        let cell_of = |point: &[f64; 3]| [2, 1, 0].map(|axis| in_steps(point, axis) as i64);
        let mut cells = memory::collect(points.iter().map(cell_of), Need::Points)?;
        sort_distinct(&mut cells, control)?;
        let mut nodes = memory::collect(cells.iter().copied(), Need::Points)?;
        for axis in usize::from(layers == 1)..3 {
            nodes = widened(&nodes, axis, control)?;
        }
        let mut row_starts = memory::with_capacity(cells.len() * layers * SUPPORT, Need::Points)?;
        for &[z, y, x] in &cells {
            control.check()?;
            let rows = (0..layers * SUPPORT).map(|row| [row / SUPPORT, row % SUPPORT]);
            row_starts.extend(rows.map(|[dz, dy]| {
                nodes.partition_point(|node| *node < [z + dz as i64, y + dy as i64, x]) as u32
            }));
        }
        let points = points.iter().map(|point| {
            let mut weights = [0, 1, 2].map(|axis| spline_weights(in_steps(point, axis).fract()));
            if layers == 1 {
                weights[2] = [1.0, 0.0, 0.0, 0.0];
            }
            weights[2] = weights[2].map(|weight| weight * variance.sqrt());
            let own = cell_of(point);
            let cell = cells.partition_point(|cell| *cell < own) as u32;
            (cell, weights.map(|axis| axis.map(|weight| weight as f32)))
        });
        let points = memory::collect(points, Need::Points)?;
        Ok(Self { points, row_starts, layers, node_count: nodes.len() })
    }

    pub fn node_count(&self) -> usize {
        self.node_count
    }

    /// Adds a new field to `values`. `noise` is working space for at least all nodes.
    pub fn add_to(&self, values: &mut [f32], noise: &mut [f32], rng: &mut Generator) {
        let noise = &mut noise[..self.node_count];
        noise.iter_mut().for_each(|node| *node = rng.sample(StandardNormal));
        let rows = self.layers * SUPPORT;
        for (value, (cell, [in_x, in_y, in_z])) in values.iter_mut().zip(&self.points) {
            let starts = &self.row_starts[*cell as usize * rows..][..rows];
            let mut columns = [0.0; SUPPORT];
            for (starts, of_layer) in starts.chunks_exact(SUPPORT).zip(in_z) {
                for (&start, of_row) in starts.iter().zip(in_y) {
                    let row = &noise[start as usize..][..SUPPORT];
                    (0..SUPPORT).for_each(|x| columns[x] += of_layer * of_row * row[x]);
                }
            }
            *value += columns.iter().zip(in_x).map(|(sum, weight)| sum * weight).sum::<f32>();
        }
    }
}

/// Each node, and those that follow it within the support along one axis.
fn widened(nodes: &[[i64; 3]], axis: usize, control: &Control) -> Result<Vec<[i64; 3]>> {
    let mut wider = memory::with_capacity(SUPPORT * nodes.len(), Need::Points)?;
    for by in 0..SUPPORT as i64 {
        wider.extend(nodes.iter().map(|&(mut node)| {
            node[axis] += by;
            node
        }));
    }
    sort_distinct(&mut wider, control).map(|()| wider)
}

/// The stable sort merges runs that are in order already, which most of these are.
fn sort_distinct(nodes: &mut Vec<[i64; 3]>, control: &Control) -> Result<()> {
    nodes.sort();
    nodes.dedup();
    control.check()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::generator;
    use crate::simd::Simd;

    #[test]
    fn the_covariance_is_close_to_a_gaussian_kernel_in_the_plane_and_in_space() {
        let mut rng = generator(1);
        for depth in [0.0, 5.0] {
            let mut place = || [5.0, 5.0, depth].map(|side| side * rng.random::<f64>() - 40.0);
            let points = Vec::from_iter((0..12).map(|_| place()));
            let lattice =
                Lattice::new(&points, 2.0, 3.0, &Control::new(0, Simd::PORTABLE)).unwrap();
            let (mut noise, mut means) = (vec![0.0; lattice.node_count()], [[0.0; 12]; 12]);
            for _ in 0..20_000 {
                let mut values = [0.0; 12];
                lattice.add_to(&mut values, &mut noise, &mut rng);
                for (i, j) in (0..12).flat_map(|i| (0..12).map(move |j| (i, j))) {
                    means[i][j] += f64::from(values[i] * values[j]) / 20_000.0;
                }
            }
            let errors = Vec::from_iter((0..144).map(|pair| {
                let (i, j) = (pair / 12, pair % 12);
                let squared: f64 = (0..3).map(|k| (points[i][k] - points[j][k]).powi(2)).sum();
                (means[i][j] / 3.0 - (-0.75 * squared / 4.0).exp()).abs()
            }));
            // Where a pair lies among the nodes moves its correlation by up to 0.11.
            assert!(errors.iter().all(|&error| error < 0.13), "{errors:?}");
            assert!(errors.iter().sum::<f64>() / 144.0 < 0.03, "{errors:?}");
        }
    }
}
