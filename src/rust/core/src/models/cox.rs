//! Log Gaussian Cox processes whose marks depend on a Gaussian field.

use rand::RngExt;
use rand_distr::{Exp1, Poisson, StandardNormal};

use super::field::Embedding;
use super::point::MarkedPoint;
use crate::control::Control;
use crate::random::Generator;
use crate::window::Window;
use crate::{memory, Error, Need, Result};

/// The most points that the unconditional process may have on average in the window's frame.
const MAX_EXPECTED_POINTS: f64 = 5e7;

/// How marks arise.
#[derive(Debug, Clone, Copy)]
pub enum Marking {
    /// Exponential with mean a + b / intensity.
    ExponentialNegative,
    /// Exponential with mean a + b x intensity.
    ExponentialPositive,
    /// Lognormal, from the log intensity plus noise of this standard deviation.
    NoisyIntensity(f64),
    /// The same from a second, independent field.
    NoisyField(f64),
}

/// A marked Cox process with intensity exp(Z), where Z has variance 1.
#[derive(Debug, Clone, Copy)]
pub struct Cox {
    /// The mean of Z.
    pub mean: f64,
    /// The range of its exponential covariance.
    pub range: f64,
    /// The first parameter of the marks.
    pub a: f64,
    /// The second.
    pub b: f64,
    /// How they are used.
    pub marking: Marking,
}

impl Cox {
    /// A pattern of exactly `n` points, or of the unconditional process.
    pub fn simulate(
        &self,
        n: Option<usize>,
        window: &Window,
        rng: &mut Generator,
        control: &Control,
    ) -> Result<Vec<MarkedPoint>> {
        let frame = window.frame();
        let grid = Embedding::new(window.size(), self.range, control)?;
        let fields = grid.draw(rng, control)?;
        let fields = fields.as_slice().expect("rows are contiguous");
        let mut total = 0.0;
        let cumulative = fields.iter().map(|field| {
            total += field[0].exp();
            total
        });
        let cumulative = memory::collect(cumulative, Need::Raster)?;

        // Points are proposed in the whole frame and kept if they fall in the window.
        let (wanted, proposals) = match n {
            Some(n) => (n, usize::MAX),
            None => {
                let expected = total * self.mean.exp() * grid.cell[0] * grid.cell[1];
                if expected > MAX_EXPECTED_POINTS {
                    return Err(Error::PointCount(expected));
                }
                let count = Poisson::new(expected)
                    .map_or(0, |poisson| rng.sample::<f64, _>(poisson) as usize);
                (count, count)
            }
        };
        let mut points = memory::with_capacity(wanted, Need::Points)?;
        for _ in 0..proposals {
            if points.len() == wanted {
                break;
            }
            control.check()?;
            let target = total * rng.random::<f64>();
            let cell = cumulative.partition_point(|&so_far| so_far <= target).min(fields.len() - 1);
            let place = [cell % grid.shape.1, cell / grid.shape.1];
            let at = [0, 1].map(|axis| {
                frame[axis][0] + (place[axis] as f64 + rng.random::<f64>()) * grid.cell[axis]
            });
            if window.contains(at) {
                points.push(MarkedPoint { at, mark: self.mark(fields[cell], rng) });
            }
        }
        Ok(points)
    }

    /// `field` is Z less its mean, and `other` the independent field.
    fn mark(&self, [field, other]: [f64; 2], rng: &mut Generator) -> f64 {
        let log_intensity = self.mean + field;
        let mut lognormal = |value: f64, sd: f64| {
            let noisy = value + sd * rng.sample::<f64, _>(StandardNormal);
            self.a * (self.b * noisy / (1.0 + sd)).exp()
        };
        match self.marking {
            Marking::NoisyIntensity(sd) => lognormal(field, sd),
            Marking::NoisyField(sd) => lognormal(other, sd),
            Marking::ExponentialNegative => {
                (self.a + self.b * (-log_intensity).exp()) * rng.sample::<f64, _>(Exp1)
            }
            Marking::ExponentialPositive => {
                (self.a + self.b * log_intensity.exp()) * rng.sample::<f64, _>(Exp1)
            }
        }
    }
}
