//! The values of a mark or a type at some points, less what depth, strata and covariates explain.

use std::ops::Range;

use ndarray::ArrayView1;

use super::basis::Basis;
use crate::marks::{MarkTable, Scaling};
use crate::simd::{long_dot, range_of_slice};
use crate::{memory, Error, MarkFault, Need, Result};

/// With fewer values other than zero, a correlation is too far from any smooth distribution.
pub(super) const LEAST_NON_ZEROS: usize = 5;
const LEAST_CLASS_POINTS: usize = 30;
const MOST_CLASSES: usize = 100;

/// The points of all patterns, pattern after pattern and within those stratum after stratum.
pub struct Tissue<'a> {
    /// Their places.
    pub points: &'a [[f64; 3]],
    /// The points of each pattern.
    pub patterns: Vec<Range<usize>>,
    /// The points of each stratum.
    pub strata: Vec<Range<usize>>,
    /// Each point's sequencing depth.
    pub depths: Option<&'a [f64]>,
    /// For each pattern, the terms of its covariates one after another.
    pub terms: Vec<&'a [f64]>,
}

/// One side of a link.
#[derive(Clone, Copy)]
pub enum Feature<'a> {
    /// A column of a table.
    Mark(&'a MarkTable<'a>, usize),
    /// The points that have this one among the codes.
    Type(&'a [i32], i32),
}

pub(super) fn fault(fault: MarkFault) -> Error {
    Error::Marks { fault, pattern: 0, function: 0 }
}

/// Some of the points, with the model that is fitted to them.
pub(super) struct Subset {
    /// Increasing.
    pub members: Vec<u32>,
    /// The places among the members of each pattern, and of each stratum that has any.
    pub patterns: Vec<Range<usize>>,
    pub strata: Vec<Range<usize>>,
    /// Each member's class, a part of its stratum with like depths, and the size of each class. The
    /// spread of two residuals can follow the depth together.
    pub classes: (Vec<u32>, Vec<f64>),
    scalings: Vec<Scaling>,
    bases: Vec<Basis>,
}

fn centre(values: &mut [f64]) {
    let mean = ArrayView1::from(&*values).sum() / values.len() as f64;
    values.iter_mut().for_each(|value| *value -= mean);
}

fn depth_classes(
    depths: Option<&[f64]>,
    members: &[u32],
    strata: &[Range<usize>],
) -> (Vec<u32>, Vec<f64>) {
    let (mut classes, mut sizes) = (vec![0; members.len()], Vec::new());
    for stratum in strata {
        let mut places = Vec::from_iter(stratum.clone());
        let count = depths.map_or(1, |depths| {
            places.sort_by(|&a, &b| {
                depths[members[a] as usize].total_cmp(&depths[members[b] as usize])
            });
            (stratum.len() / LEAST_CLASS_POINTS).clamp(1, MOST_CLASSES)
        });
        for class in places.chunks(stratum.len().div_ceil(count)) {
            class.iter().for_each(|&place| classes[place] = sizes.len() as u32);
            sizes.push(class.len() as f64);
        }
    }
    (classes, sizes)
}

impl Subset {
    /// The model has the strata, the covariates and any `further` term with a value for each point.
    pub fn new(
        tissue: &Tissue,
        is_member: impl Fn(usize) -> bool,
        further: Option<&[f64]>,
    ) -> Result<Self> {
        let all = 0..tissue.points.len() as u32;
        let members = Vec::from_iter(all.filter(|&point| is_member(point as usize)));
        let place = |point: usize| members.partition_point(|&member| (member as usize) < point);
        let places = |points: &Range<usize>| place(points.start)..place(points.end);
        let patterns = Vec::from_iter(tissue.patterns.iter().map(places));
        let strata = Vec::from_iter(tissue.strata.iter().map(places).filter(|it| !it.is_empty()));
        let scalings = tissue.depths.iter().flat_map(|depths| {
            strata.iter().map(|stratum| {
                let own = members[stratum.clone()].iter().map(|&point| depths[point as usize]);
                Scaling::new(Some(&Vec::from_iter(own)), stratum.len())
            })
        });
        let scalings = scalings.collect::<Result<_>>()?;
        let classes = depth_classes(tissue.depths, &members, &strata);
        let mut subset = Self { members, patterns, strata, classes, scalings, bases: Vec::new() };
        subset.bases =
            (0..tissue.terms.len()).map(|it| subset.basis_of(tissue, it, further)).collect();
        Ok(subset)
    }

