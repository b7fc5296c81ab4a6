//! Pairs with weights in single precision, and a bound on the error of sums over them.

use ndarray::Axis;

use crate::control::Control;
use crate::marks::{Column, Quadratic};
use crate::pairs::{ClosePairs, Run, Tile};
use crate::simd::larger;
use crate::{memory, Need, Result};

/// After this many tiles rough sums move to double precision, which bounds their error.
pub(super) const TILES_PER_ROUND: usize = 16;

#[derive(Clone, Copy)]
pub(super) struct Term {
    pub ends: [u16; 2],
    pub weight: f32,
}

pub(super) struct RoughTile {
    /// The caller's index of each point that the terms refer to.
    pub points: Vec<u32>,
    /// At most one for each bin.
    pub runs: Vec<Run>,
    pub terms: Vec<Term>,
}

/// A copy of a pattern's pairs.
pub(crate) struct RoughPairs {
    pub(super) tiles: Vec<RoughTile>,
    /// For each bin, over all pairs up to it.
    limits: Vec<Limits>,
}

#[derive(Clone, Copy, Default)]
struct Limits {
    weight: f64,
    /// A bound on the weight of the pairs of any one point.
    heaviest_point: f64,
    longest_run: u32,
}

impl RoughPairs {
    /// The memory that a copy of pairs that are held takes.
    pub fn bytes(pairs: &ClosePairs) -> usize {
        pairs.held_bytes() * 2 / 3
    }

    pub fn new(pairs: &ClosePairs, control: &Control) -> Result<Self> {
        let (n, bins, mut tiles) = (pairs.point_count(), pairs.bin_count(), Vec::new());
        pairs.for_each_batch(control, |batch| {
            batch.iter().try_for_each(|tile| {
                tiles.push(RoughTile::new(tile, n)?);
                control.check()
            })
        })?;
        // A point's weight is followed in classes of bins that double in size.
        let class_of = |bin: usize| (bin + 1).ilog2() as usize;
        let mut of_points = memory::matrix::<f64>(n, class_of(bins - 1) + 1, Need::Points)?;
        let mut limits = vec![Limits::default(); bins];
        for tile in &tiles {
            control.check()?;
            for run in &tile.runs {
                let (of_bin, class) = (&mut limits[run.bin as usize], class_of(run.bin as usize));
                of_bin.longest_run = of_bin.longest_run.max(run.len);
                for term in &tile.terms[run.terms()] {
                    of_bin.weight += f64::from(term.weight);
                    for point in term.ends.map(|end| tile.points[usize::from(end)] as usize) {
                        of_points[[point, class]] += f64::from(term.weight);
                    }
                }
            }
        }
        of_points.accumulate_axis_inplace(Axis(1), |earlier, later| *later += earlier);
        let heaviest = of_points.map_axis(Axis(0), |class| class.iter().copied().fold(0.0, larger));
        let mut earlier = Limits::default();
        for (bin, of_bin) in limits.iter_mut().enumerate() {
            *of_bin = Limits {
                weight: earlier.weight + of_bin.weight,
                heaviest_point: heaviest[class_of(bin)],
                longest_run: earlier.longest_run.max(of_bin.longest_run),
            };
            earlier = *of_bin;
        }
        Ok(Self { tiles, limits })
    }

    pub(super) fn bin_count(&self) -> usize {
        self.limits.len()
    }

    /// For each bin, a bound on the error of the rough sum over all pairs up to it.
    ///
    /// A term is at most a multiple of weight x (a^2 + b^2). Its error is that of a few roundings,
    /// and of one more for each addition that it passes through.
    pub fn errors(&self, column: &Column, f: Quadratic) -> Vec<f64> {
        let origin = origin(column, f);
        let squares = || column.values.iter().map(|value| (value - origin).powi(2));
        let (total, largest) = (squares().sum::<f64>(), squares().fold(0.0, larger));
        let multiple = if f == Quadratic::Product { 0.5 } else { 2.0 };
        let errors = self.limits.iter().map(|within| {
            let roundings = 8.0 + f64::from(within.longest_run) + TILES_PER_ROUND as f64;
            let squares = (within.heaviest_point * total).min(2.0 * within.weight * largest);
            // The tenth covers the errors of errors.
            1.1 * roundings * f64::from(f32::EPSILON / 2.0) * multiple * squares
        });
        errors.collect()
    }
}

/// What is taken off each mark first. Differences keep more digits about the mean.
pub(super) fn origin(column: &Column, f: Quadratic) -> f64 {
    match f {
        Quadratic::Product => 0.0,
        Quadratic::SquaredDifference => {
            column.values.iter().sum::<f64>() / column.values.len() as f64
        }
    }
}

impl RoughTile {
    fn new(tile: &Tile, n: usize) -> Result<Self> {
        let (mut runs, pairs) = (Vec::new(), &tile.pairs);
        let mut terms = memory::with_capacity(pairs.ends.len(), Need::Pairs)?;
        let mut by_bin = pairs.runs.concat();
        by_bin.sort_by_key(|run| run.bin);
        let mut by_bin = Vec::from_iter(by_bin.chunk_by(|a, b| a.bin == b.bin));
        // Shortest first, which makes loop exits predictable.
        by_bin.sort_by_key(|same_bin| same_bin.iter().map(|run| run.len).sum::<u32>());
        for same_bin in by_bin {
            let start = terms.len() as u32;
            let places = same_bin.iter().flat_map(Run::terms);
            terms.extend(
                places.map(|at| Term { ends: pairs.ends[at], weight: pairs.weights[at] as f32 }),
            );
            runs.push(Run { bin: same_bin[0].bin, start, len: terms.len() as u32 - start });
        }
        let points = if tile.points.is_empty() && !terms.is_empty() {
            (0..n as u32).collect()
        } else {
            tile.points.clone()
        };
        Ok(Self { points, runs, terms })
    }
}
