//! Many variants of the test on one set of simulated curves.

use std::ops::Range;

use super::source::CurveSource;
use crate::control::Control;
use crate::curves::CurveSet;
use crate::deviation::{Standing, Test, Transform};
use crate::memory::Matrix;
use crate::Result;

/// A crossed design: every group is tested in every way.
pub struct Design<'a> {
    /// The distances that the source was asked for.
    pub r: &'a [f64],
    /// Mark functions, by index, with their transformations.
    pub curves: Vec<(usize, Transform<'a>)>,
    /// Indices into `curves`, and the place among them of one whose p-values are halved. A group
    /// of several is a combined test.
    pub groups: &'a [(Vec<usize>, Option<usize>)],
    /// The places among the distances to test, and how.
    pub tests: &'a [(Range<usize>, Test)],
}

impl Design<'_> {
    /// Whether each variant rejects, with the groups changing fastest. Each curve is transformed
    /// once and measured once for each test, however many groups it is in.
    pub fn rejections(
        &self,
        source: &dyn CurveSource,
        nsim: usize,
        control: &Control,
    ) -> Result<Vec<bool>> {
        let (raw, _) = source.all_sets(nsim, false, control)?;
        // The curves need not have a row for every distance.
        let defined = &raw[0].r;
        let row_of = |place: usize| {
            let wanted = self.r.get(place).copied().unwrap_or(f64::INFINITY);
            defined.partition_point(|&r| r < wanted)
        };
        let rows_of = |places: &Range<usize>| row_of(places.start)..row_of(places.end);
        let tests = self.tests.iter().map(|(places, test)| (rows_of(places), *test));
        let tests: Vec<_> = tests.filter(|(rows, _)| !rows.is_empty()).collect();

        let mut by_curve = Vec::new();
        let mut values = Matrix::unfilled(defined.len(), nsim + 1, control)?;
        for &(function, transform) in &self.curves {
            let CurveSet { r, theo, rounding, values: source } = &raw[function];
            values.cells_mut().copy_from_slice(source.cells());
            let (r, theo, rounding) = (r.clone(), theo.clone(), rounding.clone());
            let mut set = CurveSet { r, values, theo, rounding };
            by_curve.push(Standing::in_each(&mut set, transform, &tests, control)?);
            values = set.values;
        }
        let (mut rejections, mut index) = (Vec::new(), 0);
        for (places, test) in self.tests {
            let has_rows = !rows_of(places).is_empty();
            for (group, favoured) in self.groups {
                rejections.push(
                    has_rows && {
                        let members: Vec<_> =
                            group.iter().map(|&curve| &by_curve[curve][index]).collect();
                        Standing::rejects(&members, *favoured, test.alpha, nsim + 1, control)?
                    },
                );
            }
            index += usize::from(has_rows);
        }
        Ok(rejections)
    }
}
