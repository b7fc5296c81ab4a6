//! Points in the cells of a regular grid, for finding those near any place.

use crate::window::extent;
use crate::{memory, Need, Result};

pub(super) struct Cells {
    /// In the order of their cells, in which x changes fastest.
    pub points: Vec<[f64; 3]>,
    /// The first point of each cell, then the total.
    starts: Vec<u32>,
    origin: [f64; 3],
    counts: [usize; 3],
    per_unit: [f64; 3],
    reach: f64,
}

impl Cells {
    /// Cells are wider than the `reach` only where they would far outnumber the points.
    pub fn new(mut points: Vec<[f64; 3]>, reach: f64) -> Result<Self> {
        let frame = if points.is_empty() { [[0.0; 2]; 3] } else { extent(points.iter()) };
        let mut width = reach.max(f64::MIN_POSITIVE);
        // Cells along x are read in one stretch, so narrow ones cost nothing and fit more closely.
        let sides = |width: f64| [width / 4.0, width, width];
        let counts = |width: f64| {
            [0, 1, 2]
                .map(|axis| ((frame[axis][1] - frame[axis][0]) / sides(width)[axis]).floor() + 1.0)
        };
        while counts(width).iter().product::<f64>() > 16.0 * points.len() as f64 + 1.0 {
            width *= 1.5;
        }
        let counts = counts(width).map(|count| count as usize);
        let mut cells = Self {
            points: Vec::new(),
            starts: memory::zeros(counts.iter().product::<usize>() + 1, Need::Points)?,
            origin: frame.map(|[low, _]| low),
            counts,
            per_unit: sides(width).map(f64::recip),
            reach,
        };
        points.sort_by_cached_key(|point| cells.cell_of(point));
        for point in &points {
            let cell = cells.cell_of(point);
            cells.starts[cell + 1] += 1;
        }
        (1..cells.starts.len()).for_each(|cell| cells.starts[cell] += cells.starts[cell - 1]);
        Ok(Self { points, ..cells })
    }

    /// Places beyond the grid belong to its last cells.
    #[inline(always)]
    fn along(&self, axis: usize, at: f64) -> usize {
        (((at - self.origin[axis]) * self.per_unit[axis]) as u32 as usize)
            .min(self.counts[axis] - 1)
    }

    fn cell_of(&self, point: &[f64; 3]) -> usize {
        (0..3).rev().fold(0, |cell, axis| cell * self.counts[axis] + self.along(axis, point[axis]))
    }

    /// Shows `visit` stretches of points that hold all those within reach of a place.
    #[inline(always)]
    pub fn near(&self, place: [f64; 3], mut visit: impl FnMut(&[[f64; 3]])) {
        let span = |axis: usize| {
            self.along(axis, place[axis] - self.reach)
                ..self.along(axis, place[axis] + self.reach) + 1
        };
        let (columns, rows) = (span(0), span(1));
        for layer in span(2) {
            for row in rows.clone() {
                let starts = &self.starts[(layer * self.counts[1] + row) * self.counts[0]..];
                visit(&self.points[starts[columns.start] as usize..starts[columns.end] as usize]);
            }
        }
    }
}
