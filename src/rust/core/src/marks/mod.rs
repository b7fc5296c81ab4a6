//! Mark functions f(a, b). A new one is a [`Kind`] and its arms in this file; [`Symmetric`]
//! takes it into the kernel.

mod contrasts;
mod summands;
mod sums;

use crate::control::Control;
use crate::curves::kernel::Sweep;
use crate::geometry::Tile;
use crate::{memory, Error, Need, Result};
pub(crate) use contrasts::{Contrasts, RawSums};
use summands::{
    DirectedSum, Product, SquaredDifference, Sum, SumByPoint, Symmetric, Tabled, Together,
};
use sums::{
    centred, counts, distances_to_others, largest_size, mean, median, rescale, sum_of_products,
    sum_of_squares,
};

/// A function of two marks.
#[derive(Debug, Clone, PartialEq)]
pub enum Kind<'a> {
    /// a
    First,
    /// a b
    Product,
    /// (a - b)^2 / 2
    Variogram,
    /// |a - b|
    AbsDiff,
    /// The product of the centred marks.
    Moran,
    /// 1 if a = b. Marks are codes that count from 0.
    Equal,
    /// Row a and column b. Marks are codes that count from 0.
    Table(Table<'a>),
}

/// A square table of f.
#[derive(Debug, Clone, PartialEq)]
pub struct Table<'a> {
    /// Column b holds f(a, b) for each a.
    pub columns: Vec<&'a [f64]>,
}

impl Table<'_> {
    #[inline(always)]
    fn at(&self, a: usize, b: usize) -> f64 {
        self.columns[b][a]
    }
}

impl Kind<'_> {
    /// Whether f is a sum of terms for single points, which tiles can add up in advance.
    pub fn is_linear(&self) -> bool {
        matches!(self, Self::First)
    }

    /// The built-in function with this public name.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "m" => Self::First,
            "mm" => Self::Product,
            "gamma" => Self::Variogram,
            "abs_diff" => Self::AbsDiff,
            "moran" => Self::Moran,
            "equal" => Self::Equal,
            _ => return None,
        })
    }
}

/// Why marks do not suit a function.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum MarkFault {
    /// Some are NaN.
    Missing,
    /// Some are infinite.
    Infinite,
    /// All are equal.
    Constant,
    /// Some are negative, which `m` and `mm` do not allow.
    Negative,
    /// The mean of f over all pairs is zero or overflows, so nothing can be divided by it.
    ZeroMean,
}

/// A mark function with the marks it applies to.
pub struct MarkFunction<'a> {
    pub(crate) kind: &'a Kind<'a>,
    /// Rescaled or centred, in ways that leave K_f alone.
    pub(crate) marks: Vec<f64>,
    /// c_f, which sums of f are divided by.
    pub(crate) normaliser: f64,
    /// The null mean of K_f over K.
    pub(crate) null_ratio: f64,
    /// For an f of either sign, whose sums can cancel, the largest |f / c_f|. Otherwise 0.
    pub(crate) signed_bound: f64,
}

impl<'a> MarkFunction<'a> {
    /// Checks the marks and finds c_f. `place` names the pattern and the function in an error.
    ///
    /// Linear time, but for one sort with `AbsDiff` and one pass over a `Table`.
    pub fn new(
        kind: &'a Kind<'a>,
        marks: &[f64],
        place: (usize, usize),
        is_pooled: bool,
        control: &Control,
    ) -> Result<Self> {
        let unsuitable =
            |fault: MarkFault| Error::Marks { fault, pattern: place.0, function: place.1 };
        if let Some(fault) = first_fault(kind, marks) {
            return Err(unsuitable(fault));
        }
        let mut marks = memory::collect(marks.iter().copied(), Need::Points)?;
        if !matches!(kind, Kind::Equal | Kind::Table(_)) {
            rescale(&mut marks);
        }
        let n = marks.len() as f64;
        let pairs = n * (n - 1.0);
        let (mut null_ratio, mut signed_bound) = (1.0, 0.0);
        let normaliser = match kind {
            Kind::First => mean(&marks),
            Kind::Product => sum_of_products(marks.iter().copied()) / pairs,
            Kind::Variogram => sum_of_squares(&centred(&marks)?) / (n - 1.0),
            Kind::AbsDiff => mean(&distances_to_others(&marks, control)?) / (n - 1.0),
            Kind::Moran => {
                marks = centred(&marks)?;
                null_ratio = -1.0 / n;
                signed_bound = largest_size(marks.iter()).powi(2);
                sum_of_squares(&marks) / (n - 1.0)
            }
            Kind::Equal => {
                counts(&marks)?.iter().map(|count| count * (count - 1.0)).sum::<f64>() / pairs
            }
            Kind::Table(table) => {
                let ([total, size], [low, high]) =
                    contrasts::table_summary(table, &counts(&marks)?, control)?;
                signed_bound = if low < 0.0 { high.max(-low) } else { 0.0 };
                let total = if total.abs() / pairs < 1e-12 * signed_bound { 0.0 } else { total };
                let divisor = if is_pooled || total == 0.0 { size } else { total.abs() };
                null_ratio = total / divisor;
                divisor / pairs
            }
        };
        if !normaliser.is_normal() {
            return Err(unsuitable(MarkFault::ZeroMean));
        }
        signed_bound /= normaliser.abs();
        Ok(Self { kind, marks, normaliser, null_ratio, signed_bound })
    }