    fn basis_of(&self, tissue: &Tissue, pattern: usize, further: Option<&[f64]>) -> Basis {
        let (points, places) = (&tissue.patterns[pattern], &self.patterns[pattern]);
        let first = self.strata.partition_point(|stratum| stratum.start < places.start);
        let strata = self.strata[first..].iter().take_while(|stratum| stratum.end <= places.end);
        let mut basis = Basis::default();
        let further = further.map(|all| &all[points.clone()]);
        for term in tissue.terms[pattern].chunks(points.len()).chain(further) {
            let own = self.members[places.clone()].iter();
            let mut column = Vec::from_iter(own.map(|&point| term[point as usize - points.start]));
            let squares = long_dot(&column, &column);
            for stratum in strata.clone() {
                centre(&mut column[stratum.start - places.start..stratum.end - places.start]);
            }
            basis.extend(column, squares);
        }
        basis
    }

    /// The degrees of freedom that residuals have.
    pub fn df(&self) -> f64 {
        let terms: usize = self.bases.iter().map(|basis| basis.0.len()).sum();
        self.members.len() as f64 - (self.strata.len() + terms) as f64
    }

    /// The cell of the model's hat matrix for the members at two `places` in this `pattern`: how
    /// much the value of one adds to the fit of the other.
    pub fn influence(&self, pattern: usize, places: [usize; 2]) -> f64 {
        let stratum = &self.strata[self.strata.partition_point(|it| it.end <= places[0])];
        let of_mean = f64::from(stratum.contains(&places[1])) / stratum.len() as f64;
        let [a, b] = places.map(|place| place - self.patterns[pattern].start);
        of_mean + self.bases[pattern].0.iter().map(|term| term[a] * term[b]).sum::<f64>()
    }

    /// The members' own among the `values` of all points.
    pub fn pick(&self, values: Vec<f64>) -> Result<Vec<f64>> {
        if self.members.len() == values.len() {
            return Ok(values);
        }
        memory::collect(self.members.iter().map(|&point| values[point as usize]), Need::Points)
    }

    /// A feature's residuals at the members.
    pub fn residuals_of(&self, feature: Feature) -> Result<Vec<f64>> {
        let mut values = self.pick(feature.values()?)?;
        check(&values, self.scalings.is_empty())?;
        if matches!(feature, Feature::Mark(..)) {
            for (scaling, stratum) in self.scalings.iter().zip(&self.strata) {
                scaling.make_residuals(&mut values[stratum.clone()]);
            }
        }
        Ok(self.standardise(values)?.0)
    }

    /// Takes the strata and the covariates off the members' `values`.
    pub fn take_off_model(&self, values: &mut [f64]) {
        self.strata.iter().for_each(|stratum| centre(&mut values[stratum.clone()]));
        for (basis, pattern) in self.bases.iter().zip(&self.patterns) {
            basis.take_off(&mut values[pattern.clone()]);
        }
    }

    /// What the model leaves of `values`, scaled to a length of 1, and the length that it had.
    pub fn standardise(&self, mut values: Vec<f64>) -> Result<(Vec<f64>, f64)> {
        // Dividing by the largest first keeps the squares finite.
        let [low, high] = range_of_slice(&values);
        let unit = 1.0 / high.max(-low).max(1e-300);
        values.iter_mut().for_each(|value| *value *= unit);
        let size = long_dot(&values, &values);
        self.take_off_model(&mut values);
        let squares = long_dot(&values, &values);
        if squares <= 1e-22 * size || self.df() < 3.0 {
            return Err(fault(MarkFault::Constant));
        }
        let factor = 1.0 / squares.sqrt();
        values.iter_mut().for_each(|value| *value *= factor);
        Ok((values, squares.sqrt() / unit))
    }
}

impl Feature<'_> {
    pub(super) fn is_type(&self) -> bool {
        matches!(self, Self::Type(..))
    }

    /// Whether both are types that have the same points, whatever their names.
    pub(super) fn is_same_type(self, other: Self) -> bool {
        let (Self::Type(first, a), Self::Type(second, b)) = (self, other) else { return false };
        first.iter().zip(second).all(|(&x, &y)| (x == a) == (y == b)) && first.contains(&a)
    }

    /// At all points; 1 or 0 for a type.
    pub(super) fn values(self) -> Result<Vec<f64>> {
        match self {
            Self::Mark(table, column) => table.dense(column),
            Self::Type(codes, code) => {
                memory::collect(codes.iter().map(|&it| f64::from(it == code)), Need::Points)
            }
        }
    }
}

pub(super) fn check(values: &[f64], may_be_negative: bool) -> Result<()> {
    let count = |holds: fn(f64) -> bool| values.iter().filter(|&&value| holds(value)).count();
    let non_zeros = count(|value| value != 0.0);
    Err(fault(if count(|value| !value.is_finite()) > 0 {
        if count(f64::is_nan) > 0 {
            MarkFault::Missing
        } else {
            MarkFault::Infinite
        }
    } else if !may_be_negative && count(|value| value < 0.0) > 0 {
        MarkFault::Negative
    } else if values.iter().all(|&value| value == values[0]) {
        MarkFault::Constant
    } else if non_zeros < LEAST_NON_ZEROS {
        MarkFault::Rare
    } else {
        return Ok(());
    }))
}
