//! The boundary between R and the engine: read a request, run it, return plain lists.
//!
//! R has checked every request, sets all attributes, and words all errors.

#![deny(unsafe_code)]

mod checks;
mod host;
mod mark_test;
mod models;
mod outcome;
mod request;
mod studies;

use extendr_api::prelude::*;

use host::Host;
use request::Fields;

/// Runs the named task and returns `list(value)` or `list(failure, ...)`. Nothing is raised here:
/// extendr would use a message as a format string, and R's errors jump over Rust's frames.
#[extendr]
fn engine_run(task: &str, request: List, host: List) -> List {
    let run = || {
        let (request, host) = (Fields::new(&request), Host::new(Fields::new(&host)));
        match task {
            "mark_curve" => mark_test::curve(&request, &host),
            "mark_test" => mark_test::test(&request, &host),
            "curve_test" => mark_test::curve_test(&request, &host),
            "mark_screen" => studies::screen(&request, &host),
            "mark_power" => studies::power(&request, &host),
            "cox" => models::cox(&request, &host),
            "seqnimpp" => models::seqnimpp(&request, &host),
            "check_marks" => checks::marks(&request, &host),
            "outside" => checks::outside(&request, &host),
            "require_memory" => checks::require_memory(&request),
            _ => panic!("there is no task {task}"),
        }
    };
    match std::panic::catch_unwind(std::panic::AssertUnwindSafe(run)) {
        Ok(Ok(value)) => list!(value = value),
        Ok(Err(error)) => outcome::failure(&error),
        Err(panic) => outcome::defect(panic.as_ref()),
    }
}

extendr_module! {
    mod marktest;
    fn engine_run;
}
