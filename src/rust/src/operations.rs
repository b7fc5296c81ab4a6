//! Every operation of the engine, with what it takes and returns. `R/engine-operations.R` mirrors
//! it.
//!
//! Lists are the [`records`] of the same name. Places and rows count from 1.

use extendr_api::prelude::*;
use marktest_core::analyses::{Baseline, Design, LocalPattern, LocalTests, Screen, TypeTests};
use marktest_core::curves::CurveSet;
use marktest_core::fast_screen::{depth_residuals, depths_of, MoranScreen, Radii};
use marktest_core::marks::{counts, MarkFunction};
use marktest_core::models::cox::{Cox, Marking};
use marktest_core::models::sequential::SeqNimpp;
use marktest_core::random::generator;
use marktest_core::window::{outside_polygon, Window};
use marktest_core::{deviation, memory, Need, Result};
use ndarray::{s, ArrayView2, ShapeBuilder};

use crate::answers::{self, answer};
use crate::fields::{malformed, Fields};
use crate::records::{self, StudyRecord, Transforms};

/// The data's curve for the first function: its `places` among the distances, `obs`, `theo`, with
/// `with_sd` the exact `sd`, and what each of the `patterns` contributes. Unless `normalise`, it
/// is in the units of the marks.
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
        let (places, set, sd, patterns) = host.run(|control, r| {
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
            Ok((answers::places(pool.places()), set, sd, study.contributions(control)?))
        })?;
        let (obs, theo) = (set.values.observed(), set.theo.unwrap_or_default());
        Ok(list!(
            places = places,
            obs = obs,
            theo = theo,
            sd = sd,
            patterns = answers::contributions(&patterns)
        ))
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

/// The test of random labelling: its `report`, what each of the `patterns` contributes, the
/// `nearest` distances of real pairs, and with `with_each` the curves of `each` pattern. There is
/// a transformation for each function, and the p-values of the `favoured` one are halved.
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
        let (record, transforms) =
            (StudyRecord::new(&Fields::new(&study))?, Transforms::new(&Fields::new(&transforms)));
        let (is_exact, test) =
            (records::is_exact(&Fields::new(&test)), records::test(&Fields::new(&test)));
        let favoured = favoured.map(|place| place - 1);
        let (report, each, patterns, nearest) = host.run(|control, r| {
            let study = record.open(control)?;
            let report = if is_exact {
                study.exact_test(nsim, &test, favoured, savefuns, control)?
            } else {
                transforms
                    .with(r, |transforms| study.test(nsim, transforms, &test, favoured, control))?
            };
            let each = if with_each { study.each_pattern(false, control)? } else { Vec::new() };
            Ok((report, each, study.contributions(control)?, study.nearest_pairs(control)?))
        })?;
        Ok(list!(
            report = answers::report(report, savefuns, host)?,
            each = answers::pattern_curves(each),
            nearest = nearest,
            patterns = answers::contributions(&patterns)
        ))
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

/// The `findings` for the columns of `marks` under the function `f`, the `weights` of the ordered
/// pairs in each bin, and what each of the `patterns` contributes.
#[extendr]
#[allow(clippy::too_many_arguments)]
fn screen_marks(
    host: List,
    study: List,
    marks: List,
    f: &str,
    nsim: usize,
    transforms: List,
    test: List,
    exceedances: usize,
) -> List {
    answer(&host, |host| {
        let (record, transforms) =
            (StudyRecord::new(&Fields::new(&study))?, Transforms::new(&Fields::new(&transforms)));
        let (is_exact, test) =
            (records::is_exact(&Fields::new(&test)), records::test(&Fields::new(&test)));
        let table = &records::mark_table(&Fields::new(&marks))?;
        let (rows, patterns, weights) = host.run(|control, r| {
            let study = &record.open(control)?;
            let screen = Screen { study, table, function: f, nsim, test };
            let rows = if is_exact {
                screen.run_sequentially(exceedances, control)?
            } else {
                transforms.with(r, |transforms| screen.run_in_full(transforms[0], control))?
            };
            Ok((rows, study.contributions(control)?, study.weights_by_bin(control)?))
        })?;
        Ok(list!(
            findings = answers::findings(&rows, host)?,
            weights = weights,
            patterns = answers::contributions(&patterns)
        ))
    })
}

