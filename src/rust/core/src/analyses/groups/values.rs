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

/// One curve of all subjects. The matrices have a row for each subject and a column for each
/// distance, and further columns of zeros fill the last vector.
pub(super) struct Values {
    /// The excess; for a count, the natural logarithm of observed over expected pairs.
    pub y: Array2<f64>,
    /// The excess in either case.
    pub excess: Array2<f64>,
    /// The inverse of the subject's variance plus that between subjects, or 0 if it has no value.
    pub weights: Array2<f64>,
    /// The least variance that `y` is taken to have: that of chance, and for a count some more.
    pub known: Array2<f64>,
    /// The informative pairs behind `y`.
    pub pairs: Array2<f64>,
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
        let mut values = Self { y, excess, weights, known, pairs, typical: vec![None; rows] };
        for row in 0..rows {
            let pooled =
                subjects.patterns_of.iter().map(|own| subjects.pool(own, curve, rule, row));
            let present = Vec::from_iter(pooled.enumerate().filter(|(_, it)| it.is_informative()));
            values.fill_row(row, &present, rule.is_count);
            let between = values.variance_between(row, layout);
            values.weights.column_mut(row).mapv_inplace(|weight| weight / (1.0 + weight * between));
            if rule.is_count {
                let least = between.min(trusted_spread(layout).powi(2));
                values.known.column_mut(row).mapv_inplace(|known| known + least);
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

    fn fill_row(&mut self, row: usize, present: &[(usize, Pooled)], is_count: bool) {
        self.typical[row] = is_count.then(|| typical_ratio(present));
        for &(subject, pooled) in present {
            let cell = [subject, row];
            self.excess[cell] = pooled.excess;
            if let Some(typical) = self.typical[row] {
                [self.y[cell], self.known[cell]] = pooled.log_ratio(typical);
                self.pairs[cell] = typical * pooled.effective_count();
                self.weights[cell] = self.pairs[cell];
            } else {
                [self.y[cell], self.known[cell]] = [pooled.excess, pooled.variance];
                self.pairs[cell] = pooled.pairs;
                self.weights[cell] = 1.0 / pooled.variance;
            }
        }
    }

    /// DerSimonian and Laird's estimate, within the blocks.
    fn variance_between(&self, row: usize, layout: &Layout) -> f64 {
        let (mut excess_squares, mut scale) = (0.0, 0.0);
        for block in layout.blocks() {
            let cells =
                block.iter().map(|it| (self.weights[[it.index, row]], self.y[[it.index, row]]));
            let cells = Vec::from_iter(cells.filter(|&(w, _)| w > 0.0));
            if cells.len() > 1 {
                let sum = |of: &dyn Fn(f64, f64) -> f64| {
                    cells.iter().map(|&(w, y)| of(w, y)).sum::<f64>()
                };
                let total = sum(&|w, _| w);
                let mean = sum(&|w, y| w * y) / total;
                excess_squares += sum(&|w, y| w * (y - mean).powi(2)) - (cells.len() - 1) as f64;
                scale += total - sum(&|w, _| w * w) / total;
            }
        }
        if scale > 0.0 {
            (excess_squares / scale).max(0.0)
        } else {
            0.0
        }
    }
}

/// Among hundreds of pairs of types, four donors often agree closely by chance, and such a contrast
/// would outrank any real one. So up to this standard deviation of a log ratio, the spread between
/// all subjects is taken to hold within each group too. A large effect inflates that spread, and so
/// is hardly affected. The bound is for four against four, and shrinks fast as more subjects make
/// their own spread reliable: it would hide the difference between a variable and a uniform group.
fn trusted_spread(layout: &Layout) -> f64 {
    0.5 * (6.0 / layout.df_of_contrast().max(6.0)).powi(2)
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
