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
//! 6. `veil` hides what lies behind implicit surfaces and volumes.
//!
//! The first three rest on `cover`, whose header says why they agree on any mesh, however degenerate.
//! The `planar_map` cuts the frame into regions along what they leave visible. A `draft` puts a depth buffer in place of
//! the first five.

mod assemble;
mod contacts;
mod cover;
mod draft;
mod drawing;
mod junction;
mod planar_map;
mod propagate;
mod ray_cast;
mod seams;
mod selection;
mod specks;
mod spot;
#[cfg(test)]
pub mod tests;
mod twins;
mod veil;
mod view_graph;

pub use contacts::Contacts;
pub use draft::Depths;
pub use drawing::{Drawing, Piece, Singularity, Tracing};
pub use planar_map::{PlanarMap, Region};
pub use ray_cast::SAME_DEPTH;
pub use selection::{Selection, Silhouette};
pub use spot::Spot;

use crate::curves::{Curves, Options};
use crate::geom::Bvh;
use crate::projected::Screen;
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
    let among_meshes = veil::selection_among_meshes(screen, selection);
    let (mut tracing, graph, effort) = trace(screen, bvh, contacts, curves, &among_meshes);
    seams::merge(&mut tracing, &graph, screen, options);
    (finish(tracing, screen, curves, selection), effort)
}

/// The same as [`draw`], but rough: it tests against a depth buffer, for which `depths` is scratch space.
pub fn draft(
    screen: &Screen,
    depths: &mut Depths,
    curves: &Curves,
    options: &Options,
    selection: &Selection,
) -> Tracing {
    let among_meshes = veil::selection_among_meshes(screen, selection);
    finish(draft::draw(screen, depths, curves, options, &among_meshes), screen, curves, selection)
}

/// Takes curves whose visibility among the meshes is known, hides what implicit surfaces cover, and anchors the rest.
fn finish(
    mut tracing: Tracing,
    screen: &Screen,
    curves: &Curves,
    selection: &Selection,
) -> Tracing {
    veil::hide(&mut tracing, screen, &curves.lodgers, selection);
    tracing.anchor_chords(screen);
    tracing
}

/// The planar map of a frame whose `curves` are all that can part two objects or materials.
pub fn map(screen: &Screen, bvh: &Bvh, contacts: &mut Contacts, curves: &Curves) -> PlanarMap {
    let (tracing, ..) = trace(screen, bvh, contacts, curves, &Selection::default());
    let tracing = finish(tracing, screen, curves, &Selection::default());
    let drawing = tracing.drawing(screen.scene, screen.pose, &screen.view);
    let solid =
        drawing.edge_weights().filter(|piece| screen.scene.is_opaque(piece.ends[0].anchor.face));
    let near_cuts = curves.occluders.iter().filter(|occluder| occluder.edge.is_none());
    let borders = solid.map(|piece| piece.ends.map(|end| end.at));
    PlanarMap::new(
        borders.chain(near_cuts.map(|cut| cut.rim.ends.map(|end| end.xy()))),
        screen,
        bvh,
    )
}

fn trace(
    screen: &Screen,
    bvh: &Bvh,
    contacts: &mut Contacts,
    curves: &Curves,
    selection: &Selection,
) -> (Tracing, ViewGraph, Effort) {
    let mut graph = ViewGraph::new(screen, bvh, contacts, curves, selection);
    let (depths, effort) = propagate::depths(&graph, screen, bvh);
    let has_negative_layers = screen.occluder_source.has_negative_layers();
    let mut tracing = assemble::assemble(&mut graph, &depths, selection, has_negative_layers);
    if has_negative_layers {
        specks::hide(&mut tracing, &graph, (screen, bvh), selection);
    }
    (tracing, graph, effort)
}
