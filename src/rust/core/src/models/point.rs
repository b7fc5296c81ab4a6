//! What the models return, and uniform locations in any window.

use rand::RngExt;

use crate::control::Control;
use crate::random::Generator;
use crate::window::Window;
use crate::Result;

/// A location with its mark.
#[derive(Debug, Clone, Copy)]
pub struct MarkedPoint {
    /// x and y.
    pub at: [f64; 2],
    /// The mark.
    pub mark: f64,
}

pub(super) fn uniform_in(
    window: &Window,
    frame: [[f64; 2]; 2],
    rng: &mut Generator,
    control: &Control,
) -> Result<[f64; 2]> {
    loop {
        control.check()?;
        let point = frame.map(|[low, high]| low + (high - low) * rng.random::<f64>());
        if window.contains(point) {
            return Ok(point);
        }
    }
}
