//! The engine of marktest. It knows nothing of R.
//!
//! Data flow one way: [`geometry`] finds close pairs and their [`edge`] weights, [`curves`] sums a
//! [`marks`] function over them for each permutation, and [`deviation`] turns a set of curves into
//! a p-value and a band. [`mark_test`], [`screen`] and [`power`] chain those steps.
//!
//! Parallel code must run inside [`threads::with_pool`]. No result depends on the thread count,
//! the memory budget or the CPU: every sum has one fixed order and none is fused.

#![deny(unsafe_code)]
#![warn(missing_docs)]

pub mod control;
pub mod curves;
pub mod deviation;
pub mod edge;
mod error;
mod fft;
pub mod geometry;
pub mod mark_test;
pub mod marks;
pub mod memory;
pub mod models;
pub mod moments;
pub mod permute;
pub mod power;
pub mod screen;
mod shuffle;
pub mod simd;
pub mod threads;
pub mod window;

pub use error::{Error, Need, Result};
