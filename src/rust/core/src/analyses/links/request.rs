//! What is to be tested.

use super::columns::{Feature, Tissue};

/// The pairs to test at one radius.
pub struct LinkTests<'a> {
    /// All points.
    pub tissue: Tissue<'a>,
    /// 1 for each point whose values are tested, unless all are.
    pub among: Option<&'a [i32]>,
    /// All marks and types.
    pub features: Vec<Feature<'a>>,
    /// Places among the features.
    pub pairs: Vec<[u32; 2]>,
    /// At 0, the two marks of the same point are correlated.
    pub radius: f64,
    /// The side of the smallest cells, within which the autocovariance counts as level.
    pub pixel: f64,
    /// The degree of the polynomial that stands for a smooth trend.
    pub trend_degree: i32,
}

/// One direction of a pair: the values of one feature with the sums of the other.
#[derive(Clone, Copy)]
pub(super) struct Direction {
    pub pair: u32,
    /// The left and the right feature.
    pub ends: [u32; 2],
}

impl LinkTests<'_> {
    pub(super) fn is_among(&self, point: usize) -> bool {
        self.among.is_none_or(|among| among[point] == 1)
    }

    pub(super) fn are_all_types(&self) -> bool {
        self.features.iter().all(Feature::is_type)
    }
}
