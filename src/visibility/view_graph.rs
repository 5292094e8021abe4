//! The view graph: straight parts of curves, each of one invisibility, joined at singular points.
//!
//! A [`PackedViewGraph`] is that graph without its coordinates, in a sixth of the bytes. The
//! frame's pose and view give the coordinates back exactly.

use bytemuck::{Pod, Zeroable};
use petgraph::graph::{NodeIndex, UnGraph};

use super::curve_point::{CurvePoint, edge_anchors, ends_in_view};
use super::selection::Selection;
use crate::curves::Kind;
use crate::geom::Vec3;
use crate::mesh::{EdgeId, FaceId};
use crate::projected::ProjectedMesh;
use crate::scene::{Anchor, InstanceId, Pose, Scene, View};

/// The lines of one frame, as straight pieces of constant visibility that are joined at vertices.
/// Each vertex holds the kind of singular point that it is, or `None` if it is an ordinary point of
/// a curve.
pub type ViewGraph = UnGraph<Option<Singularity>, ViewEdge>;

/// The kind of a singular point: a view vertex at which curves meet or may change visibility.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Singularity {
    /// A far curve passes behind a near one.
    Crossing,
    /// A curve passes behind the surface that it lies on, as a contour does at a cusp.
    CurtainFold,
    /// Curves of different kinds meet on the surface.
    Junction,
    /// Three or more curves of one kind meet at a vertex.
    Bifurcation,
    /// A curve passes through a surface.
    Piercing,
    /// The frame or the near plane cuts a curve.
    Clipped,
}

/// A straight part of a curve, with constant quantitative invisibility. Its length may be zero.
#[derive(Debug, Clone, Copy)]
pub struct ViewEdge {
    /// The points at the source and at the target of this edge in the [`ViewGraph`].
    pub ends: [CurvePoint; 2],
    /// The mesh edge that the view edge lies on, or `None` if it runs across a face.
    pub mesh_edge: Option<EdgeId>,
    pub kind: Kind,
    pub instance: InstanceId,
    /// The side on which the edge's surface lies in the image, looking from `ends[0]` to `ends[1]`:
    /// 1 for the right, −1 for the left, or 0 for both.
    pub side: i8,
    /// The number of opaque faces in front of the view edge, capped at 255.
    pub invisibility: i32,
    /// Whether the view edge has only the background on one side.
    pub is_outline: bool,
}

/// A [`ViewGraph`] without coordinates, in plain arrays that can be cached byte for byte. The
/// frame's pose and camera give the coordinates back.
#[derive(Debug, Default, PartialEq)]
pub struct PackedViewGraph {
    /// The kind of singular point, if any, that each vertex of the view graph is.
    pub vertices: Vec<PackedSingularity>,
    /// The view edges, sorted by the id of the mesh edge, or segment across a face, that they lie
    /// on.
    pub edges: Vec<PackedViewEdge>,
    /// The segments across faces on which view edges lie. The `EdgeId` of each is its index here
    /// plus the number of mesh edges.
    pub face_segments: Vec<AnchoredSegment>,
    /// For each of `face_segments`, the world-space displacement of each end from the point on the
    /// face that its barycentric coordinates give. Empty if all segments lie in their faces.
    pub offsets: Vec<[[f32; 3]; 2]>,
}

/// An optional [`Singularity`] in one byte: 0 for `None`, or else the variant's index plus 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(transparent)]
pub struct PackedSingularity(u8);

/// A straight piece of a curve that crosses a face, stored in the barycentric coordinates of that
/// face.
#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct AnchoredSegment {
    face: FaceId,
    /// For each end: the barycentric weights of the face's second and third corners, and how
    /// strongly the line shows there, from 0 to 1.
    ends: [[f32; 3]; 2],
}

