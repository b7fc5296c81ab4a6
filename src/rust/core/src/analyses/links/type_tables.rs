//! The left sides of links among many types, from counts in place of columns.
//!
//! Each direction has a column of its own, since the points of its counted type are left out. With
//! no model but each pattern's mean, that column has only two values in a pattern. All that is
//! needed of it then follows from counts, in time that does not grow with the points.

use rayon::prelude::*;

use super::columns::{Feature, LEAST_NON_ZEROS};
use super::request::LinkTests;
use super::score::Summary;
use super::sides::{Geometry, Sides};
use super::type_rings::{Tested, TypeRings};
use crate::analyses::finding::Row;
use crate::control::Control;
use crate::{memory, MarkFault, Need, Result};

const MOST_BYTES: f64 = 6e8;
/// With fewer pairs than this for each type, their columns are quicker.
const LEAST_PAIRS_PER_TYPE: usize = 2;

pub(super) struct TypeTables {
    /// For each point that can be tested, the place of its type among the features. Points of none
    /// of them have the next place.
    kinds: Vec<Option<u32>>,
    patterns: Vec<TypeRings>,
    types: usize,
}

/// One type among the tested points of one pattern.
#[derive(Clone, Copy)]
struct Part {
    own: f64,
    all: f64,
    /// The sums of the right column over those two sets of points.
    sums: [f64; 2],
}

impl Part {
    fn share(&self) -> f64 {
        self.own / self.all.max(1.0)
    }

    /// The sum of the squares of the type's centred column.
    fn squares(&self) -> f64 {
        self.own * (1.0 - self.share())
    }
}

impl TypeTables {
    /// `None` unless the features are the types of one column, with no model and many pairs.
    pub fn if_quicker(
        tests: &LinkTests,
        geometry: &Geometry,
        control: &Control,
    ) -> Result<Option<Self>> {
        let (tissue, types) = (&tests.tissue, tests.features.len());
        let Some(&Feature::Type(codes, _)) = tests.features.first() else { return Ok(None) };
        let are_levels = tests.features.iter().zip(1..).all(|(feature, level)| {
            matches!(*feature, Feature::Type(own, code) if std::ptr::eq(own, codes) && code == level)
        });
        let has_model = tissue.depths.is_some()
            || tissue.strata != tissue.patterns
            || tissue.terms.iter().any(|terms| !terms.is_empty());
        let are_many = tests.pairs.len() >= LEAST_PAIRS_PER_TYPE * types;
        let bytes: f64 = geometry.rings.iter().map(|it| TypeRings::bytes(it, types + 1)).sum();
        if !are_levels || has_model || !are_many || tests.radius == 0.0 || bytes > MOST_BYTES {
            return Ok(None);
        }
        memory::require(bytes, Need::Pairs)?;
        let kinds = codes.iter().enumerate().map(|(point, &code)| {
            let is_feature = (1..=types as i32).contains(&code);
            tests.is_among(point).then(|| if is_feature { code as u32 - 1 } else { types as u32 })
        });
        let kinds = memory::collect(kinds, Need::Points)?;
        let patterns = geometry.rings.par_iter().zip(&tissue.patterns).map(|(rings, points)| {
            TypeRings::new(rings, &kinds[points.clone()], types + 1, control)
        });
        Ok(Some(Self { patterns: patterns.collect::<Result<_>>()?, kinds, types }))
    }

    /// The points of one `pattern` that are tested against the `counted` type.
    pub fn tested(&self, pattern: usize, counted: usize) -> Tested<'_> {
        self.patterns[pattern].without(counted)
    }

    /// For each type, the summary of its column at the points that `sides` tests against the
    /// `counted` type, after its correlation with the `right` column.
    pub fn lefts(&self, sides: &Sides, counted: usize, right: &[f32]) -> Vec<Row<(f64, Summary)>> {
        let tested = sides.tested;
        let mut parts = vec![Vec::new(); self.types];
        for (rings, places) in self.patterns.iter().zip(&tested.patterns) {
            let mut sums = vec![0.0; self.types + 1];
            let values = right.get(places.clone()).unwrap_or(&[]);
            for (&point, &value) in tested.members[places.clone()].iter().zip(values) {
                sums[self.kinds[point as usize].expect("it is tested") as usize] +=
                    f64::from(value);
            }
            let (counts, total) = (rings.counts(), sums.iter().sum());
            for (kind, parts) in parts.iter_mut().enumerate().filter(|it| it.0 != counted) {
                let all = places.len() as f64;
                parts.push(Part { own: counts[kind], all, sums: [sums[kind], total] });
            }
        }
        let scales = Vec::from_iter(parts.iter().map(|parts| scale_of(parts, tested.df())));
        let lefts =
            parts.iter().zip(&scales).map(|(parts, &scale)| Ok(without_rings(parts, scale?)));
        let mut lefts = Vec::from_iter(lefts);
        for (pattern, rings) in self.patterns.iter().enumerate() {
            let points = rings.without(counted);
            for (kind, (left, scale)) in lefts.iter_mut().zip(&scales).enumerate() {
                if let (Ok((_, summary)), &Ok(scale)) = (left, scale) {
                    let sums = points.sums(kind, parts[kind][pattern].share(), scale);
                    sides.add_pattern(summary, pattern, &sums);
                }
            }
        }
        lefts
    }
}

/// What gives a type's column a length of 1, or the fault that the column itself would have.
fn scale_of(parts: &[Part], df: f64) -> Row<f64> {
    let total = |of: fn(&Part) -> f64| parts.iter().map(of).sum::<f64>();
    let (own, all, squares) = (total(|it| it.own), total(|it| it.all), total(Part::squares));
    if own > 0.0 && own < all && own < LEAST_NON_ZEROS as f64 {
        Err(MarkFault::Rare)
    } else if squares == 0.0 || df < 3.0 {
        Err(MarkFault::Constant)
    } else {
        Ok(1.0 / squares.sqrt())
    }
}

/// The correlation, and the part of the summary that needs no rings.
fn without_rings(parts: &[Part], scale: f64) -> (f64, Summary) {
    let (mut correlation, mut cubes, mut points, mut squares) = (0.0, 0.0, 0.0, Vec::new());
    for part in parts.iter().filter(|part| part.all > 0.0) {
        let (Part { own, all, sums: [of_own, of_all] }, share) = (*part, part.share());
        let values = [(1.0 - share) * scale, -share * scale];
        // A column is held in single precision, and a pair must not depend on the way it took.
        let [high, low] = values.map(|value| f64::from(value as f32));
        correlation += high * of_own + low * (of_all - of_own);
        cubes += own * values[0].powi(3) + (all - own) * values[1].powi(3);
        points += all;
        squares.push(part.squares() * scale * scale / all.sqrt());
    }
    (correlation, Summary { squares, skewness: cubes * points.sqrt(), ..Summary::default() })
}
