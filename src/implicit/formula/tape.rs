//! A function of x, y, z and t as a list of arithmetic steps, with symbolic differentiation.

use std::ops::{Add, Mul, Sub};

use rustc_hash::FxHashMap;

/// The index of a step in a [`Tape`], the list of operations of a compiled formula. It stands for
/// that step's result.
pub type Term = usize;

/// One arithmetic operation of a compiled formula. Its operands are the indices of earlier steps.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Step {
    /// A number, stored as the bits of an `f64` so that steps can be hashed.
    Constant(u64),
    /// The input variable with this index. The first three are x, y and z.
    Input(usize),
    Add(Term, Term),
    Subtract(Term, Term),
    Multiply(Term, Term),
    Apply(Function, Term),
}

/// A function of one argument that a step of a compiled formula can apply.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Function {
    Sin,
    Cos,
    Exp,
    Log,
    Sqrt,
    Tanh,
    Atan,
    Power(i32),
    /// A smoothed absolute value (0), or its first (1) or second (2) derivative. The corner is
    /// rounded by a cubic between −1 and 1, so that both derivatives exist.
    RoundedAbs(u8),
}

/// A type in which a compiled formula can be evaluated: `f64`, or an interval.
pub trait Number:
    Copy + From<f64> + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
    fn apply(self, function: Function) -> Self;
}

/// An expression as a list of steps, each of which uses only earlier steps.
///
/// Identical steps are stored once, and operations on constants are folded as they are added.
#[derive(Default, Clone)]
pub struct Tape {
    pub steps: Vec<Step>,
    terms_by_step: FxHashMap<Step, Term>,
}

impl Number for f64 {
    #[inline]
    fn apply(self, function: Function) -> Self {
        let depth_in_corner = || (1.0 - self.abs()).max(0.0);
        match function {
            Function::Sin => self.sin(),
            Function::Cos => self.cos(),
            Function::Exp => self.exp(),
            Function::Log => self.ln(),
            Function::Sqrt => self.sqrt(),
            Function::Tanh => self.tanh(),
            Function::Atan => self.atan(),
            Function::Power(2) => self * self,
            Function::Power(-1) => self.recip(),
            Function::Power(power) => self.powi(power),
            Function::RoundedAbs(0) => self.abs() + depth_in_corner().powi(3) / 3.0,
            Function::RoundedAbs(1) => (1.0 - depth_in_corner().powi(2)).copysign(self),
            Function::RoundedAbs(_) => 2.0 * depth_in_corner(),
        }
    }
}

impl Tape {
    pub fn constant(&mut self, value: f64) -> Term {
        self.push(Step::Constant(value.to_bits()))
    }

    /// Returns the value of the step at index `term`, if that step is a constant.
    pub fn constant_value(&self, term: Term) -> Option<f64> {
        if let Step::Constant(bits) = self.steps[term] { Some(f64::from_bits(bits)) } else { None }
    }

    /// Returns whether any step up to and including `term` divides by a value that is not constant.
    pub fn has_division(&self, term: Term) -> bool {
        self.steps[..=term].iter().any(|step| matches!(step, Step::Apply(Function::Power(..0), _)))
    }

    pub fn add(&mut self, a: Term, b: Term) -> Term {
        match (self.constant_value(a), self.constant_value(b)) {
            (Some(a), Some(b)) => self.constant(a + b),
            (Some(0.0), _) => b,
            (_, Some(0.0)) => a,
            _ => self.push(Step::Add(a.min(b), a.max(b))),
        }
    }

    pub fn subtract(&mut self, a: Term, b: Term) -> Term {
        match (self.constant_value(a), self.constant_value(b)) {
            (Some(a), Some(b)) => self.constant(a - b),
            (_, Some(0.0)) => a,
            _ => self.push(Step::Subtract(a, b)),
        }
    }

    pub fn multiply(&mut self, a: Term, b: Term) -> Term {
        match (self.constant_value(a), self.constant_value(b)) {
            (Some(a), Some(b)) => self.constant(a * b),
            (Some(0.0), _) | (_, Some(1.0)) => a,
            (Some(1.0), _) | (_, Some(0.0)) => b,
            _ if a == b => self.apply(Function::Power(2), a),
            _ => self.push(Step::Multiply(a.min(b), a.max(b))),
        }
    }

    pub fn divide(&mut self, a: Term, b: Term) -> Term {
        let inverse = self.apply(Function::Power(-1), b);
        self.multiply(a, inverse)
    }

    pub fn scale(&mut self, term: Term, factor: f64) -> Term {
        let factor = self.constant(factor);
        self.multiply(term, factor)
    }

