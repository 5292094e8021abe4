//! Exact visibility of curves, as vector geometry (Appel's quantitative invisibility).
//!
//! 1. `view_graph` clips the curves to the frame, and finds every place along them at which the
//!    number of faces in front can change.
//! 2. `propagate` casts one ray for each connected set of curves, and carries its count through
//!    those changes.
//! 3. `assemble` cuts the curves into pieces of one invisibility, keeps those of the `selection`, and joins
//!    them at singular points.
//! 4. `specks` hides what interpolated contours let through.
//! 5. `seams` draws once, or not at all, where `twins` run along each other; `junction` says which.
//!
//! The first three rest on `cover`, whose header says why they agree on any mesh, however degenerate.

mod assemble;
mod contacts;
mod cover;
mod drawing;
mod junction;
mod propagate;
mod seams;
mod selection;
mod specks;
mod spot;
#[cfg(test)]
pub mod tests;
mod twins;
mod view_graph;

pub use contacts::Contacts;
pub use drawing::{Drawing, Piece, Singularity, Tracing};
pub use selection::{Selection, Silhouette};
pub use spot::Spot;

use crate::curves::{Curves, Options, Screen};
use crate::geom::Bvh;
use view_graph::ViewGraph;

/// How much work a frame took.
#[derive(Debug, Default, Clone, Copy)]
pub struct Effort {
    pub rays: usize,
    /// Connected sets of curves whose counts disagreed, and which got a ray at every vertex.
    pub repairs: usize,
}

/// The parts of `curves` that `selection` keeps. `bvh` must fit the screen's pose, and
/// `contacts` be used with no other pose.
pub fn draw(
    screen: &Screen,
    bvh: &Bvh,
    contacts: &mut Contacts,
    curves: &Curves,
    options: &Options,
    selection: &Selection,
) -> (Tracing, Effort) {
    let mut graph = ViewGraph::new(screen, bvh, contacts, curves, selection);
    let (depths, effort) = propagate::depths(&graph, screen, bvh);
    let mut tracing = assemble::assemble(&mut graph, &depths, selection, screen.is_interpolated());
    if screen.is_interpolated() {
        specks::hide(&mut tracing, &graph, (screen, bvh), selection);
    }
    seams::merge(&mut tracing, &graph, screen, options);
    tracing.anchor_chords(screen);
    (tracing, effort)
}
