//! The finished view graph: pieces of curve of one invisibility each, joined at singular points.
//!
//! A [`PackedViewGraph`] is that graph without its coordinates, in a sixth of the bytes. The frame's pose and
//! view give them back exactly.

use bytemuck::{Pod, Zeroable};
use petgraph::graph::{NodeIndex, UnGraph};

use super::curve_point::{anchors, ends_in_view};
use super::{CurvePoint, Selection};
use crate::curves::Kind;
use crate::geom::Vec3;
use crate::mesh::{EdgeId, FaceId};
use crate::projected::ProjectedMesh;
use crate::scene::{Anchor, InstanceId, Pose, Scene, View};

pub type ViewGraph = UnGraph<Option<Singularity>, ViewEdge>;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Singularity {
    /// A far curve passes behind a near one.
    Crossing,
    /// A curve turns under its own surface.
    CurtainFold,
    /// Curves of different kinds meet on the surface.
    Junction,
    /// Three or more curves of one kind meet at a vertex.
    Bifurcation,
    /// A curve passes through a surface.
    Piercing,
    /// The frame or the near plane cuts a curve.
    Cut,
}

/// A straight piece of curve. It may have no length.
#[derive(Debug, Clone, Copy)]
pub struct ViewEdge {
    /// At its graph edge's source, and at its target.
    pub ends: [CurvePoint; 2],
    /// None if it runs across a face.
    pub edge: Option<EdgeId>,
    pub kind: Kind,
    pub instance: InstanceId,
    /// The side on which its surface lies, 1 or −1; 0 if on both.
    pub side: i8,
    /// How many faces hide it, up to 255.
    pub invisibility: i32,
    /// Whether it has only the background beside it.
    pub outline: bool,
}

#[derive(Debug, Default, PartialEq)]
pub struct PackedViewGraph {
    /// For each joint, 0 or one more than its [`Singularity`].
    pub joints: Vec<u8>,
    /// In the order of their edges.
    pub spans: Vec<PackedViewEdge>,
    /// Those that have spans, numbered on from the mesh's edges.
    pub face_segments: Vec<AnchoredSegment>,
    /// From the anchors of each to its ends; none if all lie in their faces.
    pub offsets: Vec<[[f32; 3]; 2]>,
}

#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct AnchoredSegment {
    face: FaceId,
    /// At either end: the weights of the face's last two corners, and the strength.
    ends: [[f32; 3]; 2],
}

/// A [`ViewEdge`], as a span of its edge.
#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct PackedViewEdge {
    /// Along the part of the edge that is in view, in the image.
    pub(super) fractions: [f64; 2],
    pub(super) joints: [u32; 2],
    pub(super) edge: EdgeId,
    pub(super) invisibility: u8,
    pub(super) kind: u8,
    pub(super) side: i8,
    pub(super) outline: u8,
}

impl AnchoredSegment {
    fn anchors(&self) -> [Anchor; 2] {
        self.ends
            .map(|end| end.map(f64::from))
            .map(|[s, t, _]| Anchor { face: self.face, weights: Vec3::new(1.0 - s - t, s, t) })
    }
}

impl Singularity {
    const ALL: [Self; 6] = [
        Self::Crossing,
        Self::CurtainFold,
        Self::Junction,
        Self::Bifurcation,
        Self::Piercing,
        Self::Cut,
    ];
}

impl PackedViewEdge {
    pub(super) fn is_kept(&self, selection: &Selection) -> bool {
        selection.keeps(
            Kind::ALL[usize::from(self.kind)],
            self.invisibility.into(),
            self.outline != 0,
        )
    }

    /// Cuts it at a fraction of its edge, and gives the part before.
    pub(super) fn split_off(&mut self, t: f64, joint: u32) -> Self {
        let mut before = *self;
        (before.fractions[1], before.joints[1]) = (t, joint);
        (self.fractions[0], self.joints[0]) = (t, joint);
        before
    }
}

impl PackedViewGraph {
    /// Takes from the screen the chords that have spans, and numbers them anew.
    pub(super) fn anchor_face_segments(
        &mut self,
        projected @ ProjectedMesh { topology, pose, .. }: &ProjectedMesh,
    ) {
        for spans in self.spans.chunk_by_mut(|a, b| a.edge == b.edge) {
            let Some(face_segment) = projected.face_segment(spans[0].edge) else { continue };
            let ends = face_segment.ends.map(|end| {
                let weights =
                    pose.anchor(topology, face_segment.face, &projected.position(end)).weights;
                [
                    weights.y,
                    weights.z,
                    projected.face_point(end).map_or(1.0, |face_point| face_point.strength),
                ]
                .map(|x| x as f32)
            });
            let anchored = AnchoredSegment { face: face_segment.face, ends };
            let offset = |end: usize| {
                (projected.position(face_segment.ends[end])
                    - pose.locate(topology, &anchored.anchors()[end]))
                .cast()
                .into()
            };
            self.offsets
                .extend(projected.face_segments.may_leave_faces.then(|| [0, 1].map(offset)));
            let number = EdgeId((topology.edge_count() + self.face_segments.len()) as u32);
            spans.iter_mut().for_each(|span| span.edge = number);
            self.face_segments.push(anchored);
        }
    }

    /// `pose` and `view` are those of the frame that it was made of.
    pub fn view_graph(&self, scene: &Scene, pose: &Pose, view: &View) -> ViewGraph {
        let mut view_graph = ViewGraph::with_capacity(self.joints.len(), self.spans.len());
        for joint in &self.joints {
            view_graph
                .add_node(joint.checked_sub(1).map(|index| Singularity::ALL[usize::from(index)]));
        }
        for spans in self.spans.chunk_by(|a, b| a.edge == b.edge) {
            let (edge, anchors, offsets, strengths) =
                match spans[0].edge.index().checked_sub(scene.topology.edge_count()) {
                    None => (
                        Some(spans[0].edge),
                        anchors(&scene.topology, spans[0].edge),
                        [Vec3::zeros(); 2],
                        [1.0; 2],
                    ),
                    Some(index) => {
                        let (face_segment, offsets) = (
                            self.face_segments[index],
                            self.offsets.get(index).copied().unwrap_or_default(),
                        );
                        (
                            None,
                            face_segment.anchors(),
                            offsets.map(|own| Vec3::from(own.map(f64::from))),
                            face_segment.ends.map(|end| end[2].into()),
                        )
                    }
                };
            let instance = scene.instance_of_face(anchors[0].face);
            let Some([start, end]) =
                ends_in_view(&scene.topology, (pose, view), anchors, offsets, strengths)
            else {
                continue;
            };
            for span in spans {
                let [from, to] = span.joints.map(|joint| NodeIndex::new(joint as usize));
                let piece = ViewEdge {
                    ends: span.fractions.map(|t| start.toward(&end, t)),
                    edge,
                    kind: Kind::ALL[usize::from(span.kind)],
                    instance,
                    side: span.side,
                    invisibility: span.invisibility.into(),
                    outline: span.outline != 0,
                };
                view_graph.add_edge(from, to, piece);
            }
        }
        view_graph
    }
}
