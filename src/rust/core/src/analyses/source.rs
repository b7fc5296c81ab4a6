//! Where the curves of a test come from. Tests, families of tests and power studies take any
//! source, and know nothing of how it simulates.

use super::each_pattern::PatternCurves;
use super::study::Contribution;
use crate::control::Control;
use crate::curves::CurveSet;
use crate::{Error, Result};

/// What a source knows of its patterns once it has made its curves.
pub struct Overview {
    /// One for each pattern.
    pub patterns: Vec<Contribution>,
    /// The curves of each pattern by itself, if they were asked for.
    pub each: Vec<PatternCurves>,
    /// For each distance, the nearest one that stands for real pairs.
    pub nearest: Vec<f64>,
    /// For each set of curves that of f = 1, unless each simulation has pairs of its own.
    pub unmarked: Vec<Vec<f64>>,
    /// For each set of curves, what the share of each pattern is multiplied by.
    pub weights: Vec<Vec<f64>>,
}

/// A set of curves with the first row to test, or `None` if it has no distance that can be tested.
pub type TestedSet = Option<(CurveSet, usize)>;

/// Patterns with a null model, which give sets of curves: the data's and `nsim` simulated ones.
pub trait CurveSource: Sync {
    /// Shows `visit` one set after another, so that they need not all fit in memory.
    fn for_each_set(
        &self,
        nsim: usize,
        with_each: bool,
        visit: &mut dyn FnMut(TestedSet) -> Result<()>,
        control: &Control,
    ) -> Result<Overview>;

    /// If its sets count permuted types: whether each could be significant among them all.
    fn members(&self, _alpha: f64, _control: &Control) -> Result<Option<Vec<bool>>> {
        Ok(None)
    }

    /// All sets at once, with all their rows. Fails unless each of them can be tested.
    fn all_sets(
        &self,
        nsim: usize,
        with_each: bool,
        control: &Control,
    ) -> Result<(Vec<CurveSet>, Overview)> {
        let mut sets = Vec::new();
        let mut keep = |tested: TestedSet| {
            sets.push(tested.ok_or(Error::NoPairs)?.0);
            Ok(())
        };
        let overview = self.for_each_set(nsim, with_each, &mut keep, control)?;
        Ok((sets, overview))
    }
}