    pub fn apply(&mut self, function: Function, term: Term) -> Term {
        match (function, self.constant_value(term)) {
            (_, Some(value)) => self.constant(value.apply(function)),
            (Function::Power(0), _) => self.constant(1.0),
            (Function::Power(1), _) => term,
            _ => self.push(Step::Apply(function, term)),
        }
    }

    /// Returns the index of `step` on the tape, appending it unless an identical step is already
    /// there.
    pub fn push(&mut self, step: Step) -> Term {
        *self.terms_by_step.entry(step).or_insert_with(|| {
            self.steps.push(step);
            self.steps.len() - 1
        })
    }

    /// Copies the steps up to `term`, replacing with a constant each input for which `fixed`
    /// returns a value. Returns the new tape, and the index of `term` on it.
    pub fn specialize(&self, term: Term, fixed: impl Fn(usize) -> Option<f64>) -> (Self, Term) {
        let (mut tape, mut new_terms) = (Self::default(), Vec::new());
        for &step in &self.steps[..=term] {
            new_terms.push(match step {
                Step::Constant(_) => tape.push(step),
                Step::Input(input) => {
                    tape.push(fixed(input).map_or(step, |value| Step::Constant(value.to_bits())))
                }
                Step::Add(a, b) => tape.add(new_terms[a], new_terms[b]),
                Step::Subtract(a, b) => tape.subtract(new_terms[a], new_terms[b]),
                Step::Multiply(a, b) => tape.multiply(new_terms[a], new_terms[b]),
                Step::Apply(function, a) => tape.apply(function, new_terms[a]),
            });
        }
        (tape, new_terms[term])
    }

    /// Appends the steps that differentiate each of the first `count` steps with respect to the
    /// input variable `by_input`, by the chain rule. Returns the index of the step that holds each
    /// derivative.
    pub fn differentiate(&mut self, count: usize, by_input: usize) -> Vec<Term> {
        let mut derivatives = Vec::with_capacity(count);
        for term in 0..count {
            derivatives.push(match self.steps[term] {
                Step::Constant(_) => self.constant(0.0),
                Step::Input(input) => self.constant(f64::from(input == by_input)),
                Step::Add(a, b) => self.add(derivatives[a], derivatives[b]),
                Step::Subtract(a, b) => self.subtract(derivatives[a], derivatives[b]),
                Step::Multiply(a, b) => {
                    let [left, right] =
                        [self.multiply(derivatives[a], b), self.multiply(a, derivatives[b])];
                    self.add(left, right)
                }
                Step::Apply(function, a) => {
                    let derivative = self.derivative(function, a, term);
                    self.multiply(derivative, derivatives[a])
                }
            });
        }
        derivatives
    }

    /// Evaluates the tape with x, y and z set to `inputs`, and returns the results of the steps at
    /// the indices `terms`. The tape must use no other input.
    #[inline]
    pub fn evaluate<T: Number, const N: usize>(&self, inputs: [T; 3], terms: [Term; N]) -> [T; N] {
        let count = terms.iter().fold(0, |count, term| count.max(term + 1));
        let mut values = vec![T::from(0.0); count];
        for (term, step) in self.steps[..count].iter().enumerate() {
            values[term] = match *step {
                Step::Constant(bits) => f64::from_bits(bits).into(),
                Step::Input(input) => inputs[input],
                Step::Add(a, b) => values[a] + values[b],
                Step::Subtract(a, b) => values[a] - values[b],
                Step::Multiply(a, b) => values[a] * values[b],
                Step::Apply(function, a) => values[a].apply(function),
            };
        }
        terms.map(|term| values[term])
    }

    /// Appends the steps that compute f′(a), where f is `function`, and returns the index of the
    /// result. `a` and `value` are the indices of the steps that compute a and f(a).
    fn derivative(&mut self, function: Function, a: Term, value: Term) -> Term {
        let one = self.constant(1.0);
        let (factor, function, term) = match function {
            Function::Sin => (1.0, Function::Cos, a),
            Function::Cos => (-1.0, Function::Sin, a),
            Function::Exp => return value,
            Function::Log => (1.0, Function::Power(-1), a),
            Function::Sqrt => (0.5, Function::Power(-1), value),
            Function::Tanh => {
                let square = self.multiply(value, value);
                return self.subtract(one, square);
            }
            Function::Atan => {
                let square = self.multiply(a, a);
                (1.0, Function::Power(-1), self.add(one, square))
            }
            Function::Power(power) => (power.into(), Function::Power(power - 1), a),
            Function::RoundedAbs(order) => (1.0, Function::RoundedAbs(order + 1), a),
        };
        let derivative = self.apply(function, term);
        self.scale(derivative, factor)
    }
}
