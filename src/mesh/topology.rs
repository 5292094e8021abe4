//! The connectivity of a triangle mesh, apart from its geometry.

use std::sync::OnceLock;

use crate::ids::id_type;

id_type! {
    /// The index of a vertex in a [`Topology`].
    VertexId
}
id_type! {
    /// The index of an edge in a [`Topology`].
    EdgeId
}
id_type! {
    /// The index of a face in a [`Topology`].
    FaceId
}

/// One of the faces on an edge, with the direction in which that face traverses the edge.
///
/// The face's index is in the upper 31 bits. The lowest bit is set if the direction is −1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct EdgeFace(u32);

impl EdgeFace {
    #[inline]
    pub fn face(self) -> FaceId {
        FaceId(self.0 >> 1)
    }

    /// Returns 1 if the face runs from the edge's first vertex to its second, and otherwise −1.
    #[inline]
    pub fn direction(self) -> i32 {
        1 - 2 * (self.0 & 1) as i32
    }
}

/// The faces and edges of a triangle mesh, and the faces on each edge.
///
/// The mesh need not be manifold or consistently wound: an edge has one face or more, wound either
/// way. A face has three different vertices, except for the placeholder faces of
/// [`Self::of_loose_lines`] and [`Self::of_points`].
#[derive(Debug, Clone)]
pub struct Topology {
    vertex_count: usize,
    faces: Vec<[VertexId; 3]>,
    /// The two ends of each edge, with the lower vertex first. The edges are sorted.
    edges: Vec<[VertexId; 2]>,
    /// The index in `edge_faces` at which each edge's faces start, followed by the total count.
    edge_face_starts: Vec<u32>,
    edge_faces: Vec<EdgeFace>,
    neighbours: OnceLock<Vec<FaceNeighbours>>,
}

/// The corners of a face, with the faces across its sides.
#[derive(Debug, Clone, Copy)]
pub struct FaceNeighbours {
    pub corners: [VertexId; 3],
    /// The face across the side opposite each corner, or `u32::MAX` for none.
    across: [u32; 3],
}

impl FaceNeighbours {
    /// Returns the face across the side opposite the corner `vertex`, if just two faces share it.
    #[inline]
    pub fn opposite(&self, vertex: VertexId) -> Option<FaceId> {
        let corner =
            usize::from(self.corners[1] == vertex) + 2 * usize::from(self.corners[2] == vertex);
        Some(FaceId(self.across[corner.min(2)])).filter(|face| face.0 != u32::MAX)
    }

    /// Returns the corner that is neither of the corners `a` and `b`.
    #[inline]
    pub fn apex(&self, a: VertexId, b: VertexId) -> VertexId {
        VertexId(self.corners[0].0 ^ self.corners[1].0 ^ self.corners[2].0 ^ a.0 ^ b.0)
    }
}

impl Topology {
    /// Finds the edges of `faces`, leaving out any face that uses a vertex twice.
    pub fn new(vertex_count: usize, mut faces: Vec<[VertexId; 3]>) -> Self {
        faces.retain(|[a, b, c]| a != b && b != c && c != a);
        let mut half_edges = Vec::with_capacity(3 * faces.len());
        for (face, &[a, b, c]) in faces.iter().enumerate() {
            for (from, to) in [(a, b), (b, c), (c, a)] {
                let ends = u64::from(from.min(to).0) << 32 | u64::from(from.max(to).0);
                half_edges.push((ends, EdgeFace((face as u32) << 1 | u32::from(from > to))));
            }
        }
        half_edges.sort_unstable();

        let (mut edges, mut edge_face_starts, mut edge_faces) = (Vec::new(), vec![0], Vec::new());
        for shared in half_edges.chunk_by(|a, b| a.0 == b.0) {
            edges.push([VertexId((shared[0].0 >> 32) as u32), VertexId(shared[0].0 as u32)]);
            edge_faces.extend(shared.iter().map(|half_edge| half_edge.1));
            edge_face_starts.push(edge_faces.len() as u32);
        }
        Self {
            vertex_count,
            faces,
            edges,
            edge_face_starts,
            edge_faces,
            neighbours: OnceLock::new(),
        }
    }

    /// Builds the topology of loose lines, which belong to no surface. Each line is an edge with
    /// one placeholder face, which repeats a corner and so covers nothing.
    pub fn of_loose_lines(vertex_count: usize, mut lines: Vec<[VertexId; 2]>) -> Self {
        lines.iter_mut().for_each(|ends| ends.sort_unstable());
        lines.retain(|[a, b]| a != b);
        lines.sort_unstable();
        lines.dedup();
        Self {
            vertex_count,
            faces: lines.iter().map(|&[a, b]| [a, b, b]).collect(),
            edge_face_starts: (0..=lines.len() as u32).collect(),
            edge_faces: (0..lines.len() as u32).map(|face| EdgeFace(face << 1)).collect(),
            edges: lines,
            neighbours: OnceLock::new(),
        }
    }

