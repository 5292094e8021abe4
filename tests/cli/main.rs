//! Tests that run the `steadyink` command as a user would.

mod directing;
mod drawing;
mod fixtures;
mod input;
mod output;
mod painting;
mod tools;
