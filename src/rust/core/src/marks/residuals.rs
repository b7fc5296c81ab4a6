//! Residuals that stay sparse: a few values, less a multiple of one vector and a constant.
//!
//! A count `x` at depth `d` has the mean `m d`, and a variance in proportion to `d (1 + k d)`. With
//! `k = 0` it is Poisson's; a larger `k` stands for overdispersion. Its residual is
//!
//! `(x - m d) / sqrt(d (1 + k d)) = x u / d - m u`, where `u = sqrt(d / (1 + k d))`.
//!
//! The first term is zero wherever the count is. The vector `u`, the *profile*, is shared by all
//! marks with the same `k`, so `k` is chosen from a short list and sums over each profile are made
//! once. Without depths `u` is 1, and the residuals are the centred marks.

use super::table::{Entry, MarkTable};
use super::totals::total;
use crate::control::Control;
use crate::{memory, Need, Result};

/// The choices of `k`, for depths with a mean of 1. Where depths differ eightfold, the best of them
/// leaves the variances of the residuals within about 20% of each other.
const OVERDISPERSIONS: [f64; 8] = [0.0, 0.1, 0.25, 0.6, 1.5, 4.0, 12.0, 1000.0];

/// The vector `u` for one choice of `k`.
pub(crate) struct Profile {
    pub values: Vec<f64>,
    /// The sums of their powers from 0 to 6.
    pub powers: [f64; 7],
}

impl Profile {
    fn new(values: Vec<f64>) -> Self {
        let sum = |power: usize| total(values.iter().map(|u| u.powi(power as i32)));
        Self { powers: std::array::from_fn(sum), values }
    }

    /// The sum of `(slope * u + level)^power` over all points, by the binomial theorem.
    fn sum_of_power(&self, power: usize, slope: f64, level: f64) -> f64 {
        let terms = (0..=power).scan(1.0, |ways: &mut f64, k| {
            let term =
                *ways * slope.powi(k as i32) * level.powi((power - k) as i32) * self.powers[k];
            *ways *= (power - k) as f64 / (k + 1) as f64;
            Some(term)
        });
        terms.sum()
    }
}

/// What the depths of some points decide about the residuals of any mark.
pub(crate) struct Scaling {
    /// Each point's depth over the mean depth, and its logarithm less the mean one. Empty if there
    /// are no depths.
    depths: Vec<[f64; 2]>,
    mean_depth: f64,
    /// One for each of [`OVERDISPERSIONS`]. Without depths, only ones.
    pub(crate) profiles: Vec<Profile>,
    /// For each, the sums of `d / (1 + k d)` alone and times the centred logarithm.
    squares: Vec<[f64; 2]>,
}

impl Scaling {
    /// For `n` points, whose `depths` are positive.
    pub fn new(depths: Option<&[f64]>, n: usize) -> Result<Self> {
        let Some(depths) = depths else {
            let ones = Profile::new(memory::collect(std::iter::repeat_n(1.0, n), Need::Points)?);
            let (depths, squares) = (Vec::new(), Vec::new());
            return Ok(Self { depths, mean_depth: 1.0, profiles: vec![ones], squares });
        };
        let mean_depth = total(depths.iter().copied()) / n as f64;
        let mean_log = total(depths.iter().map(|depth| depth.ln())) / n as f64;
        let depths = depths.iter().map(|depth| [depth / mean_depth, depth.ln() - mean_log]);
        let depths = memory::collect(depths, Need::Points)?;
        let (mut profiles, mut squares) = (Vec::new(), Vec::new());
        for k in OVERDISPERSIONS {
            let each = || depths.iter().map(|&[d, log]| (d / (1.0 + k * d), log));
            let sums = [total(each().map(|(u2, _)| u2)), total(each().map(|(u2, log)| u2 * log))];
            // All profiles get one size, so that strata with different choices of k can be added.
            let size = mean_depth * n as f64 / sums[0];
            let values = each().map(|(u2, _)| (size * u2).sqrt());
            profiles.push(Profile::new(memory::collect(values, Need::Points)?));
            squares.push(sums);
        }
        Ok(Self { depths, mean_depth, profiles, squares })
    }

    pub fn point_count(&self) -> usize {
        self.profiles[0].values.len()
    }

    /// Turns the counts of all its points into their residuals.
    pub fn make_residuals(&self, counts: &mut [f64]) {
        let taken = (0..).zip(counts.iter_mut().map(std::mem::take));
        let mut entries = Vec::from_iter(taken.filter(|entry| entry.1 != 0.0));
        let Some(residuals) = Residuals::new(&mut entries, self) else { return };
        for (cell, u) in counts.iter_mut().zip(&self.profiles[residuals.profile].values) {
            *cell = -(residuals.slope * u + residuals.level);
        }
        entries.iter().for_each(|&(point, value)| counts[point as usize] += value);
    }

