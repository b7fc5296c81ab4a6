//! Step 2: the marks. What a pair of them is worth (a [`MarkFunction`]), and how they would lie
//! on the points if the [`null`] hypothesis held.

mod contrasts;
mod formula;
mod functions;
pub mod null;
mod others;
mod program;
mod request;
mod residuals;
mod standing;
mod table;
mod totals;
mod user_values;

pub(crate) use contrasts::{Contrasts, RawSums};
pub use formula::Column;
pub(crate) use formula::{
    BatchSummand, FixedMarks, Formula, GroupSummary, Normalisation, Pair, PairSums, Quadratic,
    Summand, BATCH_PAIRS,
};
pub use functions::MarkFunction;
pub(crate) use functions::{add_all, REGIONS};
pub(crate) use others::{mean_and_variance, OverOthers};
pub use program::{Program, Step};
pub use request::Request;
pub use residuals::depth_residuals;
pub(crate) use residuals::{Profile, Residuals, Scaling};
pub(crate) use standing::pool_weights;
pub use standing::Standing;
pub(crate) use table::Entry;
pub use table::{MarkColumn, MarkTable};
pub use totals::counts;
pub(crate) use totals::power_of_two_near;
pub use user_values::{Source, Summary, Table};
