//! Turns the places where a line crosses a sheet's edges into knots and chords.

use std::ops::{Add, Sub};

use arrayvec::ArrayVec;
use rustc_hash::FxHashMap;

use super::surface_view::SurfaceView;
use crate::curves::curve::Curve;
use crate::curves::kind::Kind;
use crate::geom::{Vec3, lerp, smoothstep};
use crate::mesh::{EdgeFace, EdgeId, Fan, VertexId};
use crate::projected::{FacePoint, ProjectedMesh};

/// A line has its full strength at this many times its threshold.
const FULL: f64 = 2.5;

/// Where a line crosses an edge.
#[derive(Clone, Copy)]
pub struct Crossing {
    /// The fraction along the edge, from its lower vertex.
    pub t: f64,
    pub strength: f64,
}

/// Makes the knots of one line on one sheet, each once.
pub struct IsolineBuilder<'e, 'a, F> {
    pub projected: &'e mut ProjectedMesh<'a>,
    pub surface_view: &'e SurfaceView<'a>,
    /// Takes the fans of an edge, that of the lower vertex first.
    crossing: F,
    face_points: FxHashMap<[Fan; 2], VertexId>,
}

/// A part of a sharp edge between two knots or ends.
pub struct EdgeInterval<T> {
    /// In the direction of the edge.
    pub ends: [VertexId; 2],
    pub sum: T,
}

impl Crossing {
    /// Where a field with these values at the two ends is 0, if it is positive at just one.
    #[inline]
    pub fn zero([from, to]: [f64; 2]) -> Option<Self> {
        ((from > 0.0) != (to > 0.0))
            .then(|| Self { t: (from / (from - to)).clamp(0.0, 1.0), strength: 1.0 })
    }

    /// Weakened by how little a measure, which has these values at the two ends, exceeds a threshold.
    #[inline]
    pub fn graded(self, [from, to]: [f64; 2], threshold: f64) -> Self {
        let measure = lerp(from, to, self.t);
        let share = if measure > threshold {
            smoothstep(threshold, FULL * threshold, measure)
        } else {
            0.0
        };
        Self { strength: self.strength * share, ..self }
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

    /// Adds a chord across each face that the line runs through. Unless hidden lines are wanted, it spares
    /// the backs of closed shells.
    pub fn add_segments(&mut self, kind: Kind, with_hidden: bool, curves: &mut Vec<Curve>) {
        let SurfaceView { surface, instance, .. } = self.surface_view;
        let spares_backs = !with_hidden && self.surface_view.hides_its_back(self.projected);
        for (index, &[a, b, c]) in surface.faces.iter().enumerate() {
            let sides = [[a, b], [b, c], [c, a]].map(|fans| self.in_order(fans));
            let crossed: ArrayVec<_, 3> =
                sides.into_iter().filter_map(|fans| Some((fans, (self.crossing)(fans)?))).collect();
            if crossed.len() < 2
                || crossed.iter().all(|(_, crossing)| crossing.strength == 0.0)
                || spares_backs && surface.enclosing[index] && self.surface_view.is_back(index)
            {
                continue;
            }
            let face_points: ArrayVec<_, 3> =
                crossed.iter().map(|&(fans, crossing)| self.tie(fans, crossing, None)).collect();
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

    /// The knot between two fans of a face, if the line crosses there.
    pub fn face_point(&mut self, fans: [Fan; 2]) -> Option<VertexId> {
        let fans = self.in_order(fans);
        Some(self.tie(fans, (self.crossing)(fans)?, None))
    }

    /// Cuts one of the shape's sharp edges at the knots of all its faces. Each stretch gets the sum of what
    /// `weigh` makes of each face, given its fan at the nearer end on its own side of the line.
    pub fn intervals<T: Copy + Default + Add<Output = T> + Sub<Output = T>>(
        &mut self,
        edge: EdgeId,
        weigh: impl Fn(&ProjectedMesh, EdgeFace, Fan) -> T,
    ) -> Vec<EdgeInterval<T>> {
        let SurfaceView { surface, topology, instance, .. } = self.surface_view;
        let edge_faces = topology
            .edge_faces(edge)
            .iter()
            .map(|&edge_face| (edge_face, surface.fans(topology, edge_face.face(), edge)));
        let (mut sum, mut changes) = (T::default(), Vec::new());
        for (edge_face, fans) in edge_faces {
            let [before, after] = fans.map(|fan| weigh(self.projected, edge_face, fan));
            sum = sum + before;
            if let Some(crossing) = (self.crossing)(fans) {
                let face_point = self.tie(fans, crossing, Some(instance.edge(edge)));
                changes.push((crossing.t, face_point, after - before));
            }
        }
        changes.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let [mut from, last] = self.projected.topology.ends(instance.edge(edge));
        let mut stretches = Vec::with_capacity(changes.len() + 1);
        for (_, to, change) in changes.into_iter().chain([(1.0, last, T::default())]) {
            stretches.extend((from != to).then_some(EdgeInterval { ends: [from, to], sum }));
            (from, sum) = (to, sum + change);
        }
        stretches
    }

    #[inline]
    fn in_order(&self, [a, b]: [Fan; 2]) -> [Fan; 2] {
        let vertices = &self.surface_view.surface.vertices;
        if vertices[a as usize] < vertices[b as usize] { [a, b] } else { [b, a] }
    }

    fn tie(
        &mut self,
        fans: [Fan; 2],
        Crossing { t, strength }: Crossing,
        joins: Option<EdgeId>,
    ) -> VertexId {
        *self.face_points.entry(fans).or_insert_with(|| {
            let [from, to] = fans.map(|fan| self.projected.position(self.surface_view.vertex(fan)));
            self.projected.add_face_point(FacePoint {
                strength,
                joins,
                ..FacePoint::at(from.lerp(&to, t))
            })
        })
    }
}
