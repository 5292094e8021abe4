//! Formulas in x, y, z and t.
//!
//! `parse` compiles the text to a `tape` of arithmetic steps. A tape gives exact derivatives, and
//! can be evaluated on numbers or, to bound it over a box, by `interval` arithmetic.

pub mod interval;
pub mod parse;
pub mod tape;
