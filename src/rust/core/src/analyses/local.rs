//! A test for each point: is f unusual between it and its neighbours, given its own mark?

use rayon::prelude::*;

use crate::control::{Control, Stage};
use crate::deviation::{Alternative, SequentialTails};
use crate::marks::null::Urn;
use crate::marks::{Formula, MarkFunction, Request};
use crate::pairs::Search;
use crate::random::{generator, seed_of, Generator};
use crate::simd::LANES;
use crate::sums::Around;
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
}

impl LocalTests {
    /// Tests the points of the pattern with this index.
    pub fn run(
        &self,
        index: usize,
        points: &[[f64; 3]],
        request: &Request,
        control: &Control,
    ) -> Result<Vec<LocalFinding>> {
        let function = MarkFunction::new(request, control).map_err(|error| error.at(index, 0))?;
        let (around, others) = (Around::new(&function, control.simd), points.len() as f64 - 1.0);
        let observed = observe(&Search::within(points, self.radius, control)?, around, control)?;
        let findings =
            observed.iter().zip(around.over_others(control)?).map(|(own, [mean, variance])| {
                let count = f64::from(own.0);
                let sd = (variance / count * (others - count) / (others - 1.0)).sqrt();
                LocalFinding {
                    neighbours: own.0,
                    observed: own.1 / count,
                    mean,
                    sd,
                    p_value: f64::NAN,
                }
            });
        let mut findings = memory::collect(findings, Need::Points)?;
        let mut open = memory::with_capacity(points.len(), Need::Points)?;
        open.extend((0..).zip(&mut findings).filter(|(_, own)| own.neighbours > 0 && own.sd > 0.0));
        open.sort_by_key(|(_, own)| std::cmp::Reverse(own.neighbours));
        control.begin(Stage::Points, open.len());
        share_out(
            open.chunks_mut(POINTS_PER_TASK).enumerate(),
            rayon::current_num_threads(),
            || Urn::new(points.len() - 1),
            |urn, (task, own)| {
                let rng = &mut generator(seed_of(seed_of(self.seed, index), task));
                self.simulate(own, around, urn, rng, control)
            },
        )?;
        let own = function.normalisations()[0];
        let factor =
            own.deferred_factor * if self.is_normalised { 1.0 / own.divisor } else { own.unit };
        for own in &mut findings {
            (own.observed, own.mean, own.sd) =
                (factor * own.observed, factor * own.mean, factor.abs() * own.sd);
        }
        Ok(findings)
    }

    /// Finds the p-values of points that are ordered from most neighbours to fewest.
    fn simulate(
        &self,
        points: &mut [(u32, &mut LocalFinding)],
        around: Around,
        urn: &mut Urn,
        rng: &mut Generator,
        control: &Control,
    ) -> Result<()> {
        let sign = around.sign();
        let tails = points.iter().map(|(_, own)| {
            let count = f64::from(own.neighbours);
            let size = count * (own.observed.abs() + own.mean.abs() + own.sd);
            let tolerance = (count + 8.0) * 4.0 * f64::EPSILON * size;
            SequentialTails::new(
                sign * own.observed * count,
                tolerance,
                self.alternative,
                self.stop_at,
            )
        });
        let (mut tails, mut open) = (Vec::from_iter(tails), Vec::from_iter(0..points.len()));
        let (mut drawn, mut partners, mut sums) =
            (Vec::new(), Vec::new(), [[0.0; LANES]; POINTS_PER_DRAW]);
        for first in (1..=self.nsim).step_by(LANES) {
            for places in open.chunks(POINTS_PER_DRAW) {
                control.check()?;
                let own = Vec::from_iter(
                    places.iter().map(|&at| (points[at].0, points[at].1.neighbours)),
                );
                drawn.resize(own[0].1 as usize, [0; LANES]);
                urn.draw(&mut drawn, rng);
                partners.clear();
                partners.extend(drawn.iter().map(|&points| around.partner(points)));
                around.sums(&own, &partners, &mut sums);
                for (&place, sums) in places.iter().zip(&sums) {
                    (first..=self.nsim)
                        .zip(sums)
                        .for_each(|(number, sum)| tails[place].add(number, sign * sum));
                }
            }
            open.retain(|&place| !tails[place].is_settled());
            if open.is_empty() {
                break;
            }
        }
        points
            .iter_mut()
            .zip(tails)
            .for_each(|((_, own), tails)| own.p_value = tails.p_value(self.nsim));
        control.advance(Stage::Points, points.len());
        Ok(())
    }
}

/// For each point its number of neighbours, and the sum of the summand over them.
fn observe(search: &Search, around: Around, control: &Control) -> Result<Vec<(u32, f64)>> {
    let (original, n) = (&search.grid.original, search.grid.points.len());
    control.begin(Stage::Pairs, n);
    let tasks = (0..n).into_par_iter().step_by(POINTS_PER_DRAW).map(|first| {
        let pairs = search.pairs_from(first..n.min(first + POINTS_PER_DRAW), true, control)?;
        let each = pairs.chunk_by(|a, b| a[0] == b[0]).map(|own| {
            let others = own.iter().filter(|pair| pair[0] != pair[1]);
            let others = Vec::from_iter(others.map(|pair| original[pair[1] as usize]));
            (others.len() as u32, around.sum_to(original[own[0][0] as usize], &others))
        });
        control.advance(Stage::Pairs, POINTS_PER_DRAW);
        Ok(Vec::from_iter(each))
    });
    let mut observed = memory::zeros(n, Need::Points)?;
    let sorted = tasks.collect::<Result<Vec<_>>>()?.into_iter().flatten();
    original.iter().zip(sorted).for_each(|(&point, own)| observed[point as usize] = own);
    Ok(observed)
}
