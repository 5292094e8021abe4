//! The posed mesh in image space, cut at the near plane.
//!
//! Every predicate of a frame reads these same numbers, which is what makes their answers agree.

use arrayvec::ArrayVec;

use super::face_segments::{FacePoint, FaceSegment, FaceSegments};
use super::occluder_source::{MeshFaces, OccluderSource, Query};
use super::vertices::{ProjectedEdge, ProjectedTriangle, ProjectedVertices};
use crate::geom::{BvhScratch, Vec3, predicates};
use crate::mesh::{EdgeFace, EdgeId, FaceId, Topology, VertexId};
use crate::scene::{Culling, InstanceId, Pose, Scene, View};

pub struct ProjectedMesh<'a> {
    pub scene: &'a Scene,
    /// The scene's.
    pub topology: &'a Topology,
    pub pose: &'a Pose,
    pub view: View,
    pub culling: Culling,
    pub face_segments: FaceSegments,
    /// The triangles that hide curves. They are the mesh's faces, unless the source of the contours sets others.
    pub occluder_source: Box<dyn OccluderSource + 'a>,
    vertices: ProjectedVertices<'a>,
}

impl<'a> ProjectedMesh<'a> {
    pub fn new(scene: &'a Scene, pose: &'a Pose, view: View) -> Self {
        let mut vertices = ProjectedVertices::new(&scene.topology);
        vertices.extend(&view, &pose.positions);
        Self {
            scene,
            topology: &scene.topology,
            pose,
            view,
            culling: Culling::new(scene, pose, &view),
            face_segments: FaceSegments::default(),
            occluder_source: Box::new(MeshFaces),
            vertices,
        }
    }

    pub fn add_face_point(&mut self, face_point: FacePoint) -> VertexId {
        self.vertices.extend(&self.view, &[face_point.world]);
        self.face_segments.points.push(face_point);
        VertexId(self.vertices.count() as u32 - 1)
    }

    pub fn add_face_segment(&mut self, face: FaceId, [a, b]: [VertexId; 2]) -> EdgeId {
        self.face_segments.segments.push(FaceSegment { face, ends: [a.min(b), a.max(b)] });
        EdgeId((self.topology.edge_count() + self.face_segments.segments.len()) as u32 - 1)
    }

    /// None for a vertex of the mesh.
    #[inline]
    pub fn face_point(&self, vertex: VertexId) -> Option<&FacePoint> {
        vertex
            .index()
            .checked_sub(self.topology.vertex_count())
            .map(|index| &self.face_segments.points[index])
    }

    /// None for an edge of the mesh.
    #[inline]
    pub fn face_segment(&self, edge: EdgeId) -> Option<&FaceSegment> {
        edge.index()
            .checked_sub(self.topology.edge_count())
            .map(|index| &self.face_segments.segments[index])
    }

    /// With the knots.
    pub fn vertex_count(&self) -> usize {
        self.vertices.count()
    }

    #[inline]
    pub fn position(&self, vertex: VertexId) -> Vec3 {
        self.face_point(vertex)
            .map_or_else(|| self.pose.positions[vertex.index()], |face_point| face_point.world)
    }

    #[inline]
    pub fn ends(&self, edge: EdgeId) -> [VertexId; 2] {
        self.face_segment(edge)
            .map_or_else(|| self.topology.ends(edge), |face_segment| face_segment.ends)
    }

    #[inline]
    pub fn instance_of_edge(&self, edge: EdgeId) -> InstanceId {
        self.face_segment(edge).map_or_else(
            || self.scene.instance_of_edge(edge),
            |face_segment| self.scene.instance_of_face(face_segment.face),
        )
    }

    #[inline]
    pub fn camera_point(&self, vertex: VertexId) -> Vec3 {
        self.view.camera_point(&self.position(vertex))
    }

    /// Reads a face from memory. Doing so for many before testing any hides the wait for each.
    #[inline(always)]
    pub fn triangle(&self, face: FaceId) -> ProjectedTriangle {
        self.vertices.face(face)
    }

    /// Replaces `facets` by the occluding triangles that lie in `faces`.
    #[inline]
    pub fn gather_in_faces(&self, faces: &[u32], triangles: &mut Vec<ProjectedTriangle>) {
        triangles.clear();
        self.occluder_source.gather_in_faces(&self.vertices, faces, triangles);
    }

    /// Adds to `facets` the occluding triangles that lie off the mesh's faces, and that may answer a query.
    #[inline]
    pub fn gather_off_faces(
        &self,
        query: Query,
        search: &mut BvhScratch,
        triangles: &mut Vec<ProjectedTriangle>,
    ) {
        self.occluder_source.gather_off_faces(&self.vertices, query, search, triangles);
    }

    /// 1 if a face counts as lying on the positive side of its own edges, as it runs along them, and −1 if on the
    /// other. It is 0 for a face that is culled, which so covers nothing.
    #[inline]
    pub fn winding(&self, triangle: &ProjectedTriangle) -> i32 {
        let winding = self.two_sided_winding(triangle);
        if self.culling.culls(triangle.face, winding) { 0 } else { winding }
    }

