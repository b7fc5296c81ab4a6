//! What users ask for. Each analysis puts the five steps together in the order that it needs.
//!
//! Local tests have no curves, so `local` counts its simulations' tails by itself.

mod each_pattern;
mod finding;
pub mod groups;
mod local;
mod mark_test;
mod power;
mod regions;
mod screen;
mod sequential;
mod shifts;
mod source;
mod study;
mod types;

pub use each_pattern::{PatternCurve, PatternCurves};
pub(crate) use finding::as_row;
pub use finding::{Finding, Row};
pub use local::{LocalFinding, LocalPattern, LocalTests};
pub use power::Design;
pub use regions::Regions;
pub use screen::{MarkFinding, Screen};
pub use shifts::Shifts;
pub use source::{CurveSource, Overview, TestedSet};
pub use study::{Contribution, Replicate, Study};
pub use types::{test_family, TypeFinding, TypePasses};
