//! Isotropic weights for the pairs of a tile. They are quickest for all pairs of one point at once.

use super::edge::{capped_ratio, Boundary, Circles, MAX_WEIGHT};
use super::patch::TILE_POINTS;
use super::terms::Pair;
use crate::control::Control;
use crate::simd::larger;
use crate::{memory, Need, Result};

/// Turns the distances in `pairs` into weights. Returns those from their first ends, and how many
/// pairs are capped.
pub(super) fn weigh_by_centre(
    pairs: &mut [Pair],
    points: &[[f64; 3]],
    boundary: &Boundary,
    control: &Control,
) -> Result<(Vec<f64>, usize)> {
    let (mut circles, mut shares, mut capped) = (Circles::default(), Vec::new(), 0);
    let mut forward: Vec<f64> = memory::zeros(pairs.len(), Need::Pairs)?;
    let mut by_centre: Vec<u32> = memory::zeros(pairs.len(), Need::Pairs)?;
    for end in 0..2 {
        let mut cursors = [0; TILE_POINTS];
        pairs.iter().for_each(|pair| cursors[usize::from(pair.ends[end])] += 1);
        cursors.iter_mut().fold(0, |start, cursor| start + std::mem::replace(cursor, start));
        for (index, pair) in (0..).zip(&*pairs) {
            let cursor = &mut cursors[usize::from(pair.ends[end])];
            by_centre[*cursor] = index;
            *cursor += 1;
        }
        let mut start = 0;
        for (&[x, y, _], past) in points.iter().zip(cursors) {
            control.check()?;
            let of_centre = by_centre[std::mem::replace(&mut start, past)..past].iter();
            shares.clear();
            shares.extend(of_centre.clone().map(|&index| pairs[index as usize].weight));
            circles.shares_inside(boundary, [x, y], &mut shares);
            for (&index, &share) in of_centre.zip(&shares) {
                let (weight, out) = (capped_ratio(1.0, share), &mut forward[index as usize]);
                if end == 0 {
                    *out = weight;
                } else {
                    pairs[index as usize].weight = *out + weight;
                    capped += usize::from(larger(*out, weight) == MAX_WEIGHT);
                }
            }
        }
    }
    Ok((forward, capped))
}
