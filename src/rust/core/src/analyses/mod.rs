//! What users ask for. Each analysis puts the five steps together in the order that it needs.
//!
//! Local tests have no curves, so `local` counts its simulations' tails by itself. [`fast_screen`],
//! [`links`] and [`type_counts`] have closed forms in place of simulations. No analysis with a
//! folder of its own uses another such one: what two of them need belongs to one of the steps.

mod each_pattern;
pub mod fast_screen;
mod finding;
mod floor;
pub mod groups;
pub mod links;
mod local;
mod mark_test;
mod power;
mod regions;
mod screen;
mod sequential;
mod shifts;
mod source;
mod study;
mod swaps;
pub mod type_counts;
mod types;

pub use each_pattern::{PatternCurve, PatternCurves};
pub use finding::{Finding, Row};
pub use local::{LocalFinding, LocalPattern, LocalTests};
pub use power::Design;
pub use regions::Regions;
pub use screen::{MarkFinding, Screen};
pub use shifts::Shifts;
pub use source::{CurveSource, Overview, TestedSet};
pub use study::{Contribution, Points, Replicate, Study};
pub use swaps::Swaps;
pub use types::{test_family, TypeFinding, TypePasses};
