//! Comparisons between groups of subjects, by moving their labels.
//!
//! [`subjects`] pools the patterns' curves, [`values`] puts them on the scale that is compared,
//! [`regression`] fits one contrast, and [`scores`] does so for each arrangement of a [`layout`].

mod comparison;
mod finding;
mod layout;
mod regression;
mod scores;
mod subjects;
mod values;

pub use comparison::{Comparison, Family, Pairwise, SubjectCurves};
pub use finding::GroupFinding;
pub use layout::{Arrangements, Doses, Layout, Subject};
pub use scores::Contrast;
pub use subjects::{CurveRule, Subjects};
