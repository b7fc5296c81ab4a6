//! Many marks for the same points, read in place.

use crate::{memory, Need, Result};

/// Stands for a row that belongs to no point.
const NO_POINT: u32 = u32::MAX;

/// The values of one mark.
#[derive(Clone, Copy)]
pub enum MarkColumn<'a> {
    /// One for each row.
    Dense(&'a [f64]),
    /// Rows, counted from 0, and their values; the rest are zero.
    Sparse(&'a [i32], &'a [f64]),
}

/// A point and its value.
pub(crate) type Entry = (u32, f64);

/// Working space that orders a column's non-zeros with a bit for each point.
pub(crate) struct Sorter {
    values: Vec<f64>,
    is_set: Vec<u64>,
}

/// Columns whose rows belong to the points of some patterns, which are numbered one after another.
pub struct MarkTable<'a> {
    columns: Vec<MarkColumn<'a>>,
    point_of_row: Vec<u32>,
    points: usize,
}

impl<'a> MarkTable<'a> {
    /// For columns with `size` rows, of which `rows` are those of the points.
    pub fn new(
        columns: Vec<MarkColumn<'a>>,
        size: usize,
        rows: impl ExactSizeIterator<Item = usize>,
    ) -> Result<Self> {
        let mut point_of_row = memory::collect(std::iter::repeat_n(NO_POINT, size), Need::Points)?;
        let points = rows.len();
        (0..).zip(rows).for_each(|(point, row)| point_of_row[row] = point);
        Ok(Self { columns, point_of_row, points })
    }

    pub(crate) fn column_count(&self) -> usize {
        self.columns.len()
    }

    pub(crate) fn point_count(&self) -> usize {
        self.points
    }

    /// Calls `visit(point, value)`, in time linear in the values that are stored.
    pub(crate) fn for_each_non_zero(&self, column: usize, mut visit: impl FnMut(usize, f64)) {
        let mut visit_row = |row: usize, value: f64| {
            if value != 0.0 && self.point_of_row[row] != NO_POINT {
                visit(self.point_of_row[row] as usize, value);
            }
        };
        match self.columns[column] {
            MarkColumn::Dense(values) => {
                values.iter().enumerate().for_each(|(row, &value)| visit_row(row, value))
            }
            MarkColumn::Sparse(rows, values) => {
                rows.iter().zip(values).for_each(|(&row, &value)| visit_row(row as usize, value))
            }
        }
    }

    /// The same as a list in the order of the points.
    pub(crate) fn entries(&self, column: usize, sorter: &mut Sorter, entries: &mut Vec<Entry>) {
        let Sorter { values, is_set } = sorter;
        self.for_each_non_zero(column, |point, value| {
            values[point] = value;
            is_set[point / 64] |= 1 << (point % 64);
        });
        entries.clear();
        for (word, bits) in is_set.iter_mut().enumerate() {
            while *bits != 0 {
                let point = 64 * word + bits.trailing_zeros() as usize;
                entries.push((point as u32, values[point]));
                *bits &= *bits - 1;
            }
        }
    }

    pub(crate) fn sorter(&self) -> Result<Sorter> {
        let is_set = memory::zeros(self.points.div_ceil(64), Need::Points)?;
        Ok(Sorter { values: memory::zeros(self.points, Need::Points)?, is_set })
    }

    /// The values of all points.
    pub(crate) fn dense(&self, column: usize) -> Result<Vec<f64>> {
        let mut marks = memory::zeros(self.points, Need::Points)?;
        self.for_each_non_zero(column, |point, value| marks[point] = value);
        Ok(marks)
    }
}
