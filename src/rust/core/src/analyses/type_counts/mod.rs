//! The count of close pairs of each two types, with its moments under random labelling, in one pass
//! over the pairs and with no permutation drawn.
//!
//! [`pass`] gathers the counts and a few sums over the weights, which all pairs of types share.
//! [`moments`] combines those with the numbers of points of each type. The caller turns moments
//! into p-values.

mod moments;
mod pass;

pub use moments::{count_types, CountMoments};
pub use pass::Labelled;
