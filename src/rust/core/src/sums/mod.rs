//! Step 3: a mark function summed over the pairs of each distance bin.
//!
//! A [`Block`] of simulations, one in each vector lane, passes through every tile of pairs, and
//! the [`kernel`] keeps a bin's sums in registers. [`schedule`] shares the blocks out.

mod around;
mod around_drawn;
mod batched;
mod block;
mod by_regions;
mod by_types;
mod group_marks;
mod kernel;
mod moments;
mod rough;
mod rough_pairs;
mod schedule;

pub(crate) use around::Around;
pub(crate) use around_drawn::Drawn;
pub use block::{BinSums, Block};
pub(crate) use rough::{RoughBlock, RoughMarks, ROUGH_MARKS};
pub(crate) use rough_pairs::RoughPairs;
pub(crate) use schedule::for_each_block;
pub use schedule::Sample;
