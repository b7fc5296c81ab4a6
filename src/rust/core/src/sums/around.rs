//! Sums of a mark function from single points to a few partners, for local tests.

use rayon::prelude::*;

use crate::control::{Control, Stage};
use crate::marks::{mean_and_variance, Formula, MarkFunction, OverOthers, Pair, PairSums, Summand};
use crate::simd::{Lanes, Simd, Vector, VectorWork, LANES};
use crate::{memory, Need, Result};

/// A function with its first and its second mark, which are the same unless it has two.
#[derive(Clone, Copy)]
pub(crate) struct Around<'a> {
    pub(super) function: &'a MarkFunction<'a>,
    pub(super) marks: [&'a [f64]; 2],
    simd: Simd,
}

/// One point in each lane, with its marks.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(crate) struct Partner {
    points: Lanes,
    marks: [Lanes; 2],
}

impl<'a> Around<'a> {
    pub fn new(function: &'a MarkFunction<'a>, simd: Simd) -> Self {
        let columns = function.columns();
        Self { function, marks: [&columns[0].values, &columns[columns.len() - 1].values], simd }
    }

    /// Makes `partner` that of these `points`.
    #[inline]
    pub fn fill(&self, partner: &mut Partner, points: &[u32; LANES]) {
        for (lane, &point) in points.iter().enumerate() {
            partner.points[lane] = f64::from(point);
            partner.marks[0][lane] = self.marks[0][point as usize];
            partner.marks[1][lane] = self.marks[1][point as usize];
        }
    }

    /// For each `(point, count)` the sums of the summand from it to its first `count` partners. A
    /// point that meets itself takes the last point's marks, so partners can be drawn from the
    /// first n - 1 points for any of them.
    pub fn sums(&self, points: &[(u32, u32)], partners: &[Partner], sums: &mut [Lanes]) {
        self.function.add_to(&mut FromPoints { around: *self, points, partners, sums }, 0);
    }

    /// The sum of the summand from one point to these others.
    pub fn sum_to(&self, point: u32, others: &[u32]) -> f64 {
        let sums = others.chunks(LANES).map(|others| {
            let (points, mut sums) =
                (std::array::from_fn(|lane| others[lane % others.len()]), [[0.0; LANES]]);
            let mut partner = Partner::default();
            self.fill(&mut partner, &points);
            self.sums(&[(point, 1)], &[partner], &mut sums);
            sums[0][..others.len()].iter().sum::<f64>()
        });
        sums.sum()
    }

    /// -1 if the summand falls as f rises, and otherwise 1.
    pub fn sign(&self) -> f64 {
        self.function.normalisations()[0].deferred_factor.signum()
    }

    /// For each point, the mean and the variance of the summand over all other points. Unless the
    /// function has a formula for them, this is quadratic in the number of distinct marks.
    pub fn over_others(&self, control: &Control) -> Result<OverOthers> {
        if let Some(known) = self.function.over_others(control) {
            return known;
        }
        let n = self.marks[0].len();
        let key = |point: &u32| self.marks.map(|marks| marks[*point as usize].to_bits());
        let mut order = memory::collect(0..n as u32, Need::Points)?;
        order.sort_unstable_by_key(key);
        let alike = Vec::from_iter(order.chunk_by(|a, b| key(a) == key(b)));
        let kinds = alike
            .iter()
            .map(|same| (self.marks.map(|marks| marks[same[0] as usize]), same.len() as f64));
        let kinds = memory::collect(kinds, Need::Points)?;
        control.begin(Stage::Values, kinds.len());
        let parts = kinds.par_chunks(LANES).enumerate().map(|(task, chunk)| {
            let mut job = ToAll {
                first: task * LANES,
                kinds: &kinds,
                sums: [[0.0; LANES]; 2],
                simd: self.simd,
            };
            self.function.add_to(&mut job, 0);
            control.advance(Stage::Values, chunk.len());
            control.check().map(|()| job.sums)
        });
        let (parts, mut each) =
            (parts.collect::<Result<Vec<_>>>()?, memory::zeros(n, Need::Points)?);
        for (kind, points) in alike.iter().enumerate() {
            let moments = mean_and_variance(
                parts[kind / LANES].map(|sums| sums[kind % LANES]),
                n as f64 - 1.0,
            );
            points.iter().for_each(|&point| each[point as usize] = moments);
        }
        Ok(each)
    }
}

