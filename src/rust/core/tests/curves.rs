//! The tiled, vectorised engine against a double loop.

mod common;

use common::run;
use marktest_core::analyses::{Points, Replicate, Study};
use marktest_core::control::Control;
use marktest_core::curves::{Cumulative, CurveSet};
use marktest_core::marks::{null::Permutations, Request};
use marktest_core::pairs::{Correction, Pattern, Space};
use marktest_core::random::{generator, Generator};
use marktest_core::simd::Simd;
use marktest_core::window::Window;
use marktest_core::Error;
use ndarray::Array2;
use rand::RngExt;

const NSIM: usize = 17;
const KINDS: [&str; 4] = ["m", "mm", "gamma", "abs_diff"];

fn f(kind: &str, a: f64, b: f64) -> f64 {
    match kind {
        "m" => a,
        "mm" => a * b,
        "gamma" => (a - b).powi(2) / 2.0,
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
    Pattern {
        points: points.collect(),
        space: Space::Window(Window::Box(vec![[0.0, 1.0]; dimension])),
    }
}

fn brute_force(pattern: &Pattern, kind: &str, marks: &[f64], r: &[f64]) -> Vec<f64> {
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
    kinds: &[&str],
    marks: &[f64],
    r: &[f64],
    resources: (usize, usize, Simd),
) -> Vec<Array2<f64>> {
    run(resources.0, resources.1, resources.2, |control| {
        let functions = kinds.iter().map(|kind| Request::named(kind, marks)).collect();
        let null = Box::new(Permutations::random(9, 0));
        let replicate = Replicate { points: Points::All(pattern.clone()), functions, null };
        let sets = curve_sets(replicate, r, Correction::Translate, control);
        sets.into_iter().map(|set| set.values.view().to_owned()).collect()
    })
}

fn curve_sets(
    replicate: Replicate,
    r: &[f64],
    correction: Correction,
    control: &Control,
) -> Vec<CurveSet> {
    let (replicates, k) = ([replicate], Cumulative::new(r));
    let study = Study::new(&replicates, &k, correction, 0.0, control).unwrap();
    let pool = study.pool(control).unwrap();
    study.curve_sets(&pool, NSIM, control).unwrap()
}

/// Checks one pattern against brute force, and every way of running the engine against the others.
fn check(pattern: &Pattern, r: &[f64], rng: &mut Generator) {
    let marks: Vec<f64> = pattern.points.iter().map(|_| rng.random::<f64>() * 7.0).collect();
    let curves = engine(pattern, &KINDS, &marks, r, (1, usize::MAX, Simd::PORTABLE));
    for simulation in [0, 1, 16, NSIM] {
        let permuted = Permutations::random(9, 0).permuted(simulation, &marks).unwrap();
        for (kind, curves) in KINDS.iter().zip(&curves) {
            let wanted = brute_force(pattern, kind, &permuted, r);
            for (found, wanted) in curves.column(simulation).iter().zip(wanted) {
                assert!((found - wanted).abs() <= 1e-10 * wanted, "{kind}: {found} for {wanted}");
            }
        }
    }
    let every_path = Simd::all().into_iter().map(|simd| (2, usize::MAX, simd));
    for resources in every_path.chain([(2, 0, Simd::detect()), (3, 400_000, Simd::PORTABLE)]) {
        assert_eq!(engine(pattern, &KINDS, &marks, r, resources), curves, "{resources:?}");
    }
    for (kind, together) in KINDS.iter().zip(&curves) {
        assert_eq!(
            engine(pattern, &[kind], &marks, r, (2, usize::MAX, Simd::detect()))[0],
            together
        );
    }
}

#[test]
fn every_path_equals_brute_force() {
    let mut rng = generator(1);
    for case in 1..16 {
        let reach = [0.0625, 0.25, 0.5, 2.0][case % 4];
        let r = [0.0, 1e-6, 1.01e-6, 1.02e-6, 0.25, 0.3, 0.5, 1.0].map(|share| share * reach);
        check(&random_pattern(case, &mut rng), &r, &mut rng);
    }
}

#[test]
fn so_does_it_with_few_pairs_in_each_bin() {
    let mut rng = generator(4);
    let r: Vec<f64> = (0..=200).map(|step| f64::from(step) / 700.0).collect();
    for case in [0, 2, 3] {
        check(&random_pattern(case, &mut rng), &r, &mut rng);
    }
}

#[test]
fn a_cancelled_job_stops() {
    let pattern = random_pattern(3, &mut generator(2));
    let marks: Vec<f64> = pattern.points.iter().map(|point| point[0]).collect();
    run(2, usize::MAX, Simd::detect(), |control| {
        let replicates = [Replicate {
            points: Points::All(pattern),
            functions: vec![Request::named("m", &marks)],
            null: Box::new(Permutations::random(1, 0)),
        }];
        let k = Cumulative::new(&[0.3]);
        let study = Study::new(&replicates, &k, Correction::None, 0.0, control).unwrap();
        let pool = study.pool(control).unwrap();
        control.cancel();
        assert_eq!(study.curve_sets(&pool, 99, control).err(), Some(Error::Interrupted));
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
    let pattern =
        Pattern { points, space: Space::Window(Window::Box(vec![[0.0, SIDE as f64]; 2])) };
    let mut rng = generator(3);
    let marks: Vec<f64> = (0..n).map(|_| rng.random()).collect();
    let strata: Vec<i32> = (0..n).map(|point| i32::from(point % 20 == 0)).collect();
    let across = (0..n).filter(|cell| cell % SIDE > 0).map(|cell| [cell - 1, cell]);
    let pairs: Vec<_> = across.chain((SIDE..n).map(|cell| [cell - SIDE, cell])).collect();
    let all_products = marks.iter().sum::<f64>().powi(2) - marks.iter().map(|m| m * m).sum::<f64>();

    for (strata, budget) in [(None, usize::MAX), (Some(&strata), 0)] {
        let permutations = || match strata {
            None => Permutations::random(9, 0),
            Some(strata) => Permutations::stratified(9, 0, strata).unwrap(),
        };
        let sets = run(2, budget, Simd::detect(), |control| {
            let (functions, null) = (vec![Request::named("mm", &marks)], Box::new(permutations()));
            let replicate = Replicate { points: Points::All(pattern.clone()), functions, null };
            curve_sets(replicate, &[1.0], Correction::None, control)
        });
        for (simulation, found) in sets[0].values.view().iter().enumerate() {
            let permuted = permutations().permuted(simulation, &marks).unwrap();
            let product = |[a, b]: &[usize; 2]| permuted[point_at(*a)] * permuted[point_at(*b)];
            let wanted = 2.0 * pairs.iter().map(product).sum::<f64>() * n as f64 / all_products;
            assert!((found / wanted - 1.0).abs() < 1e-10, "simulation {simulation}");
        }
    }
}
