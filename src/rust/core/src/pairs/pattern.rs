//! Points, and what decides the distances between them.

use std::sync::Arc;

use super::bins::{Binning, Bins};
use super::edge::{Correction, EdgeWeights};
use super::metric::Metric;
use crate::control::Control;
use crate::window::Window;
use crate::Result;

/// Points and the space that they lie in.
#[derive(Clone)]
pub struct Pattern {
    /// x, y and z, which is 0 in the plane. With a metric, only their number counts.
    pub points: Vec<[f64; 3]>,
    /// How far apart they are.
    pub space: Space,
}

/// Only a window has edge corrections, and a size that gives K its scale.
#[derive(Clone)]
pub enum Space {
    /// Straight lines, in a window that contains the points.
    Window(Window),
    /// Straight lines, in no window.
    Open,
    /// Great circles, on a sphere round the origin with this radius.
    Sphere(f64),
    /// Distances that are listed, or found along a network.
    Metric(Arc<dyn Metric>),
}

impl Pattern {
    /// The window, if there is one.
    pub fn window(&self) -> Option<&Window> {
        match &self.space {
            Space::Window(window) => Some(window),
            _ => None,
        }
    }

    /// The bins of straight distances, one that no pair in them exceeds, and the error that
    /// rounding of the coordinates can put into one.
    pub(super) fn bins(&self, binning: &Binning) -> (Bins, f64, f64) {
        let radius = if let Space::Sphere(radius) = self.space { Some(radius) } else { None };
        Bins::for_points(&self.points, binning, radius)
    }

    /// The bins, the reach, and the weights of the pairs within it.
    pub(super) fn weighed_bins(
        &self,
        binning: &Binning,
        correction: Correction,
        control: &Control,
    ) -> Result<(Bins, f64, EdgeWeights)> {
        let (bins, reach, slack) = self.bins(binning);
        let weigh = |window| EdgeWeights::new(window, correction, reach, slack, control);
        Ok((bins, reach, self.window().map_or(Ok(EdgeWeights::Unit), weigh)?))
    }

    /// What a sum of weights is divided by. In a window that is n (n - 1) / |W|, which gives K.
    /// Elsewhere it is n, which gives the mean number of neighbours.
    pub(super) fn divisor(&self) -> f64 {
        let n = self.points.len() as f64;
        self.window().map_or(n, |window| n * (n - 1.0) / window.volume())
    }
}
