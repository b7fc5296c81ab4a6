//! Marked patterns with their pairs found and their marks checked: where every analysis starts.

use crate::control::{Control, Stage};
use crate::curves::{CurveKind, CurveSet, Pool};
use crate::marks::null::NullModel;
use crate::marks::{Formula, MarkFunction, Request};
use crate::pairs::{ClosePairs, Correction, Focus, PairOptions, Pattern};
use crate::sums::Sample;
use crate::{Error, Result};

/// What one pattern adds to a pooled curve.
pub struct Contribution {
    /// Its weight in a pooled K.
    pub share: f64,
    /// Its close pairs, unless each simulation has pairs of its own.
    pub pairs: Option<usize>,
    /// Those of them whose edge weight is capped.
    pub capped: usize,
}

/// The points that have the marks.
pub enum Points {
    /// Each is a neighbour of the others.
    All(Pattern),
    /// They are some of a pattern's, and have fixed neighbours.
    Focal(Focus),
}

/// A marked pattern as the caller has it.
pub struct Replicate<'a> {
    /// The points.
    pub points: Points,
    /// Each mark function with the marks it applies to.
    pub functions: Vec<Request<'a>>,
    /// How the marks move.
    pub null: Box<dyn NullModel + 'a>,
}

/// Patterns that are ready to be simulated.
pub struct Study<'a> {
    pub(super) kind: &'a dyn CurveKind,
    pub(super) replicates: &'a [Replicate<'a>],
    pub(super) pairs: Vec<ClosePairs>,
    functions: Vec<Vec<MarkFunction<'a>>>,
}

impl<'a> Study<'a> {
    /// Checks all marks first, since that is quick, and then finds the pairs that `kind` needs.
    /// A `tolerance` above 0 merges far pairs, and needs functions that are sums of products.
    pub fn new(
        replicates: &'a [Replicate<'a>],
        kind: &'a dyn CurveKind,
        correction: Correction,
        tolerance: f64,
        control: &Control,
    ) -> Result<Self> {
        let functions = replicates.iter().enumerate().map(|(pattern, replicate)| {
            let requests = replicate.functions.iter().enumerate();
            requests
                .map(|(function, request)| {
                    MarkFunction::new(request, control).map_err(|error| error.at(pattern, function))
                })
                .collect()
        });
        let functions = functions.collect::<Result<Vec<Vec<_>>>>()?;
        let (binning, mut budget) = (kind.binning(), control.budget);
        let pairs = replicates.iter().zip(&functions).map(|(replicate, functions)| {
            let sums_by_point = functions.iter().any(Formula::is_linear);
            let options = PairOptions { correction, tolerance, sums_by_point, budget };
            let pairs = match &replicate.points {
                Points::All(pattern) => ClosePairs::new(pattern, &binning, options, control)?,
                Points::Focal(focus) => ClosePairs::around(focus, &binning, options, control)?,
            };
            budget -= pairs.held_bytes().min(budget);
            Ok(pairs)
        });
        Ok(Self { kind, replicates, pairs: pairs.collect::<Result<_>>()?, functions })
    }

    /// One for each pattern.
    pub fn samples(&self) -> Vec<Sample<'_>> {
        self.samples_of(&self.functions)
    }

    /// The same patterns with other functions.
    pub(super) fn samples_of<'b>(
        &'b self,
        functions: &'b [Vec<MarkFunction<'b>>],
    ) -> Vec<Sample<'b>> {
        let parts = self.pairs.iter().zip(functions).zip(self.replicates);
        parts
            .map(|((pairs, functions), replicate)| Sample {
                pairs,
                functions,
                null: &*replicate.null,
            })
            .collect()
    }

    /// All patterns together.
    pub fn pool(&self, control: &Control) -> Result<Pool<'_>> {
        Pool::new(self.samples(), self.kind, control)
    }

    /// For each distance, the nearest one that stands for real pairs.
    pub fn nearest_pairs(&self, control: &Control) -> Result<Vec<f64>> {
        self.kind.nearest_pairs(&Vec::from_iter(&self.pairs), control)
    }

    /// Starts counting progress for this many simulations of `pool`.
    pub(super) fn begin(&self, pool: &Pool, simulations: usize, control: &Control) -> Result<()> {
        // Held pairs are counted at once; others only in the pass that uses them.
        if pool.r.is_empty() {
            return Err(Error::NoPairs);
        } else if self.pairs.iter().all(ClosePairs::is_held) {
            self.require_pairs(control)?;
        }
        control.begin(Stage::Permutations, pool.work(simulations));
        Ok(())
    }

    /// Fails if no pattern has a close pair.
    pub(super) fn require_pairs(&self, control: &Control) -> Result<()> {
        let counts = self.contributions(control)?;
        counts.iter().any(|count| count.pairs > Some(0)).then_some(()).ok_or(Error::NoPairs)
    }

    /// The data's curves in `pool` and those of `nsim` simulations.
    pub fn curve_sets(&self, pool: &Pool, nsim: usize, control: &Control) -> Result<Vec<CurveSet>> {
        self.begin(pool, nsim + 1, control)?;
        let sets = pool.curve_sets(nsim, control)?;
        self.require_pairs(control)?;
        Ok(sets)
    }

    /// For each bin of K, the weights of its ordered pairs in all patterns.
    pub fn weights_by_bin(&self, control: &Control) -> Result<Vec<f64>> {
        let mut sums = vec![0.0; self.kind.r().len()];
        for pairs in &self.pairs {
            sums.iter_mut()
                .zip(&pairs.tally(control)?.weights)
                .for_each(|(sum, weight)| *sum += weight);
        }
        Ok(sums)
    }

    /// One for each pattern.
    pub fn contributions(&self, control: &Control) -> Result<Vec<Contribution>> {
        let total: f64 = self.pairs.iter().map(ClosePairs::divisor).sum();
        let contributions = self.pairs.iter().map(|pairs| {
            let (share, tally) = (pairs.divisor() / total, pairs.tally(control)?);
            Ok(Contribution { share, pairs: Some(tally.pairs), capped: tally.capped })
        });
        contributions.collect()
    }
}
