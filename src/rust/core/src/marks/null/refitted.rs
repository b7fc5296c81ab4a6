//! The marks are residuals of a linear model, and each simulation of them is fitted again, so that
//! it has the same dependence as residuals have by construction (Freedman and Lane 1983).

use super::model::{Dealer, NullModel};
use crate::control::Control;
use crate::marks::formula::{Column, Size};
use crate::simd::{Lanes, Simd, Vector, VectorWork, LANES};
use crate::Result;

/// Another null model's marks, less their least-squares fit.
pub struct Refitted<'a> {
    /// How the residuals move, or change their signs.
    pub moves: Box<dyn NullModel + 'a>,
    /// An orthonormal basis of the model's terms, the constant among them: a row for each point.
    pub basis: &'a [f64],
}

impl NullModel for Refitted<'_> {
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
}

impl Refitter<'_> {
    /// A curve is divided by the c_f of its own marks. Bringing each lane to the size of the
    /// data's residuals does the same.
    fn refit(&mut self, column: &Column, rows: &mut [Lanes], simd: Simd) {
        let squares = simd.run_vectors(Subtraction { basis: self.basis, rows });
        let of_data: f64 = column.values.iter().map(|value| value * value).sum();
        let factors: Lanes = match column.size {
            Size::StandardDeviation => squares.map(|of_lane| (of_data / of_lane).sqrt()),
            Size::MeanDifference => {
                let of_data = self.differences(column.values.iter().copied());
                std::array::from_fn(|lane| {
                    of_data / self.differences(rows.iter().map(|row| row[lane]))
                })
            }
        };
        // What the model explains completely leaves only rounding, which must not be blown up.
        let factors: Lanes =
            std::array::from_fn(
                |lane| if squares[lane] > 1e-20 * of_data { factors[lane] } else { 0.0 },
            );
        for row in rows {
            (0..LANES).for_each(|lane| row[lane] *= factors[lane]);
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

/// Takes the fit off `rows`, and gives each lane's sum of squares afterwards.
struct Subtraction<'a> {
    basis: &'a [f64],
    rows: &'a mut [Lanes],
}

impl VectorWork for Subtraction<'_> {
    type Output = Lanes;
    const IS_WIDE: bool = true;

    #[inline(always)]
    fn run<V: Vector, const PARTS: usize>(self, zero: V) -> Lanes {
        let terms = self.basis.len() / self.rows.len();
        let mut coefficients = vec![zero; terms];
        for (row, of_point) in self.rows.iter().zip(self.basis.chunks_exact(terms)) {
            let row = zero.load(row);
            for (sum, &term) in coefficients.iter_mut().zip(of_point) {
                *sum = *sum + zero.splat(term) * row;
            }
        }
        let (mut squares, mut lanes) = (zero, [0.0; LANES]);
        for (row, of_point) in self.rows.iter_mut().zip(self.basis.chunks_exact(terms)) {
            let mut rest = zero.load(row);
            for (&coefficient, &term) in coefficients.iter().zip(of_point) {
                rest = rest - zero.splat(term) * coefficient;
            }
            squares = squares + rest * rest;
            rest.store(row);
        }
        squares.store(&mut lanes);
        lanes
    }
}
