//! Functions of two types, whose marks are 1 and -1; all other points have 0.
//!
//! The pair is f = 1 from the first type to the second. The contrast is the indicator of two points
//! of the first type less that of two of the second, each over its own mean.

use crate::control::Control;
use crate::marks::contrasts::Contrasts;
use crate::marks::formula::{summand, Column, Formula, GroupSummary, Normalisation, PairSums};
use crate::marks::request::{fail_if, Request};
use crate::marks::user_values::class_contrasts;
use crate::{MarkFault, Result};

// These give -2 f, and the contrast 2 f.
summand!(Across, |a, b, both| both * (a * b).smaller(a.splat(0.0)));
summand!(DirectedAcross, |a, b, both, out| {
    (both + a * (out + out - both)) * (a * b).smaller(a.splat(0.0))
});
summand!(Within, |a, b, both| both * (a.abs() * b + a * b.abs()));

// The same for groups, which have their part of the first type and then that of the second.
summand!(AcrossGroups, |a, b, second_a, second_b, both| {
    (a.splat(0.0) - both) * (a * second_b + b * second_a)
});
summand!(DirectedAcrossGroups, |a, b, second_a, second_b, both, out| {
    a.splat(-2.0) * (out * (a * second_b) + (both - out) * (b * second_a))
});
summand!(WithinGroups, |a, b, second_a, second_b, both| {
    (both + both) * (a * b - second_a * second_b)
});

pub(super) struct TwoTypes {
    column: [Column; 1],
    normalisation: [Normalisation; 1],
    /// The points of the first type, of the second and of neither.
    counts: [f64; 3],
    /// For a contrast, f within each type.
    within: Option<[f64; 2]>,
}

fn count(request: &Request) -> [f64; 3] {
    [1.0, -1.0, 0.0].map(|code| request.marks.iter().filter(|&&mark| mark == code).count() as f64)
}

impl TwoTypes {
    pub fn pair(request: &Request, _: &Control) -> Result<Self> {
        let counts = count(request);
        let by_mean = Normalisation::by_mean(counts[0] * counts[1] / request.pair_count(), 1.0);
        Ok(Self {
            column: [Column::coded(request.marks.iter().copied())?],
            normalisation: [Normalisation { deferred_factor: -0.5, ..by_mean }],
            counts,
            within: None,
        })
    }

    pub fn contrast(request: &Request, _: &Control) -> Result<Self> {
        let counts = count(request);
        fail_if(counts[0].min(counts[1]) < 2.0, MarkFault::ZeroMean)?;
        let sizes =
            [counts[0], counts[1]].map(|count| request.pair_count() / (count * (count - 1.0)));
        let roots = sizes.map(f64::sqrt);
        let marks = request.marks.iter().map(|&code| code * roots[usize::from(code < 0.0)]);
        let normalisation = Normalisation {
            null_ratio: 0.0,
            signed_bound: sizes[0].max(sizes[1]),
            deferred_factor: 0.5,
            ..Normalisation::by_mean(1.0, 1.0)
        };
        let (column, within) = ([Column::coded(marks)?], Some([sizes[0], -sizes[1]]));
        Ok(Self { column, normalisation: [normalisation], counts, within })
    }
}

impl Formula for TwoTypes {
    fn columns(&self) -> &[Column] {
        &self.column
    }

    fn normalisations(&self) -> &[Normalisation] {
        &self.normalisation
    }

    fn add_to(&self, sums: &mut impl PairSums, slot: usize) {
        match (self.within, sums.is_grouped()) {
            (Some(_), false) => sums.add([slot], Within),
            (Some(_), true) => sums.add([slot], WithinGroups),
            (None, false) if sums.is_directed() => sums.add([slot], DirectedAcross),
            (None, true) if sums.is_directed() => sums.add([slot], DirectedAcrossGroups),
            (None, false) => sums.add([slot], Across),
            (None, true) => sums.add([slot], AcrossGroups),
        }
    }

    fn group_summary(&self) -> Option<GroupSummary> {
        Some(GroupSummary::Signs)
    }

    fn contrasts(&self, _: usize, control: &Control) -> Result<Contrasts> {
        let mut f = [[0.0; 3]; 3];
        match self.within {
            Some(within) => [f[0][0], f[1][1]] = within,
            None => f[0][1] = 1.0,
        }
        class_contrasts(f, self.counts, control)
    }
}
