//! Curves of one mark, and their tests.

use extendr_api::prelude::*;
use marktest_core::analyses::type_counts::{self, CountMoments, Labelled};
use marktest_core::analyses::{test_family, Design, LocalPattern, LocalTests, TypePasses};
use marktest_core::curves::CurveSet;
use marktest_core::{deviation, Error, MarkFault, Need, Result};
use ndarray::{s, ArrayView2, ShapeBuilder};

use crate::answers::{self, answer};
use crate::fields::Fields;
use crate::records::{self, Transforms};
use crate::study::{Known, SourceRecord, StudyRecord};
use crate::tested::Tested;

/// The data's curve for the first function: its `places` among the distances, `obs`, `theo`, with
/// `with_sd` the exact `sd`, what each of the `patterns` contributes, and their `weights`. Unless
/// `normalise`, it is in the units of the marks.
#[extendr]
fn observe_curve(
    host: List,
    study: List,
    transforms: List,
    with_sd: bool,
    normalise: bool,
) -> List {
    answer(&host, |host| {
        let (record, transforms) =
            (StudyRecord::new(&Fields::new(&study))?, Transforms::new(&Fields::new(&transforms)));
        let (places, set, sd, patterns, weights) = host.run(|control, r| {
            let study = record.open(control)?;
            let pool = study.pool(control)?;
            let pool = if normalise { pool } else { pool.in_units_of_marks() };
            let mut set = study.curve_sets(&pool, 0, control)?.remove(0);
            if set.theo.is_none() {
                let moments = pool.simulated_moments(control)?.remove(0);
                set.theo = Some(moments.into_iter().map(|[mean, _]| mean).collect());
            }
            transforms.with(r, |transforms| transforms[0].apply(&mut set, control))?;
            let sd = if with_sd { study.exact_sd(control)? } else { Vec::new() };
            Ok((
                answers::places(pool.places()),
                set,
                sd,
                study.contributions(control)?,
                pool.pattern_weights(),
            ))
        })?;
        let (obs, theo) = (set.values.observed(), set.theo.unwrap_or_default());
        Ok(list!(
            places = places,
            obs = obs,
            theo = theo,
            sd = sd,
            weights = List::from_values(weights),
            patterns = answers::contributions(&patterns)
        ))
    })
}

/// The `places` of the data's pooled curve, and pattern after pattern its `parts` in that curve
/// and its `shares` of the pairs.
#[extendr]
fn observe_parts(host: List, study: List, normalise: bool) -> List {
    answer(&host, |host| {
        let record = StudyRecord::new(&Fields::new(&study))?;
        let (places, parts) = host.run(|control, _| {
            let study = record.open(control)?;
            let pool = study.pool(control)?;
            let pool = if normalise { pool } else { pool.in_units_of_marks() };
            let parts = (0..study.samples().len()).map(|pattern| pool.parts_of(pattern, control));
            Ok((answers::places(pool.places()), parts.collect::<Result<Vec<_>>>()?))
        })?;
        let joined = |side: usize| Vec::from_iter(parts.iter().flat_map(|it| it[side].clone()));
        Ok(list!(places = places, parts = joined(0), shares = joined(1)))
    })
}

/// What each of the `patterns` contributes, the curves of `each` with their exact standard
/// deviations, and for each distance the `nearest` that real pairs have.
#[extendr]
fn observe_each(host: List, study: List) -> List {
    answer(&host, |host| {
        let record = StudyRecord::new(&Fields::new(&study))?;
        let (each, patterns, nearest) = host.run(|control, _| {
            let study = record.open(control)?;
            let each = study.each_pattern(true, control)?;
            Ok((each, study.contributions(control)?, study.nearest_pairs(control)?))
        })?;
        Ok(list!(
            each = answers::pattern_curves(each),
            patterns = answers::contributions(&patterns),
            nearest = nearest
        ))
    })
}

/// The test of a study: its `report`; for each function the `raw` curves before their
/// transformation, the `unmarked` curve and the `weights` of the patterns; what each of the
/// `patterns` contributes, the `nearest` distances of real pairs, and with `with_each` the curves
/// of `each` pattern. There is a transformation for each function, and the p-values of the
/// `favoured` one are halved.
#[extendr]
#[allow(clippy::too_many_arguments)]
fn test_marks(
    host: List,
    study: List,
    nsim: usize,
    transforms: List,
    test: List,
    favoured: Option<usize>,
    savefuns: bool,
    with_each: bool,
) -> List {
    answer(&host, |host| {
        let (study, settings) = (Fields::new(&study), Fields::new(&test));
        let (test, favoured) = (records::test(&settings), favoured.map(|place| place - 1));
        let tested = if records::is_exact(&settings) {
            let record = StudyRecord::new(&study)?;
            host.run(|control, _| {
                let study = record.open(control)?;
                let report = study.exact_test(nsim, &test, favoured, savefuns, control)?;
                let outcomes = report.verdict.outcomes.iter();
                let raw = outcomes.map(|it| [it.observed.clone(), it.centre.clone()]).collect();
                Ok(Tested { report, overview: study.overview(with_each, control)?, raw })
            })?
        } else {
            let record = SourceRecord::new(&study)?;
            let transforms = Transforms::new(&Fields::new(&transforms));
            host.run(|control, r| {
                let curves = record.with(control, |it| it.all_sets(nsim, with_each, control))?;
                transforms.with(r, |it| Tested::new(curves, it, &test, favoured, control))
            })?
        };
        tested.into_list(savefuns, host)
    })
}

