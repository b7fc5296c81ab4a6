//! Moran's sum with the products of coordinates as weights, which a linear gradient raises most.
//!
//! Each point has a vector: a constant, then its centred and whitened coordinates. A pair's weight
//! is the dot product of its two vectors, and the constant makes the weights of all pairs add up to
//! zero. No pair is ever visited, because
//!
//! `sum over i != j of y[i] y[j] (v[i] . v[j]) = |sum of y[i] v[i]|^2 - sum of y[i]^2 |v[i]|^2`.
//!
//! Every sum over pairs or triples that the moments need is found in the same way: over all
//! indices, where it is a product of sums over points, less the terms in which indices coincide.

use crate::curves::{ArraySums, Shapes};
use crate::marks::{Entry, Profile, Residuals, Scaling};
use crate::simd::dot;
use crate::{memory, Need, Result};

type Axes = [f64; 4];

fn squared_length(vector: Axes) -> f64 {
    dot(vector, vector)
}

/// What the locations decide about the sum.
pub(super) struct Gradient {
    vectors: Vec<Axes>,
    /// One for each profile.
    fitted: Vec<FittedSums>,
    /// The sum of the squared weights, with those of each point and itself.
    pub squares: f64,
    pub shapes: Shapes,
}

/// What the part of the residuals that is not sparse, `slope * u + level`, needs.
#[derive(Default)]
struct FittedSums {
    /// The sum over all points of the point's vector times its `u`.
    moment: Axes,
    /// The sums of the vector's squared length times `u^2`, times `u`, and alone.
    with_itself: [f64; 3],
}

/// Gram and Schmidt's process makes the axes uncorrelated, each with a variance of 1. An axis that
/// the others determine, such as z in the plane, becomes zero.
fn vectors(points: &[[f64; 3]]) -> Result<Vec<Axes>> {
    let (n, [x, y, z], mut dimension) = (points.len() as f64, points[0], 0.0);
    let vectors = points.iter().map(|at| [1.0, at[0] - x, at[1] - y, at[2] - z]);
    let mut vectors = memory::collect(vectors, Need::Points)?;
    let mean_product = |vectors: &[Axes], a: usize, b: usize| {
        vectors.iter().map(|vector| vector[a] * vector[b]).sum::<f64>() / n
    };
    for axis in 1..4 {
        let before = mean_product(&vectors, axis, axis);
        for earlier in 0..axis {
            let share = mean_product(&vectors, axis, earlier);
            vectors.iter_mut().for_each(|vector| vector[axis] -= share * vector[earlier]);
        }
        let left = mean_product(&vectors, axis, axis);
        let factor = if left > 1e-16 * before { 1.0 / left.sqrt() } else { 0.0 };
        vectors.iter_mut().for_each(|vector| vector[axis] *= factor);
        dimension += f64::from(u8::from(factor > 0.0));
    }
    vectors.iter_mut().for_each(|vector| vector[0] = (dimension / (n - 1.0)).sqrt());
    Ok(vectors)
}

impl FittedSums {
    fn new(vectors: &[Axes], profile: &Profile) -> Self {
        let mut sums = Self::default();
        for (&vector, &u) in vectors.iter().zip(&profile.values) {
            (0..4).for_each(|axis| sums.moment[axis] += u * vector[axis]);
            for (sum, term) in sums.with_itself.iter_mut().zip([u * u, u, 1.0]) {
                *sum += term * squared_length(vector);
            }
        }
        sums
    }
}

impl Gradient {
    /// For two or more points.
    pub fn new(points: &[[f64; 3]], scaling: &Scaling) -> Result<Self> {
        let vectors = vectors(points)?;
        let sum = |of: &dyn Fn(Axes) -> f64| vectors.iter().map(|&v| of(v)).sum::<f64>();
        // The axes are orthogonal, so their sums of squares are all of the Gram matrix.
        let gram: Axes = std::array::from_fn(|axis| sum(&|v| v[axis] * v[axis]));
        // The sum of the cubed weights is the squared size of the tensor of third moments.
        let mut third_moments = [0.0; 64];
        for v in &vectors {
            for (place, cell) in third_moments.iter_mut().enumerate() {
                *cell += v[place / 16] * v[place / 4 % 4] * v[place % 4];
            }
        }
        let cubes: f64 = third_moments.iter().map(|moment| moment * moment).sum();

        // For one point: its weight with itself, the sum of its weights with the others, and the
        // sum of its squared weights with all.
        let diagonal = squared_length;
        let row = |v: Axes| gram[0] - diagonal(v);
        let row_squares = |v: Axes| dot(v.map(|value| value * value), gram);
        let moment_of_rows: Axes = std::array::from_fn(|axis| sum(&|v| row(v) * v[axis]));
        let diagonal_cubes = sum(&|v| diagonal(v).powi(3));
        let shapes = Shapes::new(&ArraySums {
            cells: [0.0, dot(gram, gram) - sum(&|v| diagonal(v).powi(2)), cubes - diagonal_cubes],
            rows: [
                sum(&|v| row(v).powi(2)),
                sum(&|v| row(v).powi(3)),
                sum(&|v| row(v) * (row_squares(v) - diagonal(v).powi(2))),
            ],
            between_rows: squared_length(moment_of_rows) - sum(&|v| row(v).powi(2) * diagonal(v)),
            triangles: dot(gram.map(|size| size * size), gram)
                - 3.0 * sum(&|v| diagonal(v) * row_squares(v))
                + 2.0 * diagonal_cubes,
        });
        let fitted = scaling.profiles.iter().map(|u| FittedSums::new(&vectors, u)).collect();
        Ok(Self { squares: dot(gram, gram), vectors, fitted, shapes })
    }

    /// The sum over ordered pairs of distinct points. Its mean over all permutations is zero.
    pub fn excess(&self, entries: &[Entry], residuals: &Residuals, scaling: &Scaling) -> f64 {
        let Residuals { profile, slope, level, .. } = *residuals;
        // Both sums start as if every entry were zero, and each entry then puts its point right.
        let FittedSums { moment, with_itself: [squares, mixed, ones] } = self.fitted[profile];
        let mut moment = moment.map(|sum| -slope * sum);
        let mut with_itself =
            slope * (slope * squares + 2.0 * level * mixed) + level * level * ones;
        for &(point, value) in entries {
            let vector = self.vectors[point as usize];
            let fitted = slope * scaling.profiles[profile].values[point as usize] + level;
            (0..4).for_each(|axis| moment[axis] += value * vector[axis]);
            with_itself += value * (value - 2.0 * fitted) * squared_length(vector);
        }
        // The residuals add up to zero along the constant axis.
        moment[0] = 0.0;
        squared_length(moment) - with_itself
    }
}
