//! Null models: how the marks could lie on the points if nothing were going on. A new one is a
//! file here with a [`NullModel`], and an arm where the caller's request is read.

mod basis;
mod conditional;
mod fields;
mod lattice;
mod listed;
mod model;
mod permutations;
mod refitted;
mod rows;
mod shuffle;
mod signs;

pub use basis::Basis;
pub(crate) use conditional::Urn;
pub use fields::RandomFields;
pub(crate) use listed::Listed;
pub use model::{Dealer, NullModel};
pub use permutations::Permutations;
pub use refitted::Refitted;
pub(crate) use rows::row_count;
pub use signs::RandomSigns;
