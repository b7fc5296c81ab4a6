//! Marks that belong to whole clusters, such as the traits of species, and are permuted among them.
//!
//! Clusters differ in size, so each simulation has other marks and another c_f. It is therefore
//! read as the data are: its mark function is made afresh, and so are its weights in a pool.

use std::ops::Range;

use ndarray::{Array2, ArrayView1, Zip};
use rayon::prelude::*;

use super::each_pattern::{PatternCurve, PatternCurves};
use super::finding::as_row;
use super::source::{CurveSource, Overview, TestedSet};
use super::study::Study;
use crate::control::Control;
use crate::curves::{CurveSet, Pool, Rounding};
use crate::marks::null::{Listed, Permutations};
use crate::marks::{counts, pool_weights, Formula, MarkFunction, Request, Standing};
use crate::memory::Matrix;
use crate::sums::Sample;
use crate::{memory, Error, MarkFault, Need, Result};

/// The expected curve of a single pattern only describes a pooled test, so it needs few.
const SIMULATIONS_OF_EACH: usize = 199;

/// The clusters that occur in one pattern, numbered from 0 as they are met.
struct Members {
    /// Each point's cluster.
    of_points: Vec<u32>,
    /// The same for the ends of the terms, which may be whole clusters.
    of_ends: Vec<u32>,
    /// For each cluster, its code in the whole study and its first point.
    clusters: Vec<(usize, usize)>,
}

/// What one simulation makes of one pattern.
struct Reading {
    /// As in [`Listed`].
    values: Vec<f64>,
    /// What turns the sums into those of f / c_f.
    factor: f64,
    signed_bound: f64,
    standing: Standing,
}

/// The curves of one function, the data's curve of f = 1, and the data's weights.
type Pooled = (CurveSet, Vec<f64>, Vec<f64>);

/// A study whose functions have a mark for each cluster, and not for each point.
pub struct Swaps<'a> {
    study: Study<'a>,
    members: Vec<Members>,
    count: usize,
    permutations: Permutations<'a>,
}

impl<'a> Swaps<'a> {
    /// `codes` has those of the points of each pattern, from 0 to below `count`.
    pub fn new(
        mut study: Study<'a>,
        codes: &[&[i32]],
        count: usize,
        seed: u64,
        control: &Control,
    ) -> Result<Self> {
        let members = study.pairs.iter_mut().zip(codes).map(|(pairs, codes)| {
            let (mut places, mut clusters) = (vec![None; count], Vec::new());
            let of_points = codes.iter().enumerate().map(|(point, &code)| {
                *places[code as usize].get_or_insert_with(|| {
                    clusters.push((code as usize, point));
                    clusters.len() as u32 - 1
                })
            });
            let of_points: Vec<u32> = memory::collect(of_points, Need::Points)?;
            let is_merged = pairs.merge(&of_points, clusters.len(), control)?;
            let of_ends =
                if is_merged { (0..clusters.len() as u32).collect() } else { of_points.clone() };
            Ok(Members { of_points, of_ends, clusters })
        });
        let members = members.collect::<Result<_>>()?;
        Ok(Self { study, members, count, permutations: Permutations::random(seed, 0) })
    }

