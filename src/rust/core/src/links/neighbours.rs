//! Who lies within the radius of whom.

use std::ops::Range;

use super::columns::Tissue;
use super::rings::close_pairs;
use crate::control::Control;
use crate::{memory, Need, Result};

/// The unordered pairs of neighbours in each pattern.
pub(super) struct Neighbours {
    /// The pattern's points, and its pairs in pieces, with those points counted from 0.
    patterns: Vec<(Range<usize>, Vec<Vec<[u32; 2]>>)>,
    /// Each point's number of neighbours.
    pub counts: Vec<f64>,
}

impl Neighbours {
    /// A `radius` of 0 stands for the point itself, and so gives no pairs.
    pub fn new(tissue: &Tissue, radius: f64, control: &Control) -> Result<Self> {
        let patterns = tissue.patterns.iter().filter(|_| radius > 0.0).map(|points| {
            Ok((points.clone(), close_pairs(&tissue.points[points.clone()], radius, control)?))
        });
        let mut neighbours =
            Self { patterns: patterns.collect::<Result<_>>()?, counts: Vec::new() };
        let ones = memory::collect(std::iter::repeat_n(1.0, tissue.points.len()), Need::Points)?;
        neighbours.counts = neighbours.sums(&ones)?;
        Ok(neighbours)
    }

    /// For each point, the sum of the `values` of its neighbours.
    pub fn sums(&self, values: &[f64]) -> Result<Vec<f64>> {
        let mut sums: Vec<f64> = memory::zeros(values.len(), Need::Points)?;
        for (points, pairs) in &self.patterns {
            let (values, sums) = (&values[points.clone()], &mut sums[points.clone()]);
            for piece in pairs {
                for &[a, b] in piece {
                    sums[a as usize] += values[b as usize];
                    sums[b as usize] += values[a as usize];
                }
            }
        }
        Ok(sums)
    }
}
