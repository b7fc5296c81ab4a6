//! Moran's sum with the products of coordinates as weights, which a linear gradient raises most.
//!
//! Each point has a vector: its centred and whitened coordinates, and a constant that makes the
//! weights of all pairs add up to zero. A pair's weight is the dot product of its two vectors, so
//! every sum over pairs is one over points.

use crate::marks::{ArraySums, Entry, Residuals, Roots, Shapes};
use crate::{memory, Need, Result};

type Axes = [f64; 4];

fn dot(a: Axes, b: Axes) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// What the locations decide about the sum.
pub(crate) struct Gradient {
    vectors: Vec<Axes>,
    /// The sum of root x vector.
    of_roots: Axes,
    /// The sums of each vector's squared length times root x root, root and one.
    dense: [f64; 3],
    /// The sum of the squared weights, with those of each point and itself.
    pub squares: f64,
    pub shapes: Shapes,
}

fn vectors(points: &[[f64; 3]]) -> Result<Vec<Axes>> {
    let (n, [x, y, z], mut dimension) = (points.len() as f64, points[0], 0.0);
    let vectors = points.iter().map(|at| [1.0, at[0] - x, at[1] - y, at[2] - z]);
    let mut vectors = memory::collect(vectors, Need::Points)?;
    let mean = |vectors: &[Axes], a: usize, b: usize| {
        vectors.iter().map(|own| own[a] * own[b]).sum::<f64>() / n
    };
    for axis in 1..4 {
        let before = mean(&vectors, axis, axis);
        for earlier in 0..axis {
            let share = mean(&vectors, axis, earlier);
            vectors.iter_mut().for_each(|own| own[axis] -= share * own[earlier]);
        }
        let left = mean(&vectors, axis, axis);
        let factor = if left > 1e-16 * before { 1.0 / left.sqrt() } else { 0.0 };
        vectors.iter_mut().for_each(|own| own[axis] *= factor);
        dimension += f64::from(u8::from(factor > 0.0));
    }
    vectors.iter_mut().for_each(|own| own[0] = (dimension / (n - 1.0)).sqrt());
    Ok(vectors)
}

impl Gradient {
    /// For two or more points.
    pub fn new(points: &[[f64; 3]], roots: &Roots) -> Result<Self> {
        let vectors = vectors(points)?;
        let sum = |of: &dyn Fn(Axes) -> f64| vectors.iter().map(|&own| of(own)).sum::<f64>();
        // The axes are orthogonal, so their sums of squares are all of the Gram matrix.
        let gram: Axes = std::array::from_fn(|axis| sum(&|own| own[axis] * own[axis]));
        let (mut cubes, mut of_roots, mut dense) = ([[[0.0; 4]; 4]; 4], [0.0; 4], [0.0; 3]);
        for (&own, root) in vectors.iter().zip(&roots.values) {
            for (place, cell) in cubes.as_flattened_mut().as_flattened_mut().iter_mut().enumerate()
            {
                *cell += own[place / 16] * own[place / 4 % 4] * own[place % 4];
            }
            (0..4).for_each(|axis| of_roots[axis] += root * own[axis]);
            let terms = [root * root, *root, 1.0];
            dense.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term * dot(own, own));
        }
        let length = |own: Axes| dot(own, own);
        let row = |own: Axes| gram[0] - length(own);
        let squares_with_own = |own: Axes| dot(own.map(|value| value * value), gram);
        let (of_rows, own_cubes): (Axes, f64) = (
            std::array::from_fn(|axis| sum(&|own| row(own) * own[axis])),
            sum(&|own| length(own).powi(3)),
        );
        let squares = dot(gram, gram) - sum(&|own| length(own).powi(2));
        let cubes: f64 = cubes.as_flattened().iter().map(|&own| length(own)).sum();
        let shapes = Shapes::new(&ArraySums {
            cells: [0.0, squares, cubes - own_cubes],
            rows: [
                sum(&|own| row(own).powi(2)),
                sum(&|own| row(own).powi(3)),
                sum(&|own| row(own) * (squares_with_own(own) - length(own).powi(2))),
            ],
            between_rows: length(of_rows) - sum(&|own| row(own).powi(2) * length(own)),
            triangles: dot(gram.map(|size| size * size), gram)
                - 3.0 * sum(&|own| length(own) * squares_with_own(own))
                + 2.0 * own_cubes,
        });
        Ok(Self { squares: dot(gram, gram), vectors, of_roots, dense, shapes })
    }

    /// The sum over ordered pairs of distinct points. Its mean over all permutations is zero.
    pub fn excess(&self, entries: &[Entry], residuals: &Residuals, roots: &Roots) -> f64 {
        let (&Residuals { slope, level, .. }, [squares, mixed, ones]) = (residuals, self.dense);
        let mut moment = self.of_roots.map(|sum| -slope * sum);
        let mut with_itself =
            slope * (slope * squares + 2.0 * level * mixed) + level * level * ones;
        for &(point, value) in entries {
            let own = self.vectors[point as usize];
            let fitted = slope * roots.values[point as usize] + level;
            (0..4).for_each(|axis| moment[axis] += value * own[axis]);
            with_itself += value * (value - 2.0 * fitted) * dot(own, own);
        }
        // The residuals add up to zero along the constant axis.
        moment[0] = 0.0;
        dot(moment, moment) - with_itself
    }
}
