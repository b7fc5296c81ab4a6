//! The two columns of a link at the tested points: a feature's own values, and its sums round them.

use rayon::prelude::*;

use super::basis::Basis;
use super::columns::{check, fault, Feature, Subset, Tissue};
use super::neighbours::Neighbours;
use super::own_values::OwnValues;
use super::rings::{RingSums, Rings, BATCH, SECTORS};
use super::score::Summary;
use crate::control::Control;
use crate::simd::{long_dot, weighted_sum, Simd};
use crate::{memory, MarkFault, Need, Result};

/// What the locations decide.
pub(super) struct Geometry<'a> {
    pub tissue: &'a Tissue<'a>,
    pub everyone: Subset,
    pub neighbours: Neighbours,
    pub rings: Vec<Rings>,
    simd: Simd,
}

impl<'a> Geometry<'a> {
    /// Neighbours lie within `radius`, and the rings start from cells of one `pixel`.
    pub fn new(tissue: &'a Tissue, radius: f64, pixel: f64, control: &Control) -> Result<Self> {
        let points = tissue.patterns.par_iter().map(|it| &tissue.points[it.clone()]);
        Ok(Self {
            tissue,
            everyone: Subset::new(tissue, |_| true, None)?,
            neighbours: Neighbours::new(tissue, radius, control)?,
            rings: points.map(|it| Rings::new(it, pixel, control)).collect::<Result<_>>()?,
            simd: control.simd,
        })
    }
}

/// What the right column of a link holds.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Right {
    /// The values at the same point.
    SamePoint,
    /// The sums of a mark's centred values. Plain sums would follow the density of the points.
    Mark,
    /// The same for being of a type, to be linked with a mark.
    Type,
    /// The plain count of a type, for a link with another type. Centring would count the clusters
    /// of that other type against it, so the test of both directions guards against density here.
    Count,
}

/// A feature's values at all points and their sums round each, which both its columns can need.
pub(super) struct Everywhere {
    values: Vec<f64>,
    sums: Vec<f64>,
}

fn copy(values: &[f64]) -> Result<Vec<f64>> {
    memory::collect(values.iter().copied(), Need::Points)
}

/// Makes the columns for one set of tested points.
pub(super) struct Sides<'a> {
    geometry: &'a Geometry<'a>,
    pub tested: &'a Subset,
    pub right: Right,
    /// If two marks are linked across neighbours. A counted type has no value at a tested point.
    own_values: Option<OwnValues>,
    /// For each pattern, the pairs in each ring, and its trends.
    patterns: Vec<(Vec<[f64; SECTORS]>, Basis)>,
}

impl<'a> Sides<'a> {
    /// A trend is a polynomial of this `degree`. `known` may give a pattern's sums of ones.
    pub fn new(
        geometry: &'a Geometry,
        tested: &'a Subset,
        right: Right,
        degree: i32,
        known: &(dyn Fn(usize) -> Option<RingSums> + Sync),
    ) -> Result<Self> {
        let patterns = geometry.rings.par_iter().enumerate().map(|(pattern, rings)| {
            let members = &tested.members[tested.patterns[pattern].clone()];
            let first = geometry.tissue.patterns[pattern].start;
            let counts = match known(pattern) {
                Some(counts) => counts,
                None => rings
                    .sums::<1>(members, first, &[&vec![1.0; members.len()]], geometry.simd)?
                    .remove(0),
            };
            Ok((counts.products, rings.trends(&counts.coarse, degree)))
        });
        let own_values =
            (right == Right::Mark).then(|| OwnValues::new(tested, &geometry.neighbours));
        Ok(Self {
            geometry,
            tested,
            right,
            own_values: own_values.transpose()?,
            patterns: patterns.collect::<Result<_>>()?,
        })
    }

    fn are_all_tested(&self) -> bool {
        std::ptr::eq(self.tested, &self.geometry.everyone)
    }

