//! Edge corrections: a pair counts for more where the window hides others like it.

mod isotropic;
mod mask_overlap;
mod outline;
mod overlap_table;
mod polygon_overlap;
mod weights;

pub use weights::Correction;
pub(crate) use weights::{EdgeWeights, MAX_WEIGHT};
