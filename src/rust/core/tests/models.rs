//! The sequential model against its density.

mod common;

use std::f64::consts::TAU;

use marktest_core::models::sequential::SeqNimpp;
use marktest_core::random::generator;
use marktest_core::simd::Simd;
use marktest_core::window::Window;

/// With equal marks, a second point at distance d < 6 from the first has the relative density
/// exp(-36 theta / d). First points near the border are left out, so that the disc is whole.
#[test]
fn the_second_point_follows_its_density() {
    const SIDE: f64 = 24.0;
    let window = Window::Box(vec![[0.0, SIDE]; 2]);
    for theta in [0.1, -0.03, -0.1] {
        let model = SeqNimpp { theta, radius: 6.0, mu: 24.0, sigma: 0.0 };
        let distances: Vec<f64> = common::run(1, 0, Simd::PORTABLE, |control| {
            let mut rng = generator(1);
            let pairs =
                (0..12_000).map(|_| model.simulate(2, &window, &mut rng, control).unwrap().0);
            pairs
                .filter(|pair| pair[0].at.iter().all(|at| (6.0..SIDE - 6.0).contains(at)))
                .map(|pair| (pair[0].at[0] - pair[1].at[0]).hypot(pair[0].at[1] - pair[1].at[1]))
                .collect()
        });
        let mass_within = |r: f64| -> f64 {
            let shortest = if theta < 0.0 { 0.6 } else { 0.0 };
            let rings = (0..10_000).map(|ring| (f64::from(ring) + 0.5) * r / 1e4);
            rings.map(|d| TAU * d * (-36.0 * theta / d.max(shortest)).exp() * r / 1e4).sum()
        };
        let total = mass_within(6.0) + SIDE * SIDE - TAU * 18.0;
        for r in [0.6, 1.5, 3.0, 6.0] {
            let wanted = mass_within(r) / total;
            let found =
                distances.iter().filter(|&&d| d <= r).count() as f64 / distances.len() as f64;
            let error = (wanted * (1.0 - wanted) / distances.len() as f64).sqrt();
            assert!(
                (found - wanted).abs() < 4.0 * error + 1e-3,
                "theta {theta}, r {r}: {found} for {wanted}"
            );
        }
    }
}
