//! Moran's statistic for many marks at a few radii, with its first three moments under permutation.

use rayon::prelude::*;

use super::covariates::{TermSums, Terms};
use super::gradient::Gradient;
use super::neighbours::Neighbours;
use super::sparse::{Neighbourhood, SiteSums};
use crate::analyses::finding::Row;
use crate::control::{Control, Stage};
use crate::curves::Shapes;
use crate::marks::{power_of_two_near, Entry, MarkTable, Residuals, Scaling};
use crate::simd::larger;
use crate::threads::share_out;
use crate::{MarkFault, Result};

/// Three moments say too little about a mark with fewer non-zeros.
const FEWEST_NON_ZEROS: usize = 10;

/// Points among which marks are exchangeable. No pair crosses strata.
pub struct Stratum<'a> {
    /// Two or more.
    pub points: &'a [[f64; 3]],
    /// One for each point, all positive, if the marks are counts that grow with them.
    pub depths: Option<&'a [f64]>,
    /// For one point after another, the orthonormal terms of any model, without its constant.
    pub terms: &'a [f64],
    /// The strata of one sample follow each other. Samples may have different units.
    pub sample: usize,
}

/// Which scores each mark gets.
pub struct Radii<'a> {
    /// One score at each of these.
    pub radii: &'a [f64],
    /// Whether one for a gradient follows them. It takes no account of a model.
    pub with_gradient: bool,
    /// Neighbours are exact where that means looking at no more than this many pairs for each
    /// point.
    pub candidates_each: usize,
}

/// One mark at one radius. All are in units of the null standard deviation, and NaN if that is 0.
#[derive(Debug, Clone, Copy)]
pub struct MoranScore {
    /// The statistic less its mean.
    pub z: f64,
    /// Its third moment.
    pub skewness: f64,
    /// The step between its values.
    pub step: f64,
    /// In no such unit: Moran's I, the mean product of neighbours' residuals over their variance.
    pub observed: f64,
    /// Its mean, likewise.
    pub expected: f64,
}

struct Prepared {
    first_point: u32,
    sample: usize,
    scaling: Scaling,
    by_radius: Vec<Neighbourhood>,
    gradient: Option<Gradient>,
    /// The terms of a model, with their sums at each radius.
    model: Option<(Terms, Vec<TermSums>)>,
}

/// Strata that are ready for any number of marks.
pub struct MoranScreen {
    strata: Vec<Prepared>,
    has_depths: bool,
}

/// Sums over independent strata: the statistic, its variance, its third moment, and its variance
/// times its step. Then the numerator and the denominator of Moran's I.
type Totals = [f64; 6];

/// Working space for one mark at a time.
struct Scratch {
    sums: SiteSums,
    dense: Vec<f64>,
}

impl MoranScreen {
    /// Finds the neighbours at each radius.
    pub fn new(strata: &[Stratum], radii: Radii, control: &Control) -> Result<Self> {
        let Radii { radii, with_gradient, candidates_each } = radii;
        control.begin(Stage::Pairs, strata.len() * radii.len());
        let (mut prepared, mut first_point) = (Vec::new(), 0);
        for &Stratum { points, depths, terms, sample } in strata {
            let scaling = Scaling::new(depths, points.len())?;
            let by_radius = radii.par_iter().map(|&radius| {
                let neighbours =
                    Neighbours::new(points, radius, candidates_each * points.len(), control)?;
                control.advance(Stage::Pairs, 1);
                Neighbourhood::new(neighbours, &scaling)
            });
            let by_radius = by_radius.collect::<Result<Vec<_>>>()?;
            let model = Terms::new(terms, points.len())?.map(|terms| {
                let sums = by_radius
                    .par_iter()
                    .map(|near| TermSums::new(&terms, &near.neighbours, &scaling));
                sums.collect::<Result<_>>().map(|sums| (terms, sums))
            });
            let model = model.transpose()?;
            let gradient = with_gradient.then(|| Gradient::new(points, &scaling)).transpose()?;
            prepared.push(Prepared { first_point, sample, scaling, by_radius, gradient, model });
            first_point += points.len() as u32;
        }
        Ok(Self { strata: prepared, has_depths: strata[0].depths.is_some() })
    }