/// The `effects` of the columns of `marks`, each up to the distance at its place in `places`. There
/// is one of `baselines`, with `depths` and `strata`, for each pattern.
#[extendr]
fn measure_effects(host: List, study: List, marks: List, baselines: List, places: &[i32]) -> List {
    answer(&host, |host| {
        let record = StudyRecord::new(&Fields::new(&study))?;
        let table = records::mark_table(&Fields::new(&marks))?;
        let baselines = Vec::from_iter(Fields::new(&baselines).items().iter().map(|baseline| {
            Baseline { depths: baseline.numbers("depths"), strata: baseline.integers("strata") }
        }));
        let bins = Vec::from_iter(places.iter().map(|&place| place as usize - 1));
        let effects = host
            .run(|control, _| record.open(control)?.effects(&table, &baselines, &bins, control))?;
        Ok(list!(effects = effects))
    })
}

/// The `residuals` of the columns of `marks`, one after another, given the depths of `strata`.
#[extendr]
fn adjust_for_depth(host: List, strata: List, marks: List) -> List {
    answer(&host, |host| {
        let points = records::points(&Fields::new(&strata))?;
        let strata = records::strata(&Fields::new(&strata), &points);
        let depths = Vec::from_iter(strata.iter().filter_map(|stratum| stratum.depths));
        let table = records::mark_table(&Fields::new(&marks))?;
        let residuals = host.run(|control, _| depth_residuals(&depths, &table, control))?;
        Ok(list!(residuals = host.vector(residuals.into_iter(), Need::Points)?))
    })
}

/// Moran's scores of the columns of `marks` at each of `radii` and perhaps for a gradient, and the
/// `shares` of all pairs in `strata` that lie within each radius.
#[extendr]
fn score_marks(
    host: List,
    strata: List,
    marks: List,
    radii: &[f64],
    with_gradient: bool,
    candidates_each: usize,
) -> List {
    answer(&host, |host| {
        let points = records::points(&Fields::new(&strata))?;
        let strata = records::strata(&Fields::new(&strata), &points);
        let table = records::mark_table(&Fields::new(&marks))?;
        let (rows, screen) = host.run(|control, _| {
            let radii = Radii { radii, with_gradient, candidates_each };
            let screen = MoranScreen::new(&strata, radii, control)?;
            Ok((screen.run(&table, control)?, screen))
        })?;
        answers::scores(&rows, &screen, host)
    })
}

/// The `depths` of the points of `pattern`: a total of their `marks` that no patterned mark
/// dominates.
#[extendr]
fn estimate_depths(host: List, pattern: List, marks: List) -> List {
    answer(&host, |host| {
        let table = records::mark_table(&Fields::new(&marks))?;
        let points = records::points(&Fields::new(&pattern))?;
        let depths = host.run(|control, _| depths_of(&points, &table, control))?;
        Ok(list!(depths = host.vector(depths.into_iter(), Need::Points)?))
    })
}

/// The `findings`, `p_adj` and `first_r` for the `type_pairs` of the function,
/// what each of the `patterns` contributes, and the `nearest` distances of real pairs. A pair of
/// types is tested from where it expects `least_pairs` pairs of points.
#[extendr]
fn test_types(
    host: List,
    study: List,
    least_pairs: f64,
    nsim: usize,
    transforms: List,
    test: List,
) -> List {
    answer(&host, |host| {
        let (record, transforms) =
            (StudyRecord::new(&Fields::new(&study))?, Transforms::new(&Fields::new(&transforms)));
        let (is_exact, test) =
            (records::is_exact(&Fields::new(&test)), records::test(&Fields::new(&test)));
        let (found, patterns, nearest) = host.run(|control, r| {
            let study = &record.open(control)?;
            let found = transforms.with(r, |transforms| {
                let transform = (!is_exact).then_some(transforms[0]);
                TypeTests { study, nsim, test, transform, least_pairs }.run(control)
            })?;
            Ok((found, study.contributions(control)?, study.nearest_pairs(control)?))
        })?;
        let rows = Vec::from_iter(found.iter().map(|row| Ok(row.finding)));
        Ok(list!(
            findings = answers::findings(&rows, host)?,
            p_adj = Vec::from_iter(found.iter().map(|row| row.adjusted)),
            first_r = Vec::from_iter(found.iter().map(|row| row.first_r)),
            nearest = nearest,
            patterns = answers::contributions(&patterns)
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
                points: records::points(&pattern)?,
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
        let (record, transforms) =
            (StudyRecord::new(&Fields::new(&study))?, Transforms::new(&Fields::new(&transforms)));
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
            let study = record.open(control)?;
            transforms.with(r, |transforms| {
                let curves =
                    from_one(functions).into_iter().zip(transforms.iter().copied()).collect();
                Design { curves, groups: &groups, tests: &tests }.rejections(&study, nsim, control)
            })
        })?;
        Ok(list!(rejections = rejections))
    })
}

