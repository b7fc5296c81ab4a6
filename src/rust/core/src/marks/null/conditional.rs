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
        // Local copies stay in registers.
        let (points, mut own) = (&mut self.points[..], rng.clone());
        self.swaps.resize(drawn.len(), 0);
        for lane in 0..LANES {
            for (place, (row, swap)) in drawn.iter_mut().zip(&mut self.swaps).enumerate() {
                *swap = place + below((points.len() - place) as u32, own.next_u32(), &mut own);
                row[lane] = points[*swap];
                points[*swap] = points[place];
            }
            self.swaps.iter().for_each(|&other| points[other] = other as u32);
        }
        *rng = own;
    }
}