    /// For each radius, the share of the pairs within strata that are neighbours.
    pub fn shares(&self) -> Vec<f64> {
        let sizes = self.strata.iter().map(|stratum| stratum.scaling.point_count() as f64);
        let all: f64 = sizes.map(|n| n * (n - 1.0)).sum();
        let share = |radius: usize| {
            self.strata.iter().map(|stratum| stratum.by_radius[radius].pairs).sum::<f64>() / all
        };
        (0..self.strata[0].by_radius.len()).map(share).collect()
    }

    /// The number of scores that each mark gets.
    pub fn score_count(&self) -> usize {
        self.strata[0].by_radius.len() + usize::from(self.strata[0].gradient.is_some())
    }

    /// For each column its score at each radius, then any for a gradient. Linear in the non-zeros.
    pub fn run(&self, table: &MarkTable, control: &Control) -> Result<Vec<Row<Vec<MoranScore>>>> {
        control.begin(Stage::Marks, table.column_count());
        let sizes = self.strata.iter().map(|stratum| stratum.scaling.point_count());
        let largest = sizes.max().unwrap_or(0);
        let mut rows = vec![Err(MarkFault::Missing); table.column_count()];
        share_out(
            rows.iter_mut().enumerate(),
            rayon::current_num_threads(),
            || {
                Ok((
                    Vec::new(),
                    table.sorter()?,
                    Scratch { sums: SiteSums::new(largest)?, dense: Vec::new() },
                ))
            },
            |(entries, sorter, scratch), (column, row)| {
                table.entries(column, sorter, entries);
                *row = self.check(entries).and_then(|()| self.scores(entries, scratch));
                control.advance(Stage::Marks, 1);
                control.check()
            },
        )?;
        Ok(rows)
    }

    fn check(&self, entries: &[Entry]) -> Row<()> {
        let any = |is_faulty: fn(f64) -> bool| entries.iter().any(|entry| is_faulty(entry.1));
        let faults = [
            (any(f64::is_nan), MarkFault::Missing),
            (any(f64::is_infinite), MarkFault::Infinite),
            (self.has_depths && any(|value| value < 0.0), MarkFault::Negative),
            (entries.is_empty(), MarkFault::Constant),
            (entries.len() < FEWEST_NON_ZEROS, MarkFault::Rare),
        ];
        faults.into_iter().find(|fault| fault.0).map_or(Ok(()), |fault| Err(fault.1))
    }

    fn scores(&self, mut entries: &mut [Entry], scratch: &mut Scratch) -> Row<Vec<MoranScore>> {
        let mut totals = vec![Totals::default(); self.score_count()];
        for strata in self.strata.chunk_by(|a, b| a.sample == b.sample) {
            let of_sample = take_before(&mut entries, strata[strata.len() - 1].end());
            add_sample(strata, of_sample, scratch, &mut totals);
        }
        if totals.iter().all(|&[_, variance, ..]| variance <= 0.0) {
            return Err(MarkFault::Constant);
        }
        let scores = totals.into_iter().map(|[excess, variance, third, steps, products, base]| {
            let sd = if variance > 0.0 { variance.sqrt() } else { f64::NAN };
            MoranScore {
                z: excess / sd,
                skewness: third / sd.powi(3),
                step: steps / sd.powi(3),
                observed: products / base,
                expected: (products - excess) / base,
            }
        });
        Ok(scores.collect())
    }
}

impl Prepared {
    fn end(&self) -> u32 {
        self.first_point + self.scaling.point_count() as u32
    }

