//! The tasks behind R's checks of its input.

use extendr_api::prelude::*;
use marktest_core::marks::MarkFunction;
use marktest_core::window::{outside_polygon, Window};
use marktest_core::{memory, Need, Result};

use crate::host::Host;
use crate::request::Fields;

pub fn require_memory(request: &Fields) -> Result<List> {
    memory::require(request.number("bytes"), Need::Points).map(|()| List::new(0))
}

pub fn outside(request: &Fields, host: &Host) -> Result<List> {
    let pattern = request.pattern()?;
    let Window::Polygon(rings) = &pattern.window else { panic!("the window is no polygon") };
    let outside = host.run(|control, _| outside_polygon(rings, &pattern.points, control))?;
    Ok(list!(points = host.vector(outside.iter().map(|&index| index as f64 + 1.0), Need::Points)?))
}

pub fn marks(request: &Fields, host: &Host) -> Result<List> {
    let functions: Vec<_> =
        request.each("functions").iter().map(|f| (f.kind(), f.numbers("marks"))).collect();
    host.run(|control, _| {
        functions.iter().enumerate().try_for_each(|(index, (kind, marks))| {
            MarkFunction::new(kind, marks, (0, index), true, control).map(drop)
        })
    })?;
    Ok(List::new(0))
}
