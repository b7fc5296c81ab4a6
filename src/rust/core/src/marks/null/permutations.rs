//! Random labelling: the marks are permuted, freely, within strata or as the caller says.
//!
//! Permutation `i` of pattern `k` has its own random stream, keyed by the seed, `k` and `i`.

use super::model::{Dealer, NullModel};
use super::rows;
use super::shuffle::Shuffler;
use crate::control::Control;
use crate::marks::formula::Column;
use crate::random::{generator, seed_of};
use crate::simd::Lanes;
use crate::{memory, Need, Result};

/// Where the permutations of one pattern come from.
pub struct Permutations<'a>(Source<'a>);

enum Source<'a> {
    Free { key: u64 },
    Stratified { key: u64, members: Vec<u32>, sizes: Vec<usize> },
    Given(&'a [i32]),
}

/// Working space that is reused between permutations.
pub struct Scratch {
    shuffler: Shuffler,
    /// With strata: the marks by stratum, then by point again.
    grouped: Vec<f64>,
}

impl<'a> Permutations<'a> {
    /// Uniform permutations for the pattern with this index.
    pub fn random(seed: u64, pattern: usize) -> Self {
        Self(Source::Free { key: seed_of(seed, pattern) })
    }

    /// Uniform permutations that keep each mark among the points of its stratum.
    pub fn stratified(seed: u64, pattern: usize, strata: &[i32]) -> Result<Self> {
        let mut members = memory::collect(0..strata.len() as u32, Need::Points)?;
        members.sort_unstable_by_key(|&point| (strata[point as usize], point));
        let sizes = members
            .chunk_by(|&a, &b| strata[a as usize] == strata[b as usize])
            .map(<[u32]>::len)
            .collect();
        Ok(Self(Source::Stratified { key: seed_of(seed, pattern), members, sizes }))
    }

    /// The caller's permutations, one after another, counting points from 1.
    pub fn given(indices: &'a [i32]) -> Self {
        Self(Source::Given(indices))
    }

    /// Working space for `n` points.
    pub fn scratch(&self, n: usize) -> Result<Scratch> {
        let grouped = if matches!(self.0, Source::Stratified { .. }) { 2 * n } else { 0 };
        Ok(Scratch { shuffler: Shuffler::new(n)?, grouped: memory::zeros(grouped, Need::Points)? })
    }

    /// Passes the marks of simulation `index` to `sink(first point, marks)`, in consecutive pieces.
    /// Index 0 is the data. Linear time.
    pub fn apply(
        &self,
        index: usize,
        marks: &[f64],
        scratch: &mut Scratch,
        mut sink: impl FnMut(usize, &[f64]),
    ) {
        if index == 0 {
            return sink(0, marks);
        }
        let stream = |key: u64| generator(seed_of(key, index));
        match &self.0 {
            Source::Free { key } => scratch.shuffler.shuffle(&mut stream(*key), marks, sink),
            Source::Stratified { key, members, sizes } => {
                let mut rng = stream(*key);
                let (grouped, placed) = scratch.grouped.split_at_mut(marks.len());
                grouped
                    .iter_mut()
                    .zip(members)
                    .for_each(|(slot, &point)| *slot = marks[point as usize]);
                let mut start = 0;
                for size in sizes {
                    scratch.shuffler.shuffle(
                        &mut rng,
                        &grouped[start..start + size],
                        |offset, piece| {
                            let points = &members[start + offset..];
                            piece
                                .iter()
                                .zip(points)
                                .for_each(|(&mark, &point)| placed[point as usize] = mark);
                        },
                    );
                    start += size;
                }
                sink(0, placed);
            }
            Source::Given(indices) => {
                let mut piece = [0.0; 256];
                let permutation = &indices[(index - 1) * marks.len()..][..marks.len()];
                for (start, indices) in
                    (0..).step_by(piece.len()).zip(permutation.chunks(piece.len()))
                {
                    piece
                        .iter_mut()
                        .zip(indices)
                        .for_each(|(slot, &from)| *slot = marks[from as usize - 1]);
                    sink(start, &piece[..indices.len()]);
                }
            }
        }
    }

    /// The marks of simulation `index` as one vector.
    pub fn permuted(&self, index: usize, marks: &[f64]) -> Result<Vec<f64>> {
        let mut permuted = memory::with_capacity(marks.len(), Need::Points)?;
        self.apply(index, marks, &mut self.scratch(marks.len())?, |_, piece| {
            permuted.extend(piece)
        });
        Ok(permuted)
    }
}

impl NullModel for Permutations<'_> {
    fn has_known_mean(&self) -> bool {
        !matches!(self.0, Source::Stratified { .. })
    }

    fn dealer(&self, n: usize) -> Result<Box<dyn Dealer + '_>> {
        Ok(Box::new((self, self.scratch(n)?)))
    }
}

impl Dealer for (&Permutations<'_>, Scratch) {
    fn deal(
        &mut self,
        column: &Column,
        simulations: &[usize],
        rows: &mut [Lanes],
        control: &Control,
    ) -> Result<()> {
        let (permutations, scratch) = self;
        for (lane, &simulation) in simulations.iter().enumerate() {
            control.check()?;
            permutations.apply(simulation, &column.values, scratch, |point, marks| {
                rows::write(rows, lane, point, marks)
            });
        }
        rows::finish(rows);
        Ok(())
    }

    fn deal_one(&mut self, column: &Column, simulation: usize, marks: &mut [f64]) {
        self.0.apply(simulation, &column.values, &mut self.1, |point, piece| {
            marks[point..][..piece.len()].copy_from_slice(piece)
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::marks::null::shuffle::tests::assert_uniform;

    #[test]
    fn successive_simulations_and_patterns_are_uniform() {
        assert_uniform(|index, marks| Permutations::random(7, 0).permuted(index, marks).unwrap());
        assert_uniform(|index, marks| Permutations::random(7, index).permuted(1, marks).unwrap());
    }

    #[test]
    fn strata_keep_their_marks() {
        let permutations = Permutations::stratified(5, 0, &[2, 1, 2, 1, 2, 9]).unwrap();
        let mut seen = std::collections::HashSet::new();
        for index in 1..500 {
            let marks =
                permutations.permuted(index, &[20.0, 10.0, 21.0, 11.0, 22.0, 90.0]).unwrap();
            assert!(marks.iter().map(|&mark| mark as u8 / 10).eq([2, 1, 2, 1, 2, 9]));
            seen.insert(format!("{marks:?}"));
        }
        assert_eq!(seen.len(), 12);
    }
}
