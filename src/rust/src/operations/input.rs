//! What R needs to know while it reads the input.

use extendr_api::prelude::*;
use marktest_core::marks::{counts, MarkFunction};
use marktest_core::pairs::default_reach;
use marktest_core::window::{outside_polygon, Window};
use marktest_core::{memory, Need};

use crate::answers::answer;
use crate::fields::{malformed, Fields};
use crate::records;

/// The `summary` that the record of a user's function needs.
#[extendr]
fn summarise_function(host: List, f: List) -> List {
    answer(&host, |host| {
        let (source, codes) = (records::source(&Fields::new(&f)), Fields::new(&f).numbers("marks"));
        let summary = host.run(|control, _| source.summarise(&counts(codes)?, control))?;
        Ok(list!(
            unit = summary.unit,
            mean = summary.mean,
            mean_size = summary.mean_size,
            low = summary.range[0],
            high = summary.range[1],
            is_symmetric = summary.is_symmetric
        ))
    })
}

/// The `values` of a user's function, given as a `program`, for each `a` and `b`.
#[extendr]
fn evaluate_program(host: List, program: List, a: &[f64], b: &[f64]) -> List {
    answer(&host, |host| {
        let (program, mut values) = (records::program(&Fields::new(&program)), vec![0.0; a.len()]);
        host.run(|control, _| {
            program.evaluate(a, b, &mut values, control.simd);
            Ok(())
        })?;
        Ok(list!(values = values))
    })
}

/// Nothing, unless the marks do not suit one of `functions`.
#[extendr]
fn check_marks(host: List, functions: List) -> List {
    answer(&host, |host| {
        let functions = Fields::new(&functions).items();
        let requests = Vec::from_iter(functions.iter().map(|f| records::function(f, true)));
        host.run(|control, _| {
            requests.iter().enumerate().try_for_each(|(index, request)| {
                MarkFunction::new(request, control).map(drop).map_err(|error| error.at(0, index))
            })
        })?;
        Ok(List::new(0))
    })
}

/// The `points` that lie outside the pattern's polygon, in no order.
#[extendr]
fn find_outside(host: List, pattern: List) -> List {
    answer(&host, |host| {
        let pattern = records::pattern(&Fields::new(&pattern))?;
        let Some(Window::Polygon(rings)) = pattern.window() else { malformed("polygon") };
        let outside = host.run(|control, _| outside_polygon(rings, &pattern.points, control))?;
        Ok(list!(
            points = host.vector(outside.iter().map(|&index| index as f64 + 1.0), Need::Points)?
        ))
    })
}

/// The `reach` that a pattern with no window is tested up to by default.
#[extendr]
fn choose_reach(host: List, pattern: List) -> List {
    answer(&host, |host| {
        let pattern = records::pattern(&Fields::new(&pattern))?;
        Ok(list!(reach = host.run(|control, _| default_reach(&pattern, control))?))
    })
}

/// Nothing, unless this many bytes are known not to fit.
#[extendr]
fn require_memory(host: List, bytes: f64) -> List {
    answer(&host, |_| memory::require(bytes, Need::Points).map(|()| List::new(0)))
}

extendr_module! {
    mod input;
    fn summarise_function;
    fn evaluate_program;
    fn check_marks;
    fn find_outside;
    fn choose_reach;
    fn require_memory;
}
