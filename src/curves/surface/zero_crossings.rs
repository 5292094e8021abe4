//! Turns the points at which a line crosses a smooth surface's edges into face points and face
//! segments.

use std::ops::{Add, Sub};

use arrayvec::ArrayVec;
use rustc_hash::FxHashMap;

use super::surface_view::SurfaceView;
use crate::curves::curve::Curve;
use crate::curves::kind::Kind;
use crate::geom::{Vec3, lerp, smoothstep};
use crate::mesh::{EdgeFace, EdgeId, Fan, VertexId};
use crate::projected::{FacePoint, ProjectedMesh};

/// A curvature line (such as a ridge) fades in as its measure, such as curvature, rises above a
/// threshold. It is fully drawn at this many times the threshold.
const FULL_STRENGTH_RATIO: f64 = 2.5;

/// The point at which a line crosses an edge.
#[derive(Clone, Copy)]
pub struct Crossing {
    /// The fraction of the way along the crossed mesh edge, from the vertex with the lower id.
    pub t: f64,
    /// How strongly the line shows at this point, from 0 (not at all) to 1 (fully).
    pub strength: f64,
}

/// Builds one kind of line on one instance, as segments across faces between the points where the
/// line crosses mesh edges. Each crossing gets one point, so the segments in neighbouring faces
/// join.
pub struct IsolineBuilder<'e, 'a, F> {
    pub projected: &'e mut ProjectedMesh<'a>,
    pub surface_view: &'e SurfaceView<'a>,
    /// Takes the two ends of a mesh edge, the lower vertex id first, and returns where the line
    /// being built crosses the edge, if it does.
    crossing: F,
    /// The id of each crossing point made so far, keyed by the two ends of its mesh edge, the lower
    /// vertex id first.
    face_points: FxHashMap<[Fan; 2], VertexId>,
}

/// A piece of a crease or boundary edge, between consecutive points at which the edge ends or a
/// line crosses it.
pub struct EdgeInterval<T> {
    /// The ends of the interval, in the direction from the mesh edge's lower vertex id to its
    /// higher.
    pub ends: [VertexId; 2],
    /// The total, over the faces that share the mesh edge, of the per-face value that the caller of
    /// [`IsolineBuilder::intervals`] computes, such as 1 for a lit face. It is constant within the
    /// interval.
    pub sum: T,
}

/// A point at which a line crosses a crease or boundary edge in one of its faces, with the change
/// that this makes to a total over the edge's faces, such as the number that are lit.
struct SumChange<T> {
    /// The fraction of the way along the mesh edge, from the vertex with the lower id.
    t: f64,
    face_point: VertexId,
    /// How much a total over the edge's faces, such as the number that are lit, rises at this
    /// point, going from the edge's lower vertex id.
    difference: T,
}

impl Crossing {
    /// Returns the point where a linear function with the values `from` and `to` at an edge's ends
    /// is zero, with a `strength` of 1 (unfaded). Returns `None` unless exactly one value is
    /// positive.
    #[inline]
    pub fn zero([from, to]: [f64; 2]) -> Option<Self> {
        ((from > 0.0) != (to > 0.0))
            .then(|| Self { t: (from / (from - to)).clamp(0.0, 1.0), strength: 1.0 })
    }

    /// Fades the line at this crossing by a quantity, such as curvature, interpolated between its
    /// values `from` and `to` at the edge's ends. `strength` is multiplied by 0 at or below
    /// `threshold`, rising to 1 at [`FULL_STRENGTH_RATIO`] times `threshold`.
    #[inline]
    pub fn faded_by(self, [from, to]: [f64; 2], threshold: f64) -> Self {
        let measure = lerp(from, to, self.t);
        let fade = if measure > threshold {
            smoothstep(threshold, FULL_STRENGTH_RATIO * threshold, measure)
        } else {
            0.0
        };
        Self { strength: self.strength * fade, ..self }
    }
}

impl<'e, 'a, F: Fn([Fan; 2]) -> Option<Crossing>> IsolineBuilder<'e, 'a, F> {
    pub fn new(
        projected: &'e mut ProjectedMesh<'a>,
        surface_view: &'e SurfaceView<'a>,
        crossing: F,
    ) -> Self {
        Self { projected, surface_view, crossing, face_points: FxHashMap::default() }
    }

