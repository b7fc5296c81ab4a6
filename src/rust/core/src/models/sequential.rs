//! The sequential neighbour-interaction marked point process.

use std::collections::HashMap;
use std::f64::consts::TAU;

use rand::RngExt;
use rand_distr::{Exp1, StandardNormal};

use super::point::{uniform_in, MarkedPoint};
use crate::control::{Control, Stage};
use crate::random::Generator;
use crate::window::Window;
use crate::{memory, Need, Result};

/// Proposals for one point before exact sampling gives way to the Markov chain.
const MAX_REJECTIONS: usize = 20_000;
const CHAIN_STEPS: usize = 500;
/// Under attraction exp(c / distance) has no finite integral, so distances count as at least this
/// share of the radius.
const SHORTEST_DISTANCE: f64 = 0.1;

/// Points arrive one by one, and avoid or seek the earlier ones according to the marks of both.
#[derive(Debug, Clone, Copy)]
pub struct SeqNimpp {
    /// Positive for repulsion, negative for attraction.
    pub theta: f64,
    /// How far the influence of a point with the mean mark reaches.
    pub radius: f64,
    /// The mean of the normal marks before truncation at zero; positive.
    pub mu: f64,
    /// Their standard deviation.
    pub sigma: f64,
}

struct Placer<'a> {
    model: SeqNimpp,
    window: &'a Window,
    frame: [[f64; 2]; 2],
    area: f64,
    /// The longest reach of any point, and the side of a cell.
    reach: f64,
    points: Vec<MarkedPoint>,
    cells: HashMap<[i64; 2], Vec<MarkedPoint>>,
}

impl SeqNimpp {
    /// The points in order of arrival, and how many found no room in exact sampling.
    pub fn simulate(
        &self,
        n: usize,
        window: &Window,
        rng: &mut Generator,
        control: &Control,
    ) -> Result<(Vec<MarkedPoint>, usize)> {
        memory::require(150.0 * n as f64, Need::Points)?;
        let draw_mark = |_| loop {
            let mark = self.mu + self.sigma * rng.sample::<f64, _>(StandardNormal);
            if mark > 0.0 {
                return mark;
            }
        };
        let marks = memory::collect((0..n).map(draw_mark), Need::Points)?;
        let mut placer = Placer {
            model: *self,
            window,
            frame: window.frame(),
            area: window.volume(),
            reach: self.radius * marks.iter().copied().fold(self.mu, f64::max) / self.mu,
            points: memory::with_capacity(n, Need::Points)?,
            cells: HashMap::new(),
        };
        let mut crowded = 0;
        control.begin(Stage::Points, n);
        for mark in marks {
            let is_bounded = self.theta >= 0.0 || placer.points.is_empty();
            let at = match if is_bounded { placer.by_rejection(mark, rng, control)? } else { None }
            {
                Some(at) => at,
                None => {
                    crowded += usize::from(is_bounded);
                    placer.by_chain(mark, rng, control)?
                }
            };
            placer.points.push(MarkedPoint { at, mark });
            placer.cells.entry(placer.cell_of(at)).or_default().push(MarkedPoint { at, mark });
            control.advance(Stage::Points, 1);
        }
        Ok((placer.points, crowded))
    }
}

impl Placer<'_> {
    fn cell_of(&self, at: [f64; 2]) -> [i64; 2] {
        [0, 1]
            .map(|axis| (((at[axis] - self.frame[axis][0]) / self.reach) as i64).min(i64::MAX - 1))
    }

    /// The mark and the distance of each earlier point within reach.
    fn neighbours(&self, at: [f64; 2]) -> impl Iterator<Item = (f64, f64)> + '_ {
        let [x, y] = self.cell_of(at);
        (0..9)
            .filter_map(move |step| self.cells.get(&[x + step % 3 - 1, y + step / 3 - 1]))
            .flatten()
            .map(move |point| {
                (point.mark, ((point.at[0] - at[0]).powi(2) + (point.at[1] - at[1]).powi(2)).sqrt())
            })
            .filter(|&(_, distance)| distance < self.reach)
    }

    /// The density of a new point is proportional to exp(-energy).
    fn energy(&self, at: [f64; 2], mark: f64) -> f64 {
        let SeqNimpp { theta, radius, mu, .. } = self.model;
        if theta == 0.0 || self.points.is_empty() {
            return 0.0;
        }
        let shortest = if theta < 0.0 { SHORTEST_DISTANCE * radius } else { 0.0 };
        let influencing =
            self.neighbours(at).filter(|&(other, distance)| distance < radius * other / mu);
        let pull: f64 =
            influencing.map(|(other, distance)| other / mu / distance.max(shortest)).sum();
        theta * (radius * radius * mark / mu * pull)
    }

    /// Exact, since under repulsion exp(-energy) is at most 1.
    fn by_rejection(
        &self,
        mark: f64,
        rng: &mut Generator,
        control: &Control,
    ) -> Result<Option<[f64; 2]>> {
        for _ in 0..MAX_REJECTIONS {
            let at = uniform_in(self.window, self.frame, rng, control)?;
            if self.energy(at, mark) <= rng.sample(Exp1) {
                return Ok(Some(at));
            }
        }
        Ok(None)
    }

    /// Metropolis-Hastings with a fixed number of steps. Jumps, half of them uniform and half to
    /// the surroundings of an earlier point, take turns with short moves.
    fn by_chain(&self, mark: f64, rng: &mut Generator, control: &Control) -> Result<[f64; 2]> {
        let around = |centre: [f64; 2], reach: f64, rng: &mut Generator| {
            let (distance, (sin, cos)) =
                (reach * rng.random::<f64>(), (TAU * rng.random::<f64>()).sin_cos());
            [centre[0] + distance * cos, centre[1] + distance * sin]
        };
        let log_jump_density = |at: [f64; 2]| {
            let near: f64 =
                self.neighbours(at).map(|(_, distance)| 1.0 / (TAU * self.reach * distance)).sum();
            (1.0 / self.area + near / self.points.len() as f64).ln()
        };
        let mut at = uniform_in(self.window, self.frame, rng, control)?;
        let mut energy = self.energy(at, mark);
        for step in 0..CHAIN_STEPS {
            control.check()?;
            let is_jump = step % 2 == 0;
            let next = if !is_jump {
                around(at, 2.0 * SHORTEST_DISTANCE * self.model.radius, rng)
            } else if rng.random() {
                uniform_in(self.window, self.frame, rng, control)?
            } else {
                around(
                    self.points[rng.random_range(0..self.points.len() as u32) as usize].at,
                    self.reach,
                    rng,
                )
            };
            if !self.window.contains(next) {
                continue;
            }
            let next_energy = self.energy(next, mark);
            let bias = if is_jump { log_jump_density(next) - log_jump_density(at) } else { 0.0 };
            if next_energy - energy + bias <= rng.sample(Exp1) {
                (at, energy) = (next, next_energy);
            }
        }
        Ok(at)
    }
}
