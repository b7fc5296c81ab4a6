//! What users ask for. Each analysis chains the five steps and holds no copy of their rules.

mod each_pattern;
mod finding;
mod local;
mod mark_test;
mod power;
mod screen;
mod sequential;
mod study;
mod types;

pub use each_pattern::{PatternCurve, PatternCurves};
pub use finding::{Finding, Row};
pub use local::{LocalFinding, LocalPattern, LocalTests};
pub use power::Design;
pub use screen::Screen;
pub use study::{Contribution, Replicate, Study};
pub use types::{TypeFinding, TypeTests};
