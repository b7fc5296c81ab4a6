//! Who is in which group and block, and the arrangements of those labels.

use ndarray::Array2;

use crate::control::Control;
use crate::random::{below, generator, seed_of};
use crate::{memory, Need, Result};
use rand::Rng;

/// A patient, plot or pattern that has one label.
#[derive(Debug, Clone, Copy)]
pub struct Subject {
    /// Its place among all subjects.
    pub index: usize,
    /// Labels move only within a block.
    pub block: usize,
    /// Its group, or the place of its dose.
    pub code: u32,
}

/// The doses of a slope.
#[derive(Clone, Copy)]
pub struct Doses<'a> {
    /// One for each code, increasing.
    pub values: &'a [f64],
    /// The number of them that make the lower half of the subjects.
    pub lower: u32,
}

/// The design of a comparison.
#[derive(Clone)]
pub struct Layout<'a> {
    /// In the order of their blocks.
    subjects: Vec<Subject>,
    /// The two groups of each contrast, the first less the second. A slope is one contrast, and so
    /// is one group.
    pub contrasts: Vec<[u32; 2]>,
    doses: Option<Doses<'a>>,
    /// Each has a value for every subject, and is of a size near 1.
    pub(super) covariates: Vec<&'a [f64]>,
}

/// A subject in one contrast of one arrangement.
#[derive(Clone, Copy)]
pub(super) struct Member {
    pub index: usize,
    pub block: usize,
    /// The predictor, from -1/2 to 1/2, or the sign of a subject of one group.
    pub x: f64,
    /// 0 in the first group or the upper half of the doses, and otherwise 1.
    pub side: usize,
}

/// Codes in the order of a layout's subjects: a row for each arrangement, the data's first.
pub struct Arrangements {
    pub(super) codes: Array2<u32>,
    /// The number of all distinct arrangements.
    pub count: f64,
}

impl<'a> Layout<'a> {
    /// Contrasts each two groups, unless there are `doses`.
    pub fn new(
        mut subjects: Vec<Subject>,
        doses: Option<Doses<'a>>,
        covariates: Vec<&'a [f64]>,
    ) -> Self {
        subjects.sort_by_key(|subject| subject.block);
        let codes = subjects.iter().map(|subject| subject.code + 1).max().unwrap_or(0);
        let groups = if doses.is_some() { 2 } else { codes };
        let pairs = (0..groups).flat_map(|a| (a + 1..groups).map(move |b| [a, b]));
        let contrasts = if groups == 1 { vec![[0, 0]] } else { pairs.collect() };
        Self { subjects, contrasts, doses, covariates }
    }

    /// The subjects of these two groups alone.
    pub fn only(&self, groups: [u32; 2]) -> Self {
        let kept = self.subjects.iter().filter(|subject| groups.contains(&subject.code));
        let recoded = kept.map(|&it| Subject { code: u32::from(it.code == groups[1]), ..it });
        Self::new(recoded.collect(), None, self.covariates.clone())
    }

    pub(super) fn blocks(&self) -> impl Iterator<Item = &[Subject]> {
        self.subjects.chunk_by(|a, b| a.block == b.block)
    }

    /// One group has no labels to move. Its arrangements give each subject a sign, and the code 1
    /// stands for minus.
    pub(super) fn is_one_group(&self) -> bool {
        self.contrasts[0] == [0, 0]
    }

    /// A slope has its two halves.
    fn group_count(&self) -> u32 {
        self.contrasts.last().map_or(0, |last| last[1] + 1)
    }

    pub(super) fn codes(&self) -> Vec<u32> {
        self.subjects.iter().map(|subject| subject.code).collect()
    }

    /// What a slope on [`Member::x`] is divided by to be one on the dose.
    pub(super) fn dose_range(&self) -> f64 {
        self.doses.map_or(1.0, |doses| doses.values[doses.values.len() - 1] - doses.values[0])
    }

    /// For each contrast its members under these `codes`, in the order of their blocks. Takes
    /// O(subjects x groups) time.
    pub(super) fn fill_members(&self, codes: &[u32], members: &mut [Vec<Member>]) {
        members.iter_mut().for_each(Vec::clear);
        let groups = self.group_count();
        for (&Subject { index, block, .. }, &code) in self.subjects.iter().zip(codes) {
            if let Some(Doses { values, lower }) = self.doses {
                let x = (values[code as usize] - values[0]) / self.dose_range() - 0.5;
                members[0].push(Member { index, block, x, side: usize::from(code < lower) });
                continue;
            }
            if self.is_one_group() {
                members[0].push(Member { index, block, x: 1.0 - 2.0 * f64::from(code), side: 0 });
                continue;
            }
            for other in (0..groups).filter(|&other| other != code) {
                let (a, b, side) = (code.min(other), code.max(other), usize::from(code > other));
                let contrast = a * (2 * groups - a - 1) / 2 + b - a - 1;
                members[contrast as usize].push(Member {
                    index,
                    block,
                    x: 0.5 - side as f64,
                    side,
                });
            }
        }
    }

