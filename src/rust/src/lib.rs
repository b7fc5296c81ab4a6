//! The boundary between R and the engine. [`operations`] lists all that R can ask for.
//!
//! R has checked every argument, sets all attributes, and words all errors.

#![deny(unsafe_code)]

mod answers;
mod fields;
mod host;
mod operations;
mod records;
mod study;
mod tested;

use extendr_api::prelude::*;

extendr_module! {
    mod marktest;
    use operations;
}
