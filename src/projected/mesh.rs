//! The posed mesh in image space, clipped at the near plane.
//!
//! Every predicate of a frame reads these same numbers, which is what makes their answers agree.

use arrayvec::ArrayVec;

use super::face_segments::{FacePoint, FaceSegment, FaceSegments};
use super::occluder_source::{MeshFaces, OccluderSource, Query};
use super::vertices::{ProjectedEdge, ProjectedTriangle, ProjectedVertices};
use crate::geom::{BvhScratch, Vec3, predicates};
use crate::mesh::{EdgeFace, EdgeId, FaceId, Topology, VertexId};
use crate::scene::{Culling, InstanceId, Pose, Scene, View};

/// The scene's mesh in one pose and one view, with the extra points and segments that its curves
/// add.
///
/// Each vertex is projected once, so all predicates see the same coordinates. Ids past the mesh's
/// own vertices and edges name the extra points and segments, and stay valid as more are added.
pub struct ProjectedMesh<'a> {
    pub scene: &'a Scene,
    /// The topology of the whole scene: a shortcut for `scene.topology`.
    pub topology: &'a Topology,
    pub pose: &'a Pose,
    pub view: View,
    pub culling: Culling,
    /// For each instance, whether it is left out. Its faces then cover nothing, and it has no
    /// curves.
    pub unseen: Vec<bool>,
    pub face_segments: FaceSegments,
    /// Supplies the triangles that hide curves. They are the mesh's faces, unless the contour
    /// method substitutes triangles that match its contours.
    pub occluder_source: Box<dyn OccluderSource + 'a>,
    vertices: ProjectedVertices<'a>,
}

impl<'a> ProjectedMesh<'a> {
    /// Projects every vertex of a pose into the image of `view`. No curve points or segments are
    /// added yet.
    pub fn new(scene: &'a Scene, pose: &'a Pose, view: View) -> Self {
        let unseen = vec![false; scene.instances.len()];
        Self::without(scene, pose, view, Culling::new(scene, pose, &view), unseen)
    }

    /// Does the same as [`Self::new`], but leaves out each instance that is marked in `unseen`.
    /// `culling` must be that of the pose and the view.
    pub fn without(
        scene: &'a Scene,
        pose: &'a Pose,
        view: View,
        culling: Culling,
        unseen: Vec<bool>,
    ) -> Self {
        let mut vertices = ProjectedVertices::new(&scene.topology);
        for (instance, &is_unseen) in scene.instances.iter().zip(&unseen) {
            match is_unseen {
                true => vertices.skip(instance.vertices.len()),
                false => vertices.extend(&view, &pose.positions[instance.vertices.clone()]),
            }
        }
        Self {
            scene,
            topology: &scene.topology,
            pose,
            view,
            culling,
            unseen,
            face_segments: FaceSegments::default(),
            occluder_source: Box::new(MeshFaces),
            vertices,
        }
    }

