//! Random signs for the residuals of a linear model (a wild bootstrap). Each residual keeps its
//! place and its size, so the errors need not have one spread.

use rand::Rng;

use super::basis::Basis;
use super::model::{Dealer, NullModel};
use crate::control::Control;
use crate::marks::formula::Column;
use crate::random::{generator, seed_of};
use crate::simd::{Lanes, LANES};
use crate::{memory, Need, Result};

/// The signs of simulation `i` of pattern `k` have their own random stream. Two marks of one point
/// get the same sign.
pub struct RandomSigns {
    key: u64,
    /// A fit shrinks each residual by the root of 1 less its leverage, and this undoes that.
    stretches: Vec<f64>,
}

impl RandomSigns {
    /// For the `n` points of the pattern with this index.
    pub fn new(seed: u64, pattern: usize, basis: Basis, n: usize) -> Result<Self> {
        let stretches = (0..n).map(|point| {
            let free = 1.0 - basis.leverage(point, n);
            // A point that the model fits exactly has a residual of mere rounding.
            if free > 1e-9 {
                1.0 / free.sqrt()
            } else {
                0.0
            }
        });
        let stretches = memory::collect(stretches, Need::Points)?;
        Ok(Self { key: seed_of(seed, pattern), stretches })
    }
}

impl NullModel for RandomSigns {
    fn has_known_mean(&self) -> bool {
        false
    }

    fn dealer(&self, _: usize) -> Result<Box<dyn Dealer + '_>> {
        Ok(Box::new(self))
    }
}

impl Dealer for &RandomSigns {
    fn deal(
        &mut self,
        column: &Column,
        simulations: &[usize],
        rows: &mut [Lanes],
        control: &Control,
    ) -> Result<()> {
        const SIGNS_PER_DRAW: usize = u64::BITS as usize;
        let mut streams: [_; LANES] = std::array::from_fn(|lane| {
            generator(seed_of(self.key, simulations[lane % simulations.len()]))
        });
        let mut signs = [0; LANES];
        let points = column.values.iter().zip(&self.stretches).zip(&mut *rows);
        for (point, ((residual, stretch), row)) in points.enumerate() {
            if point % SIGNS_PER_DRAW == 0 {
                signs = streams.each_mut().map(Rng::next_u64);
            }
            let (bits, shift) = ((residual * stretch).to_bits(), point % SIGNS_PER_DRAW);
            *row = signs.map(|signs| f64::from_bits(bits ^ (signs >> shift) << 63));
        }
        if let Some(lane) = simulations.iter().position(|&simulation| simulation == 0) {
            rows.iter_mut().zip(&column.values).for_each(|(row, &residual)| row[lane] = residual);
        }
        control.check()
    }
}
