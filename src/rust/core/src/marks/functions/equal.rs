//! `"equal"`: f = 1 if a and b are the same category.

use crate::control::Control;
use crate::marks::contrasts::Contrasts;
use crate::marks::formula::{summand, Column, Formula, GroupSummary, Normalisation, PairSums};
use crate::marks::request::Request;
use crate::marks::totals::counts;
use crate::{memory, Need, Result};

summand!(Match, |a, b, both| a.if_equal(b, both, a.splat(0.0)));
summand!(OfGroups, |a, b, second_a, second_b, both| both * (a * b + second_a * second_b));

/// The codes, their normalisation and the number of categories.
pub(super) struct Equal([Column; 1], [Normalisation; 1], usize);

impl Equal {
    pub fn new(request: &Request, _: &Control) -> Result<Self> {
        let counts = counts(request.marks)?;
        let matches: f64 = counts.iter().map(|count| count * (count - 1.0)).sum();
        let normalisation = Normalisation::by_mean(matches / request.pair_count(), 1.0);
        Ok(Self([Column::coded(request.marks.iter().copied())?], [normalisation], counts.len()))
    }
}

impl Formula for Equal {
    fn columns(&self) -> &[Column] {
        &self.0
    }

    fn normalisations(&self) -> &[Normalisation] {
        &self.1
    }

    fn add_to(&self, sums: &mut impl PairSums, slot: usize) {
        if sums.is_grouped() {
            sums.add([slot], OfGroups);
        } else {
            sums.add([slot], Match);
        }
    }

    fn group_summary(&self) -> Option<GroupSummary> {
        Some(GroupSummary::Shares(self.2))
    }

    fn contrasts(&self, _: usize, _: &Control) -> Result<Contrasts> {
        let codes = &self.0[0].values;
        let counts = counts(codes)?;
        let matches = codes.iter().map(|&code| counts[code as usize] - 1.0);
        let matches = memory::collect(matches, Need::Points)?;
        Ok(Contrasts::of_symmetric(&matches, matches.iter().sum()))
    }
}
