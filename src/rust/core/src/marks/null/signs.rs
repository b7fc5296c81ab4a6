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

const SIGNS_PER_DRAW: usize = u64::BITS as usize;

/// The signs of simulation `i` of pattern `k` have their own random stream. Two marks of one point
/// get the same sign.
pub struct RandomSigns<'a> {
    key: u64,
    /// A fit shrinks each residual by the root of 1 less its leverage, and this undoes that.
    stretches: Vec<f64>,
    clusters: Option<Clusters<'a>>,
}

/// Points that share their sign. A code means the same cluster in all patterns.
struct Clusters<'a> {
    key: u64,
    codes: &'a [i32],
}

impl<'a> RandomSigns<'a> {
    /// For the `n` points of the pattern with this index. They may have the codes of `clusters`,
    /// which count from 0.
    pub fn new(
        (seed, pattern): (u64, usize),
        basis: Basis,
        n: usize,
        clusters: Option<&'a [i32]>,
    ) -> Result<Self> {
        let stretches = (0..n).map(|point| {
            let free = 1.0 - basis.leverage(point, n);
            // A point that the model fits exactly has a residual of mere rounding.
            if free > 1e-9 {
                1.0 / free.sqrt()
            } else {
                0.0
            }
        });
        Ok(Self {
            key: seed_of(seed, pattern),
            stretches: memory::collect(stretches, Need::Points)?,
            clusters: clusters.map(|codes| Clusters { key: seed_of(!seed, 0), codes }),
        })
    }
}

/// `count` random signs for each of some simulations.
struct Signs(Vec<[u64; LANES]>);

impl Signs {
    fn draw(key: u64, simulations: &[usize], count: usize) -> Result<Self> {
        let mut streams: [_; LANES] = std::array::from_fn(|lane| {
            generator(seed_of(key, simulations[lane % simulations.len()]))
        });
        let draws =
            (0..count.div_ceil(SIGNS_PER_DRAW)).map(|_| streams.each_mut().map(Rng::next_u64));
        memory::collect(draws, Need::Points).map(Self)
    }

    #[inline(always)]
    fn apply(&self, index: usize, value: f64) -> Lanes {
        let (bits, shift) = (value.to_bits(), index % SIGNS_PER_DRAW);
        self.0[index / SIGNS_PER_DRAW].map(|signs| f64::from_bits(bits ^ (signs >> shift) << 63))
    }
}

impl NullModel for RandomSigns<'_> {
    fn has_known_mean(&self) -> bool {
        false
    }

    fn floor(&self) -> Option<Box<dyn NullModel + '_>> {
        Some(Box::new(EvenSigns { key: seed_of(self.key, usize::MAX) }))
    }

    fn dealer(&self, _: usize) -> Result<Box<dyn Dealer + '_>> {
        Ok(Box::new(self))
    }
}

impl Dealer for &RandomSigns<'_> {
    fn deal(
        &mut self,
        column: &Column,
        simulations: &[usize],
        rows: &mut [Lanes],
        control: &Control,
    ) -> Result<()> {
        let stretched = column.values.iter().zip(&self.stretches).map(|(value, by)| value * by);
        let points = stretched.zip(&mut *rows);
        if let Some(Clusters { key, codes }) = self.clusters {
            let count = codes.iter().max().map_or(0, |&last| last as usize + 1);
            let signs = Signs::draw(key, simulations, count)?;
            points.zip(codes).for_each(|((it, row), &code)| *row = signs.apply(code as usize, it));
        } else {
            let signs = Signs::draw(self.key, simulations, column.values.len())?;
            points.enumerate().for_each(|(point, (it, row))| *row = signs.apply(point, it));
        }
        if let Some(lane) = simulations.iter().position(|&simulation| simulation == 0) {
            rows.iter_mut().zip(&column.values).for_each(|(row, &residual)| row[lane] = residual);
        }
        control.check()
    }
}

/// Independent errors of one size: 1 or -1 at each point, until a new fit rescales them.
///
/// Signs see only the residuals that the crowded points happen to have. If deaths are rare and none
/// of those points died, their residuals are all small and of one sign, which would look like an
/// effect. These errors have the spread of all residuals instead.
#[derive(Clone, Copy)]
struct EvenSigns {
    key: u64,
}

impl NullModel for EvenSigns {
    fn has_known_mean(&self) -> bool {
        false
    }

    fn dealer(&self, _: usize) -> Result<Box<dyn Dealer + '_>> {
        Ok(Box::new(*self))
    }
}

impl Dealer for EvenSigns {
    fn deal(
        &mut self,
        column: &Column,
        simulations: &[usize],
        rows: &mut [Lanes],
        control: &Control,
    ) -> Result<()> {
        let n = column.values.len();
        let signs = Signs::draw(self.key, simulations, n)?;
        rows[..n].iter_mut().enumerate().for_each(|(point, row)| *row = signs.apply(point, 1.0));
        control.check()
    }
}
