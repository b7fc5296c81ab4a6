//! Distance bins.

use std::f64::consts::FRAC_PI_2;

/// The bins that a kind of curve wants its pairs in.
#[derive(Debug, Clone)]
pub struct Binning {
    /// The increasing upper ends of the bins. The first bin starts at 0.
    pub ends: Vec<f64>,
    /// Whether a curve also needs to know where in its bin each pair lies.
    pub has_offsets: bool,
}

impl Binning {
    /// A single bin.
    pub(crate) fn up_to(radius: f64) -> Self {
        Self { ends: vec![radius], has_offsets: false }
    }
}

/// The length of the great circle between two points of a sphere that are `chord` apart.
#[inline(always)]
pub(super) fn arc_of(chord: f64, radius: f64) -> f64 {
    2.0 * radius * (0.5 * chord / radius).min(1.0).asin()
}

fn chord_of(arc: f64, radius: f64) -> f64 {
    2.0 * radius * (0.5 * arc / radius).min(FRAC_PI_2).sin()
}

/// Finds the first grid distance at which a pair counts, in constant expected time.
pub(crate) struct Bins {
    /// Each distance plus its rounding allowance, then infinity as a sentinel.
    limits: Vec<f64>,
    /// For equal cells along the distance axis, a bin no later than any distance in the cell has.
    guesses: Vec<u32>,
    cells_per_unit: f64,
    /// If offsets are wanted, the middle of each bin and the inverse of half its width.
    middles: Vec<[f64; 2]>,
    /// On a sphere, its radius. The bins are then arcs, but pairs are found by their chords.
    sphere: Option<f64>,
}

impl Bins {
    /// The bins, a straight distance that no pair in them exceeds, and the error that rounding of
    /// the coordinates can put into one.
    pub fn for_points(
        points: &[[f64; 3]],
        binning: &Binning,
        sphere: Option<f64>,
    ) -> (Self, f64, f64) {
        let largest = points.iter().flatten().fold(0.0, |so_far, at| at.abs().max(so_far));
        // Coordinates on a sphere have been through the rounding of an angle and of two cosines.
        let slack = f64::EPSILON * sphere.map_or(4.0 * largest, |radius| 32.0 * radius);
        let bins = Self::new(binning, slack, sphere);
        let reach = bins.reach() * (1.0 + 1e-12) + 2.0 * slack;
        (bins, reach, slack)
    }

    /// `slack` is the error that rounding can put into a distance.
    pub fn new(binning: &Binning, slack: f64, sphere: Option<f64>) -> Self {
        let r = &binning.ends;
        let starts = std::iter::once(&0.0).chain(r).filter(|_| binning.has_offsets);
        let middles = starts.zip(r).map(|(low, high)| [(low + high) / 2.0, 2.0 / (high - low)]);
        let straight = r.iter().map(|&r| sphere.map_or(r, |radius| chord_of(r, radius)));
        let mut limits: Vec<f64> =
            straight.map(|r| r * (1.0 + 4.0 * f64::EPSILON) + slack).collect();
        let cells = 2 * r.len();
        let cells_per_unit = (cells as f64 / limits[r.len() - 1]).min(f64::MAX);
        // The same product as in `find`, so that rounding cannot make a guess overshoot.
        let mut guesses = Vec::with_capacity(cells + 1);
        for (bin, limit) in (0..).zip(&limits) {
            guesses.resize(((limit * cells_per_unit) as usize).min(cells) + 1, bin);
        }
        guesses.resize(cells + 1, r.len() as u32 - 1);
        limits.push(f64::INFINITY);
        Self { limits, guesses, cells_per_unit, middles: middles.collect(), sphere }
    }

    pub fn has_offsets(&self) -> bool {
        !self.middles.is_empty()
    }

    /// Where a distance lies in its bin, from -1 to 1.
    #[inline(always)]
    pub fn offset(&self, bin: usize, distance: f64) -> f64 {
        let [middle, per_unit] = self.middles[bin];
        (self.sphere.map_or(distance, |radius| arc_of(distance, radius)) - middle) * per_unit
    }

    pub fn len(&self) -> usize {
        self.limits.len() - 1
    }

    /// The largest distance that still counts.
    pub fn reach(&self) -> f64 {
        self.limits[self.len() - 1]
    }

    /// The bin of a distance no larger than [`reach`](Self::reach).
    #[inline(always)]
    pub fn find(&self, distance: f64) -> usize {
        let cell = (distance * self.cells_per_unit) as u32 as usize;
        let mut bin = self.guesses[cell.min(self.guesses.len() - 1)] as usize;
        bin += usize::from(distance > self.limits[bin]);
        if distance > self.limits[bin] {
            bin += self.limits[bin..].partition_point(|&limit| limit < distance);
        }
        bin
    }
}
