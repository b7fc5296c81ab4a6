//! The marks are residuals of a linear model, and each simulation of them is fitted again, so that
//! it has the same dependence as residuals have by construction (Freedman and Lane 1983).

use super::basis::Basis;
use super::model::{Dealer, NullModel};
use crate::control::Control;
use crate::marks::formula::{Column, Size};
use crate::simd::{Lanes, Simd, Vector, VectorWork, LANES};
use crate::Result;

/// Another null model's marks, less their least-squares fit.
pub struct Refitted<'a> {
    /// How the residuals move, or change their signs.
    pub moves: Box<dyn NullModel + 'a>,
    /// The model's terms.
    pub basis: Basis<'a>,
}

impl NullModel for Refitted<'_> {
    fn has_known_mean(&self) -> bool {
        false
    }

    fn is_centred(&self) -> bool {
        true
    }

    fn floor(&self) -> Option<Box<dyn NullModel + '_>> {
        Some(Box::new(Refitted { moves: self.moves.floor()?, basis: self.basis }))
    }

    fn dealer(&self, n: usize) -> Result<Box<dyn Dealer + '_>> {
        let moves = self.moves.dealer(n)?;
        Ok(Box::new(Refitter { moves, basis: self.basis, keys: Vec::new() }))
    }
}

struct Refitter<'a> {
    moves: Box<dyn Dealer + 'a>,
    basis: Basis<'a>,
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
        subtract_own_terms(self.basis, rows);
        let squares = simd.run_vectors(Subtraction { basis: self.basis.shared, rows });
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

/// Takes each stratum's own fit off `rows`, in time that does not grow with the number of strata.
fn subtract_own_terms(Basis { strata, own, .. }: Basis, rows: &mut [Lanes]) {
    let Some(&last) = strata.iter().max() else { return };
    let terms = own.len() / rows.len();
    for term in 0..terms {
        let mut coefficients = vec![[0.0; LANES]; last as usize + 1];
        let points = strata.iter().zip(own[term..].iter().step_by(terms));
        for ((&stratum, weight), row) in points.clone().zip(&*rows) {
            (0..LANES).for_each(|lane| coefficients[stratum as usize][lane] += weight * row[lane]);
        }
        for ((&stratum, weight), row) in points.zip(&mut *rows) {
            (0..LANES).for_each(|lane| row[lane] -= weight * coefficients[stratum as usize][lane]);
        }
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
