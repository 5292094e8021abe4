//! Reads a formula in x, y, z and t, by precedence climbing.

use std::fmt;

use serde::Deserialize;

use super::tape::{Function, Step, Tape, Term};
use crate::text::nearest;

const INPUTS: [&str; 4] = ["x", "y", "z", "t"];
const TIME: usize = 3;

/// The input over which `abs`, `min` and `max` are rounded.
const ROUNDING: usize = 4;

const LONGEST: usize = 20_000;
const DEEPEST: usize = 100;

/// The functions that take one argument, and are on the tape as they are.
const PLAIN: [(&str, Function); 7] = [
    ("sin", Function::Sin),
    ("cos", Function::Cos),
    ("exp", Function::Exp),
    ("log", Function::Log),
    ("sqrt", Function::Sqrt),
    ("tanh", Function::Tanh),
    ("atan", Function::Atan),
];

/// The others, with their arguments. Those that end in dots take more.
const COMPOUND: [(&str, &str); 11] = [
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

/// Functions that are written with others. Their arguments are a, b, c and so on.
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

#[derive(Clone, Deserialize)]
#[serde(try_from = "String")]
pub struct Formula {
    text: String,
    tape: Tape,
    result: Term,
}

/// A problem, and how many bytes of the text were left where it is.
type Slip = (String, usize);

struct Parser<'a> {
    rest: &'a str,
    tape: &'a mut Tape,
    depth: usize,
    /// Those of the definition that is being read.
    arguments: &'a [Term],
}

impl Formula {
    pub fn is_animated(&self) -> bool {
        self.tape.steps.contains(&Step::Input(TIME))
    }

    pub fn is_spatial(&self) -> bool {
        (0..TIME).any(|axis| self.tape.steps.contains(&Step::Input(axis)))
    }

    /// Its value at the origin.
    pub fn number(&self, time: f64) -> f64 {
        let (tape, result) = self.at(time, 1e-9);
        tape.run([0.0; 3], [result])[0]
    }

