//! Conditional permutation: one point keeps its mark, and its neighbours get some of the others'.

use rand::Rng;

use crate::random::{below, Generator};
use crate::simd::LANES;
use crate::{memory, Need, Result};

/// Draws points without replacement, in time that does not depend on how many there are.
pub(crate) struct Urn {
    /// In their own order between draws.
    points: Vec<u32>,
    swaps: Vec<usize>,
}

impl Urn {
    pub fn new(n: usize) -> Result<Self> {
        Ok(Self { points: memory::collect(0..n as u32, Need::Points)?, swaps: Vec::new() })
    }

    /// Fills each lane of `drawn` with distinct points in random order.
    pub fn draw(&mut self, drawn: &mut [[u32; LANES]], rng: &mut Generator) {
        let n = self.points.len();
        for lane in 0..LANES {
            for (place, row) in drawn.iter_mut().enumerate() {
                let other = place + below((n - place) as u32, rng.next_u32(), rng);
                row[lane] = self.points[other];
                self.points[other] = self.points[place];
                self.swaps.push(other);
            }
            self.swaps.drain(..).for_each(|other| self.points[other] = other as u32);
        }
    }
}