/// The same for many `studies` of one function, which may share their surroundings. Each has its
/// own transformation. Its item in `answers` is `NULL` if it has no close pair.
#[extendr]
fn test_studies(host: List, studies: List, nsim: usize, transforms: List, test: List) -> List {
    answer(&host, |host| {
        let (studies, mut known) = (Fields::new(&studies).items(), Known::new());
        let records = studies.iter().map(|study| SourceRecord::sharing(study, &mut known));
        let records = records.collect::<Result<Vec<_>>>()?;
        let (test, transforms) =
            (records::test(&Fields::new(&test)), Transforms::new(&Fields::new(&transforms)));
        let all = host.run(|control, r| {
            transforms.with(r, |transforms| {
                let each = records.iter().zip(transforms).map(|(record, &transform)| {
                    let curves = match record.with(control, |it| it.all_sets(nsim, false, control))
                    {
                        Err(Error::NoPairs) => return Ok(None),
                        other => other?,
                    };
                    let mut tested = Tested::new(curves, &[transform], &test, None, control)?;
                    tested.report.curves.clear();
                    Ok(Some(tested))
                });
                each.collect::<Result<Vec<_>>>()
            })
        })?;
        let answers = all.into_iter().map(|tested| {
            tested.map_or(Ok(().into()), |it| it.into_list(false, host).map(Robj::from))
        });
        Ok(list!(answers = List::from_values(answers.collect::<Result<Vec<Robj>>>()?)))
    })
}

/// The report on `sets` of curves, each with `r`, `curves` (data first), `theo` and tested `rows`.
#[extendr]
fn test_curves(
    host: List,
    sets: List,
    transforms: List,
    test: List,
    favoured: Option<usize>,
    savefuns: bool,
) -> List {
    answer(&host, |host| {
        let (test, transforms) =
            (records::test(&Fields::new(&test)), Transforms::new(&Fields::new(&transforms)));
        let inputs = Fields::new(&sets).items().into_iter().map(|set| {
            let (r, cells, rows) = (set.numbers("r"), set.numbers("curves"), records::rows(&set));
            let curves = ArrayView2::from_shape((r.len(), cells.len() / r.len()).f(), cells)
                .expect("one row for each r");
            let theo = set.has("theo").then(|| &set.numbers("theo")[rows.clone()]);
            (&r[rows.clone()], curves.slice_move(s![rows, ..]), theo)
        });
        let (inputs, favoured) = (Vec::from_iter(inputs), favoured.map(|place| place - 1));
        let report = host.run(|control, r| {
            let sets =
                inputs.iter().map(|&(r, curves, theo)| CurveSet::copy_of(r, curves, theo, control));
            let sets = sets.collect::<Result<_>>()?;
            transforms.with(r, |transforms| {
                deviation::test_curves(sets, transforms, &test, favoured, control)
            })
        })?;
        answers::report(report, savefuns, host)
    })
}

/// The `findings`, `p_adj`, `first_r`, `ratio` and `is_fixed` for the `type_pairs` of the function,
/// what each of the `patterns` contributes, and the `nearest` distances of real pairs. Pairs of
/// types with no distance to test have a `fault`.
#[extendr]
fn test_types(host: List, study: List, nsim: usize, transforms: List, test: List) -> List {
    answer(&host, |host| {
        let (study, settings) = (Fields::new(&study), Fields::new(&test));
        let test = records::test(&settings);
        let (found, overview) = if records::is_exact(&settings) {
            let (record, least_pairs) = (StudyRecord::new(&study)?, study.number("least_pairs"));
            host.run(|control, _| {
                let passes = TypePasses { study: record.open(control)?, least_pairs };
                passes.test_exactly(nsim, &test, control)
            })?
        } else {
            let record = SourceRecord::new(&study)?;
            let transforms = Transforms::new(&Fields::new(&transforms));
            host.run(|control, r| {
                transforms.with(r, |transforms| {
                    record.with(control, |source| {
                        test_family(source, nsim, transforms[0], &test, control)
                    })
                })
            })?
        };
        let rows = || found.iter().map(Option::as_ref);
        let findings = rows().map(|row| row.map(|row| row.finding).ok_or(MarkFault::Rare));
        Ok(list!(
            findings = answers::findings(&Vec::from_iter(findings), host)?,
            p_adj = Vec::from_iter(rows().map(|row| row.map_or(f64::na(), |row| row.adjusted))),
            first_r = Vec::from_iter(rows().map(|row| row.map_or(f64::na(), |row| row.first_r))),
            ratio = Vec::from_iter(rows().map(|row| row.map_or(f64::na(), |row| row.ratio))),
            is_fixed = Vec::from_iter(rows().map(|row| row.is_some_and(|row| row.is_fixed))),
            nearest = overview.nearest,
            patterns = answers::contributions(&overview.patterns)
        ))
    })
}

