//! A user's function as a list of arithmetic steps, which run in vectors with no table.

use std::cell::{RefCell, RefMut};

use super::formula::BATCH_PAIRS;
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
    /// The same for the two marks themselves, which are never NaN.
    MinOfMarks,
    MaxOfMarks,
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
        let are_marks = operands[0] < 2 && operands[1] < 2;
        let operation = match name {
            "+" => Operation::Add,
            "-" => Operation::Subtract,
            "*" => Operation::Multiply,
            "/" => Operation::Divide,
            "abs" => Operation::Abs,
            "sqrt" => Operation::Sqrt,
            "pmin" if are_marks => Operation::MinOfMarks,
            "pmax" if are_marks => Operation::MaxOfMarks,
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
struct Slots([[Lanes; BATCH_PAIRS]; SLOTS]);

thread_local! {
    /// Local tests run a program for a few pairs at a time, too few to pay for fresh working space.
    /// It lies on the heap, since not every system aligns a thread's own storage as vectors need.
    static WORKING_SPACE: Box<RefCell<Slots>> = Box::new(RefCell::new(Slots([[[0.0; LANES]; BATCH_PAIRS]; SLOTS])));
}

/// A program with its working space.
pub(super) struct Machine<'a> {
    program: &'a Program<'a>,
    slots: &'a RefCell<Slots>,
}

/// Up to [`BATCH_PAIRS`] pairs of marks, which take each step together. One pair alone would spend
/// most of its time in choosing the next step, and in waiting for the last one.
pub(super) struct Batch<'a> {
    program: &'a Program<'a>,
    slots: RefMut<'a, Slots>,
}

impl Program<'_> {
    /// `work` must not start another program on this thread.
    pub(super) fn with_machine(&self, work: impl FnOnce(&Machine)) {
        assert!(2 + self.constants.len() + self.steps.len() <= SLOTS, "the program is too long");
        WORKING_SPACE.with(|slots| {
            for (slot, &value) in slots.borrow_mut().0[2..].iter_mut().zip(self.constants) {
                slot.as_flattened_mut().fill(value);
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
    pub fn batch(&self) -> Batch<'_> {
        Batch { program: self.program, slots: self.slots.borrow_mut() }
    }

    /// f of a single pair.
    #[inline(always)]
    pub fn run<V: Vector>(&self, a: V, b: V) -> V {
        let mut batch = self.batch();
        batch.put(0, a, b);
        batch.run(1, a);
        batch.value(0, a)
    }
}

impl Batch<'_> {
    #[inline(always)]
    pub fn put<V: Vector>(&mut self, pair: usize, a: V, b: V) {
        a.store(&mut self.slots.0[0][pair]);
        b.store(&mut self.slots.0[1][pair]);
    }

    /// Takes the first `count` pairs through all steps, in vectors like `any`.
    #[inline(always)]
    pub fn run<V: Vector>(&mut self, count: usize, any: V) {
        let (zero, one, slots) = (any.splat(0.0), any.splat(1.0), &mut self.slots.0);
        let first = 2 + self.program.constants.len();
        for (slot, &Step(operation, operands)) in (first..).zip(&self.program.steps) {
            macro_rules! each_pair {
                (|$($operand:ident),*| $value:expr) => {
                    for pair in 0..count.min(BATCH_PAIRS) {
                        let mut places = operands.into_iter();
                        $(
                            let place = usize::from(places.next().unwrap_or(0)) % SLOTS;
                            let $operand = any.load(&slots[place][pair]);
                        )*
                        $value.store(&mut slots[slot % SLOTS][pair]);
                    }
                };
            }
            match operation {
                Operation::Add => each_pair!(|x, y| x + y),
                Operation::Subtract => each_pair!(|x, y| x - y),
                Operation::Multiply => each_pair!(|x, y| x * y),
                Operation::Divide => each_pair!(|x, y| x / y),
                Operation::Abs => each_pair!(|x| x.abs()),
                Operation::Sqrt => each_pair!(|x| x.sqrt()),
                Operation::Min => each_pair!(|x, y| unless_nan(x, unless_nan(y, x.smaller(y)))),
                Operation::Max => each_pair!(|x, y| unless_nan(x, unless_nan(y, x.larger(y)))),
                Operation::MinOfMarks => each_pair!(|x, y| x.smaller(y)),
                Operation::MaxOfMarks => each_pair!(|x, y| x.larger(y)),
                Operation::Less => {
                    each_pair!(|x, y| unless_nan(x, unless_nan(y, x.if_less(y, one, zero))))
                }
                Operation::Equal => {
                    each_pair!(|x, y| unless_nan(x, unless_nan(y, x.if_equal(y, one, zero))))
                }
                Operation::And => each_pair!(|x, y| {
                    let unless_false = unless_nan(x, unless_nan(y, one));
                    x.if_equal(zero, zero, y.if_equal(zero, zero, unless_false))
                }),
                Operation::Choose => {
                    each_pair!(|x, y, otherwise| unless_nan(x, x.if_equal(zero, otherwise, y)))
                }
                Operation::EachLane(f) => each_pair!(|x, y| x.zip(y, f)),
            }
        }
    }

    /// f of a pair that has been run.
    #[inline(always)]
    pub fn value<V: Vector>(&self, pair: usize, any: V) -> V {
        let last = 1 + self.program.constants.len() + self.program.steps.len();
        any.load(&self.slots.0[last % SLOTS][pair])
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
