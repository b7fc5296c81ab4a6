//! Step 1: close pairs, their distance bins and their edge weights. Permuting marks leaves all of
//! these alone, so they are found once.
//!
//! A [`source`] makes [`tile`]s: lists of terms, grouped by bin, among few enough points to stay in
//! the cache. In [`every_pair`] the points are sorted into a [`grid`] and each [`patch`] meets its
//! neighbours. In [`grouped`] a term joins two groups of a [`group_tree`]. In
//! [`by_metric`] the distances come from a [`metric`], such as a list, a [`network`] or the
//! ranks of the [`nearest`] neighbours.
//! In [`focus`] a term stands for all neighbours that one focal point has in a bin.

mod bins;
mod by_centre;
mod by_cluster;
mod by_metric;
mod cells;
mod close_pairs;
mod edge;
mod every_pair;
mod focus;
mod grid;
mod group_tree;
mod grouped;
mod merged;
mod metric;
mod nearest;
mod neighbours;
mod network;
mod patch;
mod pattern;
mod point_table;
mod reach;
mod search;
mod shifted;
mod source;
mod terms;
mod tile;

pub use bins::Binning;
pub use close_pairs::{ClosePairs, PairOptions, Tally};
pub use edge::Correction;
pub use focus::{Focus, Neighbours, Surroundings};
pub(crate) use group_tree::Merge;
pub use metric::{AllDistances, Metric, SomeDistances};
pub use nearest::Nearest;
pub(crate) use neighbours::map_neighbours;
pub use network::Network;
pub(crate) use patch::{FEW_POINTS, TILE_POINTS};
pub use pattern::{Pattern, Space};
pub(crate) use point_table::PointTable;
pub use reach::default_reach;
pub(crate) use search::Search;
pub(crate) use shifted::ShiftedTypes;
pub(crate) use source::{Neighbour, PairsInBin};
pub(crate) use terms::{Run, Terms, MOMENTS, WIDEST_FAN};
pub(crate) use tile::Tile;
