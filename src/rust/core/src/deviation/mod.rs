//! Step 5: from sets of curves to a p-value and a band.
//!
//! Each row of a set is transformed, described by its [`Spread`], scaled and added to each curve's
//! measure in one [`row_pass`]. [`order`] says which deviations tie, and turns ranks into p-values.

mod band;
mod entries;
mod measure;
mod measured;
mod options;
mod order;
mod rank;
mod rank_length;
mod reducer;
mod row_pass;
mod scale;
mod spread;
mod tails;
mod transform;
mod verdict;

pub use band::Band;
pub(crate) use measured::{Measured, Standing};
pub use options::{Alternative, Measure, Norm, RankMeasure, Scaling, Test};
pub(crate) use order::{share, SequentialCount, SequentialTails, SmallestP};
pub(crate) use reducer::Reducer;
pub(crate) use scale::peak;
pub use scale::Peak;
pub(crate) use spread::Spread;
pub use transform::{Mapping, Transform};
pub(crate) use verdict::conclude;
pub use verdict::{test_curves, Outcome, Report, Verdict};