    /// Whether a face is single-sided and turned away.
    #[inline]
    pub fn is_culled(&self, face: FaceId) -> bool {
        self.culling.can_cull(face)
            && self.culling.culls(face, self.two_sided_winding(&self.triangle(face)))
    }

    /// Whether all the faces that an edge or a chord lies on are culled.
    pub fn is_on_culled_faces(&self, edge: EdgeId) -> bool {
        match self.face_segment(edge) {
            Some(face_segment) => self.is_culled(face_segment.face),
            None => self
                .topology
                .edge_faces(edge)
                .iter()
                .all(|edge_face| self.is_culled(edge_face.face())),
        }
    }

    /// The winding of a face as if none were culled.
    #[inline]
    fn two_sided_winding(&self, triangle: &ProjectedTriangle) -> i32 {
        self.occluder_source.winding(triangle, self.geometric_winding(triangle))
    }

    /// The same by its own plane, whatever normals say.
    #[inline]
    pub fn geometric_winding(&self, triangle: &ProjectedTriangle) -> i32 {
        match triangle.whole() {
            Some(triangle) => predicates::winding(*triangle),
            None => self.homogeneous_winding(triangle.corners),
        }
    }

    /// The same for any three vertices or knots.
    #[inline]
    pub fn turn(&self, corners: [VertexId; 3]) -> i32 {
        self.geometric_winding(&self.vertices.triangle(FaceId(0), corners))
    }

    /// The side of an edge's rim on which one of its faces lies; 0 if that is culled.
    pub fn side(&self, edge_face: EdgeFace) -> i32 {
        self.winding(&self.triangle(edge_face.face())) * edge_face.direction()
    }

    /// What is left of the edge between two vertices, of which the lower comes first.
    #[inline]
    pub fn projected_edge(&self, vertices @ [a, b]: [VertexId; 2]) -> Option<ProjectedEdge> {
        let ends = match (self.vertices.point(a), self.vertices.point(b)) {
            (Some(from), Some(to)) => [from, to],
            (Some(from), None) => [from, self.cut(a, b)],
            (None, Some(to)) => [self.cut(b, a), to],
            (None, None) => return None,
        };
        Some(ProjectedEdge { ends, vertices: Some(vertices) })
    }

    /// The closed border of what is left of a face, with 1 for each rim that the face runs along
    /// and −1 for each that it runs against.
    #[inline]
    pub fn border(&self, corners @ [a, b, c]: [VertexId; 3]) -> ArrayVec<(ProjectedEdge, i32), 4> {
        let mut border = ArrayVec::new();
        for (from, to) in [(a, b), (b, c), (c, a)] {
            let projected_edge = self.projected_edge([from.min(to), from.max(to)]);
            border.extend(
                projected_edge
                    .map(|projected_edge| (projected_edge, if from < to { 1 } else { -1 })),
            );
        }
        if self.is_cut() {
            border.extend(self.near_cut(corners).map(|projected_edge| (projected_edge, 1)));
        }
        border
    }

    /// Whether the near plane cuts any vertex away.
    pub fn is_cut(&self) -> bool {
        self.vertices.any_cut_away()
    }

    /// The faces that the near plane cuts, and where.
    pub fn near_cuts(&self) -> Vec<(ProjectedTriangle, ProjectedEdge)> {
        if !self.is_cut() {
            return Vec::new();
        }
        let cut: Vec<_> = (0..self.topology.faces().len() as u32)
            .filter(|&face| self.near_cut(self.topology.corners(FaceId(face))).is_some())
            .collect();
        let mut triangles = Vec::new();
        self.gather_in_faces(&cut, &mut triangles);
        self.gather_off_faces(Query::Everywhere, &mut BvhScratch::default(), &mut triangles);
        triangles
            .into_iter()
            .filter_map(|triangle| Some((triangle, self.near_cut(triangle.corners)?)))
            .collect()
    }

    fn near_cut(&self, [a, b, c]: [VertexId; 3]) -> Option<ProjectedEdge> {
        let (mut leaves, mut returns) = (None, None);
        for (from, to) in [(a, b), (b, c), (c, a)] {
            match (self.vertices.point(from), self.vertices.point(to)) {
                (Some(_), None) => leaves = Some(self.cut(from, to)),
                (None, Some(_)) => returns = Some(self.cut(to, from)),
                _ => {}
            }
        }
        Some(ProjectedEdge { ends: [leaves?, returns?], vertices: None })
    }

    #[cold]
    fn cut(&self, kept: VertexId, lost: VertexId) -> Vec3 {
        let (kept, lost) = (self.camera_point(kept), self.camera_point(lost));
        let point = kept.lerp(&lost, (kept.z - self.view.near) / (kept.z - lost.z));
        self.view.image_point(&point.xy().push(self.view.near))
    }

    #[cold]
    fn homogeneous_winding(&self, corners: [VertexId; 3]) -> i32 {
        let corners = corners.map(|vertex| self.camera_point(vertex));
        let [a, b, c] = corners.map(|p| p.xy().push(self.view.divisor(&p)));
        if predicates::volume_sign(a, b, c) < 0 { -1 } else { 1 }
    }
}
