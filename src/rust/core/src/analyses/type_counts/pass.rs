//! The one pass. `R[i][t]` is the sum of the weights from point i to its neighbours in stratum t.

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::control::{Control, Stage};
use crate::pairs::{ClosePairs, Neighbour, Pattern};
use crate::{memory, Need, Result};

/// Fixed, so that the order of summation does not depend on the threads.
const POINTS_PER_TASK: usize = 1024;
const TASKS_PER_ROUND: usize = 16;

/// A pattern with a type and a stratum for each point, both counted from 0.
pub struct Labelled<'a> {
    /// The points.
    pub pattern: Pattern,
    /// Their types.
    pub types: &'a [i32],
    /// Their strata, or nothing if there is only one.
    pub strata: &'a [i32],
}

impl Labelled<'_> {
    pub(super) fn stratum_of(&self, point: usize) -> u32 {
        self.strata.get(point).map_or(0, |&stratum| stratum as u32)
    }
}

/// Sums over the points of one stratum s, at one distance, for two strata t <= u.
#[derive(Clone, Copy, Default)]
pub(super) struct Between {
    /// Of `R[i][t] R[i][u]`.
    pub products: f64,
    /// Only where t = u: of `R[i][t]`, and of the squares of its weights.
    pub weights: f64,
    pub squares: f64,
}

/// Sums over all points at one distance, for the third moment. A point's weights add up to `r`,
/// and their squares to `q`.
#[derive(Clone, Copy, Default)]
pub(super) struct Overall {
    /// Of `r`, `r^2` and `r^3`.
    pub rows: [f64; 3],
    /// Of `q`, `r q` and the cubes of the weights.
    pub squares: f64,
    pub mixed: f64,
    pub cubes: f64,
}

pub(super) struct Sums {
    /// The weights of the ordered pairs, by first type, then second type, then bin.
    pub counts: Vec<f64>,
    /// By `[s, t, u]`, for each distance.
    pub between: BTreeMap<[u32; 3], Vec<Between>>,
    pub overall: Vec<Overall>,
}

/// One point's sums of weights and of their squares and cubes, by stratum and bin.
struct Row {
    strata: Vec<u32>,
    powers: Vec<[f64; 3]>,
}

impl Sums {
    fn new(types: usize, bins: usize) -> Result<Self> {
        let counts = memory::zeros(types * types * bins, Need::Curves)?;
        Ok(Self { counts, between: BTreeMap::new(), overall: vec![Overall::default(); bins] })
    }

    pub fn of(
        labelled: &Labelled,
        types: usize,
        pairs: &ClosePairs,
        control: &Control,
    ) -> Result<Self> {
        let (n, bins) = (pairs.point_count(), pairs.bin_count());
        let task = |&start: &usize| {
            let (mut sums, mut row) =
                (Self::new(types, bins)?, Row { strata: Vec::new(), powers: Vec::new() });
            let mut add = |point, neighbours: &[_]| {
                sums.add_point(labelled, types, point, neighbours, &mut row)
            };
            let points = start..n.min(start + POINTS_PER_TASK);
            control.advance(Stage::Points, points.len());
            pairs.for_each_neighbourhood(points, &mut add, control).map(|()| sums)
        };
        let mut total = Self::new(types, bins)?;
        for round in Vec::from_iter((0..n).step_by(POINTS_PER_TASK)).chunks(TASKS_PER_ROUND) {
            round
                .par_iter()
                .map(task)
                .collect::<Result<Vec<_>>>()?
                .iter()
                .for_each(|it| total.add(it));
        }
        Ok(total)
    }

    fn add_point(
        &mut self,
        labelled: &Labelled,
        types: usize,
        point: usize,
        neighbours: &[Neighbour],
        row: &mut Row,
    ) {
        let bins = self.overall.len();
        let counts = &mut self.counts[labelled.types[point] as usize * types * bins..];
        row.strata.clear();
        row.powers.clear();
        for &Neighbour { point: other, bin, weight } in neighbours {
            counts[labelled.types[other] as usize * bins + bin] += weight;
            let stratum = labelled.stratum_of(other);
            let place = row.strata.iter().position(|&it| it == stratum).unwrap_or_else(|| {
                row.strata.push(stratum);
                row.powers.resize(row.strata.len() * bins, [0.0; 3]);
                row.strata.len() - 1
            });
            let powers = &mut row.powers[place * bins + bin];
            *powers = plus(*powers, [weight, weight * weight, weight * weight * weight]);
        }
        // A pair counts at its own distance and at all later ones.
        for powers in row.powers.chunks_exact_mut(bins) {
            (1..bins).for_each(|bin| powers[bin] = plus(powers[bin], powers[bin - 1]));
        }
        let each = || row.strata.iter().zip(row.powers.chunks_exact(bins));
        for ((&t, to_t), (&u, to_u)) in each().flat_map(|t| each().map(move |u| (t, u))) {
            if t <= u {
                let key = [labelled.stratum_of(point), t, u];
                let sums =
                    self.between.entry(key).or_insert_with(|| vec![Between::default(); bins]);
                for ((sum, to_t), to_u) in sums.iter_mut().zip(to_t).zip(to_u) {
                    sum.products += to_t[0] * to_u[0];
                    sum.weights += to_t[0];
                    sum.squares += to_t[1];
                }
            }
        }
        for (bin, sum) in self.overall.iter_mut().enumerate() {
            let [r, q, cubes] =
                each().fold([0.0; 3], |total, (_, powers)| plus(total, powers[bin]));
            sum.add(&Overall { rows: [r, r * r, r * r * r], squares: q, mixed: r * q, cubes });
        }
    }

    fn add(&mut self, other: &Self) {
        self.counts.iter_mut().zip(&other.counts).for_each(|(sum, count)| *sum += count);
        self.overall.iter_mut().zip(&other.overall).for_each(|(sum, part)| sum.add(part));
        for (key, parts) in &other.between {
            let sums =
                self.between.entry(*key).or_insert_with(|| vec![Between::default(); parts.len()]);
            for (sum, part) in sums.iter_mut().zip(parts) {
                sum.products += part.products;
                sum.weights += part.weights;
                sum.squares += part.squares;
            }
        }
    }
}

impl Overall {
    fn add(&mut self, other: &Self) {
        self.rows = plus(self.rows, other.rows);
        [self.squares, self.mixed, self.cubes] =
            plus([self.squares, self.mixed, self.cubes], [other.squares, other.mixed, other.cubes]);
    }
}

fn plus(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2]]
}