    /// One pattern, when each cluster has the marks of its `donor`. `None` if those cannot be
    /// tested, as when all its clusters get the same value.
    fn read(
        &self,
        (pattern, function): (usize, usize),
        donors: &[f64],
        control: &Control,
    ) -> Result<Option<Reading>> {
        let Members { of_points, clusters, .. } = &self.members[pattern];
        let request = &self.study.replicates[pattern].functions[function];
        let dealt = |marks: &[f64]| {
            let own = Vec::from_iter(clusters.iter().map(|it| marks[donors[it.0] as usize]));
            memory::collect(of_points.iter().map(|&cluster| own[cluster as usize]), Need::Points)
        };
        let marks = dealt(request.marks)?;
        let second = if request.second.is_empty() { Vec::new() } else { dealt(request.second)? };
        let mut request = Request { marks: &marks, second: &second, ..request.clone() };
        if let Some((source, summary)) = &mut request.user {
            *summary = source.summarise(&counts(&marks)?, control)?.in_unit(summary.unit);
        }
        let Ok(function) = as_row(MarkFunction::new(&request, control))? else { return Ok(None) };
        let columns = function.columns().iter();
        let own = function.normalisations()[0];
        Ok(Some(Reading {
            values: columns.flat_map(|it| clusters.iter().map(|own| it.values[own.1])).collect(),
            factor: own.deferred_factor / own.divisor,
            signed_bound: own.signed_bound,
            standing: function.standings()[0],
        }))
    }

    /// For each simulation, a reading of each of these patterns.
    fn read_all(
        &self,
        patterns: Range<usize>,
        function: usize,
        nsim: usize,
        control: &Control,
    ) -> Result<Vec<Vec<Option<Reading>>>> {
        let cells: usize = self.members[patterns.clone()].iter().map(|it| it.clusters.len()).sum();
        memory::require(16.0 * cells as f64 * nsim as f64, Need::Curves)?;
        let owners = Vec::from_iter((0..self.count).map(|cluster| cluster as f64));
        let simulations = (0..nsim + 1).into_par_iter().map(|simulation| {
            control.check()?;
            let donors = self.permutations.permuted(simulation, &owners)?;
            patterns.clone().map(|it| self.read((it, function), &donors, control)).collect()
        });
        simulations.collect()
    }

    fn pooled(
        &self,
        patterns: Range<usize>,
        function: usize,
        nsim: usize,
        control: &Control,
    ) -> Result<Pooled> {
        let readings = self.read_all(patterns.clone(), function, nsim, control)?;
        let samples = &self.study.samples()[patterns.clone()];
        let nulls = samples.iter().zip(&self.members[patterns]).enumerate();
        let nulls = Vec::from_iter(nulls.map(|(pattern, (sample, members))| {
            let own = readings.iter().map(|all| all[pattern].as_ref());
            Listed {
                columns: sample.functions[function].columns(),
                values: own.map(|it| it.map_or(&[][..], |it| &it.values)).collect(),
                clusters: &members.of_ends,
            }
        }));
        let samples = Vec::from_iter(samples.iter().zip(&nulls).map(|(sample, null)| Sample {
            pairs: sample.pairs,
            functions: &sample.functions[function..=function],
            null,
        }));
        let pool = Pool::new(samples.clone(), self.study.kind, control)?;
        self.study.begin(&pool, nsim + 1, control)?;
        add_patterns(&pool, &samples, &readings, control)
    }

    fn each_pattern(&self, control: &Control) -> Result<Vec<PatternCurves>> {
        let each = self.study.samples().into_iter().enumerate().map(|(pattern, sample)| {
            let pool = Pool::new(vec![sample], self.study.kind, control)?;
            let curves = (0..sample.functions.len()).map(|function| {
                let (observed, mean) =
                    match self.pooled(pattern..pattern + 1, function, SIMULATIONS_OF_EACH, control)
                    {
                        Ok((set, ..)) => (set.values.observed(), set.expected()),
                        Err(Error::Marks { .. } | Error::NoPairs) => {
                            (vec![f64::NAN; pool.r.len()], vec![f64::NAN; pool.r.len()])
                        }
                        Err(other) => return Err(other),
                    };
                let (sd, standing) = (Vec::new(), Standing::Carried(1.0));
                Ok(PatternCurve { observed, mean, sd, variance_of_f: f64::NAN, standing })
            });
            Ok(PatternCurves {
                places: pool.places().to_vec(),
                unmarked: pool.part_of_unmarked(sample, control)?,
                pairs: pool.pairs_in_rows(sample, control)?,
                curves: curves.collect::<Result<_>>()?,
            })
        });
        each.collect()
    }
}

