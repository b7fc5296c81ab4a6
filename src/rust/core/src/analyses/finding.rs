//! One row of a table of tests.

use crate::deviation::{self, Measured, Peak, Test};
use crate::{Error, MarkFault, Result};

/// The result of one of many tests.
#[derive(Debug, Clone, Copy)]
pub struct Finding {
    /// The data's measure.
    pub statistic: f64,
    /// Valid also after an early stop.
    pub p_value: f64,
    /// The simulations used.
    pub nsim: usize,
    /// Where the data stray most.
    pub peak: Peak,
}

impl Finding {
    pub(super) fn new(measured: &Measured, test: &Test) -> Self {
        let Measured { r, observed, spreads, ordering, .. } = measured;
        Self {
            statistic: ordering.deviations[0],
            p_value: ordering.p_value(),
            nsim: ordering.deviations.len() - 1,
            peak: deviation::peak(r, observed, spreads, test),
        }
    }
}

/// What was found for a mark, or why it could not be tested.
pub type Row<T = Finding> = std::result::Result<T, MarkFault>;

/// A fault of one mark ends only its own test.
pub(crate) fn as_row<T>(result: Result<T>) -> Result<Row<T>> {
    match result {
        Err(Error::Marks { fault, .. }) => Ok(Err(fault)),
        other => other.map(Ok),
    }
}
