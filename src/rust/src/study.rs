//! The record of a study: its patterns, their null model and the kind of curve.

use std::collections::hash_map::{Entry, HashMap};
use std::sync::Arc;

use marktest_core::analyses::{
    CurveSource, Points, Regions, Replicate, Shifts, Study, Swaps, TypePasses,
};
use marktest_core::control::Control;
use marktest_core::curves::{Cumulative, CurveKind, Smoothed};
use marktest_core::marks::null::{
    Basis, NullModel, Permutations, RandomFields, RandomSigns, Refitted,
};
use marktest_core::pairs::{Correction, Focus, Neighbours, Surroundings};
use marktest_core::{memory, Need, Result};

use crate::fields::{malformed, Fields};
use crate::records;

fn basis<'a>(null: &Fields<'a>) -> Basis<'a> {
    let shared = null.numbers("basis");
    if null.has("own_codes") {
        Basis { shared, strata: null.integers("own_codes"), own: null.numbers("own_terms") }
    } else {
        Basis { shared, strata: &[], own: &[] }
    }
}

/// How the marks of the pattern with this `index` move. A `basis` fits them again afterwards.
fn null_model<'a>(
    pattern: &Fields<'a>,
    seed: u64,
    index: usize,
) -> Result<Box<dyn NullModel + 'a>> {
    let null = pattern.part("null");
    let moves: Box<dyn NullModel> = match null.text("kind") {
        "permutations" => Box::new(Permutations::random(seed, index)),
        "strata" => Box::new(Permutations::stratified(seed, index, null.integers("strata"))?),
        "given" => Box::new(Permutations::given(null.integers("permutations"))),
        "signs" => {
            let clusters = null.has("clusters").then(|| null.integers("clusters"));
            let n = pattern.count("count");
            Box::new(RandomSigns::new((seed, index), basis(&null), n, clusters)?)
        }
        "fields" => {
            let [scales, variances] = ["scales", "variances"].map(|name| null.numbers(name));
            let (points, nugget) = (records::points(pattern)?, null.number("nugget"));
            Box::new(RandomFields::new((seed, index), points, nugget, scales, variances))
        }
        _ => malformed("null model"),
    };
    if null.has("basis") {
        return Ok(Box::new(Refitted { moves, basis: basis(&null) }));
    }
    Ok(moves)
}

/// The surroundings that have been read, by their `key`. Many studies can share them.
pub type Known = HashMap<usize, Arc<Surroundings>>;

fn points(pattern: &Fields, known: &mut Known) -> Result<Points> {
    if !pattern.has("surroundings") {
        return records::pattern(pattern).map(Points::All);
    }
    let surroundings = match known.entry(pattern.count("key")) {
        Entry::Occupied(entry) => entry.into_mut(),
        Entry::Vacant(entry) => {
            let whole = pattern.part("surroundings");
            let (weights, types) = (whole.numbers("weights"), whole.integers("types"));
            entry.insert(Arc::new(Surroundings::new(records::pattern(&whole)?, weights, types)?))
        }
    };
    Ok(Points::Focal(Focus {
        surroundings: Arc::clone(surroundings),
        points: memory::collect(records::from_one(pattern.integers("places")), Need::Points)?,
        neighbours: match pattern.text("neighbours") {
            "all" => Neighbours::All,
            "own" => Neighbours::OwnType,
            "other" => Neighbours::OtherTypes,
            _ => malformed("neighbours"),
        },
        total_weight: pattern.number("total_weight"),
    }))
}

/// All that a [`Study`] is made from, which a worker thread can then do.
pub struct StudyRecord<'a> {
    replicates: Vec<Replicate<'a>>,
    kind: Box<dyn CurveKind>,
    correction: Correction,
    tolerance: f64,
}

impl<'a> StudyRecord<'a> {
    pub fn new(study: &Fields<'a>) -> Result<Self> {
        Self::sharing(study, &mut Known::new())
    }

