//! Links between marks and types.

use std::ops::Range;

use extendr_api::prelude::*;
use marktest_core::analyses::links::{Feature, Link, LinkTests, Tissue};
use marktest_core::{memory, Need, Result};

use crate::answers::{self, answer};
use crate::fields::Fields;
use crate::records;

/// Consecutive ranges of these sizes.
fn ranges(sizes: &[i32]) -> Vec<Range<usize>> {
    let ranges = sizes.iter().scan(0, |end, &size| {
        *end += size as usize;
        Some(*end - size as usize..*end)
    });
    ranges.collect()
}

/// The `effect`, `n_eff`, `z`, `cautious_z` and `trend` of the pairs `first` and `second` of a
/// `request`, the `faults` of those that have none, and the `share` of all pairs of points that are
/// neighbours. The request also has the `radius`, `pixel` and `trend_degree`. The pairs are places
/// among the features of all `sides`, each of which is a table of marks or has the `codes` of
/// `count` types. The `tissue` has the points, the sizes of its `patterns` and `strata`, `models`,
/// and any `depth` and `among`.
#[extendr]
fn test_links(host: List, tissue: List, sides: List, request: List) -> List {
    answer(&host, |host| {
        let (tissue, request) = (Fields::new(&tissue), Fields::new(&request));
        let (points, sides) = (records::points(&tissue)?, Fields::new(&sides).items());
        let tables = sides.iter().map(|it| it.has("values").then(|| records::mark_table(it)));
        let tables = tables.map(Option::transpose).collect::<Result<Vec<_>>>()?;
        let features = sides.iter().zip(&tables).flat_map(|(side, table)| {
            (0..side.count("count")).map(move |place| match table {
                Some(table) => Feature::Mark(table, place),
                None => Feature::Type(side.integers("codes"), place as i32 + 1),
            })
        });
        let pairs = request.integers("first").iter().zip(request.integers("second"));
        let tests = LinkTests {
            tissue: Tissue {
                points: &points,
                patterns: ranges(tissue.integers("patterns")),
                strata: ranges(tissue.integers("strata")),
                depths: tissue.has("depth").then(|| tissue.numbers("depth")),
                terms: tissue.each("models").iter().map(|model| model.numbers("terms")).collect(),
            },
            among: tissue.has("among").then(|| tissue.integers("among")),
            features: features.collect(),
            pairs: memory::collect(
                pairs.map(|(&a, &b)| [a as u32 - 1, b as u32 - 1]),
                Need::Curves,
            )?,
            radius: request.number("radius"),
            pixel: request.number("pixel"),
            trend_degree: request.count("trend_degree") as i32,
        };
        let (rows, share) = host.run(|control, _| tests.run(control))?;
        let field = |of: fn(&Link) -> f64| {
            host.vector(rows.iter().map(|row| row.as_ref().map_or(f64::na(), of)), Need::Curves)
        };
        let faulty = Vec::from_iter(rows.iter().filter(|row| row.is_err()).copied());
        Ok(list!(
            effect = field(|link| link.effect)?,
            n_eff = field(|link| link.n_eff)?,
            z = field(|link| link.z)?,
            cautious_z = field(|link| link.cautious_z)?,
            trend = field(|link| link.trend)?,
            faults = answers::faults(&faulty),
            share = share
        ))
    })
}

extendr_module! {
    mod links;
    fn test_links;
}
