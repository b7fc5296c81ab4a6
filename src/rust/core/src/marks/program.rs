//! A user's function as a list of arithmetic steps, which run in vectors with no table.

use std::cell::RefCell;

use crate::simd::{Lanes, Simd, Vector, VectorWork, LANES};

/// The most values that a program may have: its two marks, its constants and its steps.
const SLOTS: usize = 128;

/// Each does what R's function of the same name does. Truth is 1 and 0, and NaN stays NaN.
#[derive(Debug, Clone, Copy)]
enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
    Abs,
    Sqrt,
    Min,
    Max,
    Less,
    Equal,
    /// False if either operand is, even if the other is NaN.
    And,
    Choose,
    /// These have no vector instruction.
    EachLane(fn(f64, f64) -> f64),
}

/// An operation on the values in up to three earlier slots.
#[derive(Debug, Clone, Copy)]
pub struct Step(Operation, [u8; 3]);

impl Step {
    /// `None` for an unknown name.
    pub fn named(name: &str, operands: [u8; 3]) -> Option<Self> {
        let operation = match name {
            "+" => Operation::Add,
            "-" => Operation::Subtract,
            "*" => Operation::Multiply,
            "/" => Operation::Divide,
            "abs" => Operation::Abs,
            "sqrt" => Operation::Sqrt,
            "pmin" => Operation::Min,
            "pmax" => Operation::Max,
            "<" => Operation::Less,
            "==" => Operation::Equal,
            "&" => Operation::And,
            "ifelse" => Operation::Choose,
            "^" => Operation::EachLane(f64::powf),
            "exp" => Operation::EachLane(|x, _| x.exp()),
            "log" => Operation::EachLane(|x, _| x.ln()),
            "log1p" => Operation::EachLane(|x, _| x.ln_1p()),
            "sin" => Operation::EachLane(|x, _| x.sin()),
            "cos" => Operation::EachLane(|x, _| x.cos()),
            "floor" => Operation::EachLane(|x, _| x.floor()),
            _ => return None,
        };
        Some(Self(operation, operands))
    }
}

/// Slots 0 and 1 hold the two marks. The constants follow, then the result of each step.
#[derive(Debug, Clone)]
pub struct Program<'a> {
    /// The numbers in the function.
    pub constants: &'a [f64],
    /// One or more. The last gives f.
    pub steps: Vec<Step>,
}

#[repr(align(64))]
struct Slots([Lanes; SLOTS]);

thread_local! {
    /// Local tests run a program for a few pairs at a time, too few to pay for fresh working space.
    /// It lies on the heap, since not every system aligns a thread's own storage as vectors need.
    static WORKING_SPACE: Box<RefCell<Slots>> = Box::new(RefCell::new(Slots([[0.0; LANES]; SLOTS])));
}

/// A program with its working space.
pub(super) struct Machine<'a> {
    program: &'a Program<'a>,
    slots: &'a RefCell<Slots>,
}

impl Program<'_> {
    /// `work` must not start another program on this thread.
    pub(super) fn with_machine(&self, work: impl FnOnce(&Machine)) {
        assert!(2 + self.constants.len() + self.steps.len() <= SLOTS, "the program is too long");
        WORKING_SPACE.with(|slots| {
            for (slot, &value) in slots.borrow_mut().0[2..].iter_mut().zip(self.constants) {
                slot.fill(value);
            }
            work(&Machine { program: self, slots });
        });
    }

    /// Writes f of each `a` and `b`. Either may be a single value for all.
    pub fn evaluate(&self, a: &[f64], b: &[f64], values: &mut [f64], simd: Simd) {
        self.with_machine(|machine| {
            simd.run_vectors(Evaluation { machine, marks: [a, b], values })
        });
    }
}

impl Machine<'_> {
    #[inline(always)]
    pub fn run<V: Vector>(&self, a: V, b: V) -> V {
        let slots = &mut self.slots.borrow_mut().0;
        a.store(&mut slots[0]);
        b.store(&mut slots[1]);
        let (zero, one, mut value) = (a.splat(0.0), a.splat(1.0), a);
        let first = 2 + self.program.constants.len();
        for (slot, &Step(operation, operands)) in (first..).zip(&self.program.steps) {
            let x = a.load(&slots[usize::from(operands[0]) % SLOTS]);
            let y = a.load(&slots[usize::from(operands[1]) % SLOTS]);
            value = match operation {
                Operation::Add => x + y,
                Operation::Subtract => x - y,
                Operation::Multiply => x * y,
                Operation::Divide => x / y,
                Operation::Abs => x.abs(),
                Operation::Sqrt => x.sqrt(),
                Operation::Min => unless_nan(x, unless_nan(y, x.smaller(y))),
                Operation::Max => unless_nan(x, unless_nan(y, x.larger(y))),
                Operation::Less => unless_nan(x, unless_nan(y, x.if_less(y, one, zero))),
                Operation::Equal => unless_nan(x, unless_nan(y, x.if_equal(y, one, zero))),
                Operation::And => x.if_equal(
                    zero,
                    zero,
                    y.if_equal(zero, zero, unless_nan(x, unless_nan(y, one))),
                ),
                Operation::Choose => {
                    let otherwise = a.load(&slots[usize::from(operands[2]) % SLOTS]);
                    unless_nan(x, x.if_equal(zero, otherwise, y))
                }
                Operation::EachLane(f) => x.zip(y, f),
            };
            value.store(&mut slots[slot % SLOTS]);
        }
        value
    }
}

#[inline(always)]
fn unless_nan<V: Vector>(operand: V, result: V) -> V {
    operand.if_equal(operand, result, operand)
}

struct Evaluation<'a> {
    machine: &'a Machine<'a>,
    marks: [&'a [f64]; 2],
    values: &'a mut [f64],
}

impl VectorWork for Evaluation<'_> {
    type Output = ();
    const IS_WIDE: bool = true;

    #[inline(always)]
    fn run<V: Vector, const PARTS: usize>(self, zero: V) {
        let [a, b] = self.marks;
        for (start, values) in (0..).step_by(LANES).zip(self.values.chunks_mut(LANES)) {
            let f = self.machine.run(lanes_from(a, start, zero), lanes_from(b, start, zero));
            if values.len() == LANES {
                f.store(values);
            } else {
                let mut lanes = [0.0; LANES];
                f.store(&mut lanes);
                values.copy_from_slice(&lanes[..values.len()]);
            }
        }
    }
}

/// Past its end, a list repeats its last value.
#[inline(always)]
fn lanes_from<V: Vector>(marks: &[f64], start: usize, zero: V) -> V {
    match marks {
        [only] => zero.splat(*only),
        _ if start + LANES <= marks.len() => zero.load(&marks[start..]),
        _ => {
            let mut lanes = [marks[marks.len() - 1]; LANES];
            lanes[..marks.len() - start].copy_from_slice(&marks[start..]);
            zero.load(&lanes)
        }
    }
}
