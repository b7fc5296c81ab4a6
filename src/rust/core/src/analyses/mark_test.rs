//! The random labelling test of one pattern, or of several pooled.

use crate::control::{Control, Stage};
use crate::curves::{self, Sample, LANES};
use crate::deviation::{self, CurveSet, Measured, Reducer, Report, Spread, Test, Transform};
use crate::edge::Correction;
use crate::geometry::{Geometry, Pattern};
use crate::marks::{Kind, MarkFunction};
use crate::memory::Matrix;
use crate::moments::WeightContrasts;
use crate::permute::Permutations;
use crate::{memory, Error, Need, Result};

/// With exact scaling, curves are made and dropped in batches of about this many values.
const BATCH_VALUES: usize = 1 << 21;

/// A marked pattern as the caller has it.
pub struct Replicate<'a> {
    /// The points.
    pub pattern: Pattern,
    /// Each mark function with the marks it applies to.
    pub functions: Vec<(Kind<'a>, &'a [f64])>,
    /// How the marks move.
    pub permutations: Permutations<'a>,
}

/// Patterns with their pairs found and their marks checked.
pub struct Study<'a> {
    r: &'a [f64],
    parts: Vec<(Geometry, Vec<MarkFunction<'a>>, &'a Permutations<'a>)>,
}

