//! The tasks behind the simulators.

use extendr_api::prelude::*;
use marktest_core::models::cox::{Cox, Marking};
use marktest_core::models::sequential::SeqNimpp;
use marktest_core::models::MarkedPoint;
use marktest_core::permute::generator;
use marktest_core::{Need, Result};

use crate::host::Host;
use crate::request::Fields;

fn as_list(points: &[MarkedPoint], crowded: usize, host: &Host) -> Result<List> {
    let field = |of: fn(&MarkedPoint) -> f64| host.vector(points.iter().map(of), Need::Points);
    Ok(list!(
        x = field(|point| point.at[0])?,
        y = field(|point| point.at[1])?,
        marks = field(|point| point.mark)?,
        crowded = crowded as f64
    ))
}

pub fn cox(request: &Fields, host: &Host) -> Result<List> {
    let marking = match request.text("marking").as_str() {
        "negative" => Marking::ExponentialNegative,
        "positive" => Marking::ExponentialPositive,
        "intensity" => Marking::NoisyIntensity(request.number("sigma_eps")),
        "field" => Marking::NoisyField(request.number("sigma_eps")),
        other => panic!("there is no marking {other}"),
    };
    let [mean, range, a, b] = ["mu_z", "phi_z", "a", "b"].map(|name| request.number(name));
    let model = Cox { mean, range, a, b, marking };
    let (n, window, seed) =
        (request.has("n").then(|| request.count("n")), request.window()?, request.seed());
    let points =
        host.run(|control, _| model.simulate(n, &window, &mut generator(seed), control))?;
    as_list(&points, 0, host)
}

pub fn seqnimpp(request: &Fields, host: &Host) -> Result<List> {
    let [theta, radius, mu, sigma] =
        ["theta", "radius", "mu", "sigma"].map(|name| request.number(name));
    let model = SeqNimpp { theta, radius, mu, sigma };
    let (n, window, seed) = (request.count("n"), request.window()?, request.seed());
    let (points, crowded) =
        host.run(|control, _| model.simulate(n, &window, &mut generator(seed), control))?;
    as_list(&points, crowded, host)
}
