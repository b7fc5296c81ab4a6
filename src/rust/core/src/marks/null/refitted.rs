//! Freedman and Lane's scheme: the marks are residuals of a linear model, and each permutation of
//! them is fitted again, so that it has the same dependence as residuals have by construction.

use super::model::{Dealer, NullModel};
use crate::control::Control;
use crate::marks::formula::{Column, Size};
use crate::simd::{Lanes, Simd};
use crate::Result;

/// Another null model's marks, less their least-squares fit.
pub struct Refitted<'a, N> {
    /// How the residuals move.
    pub moves: N,
    /// An orthonormal basis of the model's terms, the constant among them: a row for each point.
    pub basis: &'a [f64],
}

impl<N: NullModel> NullModel for Refitted<'_, N> {
    fn has_known_mean(&self) -> bool {
        false
    }

    fn dealer(&self, n: usize) -> Result<Box<dyn Dealer + '_>> {
        let moves = self.moves.dealer(n)?;
        Ok(Box::new(Refitter { moves, basis: self.basis, keys: Vec::new() }))
    }
}

struct Refitter<'a> {
    moves: Box<dyn Dealer + 'a>,
    basis: &'a [f64],
    keys: Vec<i64>,
}

impl Dealer for Refitter<'_> {
    fn deal(
        &mut self,
        column: &Column,
        simulations: &[usize],
        rows: &mut [Lanes],
        control: &Control,
    ) -> Result<()> {
        self.moves.deal(column, simulations, rows, control)?;
        self.refit(column, &mut rows[..column.values.len()], control.simd);
        Ok(())
    }

    fn deal_one(&mut self, column: &Column, simulation: usize, marks: &mut [f64]) {
        self.moves.deal_one(column, simulation, marks);
        self.refit::<1>(column, bytemuck::cast_slice_mut(marks), Simd::PORTABLE);
    }
}

impl Refitter<'_> {
    /// A curve is divided by the c_f of its own marks. Bringing each lane to the size of the
    /// data's residuals does the same.
    fn refit<const W: usize>(&mut self, column: &Column, rows: &mut [[f64; W]], simd: Simd) {
        let squares = simd.run(
            #[inline(always)]
            || subtract_fit(self.basis, rows),
        );
        let of_data: f64 = column.values.iter().map(|value| value * value).sum();
        let factors: [f64; W] = match column.size {
            Size::StandardDeviation => squares.map(|own| (of_data / own).sqrt()),
            Size::MeanDifference => {
                let of_data = self.differences(column.values.iter().copied());
                std::array::from_fn(|lane| {
                    of_data / self.differences(rows.iter().map(|row| row[lane]))
                })
            }
        };
        // What the model explains completely leaves only rounding, which must not be blown up.
        let factors: [f64; W] =
            std::array::from_fn(
                |lane| if squares[lane] > 1e-20 * of_data { factors[lane] } else { 0.0 },
            );
        for row in rows {
            (0..W).for_each(|lane| row[lane] *= factors[lane]);
        }
    }

    /// The sum of |a - b| over unordered pairs.
    fn differences(&mut self, values: impl Iterator<Item = f64>) -> f64 {
        // Integers sort faster, and these sort as the values do.
        let flip = |bits: i64| bits ^ ((bits >> 63) as u64 >> 1) as i64;
        self.keys.clear();
        self.keys.extend(values.map(|value| flip(value.to_bits() as i64)));
        self.keys.sort_unstable();
        let others = self.keys.len() as f64 - 1.0;
        let sorted = self.keys.iter().map(|&key| f64::from_bits(flip(key) as u64));
        sorted.enumerate().map(|(lower, value)| (2.0 * lower as f64 - others) * value).sum()
    }
}

/// Returns each lane's sum of squares afterwards.
#[inline(always)]
fn subtract_fit<const W: usize>(basis: &[f64], rows: &mut [[f64; W]]) -> [f64; W] {
    let terms = basis.len() / rows.len();
    let mut coefficients = vec![[0.0; W]; terms];
    for (&row, own) in rows.iter().zip(basis.chunks_exact(terms)) {
        for (sums, term) in coefficients.iter_mut().zip(own) {
            for lane in 0..W {
                sums[lane] += term * row[lane];
            }
        }
    }
    let mut squares = [0.0; W];
    for (row, own) in rows.iter_mut().zip(basis.chunks_exact(terms)) {
        let mut rest = *row;
        for (coefficients, term) in coefficients.iter().zip(own) {
            for lane in 0..W {
                rest[lane] -= term * coefficients[lane];
            }
        }
        for lane in 0..W {
            squares[lane] += rest[lane] * rest[lane];
        }
        *row = rest;
    }
    squares
}