impl<'a> Study<'a> {
    /// Checks all marks first, since that is quick, and then finds the pairs within `r`.
    pub fn new(
        replicates: &'a [Replicate<'a>],
        r: &'a [f64],
        correction: Correction,
        control: &Control,
    ) -> Result<Self> {
        let functions = replicates.iter().enumerate().map(|(pattern, replicate)| {
            let functions = replicate.functions.iter().enumerate();
            functions
                .map(|(index, (kind, marks))| {
                    MarkFunction::new(kind, marks, (pattern, index), replicates.len() > 1, control)
                })
                .collect()
        });
        let functions = functions.collect::<Result<Vec<Vec<_>>>>()?;
        let mut budget = control.budget;
        let parts = replicates.iter().zip(functions).map(|(replicate, functions)| {
            let is_linear = replicate.functions.iter().any(|(kind, _)| kind.is_linear());
            let geometry =
                Geometry::new(&replicate.pattern, r, correction, is_linear, budget, control)?;
            budget -= geometry.held_bytes().min(budget);
            Ok((geometry, functions, &replicate.permutations))
        });
        Ok(Self { r, parts: parts.collect::<Result<_>>()? })
    }

    /// The patterns, weighted by n (n - 1) / |W| so that every close pair counts the same.
    pub fn samples(&self) -> Vec<Sample<'_>> {
        let total: f64 = self.parts.iter().map(|part| 1.0 / part.0.k_factor()).sum();
        let samples = self.parts.iter().map(|(geometry, functions, permutations)| Sample {
            geometry,
            functions,
            permutations,
            share: 1.0 / geometry.k_factor() / total,
        });
        samples.collect()
    }

    /// Starts counting progress for this many curves, and returns the samples.
    fn begin(&self, curves: usize, control: &Control) -> Result<Vec<Sample<'_>>> {
        let samples = self.samples();
        // Held pairs are counted at once; others only in the sweep that uses them.
        if samples.iter().all(|sample| sample.geometry.is_held()) {
            self.require_pairs(control)?;
        }
        control.begin(Stage::Permutations, curves::work(&samples, curves));
        Ok(samples)
    }

    /// Fails if no pattern has a close pair.
    fn require_pairs(&self, control: &Control) -> Result<()> {
        for (geometry, ..) in &self.parts {
            if geometry.tally(control)?.pairs > 0 {
                return Ok(());
            }
        }
        Err(Error::NoPairs)
    }

    /// Tests with scales taken from the simulations. `transforms` has one entry for each function.
    pub fn test(
        &self,
        nsim: usize,
        transforms: &[Transform],
        test: &Test,
        favoured: Option<usize>,
        control: &Control,
    ) -> Result<Report> {
        let samples = self.begin(nsim + 1, control)?;
        let (sets, left) = curves::curve_sets_for(&samples, self.r, nsim, transforms, control)?;
        self.require_pairs(control)?;
        deviation::test_curves(sets, &left, test, favoured, control)
    }

    /// The data's curve and those of `nsim` simulations, as one set for each function.
    pub fn curve_sets(&self, nsim: usize, control: &Control) -> Result<Vec<CurveSet>> {
        let sets = curves::curve_sets(&self.begin(nsim + 1, control)?, self.r, nsim, control)?;
        self.require_pairs(control)?;
        Ok(sets)
    }

    /// Tests untransformed curves studentised by their exact standard deviation. Unless
    /// `keep_curves`, only the deviations grow with `nsim`. `test` must hold a norm and the
    /// studentised scaling.
    pub fn exact_test(
        &self,
        nsim: usize,
        test: &Test,
        favoured: Option<usize>,
        keep_curves: bool,
        control: &Control,
    ) -> Result<Report> {
        let contrasts = self.contrasts(control)?;
        let samples = self.begin(nsim + 1, control)?;
        self.require_pairs(control)?;
        let functions = samples[0].functions.len();
        let spreads = (0..functions)
            .map(|f| exact_spreads(&samples, &contrasts, f, control))
            .collect::<Result<Vec<_>>>()?;
        let reducers: Vec<Reducer> =
            spreads.iter().map(|spreads| Reducer::new(self.r, spreads, test)).collect();

        let batch = if keep_curves {
            nsim + 1
        } else {
            (BATCH_VALUES / self.r.len()).max(256).next_multiple_of(LANES)
        };
        let mut deviations = (0..functions)
            .map(|_| memory::with_capacity(nsim + 1, Need::Curves))
            .collect::<Result<Vec<_>>>()?;
        let (mut observed, mut kept) = (Vec::new(), Vec::new());
        for start in (0..=nsim).step_by(batch) {
            let curves = curves::simulate(&samples, start..(start + batch).min(nsim + 1), control)?;
            if start == 0 {
                observed = curves.iter().map(Matrix::observed).collect();
            }
            for ((reducer, curves), deviations) in reducers.iter().zip(&curves).zip(&mut deviations)
            {
                deviations.extend(reducer.reduce_all(curves.view(), control)?);
            }
            if keep_curves {
                kept = curves;
            }
        }
        let parts = spreads.into_iter().zip(observed).zip(reducers.iter().zip(deviations));
        let measured = parts.map(|((spreads, observed), (reducer, deviations))| {
            Ok(Measured {
                spreads,
                observed,
                ordering: reducer.order(deviations, control)?,
                ranked: None,
            })
        });
        let verdict =
            deviation::conclude(measured.collect::<Result<_>>()?, test, favoured, control)?;
        Ok(Report { verdict, curves: kept })
    }

    fn contrasts(&self, control: &Control) -> Result<Vec<WeightContrasts>> {
        self.parts.iter().map(|part| WeightContrasts::new(&part.0, control)).collect()
    }

    /// The exact standard deviation of the first function's curve, with 0 for mere rounding.
    pub fn exact_sd(&self, control: &Control) -> Result<Vec<f64>> {
        let contrasts = self.contrasts(control)?;
        let spreads = exact_spreads(&self.samples(), &contrasts, 0, control)?;
        Ok(spreads
            .iter()
            .map(|spread| if spread.sd > spread.noise { spread.sd } else { 0.0 })
            .collect())
    }
}

/// The exact null distribution of one function's pooled curve. Patterns are independent.
pub(crate) fn exact_spreads(
    samples: &[Sample],
    contrasts: &[WeightContrasts],
    function: usize,
    control: &Control,
) -> Result<Vec<Spread>> {
    let (theo, rounding) = curves::null_model(samples, function, control)?;
    let mut sds = vec![0.0_f64; theo.len()];
    for (sample, contrasts) in samples.iter().zip(contrasts) {
        let own = contrasts.sd(&sample.functions[function], control)?;
        sds.iter_mut().zip(own).for_each(|(sd, own)| *sd = sd.hypot(sample.share * own));
    }
    let rows = theo.into_iter().zip(sds).enumerate();
    Ok(rows
        .map(|(row, (mean, sd))| Spread::exact(mean, sd, rounding.in_row(row, mean.abs() + sd)))
        .collect())
}
