//! The segment atlas (Cole and Finkelstein): a visibility sample for every pixel along each curve.
//!
//! The samples are stored by curve and not by pixel, so lines that overlap in the image do not
//! overwrite each other's. Each run of equal samples becomes a view edge.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::buffer::PIXEL_SIZE_PX;
use super::spine_test::{SampleVisibility, SpineTest};
use crate::curves::Curve;
use crate::mesh::VertexId;
use crate::projected::ProjectedMesh;
use crate::visibility::curve_point::ClippedEdge;
use crate::visibility::selection::Selection;
use crate::visibility::view_graph::{PackedViewEdge, PackedViewGraph, Singularity};

/// The number of bisection steps that locate a change of visibility between two samples.
const BISECTION_STEPS: usize = 4;

/// The results of depth-buffer visibility tests at evenly spaced points along each curve of a frame
/// (Cole and Finkelstein's segment atlas).
#[derive(Default)]
pub struct SegmentAtlas<'a> {
    /// The samples of all curves, one curve after another.
    samples: Vec<SampleVisibility>,
    /// The curves that may be drawn: those with a visible sample, or all of them if hidden lines
    /// are drawn too.
    segments: Vec<AtlasSegment<'a>>,
}

/// The part of one curve that is in view, and the location of its samples in the atlas.
struct AtlasSegment<'a> {
    curve: Curve,
    spine: SpineTest<'a>,
    /// The segment's range of [`SegmentAtlas::samples`], which are evenly spaced in the image.
    samples: Range<usize>,
    /// The id of the curve's vertex at each end, or `None` for an end that the view clips off.
    ends: [Option<VertexId>; 2],
}

impl<'a> SegmentAtlas<'a> {
    /// Samples the visibility of `curve`, whose part in view is `clipped`, once per depth-buffer
    /// pixel.
    pub fn add(
        &mut self,
        projected: &ProjectedMesh,
        curve: Curve,
        clipped: &ClippedEdge,
        spine: SpineTest<'a>,
        selection: &Selection,
    ) {
        let first = self.samples.len();
        let count = ((clipped.at[1] - clipped.at[0]).norm() / PIXEL_SIZE_PX) as u32 + 1;
        self.samples.extend(
            (0..count).map(|sample| spine.test((f64::from(sample) + 0.5) / f64::from(count))),
        );
        if selection.keeps_hidden()
            || self.samples[first..].iter().any(|&sample| sample != SampleVisibility::Hidden)
        {
            let vertices = projected.ends(curve.edge);
            let ends = [0, 1].map(|end| clipped.is_unclipped[end].then_some(vertices[end]));
            let samples = first..self.samples.len();
            self.segments.push(AtlasSegment { curve, spine, samples, ends });
        }
    }

    /// Returns a view graph with one edge for each stretch of consecutive samples that have the
    /// same visibility. Edges that `selection` does not keep are left out.
    pub fn to_view_graph(&self, selection: &Selection) -> PackedViewGraph {
        let (mut packed, mut view_vertices) = (PackedViewGraph::default(), FxHashMap::default());
        for segment @ AtlasSegment { curve, samples, ends, .. } in &self.segments {
            let [first, last] = ends.map(|end| match end {
                Some(id) => *view_vertices.entry(id).or_insert_with(|| packed.add_vertex(None)),
                None => packed.add_vertex(Some(Singularity::Clipped)),
            });
            let samples = &self.samples[samples.clone()];
            let (mut from_t, mut from, mut done) = (0.0, first, 0);
            for run in samples.chunk_by(PartialEq::eq) {
                done += run.len();
                let (to_t, to) = samples.get(done).map_or((1.0, last), |next| {
                    let is_crossing = [run[0], *next].contains(&SampleVisibility::Hidden);
                    let vertex = packed.add_vertex(is_crossing.then_some(Singularity::Crossing));
                    (segment.locate_change(done, run[0]), vertex)
                });
                let view_edge = PackedViewEdge {
                    fractions: [from_t, to_t],
                    vertices: [from, to],
                    edge: curve.edge,
                    invisibility: (run[0] == SampleVisibility::Hidden).into(),
                    kind: curve.kind as u8,
                    side: curve.side_sum.signum() as i8,
                    outline: (run[0] == SampleVisibility::Outline).into(),
                };
                packed.edges.extend(view_edge.is_kept(selection).then_some(view_edge));
                (from_t, from) = (to_t, to);
            }
        }
        packed
    }
}

impl AtlasSegment<'_> {
    /// Returns the image-space fraction at which the segment's visibility changes from `before`,
    /// by bisection between the samples at `sample - 1` and `sample`.
    fn locate_change(&self, sample: usize, before: SampleVisibility) -> f64 {
        let (mut t, mut step) =
            (sample as f64 / self.samples.len() as f64, 0.25 / self.samples.len() as f64);
        for _ in 0..BISECTION_STEPS {
            t += if self.spine.test(t) == before { step } else { -step };
            step /= 2.0;
        }
        t
    }
}
