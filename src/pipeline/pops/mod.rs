//! Finds pops in the painted frames: marks that come or go at once, as a viewer sees them.
//!
//! This reads pixels, so it sees every kind of line, fill and brush. `marks` compares two pictures,
//! and `pairing` brings consecutive ones together, since frames are painted in any order.

mod marks;
mod pairing;

pub use marks::{Pop, Tones};
pub use pairing::{FramePops, PopFinder};