    /// Adds the stratum's part of a mark's totals, and returns the sum of its squared residuals.
    fn add(
        &self,
        entries: &mut [Entry],
        Scratch { sums, dense }: &mut Scratch,
        totals: &mut [Totals],
    ) -> f64 {
        let (scaling, n) = (&self.scaling, self.scaling.point_count());
        let Some(residuals) = Residuals::new(entries, scaling) else { return 0.0 };
        let fit = match &self.model {
            Some((terms, _)) => terms.fit(entries, &residuals, scaling, dense).map(Some),
            None => Some(None),
        };
        let Some(fit) = fit else { return 0.0 };
        let rest = fit.as_ref().map_or(&residuals, |fit| &fit.rest);
        let (shapes, squares) = (Shapes::of_products(rest.powers), rest.powers[0]);
        let step = 2.0 * rest.typical_product();
        let moments = |weights: &Shapes, size: f64| {
            // On a torus or with one non-zero, every permutation can give the same sum.
            let moments = weights.moments(&shapes, n);
            (moments[0] > 1e-13 * (squares / n as f64).powi(2) * size).then_some(moments)
        };
        let add = |totals: &mut Totals, terms: Totals| {
            totals.iter_mut().zip(terms).for_each(|(total, term)| *total += term)
        };
        for (place, near) in self.by_radius.iter().enumerate() {
            let Some([mut variance, mut third]) = moments(&near.shapes, near.pairs) else {
                continue;
            };
            let mut sum = near.sum(entries, &residuals, sums);
            let mut excess = sum - (1.0 - near.share) * squares;
            if let Some((fit, (_, of_terms))) = fit.as_ref().zip(self.model.as_ref()) {
                let of_terms = &of_terms[place];
                sum += of_terms.change(fit, entries, &residuals, &near.neighbours);
                excess =
                    sum - squares + fit.variance * (near.pairs / n as f64 + of_terms.shortfall());
                let inflation = of_terms.inflation(fit, near.pairs);
                (variance, third) = (variance * inflation, third * inflation.powf(1.5));
            }
            let (products, base) = (sum - squares, near.pairs * squares / (n - 1) as f64);
            add(&mut totals[place], [excess, variance, third, variance * step, products, base]);
        }
        if let Some(gradient) = &self.gradient {
            if let Some([variance, third]) = moments(&gradient.shapes, gradient.squares) {
                let excess = gradient.excess(entries, &residuals, scaling);
                add(&mut totals[self.by_radius.len()], [excess, variance, third, 0.0, 0.0, 0.0]);
            }
        }
        squares
    }
}

fn take_before<'a>(entries: &mut &'a mut [Entry], end: u32) -> &'a mut [Entry] {
    let count = entries.partition_point(|entry| entry.0 < end);
    let (before, rest) = std::mem::take(entries).split_at_mut(count);
    *entries = rest;
    before
}

/// A sample's statistic is divided by the mean square that its non-zeros bring. That makes its
/// unit irrelevant, and gives a sample in which the mark is rare no more than its due.
fn add_sample(
    strata: &[Prepared],
    mut entries: &mut [Entry],
    scratch: &mut Scratch,
    totals: &mut [Totals],
) {
    let largest = entries.iter().map(|entry| entry.1.abs()).fold(0.0, larger);
    let (count, unit) = (entries.len() as f64, power_of_two_near(largest));
    let (mut of_sample, mut squares) = (vec![Totals::default(); totals.len()], 0.0);
    for stratum in strata {
        let entries = take_before(&mut entries, stratum.end());
        entries
            .iter_mut()
            .for_each(|entry| *entry = (entry.0 - stratum.first_point, entry.1 / unit));
        squares += stratum.add(entries, scratch, &mut of_sample);
    }
    for (totals, sums) in totals.iter_mut().zip(of_sample).filter(|_| squares > 0.0) {
        let [a, b, c] = [1, 2, 3].map(|power| (count / squares).powi(power));
        let factors = [a, b, c, c, a, a];
        for ((total, sum), factor) in totals.iter_mut().zip(sums).zip(factors) {
            *total += sum * factor;
        }
    }
}
