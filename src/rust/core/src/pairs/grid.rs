//! Points sorted so that the neighbours of each lie in a few ranges.

use std::ops::Range;

use crate::control::Control;
use crate::threads::sort_by;
use crate::window::extent;
use crate::{memory, Need, Result};

/// Strips that can hold a neighbour and come later in the order, as steps in x and z.
const LATER_STRIPS: [[i64; 2]; 4] = [[1, 0], [0, 1], [1, -1], [1, 1]];

/// Points sorted into grid strips one reach wide in x (and z), and by y within a strip.
///
/// Only occupied strips exist, so time and memory never depend on the size of the window.
pub(crate) struct Grid {
    pub points: Vec<[f64; 3]>,
    /// The caller's index of each sorted point.
    pub original: Vec<u32>,
    /// Each strip's key and first point, then a sentinel.
    strips: Vec<([i64; 2], u32)>,
    reach: f64,
    is_planar: bool,
}

impl Grid {
    /// Sorts the points in O(n log n). `reach` must exceed every distance that counts by more than
    /// the rounding of a coordinate.
    pub fn new(points: &[[f64; 3]], reach: f64, control: &Control) -> Result<Self> {
        let [x, _, z] = extent(points.iter());
        let width = reach.max(f64::MIN_POSITIVE);
        let keyed = points.iter().enumerate().map(|(index, point)| {
            let key = [point[0] - x[0], point[2] - z[0]].map(|offset| (offset / width) as i64);
            (key, point[1], index as u32)
        });
        let mut keyed = memory::collect(keyed, Need::Points)?;
        sort_by(
            &mut keyed,
            &|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)).then(a.2.cmp(&b.2)),
            control,
        )?;
        let groups = || keyed.chunk_by(|a, b| a.0 == b.0);
        let mut strips = memory::with_capacity(groups().count() + 1, Need::Points)?;
        let mut start = 0;
        for group in groups() {
            strips.push((group[0].0, start));
            start += group.len() as u32;
        }
        strips.push(([i64::MAX; 2], start));
        Ok(Self {
            points: memory::collect(
                keyed.iter().map(|item| points[item.2 as usize]),
                Need::Points,
            )?,
            original: memory::collect(keyed.iter().map(|item| item.2), Need::Points)?,
            strips,
            reach,
            is_planar: z[0] == z[1],
        })
    }

    /// Calls `visit(point, candidates)` with ranges that hold every later neighbour of each point
    /// in `own`, and every earlier one too if `both_ways` (the point itself is then among them).
    pub fn candidates(
        &self,
        centres: Range<usize>,
        both_ways: bool,
        mut visit: impl FnMut(usize, Range<usize>),
    ) {
        let later = &LATER_STRIPS[..if self.is_planar { 1 } else { 4 }];
        let earlier = later.iter().filter(|_| both_ways).map(|step| step.map(|by| -by));
        let steps = std::iter::once([0, 0]).chain(later.iter().copied()).chain(earlier);
        let first = self.strips.partition_point(|strip| strip.1 as usize <= centres.start) - 1;
        for strip in (first..).take_while(|&strip| (self.strips[strip].1 as usize) < centres.end) {
            let members = self.members(strip);
            let members = members.start.max(centres.start)..members.end.min(centres.end);
            let key = self.strips[strip].0;
            for step in steps.clone() {
                let wanted = [key[0] + step[0], key[1] + step[1]];
                if let Ok(other) = self.strips.binary_search_by_key(&wanted, |strip| strip.0) {
                    self.slide(members.clone(), self.members(other), |point, near| {
                        let start = if both_ways { near.start } else { near.start.max(point + 1) };
                        if start < near.end {
                            visit(point, start..near.end);
                        }
                    });
                }
            }
        }
    }

    fn members(&self, strip: usize) -> Range<usize> {
        self.strips[strip].1 as usize..self.strips[strip + 1].1 as usize
    }

    /// For each of `own`, the points of `strip` that are within reach in y.
    fn slide(
        &self,
        centres: Range<usize>,
        strip: Range<usize>,
        mut visit: impl FnMut(usize, Range<usize>),
    ) {
        let count_below = |among: Range<usize>, y: f64, inclusive: bool| {
            among.start
                + self.points[among].partition_point(|p| p[1] < y || (inclusive && p[1] == y))
        };
        let y = |point: usize| self.points[point][1];
        let mut start = count_below(strip.clone(), y(centres.start) - self.reach, false);
        let mut end = count_below(strip.clone(), y(centres.start) + self.reach, true);
        for point in centres {
            while start < strip.end && y(start) < y(point) - self.reach {
                start += 1;
            }
            while end < strip.end && y(end) <= y(point) + self.reach {
                end += 1;
            }
            visit(point, start..end);
        }
    }
}
