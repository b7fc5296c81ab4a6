//! Distance bins.

/// The bins that a kind of curve wants its pairs in.
#[derive(Debug, Clone)]
pub struct Binning {
    /// The increasing upper ends of the bins. The first bin starts at 0.
    pub ends: Vec<f64>,
    /// Whether a curve also needs to know where in its bin each pair lies.
    pub has_offsets: bool,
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
}

impl Bins {
    /// `slack` is the error that rounding of the coordinates can put into a distance.
    pub fn new(binning: &Binning, slack: f64) -> Self {
        let r = &binning.ends;
        let starts = std::iter::once(&0.0).chain(r).filter(|_| binning.has_offsets);
        let middles = starts.zip(r).map(|(low, high)| [(low + high) / 2.0, 2.0 / (high - low)]);
        let mut limits: Vec<f64> =
            r.iter().map(|r| r * (1.0 + 4.0 * f64::EPSILON) + slack).collect();
        let cells = 2 * r.len();
        let cells_per_unit = (cells as f64 / limits[r.len() - 1]).min(f64::MAX);
        // The same product as in `find`, so that rounding cannot make a guess overshoot.
        let mut guesses = Vec::with_capacity(cells + 1);
        for (bin, limit) in (0..).zip(&limits) {
            guesses.resize(((limit * cells_per_unit) as usize).min(cells) + 1, bin);
        }
        guesses.resize(cells + 1, r.len() as u32 - 1);
        limits.push(f64::INFINITY);
        Self { limits, guesses, cells_per_unit, middles: middles.collect() }
    }

    pub fn has_offsets(&self) -> bool {
        !self.middles.is_empty()
    }

    /// Where a distance lies in its bin, from -1 to 1.
    #[inline(always)]
    pub fn offset(&self, bin: usize, distance: f64) -> f64 {
        let [middle, per_unit] = self.middles[bin];
        (distance - middle) * per_unit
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