/// The `summary` that the record of a user's function needs.
#[extendr]
fn summarise_function(host: List, f: List) -> List {
    answer(&host, |host| {
        let (source, codes) = (records::source(&Fields::new(&f)), Fields::new(&f).numbers("marks"));
        let summary = host.run(|control, _| source.summarise(&counts(codes)?, control))?;
        Ok(list!(
            unit = summary.unit,
            mean = summary.mean,
            mean_size = summary.mean_size,
            low = summary.range[0],
            high = summary.range[1],
            is_symmetric = summary.is_symmetric
        ))
    })
}

/// The `values` of a user's function, given as a `program`, for each `a` and `b`.
#[extendr]
fn evaluate_program(host: List, program: List, a: &[f64], b: &[f64]) -> List {
    answer(&host, |host| {
        let (program, mut values) = (records::program(&Fields::new(&program)), vec![0.0; a.len()]);
        host.run(|control, _| {
            program.evaluate(a, b, &mut values, control.simd);
            Ok(())
        })?;
        Ok(list!(values = values))
    })
}

/// Nothing, unless the marks do not suit one of `functions`.
#[extendr]
fn check_marks(host: List, functions: List) -> List {
    answer(&host, |host| {
        let functions = Fields::new(&functions).items();
        let requests = Vec::from_iter(functions.iter().map(|f| records::function(f, true)));
        host.run(|control, _| {
            requests.iter().enumerate().try_for_each(|(index, request)| {
                MarkFunction::new(request, control).map(drop).map_err(|error| error.at(0, index))
            })
        })?;
        Ok(List::new(0))
    })
}

/// The `points` that lie outside the pattern's polygon, in no order.
#[extendr]
fn find_outside(host: List, pattern: List) -> List {
    answer(&host, |host| {
        let pattern = records::pattern(&Fields::new(&pattern))?;
        let Window::Polygon(rings) = &pattern.window else { malformed("polygon") };
        let outside = host.run(|control, _| outside_polygon(rings, &pattern.points, control))?;
        Ok(list!(
            points = host.vector(outside.iter().map(|&index| index as f64 + 1.0), Need::Points)?
        ))
    })
}

/// Nothing, unless this many bytes are known not to fit.
#[extendr]
fn require_memory(host: List, bytes: f64) -> List {
    answer(&host, |_| memory::require(bytes, Need::Points).map(|()| List::new(0)))
}

/// `x`, `y` and `marks` of a Cox process. The `model` has `n` (or none), `mu_z`, `phi_z`, `a`, `b`,
/// the `marking` and perhaps `sigma_eps`.
#[extendr]
fn simulate_cox(host: List, model: List, window: List, seed: &[f64]) -> List {
    answer(&host, |host| {
        let (model, window) = (Fields::new(&model), records::window(&Fields::new(&window))?);
        let marking = match model.text("marking") {
            "negative" => Marking::ExponentialNegative,
            "positive" => Marking::ExponentialPositive,
            "intensity" => Marking::NoisyIntensity(model.number("sigma_eps")),
            "field" => Marking::NoisyField(model.number("sigma_eps")),
            _ => malformed("marking"),
        };
        let [mean, range, a, b] = ["mu_z", "phi_z", "a", "b"].map(|name| model.number(name));
        let (n, rng) =
            (model.has("n").then(|| model.count("n")), &mut generator(records::seed(seed)));
        let model = Cox { mean, range, a, b, marking };
        answers::marked_points(
            &host.run(|control, _| model.simulate(n, &window, rng, control))?,
            0,
            host,
        )
    })
}

/// `x`, `y` and `marks` of SeqNIMPP, and how many points were too `crowded` for exact sampling.
/// The `model` has `n`, `theta`, `radius`, `mu` and `sigma`.
#[extendr]
fn simulate_sequential(host: List, model: List, window: List, seed: &[f64]) -> List {
    answer(&host, |host| {
        let (model, window) = (Fields::new(&model), records::window(&Fields::new(&window))?);
        let [theta, radius, mu, sigma] =
            ["theta", "radius", "mu", "sigma"].map(|name| model.number(name));
        let (n, rng) = (model.count("n"), &mut generator(records::seed(seed)));
        let model = SeqNimpp { theta, radius, mu, sigma };
        let (points, crowded) = host.run(|control, _| model.simulate(n, &window, rng, control))?;
        answers::marked_points(&points, crowded, host)
    })
}

extendr_module! {
    mod operations;
    fn observe_curve;
    fn observe_each;
    fn test_marks;
    fn test_curves;
    fn screen_marks;
    fn measure_effects;
    fn score_marks;
    fn adjust_for_depth;
    fn estimate_depths;
    fn test_types;
    fn test_points;
    fn reject_variants;
    fn summarise_function;
    fn evaluate_program;
    fn check_marks;
    fn find_outside;
    fn require_memory;
    fn simulate_cox;
    fn simulate_sequential;
}
