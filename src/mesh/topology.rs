//! Connectivity, apart from geometry. An edge may have any number of faces, wound either way.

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

/// A face as one of its edges sees it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct EdgeFace(u32);

impl EdgeFace {
    #[inline]
    pub fn face(self) -> FaceId {
        FaceId(self.0 >> 1)
    }

    /// 1 if the face runs along the edge from its first vertex to its second, otherwise −1.
    #[inline]
    pub fn direction(self) -> i32 {
        1 - 2 * (self.0 & 1) as i32
    }
}

#[derive(Debug, Clone)]
pub struct Topology {
    vertex_count: usize,
    faces: Vec<[VertexId; 3]>,
    /// In order, and with the lower vertex first.
    edges: Vec<[VertexId; 2]>,
    /// Where each edge's wings start; one more than there are edges.
    edge_face_starts: Vec<u32>,
    edge_faces: Vec<EdgeFace>,
}

impl Topology {
    /// Finds the edges of `faces`, leaving out any face that uses a vertex twice.
    pub fn new(vertex_count: usize, mut faces: Vec<[VertexId; 3]>) -> Self {
        faces.retain(|[a, b, c]| a != b && b != c && c != a);
        let mut sides = Vec::with_capacity(3 * faces.len());
        for (face, &[a, b, c]) in faces.iter().enumerate() {
            for (from, to) in [(a, b), (b, c), (c, a)] {
                let ends = u64::from(from.min(to).0) << 32 | u64::from(from.max(to).0);
                sides.push((ends, EdgeFace((face as u32) << 1 | u32::from(from > to))));
            }
        }
        sides.sort_unstable();

        let (mut edges, mut edge_face_starts, mut edge_faces) = (Vec::new(), vec![0], Vec::new());
        for shared in sides.chunk_by(|a, b| a.0 == b.0) {
            edges.push([VertexId((shared[0].0 >> 32) as u32), VertexId(shared[0].0 as u32)]);
            edge_faces.extend(shared.iter().map(|side| side.1));
            edge_face_starts.push(edge_faces.len() as u32);
        }
        Self { vertex_count, faces, edges, edge_face_starts, edge_faces }
    }

    /// Loose lines. Each is an edge with one face, which repeats a corner and so covers nothing.
    pub fn of_loose_lines(vertex_count: usize, mut wires: Vec<[VertexId; 2]>) -> Self {
        wires.iter_mut().for_each(|ends| ends.sort_unstable());
        wires.retain(|[a, b]| a != b);
        wires.sort_unstable();
        wires.dedup();
        Self {
            vertex_count,
            faces: wires.iter().map(|&[a, b]| [a, b, b]).collect(),
            edge_face_starts: (0..=wires.len() as u32).collect(),
            edge_faces: (0..wires.len() as u32).map(|face| EdgeFace(face << 1)).collect(),
            edges: wires,
        }
    }

    /// At least two vertices with no edge between them. They have one face, which covers nothing, so that anchors can name it.
    pub fn of_points(vertex_count: usize) -> Self {
        let faces = vec![[0, 1, 1].map(VertexId)];
        Self {
            vertex_count,
            faces,
            edges: Vec::new(),
            edge_face_starts: vec![0],
            edge_faces: Vec::new(),
        }
    }

    /// Adds a copy of `other`, whose vertices, edges and faces are numbered after those here.
    pub fn append(&mut self, other: &Self) {
        let vertex = |v: VertexId| VertexId(v.0 + self.vertex_count as u32);
        let (first_face, first_wing) = (self.faces.len() as u32, self.edge_faces.len() as u32);
        self.faces.extend(other.faces.iter().map(|face| face.map(vertex)));
        self.edges.extend(other.edges.iter().map(|edge| edge.map(vertex)));
        self.edge_face_starts
            .extend(other.edge_face_starts[1..].iter().map(|start| start + first_wing));
        self.edge_faces.extend(
            other.edge_faces.iter().map(|edge_face| EdgeFace(edge_face.0 + (first_face << 1))),
        );
        self.vertex_count += other.vertex_count;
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

    pub fn edge_ids(&self) -> impl Iterator<Item = EdgeId> + use<> {
        (0..self.edges.len() as u32).map(EdgeId)
    }

    #[inline]
    pub fn corners(&self, face: FaceId) -> [VertexId; 3] {
        self.faces[face.index()]
    }

    #[inline]
    pub fn ends(&self, edge: EdgeId) -> [VertexId; 2] {
        self.edges[edge.index()]
    }

    pub fn edge_between(&self, a: VertexId, b: VertexId) -> Option<EdgeId> {
        self.edges.binary_search(&[a.min(b), a.max(b)]).ok().map(|index| EdgeId(index as u32))
    }

    /// Which corner of a face one of its vertices is.
    #[inline]
    pub fn corner(&self, face: FaceId, vertex: VertexId) -> usize {
        self.corners(face).iter().position(|&corner| corner == vertex).unwrap_or_default()
    }

    /// The corner of a face that is not on one of its edges.
    pub fn apex(&self, face: FaceId, edge: EdgeId) -> VertexId {
        let ([a, b, c], [from, to]) = (self.corners(face), self.ends(edge));
        VertexId(a.0 ^ b.0 ^ c.0 ^ from.0 ^ to.0)
    }

    /// Whether an edge is a loose line.
    pub fn is_loose(&self, edge: EdgeId) -> bool {
        let [_, b, c] = self.corners(self.edge_faces(edge)[0].face());
        b == c
    }

    /// The faces on an edge; there is at least one.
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
    fn closed_meshes_have_their_euler_characteristic_also_when_joined() {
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
