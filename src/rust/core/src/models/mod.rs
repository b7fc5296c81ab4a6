//! The marked point process models of the paper's power study.

pub mod cox;
pub mod field;
mod point;
pub mod sequential;

pub use point::MarkedPoint;
