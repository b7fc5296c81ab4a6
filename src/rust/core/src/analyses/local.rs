//! A test for each point: is f unusual between it and its neighbours, given its own mark?

use crate::control::{Control, Stage};
use crate::deviation::{Alternative, SequentialTails};
use crate::marks::null::Urn;
use crate::marks::{Formula, MarkFunction, Normalisation, Request};
use crate::pairs::{map_neighbours, Pattern};
use crate::random::{generator, seed_of, Generator};
use crate::simd::LANES;
use crate::sums::{Around, Drawn};
use crate::threads::share_out;
use crate::{memory, Need, Result};

/// Fixed, so that the draws do not depend on the threads.
const POINTS_PER_TASK: usize = 256;
/// Points that share their draws. More would save time, but their p-values would err together.
const POINTS_PER_DRAW: usize = 32;

/// The settings that all points share.
pub struct LocalTests {
    /// Points within this distance are neighbours.
    pub radius: f64,
    /// The most simulations a point gets.
    pub nsim: usize,
    /// A side is settled once this many simulations are as extreme as the data.
    pub stop_at: usize,
    /// Which sides count.
    pub alternative: Alternative,
    /// Whether f is divided by c_f, rather than in the units of the marks.
    pub is_normalised: bool,
    /// Decides all draws.
    pub seed: u64,
}

/// The result for one point.
#[derive(Debug, Clone, Copy)]
pub struct LocalFinding {
    /// How many it has.
    pub neighbours: u32,
    /// The mean of f over them; NaN if there are none.
    pub observed: f64,
    /// Its mean when the other marks are permuted,
    pub mean: f64,
    /// and its standard deviation.
    pub sd: f64,
    /// NaN unless `sd` is positive.
    pub p_value: f64,
    /// The mean of its neighbours' values.
    pub neighbours_mean: f64,
}

/// One pattern, as the local tests need it.
pub struct LocalPattern<'a> {
    /// The points.
    pub pattern: Pattern,
    /// The mark function with its marks.
    pub function: Request<'a>,
    /// A number for each point to average over neighbours. Categories have NaN.
    pub values: &'a [f64],
}

impl LocalTests {
    /// Tests those points of the pattern with this index that `is_wanted`.
    pub fn run(
        &self,
        index: usize,
        LocalPattern { pattern, function, values }: &LocalPattern,
        is_wanted: impl Fn(usize) -> bool + Sync,
        control: &Control,
    ) -> Result<Vec<LocalFinding>> {
        let function = MarkFunction::new(function, control).map_err(|error| error.at(index, 0))?;
        let points = &pattern.points;
        let (around, others) = (Around::new(&function, control.simd), points.len() as f64 - 1.0);
        // For each point its number of neighbours, and the sums over them of f and of `values`.
        let observe = |point: u32, others: &[u32]| {
            let of_values = others.iter().map(|&other| values[other as usize]).sum();
            (others.len() as u32, [around.sum_to(point, others), of_values])
        };
        let observed = map_neighbours(pattern, self.radius, is_wanted, observe, control)?;
        let moments = observed.into_iter().zip(around.over_others(control)?);
        let findings = moments.map(|((neighbours, [sum, of_values]), [mean, variance])| {
            // The variance of the mean of a sample that is drawn without replacement.
            let count = f64::from(neighbours);
            let sd = (variance / count * (others - count) / (others - 1.0)).sqrt();
            LocalFinding {
                neighbours,
                observed: sum / count,
                mean,
                sd,
                p_value: f64::NAN,
                neighbours_mean: of_values / count,
            }
        });
        let mut findings = memory::collect(findings, Need::Points)?;

        let mut testable = memory::with_capacity(points.len(), Need::Points)?;
        let numbered = (0..).zip(&mut findings);
        testable.extend(numbered.filter(|(_, finding)| finding.neighbours > 0 && finding.sd > 0.0));
        testable.sort_by_key(|(_, finding)| std::cmp::Reverse(finding.neighbours));
        control.begin(Stage::Points, testable.len());
        share_out(
            testable.chunks_mut(POINTS_PER_TASK).enumerate(),
            rayon::current_num_threads(),
            || Urn::new(points.len() - 1),
            |urn, (task, batch)| {
                let rng = &mut generator(seed_of(seed_of(self.seed, index), task));
                self.simulate(batch, around, urn, rng, control)
            },
        )?;

        let Normalisation { deferred_factor, divisor, unit, .. } = function.normalisations()[0];
        let factor = deferred_factor * if self.is_normalised { 1.0 / divisor } else { unit };
        for finding in &mut findings {
            finding.observed *= factor;
            finding.mean *= factor;
            finding.sd *= factor.abs();
        }
        Ok(findings)
    }

    /// Finds the p-values of points that are ordered from most neighbours to fewest.
    ///
    /// A few points at a time share one random list of partners in each lane, of which each takes
    /// as many as it has neighbours. A point drops out once its tails are settled.
    fn simulate(
        &self,
        points: &mut [(u32, &mut LocalFinding)],
        around: Around,
        urn: &mut Urn,
        rng: &mut Generator,
        control: &Control,
    ) -> Result<()> {
        let sign = around.sign();
        let tails = points.iter().map(|(_, finding)| {
            let count = f64::from(finding.neighbours);
            let size = count * (finding.observed.abs() + finding.mean.abs() + finding.sd);
            let tolerance = (count + 8.0) * 4.0 * f64::EPSILON * size;
            let sum = sign * finding.observed * count;
            SequentialTails::new(sum, tolerance, self.alternative, self.stop_at)
        });
        let (mut tails, mut open) = (Vec::from_iter(tails), Vec::from_iter(0..points.len()));
        let (mut drawn, mut centres) = (Drawn::new(), Vec::new());
        let mut sums = [[0.0; LANES]; POINTS_PER_DRAW];
        for first in (1..=self.nsim).step_by(LANES) {
            for places in open.chunks(POINTS_PER_DRAW) {
                control.check()?;
                centres.clear();
                centres.extend(places.iter().map(|&at| (points[at].0, points[at].1.neighbours)));
                drawn.points.resize(centres[0].1 as usize, [0; LANES]);
                urn.draw(&mut drawn.points, rng);
                drawn.sums(around, &centres, &mut sums);
                for (&place, sums) in places.iter().zip(&sums) {
                    tails[place].add_lanes(first..=self.nsim, &sums.map(|sum| sign * sum));
                }
            }
            open.retain(|&place| !tails[place].is_settled());
            if open.is_empty() {
                break;
            }
        }
        for ((_, finding), tails) in points.iter_mut().zip(tails) {
            finding.p_value = tails.p_value(self.nsim);
        }
        control.advance(Stage::Points, points.len());
        Ok(())
    }
}
