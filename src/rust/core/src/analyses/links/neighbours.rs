//! Who lies within the radius of whom.

use std::ops::Range;

use rayon::prelude::*;

use super::columns::Tissue;
use super::rings::close_pairs;
use crate::control::Control;
use crate::{memory, Need, Result};

/// The pairs of a pattern in pieces, with its points counted from 0.
type Pieces = Vec<Vec<[u32; 2]>>;

/// The unordered pairs of neighbours in each pattern.
pub(super) struct Neighbours {
    /// The points of each pattern, and its pairs.
    patterns: Vec<(Range<usize>, Pieces)>,
    /// Each point's number of neighbours.
    pub counts: Vec<f64>,
}

impl Neighbours {
    /// A `radius` of 0 stands for the point itself, and so gives no pairs.
    pub fn new(tissue: &Tissue, radius: f64, control: &Control) -> Result<Self> {
        let patterns = tissue.patterns.par_iter().filter(|_| radius > 0.0).map(|points| {
            Ok((points.clone(), close_pairs(&tissue.points[points.clone()], radius, control)?))
        });
        let mut neighbours =
            Self { patterns: patterns.collect::<Result<_>>()?, counts: Vec::new() };
        let ones = memory::collect(std::iter::repeat_n(1.0, tissue.points.len()), Need::Points)?;
        neighbours.counts = neighbours.sums(&ones)?;
        Ok(neighbours)
    }

    /// The share of all pairs within patterns that are neighbours.
    pub fn share(&self) -> f64 {
        let all = self.patterns.iter().map(|(points, _)| points.len() * (points.len() - 1));
        self.counts.iter().sum::<f64>() / all.sum::<usize>().max(1) as f64
    }

    /// Shows `visit` each pair once, after the index of its pattern.
    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(usize, [usize; 2])) {
        for (pattern, (points, pieces)) in self.patterns.iter().enumerate() {
            for piece in pieces {
                piece
                    .iter()
                    .for_each(|it| visit(pattern, it.map(|end| points.start + end as usize)));
            }
        }
    }

    /// For each point, the sum of the `values` of its neighbours.
    pub fn sums(&self, values: &[f64]) -> Result<Vec<f64>> {
        let mut sums: Vec<f64> = memory::zeros(values.len(), Need::Points)?;
        self.for_each(|_, [a, b]| {
            sums[a] += values[b];
            sums[b] += values[a];
        });
        Ok(sums)
    }
}