    /// The place of the profile under which the squared residuals have the least trend in the log
    /// of the depth. The moments under permutation assume that they have none.
    fn best_profile(&self, entries: &[Entry]) -> usize {
        // For each k, the sums of x^2 / (d (1 + k d)) and of x / (1 + k d), alone and times the
        // log.
        let mut sums = [[0.0; OVERDISPERSIONS.len()]; 4];
        for &(point, count) in entries {
            let [d, log] = self.depths[point as usize];
            let per_depth = count / d;
            for (choice, k) in OVERDISPERSIONS.into_iter().enumerate() {
                let weighted = count / (1.0 + k * d);
                sums[0][choice] += weighted * per_depth;
                sums[1][choice] += weighted * per_depth * log;
                sums[2][choice] += weighted;
                sums[3][choice] += weighted * log;
            }
        }
        let trends = self.squares.iter().enumerate().map(|(choice, [squares, log_squares])| {
            let [counts, log_counts, mixed, log_mixed] = sums.map(|sums| sums[choice]);
            let mean = mixed / squares;
            let trend = log_counts - 2.0 * mean * log_mixed + mean * mean * log_squares;
            (choice, (trend / (counts - mean * mixed)).abs())
        });
        trends.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(choice, _)| choice)
    }
}

/// The residual of a point is its entry, or else 0, less `slope * u + level`.
pub(crate) struct Residuals {
    /// The place of `u` among the profiles.
    pub profile: usize,
    pub slope: f64,
    pub level: f64,
    /// The sums of their powers 2, 3, 4 and 6.
    pub powers: [f64; 4],
    /// The sum of the cubes of their sizes.
    pub size_cubes: f64,
}

impl Residuals {
    /// Turns marks into the entries of their residuals, in time linear in their number. `None` if
    /// the residuals are only rounding.
    pub fn new(entries: &mut [Entry], scaling: &Scaling) -> Option<Self> {
        let has_depths = !scaling.depths.is_empty();
        let place = if has_depths { scaling.best_profile(entries) } else { 0 };
        let (profile, n) = (&scaling.profiles[place], scaling.point_count());
        let u = |point: u32| profile.values[point as usize];
        for (point, value) in entries.iter_mut().filter(|_| has_depths) {
            *value *= u(*point) / (scaling.mean_depth * scaling.depths[*point as usize][0]);
        }
        let mut slope =
            total(entries.iter().map(|&(point, value)| value * u(point))) / profile.powers[2];
        let size: f64 = entries.iter().map(|entry| entry.1 * entry.1).sum();
        if entries.len() == n {
            // With no zero to keep, this spares sums in which a large mean would cancel.
            entries.iter_mut().for_each(|(point, value)| *value -= slope * u(*point));
            slope = 0.0;
        }
        let sum = total(entries.iter().map(|entry| entry.1));
        let level = (sum - slope * profile.powers[1]) / n as f64;
        // All points are counted as zeros first, and those with an entry then put right.
        let [p2, p3, p4, p6] = [2, 3, 4, 6].map(|power| profile.sum_of_power(power, slope, level));
        let mut sums = [p2, -p3, p4, p6, p3];
        let powers_of = |y: f64| [y * y, y * y * y, (y * y).powi(2), (y * y * y).powi(2)];
        for &(point, value) in &*entries {
            let fitted = slope * u(point) + level;
            let (actual, as_zero) = (powers_of(value - fitted), powers_of(-fitted));
            (0..4).for_each(|power| sums[power] += actual[power] - as_zero[power]);
            sums[4] += actual[1].abs() + as_zero[1];
        }
        let [p2, p3, p4, p6, size_cubes] = sums;
        let powers = [p2, p3, p4, p6];
        (p2 > 1e-26 * size).then_some(Self { profile: place, slope, level, powers, size_cubes })
    }

    /// The size of the products that make up the variance of a sum over pairs. It is the step
    /// between the values that such a sum takes for a rare mark.
    pub fn typical_product(&self) -> f64 {
        let [p2, _, p4, p6] = self.powers;
        ((self.size_cubes.powi(2) - p6) / (p2 * p2 - p4)).max(0.0).min(p2)
    }
}

/// The residuals of all columns in full, one after another, for strata with these `depths`. A
/// column with a value that is negative or not finite is all NaN.
pub fn depth_residuals(
    depths: &[&[f64]],
    table: &MarkTable,
    control: &Control,
) -> Result<Vec<f64>> {
    let scalings = depths.iter().map(|depths| Scaling::new(Some(depths), depths.len()));
    let scalings = scalings.collect::<Result<Vec<_>>>()?;
    let n: usize = depths.iter().map(|depths| depths.len()).sum();
    let mut all = memory::zeros(n * table.column_count(), Need::Points)?;
    for (column, mut cells) in all.chunks_mut(n).enumerate() {
        control.check()?;
        cells.copy_from_slice(&table.dense(column)?);
        if !cells.iter().all(|count| (0.0..f64::INFINITY).contains(count)) {
            cells.fill(f64::NAN);
            continue;
        }
        for scaling in &scalings {
            let of_stratum;
            (of_stratum, cells) = cells.split_at_mut(scaling.point_count());
            scaling.make_residuals(of_stratum);
        }
    }
    Ok(all)
}
