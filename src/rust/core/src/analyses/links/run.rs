//! The tests of many pairs, sorted into jobs by the points that they test.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::columns::{Feature, Subset};
use super::job::Job;
use super::request::{Direction, LinkTests};
use super::score::Link;
use super::sides::Geometry;
use super::type_tables::TypeTables;
use crate::analyses::finding::Row;
use crate::control::{Control, Stage};
use crate::{memory, MarkFault, Need, Result};

impl LinkTests<'_> {
    /// One row for each pair, and the share of all pairs of points that are neighbours. Takes
    /// O(points x left features x right features) time, or for few pairs among many features
    /// O(points x pairs).
    pub fn run(&self, control: &Control) -> Result<(Vec<Row<Link>>, f64)> {
        let geometry = Geometry::new(&self.tissue, self.radius, self.pixel, control)?;
        let rows = self.pairs.iter().map(|pair| {
            let [a, b] = pair.map(|place| self.features[place as usize]);
            a.is_same_type(b).then_some(Err(MarkFault::Same))
        });
        let mut rows = memory::collect(rows, Need::Curves)?;
        let jobs = self.directions();
        control.begin(Stage::Marks, jobs.values().map(Vec::len).sum());
        let mut record = |direction: Direction, link: Row<Link>| {
            let row = &mut rows[direction.pair as usize];
            *row = Some(row.map_or(link, |first: Row<Link>| Ok(first?.weaker(link?))));
        };
        if let Some(tables) = TypeTables::if_quicker(self, &geometry, control)? {
            let links = jobs.par_iter().map(|(&counted, directions)| {
                let tested = self.tested(&geometry, counted)?.expect("one type is left out");
                let counted = directions[0].ends[1];
                let counts = |pattern| Some(tables.tested(pattern, counted as usize).counts());
                let job = Job::new(self, &geometry, &tested, &counts)?;
                job.run_by_counts(directions, counted, &tables, control)
            });
            let links = links.collect::<Result<Vec<_>>>()?.into_iter().flatten();
            jobs.into_values().flatten().zip(links).for_each(|(it, link)| record(it, link));
        } else {
            for (counted, directions) in jobs {
                let some = self.tested(&geometry, counted)?;
                let tested = some.as_ref().unwrap_or(&geometry.everyone);
                Job::new(self, &geometry, tested, &|_| None)?.run(
                    directions,
                    &mut record,
                    control,
                )?;
            }
        }
        let rows = rows.into_iter().map(|row| row.expect("each pair has a direction"));
        Ok((rows.collect(), geometry.neighbours.share()))
    }

    /// The points that are tested against any `counted` type, unless all are.
    fn tested(&self, geometry: &Geometry, counted: Option<u32>) -> Result<Option<Subset>> {
        let is_tested = |point: usize| {
            let is_counted = match counted.map(|place| self.features[place as usize]) {
                Some(Feature::Type(codes, code)) => codes[point] == code,
                _ => false,
            };
            !is_counted && self.is_among(point)
        };
        // The count of any type follows the number of all neighbours, and so do many marks.
        let crowding =
            (counted.is_some() && !self.are_all_types()).then_some(&geometry.neighbours.counts[..]);
        let is_all = counted.is_none() && self.among.is_none();
        (!is_all).then(|| Subset::new(&self.tissue, is_tested, crowding)).transpose()
    }

    /// By the type that their right column counts, if any: its own points are not tested.
    fn directions(&self) -> BTreeMap<Option<u32>, Vec<Direction>> {
        let is_type = |place: u32| self.features[place as usize].is_type();
        let mut jobs = BTreeMap::<_, Vec<_>>::new();
        for (pair, &[a, b]) in (0..).zip(&self.pairs) {
            for ends in [[a, b], [b, a]] {
                // A type's points are counted round a mark, never the reverse.
                if is_type(ends[1]) || !is_type(ends[0]) {
                    let counted_type = is_type(ends[1]).then_some(ends[1]);
                    jobs.entry(counted_type).or_default().push(Direction { pair, ends });
                }
            }
        }
        jobs
    }
}
