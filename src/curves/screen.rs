//! The posed mesh in image space, cut at the near plane.
//!
//! Every predicate of a frame reads these same numbers, which is what makes their answers agree.

use arrayvec::ArrayVec;

use crate::geom::{Vec3, predicates};
use crate::mesh::{FaceId, Topology, VertexId, Wing};
use crate::scene::{Pose, Scene, View};

/// Stands for a vertex that the near plane cuts away.
const CUT_AWAY: f64 = f64::INFINITY;

pub struct Screen<'a> {
    pub scene: &'a Scene,
    /// The scene's.
    pub topology: &'a Topology,
    pub pose: &'a Pose,
    pub view: View,
    points: Vec<Vec3>,
    any_cut_away: bool,
}

/// A side of a face in image space: what is left of an edge, or where the near plane cuts the face.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rim {
    pub ends: [Vec3; 2],
    /// Those of its edge, the lower first.
    pub vertices: Option<[VertexId; 2]>,
}

/// A face in image space.
#[derive(Debug, Clone, Copy)]
pub struct Facet {
    pub face: FaceId,
    pub corners: [VertexId; 3],
    points: [Vec3; 3],
}

impl Facet {
    /// Its corners, unless the near plane cuts any away.
    #[inline]
    pub fn whole(&self) -> Option<&[Vec3; 3]> {
        let [a, b, c] = &self.points;
        (a.z + b.z + c.z != CUT_AWAY).then_some(&self.points)
    }
}

impl<'a> Screen<'a> {
    pub fn new(scene: &'a Scene, pose: &'a Pose, view: View) -> Self {
        let mut any_cut_away = false;
        let project = |position| {
            let camera = view.camera_point(position);
            any_cut_away |= camera.z < view.near;
            if camera.z < view.near { Vec3::repeat(CUT_AWAY) } else { view.image_point(&camera) }
        };
        let points = pose.positions.iter().map(project).collect();
        Self { scene, topology: &scene.topology, pose, view, points, any_cut_away }
    }

    #[inline]
    pub fn camera_point(&self, vertex: VertexId) -> Vec3 {
        self.view.camera_point(&self.pose.positions[vertex.index()])
    }

    /// Reads a face from memory. Doing so for many before testing any hides the wait for each.
    #[inline(always)]
    pub fn facet(&self, face: FaceId) -> Facet {
        let corners @ [a, b, c] = self.topology.corners(face);
        let points = [self.points[a.index()], self.points[b.index()], self.points[c.index()]];
        Facet { face, corners, points }
    }

    /// 1 if a face lies on the positive side of its own edges, as it runs along them; otherwise −1.
    #[inline]
    pub fn winding(&self, facet: &Facet) -> i32 {
        match facet.whole() {
            Some(triangle) => predicates::winding(*triangle),
            None => self.homogeneous_winding(facet.face),
        }
    }

    /// The side of an edge's rim on which one of its faces lies.
    pub fn side(&self, wing: Wing) -> i32 {
        self.winding(&self.facet(wing.face())) * wing.direction()
    }

    /// What is left of the edge between two vertices, of which the lower comes first.
    #[inline]
    pub fn rim(&self, vertices @ [a, b]: [VertexId; 2]) -> Option<Rim> {
        let ends = match (self.point(a), self.point(b)) {
            (Some(from), Some(to)) => [from, to],
            (Some(from), None) => [from, self.cut(a, b)],
            (None, Some(to)) => [self.cut(b, a), to],
            (None, None) => return None,
        };
        Some(Rim { ends, vertices: Some(vertices) })
    }

    /// The closed border of what is left of a face, with 1 for each rim that the face runs along
    /// and −1 for each that it runs against.
    #[inline]
    pub fn border(&self, face: FaceId) -> ArrayVec<(Rim, i32), 4> {
        let [a, b, c] = self.topology.corners(face);
        let mut border = ArrayVec::new();
        for (from, to) in [(a, b), (b, c), (c, a)] {
            let rim = self.rim([from.min(to), from.max(to)]);
            border.extend(rim.map(|rim| (rim, if from < to { 1 } else { -1 })));
        }
        if self.any_cut_away {
            border.extend(self.near_cut(face).map(|rim| (rim, 1)));
        }
        border
    }

    /// Whether the near plane cuts any vertex away.
    pub fn is_cut(&self) -> bool {
        self.any_cut_away
    }

    /// The faces that the near plane cuts, and where.
    pub fn near_cuts(&self) -> impl Iterator<Item = (FaceId, Rim)> {
        let faces = if self.any_cut_away { self.topology.faces().len() as u32 } else { 0 };
        (0..faces).map(FaceId).filter_map(|face| Some((face, self.near_cut(face)?)))
    }

    #[inline]
    fn point(&self, vertex: VertexId) -> Option<Vec3> {
        Some(self.points[vertex.index()]).filter(|point| point.z != CUT_AWAY)
    }

    fn near_cut(&self, face: FaceId) -> Option<Rim> {
        let [a, b, c] = self.topology.corners(face);
        let (mut leaves, mut returns) = (None, None);
        for (from, to) in [(a, b), (b, c), (c, a)] {
            match (self.point(from), self.point(to)) {
                (Some(_), None) => leaves = Some(self.cut(from, to)),
                (None, Some(_)) => returns = Some(self.cut(to, from)),
                _ => {}
            }
        }
        Some(Rim { ends: [leaves?, returns?], vertices: None })
    }

    #[cold]
    fn cut(&self, kept: VertexId, lost: VertexId) -> Vec3 {
        let (kept, lost) = (self.camera_point(kept), self.camera_point(lost));
        let point = kept.lerp(&lost, (kept.z - self.view.near) / (kept.z - lost.z));
        self.view.image_point(&point.xy().push(self.view.near))
    }

    #[cold]
    fn homogeneous_winding(&self, face: FaceId) -> i32 {
        let corners = self.topology.corners(face).map(|vertex| self.camera_point(vertex));
        let [a, b, c] = corners.map(|p| p.xy().push(self.view.divisor(&p)));
        if predicates::volume_sign(a, b, c) < 0 { -1 } else { 1 }
    }
}
