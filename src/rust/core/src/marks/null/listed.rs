//! Simulations whose marks were all worked out beforehand, for clusters of points.

use super::model::{Dealer, NullModel};
use crate::control::Control;
use crate::marks::formula::Column;
use crate::simd::{Lanes, LANES};
use crate::Result;

/// The marks of one pattern under one mark function.
pub(crate) struct Listed<'a> {
    /// The function's own columns, which only say which of its marks is asked for.
    pub columns: &'a [Column],
    /// For each simulation, a value for each cluster in one column after another. With none, the
    /// simulation's sums are not used.
    pub values: Vec<&'a [f64]>,
    /// The cluster of each point.
    pub clusters: &'a [u32],
}

impl NullModel for Listed<'_> {
    fn has_known_mean(&self) -> bool {
        false
    }

    fn dealer(&self, _: usize) -> Result<Box<dyn Dealer + '_>> {
        Ok(Box::new((self, Vec::new())))
    }
}

impl Dealer for (&Listed<'_>, Vec<Lanes>) {
    fn deal(
        &mut self,
        column: &Column,
        simulations: &[usize],
        rows: &mut [Lanes],
        control: &Control,
    ) -> Result<()> {
        let (Listed { columns, values, clusters }, by_cluster) = self;
        let place = usize::from(!std::ptr::eq(column, &columns[0]));
        by_cluster.clear();
        by_cluster.resize(clusters.iter().max().map_or(0, |&last| last as usize + 1), [0.0; LANES]);
        for (lane, &simulation) in simulations.iter().enumerate() {
            let marks = values[simulation].iter().skip(place * by_cluster.len());
            by_cluster.iter_mut().zip(marks).for_each(|(row, &mark)| row[lane] = mark);
        }
        rows.iter_mut().zip(*clusters).for_each(|(row, &own)| *row = by_cluster[own as usize]);
        control.check()
    }
}