/// A pattern that has no reading is left out of that simulation, as it would be of the data.
fn weights_of(samples: &[Sample], readings: &[Option<Reading>]) -> Vec<f64> {
    let sizes = || samples.iter().map(|sample| sample.pairs.divisor());
    let used = sizes().zip(readings).filter_map(|(size, it)| Some((size, it.as_ref()?.standing)));
    let used = Vec::from_iter(used);
    let stretch = sizes().sum::<f64>() / used.iter().map(|it| it.0).sum::<f64>();
    let mut weights = pool_weights(&used).into_iter();
    let weight = |it: &Option<Reading>| it.as_ref().and_then(|_| weights.next());
    readings.iter().map(weight).map(|weight| weight.map_or(0.0, |it| it * stretch)).collect()
}

fn add_patterns(
    pool: &Pool,
    samples: &[Sample],
    readings: &[Vec<Option<Reading>>],
    control: &Control,
) -> Result<Pooled> {
    if readings[0].iter().all(Option::is_none) {
        return Err(Error::Marks { fault: MarkFault::Constant, pattern: 0, function: 0 });
    }
    let (rows, columns) = (pool.r.len(), readings.len());
    let mut weights = Vec::from_iter(readings.iter().map(|own| weights_of(samples, own)));
    let mut values = Matrix::unfilled(rows, columns, control)?;
    values.view_mut().fill(0.0);
    let mut unmarked: Array2<f64> = memory::matrix(rows, columns, Need::Curves)?;
    let mut relative: f64 = 0.0;
    for (pattern, &sample) in samples.iter().enumerate() {
        let sums = pool.simulate_sums(pattern, columns - 1, control)?;
        let part = pool.part_of_unmarked(sample, control)?;
        let factors = readings.iter().map(|all| all[pattern].as_ref().map_or(0.0, |it| it.factor));
        let (factors, part) = (Vec::from_iter(factors), ArrayView1::from(&part));
        Zip::indexed(values.view_mut()).and(&mut unmarked).and(sums.view()).for_each(
            |(row, column), value, unmarked, sum| {
                *value += weights[column][pattern] * factors[column] * sum;
                *unmarked += weights[column][pattern] * part[row];
            },
        );
        relative = relative.max(sample.pairs.rounding(control)?);
    }
    if pool.is_mean() {
        Zip::from(values.view_mut()).and(&mut unmarked).for_each(|value, total| {
            (*value, *total) = if *total > 0.0 { (*value / *total, 1.0) } else { (0.0, 0.0) };
        });
    }
    let bound = readings.iter().flatten().flatten().map(|it| it.signed_bound).fold(0.0, f64::max);
    let unmarked = unmarked.column(0).to_vec();
    let rounding =
        Rounding { relative, of_at_least: unmarked.iter().map(|it| it * bound).collect() };
    let set = CurveSet { r: pool.r.clone(), values, theo: None, rounding };
    Ok((set, unmarked, weights.swap_remove(0)))
}

impl CurveSource for Swaps<'_> {
    fn for_each_set(
        &self,
        nsim: usize,
        with_each: bool,
        visit: &mut dyn FnMut(TestedSet) -> Result<()>,
        control: &Control,
    ) -> Result<Overview> {
        self.study.require_pairs(control)?;
        let (mut unmarked, mut weights) = (Vec::new(), Vec::new());
        for function in 0..self.study.replicates[0].functions.len() {
            let pooled = self.pooled(0..self.members.len(), function, nsim, control)?;
            visit(Some((pooled.0, 0)))?;
            unmarked.push(pooled.1);
            weights.push(pooled.2);
        }
        Ok(Overview {
            unmarked,
            weights,
            each: if with_each { self.each_pattern(control)? } else { Vec::new() },
            patterns: self.study.contributions(control)?,
            nearest: self.study.nearest_pairs(control)?,
        })
    }
}
