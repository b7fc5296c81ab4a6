//! The one driver. Work runs on a pool while R's thread waits, polls R and runs R code for it.

use std::panic::{catch_unwind, resume_unwind, AssertUnwindSafe};
use std::sync::mpsc::{channel, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use extendr_api::prelude::*;
use marktest_core::control::Control;
use marktest_core::curves::export_simulations;
use marktest_core::memory::Matrix;
use marktest_core::simd::Simd;
use marktest_core::threads::with_pool;
use marktest_core::{memory, Error, Need, Result};

use crate::fields::Fields;

const POLL_EVERY: Duration = Duration::from_millis(50);

/// The R session: its options, and R functions that catch their own conditions.
pub struct Host<'a>(Fields<'a>);

struct TransformCall {
    transform: usize,
    values: Vec<f64>,
    reply: Sender<Vec<f64>>,
}

/// A job's way to R's thread. Dropping it tells that thread that the job is over.
pub struct Callbacks(Sender<TransformCall>);

impl Callbacks {
    /// Has R's thread apply one of the user's transformations.
    pub fn transform(&self, transform: usize, values: &mut [f64]) -> Result<()> {
        let (reply, answer) = channel();
        // A call that fails is dropped unanswered; R keeps the reason.
        let _ = self.0.send(TransformCall { transform, values: values.to_vec(), reply });
        values.copy_from_slice(&answer.recv().map_err(|_| Error::Interrupted)?);
        Ok(())
    }
}

impl<'a> Host<'a> {
    pub fn new(fields: Fields<'a>) -> Self {
        Self(fields)
    }

    /// Runs `job`, which must not touch R, and cancels it when R is interrupted.
    pub fn run<T: Send>(
        &self,
        job: impl FnOnce(&Control, &Callbacks) -> Result<T> + Send,
    ) -> Result<T> {
        let simd = if self.0.flag("simd") { Simd::detect() } else { Simd::PORTABLE };
        let mut control = Control::new(self.0.count("memory"), simd);
        control.may_exceed_budget = self.0.flag("is_memory_default");
        let (sender, calls) = channel();
        let mut outcome = None;
        let work = || {
            let callbacks = Callbacks(sender);
            outcome = Some(catch_unwind(AssertUnwindSafe(|| job(&control, &callbacks))));
        };
        let mut is_cancelled = false;
        with_pool(self.0.count("threads"), work, || {
            let mut polled = Instant::now();
            loop {
                let mut is_wanted = match calls.recv_timeout(POLL_EVERY) {
                    Ok(call) => !is_cancelled && self.serve(call).is_some(),
                    Err(RecvTimeoutError::Timeout) => !is_cancelled,
                    Err(RecvTimeoutError::Disconnected) => return,
                };
                if is_wanted && polled.elapsed() >= POLL_EVERY {
                    let (stage, share) = control.progress();
                    is_wanted = self.call("poll", pairlist!(i32::from(stage), share)).is_some();
                    polled = Instant::now();
                }
                if !is_wanted {
                    is_cancelled = true;
                    control.cancel();
                }
            }
        })?;
        let result = outcome.expect("the job ran").unwrap_or_else(|panic| resume_unwind(panic));
        if is_cancelled {
            return Err(Error::Interrupted);
        }
        result
    }

    /// `None` if the function met a condition. extendr evaluates it at top level, so even an
    /// interrupt that its own handlers miss cannot jump over our frames.
    fn call(&self, name: &str, arguments: Pairlist) -> Option<Robj> {
        self.0.get(name).call(arguments).ok().filter(|answer| !answer.is_null())
    }

    fn serve(&self, call: TransformCall) -> Option<()> {
        let values = self.vector(call.values.iter().copied(), Need::Curves).ok()?;
        let answer = self.call("transform", pairlist!(call.transform as i32, values))?;
        call.reply.send(answer.as_real_vector()?).ok()
    }

    /// R makes the vector inside a handler, since running out of memory is an error that jumps.
    fn allocate(&self, shape: &[f64], need: Need) -> Result<Robj> {
        let bytes = 8.0 * shape.iter().product::<f64>();
        memory::require(bytes, need)?;
        self.call("allocate", pairlist!(shape)).ok_or(Error::Memory(bytes, need))
    }

    /// An R vector that may be long.
    pub fn vector(&self, values: impl ExactSizeIterator<Item = f64>, need: Need) -> Result<Robj> {
        if values.len() < 1 << 14 {
            return Ok(values.collect::<Vec<f64>>().into());
        }
        let mut vector = self.allocate(&[values.len() as f64], need)?;
        let cells = vector.as_real_slice_mut().expect("R allocates doubles");
        cells.iter_mut().zip(values).for_each(|(cell, value)| *cell = value);
        Ok(vector)
    }

    /// An R matrix of all curves but the data's.
    pub fn simulations(&self, curves: &Matrix) -> Result<Robj> {
        let (rows, columns) = curves.view().dim();
        let mut matrix = self.allocate(&[rows as f64, columns as f64 - 1.0], Need::Curves)?;
        let cells = matrix.as_real_slice_mut().expect("R allocates doubles");
        self.run(|control, _| export_simulations(curves, cells, control))?;
        Ok(matrix)
    }
}
