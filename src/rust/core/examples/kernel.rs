//! Times the stages of the engine on one core. `make bench` runs it.

use std::hint::black_box;
use std::time::Instant;

use marktest_core::control::Control;
use marktest_core::marks::{null::Permutations, MarkFunction, Request};
use marktest_core::pairs::{Binning, ClosePairs, Correction, PairOptions, Pattern, Space};
use marktest_core::random::generator;
use marktest_core::simd::{Simd, LANES};
use marktest_core::sums::Block;
use marktest_core::threads::with_pool;
use marktest_core::window::Window;
use marktest_core::Result;
use rand::RngExt;

const BINS: usize = 513;

/// The best of several timings, in nanoseconds.
fn time<T>(mut work: impl FnMut() -> T) -> f64 {
    let started = Instant::now();
    let mut best = f64::INFINITY;
    for round in 0.. {
        if round >= 3 && started.elapsed().as_secs_f64() > 0.3 {
            break;
        }
        let start = Instant::now();
        black_box(work());
        best = best.min(start.elapsed().as_secs_f64() * 1e9);
    }
    best
}

/// The clock in GHz, from a chain of 64-bit multiplications, which take three cycles each on
/// current x86 and Apple cores, and of additions, which take one.
fn clock() -> f64 {
    const STEPS: u64 = 10_000_000;
    let step = |x: u64, _| x.wrapping_mul(x).wrapping_add(1);
    4.0 * STEPS as f64 / time(|| (0..black_box(STEPS)).fold(black_box(3), step))
}

/// The kernel's loads alone, from the first-level cache, in nanoseconds per pair and lane.
fn loads_only() -> f64 {
    let mut rng = generator(2);
    let rows = [[1u64; LANES]; 64];
    let ends: Vec<[u8; 2]> = (0..4096).map(|_| rng.random()).collect();
    let sweep = || {
        let rows = black_box(&rows);
        ends.iter().fold([0; LANES], |bits, ends| {
            let [a, b] = [&rows[ends[0] as usize % 64], &rows[ends[1] as usize % 64]];
            std::array::from_fn(|lane| bits[lane] | (a[lane] ^ b[lane]))
        })
    };
    time(sweep) / (ends.len() * LANES) as f64
}

/// One permutation at a time through a plain list of pairs, in nanoseconds per pair.
fn scalar(pattern: &Pattern, marks: &[f64], reach: f64) -> f64 {
    let mut points = pattern.points.clone();
    points.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let mut pairs = Vec::new();
    for (i, a) in points.iter().enumerate().take(20_000) {
        for (j, b) in
            points.iter().enumerate().skip(i + 1).take_while(|(_, b)| b[0] - a[0] <= reach)
        {
            let distance = ((a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)).sqrt();
            if distance <= reach {
                pairs.push((
                    i as u32,
                    j as u32,
                    (distance / reach * (BINS - 1) as f64).ceil() as u32,
                    1.0 + distance,
                ));
            }
        }
    }
    let mut sums = vec![0.0; BINS];
    let sweep = || {
        pairs.iter().for_each(|&(i, j, bin, weight)| {
            sums[bin as usize] += weight * marks[i as usize] * marks[j as usize]
        });
        sums[0]
    };
    time(sweep) / pairs.len() as f64
}

fn report(n: usize, reach: f64, control: &Control) -> Result<()> {
    let mut rng = generator(1);
    let side = (50.0 * n as f64).sqrt();
    let pattern = Pattern {
        points: (0..n)
            .map(|_| [side * rng.random::<f64>(), side * rng.random::<f64>(), 0.0])
            .collect(),
        space: Space::Window(Window::Box(vec![[0.0, side]; 2])),
    };
    let marks: Vec<f64> = (0..n).map(|_| rng.random()).collect();
    let r: Vec<f64> = (0..BINS).map(|bin| reach * bin as f64 / (BINS - 1) as f64).collect();
    let binning = Binning { ends: r, has_offsets: false };
    let search = |sums_by_point: bool| {
        let options = PairOptions {
            correction: Correction::Translate,
            tolerance: 0.0,
            sums_by_point,
            budget: usize::MAX,
        };
        ClosePairs::new(&pattern, &binning, options, control)
    };
    let pairs = search(true)?;
    let count = pairs.tally(control)?.pairs as f64;
    let (permutations, simulations) = (Permutations::random(1, 0), Vec::from_iter(1..=LANES));
    let requests = ["m", "mm", "gamma"].map(|name| Request::named(name, &marks));
    let all = requests.iter().map(|request| MarkFunction::new(request, control));
    let all = all.collect::<Result<Vec<_>>>()?;

    print!("| {n} | {:.0} | {:.1} ", count / n as f64, time(|| search(false)) / count);
    let mut block = Block::new(&pairs, &all[..1], &permutations)?;
    print!("| {:.1} ", time(|| block.start(&all, &simulations, control)) / (n * LANES) as f64);
    print!("| {:.2} ", scalar(&pattern, &marks, reach));
    let portable = Control::new(usize::MAX, Simd::PORTABLE);
    for (functions, control) in [
        (&all[1..2], &portable),
        (&all[1..2], control),
        (&all[..1], control),
        (&all[2..], control),
        (&all, control),
    ] {
        let mut block = Block::new(&pairs, functions, &permutations)?;
        block.start(functions, &simulations, control)?;
        print!("| {:.2} ", time(|| block.add_all(functions, control)) / (count * LANES as f64));
    }
    println!("|");
    Ok(())
}

fn main() -> Result<()> {
    let control = Control::new(usize::MAX, Simd::detect());
    println!("{:.2} GHz; loads alone take {:.2} ns.", clock(), loads_only());
    println!(
        "Nanoseconds: search per pair, shuffle per mark, the rest per pair and permutation.\n"
    );
    println!("| n | pairs a point | search | shuffle | scalar mm | portable mm | mm | m | gamma | all three |");
    println!("|{}", " --- |".repeat(10));
    let cases = [(200, 25.0), (5000, 25.0), (100_000, 25.0), (1_000_000, 25.0), (8000, 130.0)];
    let mut outcome = Ok(());
    with_pool(
        1,
        || outcome = cases.iter().try_for_each(|&(n, reach)| report(n, reach, &control)),
        || (),
    )?;
    outcome
}