/// A [`ViewEdge`] without coordinates, stored as an interval of the mesh edge, or segment across a
/// face, that it lies on.
#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct PackedViewEdge {
    /// Where the view edge starts and ends, as fractions of the image length of the part of `edge`
    /// that is in view.
    pub(super) fractions: [f64; 2],
    /// The vertices at the view edge's start and end, as indices into
    /// [`PackedViewGraph::vertices`].
    pub(super) vertices: [u32; 2],
    /// The mesh edge, or the curve's segment across a face, that the view edge lies on.
    pub(super) edge: EdgeId,
    /// The number of opaque faces in front of the view edge, capped at 255.
    pub(super) invisibility: u8,
    /// The kind of line, as an index into [`Kind::ALL`].
    pub(super) kind: u8,
    /// The side on which the edge's surface lies in the image, looking from its start to its end: 1
    /// for the right, −1 for the left, or 0 for both.
    pub(super) side: i8,
    /// 1 if the view edge has only the background on one side, and otherwise 0.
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
    /// Every variant, in the order of declaration.
    const ALL: [Self; 6] = [
        Self::Crossing,
        Self::CurtainFold,
        Self::Junction,
        Self::Bifurcation,
        Self::Piercing,
        Self::Clipped,
    ];
}

impl PackedSingularity {
    pub(super) fn new(singularity: Option<Singularity>) -> Self {
        Self(singularity.map_or(0, |singularity| singularity as u8 + 1))
    }

    pub(super) fn get(self) -> Option<Singularity> {
        self.0.checked_sub(1).map(|index| Singularity::ALL[usize::from(index)])
    }
}

impl PackedViewEdge {
    pub(super) fn kind(&self) -> Kind {
        Kind::ALL[usize::from(self.kind)]
    }

    pub(super) fn is_kept(&self, selection: &Selection) -> bool {
        selection.keeps(self.kind(), self.invisibility.into(), self.outline != 0)
    }

    /// Splits the view edge at `t`, which lies between its two `fractions`, and joins both parts to
    /// `vertex` there. Returns the part before the split, and leaves the part after it in `self`.
    pub(super) fn split_off(&mut self, t: f64, vertex: u32) -> Self {
        let mut before = *self;
        (before.fractions[1], before.vertices[1]) = (t, vertex);
        (self.fractions[0], self.vertices[0]) = (t, vertex);
        before
    }
}

impl PackedViewGraph {
    /// Returns the view edges in a form that is shorter to store. A start that equals 0 or the end
    /// of the edge before, and an end that equals 1, become a mark. Any other fraction becomes 0,
    /// and is listed.
    pub fn edges_and_fractions(&self) -> (Vec<PackedViewEdge>, Vec<f64>) {
        let (mut listed, mut last_end) = (Vec::new(), 0.0);
        let mut mark = |fraction: f64, usual: &[f64]| {
            let known = usual.iter().position(|usual| usual.to_bits() == fraction.to_bits());
            listed.extend(known.is_none().then_some(fraction));
            f64::from_bits(known.map_or(0, |index| index as u64 + 1))
        };
        let marked =
            self.edges.iter().map(|edge @ &PackedViewEdge { fractions: [start, end], .. }| {
                let start = mark(start, &[0.0, std::mem::replace(&mut last_end, end)]);
                PackedViewEdge { fractions: [start, mark(end, &[1.0])], ..*edge }
            });
        (marked.collect(), listed)
    }

    /// Reverses [`Self::edges_and_fractions`]. Returns `None` if the two lists do not belong
    /// together.
    pub fn edges_from(
        mut edges: Vec<PackedViewEdge>,
        listed: Vec<f64>,
    ) -> Option<Vec<PackedViewEdge>> {
        let (mut listed, mut last_end) = (listed.into_iter(), 0.0);
        let mut restore = |mark: f64, usual: &[f64]| match mark.to_bits().checked_sub(1) {
            Some(index) => usual.get(index as usize).copied(),
            None => listed.next(),
        };
        for PackedViewEdge { fractions: [start, end], .. } in &mut edges {
            (*start, *end) = (restore(*start, &[0.0, last_end])?, restore(*end, &[1.0])?);
            last_end = *end;
        }
        Some(edges)
    }