    fn everywhere<'b>(
        &self,
        feature: Feature,
        known: &'b mut Option<Everywhere>,
    ) -> Result<&'b Everywhere> {
        if known.is_none() {
            let values = match self.right {
                Right::Count => feature.values().and_then(|all| check(&all, true).map(|()| all))?,
                _ => self.geometry.everyone.residuals_of(feature)?,
            };
            *known = Some(Everywhere { sums: self.geometry.neighbours.sums(&values)?, values });
        }
        Ok(known.as_ref().expect("it was just made"))
    }

    /// A feature's own values, with their summary if `wanted`. That still needs
    /// [`Self::add_rings`]. `known` is what its other column has left.
    pub fn left(
        &self,
        feature: Feature,
        wanted: bool,
        known: &mut Option<Everywhere>,
    ) -> Result<(Vec<f64>, Option<Summary>)> {
        if !wanted || !matches!(self.right, Right::Mark | Right::Type) {
            let values = self.tested.residuals_of(feature)?;
            let summary = wanted.then(|| self.summarise(&values));
            return Ok((values, summary));
        }
        let Geometry { everyone, neighbours, .. } = self.geometry;
        let (values, mut round) = if self.are_all_tested() {
            let Everywhere { values, sums } = self.everywhere(feature, known)?;
            (copy(values)?, copy(sums)?)
        } else {
            let values = self.tested.residuals_of(feature)?;
            let mut all = memory::zeros(everyone.members.len(), Need::Points)?;
            self.tested.members.iter().zip(&values).for_each(|(&at, &it)| all[at as usize] = it);
            (values, neighbours.sums(&all)?)
        };
        // The correlation is also the sum of each neighbour's value times the left values round it.
        // The squares of those give its exact variance if the neighbours' values lie at random.
        everyone.take_off_model(&mut round);
        let strata = everyone.strata.iter().map(|stratum| &round[stratum.clone()]);
        let shuffled = strata.map(|own| long_dot(own, own)).collect();
        let summary = Summary { shuffled, ..self.summarise(&values) };
        Ok((values, Some(summary)))
    }

    /// The same for its sums.
    pub fn right(
        &self,
        feature: Feature,
        wanted: bool,
        known: &mut Option<Everywhere>,
    ) -> Result<(Vec<f64>, Option<Summary>)> {
        if self.right == Right::SamePoint {
            return self.left(feature, wanted, known);
        }
        let Everywhere { values, sums } = self.everywhere(feature, known)?;
        let (mut sums, mut mutual_squares) = (self.tested.pick(copy(sums)?)?, 0.0);
        if let Some(OwnValues { lacking, tested_neighbours }) = &self.own_values {
            let mut own = self.tested.pick(copy(values)?)?;
            if !self.are_all_tested() {
                self.tested.take_off_model(&mut own);
            }
            sums.iter_mut().zip(&own).zip(lacking).for_each(|((sum, own), by)| *sum += by * own);
            mutual_squares = weighted_sum(&own, tested_neighbours, |own| own * own);
        }
        let (sums, length) = self.tested.standardise(sums)?;
        // The values have a length of 1 or more, so sums this short are only their rounding.
        if length < 1e-9 {
            return Err(fault(MarkFault::Constant));
        }
        let mut summary = wanted.then(|| self.summarise(&sums));
        if let Some(summary) = summary.as_mut().filter(|_| self.right != Right::Count) {
            let strata = self.geometry.everyone.strata.iter().map(|it| &values[it.clone()]);
            let variance = |own: &[f64]| long_dot(own, own) / (own.len() as f64 - 1.0).max(1.0);
            summary.shuffled = strata.map(|own| variance(own) / length.powi(2)).collect();
            summary.mutual = (mutual_squares / length.powi(2)).min(1.0);
        }
        Ok((sums, summary))
    }

    fn summarise(&self, values: &[f64]) -> Summary {
        let (classes, sizes) = &self.tested.classes;
        let mut sums = vec![0.0; sizes.len()];
        if self.geometry.tissue.depths.is_some() {
            for (&class, value) in classes.iter().zip(values) {
                sums[class as usize] += value * value;
            }
        } else {
            // The classes are then the strata, whose members stand together.
            let strata = self.tested.strata.iter().map(|stratum| &values[stratum.clone()]);
            sums = strata.map(|own| long_dot(own, own)).collect();
        }
        let squares = sums.iter().zip(sizes).map(|(sum, size)| sum / size.sqrt());
        let cubes = weighted_sum(values, values, |value| value * value);
        let skewness = cubes * (values.len() as f64).sqrt();
        Summary { squares: squares.collect(), skewness, ..Summary::default() }
    }

    /// Completes the `summaries` of up to [`BATCH`] `columns`.
    pub fn add_rings(&self, columns: &[&[f64]], summaries: &mut [&mut Summary]) -> Result<()> {
        let Geometry { tissue, rings, simd, .. } = self.geometry;
        for (pattern, own) in self.tested.patterns.iter().enumerate() {
            let parts = Vec::from_iter(columns.iter().map(|values| &values[own.clone()]));
            let (members, first) =
                (&self.tested.members[own.clone()], tissue.patterns[pattern].start);
            let all = match parts.len() {
                1 => rings[pattern].sums::<1>(members, first, &parts, *simd)?,
                _ => rings[pattern].sums::<BATCH>(members, first, &parts, *simd)?,
            };
            for (summary, sums) in summaries.iter_mut().zip(&all) {
                self.add_pattern(summary, pattern, sums);
            }
        }
        Ok(())
    }

    /// Adds a column's `sums` in one pattern to its summary.
    pub fn add_pattern(&self, summary: &mut Summary, pattern: usize, sums: &RingSums) {
        let (counts, trends) = &self.patterns[pattern];
        let scaled = |sum: f64, count: f64| sum / count.max(1.0).sqrt();
        for (ring, counts) in sums.products.iter().zip(counts) {
            summary.rings.push(scaled(ring.iter().sum(), counts.iter().sum()));
            summary
                .sectors
                .extend(ring.iter().zip(counts).map(|(&sum, &count)| scaled(sum, count)));
        }
        let total = |part: usize| sums.spreads.iter().map(|region| region[part]).sum();
        summary.whole_spreads.push(scaled(total(1), total(0)));
        summary.local_spreads.extend(sums.spreads.iter().map(|&[count, sum]| scaled(sum, count)));
        summary.trend.extend(trends.0.iter().map(|term| long_dot(term, &sums.coarse)));
    }
}