    /// Adds this function's weighted values over a tile to the sums in `slot`.
    fn accumulate(&self, sweep: &mut Sweep, slot: usize) {
        let Tile { pairs, by_point, .. } = sweep.tile;
        let is_directed = pairs.forward.is_some();
        match self.kind {
            Kind::First if takes_plain_sum(sweep.tile) => sweep.add([slot], Sum),
            Kind::First => match by_point {
                Some(points) => sweep.add_terms(points, [slot], SumByPoint),
                None => sweep.add([slot], DirectedSum),
            },
            Kind::Product | Kind::Moran => sweep.add([slot], Product),
            Kind::Variogram => sweep.add([slot], SquaredDifference),
            Kind::AbsDiff => sweep.add([slot], Symmetric(|a: f64, b: f64| (a - b).abs())),
            Kind::Equal => {
                sweep.add([slot], Symmetric(|a: f64, b: f64| if a == b { 1.0 } else { 0.0 }))
            }
            Kind::Table(table) if is_directed => sweep.add([slot], Tabled::<true>(table)),
            Kind::Table(table) => sweep.add([slot], Tabled::<false>(table)),
        }
    }

    /// The factor that [`accumulate`](Self::accumulate) leaves out of the hot loop.
    pub(crate) fn deferred_factor(&self) -> f64 {
        match self.kind {
            Kind::First | Kind::Variogram => 0.5,
            _ => 1.0,
        }
    }

    /// The sums over all pairs of marks that the permutation variance needs.
    pub(crate) fn contrasts(&self, control: &Control) -> Result<Contrasts> {
        let marks = &self.marks;
        let n = marks.len() as f64;
        Ok(match self.kind {
            Kind::First => Contrasts::of_first(&centred(marks)?),
            // About the median, one huge mark does not cancel against itself.
            Kind::Product | Kind::Moran => {
                let centre = median(marks)?;
                Contrasts::of_product(marks, centre, 1.0, |y| centre * y)?
            }
            Kind::Variogram => Contrasts::of_product(marks, median(marks)?, -1.0, |y| y * y / 2.0)?,
            Kind::AbsDiff => Contrasts::of_symmetric(
                &distances_to_others(marks, control)?,
                2.0 * n * sum_of_squares(&centred(marks)?),
            ),
            Kind::Equal => {
                let counts = counts(marks)?;
                let matches = memory::collect(
                    marks.iter().map(|&code| counts[code as usize] - 1.0),
                    Need::Points,
                )?;
                Contrasts::of_symmetric(&matches, matches.iter().sum())
            }
            Kind::Table(table) => {
                let mean = self.normaliser * self.null_ratio;
                Contrasts::of_table(table, &counts(marks)?, mean, control)?
            }
        })
    }
}

/// Adds the sums of all `functions`, which share their marks, to the slots in the same order.
pub(crate) fn accumulate_all(functions: &[MarkFunction], sweep: &mut Sweep) {
    let slot_of = |kind: Kind| functions.iter().position(|function| *function.kind == kind);
    let quadratic = Together((Product, SquaredDifference));
    let mut done = [Kind::First, Kind::Product, Kind::Variogram].map(slot_of);
    match done {
        [Some(m), Some(mm), Some(gamma)] if takes_plain_sum(sweep.tile) => {
            sweep.add([m, mm, gamma], Together((Sum, quadratic)));
        }
        [_, Some(mm), Some(gamma)] => {
            sweep.add([mm, gamma], quadratic);
            done[0] = None;
        }
        _ => done = [None; 3],
    }
    for (slot, function) in functions.iter().enumerate() {
        if !done.contains(&Some(slot)) {
            function.accumulate(sweep, slot);
        }
    }
}

/// Whether [`Sum`] is both right and quickest for [`Kind::First`].
fn takes_plain_sum(tile: &Tile) -> bool {
    tile.pairs.forward.is_none() && tile.by_point.is_none()
}

fn first_fault(kind: &Kind, marks: &[f64]) -> Option<MarkFault> {
    if marks.iter().any(|mark| mark.is_nan()) {
        Some(MarkFault::Missing)
    } else if marks.iter().any(|mark| mark.is_infinite()) {
        Some(MarkFault::Infinite)
    } else if marks.iter().all(|&mark| mark == marks[0]) {
        Some(MarkFault::Constant)
    } else if matches!(kind, Kind::First | Kind::Product) && marks.iter().any(|&mark| mark < 0.0) {
        Some(MarkFault::Negative)
    } else {
        None
    }
}
