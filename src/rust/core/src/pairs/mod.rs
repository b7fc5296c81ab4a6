//! Step 1: close pairs, their distance bins and their edge weights. Permuting marks leaves all of
//! these alone, so they are found once.
//!
//! Points are sorted into a [`grid`], cut into patches, and each [`patch`] with its neighbours
//! makes [`tile`]s: lists of pairs, grouped by bin, among few enough points to stay in the cache.

mod bins;
mod by_centre;
mod close_pairs;
mod edge;
mod grid;
mod patch;
mod search;
mod terms;
mod tile;

pub use bins::Binning;
pub use close_pairs::{ClosePairs, PairOptions, Tally};
pub use edge::Correction;
pub(crate) use patch::{FEW_POINTS, TILE_POINTS};
pub use search::Pattern;
pub(crate) use search::Search;
pub(crate) use terms::{Run, Terms, MOMENTS, WIDEST_FAN};
pub(crate) use tile::Tile;
