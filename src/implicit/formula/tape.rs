//! A function of x, y, z and t as a list of steps, each of which uses earlier ones.
//!
//! Steps that are alike are made once, and constants are folded. Derivatives are more steps, by the chain rule.

use std::ops::{Add, Mul, Sub};

use rustc_hash::FxHashMap;

/// A step's place on its tape.
pub type Term = usize;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Step {
    /// The bits of a number.
    Constant(u64),
    Input(usize),
    Add(Term, Term),
    Subtract(Term, Term),
    Multiply(Term, Term),
    Apply(Function, Term),
}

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
    /// The magnitude, rounded by a cubic between −1 and 1 so that it has two derivatives; or one of those.
    Rounded(u8),
}

/// What a tape can be run on.
pub trait Number:
    Copy + From<f64> + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
    fn apply(self, function: Function) -> Self;
}

#[derive(Default, Clone)]
pub struct Tape {
    pub steps: Vec<Step>,
    places: FxHashMap<Step, Term>,
}

impl Number for f64 {
    #[inline]
    fn apply(self, function: Function) -> Self {
        let within = || (1.0 - self.abs()).max(0.0);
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
            Function::Rounded(0) => self.abs() + within().powi(3) / 3.0,
            Function::Rounded(1) => (1.0 - within().powi(2)).copysign(self),
            Function::Rounded(_) => 2.0 * within(),
        }
    }
}

impl Tape {
    pub fn constant(&mut self, number: f64) -> Term {
        self.push(Step::Constant(number.to_bits()))
    }

    /// That of a term which depends on no input.
    pub fn number(&self, term: Term) -> Option<f64> {
        if let Step::Constant(bits) = self.steps[term] { Some(f64::from_bits(bits)) } else { None }
    }

    /// Whether any step up to a term divides by something that varies.
    pub fn divides(&self, term: Term) -> bool {
        self.steps[..=term].iter().any(|step| matches!(step, Step::Apply(Function::Power(..0), _)))
    }

    pub fn add(&mut self, a: Term, b: Term) -> Term {
        match (self.number(a), self.number(b)) {
            (Some(a), Some(b)) => self.constant(a + b),
            (Some(0.0), _) => b,
            (_, Some(0.0)) => a,
            _ => self.push(Step::Add(a.min(b), a.max(b))),
        }
    }

    pub fn subtract(&mut self, a: Term, b: Term) -> Term {
        match (self.number(a), self.number(b)) {
            (Some(a), Some(b)) => self.constant(a - b),
            (_, Some(0.0)) => a,
            _ => self.push(Step::Subtract(a, b)),
        }
    }

    pub fn multiply(&mut self, a: Term, b: Term) -> Term {
        match (self.number(a), self.number(b)) {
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
        match (function, self.number(term)) {
            (_, Some(number)) => self.constant(number.apply(function)),
            (Function::Power(0), _) => self.constant(1.0),
            (Function::Power(1), _) => term,
            _ => self.push(Step::Apply(function, term)),
        }
    }

    pub fn push(&mut self, step: Step) -> Term {
        *self.places.entry(step).or_insert_with(|| {
            self.steps.push(step);
            self.steps.len() - 1
        })
    }

    /// A tape for just one term, with a number for each input that is `fixed`; and that term's place on it.
    pub fn with(&self, term: Term, fixed: impl Fn(usize) -> Option<f64>) -> (Self, Term) {
        let (mut tape, mut places) = (Self::default(), Vec::new());
        for &step in &self.steps[..=term] {
            places.push(match step {
                Step::Constant(_) => tape.push(step),
                Step::Input(input) => {
                    tape.push(fixed(input).map_or(step, |number| Step::Constant(number.to_bits())))
                }
                Step::Add(a, b) => tape.add(places[a], places[b]),
                Step::Subtract(a, b) => tape.subtract(places[a], places[b]),
                Step::Multiply(a, b) => tape.multiply(places[a], places[b]),
                Step::Apply(function, a) => tape.apply(function, places[a]),
            });
        }
        (tape, places[term])
    }

    /// The derivative of each of the first `count` terms by an input.
    pub fn derive(&mut self, count: usize, by: usize) -> Vec<Term> {
        let mut rates = Vec::with_capacity(count);
        for term in 0..count {
            rates.push(match self.steps[term] {
                Step::Constant(_) => self.constant(0.0),
                Step::Input(input) => self.constant(f64::from(input == by)),
                Step::Add(a, b) => self.add(rates[a], rates[b]),
                Step::Subtract(a, b) => self.subtract(rates[a], rates[b]),
                Step::Multiply(a, b) => {
                    let [left, right] = [self.multiply(rates[a], b), self.multiply(a, rates[b])];
                    self.add(left, right)
                }
                Step::Apply(function, a) => {
                    let slope = self.slope(function, a, term);
                    self.multiply(slope, rates[a])
                }
            });
        }
        rates
    }

    /// The values of some terms.
    #[inline]
    pub fn run<T: Number, const N: usize>(&self, inputs: [T; 3], terms: [Term; N]) -> [T; N] {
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

    /// The derivative of a function at `a`, where it is `value`.
    fn slope(&mut self, function: Function, a: Term, value: Term) -> Term {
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
            Function::Rounded(order) => (1.0, Function::Rounded(order + 1), a),
        };
        let slope = self.apply(function, term);
        self.scale(slope, factor)
    }
}
