//! The one generator behind all randomness. It is named and portable, so a seed gives the same
//! numbers on every machine and in every release.

use rand::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

/// xoshiro256++.
pub type Generator = Xoshiro256PlusPlus;

/// The stream of a seed.
pub fn generator(seed: u64) -> Generator {
    Generator::seed_from_u64(seed)
}

/// The seed of the item with this index, such as a pattern or a simulation, among those of `seed`.
pub(crate) fn seed_of(seed: u64, index: usize) -> u64 {
    SplitMix64::seed_from_u64(seed).next_u64() ^ index as u64
}

/// Lemire's unbiased integer below `bound`, which draws again only when it rejects `bits`.
#[inline(always)]
pub(crate) fn below(bound: u32, bits: u32, rng: &mut Generator) -> usize {
    let mut product = u64::from(bits) * u64::from(bound);
    if (product as u32) < bound {
        while (product as u32) < bound.wrapping_neg() % bound {
            product = (rng.next_u64() >> 32) * u64::from(bound);
        }
    }
    (product >> 32) as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn biased_draws_are_rejected() {
        // 2^32 mod 3 = 1, so exactly the draw 0 must be replaced.
        let mut rng = generator(1);
        assert_eq!(below(3, 1, &mut rng), 0);
        assert_eq!(rng, generator(1));
        below(3, 0, &mut rng);
        assert_ne!(rng, generator(1));
    }
}
