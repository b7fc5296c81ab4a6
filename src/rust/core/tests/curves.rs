//! The tiled, vectorised engine against a double loop.

mod common;

use common::run;
use marktest_core::deviation::{test_curves, Alternative, Measure, Norm, Scaling, Test, Transform};
use marktest_core::edge::Correction;
use marktest_core::geometry::Pattern;
use marktest_core::mark_test::{Replicate, Study};
use marktest_core::marks::Kind;
use marktest_core::permute::{generator, Generator, Permutations};
use marktest_core::simd::Simd;
use marktest_core::window::Window;
use marktest_core::Error;
use ndarray::Array2;
use rand::RngExt;

const NSIM: usize = 17;
const KINDS: [Kind; 4] = [Kind::First, Kind::Product, Kind::Variogram, Kind::AbsDiff];

fn f(kind: &Kind, a: f64, b: f64) -> f64 {
    match kind {
        Kind::First => a,
        Kind::Product => a * b,
        Kind::Variogram => (a - b).powi(2) / 2.0,
        _ => (a - b).abs(),
    }
}

/// In the unit square or cube: uniform, crowded into a corner, or on a coarse lattice.
fn random_pattern(case: usize, rng: &mut Generator) -> Pattern {
    let dimension = 2 + case % 2;
    let mut coordinate = || match case % 3 {
        0 => rng.random::<f64>(),
        1 => rng.random::<f64>().powi(6),
        _ => f64::from(rng.random_range(0..16)) / 16.0,
    };
    // The last cases have more neighbours than one tile takes.
    let points = (0..5 + if case < 14 { 70 } else { 160 } * case)
        .map(|_| [0, 1, 2].map(|axis| if axis < dimension { coordinate() } else { 0.0 }));
    Pattern { points: points.collect(), window: Window::Box(vec![[0.0, 1.0]; dimension]) }
}

fn brute_force(pattern: &Pattern, kind: &Kind, marks: &[f64], r: &[f64]) -> Vec<f64> {
    let mut sums = vec![0.0; r.len()];
    let mut total = 0.0;
    for (i, a) in pattern.points.iter().enumerate() {
        for (j, b) in pattern.points.iter().enumerate().filter(|&(j, _)| j != i) {
            let gaps = [0, 1, 2].map(|axis| (a[axis] - b[axis]).abs());
            let distance = gaps.iter().map(|gap| gap * gap).sum::<f64>().sqrt();
            let weight = (1.0 / gaps.iter().map(|gap| 1.0 - gap).product::<f64>()).min(100.0);
            let value = f(kind, marks[i], marks[j]);
            total += value;
            sums.iter_mut()
                .zip(r)
                .filter(|(_, &r)| distance <= r)
                .for_each(|(sum, _)| *sum += weight * value);
        }
    }
    sums.iter().map(|sum| sum / total).collect()
}

fn engine(
    pattern: &Pattern,
    kinds: &[Kind],
    marks: &[f64],
    r: &[f64],
    resources: (usize, usize, Simd),
) -> Vec<Array2<f64>> {
    run(resources.0, resources.1, resources.2, |control| {
        let replicates = [Replicate {
            pattern: pattern.clone(),
            functions: kinds.iter().map(|kind| (kind.clone(), marks)).collect(),
            permutations: Permutations::random(9, 0),
        }];
        let study = Study::new(&replicates, r, Correction::Translate, control).unwrap();
        study
            .curve_sets(NSIM, control)
            .unwrap()
            .into_iter()
            .map(|set| set.values.view().to_owned())
            .collect()
    })
}

#[test]
fn every_path_equals_brute_force() {
    let mut rng = generator(1);
    for case in 1..16 {
        let pattern = random_pattern(case, &mut rng);
        let marks: Vec<f64> = pattern.points.iter().map(|_| rng.random::<f64>() * 7.0).collect();
        let reach = [0.0625, 0.25, 0.5, 2.0][case % 4];
        let r = [0.0, 1e-6, 1.01e-6, 1.02e-6, 0.25, 0.3, 0.5, 1.0].map(|share| share * reach);
        let curves = engine(&pattern, &KINDS, &marks, &r, (1, usize::MAX, Simd::PORTABLE));

        for simulation in [0, 1, 16, NSIM] {
            let permuted = Permutations::random(9, 0).permuted(simulation, &marks).unwrap();
            for (kind, curves) in KINDS.iter().zip(&curves) {
                for (found, wanted) in
                    curves.column(simulation).iter().zip(brute_force(&pattern, kind, &permuted, &r))
                {
                    assert!(
                        (found - wanted).abs() <= 1e-10 * wanted,
                        "case {case}, {kind:?}: {found} for {wanted}"
                    );
                }
            }
        }
        for resources in
            [(2, usize::MAX, Simd::detect()), (2, 0, Simd::detect()), (3, 400_000, Simd::PORTABLE)]
        {
            assert_eq!(
                engine(&pattern, &KINDS, &marks, &r, resources),
                curves,
                "case {case}, {resources:?}"
            );
        }
        for (kind, together) in KINDS.iter().zip(&curves) {
            assert_eq!(
                engine(
                    &pattern,
                    std::slice::from_ref(kind),
                    &marks,
                    &r,
                    (2, usize::MAX, Simd::detect())
                )[0],
                together
            );
        }
    }
}

