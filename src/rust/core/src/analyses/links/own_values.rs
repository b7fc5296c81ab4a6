//! Keeps a point's own value out of the sum over its neighbours.
//!
//! A fit makes each residual carry minus a part of every other point's value. The sum round a point
//! then holds minus that point's own value, and two marks that agree at the same point seem to keep
//! apart. With the hat matrix `H`, adding back
//!
//! `own residual * (sum of H[i][j] over the neighbours j) / (1 - H[i][i])`
//!
//! is the same as fitting the model without the point itself.

use super::columns::Subset;
use super::neighbours::Neighbours;
use crate::{memory, Need, Result};

/// For each tested point.
pub(super) struct OwnValues {
    /// The multiple of its residual that its sum lacks.
    pub lacking: Vec<f64>,
    /// Its neighbours that are tested too.
    pub tested_neighbours: Vec<f64>,
}

impl OwnValues {
    /// Takes O(pairs x terms of the model) time.
    pub fn new(tested: &Subset, neighbours: &Neighbours) -> Result<Self> {
        let none = std::iter::repeat_n(None, neighbours.counts.len());
        let mut places: Vec<Option<u32>> = memory::collect(none, Need::Points)?;
        (0..).zip(&tested.members).for_each(|(place, &point)| places[point as usize] = Some(place));
        let zeros = || memory::zeros::<f64>(tested.members.len(), Need::Points);
        let mut own = Self { lacking: zeros()?, tested_neighbours: zeros()? };
        neighbours.for_each(|pattern, [a, b]| {
            if let Some((a, b)) = places[a].zip(places[b]) {
                let ends = [a as usize, b as usize];
                let influence = tested.influence(pattern, ends);
                for end in ends {
                    own.lacking[end] += influence;
                    own.tested_neighbours[end] += 1.0;
                }
            }
        });
        for (pattern, places) in tested.patterns.iter().enumerate() {
            for place in places.clone() {
                // A point that decides its own fit has no residual.
                let free = 1.0 - tested.influence(pattern, [place; 2]);
                own.lacking[place] = if free > 1e-9 { own.lacking[place] / free } else { 0.0 };
            }
        }
        Ok(own)
    }
}
