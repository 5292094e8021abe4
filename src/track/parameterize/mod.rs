//! Divides one frame's paths into strokes and fits u along them, given the frame before.
//!
//! `propagation` runs these steps for each path:
//!
//! 1. `votes` reads u through the links to the frame before, or from `edge_u_cache`.
//! 2. `matching` chooses a consistent set of votes, and breaks the path where they disagree.
//! 3. `stroke_breaks` moves, inserts and heals those breaks.
//! 4. `fit` solves for u along each stroke.
//! 5. `builder` collects the strokes into a `parameterization`, and `identity` gives them their
//!    ids.
//!
//! `hints` is what look-ahead can ask of these steps, and `loop_closure` is what the end of a cycle
//! asks of them.

mod builder;
mod edge_u_cache;
pub mod fit;
mod hints;
mod identity;
mod loop_closure;
mod matching;
mod parameterization;
mod propagation;
pub mod stroke_breaks;
mod votes;

pub use edge_u_cache::StoredEdgeU;
pub use hints::{Hints, PhaseShift, SegmentHint};
pub use loop_closure::LoopGoal;
pub use parameterization::{Parameterization, PhaseGroup, SpanId, StrokeId, StrokeSpan};
pub use propagation::{Birth, Propagator};
pub use votes::{rate_of_strain, strain};
