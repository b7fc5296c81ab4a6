//! What is compared: a value for each subject and distance, with a weight. Neither depends on the
//! labels, so a test that moves the labels stays exact.

use ndarray::Array2;

use super::layout::Layout;
use super::subjects::{CurveRule, Pooled, Subjects};
use crate::simd::LANES;

/// The pairs that are added to a count, and to what it is compared with, before the logarithm.
const ADDED_PAIRS: f64 = 3.0;

/// A subject with this many pairs has half a vote on the typical ratio. If those with few pairs had
/// a full one, they would be drawn towards their own noise, and seem surer than they are.
const HALF_VOTE: f64 = 30.0;

/// The spread of log ratios enters the floor of a contrast's variance up to this variance. A large
/// effect inflates the spread, and without the bound it could never stand out from small ones.
const MOST_SPREAD: f64 = 0.25;

/// One curve of all subjects. The matrices have a row for each subject and a column for each
/// distance, and further columns of zeros fill the last vector.
pub(super) struct Values {
    /// The excess; for a count, the natural logarithm of observed over expected pairs.
    pub y: Array2<f64>,
    /// The excess in either case.
    pub excess: Array2<f64>,
    /// Falls as the subject's variance grows, and is 0 if it has no value.
    /// Counts have the weight 1: a noisy one is already drawn in, and with weights one subject
    /// could decide a rare pair of types.
    pub weights: Array2<f64>,
    /// The variance that `y` has by chance.
    pub known: Array2<f64>,
    /// For a count, the variance of `y` among all subjects at each distance, and otherwise 0.
    pub spread: Vec<f64>,
    /// The informative pairs behind `y`.
    pub pairs: Array2<f64>,
    pub is_count: bool,
    /// For a count, the typical ratio at each distance, which few pairs are drawn towards.
    typical: Vec<Option<f64>>,
}

impl Pooled {
    /// A curve that no permutation changes, but for rounding, tells nothing.
    fn is_informative(&self) -> bool {
        self.excess.is_finite() && self.variance > 1e-20 * (1.0 + self.excess.powi(2))
    }

    pub(super) fn ratio(&self) -> f64 {
        (1.0 + self.excess / self.expected).max(0.0)
    }

    /// The Poisson count whose ratio would be as precise.
    fn effective_count(&self) -> f64 {
        self.expected.powi(2) / self.variance
    }

    /// The logarithm of the ratio, drawn towards a `typical` one, and its variance by chance. Were
    /// it drawn towards 1, a rare type would seem less clustered than a common one.
    fn log_ratio(&self, typical: f64) -> [f64; 2] {
        let count = self.effective_count();
        let (observed, mean) = (self.ratio() * count, typical * count);
        let variance = mean / (mean + ADDED_PAIRS).powi(2);
        let shrunk = typical * (observed + ADDED_PAIRS) / (mean + ADDED_PAIRS);
        // The logarithm of a noisy count is too small by half of its variance.
        [shrunk.ln() + variance / 2.0, variance]
    }
}

impl Values {
    pub fn new(subjects: &Subjects, layout: &Layout, curve: usize, rule: CurveRule) -> Self {
        let rows = subjects.places.len();
        let zeros = || Array2::zeros((subjects.patterns_of.len(), rows.next_multiple_of(LANES)));
        let [y, excess, weights, known, pairs] = std::array::from_fn(|_| zeros());
        let (spread, typical) = (vec![0.0; y.ncols()], vec![None; rows]);
        let mut values =
            Self { y, excess, weights, known, spread, pairs, is_count: rule.is_count, typical };
        for row in 0..rows {
            let pooled =
                subjects.patterns_of.iter().map(|own| subjects.pool(own, curve, rule, row));
            let present = Vec::from_iter(pooled.enumerate().filter(|(_, it)| it.is_informative()));
            if rule.is_count {
                values.fill_counts(row, &present, layout);
            } else {
                values.fill_excesses(row, &present, layout);
            }
        }
        values
    }

    /// The value that these patterns would have as a subject, or NaN.
    pub fn of(&self, pooled: &Pooled, row: usize) -> f64 {
        match self.typical[row] {
            _ if !pooled.is_informative() => f64::NAN,
            Some(typical) => pooled.log_ratio(typical)[0],
            None => pooled.excess,
        }
    }