    /// Returns those of `items` whose edges are on instances that are not left out. They must be
    /// sorted by their `edge`, which is one of the mesh's.
    pub fn on_seen_instances<'i, T>(
        &self,
        mut items: &'i [T],
        edge: impl Fn(&T) -> EdgeId,
    ) -> impl Iterator<Item = &'i [T]> {
        self.scene.instances.iter().zip(&self.unseen).filter_map(move |(instance, is_unseen)| {
            let count = items.partition_point(|item| edge(item).index() < instance.edges.end);
            items.split_off(..count).filter(|_| !is_unseen)
        })
    }

    /// Projects and stores a curve point that is not a mesh vertex, and returns its id, which is
    /// past those of the mesh's vertices.
    pub fn add_face_point(&mut self, face_point: FacePoint) -> VertexId {
        self.vertices.extend(&self.view, &[face_point.world]);
        self.face_segments.points.push(face_point);
        VertexId(self.vertices.count() as u32 - 1)
    }

    /// Stores a curve segment on `face` between two mesh vertices or added points, and returns its
    /// id, which is past those of the mesh's edges.
    pub fn add_face_segment(&mut self, face: FaceId, [a, b]: [VertexId; 2]) -> EdgeId {
        self.face_segments.segments.push(FaceSegment { face, ends: [a.min(b), a.max(b)] });
        EdgeId((self.topology.edge_count() + self.face_segments.segments.len()) as u32 - 1)
    }

    /// Returns the added curve point with this id, or `None` if the id is a vertex of the mesh.
    #[inline]
    pub fn face_point(&self, vertex: VertexId) -> Option<&FacePoint> {
        vertex
            .index()
            .checked_sub(self.topology.vertex_count())
            .map(|index| &self.face_segments.points[index])
    }

    /// Returns the added curve segment with this id, or `None` if the id is an edge of the mesh.
    #[inline]
    pub fn face_segment(&self, edge: EdgeId) -> Option<&FaceSegment> {
        edge.index()
            .checked_sub(self.topology.edge_count())
            .map(|index| &self.face_segments.segments[index])
    }

    /// Returns the number of mesh vertices plus the number of points that curves have added.
    pub fn vertex_count(&self) -> usize {
        self.vertices.count()
    }

    /// Returns the world position of a mesh vertex or an added curve point.
    #[inline]
    pub fn position(&self, vertex: VertexId) -> Vec3 {
        self.face_point(vertex)
            .map_or_else(|| self.pose.positions[vertex.index()], |point| point.world)
    }

    /// Returns the ends of a mesh edge or an added curve segment, the lower id first.
    #[inline]
    pub fn ends(&self, edge: EdgeId) -> [VertexId; 2] {
        self.face_segment(edge).map_or_else(|| self.topology.ends(edge), |segment| segment.ends)
    }

    /// Returns the faces that a mesh edge or an added curve segment lies on.
    pub fn faces_of(&self, edge: EdgeId) -> impl Iterator<Item = FaceId> + Clone + use<'a> {
        let own = self.face_segment(edge).map(|segment| segment.face);
        let edge_faces = if own.is_some() { &[] } else { self.topology.edge_faces(edge) };
        own.into_iter().chain(edge_faces.iter().map(|edge_face| edge_face.face()))
    }

    /// Returns the instance that a mesh edge or an added curve segment belongs to.
    #[inline]
    pub fn instance_of_edge(&self, edge: EdgeId) -> InstanceId {
        self.face_segment(edge).map_or_else(
            || self.scene.instance_of_edge(edge),
            |face_segment| self.scene.instance_of_face(face_segment.face),
        )
    }

    /// Returns the camera-space position of a mesh vertex or an added curve point.
    #[inline]
    pub fn camera_point(&self, vertex: VertexId) -> Vec3 {
        self.view.camera_point(&self.position(vertex))
    }

    /// Returns the image position and the nearness of a mesh vertex or an added curve point, unless
    /// the near plane clips it away.
    #[inline]
    pub fn image_point(&self, vertex: VertexId) -> Option<Vec3> {
        self.vertices.point(vertex)
    }

    /// Returns a face of the mesh in image space. For speed, call this for a batch of faces before
    /// testing any of them, so that their memory loads overlap.
    #[inline(always)]
    pub fn triangle(&self, face: FaceId) -> ProjectedTriangle {
        self.vertices.face(face)
    }

    /// Replaces the contents of `triangles` by the occluding triangles that lie in the mesh faces
    /// with the ids `faces`.
    #[inline]
    pub fn gather_in_faces(&self, faces: &[u32], triangles: &mut Vec<ProjectedTriangle>) {
        triangles.clear();
        self.occluder_source.gather_in_faces(&self.vertices, faces, triangles);
    }

    /// Appends to `triangles` the occluding triangles that may meet the region `query` and do not
    /// lie in any mesh face, such as those that retessellate a smooth surface.
    #[inline]
    pub fn gather_off_faces(
        &self,
        query: Query,
        search: &mut BvhScratch,
        triangles: &mut Vec<ProjectedTriangle>,
    ) {
        self.occluder_source.gather_off_faces(&self.vertices, query, search, triangles);
    }

    /// Returns a triangle's winding in the image, as the visibility tests use it: 1 for clockwise,
    /// −1 for counter-clockwise, or 0 if it hides nothing, as when it is culled. The occluder
    /// source may reverse the actual winding; see [`OccluderSource::winding`].
    #[inline]
    pub fn winding(&self, triangle: &ProjectedTriangle) -> i32 {
        let winding = self.two_sided_winding(triangle);
        if self.culling.culls(triangle.face, winding) { 0 } else { winding }
    }

    /// Returns whether a face is single-sided and turned away from the eye.
    #[inline]
    pub fn is_culled(&self, face: FaceId) -> bool {
        self.culling.can_cull(face)
            && self.culling.culls(face, self.two_sided_winding(&self.triangle(face)))
    }

    /// Returns whether all the faces that a mesh edge or an added curve segment lies on are culled.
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

    /// Returns the same as [`Self::winding`], but without back-face culling.
    #[inline]
    fn two_sided_winding(&self, triangle: &ProjectedTriangle) -> i32 {
        self.occluder_source.winding(triangle, self.geometric_winding(triangle))
    }

    /// Returns 1 if a triangle's corners run clockwise in the image, and otherwise −1. Neither
    /// culling nor the contour method affects the result.
    #[inline]
    pub fn geometric_winding(&self, triangle: &ProjectedTriangle) -> i32 {
        match triangle.whole() {
            Some(points) => predicates::winding(*points),
            None => self.homogeneous_winding(triangle.corners),
        }
    }

    /// Returns 1 if three mesh vertices or added curve points run clockwise in the image, and
    /// otherwise −1.
    #[inline]
    pub fn winding_of_corners(&self, corners: [VertexId; 3]) -> i32 {
        self.geometric_winding(&self.vertices.triangle(FaceId(0), corners))
    }

    /// Returns the side of an edge on which one of its faces lies in the image, going from the
    /// edge's lower vertex id: 1 for right, −1 for left, and 0 if the face covers nothing, as when
    /// it is culled.
    pub fn side(&self, edge_face: EdgeFace) -> i32 {
        self.winding(&self.triangle(edge_face.face())) * edge_face.direction()
    }

    /// Returns the edge between two vertices in image space, clipped at the near plane, or `None`
    /// if all of it is clipped away. The lower vertex id must come first.
    #[inline]
    pub fn projected_edge(&self, vertices @ [a, b]: [VertexId; 2]) -> Option<ProjectedEdge> {
        let ends = match (self.vertices.point(a), self.vertices.point(b)) {
            (Some(from), Some(to)) => [from, to],
            (Some(from), None) => [from, self.near_plane_crossing(a, b)],
            (None, Some(to)) => [self.near_plane_crossing(b, a), to],
            (None, None) => return None,
        };
        Some(ProjectedEdge { ends, vertices: Some(vertices) })
    }

    /// Returns the sides of a triangle after clipping at the near plane. Each side comes with 1 if
    /// it is directed in the order of the triangle's corners, or −1 if it is reversed.
    #[inline]
    pub fn border(&self, corners @ [a, b, c]: [VertexId; 3]) -> ArrayVec<(ProjectedEdge, i32), 4> {
        let mut border = ArrayVec::new();
        for (from, to) in [(a, b), (b, c), (c, a)] {
            let projected_edge = self.projected_edge([from.min(to), from.max(to)]);
            border.extend(projected_edge.map(|edge| (edge, if from < to { 1 } else { -1 })));
        }
        if self.is_cut() {
            border.extend(self.near_cut(corners).map(|edge| (edge, 1)));
        }
        border
    }

    /// Returns whether the near plane clips any vertex away.
    pub fn is_cut(&self) -> bool {
        self.vertices.any_clipped()
    }

    /// Returns each occluding triangle that the near plane cuts, with the line of the cut.
    pub fn near_cuts(&self) -> Vec<(ProjectedTriangle, ProjectedEdge)> {
        if !self.is_cut() {
            return Vec::new();
        }
        let is_clipped = |vertex| self.vertices.point(VertexId(vertex as u32)).is_none();
        let cut_instances =
            self.scene.instances.iter().zip(&self.unseen).filter(|(instance, is_unseen)| {
                !**is_unseen && instance.vertices.clone().any(is_clipped)
            });
        let cut_faces: Vec<_> = cut_instances
            .flat_map(|(instance, _)| instance.faces.start as u32..instance.faces.end as u32)
            .filter(|&face| self.near_cut(self.topology.corners(FaceId(face))).is_some())
            .collect();
        let mut triangles = Vec::new();
        self.gather_in_faces(&cut_faces, &mut triangles);
        self.gather_off_faces(Query::Everywhere, &mut BvhScratch::default(), &mut triangles);
        triangles
            .into_iter()
            .filter_map(|triangle| Some((triangle, self.near_cut(triangle.corners)?)))
            .collect()
    }

    /// Returns the line along which the near plane cuts a triangle, directed as the triangle is
    /// wound, or `None` if the plane does not cut it.
    fn near_cut(&self, [a, b, c]: [VertexId; 3]) -> Option<ProjectedEdge> {
        let (mut leaves, mut returns) = (None, None);
        for (from, to) in [(a, b), (b, c), (c, a)] {
            match (self.vertices.point(from), self.vertices.point(to)) {
                (Some(_), None) => leaves = Some(self.near_plane_crossing(from, to)),
                (None, Some(_)) => returns = Some(self.near_plane_crossing(to, from)),
                _ => {}
            }
        }
        Some(ProjectedEdge { ends: [leaves?, returns?], vertices: None })
    }

    /// Returns the image x, y and nearness (which rises toward the eye) at which the edge from a
    /// `kept` vertex to a `clipped` vertex crosses the near plane.
    #[cold]
    fn near_plane_crossing(&self, kept: VertexId, clipped: VertexId) -> Vec3 {
        self.view.near_plane_crossing(&self.camera_point(kept), &self.camera_point(clipped))
    }

    /// Returns 1 if a triangle is clockwise in the image, and otherwise −1. It uses homogeneous
    /// coordinates, so it is valid even if the near plane clips some corners away.
    #[cold]
    fn homogeneous_winding(&self, corners: [VertexId; 3]) -> i32 {
        let corners = corners.map(|vertex| self.camera_point(vertex));
        let [a, b, c] = corners.map(|p| p.xy().push(self.view.divisor(&p)));
        if predicates::volume_sign(a, b, c) < 0 { -1 } else { 1 }
    }
}