    /// As a function of space alone.
    pub fn at(&self, time: f64, rounding: f64) -> (Tape, Term) {
        self.tape.with(self.result, |input| [None, None, None, Some(time), Some(rounding)][input])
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
        if text.len() > LONGEST {
            return Err(format!(
                "the formula has over {LONGEST} characters; part it into several surfaces"
            ));
        }
        let mut tape = Tape::default();
        match (Parser { rest: &text, tape: &mut tape, depth: 0, arguments: &[] }).whole() {
            Ok(result) => Ok(Self { text, tape, result }),
            Err((problem, left)) => {
                let before = &text[..(text.len() - left).min(text.trim_end().len())];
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
    /// An equation stands for the difference of its sides.
    fn whole(&mut self) -> Result<Term, Slip> {
        let left = self.sum()?;
        let right = if self.take("=") { self.sum()? } else { self.tape.constant(0.0) };
        match self.rest.chars().next() {
            None => Ok(self.tape.subtract(left, right)),
            Some(')') => Err(self.slip("this bracket was never opened")),
            Some(_) => Err(self.slip("an operator such as + or * is missing")),
        }
    }

    fn sum(&mut self) -> Result<Term, Slip> {
        self.chain([("+", Tape::add), ("-", Tape::subtract)], Self::product)
    }

    fn product(&mut self) -> Result<Term, Slip> {
        self.chain([("*", Tape::multiply), ("/", Tape::divide)], Self::power)
    }

    fn chain(
        &mut self,
        operators: [(&str, Operator); 2],
        operand: fn(&mut Self) -> Result<Term, Slip>,
    ) -> Result<Term, Slip> {
        let mut left = operand(self)?;
        while let Some((_, operator)) = operators.into_iter().find(|(sign, _)| self.take(sign)) {
            let right = operand(self)?;
            left = operator(self.tape, left, right);
        }
        Ok(left)
    }

    fn power(&mut self) -> Result<Term, Slip> {
        self.depth += 1;
        if self.depth > DEEPEST {
            return Err(self.slip("it is nested too deeply"));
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

    fn atom(&mut self) -> Result<Term, Slip> {
        if self.take("(") {
            let term = self.sum()?;
            return self.close().map(|()| term);
        }
        let left = self.rest.len();
        if self.rest.starts_with(|next: char| next.is_ascii_digit() || next == '.') {
            let figures = self
                .rest
                .chars()
                .take(64)
                .take_while(|&next| "0123456789.eE+-".contains(next))
                .count();
            let number = (1..=figures)
                .rev()
                .find_map(|end| Some((end, self.rest[..end].parse::<f64>().ok()?)));
            let (end, number) = number
                .filter(|own| own.1.is_finite())
                .ok_or_else(|| self.slip("this is not a usable number"))?;
            self.rest = &self.rest[end..];
            return Ok(self.tape.constant(number));
        }
        let name;
        (name, self.rest) = self
            .rest
            .split_at(self.rest.find(|next: char| !next.is_alphanumeric()).unwrap_or(left));
        let argument = ["a", "b", "c", "d", "e", "f", "g"]
            .iter()
            .zip(self.arguments)
            .find(|own| *own.0 == name);
        match (name, INPUTS.iter().position(|&input| input == name), argument) {
            ("", ..) => Err(self.slip("a number, a name or a bracket is missing")),
            ("pi", ..) => Ok(self.tape.constant(std::f64::consts::PI)),
            (_, Some(input), _) => Ok(self.tape.push(Step::Input(input))),
            (.., Some((_, &term))) => Ok(term),
            _ => self.call(name, left),
        }
    }

    fn call(&mut self, name: &str, left: usize) -> Result<Term, Slip> {
        let known = PLAIN.iter().map(|own| (own.0, "a")).chain(COMPOUND);
        let Some((_, usage)) = known.clone().find(|own| own.0 == name) else {
            let meant = nearest(name, known.map(|own| own.0)).filter(|_| name.len() > 1);
            let hint = meant.map_or("the variables are x, y, z and t".into(), |name| {
                format!("did you mean `{name}`?")
            });
            return Err((format!("`{name}` is not known; {hint}"), left));
        };
        let mut terms = Vec::new();
        while self.take(if terms.is_empty() { "(" } else { "," }) {
            terms.push(self.sum()?);
        }
        if !terms.is_empty() {
            self.close()?;
        }
        let (count, takes_more) = (usage.split(',').count(), usage.ends_with('.'));
        if terms.len() != count && !(takes_more && terms.len() >= count - 1) {
            return Err((format!("`{name}` is written {name}({usage})"), left));
        }
        Ok(self.build(name, &terms))
    }

    fn build(&mut self, name: &str, terms: &[Term]) -> Term {
        let rounding = self.tape.push(Step::Input(ROUNDING));
        match name {
            "abs" => self.magnitude(terms[0], rounding),
            "pow" => self.raise(terms[0], terms[1]),
            "min" => self.extreme(terms, rounding, Tape::subtract),
            "max" => self.extreme(terms, rounding, Tape::add),
            "blend" => {
                let width = self.magnitude(terms[0], rounding);
                self.extreme(&terms[1..], width, Tape::subtract)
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
                let along = self.extreme(&[along, zero], width, Tape::add);
                let along = self.extreme(&[along, one], width, Tape::subtract);
                let [x, y, z] = [0, 1, 2].map(|axis| {
                    self.define("a + (b - a) * c", &[terms[axis], terms[axis + 3], along])
                });
                self.build("sphere", &[x, y, z, terms[6]])
            }
            _ => match (
                PLAIN.iter().find(|own| own.0 == name),
                DEFINITIONS.iter().find(|own| own.0 == name),
            ) {
                (Some(&(_, function)), _) => self.tape.apply(function, terms[0]),
                (_, definition) => {
                    self.define(definition.expect("each function is built or defined").1, terms)
                }
            },
        }
    }

    fn define(&mut self, rest: &str, arguments: &[Term]) -> Term {
        Parser { rest, tape: self.tape, depth: 0, arguments }
            .whole()
            .expect("the definitions are valid")
    }

    fn raise(&mut self, base: Term, power: Term) -> Term {
        match self.tape.number(power).filter(|power| power.fract() == 0.0 && power.abs() < 1e3) {
            Some(whole) => self.tape.apply(Function::Power(whole as i32), base),
            None => self.define("exp(b * log(a))", &[base, power]),
        }
    }

    fn magnitude(&mut self, term: Term, width: Term) -> Term {
        let share = self.tape.divide(term, width);
        let rounded = self.tape.apply(Function::Rounded(0), share);
        self.tape.multiply(rounded, width)
    }

    /// The greatest of some terms if `lean` adds, and the least if it subtracts.
    fn extreme(&mut self, terms: &[Term], width: Term, lean: Operator) -> Term {
        terms[1..].iter().fold(terms[0], |a, &b| {
            let (sum, gap) = (self.tape.add(a, b), self.tape.subtract(a, b));
            let gap = self.magnitude(gap, width);
            let twice = lean(self.tape, sum, gap);
            self.tape.scale(twice, 0.5)
        })
    }

    fn close(&mut self) -> Result<(), Slip> {
        self.take(")")
            .then_some(())
            .ok_or_else(|| self.slip("an operator or a closing bracket is missing"))
    }

    /// Passes any space, and then `sign` if that is next.
    fn take(&mut self, sign: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(sign).map(|rest| self.rest = rest).is_some()
    }

    fn slip(&self, problem: &str) -> Slip {
        (problem.into(), self.rest.len())
    }
}

type Operator = fn(&mut Tape, Term, Term) -> Term;