    /// Adds a view vertex, and returns its index.
    pub(super) fn add_vertex(&mut self, singularity: Option<Singularity>) -> u32 {
        self.vertices.push(PackedSingularity::new(singularity));
        self.vertices.len() as u32 - 1
    }

    /// Copies into the graph, in barycentric form, the segments across faces on which its view
    /// edges lie, so that it no longer needs `projected`. The segments are renumbered without gaps,
    /// and the view edges' ids are updated to match.
    pub(super) fn anchor_face_segments(
        &mut self,
        projected @ ProjectedMesh { topology, pose, .. }: &ProjectedMesh,
    ) {
        for view_edges in self.edges.chunk_by_mut(|a, b| a.edge == b.edge) {
            let Some(segment) = projected.face_segment(view_edges[0].edge) else { continue };
            let casting = &projected.face_segments.casting_points;
            let anchors = match casting.binary_search_by_key(&view_edges[0].edge, |cast| cast.0) {
                Ok(index) => casting[index].1,
                Err(_) => (segment.ends)
                    .map(|end| pose.anchor(topology, segment.face, &projected.position(end))),
            };
            let ends = [0, 1].map(|end| {
                let (weights, point) =
                    (anchors[end].weights, projected.face_point(segment.ends[end]));
                [weights.y, weights.z, point.map_or(1.0, |point| point.strength)].map(|x| x as f32)
            });
            let anchored = AnchoredSegment { face: anchors[0].face, ends };
            let offset = |end: usize| {
                let on_face = pose.locate(topology, &anchored.anchors()[end]);
                (projected.position(segment.ends[end]) - on_face).cast().into()
            };
            self.offsets
                .extend(projected.face_segments.may_leave_faces.then(|| [0, 1].map(offset)));
            let new_id = EdgeId((topology.edge_count() + self.face_segments.len()) as u32);
            view_edges.iter_mut().for_each(|view_edge| view_edge.edge = new_id);
            self.face_segments.push(anchored);
        }
    }

    /// Rebuilds the full view graph, with the image and world coordinates of every edge. `pose` and
    /// `view` must be those of the frame that the graph was computed for.
    pub fn unpack(&self, scene: &Scene, pose: &Pose, view: &View) -> ViewGraph {
        let mut view_graph = ViewGraph::with_capacity(self.vertices.len(), self.edges.len());
        for singularity in &self.vertices {
            view_graph.add_node(singularity.get());
        }
        for packed_edges in self.edges.chunk_by(|a, b| a.edge == b.edge) {
            let id = packed_edges[0].edge;
            let (edge, anchors, offsets, strengths) = match id
                .index()
                .checked_sub(scene.topology.edge_count())
            {
                None => (Some(id), edge_anchors(&scene.topology, id), [Vec3::zeros(); 2], [1.0; 2]),
                Some(index) => {
                    let segment = self.face_segments[index];
                    let offsets = self.offsets.get(index).copied().unwrap_or_default();
                    (
                        None,
                        segment.anchors(),
                        offsets.map(|offset| Vec3::from(offset.map(f64::from))),
                        segment.ends.map(|[_, _, strength]| strength.into()),
                    )
                }
            };
            let instance = scene.instance_of_face(anchors[0].face);
            let Some([start, end]) =
                ends_in_view(&scene.topology, pose, view, anchors, offsets, strengths)
            else {
                continue;
            };
            for packed in packed_edges {
                let [from, to] = packed.vertices.map(|vertex| NodeIndex::new(vertex as usize));
                let view_edge = ViewEdge {
                    ends: packed.fractions.map(|t| start.interpolate(&end, t)),
                    mesh_edge: edge,
                    kind: packed.kind(),
                    instance,
                    side: packed.side,
                    invisibility: packed.invisibility.into(),
                    is_outline: packed.outline != 0,
                };
                view_graph.add_edge(from, to, view_edge);
            }
        }
        view_graph
    }
}
