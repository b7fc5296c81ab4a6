//! Centred marks that stay sparse: a few values, less a multiple of one vector and a constant.
//!
//! With `u` the root of each point's depth, the Pearson residuals of counts `x` are a multiple of
//! `x / u - slope * u`. Without depths `u` is 1, and they are the centred marks.

use super::table::Entry;
use super::totals::total;

/// The roots of the depths of some points.
pub(crate) struct Roots {
    pub values: Vec<f64>,
    /// The sums of their powers from 0 to 6.
    powers: [f64; 7],
}

impl Roots {
    pub fn new(values: Vec<f64>) -> Self {
        let sum = |power: usize| total(values.iter().map(|root| root.powi(power as i32)));
        Self { powers: std::array::from_fn(sum), values }
    }

    /// The sum of `(slope * u + level)^power`.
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

/// The residual of a point is its entry, or else 0, less `slope * u + level`.
pub(crate) struct Residuals {
    pub slope: f64,
    pub level: f64,
    /// The sums of their powers 2, 3, 4 and 6.
    pub powers: [f64; 4],
    /// The sum of the cubes of their sizes.
    size_cubes: f64,
}

impl Residuals {
    /// Turns marks into the entries of their residuals, in time linear in their number. `None` if
    /// the residuals are only rounding.
    pub fn new(entries: &mut [Entry], roots: &Roots) -> Option<Self> {
        let (n, root) = (roots.values.len(), |point: u32| roots.values[point as usize]);
        let mut slope = total(entries.iter().map(|entry| entry.1)) / roots.powers[2];
        entries.iter_mut().for_each(|(point, value)| *value /= root(*point));
        let size: f64 = entries.iter().map(|entry| entry.1 * entry.1).sum();
        if entries.len() == n {
            // With no zero to keep, this spares sums in which a large mean would cancel.
            entries.iter_mut().for_each(|(point, value)| *value -= slope * root(*point));
            slope = 0.0;
        }
        let sum = total(entries.iter().map(|entry| entry.1));
        let level = (sum - slope * roots.powers[1]) / n as f64;
        // All points are counted as zeros first, and those with an entry then put right.
        let [p2, p3, p4, p6] = [2, 3, 4, 6].map(|power| roots.sum_of_power(power, slope, level));
        let mut sums = [p2, -p3, p4, p6, p3];
        let powers_of = |y: f64| [y * y, y * y * y, (y * y).powi(2), (y * y * y).powi(2)];
        for &(point, value) in &*entries {
            let fitted = slope * root(point) + level;
            let (own, zero) = (powers_of(value - fitted), powers_of(-fitted));
            (0..4).for_each(|power| sums[power] += own[power] - zero[power]);
            sums[4] += own[1].abs() + zero[1];
        }
        let [p2, p3, p4, p6, size_cubes] = sums;
        (p2 > 1e-26 * size).then_some(Self { slope, level, powers: [p2, p3, p4, p6], size_cubes })
    }

    /// The size of the products that make up the variance of a sum over pairs. It is the step
    /// between the values that such a sum takes for a rare mark.
    pub fn typical_product(&self) -> f64 {
        let [p2, _, p4, p6] = self.powers;
        ((self.size_cubes.powi(2) - p6) / (p2 * p2 - p4)).max(0.0).min(p2)
    }
}
