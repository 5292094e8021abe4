//! Parses a formula in x, y, z and t, by precedence climbing.

use std::fmt;

use serde::Deserialize;

use super::tape::{Function, Step, Tape, Term};
use crate::text::nearest;

const INPUTS: [&str; 4] = ["x", "y", "z", "t"];
const TIME_INPUT: usize = 3;

/// The index of a formula's hidden fifth input variable, after x, y, z and t. It holds the width
/// over which the corners of `abs`, `min` and `max` are rounded.
const ROUNDING_INPUT: usize = 4;

/// The length of the longest formula that is accepted, which bounds the cost of evaluating it.
const MAX_FORMULA_BYTES: usize = 20_000;

/// The deepest nesting that is accepted, which keeps the recursive parser from overflowing the
/// stack.
const MAX_NESTING_DEPTH: usize = 100;

/// The name of each built-in function of one argument that compiles to a single step, with that
/// step's operation.
const PRIMITIVE_FUNCTIONS: [(&str, Function); 7] = [
    ("sin", Function::Sin),
    ("cos", Function::Cos),
    ("exp", Function::Exp),
    ("log", Function::Log),
    ("sqrt", Function::Sqrt),
    ("tanh", Function::Tanh),
    ("atan", Function::Atan),
];

/// The name and the parameter list of each built-in function that compiles to several arithmetic
/// steps. A list that ends in dots accepts more arguments.
const COMPOUND_FUNCTIONS: [(&str, &str); 11] = [
    ("tan", "a"),
    ("abs", "a"),
    ("pow", "a, b"),
    ("min", "a, b, ..."),
    ("max", "a, b, ..."),
    ("length", "a, b, ..."),
    ("blend", "width, a, b, ..."),
    ("sphere", "x, y, z, radius"),
    ("torus", "x, y, z, radius, tube"),
    ("box", "x, y, z, width, height, depth"),
    ("capsule", "x1, y1, z1, x2, y2, z2, radius"),
];

/// The built-in functions that are defined by a formula, in which the arguments are named a, b, c
/// and so on. `along` is a helper for `capsule` that users cannot call. It gives the position of
/// (x, y, z) along the capsule's axis, as a fraction of the axis's length.
const DEFINITIONS: [(&str, &str); 5] = [
    ("tan", "sin(a) / cos(a)"),
    ("sphere", "length(x - a, y - b, z - c) - d"),
    ("torus", "length(length(x - a, z - c) - d, y - b) - e"),
    ("box", "max(abs(x - a) - d / 2, abs(y - b) - e / 2, abs(z - c) - f / 2)"),
    (
        "along",
        "((x - a) * (d - a) + (y - b) * (e - b) + (z - c) * (f - c)) / ((d - a)^2 + (e - b)^2 + (f - c)^2 + 1e-30)",
    ),
];

/// A valid formula in x, y, z and t, as its text and as the list of arithmetic steps compiled from
/// it.
#[derive(Clone, Deserialize)]
#[serde(try_from = "String")]
pub struct Formula {
    text: String,
    tape: Tape,
    result: Term,
}

/// A syntax error in a formula.
#[derive(Debug)]
struct ParseError {
    problem: String,
    /// The number of bytes from the error to the end of the text.
    bytes_left: usize,
}

/// A recursive-descent parser that compiles a formula's text into arithmetic steps, which it
/// appends to `tape`.
struct Parser<'a> {
    /// The text that has not been read yet.
    rest: &'a str,
    tape: &'a mut Tape,
    depth: usize,
    /// While the formula that defines a built-in function is parsed, the steps that its variables
    /// a, b, c and so on stand for. It is empty for a user's formula.
    arguments: &'a [Term],
}

impl Formula {
    /// Returns whether the formula uses t.
    pub fn is_animated(&self) -> bool {
        self.tape.steps.contains(&Step::Input(TIME_INPUT))
    }

    /// Returns whether the formula uses x, y or z.
    pub fn is_spatial(&self) -> bool {
        (0..TIME_INPUT).any(|axis| self.tape.steps.contains(&Step::Input(axis)))
    }

    /// Returns the formula's value at the origin at `time`.
    pub fn value_at_origin(&self, time: f64) -> f64 {
        let (tape, result) = self.at(time, 1e-9);
        tape.evaluate([0.0; 3], [result])[0]
    }

    /// Returns the formula at `time` as a list of arithmetic steps in x, y and z alone, and the
    /// index of the step that holds its result. The corners of `abs`, `min` and `max` are rounded
    /// over the width `rounding`.
    pub fn at(&self, time: f64, rounding: f64) -> (Tape, Term) {
        self.tape
            .specialize(self.result, |input| [None, None, None, Some(time), Some(rounding)][input])
    }
}

impl fmt::Debug for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.text.fmt(f)
    }
}