/// With few pairs in each bin, a held tile writes its curves itself, and streamed ones do not.
#[test]
fn curves_written_by_the_kernel_equal_brute_force() {
    let mut rng = generator(4);
    let r: Vec<f64> = (0..=200).map(|step| f64::from(step) / 700.0).collect();
    for case in [0, 2, 3] {
        let pattern = random_pattern(case, &mut rng);
        let marks: Vec<f64> = pattern.points.iter().map(|_| rng.random()).collect();
        let held = engine(&pattern, &KINDS, &marks, &r, (2, usize::MAX, Simd::detect()));
        assert_eq!(held, engine(&pattern, &KINDS, &marks, &r, (1, 0, Simd::PORTABLE)));
        let permuted = Permutations::random(9, 0).permuted(NSIM, &marks).unwrap();
        for (kind, curves) in KINDS.iter().zip(&held) {
            let wanted = brute_force(&pattern, kind, &permuted, &r);
            for (found, wanted) in curves.column(NSIM).iter().zip(wanted) {
                assert!((found - wanted).abs() <= 1e-10 * wanted, "case {case}, {kind:?}");
            }
        }
    }
}

#[test]
fn roots_taken_early_equal_those_taken_late() {
    let mut rng = generator(5);
    let r: Vec<f64> = (0..=200).map(|step| f64::from(step) / 700.0).collect();
    let (measure, alternative) = (Measure::Norm(Norm::Max), Alternative::TwoSided);
    let test = Test { scaling: Scaling::Directional, measure, alternative, alpha: 0.1 };
    for (case, patterns, simd) in
        [(2, 1, Simd::detect()), (2, 2, Simd::detect()), (12, 1, Simd::PORTABLE)]
    {
        let pattern = random_pattern(case, &mut rng);
        let marks: Vec<f64> = pattern.points.iter().map(|_| rng.random()).collect();
        let replicate = |index| Replicate {
            pattern: pattern.clone(),
            functions: KINDS.iter().map(|kind| (kind.clone(), &marks[..])).collect(),
            permutations: Permutations::random(9, index),
        };
        let replicates: Vec<_> = (0..patterns).map(replicate).collect();
        let [early, late] = run(2, usize::MAX, simd, |control| {
            let study = Study::new(&replicates, &r, Correction::Translate, control).unwrap();
            let (sets, roots) = (study.curve_sets(NSIM, control).unwrap(), [Transform::Disc; 4]);
            [
                study.test(NSIM, &roots, &test, None, control),
                test_curves(sets, &roots, &test, None, control),
            ]
            .map(Result::unwrap)
        });
        for (early, late) in early.curves.iter().zip(&late.curves) {
            assert_eq!(early.view(), late.view());
        }
        for (early, late) in early.verdict.outcomes.iter().zip(&late.verdict.outcomes) {
            assert_eq!((&early.deviations, &early.band), (&late.deviations, &late.band));
        }
    }
}

#[test]
fn a_cancelled_job_stops() {
    let pattern = random_pattern(3, &mut generator(2));
    let marks: Vec<f64> = pattern.points.iter().map(|point| point[0]).collect();
    run(2, usize::MAX, Simd::detect(), |control| {
        let replicates = [Replicate {
            pattern,
            functions: vec![(Kind::First, &marks)],
            permutations: Permutations::random(1, 0),
        }];
        let study = Study::new(&replicates, &[0.3], Correction::None, control).unwrap();
        control.cancel();
        assert_eq!(study.curve_sets(99, control).err(), Some(Error::Interrupted));
    });
}

/// Past 65,536 points, sorting and shuffling take other paths. On a lattice the pairs are known.
#[test]
fn a_large_lattice_equals_the_sum_over_its_neighbours() {
    const SIDE: usize = 270;
    let n = SIDE * SIDE;
    // Steps of a prime put the points in no spatial order.
    let point_at = |cell: usize| cell * 7919 % n;
    let mut points = vec![[0.0; 3]; n];
    (0..n).for_each(|cell| {
        points[point_at(cell)] = [cell % SIDE, cell / SIDE, 0].map(|at| at as f64)
    });
    let pattern = Pattern { points, window: Window::Box(vec![[0.0, SIDE as f64]; 2]) };
    let mut rng = generator(3);
    let marks: Vec<f64> = (0..n).map(|_| rng.random()).collect();
    let strata: Vec<i32> = (0..n).map(|point| i32::from(point % 20 == 0)).collect();
    let across = (0..n).filter(|cell| cell % SIDE > 0).map(|cell| [cell - 1, cell]);
    let pairs: Vec<_> = across.chain((SIDE..n).map(|cell| [cell - SIDE, cell])).collect();
    let all_products = marks.iter().sum::<f64>().powi(2) - marks.iter().map(|m| m * m).sum::<f64>();

    for (permutations, budget) in [
        (Permutations::random(9, 0), usize::MAX),
        (Permutations::stratified(9, 0, &strata).unwrap(), 0),
    ] {
        let functions = vec![(Kind::Product, &marks[..])];
        let replicates = [Replicate { pattern: pattern.clone(), functions, permutations }];
        let sets = run(2, budget, Simd::detect(), |control| {
            let study = Study::new(&replicates, &[1.0], Correction::None, control).unwrap();
            study.curve_sets(NSIM, control).unwrap()
        });
        for (simulation, found) in sets[0].values.view().iter().enumerate() {
            let permuted = replicates[0].permutations.permuted(simulation, &marks).unwrap();
            let product = |[a, b]: &[usize; 2]| permuted[point_at(*a)] * permuted[point_at(*b)];
            let wanted = 2.0 * pairs.iter().map(product).sum::<f64>() * n as f64 / all_products;
            assert!((found / wanted - 1.0).abs() < 1e-10, "simulation {simulation}");
        }
    }
}