/// The summand from `a` to `b` alone.
#[inline(always)]
fn one_way<V: Vector, const K: usize>(
    summand: impl Summand<K>,
    [a, second_a]: [V; 2],
    [b, second_b]: [V; 2],
) -> V {
    let one = a.splat(1.0);
    summand.of_fan(a, summand.of_pair(Pair { a, b, second_a, second_b, both: one, out: one }))[0]
}

/// Some work with the summand that a function hands to it.
struct With<'a, J, S, const K: usize>(&'a mut J, S);

struct FromPoints<'a> {
    around: Around<'a>,
    points: &'a [(u32, u32)],
    partners: &'a [Partner],
    sums: &'a mut [Lanes],
}

impl PairSums for FromPoints<'_> {
    fn is_directed(&self) -> bool {
        true
    }

    fn add<const K: usize>(&mut self, _: [usize; K], summand: impl Summand<K>) {
        self.around.simd.run_vectors(With(self, summand));
    }
}

impl<S: Summand<K>, const K: usize> VectorWork for With<'_, FromPoints<'_>, S, K> {
    type Output = ();
    const IS_WIDE: bool = true;

    #[inline(always)]
    fn run<V: Vector, const PARTS: usize>(self, zero: V) {
        let FromPoints { around: Around { marks: [first, second], .. }, points, partners, sums } =
            self.0;
        let last = [zero.splat(first[first.len() - 1]), zero.splat(second[first.len() - 1])];
        for (&(point, count), sums) in points.iter().zip(sums.iter_mut()) {
            let centre = [zero.splat(first[point as usize]), zero.splat(second[point as usize])];
            let (itself, mut sum) = (zero.splat(f64::from(point)), zero);
            for partner in &partners[..count as usize] {
                let who = zero.load(&partner.points);
                let marks = [
                    who.if_equal(itself, last[0], zero.load(&partner.marks[0])),
                    who.if_equal(itself, last[1], zero.load(&partner.marks[1])),
                ];
                sum = sum + one_way(self.1, centre, marks);
            }
            sum.store(sums);
        }
    }
}

/// From the kinds of marks at `first` and after, one in each lane, to all points but one's own.
struct ToAll<'a> {
    first: usize,
    /// The marks, and how many points have them.
    kinds: &'a [([f64; 2], f64)],
    /// Of the summand and of its square.
    sums: [Lanes; 2],
    simd: Simd,
}

impl PairSums for ToAll<'_> {
    fn is_directed(&self) -> bool {
        true
    }

    fn add<const K: usize>(&mut self, _: [usize; K], summand: impl Summand<K>) {
        self.simd.run_vectors(With(self, summand));
    }
}

impl<S: Summand<K>, const K: usize> VectorWork for With<'_, ToAll<'_>, S, K> {
    type Output = ();
    const IS_WIDE: bool = true;

    #[inline(always)]
    fn run<V: Vector, const PARTS: usize>(self, zero: V) {
        let (kinds, first) = (self.0.kinds, self.0.first);
        let places: [usize; LANES] =
            std::array::from_fn(|lane| (first + lane).min(kinds.len() - 1));
        let [a, second_a] = [0, 1].map(|mark| places.map(|place| kinds[place].0[mark]));
        let (centre, places) =
            ([zero.load(&a), zero.load(&second_a)], zero.load(&places.map(|at| at as f64)));
        let (mut sum, mut squares) = (zero, zero);
        for (place, &([b, second_b], count)) in kinds.iter().enumerate() {
            let value = one_way(self.1, centre, [zero.splat(b), zero.splat(second_b)]);
            let count = places.if_equal(
                zero.splat(place as f64),
                zero.splat(count - 1.0),
                zero.splat(count),
            );
            // A mark that only one point has never meets itself, and f need not be finite there.
            let value = count.if_equal(zero, zero, value);
            (sum, squares) = (sum + count * value, squares + count * value * value);
        }
        sum.store(&mut self.0.sums[0]);
        squares.store(&mut self.0.sums[1]);
    }
}
