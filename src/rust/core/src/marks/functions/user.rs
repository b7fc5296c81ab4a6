//! A user's function, symmetric or not, and of either sign.

use crate::control::Control;
use crate::marks::contrasts::Contrasts;
use crate::marks::formula::{
    BatchSummand, Column, Formula, Normalisation, Pair, PairSums, Summand,
};
use crate::marks::program::Machine;
use crate::marks::request::Request;
use crate::marks::totals::counts;
use crate::marks::user_values::{Source, Summary, Table};
use crate::simd::Vector;
use crate::Result;

/// A mean below this share of the largest |f| is only rounding.
const ZERO_MEAN: f64 = 1e-12;

/// A way to find f from the first end of a pair to the second.
trait Evaluate: Copy {
    const IS_WIDE: bool;

    fn forward<V: Vector>(self, pair: Pair<V>) -> V;
}

impl Evaluate for &Table<'_> {
    const IS_WIDE: bool = false;

    #[inline(always)]
    fn forward<V: Vector>(self, pair: Pair<V>) -> V {
        pair.a.zip(pair.b, |a, b| self.columns[b as u32 as usize][a as u32 as usize])
    }
}

impl Evaluate for &Machine<'_> {
    const IS_WIDE: bool = true;

    #[inline(always)]
    fn forward<V: Vector>(self, pair: Pair<V>) -> V {
        self.run(pair.a, pair.second_b)
    }
}

#[derive(Clone, Copy)]
struct Weighted<E> {
    f: E,
    per_unit: f64,
    is_symmetric: bool,
    is_directed: bool,
}

impl<E> Weighted<E> {
    /// A pair's term, from the values of f in its two directions. A symmetric f needs only the first.
    #[inline(always)]
    fn term<V: Vector>(&self, Pair { both, out, .. }: Pair<V>, forward: V, backward: V) -> V {
        let per_unit = both.splat(self.per_unit);
        if self.is_symmetric {
            return both * (forward * per_unit);
        }
        let out = if self.is_directed { out } else { both.splat(0.5) * both };
        out * (forward * per_unit) + (both - out) * (backward * per_unit)
    }
}

impl<E: Evaluate> Summand<1> for Weighted<E> {
    const IS_WIDE: bool = E::IS_WIDE;

    #[inline(always)]
    fn of_pair<V: Vector>(self, pair: Pair<V>) -> [V; 1] {
        let Pair { a, b, second_a, second_b, both, out } = pair;
        let forward = self.f.forward(pair);
        let reversed = Pair { a: b, b: a, second_a: second_b, second_b: second_a, both, out };
        let backward = if self.is_symmetric { forward } else { self.f.forward(reversed) };
        [self.term(pair, forward, backward)]
    }
}

impl BatchSummand for Weighted<&Machine<'_>> {
    #[inline(always)]
    fn of_pairs<V: Vector>(self, pair: impl Fn(usize) -> Pair<V>, terms: &mut [V]) {
        let (mut batch, any) = (self.f.batch(), terms[0]);
        for place in 0..terms.len() {
            batch.put(place, pair(place).a, pair(place).second_b);
        }
        batch.run(terms.len(), any);
        if self.is_symmetric {
            for (place, term) in terms.iter_mut().enumerate() {
                *term = self.term(pair(place), batch.value(place, any), any);
            }
            return;
        }
        for (place, forward) in terms.iter_mut().enumerate() {
            *forward = batch.value(place, any);
            batch.put(place, pair(place).b, pair(place).second_a);
        }
        batch.run(terms.len(), any);
        for (place, term) in terms.iter_mut().enumerate() {
            *term = self.term(pair(place), *term, batch.value(place, any));
        }
    }
}

pub(super) struct User<'a> {
    codes: &'a [f64],
    source: &'a Source<'a>,
    summary: Summary,
    columns: Vec<Column>,
    normalisation: [Normalisation; 1],
}

impl<'a> User<'a> {
    /// The divisor is never negative, so larger values of f always raise the curve. A mean near
    /// zero would let one pattern swamp a pool, so there it is the mean of |f|.
    pub fn new(request: &'a Request<'a>, _: &Control) -> Result<Self> {
        let (source, summary) = request.user.as_ref().expect("a user's function has its values");
        let [low, high] = summary.range;
        let largest = if low < 0.0 { high.max(-low) } else { 0.0 };
        let mean = if summary.mean.abs() < ZERO_MEAN * largest { 0.0 } else { summary.mean };
        let divisor = if request.is_pooled || mean == 0.0 { summary.mean_size } else { mean.abs() };
        let normalisation = Normalisation {
            null_ratio: mean / divisor,
            signed_bound: largest / divisor,
            ..Normalisation::by_mean(divisor, summary.unit)
        };
        let columns = match source {
            Source::Table(_) => vec![Column::coded(request.marks.iter().copied())?],
            Source::Program(_, marks) => {
                let column = |marks: &&[f64]| {
                    Column::coded(request.marks.iter().map(|&code| marks[code as usize]))
                };
                let count = if marks[0] == marks[1] { 1 } else { 2 };
                marks[..count].iter().map(column).collect::<Result<_>>()?
            }
        };
        let (codes, summary) = (request.marks, *summary);
        Ok(Self { codes, source, summary, columns, normalisation: [normalisation] })
    }

    fn weighted<E>(&self, f: E, is_directed: bool) -> Weighted<E> {
        let Summary { unit, is_symmetric, .. } = self.summary;
        Weighted { f, per_unit: 1.0 / unit, is_symmetric, is_directed }
    }
}

impl Formula for User<'_> {
    fn columns(&self) -> &[Column] {
        &self.columns
    }

    fn normalisations(&self) -> &[Normalisation] {
        &self.normalisation
    }

    fn add_to(&self, sums: &mut impl PairSums, slot: usize) {
        let is_directed = sums.is_directed();
        match self.source {
            Source::Table(table) => sums.add([slot], self.weighted(table, is_directed)),
            Source::Program(program, _) => {
                program.with_machine(|f| sums.add_in_batches(slot, self.weighted(f, is_directed)))
            }
        }
    }

    fn mean_size(&self) -> Result<f64> {
        Ok(self.summary.mean_size / self.normalisation[0].divisor)
    }

    fn contrasts(&self, _: usize, control: &Control) -> Result<Contrasts> {
        self.source.contrasts(&counts(self.codes)?, &self.summary, control)
    }
}
