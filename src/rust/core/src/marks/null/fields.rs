//! The marks, dealt out by the ranks of a simulated random field (after Viladomat et al. 2014).
//! They keep their values and about their autocorrelation, and are independent of all else.

use std::sync::OnceLock;

use rand::RngExt;
use rand_distr::StandardNormal;

use super::lattice::Lattice;
use super::model::{Dealer, NullModel};
use super::rows;
use crate::control::Control;
use crate::marks::formula::Column;
use crate::random::{generator, seed_of};
use crate::simd::{Lanes, LANES};
use crate::{memory, Need, Result};

/// White noise plus smooth fields. Simulation `i` of pattern `k` has its own random stream.
pub struct RandomFields<'a> {
    key: u64,
    points: Vec<[f64; 3]>,
    nugget: f64,
    scales: &'a [f64],
    variances: &'a [f64],
    /// Made on first use, when the work can be cancelled.
    lattices: OnceLock<Result<Vec<Lattice>>>,
}

impl<'a> RandomFields<'a> {
    /// The covariance at a distance d > 0 is the sum of variance x exp(-0.75 (d / scale)^2) over
    /// the smooth fields, and the `nugget` is the variance of the noise.
    pub fn new(
        (seed, pattern): (u64, usize),
        points: Vec<[f64; 3]>,
        nugget: f64,
        scales: &'a [f64],
        variances: &'a [f64],
    ) -> Self {
        let key = seed_of(seed, pattern);
        Self { key, points, nugget, scales, variances, lattices: OnceLock::new() }
    }

    fn lattices(&self, control: &Control) -> Result<&[Lattice]> {
        let new = |(&scale, &variance)| Lattice::new(&self.points, scale, variance, control);
        let make = || self.scales.iter().zip(self.variances).map(new).collect();
        self.lattices.get_or_init(make).as_deref().map_err(Clone::clone)
    }
}

impl NullModel for RandomFields<'_> {
    fn has_known_mean(&self) -> bool {
        false
    }

    fn dealer(&self, n: usize) -> Result<Box<dyn Dealer + '_>> {
        Ok(Box::new(FieldDealer {
            model: self,
            noise: Vec::new(),
            field: memory::zeros(n, Need::Points)?,
            ranked: memory::zeros(n, Need::Points)?,
            marks: memory::zeros(n, Need::Points)?,
        }))
    }
}

struct FieldDealer<'a> {
    model: &'a RandomFields<'a>,
    noise: Vec<f32>,
    field: Vec<f32>,
    /// The field's value in the upper half and the point in the lower, so that they sort together.
    ranked: Vec<i64>,
    marks: Vec<f64>,
}

impl FieldDealer<'_> {
    fn rank_points(&mut self, simulation: usize, control: &Control) -> Result<()> {
        let rng = &mut generator(seed_of(self.model.key, simulation));
        let sd = self.model.nugget.sqrt() as f32;
        self.field.iter_mut().for_each(|value| *value = sd * rng.sample::<f32, _>(StandardNormal));
        for lattice in self.model.lattices(control)? {
            if self.noise.len() < lattice.node_count() {
                self.noise = memory::zeros(lattice.node_count(), Need::Points)?;
            }
            lattice.add_to(&mut self.field, &mut self.noise, rng);
            control.check()?;
        }
        for ((key, value), point) in self.ranked.iter_mut().zip(&self.field).zip(0..) {
            // With the other bits of negative numbers flipped, integers sort as the values do.
            let bits = value.to_bits() as i32;
            *key = i64::from(bits ^ ((bits >> 31) as u32 >> 1) as i32) << 32 | point;
        }
        self.ranked.sort_unstable();
        control.check()
    }
}

impl Dealer for FieldDealer<'_> {
    fn deal(
        &mut self,
        column: &Column,
        simulations: &[usize],
        rows: &mut [Lanes],
        control: &Control,
    ) -> Result<()> {
        let mut sorted = memory::collect(column.values.iter().copied(), Need::Points)?;
        sorted.sort_unstable_by(f64::total_cmp);
        for lane in 0..LANES {
            let Some(&simulation @ 1..) = simulations.get(lane) else {
                rows::write(rows, lane, 0, &column.values);
                continue;
            };
            self.rank_points(simulation, control)?;
            for (&key, &mark) in self.ranked.iter().zip(&sorted) {
                self.marks[key as u32 as usize] = mark;
            }
            rows::write(rows, lane, 0, &self.marks);
        }
        rows::finish(rows);
        Ok(())
    }
}
