//! The sums of a bin, with the powers of the pairs' offsets in it.

use crate::simd::Vector;

/// Adds `terms` to the first of the `moments`, `terms` times `offset` to the next, and so on.
#[inline(always)]
pub(super) fn add_moments<V: Vector, const K: usize, const M: usize>(
    moments: &mut [[V; K]; M],
    mut terms: [V; K],
    offset: V,
) {
    for sums in moments {
        for sum in 0..K {
            sums[sum] = sums[sum] + terms[sum];
            terms[sum] = terms[sum] * offset;
        }
    }
}
