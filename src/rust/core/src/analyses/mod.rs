//! What users ask for. Each analysis chains the five steps and holds no copy of their rules.

mod mark_test;
mod power;
mod screen;
mod study;
mod types;

pub use power::Design;
pub use screen::{Finding, MarkColumn, Method, Row, Screen};
pub use study::{Contribution, Replicate, Study};
pub use types::TypeTests;