impl TryFrom<String> for Formula {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        if text.len() > MAX_FORMULA_BYTES {
            return Err(format!(
                "the formula has over {MAX_FORMULA_BYTES} characters; part it into several surfaces"
            ));
        }
        let mut tape = Tape::default();
        match (Parser { rest: &text, tape: &mut tape, depth: 0, arguments: &[] }).equation() {
            Ok(result) => Ok(Self { text, tape, result }),
            Err(ParseError { problem, bytes_left }) => {
                let before = &text[..(text.len() - bytes_left).min(text.trim_end().len())];
                let (row, start) =
                    (before.matches('\n').count(), before.rfind('\n').map_or(0, |end| end + 1));
                let line = text.lines().nth(row).unwrap_or_default().replace(char::is_control, " ");
                let column = before[start..].chars().count() + 1;
                let row = if text.trim().contains('\n') {
                    format!("line {}, ", row + 1)
                } else {
                    String::new()
                };
                Err(format!(
                    "at {row}column {column} of the formula, {problem}\n    {line}\n    {:>column$}",
                    '^'
                ))
            }
        }
    }
}

impl<'a> Parser<'a> {
    /// Parses the whole text. An equation stands for the difference of its two sides.
    fn equation(&mut self) -> Result<Term, ParseError> {
        let left = self.sum()?;
        let right = if self.take("=") { self.sum()? } else { self.tape.constant(0.0) };
        match self.rest.chars().next() {
            None => Ok(self.tape.subtract(left, right)),
            Some(')') => Err(self.error("this bracket was never opened")),
            Some(_) => Err(self.error("an operator such as + or * is missing")),
        }
    }

    fn sum(&mut self) -> Result<Term, ParseError> {
        self.binary_chain([("+", Tape::add), ("-", Tape::subtract)], Self::product)
    }

    fn product(&mut self) -> Result<Term, ParseError> {
        self.binary_chain([("*", Tape::multiply), ("/", Tape::divide)], Self::power)
    }

    /// Parses operands that are joined by left-associative `operators` of equal precedence.
    fn binary_chain(
        &mut self,
        operators: [(&str, Operator); 2],
        operand: fn(&mut Self) -> Result<Term, ParseError>,
    ) -> Result<Term, ParseError> {
        let mut left = operand(self)?;
        while let Some((_, operator)) = operators.into_iter().find(|(sign, _)| self.take(sign)) {
            let right = operand(self)?;
            left = operator(self.tape, left, right);
        }
        Ok(left)
    }

    fn power(&mut self) -> Result<Term, ParseError> {
        self.depth += 1;
        if self.depth > MAX_NESTING_DEPTH {
            return Err(self.error("it is nested too deeply"));
        }
        let term = if self.take("-") {
            self.power().map(|term| self.tape.scale(term, -1.0))
        } else if self.take("+") {
            self.power()
        } else {
            let base = self.atom()?;
            if self.take("^") || self.take("**") {
                self.power().map(|power| self.raise(base, power))
            } else {
                Ok(base)
            }
        };
        self.depth -= 1;
        term
    }

    fn atom(&mut self) -> Result<Term, ParseError> {
        if self.take("(") {
            let term = self.sum()?;
            return self.expect_closing_bracket().map(|()| term);
        }
        let bytes_left = self.rest.len();
        if self.rest.starts_with(|next: char| next.is_ascii_digit() || next == '.') {
            let max_length = self
                .rest
                .chars()
                .take(64)
                .take_while(|&next| "0123456789.eE+-".contains(next))
                .count();
            let number = (1..=max_length)
                .rev()
                .find_map(|end| Some((end, self.rest[..end].parse::<f64>().ok()?)));
            let (end, number) = number
                .filter(|(_, number)| number.is_finite())
                .ok_or_else(|| self.error("this is not a usable number"))?;
            self.rest = &self.rest[end..];
            return Ok(self.tape.constant(number));
        }
        let name;
        (name, self.rest) = self
            .rest
            .split_at(self.rest.find(|next: char| !next.is_alphanumeric()).unwrap_or(bytes_left));
        let argument = ["a", "b", "c", "d", "e", "f", "g"]
            .iter()
            .zip(self.arguments)
            .find(|entry| *entry.0 == name);
        match (name, INPUTS.iter().position(|&input| input == name), argument) {
            ("", ..) => Err(self.error("a number, a name or a bracket is missing")),
            ("pi", ..) => Ok(self.tape.constant(std::f64::consts::PI)),
            (_, Some(input), _) => Ok(self.tape.push(Step::Input(input))),
            (.., Some((_, &term))) => Ok(term),
            _ => self.call(name, bytes_left),
        }
    }