    fn sharing(study: &Fields<'a>, known: &mut Known) -> Result<Self> {
        let (patterns, r) = (study.each("patterns"), study.numbers("r"));
        let seed = records::seed(study.numbers("seed"));
        let replicates = patterns.iter().enumerate().map(|(index, record)| {
            let functions = record.each("functions").into_iter();
            Ok(Replicate {
                points: points(record, known)?,
                functions: functions.map(|f| records::function(&f, patterns.len() > 1)).collect(),
                null: null_model(record, seed, index)?,
            })
        });
        Ok(Self {
            replicates: replicates.collect::<Result<_>>()?,
            kind: match study.text("curve") {
                "K" => Box::new(Cumulative::new(r)),
                "correlation" => Box::new(Smoothed::new(r, study.number("bw"))),
                _ => malformed("curve"),
            },
            correction: records::correction(study),
            tolerance: if study.has("tolerance") { study.number("tolerance") } else { 0.0 },
        })
    }

    pub fn open(&self, control: &Control) -> Result<Study<'_>> {
        Study::new(&self.replicates, &*self.kind, self.correction, self.tolerance, control)
    }
}

/// The same for any source of curves, which the study names as its `source`.
pub enum SourceRecord<'a> {
    Sums(StudyRecord<'a>),
    Regions(StudyRecord<'a>),
    Types(StudyRecord<'a>, f64),
    Shifts(Shifts<'a>),
    Swaps { record: StudyRecord<'a>, clusters: Vec<&'a [i32]>, count: usize, seed: u64 },
}

impl<'a> SourceRecord<'a> {
    pub fn new(study: &Fields<'a>) -> Result<Self> {
        Self::sharing(study, &mut Known::new())
    }

    pub fn sharing(study: &Fields<'a>, known: &mut Known) -> Result<Self> {
        Ok(match study.text("source") {
            "sums" => Self::Sums(StudyRecord::sharing(study, known)?),
            "regions" => Self::Regions(StudyRecord::new(study)?),
            "types" => Self::Types(StudyRecord::new(study)?, study.number("least_pairs")),
            "shifts" => Self::Shifts(shifts(study)?),
            "swaps" => {
                let patterns = study.each("patterns");
                Self::Swaps {
                    record: StudyRecord::sharing(study, known)?,
                    clusters: patterns.iter().map(|it| it.integers("clusters")).collect(),
                    count: patterns[0].count("cluster_count"),
                    seed: records::seed(study.numbers("seed")),
                }
            }
            _ => malformed("source"),
        })
    }

    /// Finds what the source needs, such as the pairs, and hands it to `body`.
    pub fn with<T>(
        &self,
        control: &Control,
        body: impl FnOnce(&dyn CurveSource) -> Result<T>,
    ) -> Result<T> {
        match self {
            Self::Sums(record) => body(&record.open(control)?),
            Self::Regions(record) => body(&Regions(record.open(control)?)),
            Self::Types(record, least_pairs) => {
                body(&TypePasses { study: record.open(control)?, least_pairs: *least_pairs })
            }
            Self::Shifts(shifts) => body(shifts),
            Self::Swaps { record, clusters, count, seed } => {
                body(&Swaps::new(record.open(control)?, clusters, *count, *seed, control)?)
            }
        }
    }
}

fn shifts<'a>(study: &Fields<'a>) -> Result<Shifts<'a>> {
    let records = study.each("patterns");
    let types = |pattern: &Fields<'a>| records::function(&pattern.each("functions")[0], false);
    let patterns = records.iter().map(|it| Ok((records::pattern(it)?, types(it).marks)));
    Ok(Shifts {
        patterns: patterns.collect::<Result<_>>()?,
        type_pairs: types(&records[0]).type_pairs,
        r: study.numbers("r"),
        seed: records::seed(study.numbers("seed")),
    })
}
