//! The posed mesh in image space, cut at the near plane.
//!
//! Every predicate of a frame reads these same numbers, which is what makes their answers agree.

use arrayvec::ArrayVec;

use super::chords::{Chord, Chords, Knot};
use super::facings::Facings;
use super::shards::Shards;
use crate::geom::{Bvh, Search, Vec3, predicates};
use crate::mesh::{EdgeId, FaceId, Topology, VertexId, Wing};
use crate::scene::{Culling, Pose, Scene, View};

/// Stands for a vertex that the near plane cuts away.
const CUT_AWAY: f64 = f64::INFINITY;

pub struct Screen<'a> {
    pub scene: &'a Scene,
    /// The scene's.
    pub topology: &'a Topology,
    pub pose: &'a Pose,
    pub view: View,
    pub culling: Culling,
    pub chords: Chords,
    /// Which way faces count as turned, when contours are interpolated.
    pub(super) facings: Option<Facings<'a>>,
    /// What has taken the place of some faces, when contours are smooth.
    pub(super) shards: Option<Shards>,
    /// Of each vertex, and then of each knot.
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

/// A face in image space, or a shard of one.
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
        let (topology, chords, points) = (&scene.topology, Chords::default(), Vec::new());
        let mut screen = Self {
            scene,
            topology,
            pose,
            view,
            culling: Culling::new(scene, pose, &view),
            chords,
            facings: None,
            shards: None,
            points,
            any_cut_away: false,
        };
        screen.project(&pose.positions);
        screen
    }

    pub(super) fn add_knot(&mut self, knot: Knot) -> VertexId {
        self.project(&[knot.world]);
        self.chords.knots.push(knot);
        VertexId(self.points.len() as u32 - 1)
    }

    pub(super) fn add_chord(&mut self, face: FaceId, [a, b]: [VertexId; 2]) -> EdgeId {
        self.chords.chords.push(Chord { face, ends: [a.min(b), a.max(b)] });
        EdgeId((self.topology.edge_count() + self.chords.chords.len()) as u32 - 1)
    }

    /// None for a vertex of the mesh.
    #[inline]
    pub fn knot(&self, vertex: VertexId) -> Option<&Knot> {
        vertex
            .index()
            .checked_sub(self.topology.vertex_count())
            .map(|index| &self.chords.knots[index])
    }

    /// None for an edge of the mesh.
    #[inline]
    pub fn chord(&self, edge: EdgeId) -> Option<&Chord> {
        edge.index().checked_sub(self.topology.edge_count()).map(|index| &self.chords.chords[index])
    }

    /// With the knots.
    pub fn vertex_count(&self) -> usize {
        self.points.len()
    }

    #[inline]
    pub fn position(&self, vertex: VertexId) -> Vec3 {
        self.knot(vertex).map_or_else(|| self.pose.positions[vertex.index()], |knot| knot.world)
    }

    #[inline]
    pub fn ends(&self, edge: EdgeId) -> [VertexId; 2] {
        self.chord(edge).map_or_else(|| self.topology.ends(edge), |chord| chord.ends)
    }

    #[inline]
    pub fn instance_of(&self, edge: EdgeId) -> usize {
        self.chord(edge)
            .map_or_else(|| self.scene.instance_of(edge), |chord| self.scene.owner(chord.face))
    }

    /// Whether chords may lie off their faces.
    pub fn leaves_faces(&self) -> bool {
        !self.pose.solids.is_empty() || self.shards.is_some()
    }

    /// Whether a face may count as turned otherwise than it is.
    pub fn is_interpolated(&self) -> bool {
        self.facings.is_some() || self.shards.is_some()
    }

    /// If contours are smooth: how many triangles there are for this view, and how many are inconsistent.
    pub fn tessellation(&self) -> Option<[usize; 2]> {
        Some(self.shards.as_ref()?.counts(self.topology.faces().len()))
    }

    #[inline]
    pub fn camera_point(&self, vertex: VertexId) -> Vec3 {
        self.view.camera_point(&self.position(vertex))
    }

    /// Reads a face from memory. Doing so for many before testing any hides the wait for each.
    #[inline(always)]
    pub fn facet(&self, face: FaceId) -> Facet {
        self.shard(face, self.topology.corners(face))
    }

    /// Replaces `facets` by those of `faces`: the shards of any that a contour cuts.
    #[inline]
    pub fn gather(&self, faces: &[u32], facets: &mut Vec<Facet>) {
        facets.clear();
        let faces = faces.iter().map(|&face| FaceId(face));
        if let Some(shards) = &self.shards {
            return facets
                .extend(faces.filter(|&face| !shards.replaces(face)).map(|face| self.facet(face)));
        }
        let Some(facings) = &self.facings else {
            return facets.extend(faces.map(|face| self.facet(face)));
        };
        for face in faces {
            match facings.shards(face) {
                [] => facets.push(self.facet(face)),
                shards => facets.extend(shards.iter().map(|shard| self.shard(face, shard.corners))),
            }
        }
    }

    /// Adds to `facets` the shards of smooth contours that a `query` of their hierarchy finds.
    #[inline]
    pub fn gather_shards(
        &self,
        search: &mut Search,
        facets: &mut Vec<Facet>,
        query: impl for<'s> Fn(&Bvh, &'s mut Search) -> &'s [u32],
    ) {
        if let Some(Shards { triangles, bvh, .. }) = &self.shards {
            let found = query(bvh, search).iter().map(|&shard| triangles[shard as usize]);
            facets.extend(found.map(|(face, corners)| self.shard(face, corners)));
        }
    }

    /// 1 if a face counts as lying on the positive side of its own edges, as it runs along them, and −1 if on the
    /// other. It is 0 for a face that is culled, which so covers nothing.
    #[inline]
    pub fn winding(&self, facet: &Facet) -> i32 {
        let winding = self.two_sided_winding(facet);
        if self.culling.culls(facet.face, winding) { 0 } else { winding }
    }

    /// Whether a face is single-sided and turned away.
    #[inline]
    pub fn is_culled(&self, face: FaceId) -> bool {
        self.culling.can_cull(face)
            && self.culling.culls(face, self.two_sided_winding(&self.facet(face)))
    }

    /// Whether all the faces that an edge or a chord lies on are culled.
    pub fn is_on_culled_faces(&self, edge: EdgeId) -> bool {
        match self.chord(edge) {
            Some(chord) => self.is_culled(chord.face),
            None => self.topology.wings(edge).iter().all(|wing| self.is_culled(wing.face())),
        }
    }

    /// The winding of a face as if none were culled.
    #[inline]
    pub(super) fn two_sided_winding(&self, facet: &Facet) -> i32 {
        match &self.facings {
            Some(facings) => facings.winding(self.scene, facet.face, facet.corners),
            None => {
                self.true_winding(facet)
                    * self.shards.as_ref().map_or(1, |shards| shards.sign(facet.corners))
            }
        }
    }

    /// The same by its own plane, whatever normals say.
    #[inline]
    pub(super) fn true_winding(&self, facet: &Facet) -> i32 {
        match facet.whole() {
            Some(triangle) => predicates::winding(*triangle),
            None => self.homogeneous_winding(facet.corners),
        }
    }

    /// The same for any three vertices or knots.
    #[inline]
    pub(super) fn turn(&self, corners: [VertexId; 3]) -> i32 {
        self.true_winding(&self.shard(FaceId(0), corners))
    }

    /// The side of an edge's rim on which one of its faces lies; 0 if that is culled.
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
    pub fn border(&self, corners @ [a, b, c]: [VertexId; 3]) -> ArrayVec<(Rim, i32), 4> {
        let mut border = ArrayVec::new();
        for (from, to) in [(a, b), (b, c), (c, a)] {
            let rim = self.rim([from.min(to), from.max(to)]);
            border.extend(rim.map(|rim| (rim, if from < to { 1 } else { -1 })));
        }
        if self.any_cut_away {
            border.extend(self.near_cut(corners).map(|rim| (rim, 1)));
        }
        border
    }

    /// Whether the near plane cuts any vertex away.
    pub fn is_cut(&self) -> bool {
        self.any_cut_away
    }

    /// The faces that the near plane cuts, and where.
    pub(super) fn near_cuts(&self) -> Vec<(Facet, Rim)> {
        let faces = if self.any_cut_away { self.topology.faces().len() as u32 } else { 0 };
        let cut: Vec<_> = (0..faces)
            .filter(|&face| self.near_cut(self.topology.corners(FaceId(face))).is_some())
            .collect();
        let mut facets = Vec::new();
        self.gather(&cut, &mut facets);
        let shards =
            self.shards.iter().filter(|_| self.any_cut_away).flat_map(|shards| &shards.triangles);
        facets.extend(shards.map(|&(face, corners)| self.shard(face, corners)));
        facets
            .into_iter()
            .filter_map(|facet| Some((facet, self.near_cut(facet.corners)?)))
            .collect()
    }

    #[inline]
    fn project(&mut self, positions: &[Vec3]) {
        let Self { view, points, any_cut_away, .. } = self;
        points.extend(positions.iter().map(|position| {
            let camera = view.camera_point(position);
            *any_cut_away |= camera.z < view.near;
            if camera.z < view.near { Vec3::repeat(CUT_AWAY) } else { view.image_point(&camera) }
        }));
    }

    #[inline(always)]
    fn shard(&self, face: FaceId, corners @ [a, b, c]: [VertexId; 3]) -> Facet {
        let points = [self.points[a.index()], self.points[b.index()], self.points[c.index()]];
        Facet { face, corners, points }
    }

    #[inline]
    fn point(&self, vertex: VertexId) -> Option<Vec3> {
        Some(self.points[vertex.index()]).filter(|point| point.z != CUT_AWAY)
    }

    fn near_cut(&self, [a, b, c]: [VertexId; 3]) -> Option<Rim> {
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
    fn homogeneous_winding(&self, corners: [VertexId; 3]) -> i32 {
        let corners = corners.map(|vertex| self.camera_point(vertex));
        let [a, b, c] = corners.map(|p| p.xy().push(self.view.divisor(&p)));
        if predicates::volume_sign(a, b, c) < 0 { -1 } else { 1 }
    }
}