    /// Parses the bracketed arguments of the function `name`, and compiles the call. `bytes_left`
    /// is the distance from the start of the name to the end of the text, for locating errors.
    fn call(&mut self, name: &str, bytes_left: usize) -> Result<Term, ParseError> {
        let known =
            PRIMITIVE_FUNCTIONS.iter().map(|entry| (entry.0, "a")).chain(COMPOUND_FUNCTIONS);
        let Some((_, usage)) = known.clone().find(|entry| entry.0 == name) else {
            let suggestion = nearest(name, known.map(|entry| entry.0)).filter(|_| name.len() > 1);
            let hint = suggestion.map_or("the variables are x, y, z and t".into(), |name| {
                format!("did you mean `{name}`?")
            });
            return Err(ParseError {
                problem: format!("`{name}` is not known; {hint}"),
                bytes_left,
            });
        };
        let mut terms = Vec::new();
        while self.take(if terms.is_empty() { "(" } else { "," }) {
            terms.push(self.sum()?);
        }
        if !terms.is_empty() {
            self.expect_closing_bracket()?;
        }
        let (count, takes_more) = (usage.split(',').count(), usage.ends_with('.'));
        if terms.len() != count && !(takes_more && terms.len() >= count - 1) {
            return Err(ParseError {
                problem: format!("`{name}` is written {name}({usage})"),
                bytes_left,
            });
        }
        Ok(self.build(name, &terms))
    }

    /// Compiles a call of the built-in function `name`, whose arguments are the results of the
    /// steps `terms`. Returns the index of the step that holds its result.
    fn build(&mut self, name: &str, terms: &[Term]) -> Term {
        let rounding = self.tape.push(Step::Input(ROUNDING_INPUT));
        match name {
            "abs" => self.rounded_abs(terms[0], rounding),
            "pow" => self.raise(terms[0], terms[1]),
            "min" => self.rounded_extremum(terms, rounding, Tape::subtract),
            "max" => self.rounded_extremum(terms, rounding, Tape::add),
            "blend" => {
                let width = self.rounded_abs(terms[0], rounding);
                self.rounded_extremum(&terms[1..], width, Tape::subtract)
            }
            "length" => {
                let squares: Vec<_> =
                    terms.iter().map(|&term| self.tape.multiply(term, term)).collect();
                let sum =
                    squares[1..].iter().fold(squares[0], |sum, &square| self.tape.add(sum, square));
                self.tape.apply(Function::Sqrt, sum)
            }
            "capsule" => {
                let ([zero, one, width], along) = (
                    [0.0, 1.0, 0.02].map(|number| self.tape.constant(number)),
                    self.build("along", terms),
                );
                let along = self.rounded_extremum(&[along, zero], width, Tape::add);
                let along = self.rounded_extremum(&[along, one], width, Tape::subtract);
                let [x, y, z] = [0, 1, 2].map(|axis| {
                    self.expand("a + (b - a) * c", &[terms[axis], terms[axis + 3], along])
                });
                self.build("sphere", &[x, y, z, terms[6]])
            }
            _ => match (
                PRIMITIVE_FUNCTIONS.iter().find(|entry| entry.0 == name),
                DEFINITIONS.iter().find(|entry| entry.0 == name),
            ) {
                (Some(&(_, function)), _) => self.tape.apply(function, terms[0]),
                (_, definition) => {
                    self.expand(definition.expect("each function is built or defined").1, terms)
                }
            },
        }
    }

    /// Compiles `rest`, the formula that defines a built-in function, with `arguments` in place of
    /// its variables a, b, c and so on. Returns the index of the step that holds the result.
    fn expand(&mut self, rest: &str, arguments: &[Term]) -> Term {
        Parser { rest, tape: self.tape, depth: 0, arguments }
            .equation()
            .expect("the definitions are valid")
    }

    fn raise(&mut self, base: Term, power: Term) -> Term {
        match self
            .tape
            .constant_value(power)
            .filter(|power| power.fract() == 0.0 && power.abs() < 1e3)
        {
            Some(whole) => self.tape.apply(Function::Power(whole as i32), base),
            None => self.expand("exp(b * log(a))", &[base, power]),
        }
    }

    /// Returns the absolute value of `term`, with its corner rounded within `width` of zero.
    fn rounded_abs(&mut self, term: Term, width: Term) -> Term {
        let scaled = self.tape.divide(term, width);
        let rounded = self.tape.apply(Function::RoundedAbs(0), scaled);
        self.tape.multiply(rounded, width)
    }

    /// Appends the steps for the maximum of `terms` if `combine` is addition, or their minimum if
    /// it is subtraction, using (a + b ± |a − b|) / 2. The result is smoothed where two values are
    /// within `width` of each other.
    fn rounded_extremum(&mut self, terms: &[Term], width: Term, combine: Operator) -> Term {
        terms[1..].iter().fold(terms[0], |a, &b| {
            let (sum, gap) = (self.tape.add(a, b), self.tape.subtract(a, b));
            let gap = self.rounded_abs(gap, width);
            let twice = combine(self.tape, sum, gap);
            self.tape.scale(twice, 0.5)
        })
    }

    fn expect_closing_bracket(&mut self) -> Result<(), ParseError> {
        self.take(")")
            .then_some(())
            .ok_or_else(|| self.error("an operator or a closing bracket is missing"))
    }

    /// Skips whitespace, and then consumes `sign` if it comes next. Returns whether it did.
    fn take(&mut self, sign: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(sign).map(|rest| self.rest = rest).is_some()
    }

    fn error(&self, problem: &str) -> ParseError {
        ParseError { problem: problem.into(), bytes_left: self.rest.len() }
    }
}

type Operator = fn(&mut Tape, Term, Term) -> Term;