    /// Builds the topology of a point cloud, which must have at least two vertices. It has no
    /// edges. It has one degenerate placeholder face, because positions on a mesh are stored as a
    /// face and barycentric coordinates.
    pub fn of_points(vertex_count: usize) -> Self {
        let faces = vec![[0, 1, 1].map(VertexId)];
        Self {
            vertex_count,
            faces,
            edges: Vec::new(),
            edge_face_starts: vec![0],
            edge_faces: Vec::new(),
            neighbours: OnceLock::new(),
        }
    }

    /// Adds a copy of `other`, whose vertices, edges and faces are numbered after the existing
    /// ones.
    pub fn append(&mut self, other: &Self) {
        let vertex = |v: VertexId| VertexId(v.0 + self.vertex_count as u32);
        let (first_face, first_edge_face) = (self.faces.len() as u32, self.edge_faces.len() as u32);
        self.faces.extend(other.faces.iter().map(|face| face.map(vertex)));
        self.edges.extend(other.edges.iter().map(|edge| edge.map(vertex)));
        self.edge_face_starts
            .extend(other.edge_face_starts[1..].iter().map(|start| start + first_edge_face));
        self.edge_faces.extend(
            other.edge_faces.iter().map(|edge_face| EdgeFace(edge_face.0 + (first_face << 1))),
        );
        self.vertex_count += other.vertex_count;
        self.neighbours.take();
    }

    pub fn vertex_count(&self) -> usize {
        self.vertex_count
    }

    pub fn edge_count(&self) -> usize {
        self.edges.len()
    }

    pub fn faces(&self) -> &[[VertexId; 3]] {
        &self.faces
    }

    /// Returns the neighbours of each face. They are found on the first call.
    pub fn neighbours(&self) -> &[FaceNeighbours] {
        self.neighbours.get_or_init(|| {
            let alone = |&corners| FaceNeighbours { corners, across: [u32::MAX; 3] };
            let mut all: Vec<_> = self.faces.iter().map(alone).collect();
            for edge in self.edge_ids() {
                let &[a, b] = self.edge_faces(edge) else { continue };
                for (face, other) in [(a.face(), b.face()), (b.face(), a.face())] {
                    all[face].across[self.corner(face, self.apex(face, edge))] = other.0;
                }
            }
            all
        })
    }

    pub fn edge_ids(&self) -> impl Iterator<Item = EdgeId> + use<> {
        (0..self.edges.len() as u32).map(EdgeId)
    }

    #[inline]
    pub fn corners(&self, face: FaceId) -> [VertexId; 3] {
        self.faces[face.index()]
    }

    /// Returns the two vertices of an edge, with the lower first.
    #[inline]
    pub fn ends(&self, edge: EdgeId) -> [VertexId; 2] {
        self.edges[edge.index()]
    }

    pub fn edge_between(&self, a: VertexId, b: VertexId) -> Option<EdgeId> {
        self.edges.binary_search(&[a.min(b), a.max(b)]).ok().map(|index| EdgeId(index as u32))
    }

    /// Returns the position, from 0 to 2, of `vertex` among the corners of `face`, or 0 if it is
    /// not one of them.
    #[inline]
    pub fn corner(&self, face: FaceId, vertex: VertexId) -> usize {
        self.corners(face).iter().position(|&corner| corner == vertex).unwrap_or_default()
    }

    /// Returns the vertex of `face` that is opposite `edge`, which must be one of the face's edges.
    pub fn apex(&self, face: FaceId, edge: EdgeId) -> VertexId {
        let ([a, b, c], [from, to]) = (self.corners(face), self.ends(edge));
        VertexId(a.0 ^ b.0 ^ c.0 ^ from.0 ^ to.0)
    }

    /// Returns whether an edge is a loose line, which belongs to no surface. Its only face is a
    /// degenerate placeholder.
    pub fn is_loose(&self, edge: EdgeId) -> bool {
        let [_, b, c] = self.corners(self.edge_faces(edge)[0].face());
        b == c
    }

    /// Returns the faces on an edge. There is at least one.
    #[inline]
    pub fn edge_faces(&self, edge: EdgeId) -> &[EdgeFace] {
        let starts = &self.edge_face_starts[edge.index()..];
        &self.edge_faces[starts[0] as usize..starts[1] as usize]
    }
}

#[cfg(test)]
mod tests {
    use crate::fixtures::shapes;

    #[test]
    fn closed_meshes_have_the_right_euler_characteristic_alone_and_appended() {
        let (sphere, torus) = (shapes::sphere(8).topology, shapes::torus(0.4, 9).topology);
        let mut both = sphere.clone();
        both.append(&torus);
        for (mesh, euler) in [(sphere, 2), (torus, 0), (both, 2)] {
            assert_eq!(mesh.vertex_count() + mesh.faces().len(), mesh.edge_count() + euler);
            for edge in mesh.edge_ids() {
                let [a, b] = mesh.edge_faces(edge) else { panic!("the mesh is closed") };
                assert_eq!(a.direction(), -b.direction());
                assert!(mesh.ends(edge).iter().all(|end| mesh.corners(a.face()).contains(end)));
            }
        }
    }
}