/// For each of the `type_pairs` and distances `r` of a `request`: the `observed` count of pairs,
/// its `mean`, `variance` and `third` moment, and its `steps`. Its `patterns` have `types` and
/// `strata`.
#[extendr]
fn count_types(host: List, request: List) -> List {
    answer(&host, |host| {
        let request = Fields::new(&request);
        let (records, r) = (request.each("patterns"), request.numbers("r"));
        let patterns = records.iter().map(|it| {
            let (types, strata) = (it.integers("types"), it.integers("strata"));
            Ok(Labelled { pattern: records::pattern(it)?, types, strata })
        });
        let patterns = patterns.collect::<Result<Vec<_>>>()?;
        let type_pairs = records::function(&records[0].each("functions")[0], false).type_pairs;
        let correction = records::correction(&request);
        let counts = host.run(|control, _| {
            type_counts::count_types(&patterns, &type_pairs, r, correction, control)
        })?;
        let field = |of: fn(&CountMoments) -> f64| host.vector(counts.iter().map(of), Need::Curves);
        Ok(list!(
            observed = field(|it| it.observed)?,
            mean = field(|it| it.mean)?,
            variance = field(|it| it.variance)?,
            third = field(|it| it.third)?,
            steps = field(|it| it.steps)?
        ))
    })
}

/// For the points of `patterns`, one after another: `neighbours`, `obs`, `theo`, `sd`, `p`, and the
/// `neighbours_mean` of the `values` that each pattern has. The `request` has `radius`, `nsim`,
/// `exceedances`, `alternative` and `is_normalised`. If it has `is_open`, with 1 or 0 for each
/// point, only the points with 1 are tested.
#[extendr]
fn test_points(host: List, patterns: List, request: List, seed: &[f64]) -> List {
    answer(&host, |host| {
        let request = Fields::new(&request);
        let tests = LocalTests {
            radius: request.number("radius"),
            nsim: request.count("nsim"),
            stop_at: request.count("exceedances"),
            alternative: records::alternative(&request),
            is_normalised: request.flag("is_normalised"),
            seed: records::seed(seed),
        };
        let patterns = Fields::new(&patterns).items().into_iter().map(|pattern| {
            Ok(LocalPattern {
                pattern: records::pattern(&pattern)?,
                function: records::function(&pattern.each("functions")[0], false),
                values: pattern.numbers("values"),
            })
        });
        let patterns = patterns.collect::<Result<Vec<_>>>()?;
        let is_open = request.has("is_open").then(|| request.integers("is_open"));
        let findings = host.run(|control, _| {
            let mut findings = Vec::new();
            for (index, pattern) in patterns.iter().enumerate() {
                let before = findings.len();
                let is_wanted = |point| is_open.is_none_or(|flags| flags[before + point] == 1);
                findings.extend(tests.run(index, pattern, is_wanted, control)?);
            }
            Ok(findings)
        })?;
        answers::local_findings(&findings, host)
    })
}

/// The `rejections` of each of `groups` in each of `tests`, the groups changing fastest. Curve i
/// is function `functions[i]` under transformation i. A group has its `curves` and a `favoured`
/// one, and a test its `rows`.
#[extendr]
fn reject_variants(
    host: List,
    study: List,
    nsim: usize,
    functions: &[i32],
    transforms: List,
    groups: List,
    tests: List,
) -> List {
    answer(&host, |host| {
        let study = Fields::new(&study);
        let (record, distances) = (SourceRecord::new(&study)?, study.numbers("r"));
        let transforms = Transforms::new(&Fields::new(&transforms));
        let from_one =
            |places: &[i32]| Vec::from_iter(places.iter().map(|&place| place as usize - 1));
        let groups = Vec::from_iter(Fields::new(&groups).items().iter().map(|group| {
            (
                from_one(group.integers("curves")),
                group.has("favoured").then(|| group.count("favoured") - 1),
            )
        }));
        let tests = Fields::new(&tests).items();
        let tests =
            Vec::from_iter(tests.iter().map(|test| (records::rows(test), records::test(test))));
        let rejections = host.run(|control, r| {
            transforms.with(r, |transforms| {
                let curves =
                    from_one(functions).into_iter().zip(transforms.iter().copied()).collect();
                let design = Design { r: distances, curves, groups: &groups, tests: &tests };
                record.with(control, |source| design.rejections(source, nsim, control))
            })
        })?;
        Ok(list!(rejections = rejections))
    })
}

extendr_module! {
    mod curves;
    fn observe_curve;
    fn observe_parts;
    fn observe_each;
    fn test_marks;
    fn test_studies;
    fn test_curves;
    fn test_types;
    fn count_types;
    fn test_points;
    fn reject_variants;
}