    /// Appends to `curves` a segment across each face that the isoline runs through, or three that
    /// meet in the middle if it crosses all sides. Unless `with_hidden` is true, it skips the
    /// hidden back faces of closed meshes.
    pub fn add_segments(&mut self, kind: Kind, with_hidden: bool, curves: &mut Vec<Curve>) {
        let SurfaceView { surface, instance, .. } = self.surface_view;
        let skips_back_faces =
            !with_hidden && self.surface_view.back_faces_are_hidden(self.projected);
        for (index, &[a, b, c]) in surface.faces.iter().enumerate() {
            let sides = [[a, b], [b, c], [c, a]].map(|fans| self.in_order(fans));
            let crossed: ArrayVec<_, 3> =
                sides.into_iter().filter_map(|fans| Some((fans, (self.crossing)(fans)?))).collect();
            if crossed.len() < 2
                || crossed.iter().all(|(_, crossing)| crossing.strength == 0.0)
                || skips_back_faces
                    && surface.is_in_closed_component[index]
                    && self.surface_view.is_back(index)
            {
                continue;
            }
            let face_points: ArrayVec<_, 3> = crossed
                .iter()
                .map(|&(fans, crossing)| self.get_or_add_point(fans, crossing, None))
                .collect();
            let face = instance.face(index);
            if let [from, to] = face_points[..] {
                curves.push(Curve::new(self.projected.add_face_segment(face, [from, to]), kind));
            } else {
                let world = face_points
                    .iter()
                    .map(|&face_point| self.projected.position(face_point))
                    .sum::<Vec3>()
                    / 3.0;
                let strength =
                    crossed.iter().map(|(_, crossing)| crossing.strength).sum::<f64>() / 3.0;
                let centre =
                    self.projected.add_face_point(FacePoint { strength, ..FacePoint::at(world) });
                curves.extend(face_points.iter().map(|&face_point| {
                    Curve::new(self.projected.add_face_segment(face, [face_point, centre]), kind)
                }));
            }
        }
    }

    /// Returns the id of the point at which the isoline crosses the mesh edge whose ends are
    /// `fans`, adding the point if it is new, or `None` if it does not cross there.
    pub fn face_point(&mut self, fans: [Fan; 2]) -> Option<VertexId> {
        let fans = self.in_order(fans);
        Some(self.get_or_add_point(fans, (self.crossing)(fans)?, None))
    }

    /// Splits a crease or boundary `edge` into intervals, at each point where the isoline crosses
    /// it in any of its faces. For each interval, it sums `face_value` over those faces.
    ///
    /// `face_value` receives a face and one of that face's two corners on the edge: a corner that
    /// is on the same side of the isoline as the interval.
    pub fn intervals<T: Copy + Default + Add<Output = T> + Sub<Output = T>>(
        &mut self,
        edge: EdgeId,
        face_value: impl Fn(&ProjectedMesh, EdgeFace, Fan) -> T,
    ) -> Vec<EdgeInterval<T>> {
        let SurfaceView { surface, topology, instance, .. } = self.surface_view;
        let edge_faces = topology
            .edge_faces(edge)
            .iter()
            .map(|&edge_face| (edge_face, surface.fans(topology, edge_face.face(), edge)));
        let (mut sum, mut changes) = (T::default(), Vec::new());
        for (edge_face, fans) in edge_faces {
            let [before, after] = fans.map(|fan| face_value(self.projected, edge_face, fan));
            sum = sum + before;
            if let Some(crossing) = (self.crossing)(fans) {
                let face_point = self.get_or_add_point(fans, crossing, Some(instance.edge(edge)));
                changes.push(SumChange { t: crossing.t, face_point, difference: after - before });
            }
        }
        changes.sort_by(|a, b| a.t.total_cmp(&b.t).then(a.face_point.cmp(&b.face_point)));
        let [mut from, last] = self.projected.topology.ends(instance.edge(edge));
        let mut intervals = Vec::with_capacity(changes.len() + 1);
        let end = SumChange { t: 1.0, face_point: last, difference: T::default() };
        for SumChange { face_point: to, difference, .. } in changes.into_iter().chain([end]) {
            intervals.extend((from != to).then_some(EdgeInterval { ends: [from, to], sum }));
            (from, sum) = (to, sum + difference);
        }
        intervals
    }

    /// Orders the two ends of a mesh edge so that the one with the lower vertex id is first.
    #[inline]
    fn in_order(&self, [a, b]: [Fan; 2]) -> [Fan; 2] {
        let vertices = &self.surface_view.surface.vertices;
        if vertices[a as usize] < vertices[b as usize] { [a, b] } else { [b, a] }
    }

    /// Returns the id of the point at fraction `t` along the mesh edge whose ends are `fans` (lower
    /// vertex id first), adding it if it is new. `joins` is a mesh edge whose own curve should
    /// connect to the point.
    fn get_or_add_point(
        &mut self,
        fans: [Fan; 2],
        Crossing { t, strength }: Crossing,
        joins: Option<EdgeId>,
    ) -> VertexId {
        *self.face_points.entry(fans).or_insert_with(|| {
            let [from, to] = fans.map(|fan| self.projected.position(self.surface_view.vertex(fan)));
            self.projected.add_face_point(FacePoint {
                strength,
                joined_edge: joins,
                ..FacePoint::at(from.lerp(&to, t))
            })
        })
    }
}
