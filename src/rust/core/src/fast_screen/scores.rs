//! Moran's statistic for many marks at a few radii, with its first three moments under permutation.

use rayon::prelude::*;

use super::finding::Row;
use crate::control::{Control, Stage};
use crate::marks::{power_of_two_near, Entry, MarkTable, Residuals, Roots, Shapes};
use crate::pairs::Neighbours;
use crate::simd::larger;
use crate::sums::{Gradient, Neighbourhood, SiteSums};
use crate::threads::share_out;
use crate::{memory, MarkFault, Need, Result};

/// Three moments say too little about a mark with fewer non-zeros.
const FEWEST_NON_ZEROS: usize = 10;

/// Points among which marks are exchangeable. No pair crosses strata.
pub struct Stratum<'a> {
    /// Two or more.
    pub points: &'a [[f64; 3]],
    /// One for each point, all positive, if the marks are counts that grow with them.
    pub depths: Option<&'a [f64]>,
    /// The strata of one sample follow each other. Samples may have different units.
    pub sample: usize,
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
}

struct Prepared {
    first_point: u32,
    sample: usize,
    roots: Roots,
    by_radius: Vec<Neighbourhood>,
    gradient: Gradient,
}

/// Strata that are ready for any number of marks.
pub struct MoranScreen {
    strata: Vec<Prepared>,
    has_depths: bool,
}

/// Sums over independent strata: the statistic, its variance, its third moment, and its variance
/// times its step.
type Totals = [f64; 4];

impl MoranScreen {
    /// Neighbours are exact where that means looking at no more than `candidates_each` pairs for
    /// each point.
    pub fn new(
        strata: &[Stratum],
        radii: &[f64],
        candidates_each: usize,
        control: &Control,
    ) -> Result<Self> {
        control.begin(Stage::Pairs, strata.len() * radii.len());
        let (mut prepared, mut first_point) = (Vec::new(), 0);
        for &Stratum { points, depths, sample } in strata {
            let root = |point: usize| depths.map_or(1.0, |depths| depths[point].sqrt());
            let roots = Roots::new(memory::collect((0..points.len()).map(root), Need::Points)?);
            let by_radius = radii.par_iter().map(|&radius| {
                let neighbours =
                    Neighbours::new(points, radius, candidates_each * points.len(), control)?;
                control.advance(Stage::Pairs, 1);
                Neighbourhood::new(neighbours, &roots)
            });
            let by_radius = by_radius.collect::<Result<_>>()?;
            let gradient = Gradient::new(points, &roots)?;
            prepared.push(Prepared { first_point, sample, roots, by_radius, gradient });
            first_point += points.len() as u32;
        }
        Ok(Self { strata: prepared, has_depths: strata[0].depths.is_some() })
    }

    /// For each radius, the share of the pairs within strata that are neighbours.
    pub fn shares(&self) -> Vec<f64> {
        let sizes = self.strata.iter().map(|own| own.roots.values.len() as f64);
        let all: f64 = sizes.map(|n| n * (n - 1.0)).sum();
        let pairs = |radius: usize| self.strata.iter().map(move |own| own.by_radius[radius].pairs);
        (0..self.strata[0].by_radius.len()).map(|radius| pairs(radius).sum::<f64>() / all).collect()
    }

    /// For each column its score at each radius, then that of a gradient. Linear in the non-zeros.
    pub fn run(&self, table: &MarkTable, control: &Control) -> Result<Vec<Row<Vec<MoranScore>>>> {
        control.begin(Stage::Marks, table.column_count());
        let largest = self.strata.iter().map(|own| own.roots.values.len()).max().unwrap_or(0);
        let mut rows = vec![Err(MarkFault::Missing); table.column_count()];
        share_out(
            rows.iter_mut().enumerate(),
            rayon::current_num_threads(),
            || Ok((Vec::new(), table.sorter()?, SiteSums::new(largest)?)),
            |(entries, sorter, sums), (column, row)| {
                table.entries(column, sorter, entries);
                *row = self.check(entries).and_then(|()| self.scores(entries, sums));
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

    fn scores(&self, mut entries: &mut [Entry], sums: &mut SiteSums) -> Row<Vec<MoranScore>> {
        let mut totals = vec![Totals::default(); self.strata[0].by_radius.len() + 1];
        for strata in self.strata.chunk_by(|a, b| a.sample == b.sample) {
            let own = take_before(&mut entries, strata[strata.len() - 1].end());
            add_sample(strata, own, sums, &mut totals);
        }
        if totals.iter().all(|own| own[1] <= 0.0) {
            return Err(MarkFault::Constant);
        }
        let scores = totals.into_iter().map(|[excess, variance, third, steps]| {
            let sd = if variance > 0.0 { variance.sqrt() } else { f64::NAN };
            MoranScore { z: excess / sd, skewness: third / sd.powi(3), step: steps / sd.powi(3) }
        });
        Ok(scores.collect())
    }
}

impl Prepared {
    fn end(&self) -> u32 {
        self.first_point + self.roots.values.len() as u32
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
    sums: &mut SiteSums,
    totals: &mut [Totals],
) {
    let (count, unit) = (
        entries.len() as f64,
        power_of_two_near(entries.iter().map(|entry| entry.1.abs()).fold(0.0, larger)),
    );
    let (mut own_totals, mut squares) = (vec![Totals::default(); totals.len()], 0.0);
    for stratum in strata {
        let own = take_before(&mut entries, stratum.end());
        own.iter_mut().for_each(|entry| *entry = (entry.0 - stratum.first_point, entry.1 / unit));
        let Some(residuals) = Residuals::new(own, &stratum.roots) else { continue };
        let (shapes, step) =
            (Shapes::of_products(residuals.powers), 2.0 * residuals.typical_product());
        squares += residuals.powers[0];
        let n = stratum.roots.values.len();
        let mut add = |place: usize, weights: &Shapes, size: f64, step: f64, excess: f64| {
            let [variance, third] = weights.moments(&shapes, n);
            // On a torus or with one non-zero, every permutation can give the same sum.
            if variance > 1e-13 * (residuals.powers[0] / n as f64).powi(2) * size {
                let terms = [excess, variance, third, variance * step];
                own_totals[place].iter_mut().zip(terms).for_each(|(total, term)| *total += term);
            }
        };
        for (place, near) in stratum.by_radius.iter().enumerate() {
            add(place, &near.shapes, near.pairs, step, near.excess(own, &residuals, sums));
        }
        let Prepared { gradient, roots, by_radius, .. } = stratum;
        let excess = gradient.excess(own, &residuals, roots);
        add(by_radius.len(), &gradient.shapes, gradient.squares, 0.0, excess);
    }
    for (totals, own) in totals.iter_mut().zip(own_totals).filter(|_| squares > 0.0) {
        let terms = own
            .into_iter()
            .zip([1, 2, 3, 3])
            .map(|(sum, power)| sum * (count / squares).powi(power));
        totals.iter_mut().zip(terms).for_each(|(total, term)| *total += term);
    }
}
