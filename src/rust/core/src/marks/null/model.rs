//! What every null model provides.

use crate::control::Control;
use crate::marks::formula::Column;
use crate::simd::Lanes;
use crate::Result;

/// A seeded sequence of simulated arrangements of the marks. Simulation 0 is the data.
pub trait NullModel: Sync {
    /// Whether a curve's mean over the simulations is that over all permutations, and so known.
    fn has_known_mean(&self) -> bool;

    /// Whether each point's mark has a mean of zero over the simulations, so that the curve of a
    /// linear function has too.
    fn is_centred(&self) -> bool {
        false
    }

    /// A model whose simulations of a linear function are the narrowest that can be trusted.
    fn floor(&self) -> Option<Box<dyn NullModel + '_>> {
        None
    }

    /// One thread's means of dealing the marks of `n` points.
    fn dealer(&self, n: usize) -> Result<Box<dyn Dealer + '_>>;
}

/// A null model with its working space.
pub trait Dealer: Send {
    /// Writes the marks of `simulations` to `rows`: one row for each point and one lane for each
    /// simulation. Spare lanes get any finite marks. `rows` must be [`row_count`] long.
    ///
    /// [`row_count`]: super::row_count
    fn deal(
        &mut self,
        column: &Column,
        simulations: &[usize],
        rows: &mut [Lanes],
        control: &Control,
    ) -> Result<()>;

    /// Writes the marks of one simulation. Screens ask this of a model that only moves the marks.
    fn deal_one(&mut self, _column: &Column, _simulation: usize, _marks: &mut [f64]) {
        unreachable!("this null model changes the marks");
    }
}
