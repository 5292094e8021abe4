//! Rough visibility, whose cost does not grow with how often curves cross (Cole and Finkelstein).
//!
//! The faces are drawn into `depths`. Each curve then gets the `spine` test at every pixel along it. The verdicts are kept
//! in a *segment atlas*, by curve and not by pixel, so lines that overlap do not lose each other's. Runs of one verdict are
//! the pieces of a drawing like any other, once `ties` has joined them.

pub mod buffer;
pub mod snap_to_occluder;
pub mod spine_test;

pub use buffer::DepthBuffer;

use rustc_hash::FxHashMap;

use super::curve_point::{self, ClippedEdge};
use super::view_graph::{PackedViewEdge, PackedViewGraph, Singularity};
use super::{Selection, nonmanifold_edge};
use crate::curves::{Curve, Curves, Options};
use crate::geom::Vec2;
use crate::mesh::VertexId;
use crate::projected::ProjectedMesh;
use buffer::PIXEL;
use spine_test::{Spine, Verdict};

/// A change of verdict between two samples is placed by this many halvings.
const HALVINGS: usize = 4;

/// The verdicts of all segments, end to end.
#[derive(Default)]
struct Atlas<'a> {
    verdicts: Vec<Verdict>,
    /// Those of which anything is kept.
    segments: Vec<Segment<'a>>,
}

struct Segment<'a> {
    curve: Curve,
    spine: Spine<'a>,
    samples: std::ops::Range<usize>,
    /// None where the view cuts it.
    ends: [Option<VertexId>; 2],
}

/// The parts of `curves` that `selection` keeps, with any number of faces in front counted as one. `depths` is scratch space.
pub fn draw(
    projected: &ProjectedMesh,
    depths: &mut DepthBuffer,
    curves: &Curves,
    options: &Options,
    selection: &Selection,
) -> PackedViewGraph {
    let in_view = curves
        .drawn
        .iter()
        .filter_map(|curve| Some((*curve, ClippedEdge::of(projected, curve.edge)?)));
    let (stretches, extent) = (in_view.collect::<Vec<_>>(), curve_point::extent(&projected.view));
    let widen =
        |[low, high]: [Vec2; 2], at: Vec2| [low.inf(&at).sup(&-extent), high.sup(&at).inf(&extent)];
    depths
        .draw(projected, stretches.iter().flat_map(|own| own.1.at).fold([extent, -extent], widen));

    let mut atlas = Atlas::default();
    for (curve, stretch) in &stretches {
        let spine = Spine::new(projected, depths, curve, stretch, selection.silhouette);
        atlas.add(projected, (*curve, stretch), spine, selection);
    }
    let mut packed = atlas.packed(selection);
    packed.spans.retain_mut(|span| nonmanifold_edge::reclassify(projected, span, &[], options));
    snap_to_occluder::tie(&mut packed, projected);
    packed
}

impl<'a> Atlas<'a> {
    fn add(
        &mut self,
        projected: &ProjectedMesh,
        (curve, stretch): (Curve, &ClippedEdge),
        spine: Spine<'a>,
        selection: &Selection,
    ) {
        let (first, count) =
            (self.verdicts.len(), ((stretch.at[1] - stretch.at[0]).norm() / PIXEL) as u32 + 1);
        self.verdicts.extend(
            (0..count).map(|sample| spine.test((f64::from(sample) + 0.5) / f64::from(count))),
        );
        if selection.has_hidden()
            || self.verdicts[first..].iter().any(|&own| own != Verdict::Hidden)
        {
            let vertices = projected.ends(curve.edge);
            let ends = [0, 1].map(|end| stretch.is_whole[end].then_some(vertices[end]));
            self.segments.push(Segment { curve, spine, samples: first..self.verdicts.len(), ends });
        }
    }

    fn packed(&self, selection: &Selection) -> PackedViewGraph {
        let (PackedViewGraph { mut joints, mut spans, .. }, mut corners) =
            (PackedViewGraph::default(), FxHashMap::default());
        let mut joint = |singularity: Option<Singularity>| {
            joints.push(singularity.map_or(0, |own| own as u8 + 1));
            joints.len() as u32 - 1
        };
        for segment @ Segment { curve, samples, ends, .. } in &self.segments {
            let [first, last] = ends.map(|end| match end {
                Some(vertex) => *corners.entry(vertex).or_insert_with(|| joint(None)),
                None => joint(Some(Singularity::Cut)),
            });
            let (verdicts, mut from, mut done) = (&self.verdicts[samples.clone()], (0.0, first), 0);
            for run in verdicts.chunk_by(PartialEq::eq) {
                done += run.len();
                let to = verdicts.get(done).map_or((1.0, last), |next| {
                    let crosses = [run[0], *next].contains(&Verdict::Hidden);
                    (segment.change(done, run[0]), joint(crosses.then_some(Singularity::Crossing)))
                });
                let span = PackedViewEdge {
                    fractions: [from.0, to.0],
                    joints: [from.1, to.1],
                    edge: curve.edge,
                    invisibility: (run[0] == Verdict::Hidden).into(),
                    kind: curve.kind as u8,
                    side: curve.side_sum.signum() as i8,
                    outline: (run[0] == Verdict::Outline).into(),
                };
                spans.extend(span.is_kept(selection).then_some(span));
                from = to;
            }
        }
        PackedViewGraph { joints, spans, ..PackedViewGraph::default() }
    }
}

impl Segment<'_> {
    /// The fraction at which it stops having the verdict that it has `before` one of its samples.
    fn change(&self, sample: usize, before: Verdict) -> f64 {
        let (mut t, mut step) =
            (sample as f64 / self.samples.len() as f64, 0.25 / self.samples.len() as f64);
        for _ in 0..HALVINGS {
            t += if self.spine.test(t) == before { step } else { -step };
            step /= 2.0;
        }
        t
    }
}
