//! The engine of marktest. It knows nothing of R.
//!
//! Data flow one way, through five steps that each know only those before them:
//!
//! 1. [`pairs`] finds the close pairs of points, with their distance bins and edge weights.
//! 2. [`marks`] holds the mark functions, and deals the marks out under a null model.
//! 3. [`sums`] adds a mark function up over the pairs of each bin, for many simulations at once.
//! 4. [`curves`] turns those sums into curves.
//! 5. [`deviation`] turns a set of curves into a p-value and a band.
//!
//! [`analyses`] puts them together. Parallel code must run inside [`threads::with_pool`]. No result
//! depends on the thread count, the memory budget or (but for links) the CPU: every sum has one
//! fixed order and none is fused.
//!
//! Are neighbours on a line alike, when their marks rise along it?
//!
//! ```
//! use marktest_core::analyses::{CurveSource, Points, Replicate, Study};
//! use marktest_core::control::Control;
//! use marktest_core::curves::Cumulative;
//! use marktest_core::deviation::{test_curves, Alternative, Measure, Norm, Scaling, Test,
//! Transform}; use marktest_core::marks::{null::Permutations, Request};
//! use marktest_core::pairs::{Correction, Pattern, Space};
//! use marktest_core::{simd::Simd, threads::with_pool, window::Window};
//!
//! let marks: Vec<f64> = (0..50).map(f64::from).collect();
//! let points = marks.iter().map(|&x| [x, 0.5, 0.0]).collect();
//! let space = Space::Window(Window::Box(vec![[0.0, 50.0], [0.0, 1.0]]));
//! let replicates = [Replicate {
//!     points: Points::All(Pattern { points, space }),
//!     functions: vec![Request::named("gamma", &marks)],
//!     null: Box::new(Permutations::random(1, 0)),
//! }];
//! let test = Test {
//!     scaling: Scaling::Directional,
//!     measure: Measure::Norm(Norm::Max),
//!     alternative: Alternative::TwoSided,
//!     alpha: 0.05,
//! };
//! let (k, control) = (Cumulative::new(&[1.0, 2.0, 3.0]), Control::new(1 << 20, Simd::detect()));
//! let job = || {
//!     let study = Study::new(&replicates, &k, Correction::Translate, 0.0, &control).unwrap();
//!     let (sets, _) = study.all_sets(99, false, &control).unwrap();
//!     let report = test_curves(sets, &[Transform::Disc], &test, None, &control).unwrap();
//!     assert_eq!(report.verdict.p_value, 0.01);
//! };
//! with_pool(2, job, || ()).unwrap();
//! ```

#![deny(unsafe_code)]
#![warn(missing_docs)]

pub mod analyses;
pub mod control;
pub mod curves;
pub mod deviation;
mod error;
mod fft;
pub mod marks;
pub mod memory;
pub mod models;
pub mod pairs;
pub mod random;
pub mod simd;
pub mod sums;
pub mod threads;
pub mod window;

pub use error::{Error, MarkFault, Need, Result};
