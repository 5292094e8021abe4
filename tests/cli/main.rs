//! The command, run as a user would run it.

mod caching;
mod coherence;
mod farms;
mod faults;
mod frames;
mod geometry;
mod lines;
mod oddities;
mod pictures;
mod support;