    /// All arrangements if there are at most `nsim + 1`, and otherwise `nsim` random ones.
    pub fn arrangements(&self, nsim: usize, seed: u64, control: &Control) -> Result<Arrangements> {
        let count: f64 = if self.is_one_group() {
            (self.subjects.len() as f64).exp2()
        } else {
            self.blocks().map(distinct_orders).product()
        };
        let rows = count.min(nsim as f64 + 1.0) as usize;
        let mut all = memory::matrix(rows, self.subjects.len(), Need::Curves)?;
        let (sizes, observed) = (Vec::from_iter(self.blocks().map(<[_]>::len)), self.codes());
        let mut codes = observed.clone();
        for (index, mut row) in all.rows_mut().into_iter().enumerate() {
            control.check()?;
            row.iter_mut().zip(&codes).for_each(|(cell, &code)| *cell = code);
            match (self.is_one_group(), count > rows as f64) {
                (true, true) => draw_signs(&mut codes, seed_of(seed, index)),
                (true, false) => advance_signs(&mut codes),
                (false, true) => {
                    codes.copy_from_slice(&observed);
                    shuffle(&mut codes, &sizes, seed_of(seed, index));
                }
                (false, false) => advance(&mut codes, &observed, &sizes),
            }
        }
        Ok(Arrangements { codes: all, count })
    }
}

impl Arrangements {
    /// The data's included.
    pub fn used(&self) -> usize {
        self.codes.nrows()
    }
}

/// The multinomial coefficient, which is exact while it is small enough to be enumerated.
fn distinct_orders(block: &[Subject]) -> f64 {
    block.iter().enumerate().fold(1.0, |orders, (place, subject)| {
        let alike = block[..=place].iter().filter(|other| other.code == subject.code).count();
        orders * (place + 1) as f64 / alike as f64
    })
}

fn shuffle(codes: &mut [u32], sizes: &[usize], seed: u64) {
    let (mut rng, mut start) = (generator(seed), 0);
    for &size in sizes {
        for place in 1..size {
            let other = below(place as u32 + 1, rng.next_u32(), &mut rng);
            codes.swap(start + place, start + other);
        }
        start += size;
    }
}

fn draw_signs(codes: &mut [u32], seed: u64) {
    let mut rng = generator(seed);
    codes.fill_with(|| rng.next_u32() >> 31);
}

/// Adds 1 to the binary number that the codes spell.
fn advance_signs(codes: &mut [u32]) {
    for code in codes {
        *code ^= 1;
        if *code == 1 {
            return;
        }
    }
}

/// Counts on like an odometer, whose wheels are the blocks: one that is back at its `observed`
/// order turns the next.
fn advance(codes: &mut [u32], observed: &[u32], sizes: &[usize]) {
    let mut start = 0;
    for &size in sizes {
        let block = start..start + size;
        next_order(&mut codes[block.clone()]);
        if codes[block.clone()] != observed[block] {
            return;
        }
        start += size;
    }
}

/// The next order in a dictionary, and after the last one the first.
fn next_order(codes: &mut [u32]) {
    let Some(pivot) = codes.windows(2).rposition(|pair| pair[0] < pair[1]) else {
        return codes.reverse();
    };
    let larger = codes.iter().rposition(|&code| code > codes[pivot]).expect("the next one is");
    codes.swap(pivot, larger);
    codes[pivot + 1..].reverse();
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;
    use crate::simd::Simd;

    fn layout(codes: &[u32], blocks: &[usize]) -> Layout<'static> {
        let subjects = codes.iter().zip(blocks).enumerate();
        let subjects = subjects.map(|(index, (&code, &block))| Subject { index, block, code });
        Layout::new(subjects.collect(), None, Vec::new())
    }

    #[test]
    fn all_arrangements_come_once_and_random_ones_equally_often() {
        let layout = layout(&[0, 1, 1, 0, 2, 1, 0, 0], &[1, 0, 1, 0, 1, 2, 2, 2]);
        let control = Control::new(0, Simd::PORTABLE);
        let all = layout.arrangements(99, 1, &control).unwrap();
        assert_eq!((all.count, all.used()), (36.0, 36));
        assert_eq!(all.codes.row(0).to_vec(), layout.codes());
        let rows = all.codes.rows().into_iter();
        let mut counts: HashMap<_, _> = rows.map(|row| (row.to_vec(), 0.0_f64)).collect();
        assert_eq!(counts.len(), 36);
        for seed in 0..1200 {
            for row in layout.arrangements(30, seed, &control).unwrap().codes.outer_iter().skip(1) {
                *counts.get_mut(&row.to_vec()).unwrap() += 1.0;
            }
        }
        // Pearson's statistic has 35 degrees of freedom, and 70 a tail of 0.0004.
        assert!(counts.values().map(|count| (count - 1000.0).powi(2) / 1000.0).sum::<f64>() < 70.0);
    }
}
