//! Takes a linear model off the residuals, without making the sums over neighbours dense.
//!
//! Let `Q` hold the model's orthonormal terms, `W` say who is a neighbour, and `b = Q'e`. The sum
//! for `e - Q b` is that for `e`, less `2 b' (W Q)' e`, plus `b' (Q' W Q) b`. Only `b` and `e`
//! depend on the mark, and the middle part follows its non-zeros.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2};

use super::neighbours::Neighbours;
use crate::marks::{Entry, Residuals, Scaling};
use crate::{memory, Need, Result};

/// The terms of a model, orthonormal and at right angles to the constant: a row for each.
pub(super) struct Terms(Array2<f64>);

/// One mark's regression on the terms.
pub(super) struct Fit {
    coefficients: Array1<f64>,
    /// What is left of the mark. Only its sums of powers have a meaning.
    pub rest: Residuals,
    /// The variance of the errors.
    pub variance: f64,
    /// The coefficients of the squares of what is left, over their mean.
    of_squares: Array1<f64>,
}

impl Terms {
    /// From the terms of `n` points, one point after another. `None` if there are none.
    pub fn new(by_point: &[f64], n: usize) -> Result<Option<Self>> {
        let count = by_point.len() / n;
        let mut terms = memory::matrix(count, n, Need::Points)?;
        terms.assign(&ArrayView2::from_shape((n, count), by_point).expect("a row for each").t());
        Ok((count > 0).then_some(Self(terms)))
    }

    /// `None` if the model leaves only rounding. `dense` is working space.
    pub fn fit(
        &self,
        entries: &[Entry],
        residuals: &Residuals,
        scaling: &Scaling,
        dense: &mut Vec<f64>,
    ) -> Option<Fit> {
        let profile = &scaling.profiles[residuals.profile].values;
        dense.clear();
        dense.extend(profile.iter().map(|u| -(residuals.slope * u + residuals.level)));
        entries.iter().for_each(|&(point, value)| dense[point as usize] += value);
        let mut rests = ndarray::aview_mut1(dense);
        let coefficients = Array1::from_iter(self.0.outer_iter().map(|term| {
            let coefficient = term.dot(&rests);
            rests.scaled_add(-coefficient, &term);
            coefficient
        }));
        let mut sums = [0.0; 5];
        for y in rests.iter_mut() {
            let (square, cube) = (*y * *y, *y * *y * *y);
            let powers = [square, cube, square * square, cube * cube, cube.abs()];
            sums = std::array::from_fn(|power| sums[power] + powers[power]);
            *y = square;
        }
        let [p2, p3, p4, p6, size_cubes] = sums;
        let (count, n) = self.0.dim();
        (p2 > 1e-12 * residuals.powers[0]).then(|| Fit {
            coefficients,
            rest: Residuals { powers: [p2, p3, p4, p6], size_cubes, ..*residuals },
            variance: p2 / (n - 1 - count) as f64,
            of_squares: self.0.dot(&rests) * (n as f64 / p2),
        })
    }
}

/// What the terms decide about the sum at one radius.
pub(super) struct TermSums {
    /// For each site, the sum of each term over its neighbours.
    around: Array2<f64>,
    /// The sums over all pairs of neighbours of term x term, term x one, and term x each profile.
    with_terms: Array2<f64>,
    with_ones: Array1<f64>,
    with_profiles: Vec<Array1<f64>>,
}

impl TermSums {
    pub fn new(terms: &Terms, neighbours: &Neighbours, scaling: &Scaling) -> Result<Self> {
        let count = terms.0.nrows();
        let mut around = memory::matrix(neighbours.site_count(), count, Need::Points)?;
        for (term, mut column) in terms.0.outer_iter().zip(around.columns_mut()) {
            let sums = neighbours.around(&neighbours.by_site(term.iter().copied())?)?;
            column.assign(&ArrayView1::from(&sums));
        }
        let with = |values: &mut dyn Iterator<Item = f64>| -> Result<Array1<f64>> {
            let mut sums = Array1::zeros(count);
            for (value, near) in neighbours.by_site(values)?.into_iter().zip(around.outer_iter()) {
                sums.scaled_add(value, &near);
            }
            Ok(sums)
        };
        let mut with_terms = Array2::zeros((count, count));
        for (term, mut row) in terms.0.outer_iter().zip(with_terms.outer_iter_mut()) {
            row.assign(&with(&mut term.iter().copied())?);
        }
        let profiles =
            scaling.profiles.iter().map(|profile| with(&mut profile.values.iter().copied()));
        let with_profiles = profiles.collect::<Result<_>>()?;
        let with_ones = with(&mut std::iter::repeat(1.0))?;
        Ok(Self { around, with_terms, with_ones, with_profiles })
    }

    /// What the fit adds to the sum over neighbours, each point counting as its own.
    pub fn change(
        &self,
        fit: &Fit,
        entries: &[Entry],
        residuals: &Residuals,
        neighbours: &Neighbours,
    ) -> f64 {
        let b = &fit.coefficients;
        let (around, terms) = (self.around.as_slice(), b.as_slice());
        let (around, terms) = around.zip(terms).expect("both are contiguous");
        let of_entries = entries.iter().map(|&(point, value)| {
            let near = &around[neighbours.site_of_point[point as usize] as usize * terms.len()..];
            value * terms.iter().zip(near).map(|(b, near)| b * near).sum::<f64>()
        });
        let mixed = of_entries.sum::<f64>()
            - residuals.slope * b.dot(&self.with_profiles[residuals.profile])
            - residuals.level * b.dot(&self.with_ones);
        b.dot(&self.with_terms.dot(b)) - 2.0 * mixed
    }

    /// How much less than their variance the fit makes the products of all neighbours, on average
    /// (Cliff and Ord 1981).
    pub fn shortfall(&self) -> f64 {
        self.with_terms.diag().sum() - self.with_terms.nrows() as f64
    }

    /// If the errors' variance follows the terms, as that of counts follows their mean, neighbours
    /// share it. The sum over these ordered `pairs` then varies this many times more.
    pub fn inflation(&self, fit: &Fit, pairs: f64) -> f64 {
        let c = &fit.of_squares;
        let excess = 2.0 * c.dot(&self.with_ones) + c.dot(&self.with_terms.dot(c)) - c.dot(c);
        (1.0 + excess / pairs).max(1.0)
    }
}
