//! Simulations of the paper's models.

use extendr_api::prelude::*;
use marktest_core::models::cox::{Cox, Marking};
use marktest_core::models::sequential::SeqNimpp;
use marktest_core::random::generator;

use crate::answers::{self, answer};
use crate::fields::{malformed, Fields};
use crate::records;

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
    mod models;
    fn simulate_cox;
    fn simulate_sequential;
}
