//! The paper's three functions in one pass. They share each load; the arithmetic is the same as
//! one by one.

use super::first::{takes_plain_sum, Sum};
use super::product::Times;
use super::variogram::SquaredDifference;
use crate::marks::formula::{Pair, PairSums, Summand};
use crate::simd::Vector;

#[derive(Clone, Copy)]
struct MmAndGamma;

impl Summand<2> for MmAndGamma {
    #[inline(always)]
    fn of_pair<V: Vector>(self, pair: Pair<V>) -> [V; 2] {
        [Times.of_pair(pair)[0], SquaredDifference.of_pair(pair)[0]]
    }

    #[inline(always)]
    fn of_fan<V: Vector>(self, a: V, [mm, gamma]: [V; 2]) -> [V; 2] {
        [Times.of_fan(a, [mm])[0], gamma]
    }
}

#[derive(Clone, Copy)]
struct AllThree;

impl Summand<3> for AllThree {
    #[inline(always)]
    fn of_pair<V: Vector>(self, pair: Pair<V>) -> [V; 3] {
        let [mm, gamma] = MmAndGamma.of_pair(pair);
        [Sum.of_pair(pair)[0], mm, gamma]
    }

    #[inline(always)]
    fn of_fan<V: Vector>(self, a: V, [m, mm, gamma]: [V; 3]) -> [V; 3] {
        [m, Times.of_fan(a, [mm])[0], gamma]
    }
}

/// Adds those of the functions with these slots that gain from it, and returns their slots.
pub(super) fn add_the_papers(
    sums: &mut impl PairSums,
    m: Option<usize>,
    mm: Option<usize>,
    gamma: Option<usize>,
) -> [Option<usize>; 3] {
    match (m, mm, gamma) {
        _ if sums.is_grouped() => [None; 3],
        (Some(first), Some(second), Some(third)) if takes_plain_sum(sums) => {
            sums.add([first, second, third], AllThree);
            [m, mm, gamma]
        }
        (_, Some(second), Some(third)) => {
            sums.add([second, third], MmAndGamma);
            [None, mm, gamma]
        }
        _ => [None; 3],
    }
}