    fn fill_counts(&mut self, row: usize, present: &[(usize, Pooled)], layout: &Layout) {
        // One group is compared with a ratio of 1, and its signs can only be random about that.
        let typical = if layout.is_one_group() { 1.0 } else { typical_ratio(present) };
        self.typical[row] = Some(typical);
        for &(subject, pooled) in present {
            let cell = [subject, row];
            [self.y[cell], self.known[cell]] = pooled.log_ratio(typical);
            // A rare pair that is close in every subject has far more pairs than a ratio of 1 gives.
            let ratio = if layout.is_one_group() { (1.0 + pooled.ratio()) / 2.0 } else { typical };
            self.pairs[cell] = ratio * pooled.effective_count();
            (self.excess[cell], self.weights[cell]) = (pooled.excess, 1.0);
        }
        let Scatter { squares, df, .. } = self.scatter(row, layout);
        self.spread[row] = (squares / df.max(1.0)).min(MOST_SPREAD);
    }

    fn fill_excesses(&mut self, row: usize, present: &[(usize, Pooled)], layout: &Layout) {
        for &(subject, pooled) in present {
            let cell = [subject, row];
            [self.y[cell], self.excess[cell]] = [pooled.excess; 2];
            (self.known[cell], self.pairs[cell]) = (pooled.variance, pooled.pairs);
            self.weights[cell] = 1.0 / pooled.variance;
        }
        // This is DerSimonian and Laird's estimate of the variance between subjects.
        let Scatter { squares, df, scale } = self.scatter(row, layout);
        let between = if scale > 0.0 { ((squares - df) / scale).max(0.0) } else { 0.0 };
        // The median keeps a few large patterns from deciding the contrast.
        let mut variances = Vec::from_iter(present.iter().map(|(_, it)| it.variance));
        variances.sort_unstable_by(f64::total_cmp);
        let added = between + variances.get(variances.len() / 2).unwrap_or(&0.0);
        self.weights.column_mut(row).mapv_inplace(|weight| weight / (1.0 + weight * added));
    }

    /// About the means of the blocks, or for one group about 0, so that no arrangement changes it.
    fn scatter(&self, row: usize, layout: &Layout) -> Scatter {
        let mut scatter = Scatter::default();
        let levels = if layout.is_one_group() { 0.0 } else { 1.0 };
        for block in layout.blocks() {
            let cells =
                block.iter().map(|it| (self.weights[[it.index, row]], self.y[[it.index, row]]));
            let cells = Vec::from_iter(cells.filter(|&(w, _)| w > 0.0));
            if cells.len() > 1 {
                let sum = |of: &dyn Fn(f64, f64) -> f64| {
                    cells.iter().map(|&(w, y)| of(w, y)).sum::<f64>()
                };
                let total = sum(&|w, _| w);
                let mean = levels * sum(&|w, y| w * y) / total;
                scatter.squares += sum(&|w, y| w * (y - mean).powi(2));
                scatter.df += cells.len() as f64 - levels;
                scatter.scale += total - levels * sum(&|w, _| w * w) / total;
            }
        }
        scatter
    }
}

/// How the subjects' values vary at one distance.
#[derive(Default)]
struct Scatter {
    /// Their weighted sum of squares.
    squares: f64,
    /// Its degrees of freedom.
    df: f64,
    /// What it grows by for each unit of variance between subjects.
    scale: f64,
}

/// The ratio about which the subjects' log ratios balance. It starts from that of all their pairs,
/// which one extreme subject can decide.
fn typical_ratio(present: &[(usize, Pooled)]) -> f64 {
    let sum = |of: &dyn Fn(&Pooled) -> f64| present.iter().map(|(_, it)| of(it)).sum::<f64>();
    let observed = sum(&|it| it.ratio() * it.effective_count());
    let mut typical = (observed + 0.5) / (sum(&Pooled::effective_count) + 0.5);
    for _ in 0..3 {
        let trust =
            |it: &Pooled, pairs: f64| 1.0 / (1.0 + pairs / (typical * it.effective_count()));
        let balance = sum(&|it| trust(it, HALF_VOTE) * (it.log_ratio(typical)[0] - typical.ln()));
        let slope = sum(&|it| trust(it, HALF_VOTE) * trust(it, ADDED_PAIRS));
        typical *= (balance / slope.max(0.1)).exp();
    }
    typical
}
