//! Approximate visibility from a depth buffer, whose cost does not grow with how often curves cross
//! (Cole and Finkelstein).
//!
//! 1. `buffer` rasterizes the opaque faces.
//! 2. `spine_test` decides whether one point of a curve is visible.
//! 3. `segment_atlas` stores that test's result for every pixel along each curve, and turns runs of
//!    equal results into view edges.
//! 4. `snap_to_occluder` joins the end of a line to the line that it passes behind.

mod buffer;
mod segment_atlas;
mod snap_to_occluder;
mod spine_test;

pub use buffer::DepthBuffer;

use super::curve_point::{self, ClippedEdge};
use super::nonmanifold_edge;
use super::selection::Selection;
use super::view_graph::PackedViewGraph;
use crate::curves::{Curves, Options};
use crate::geom::Vec2;
use crate::projected::ProjectedMesh;
use segment_atlas::SegmentAtlas;
use spine_test::SpineTest;

/// Returns the parts of `curves` that `selection` keeps. A hidden part has an invisibility of 1,
/// however many faces are in front of it. `depth_buffer` is scratch space.
pub fn compute(
    projected: &ProjectedMesh,
    depth_buffer: &mut DepthBuffer,
    curves: &Curves,
    options: &Options,
    selection: &Selection,
) -> PackedViewGraph {
    let in_view: Vec<_> = curves
        .drawn
        .iter()
        .filter_map(|curve| Some((*curve, ClippedEdge::new(projected, curve.edge)?)))
        .collect();
    let extent = curve_point::clip_extent(&projected.view);
    let widen =
        |[low, high]: [Vec2; 2], at: Vec2| [low.inf(&at).sup(&-extent), high.sup(&at).inf(&extent)];
    let bounds = in_view.iter().flat_map(|(_, clipped)| clipped.at).fold([extent, -extent], widen);
    depth_buffer.draw(projected, bounds);

    let mut atlas = SegmentAtlas::default();
    for (curve, clipped) in &in_view {
        let spine = SpineTest::new(projected, depth_buffer, curve, clipped, selection);
        atlas.add(projected, *curve, clipped, spine, selection);
    }
    let mut packed = atlas.to_view_graph(selection);
    packed
        .edges
        .retain_mut(|view_edge| nonmanifold_edge::reclassify(projected, view_edge, &[], options));
    snap_to_occluder::snap_free_ends(&mut packed, projected);
    packed
}
