//! Many unordered pairs of types at once. Each has a curve, whose f is 1 if a pair has those types.

use crate::control::Control;
use crate::marks::contrasts::Contrasts;
use crate::marks::formula::{Column, Formula, Normalisation, PairSums};
use crate::marks::request::Request;
use crate::marks::totals::counts;
use crate::marks::user_values::class_contrasts;
use crate::Result;

pub(super) struct AllTypes<'a> {
    column: [Column; 1],
    type_pairs: &'a [[usize; 2]],
    normalisations: Vec<Normalisation>,
    counts: Vec<f64>,
}

impl<'a> AllTypes<'a> {
    pub fn new(request: &'a Request<'a>, _: &Control) -> Result<Self> {
        let (mut counts, type_pairs) = (counts(request.marks)?, &request.type_pairs[..]);
        let types = type_pairs.iter().flatten().fold(counts.len(), |most, code| most.max(code + 1));
        counts.resize(types, 0.0);
        assert!(types <= 256, "a type must fit a byte");
        let normalisations = type_pairs.iter().map(|&[a, b]| {
            let pairs = counts[a] * if a == b { counts[a] - 1.0 } else { 2.0 * counts[b] };
            if pairs > 0.0 {
                Normalisation::by_mean(pairs / request.pair_count(), 1.0)
            } else {
                // A pattern that lacks a type adds nothing to the pooled curve, nor to its T_0.
                Normalisation { null_ratio: 0.0, ..Normalisation::by_mean(1.0, 1.0) }
            }
        });
        let (column, normalisations) =
            ([Column::coded(request.marks.iter().copied())?], normalisations.collect());
        Ok(Self { column, type_pairs, normalisations, counts })
    }
}

impl Formula for AllTypes<'_> {
    fn columns(&self) -> &[Column] {
        &self.column
    }

    fn normalisations(&self) -> &[Normalisation] {
        &self.normalisations
    }

    fn add_to(&self, _: &mut impl PairSums, _: usize) {
        unreachable!("each pair adds to the curve of its types instead");
    }

    fn type_pairs(&self) -> Option<&[[usize; 2]]> {
        Some(self.type_pairs)
    }

    fn contrasts(&self, curve: usize, control: &Control) -> Result<Contrasts> {
        let [a, b] = self.type_pairs[curve];
        let other = usize::from(a != b);
        let (first, second) = (self.counts[a], other as f64 * self.counts[b]);
        let mut f = [[0.0; 3]; 3];
        (f[0][other], f[other][0]) = (1.0, 1.0);
        class_contrasts(
            f,
            [first, second, self.column[0].values.len() as f64 - first - second],
            control,
        )
    }
}
