//! A mark function as the caller asks for it, and the checks that all of them share.

use super::user_values::{Source, Summary};
use crate::{Error, MarkFault, Result};

/// The name of a mark function, with the marks and whatever else it needs.
#[derive(Debug, Clone)]
pub struct Request<'a> {
    /// One of the names in [`MarkFunction`](super::MarkFunction).
    pub name: &'a str,
    /// One for each point. Categories are codes that count from 0.
    pub marks: &'a [f64],
    /// For a function of two marks, the second; otherwise empty.
    pub second: &'a [f64],
    /// For `"all_types"`, the codes of the pairs of types that get a curve.
    pub type_pairs: Vec<[usize; 2]>,
    /// For `"moran by regions"`, the region of each point, from 0 to 15.
    pub regions: &'a [i32],
    /// For a user's function, its values and what they add up to.
    pub user: Option<(Source<'a>, Summary)>,
    /// For `"centred m"`, what it is divided by, unless that is the marks' standard deviation.
    pub scale: Option<f64>,
    /// Whether its curve is to be pooled with those of other patterns.
    pub is_pooled: bool,
    /// Whether the marks stand for types, although the function also serves numbers.
    pub are_types: bool,
}

impl<'a> Request<'a> {
    /// A function that needs only its marks.
    pub fn named(name: &'a str, marks: &'a [f64]) -> Self {
        Self {
            name,
            marks,
            second: &[],
            regions: &[],
            type_pairs: Vec::new(),
            user: None,
            scale: None,
            is_pooled: false,
            are_types: false,
        }
    }

    pub(super) fn second_mark(&self) -> Self {
        Self::named(self.name, self.second)
    }

    /// Fails unless the marks are finite and vary.
    pub(super) fn check_marks(&self) -> Result<()> {
        let marks = self.marks;
        fail_if(marks.iter().any(|mark| mark.is_nan()), MarkFault::Missing)?;
        fail_if(marks.iter().any(|mark| mark.is_infinite()), MarkFault::Infinite)?;
        fail_if(marks.iter().all(|&mark| mark == marks[0]), MarkFault::Constant)
    }

    pub(super) fn check_not_negative(&self) -> Result<()> {
        fail_if(self.marks.iter().any(|&mark| mark < 0.0), MarkFault::Negative)
    }

    /// The number of ordered pairs of distinct points.
    pub(super) fn pair_count(&self) -> f64 {
        let n = self.marks.len() as f64;
        n * (n - 1.0)
    }
}

pub(super) fn fail_if(is_faulty: bool, fault: MarkFault) -> Result<()> {
    if is_faulty {
        return Err(Error::Marks { fault, pattern: 0, function: 0 });
    }
    Ok(())
}
