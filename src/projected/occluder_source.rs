//! The triangles that hide curves.
//!
//! Curves change their visibility only at contours, so the triangles that occlude must have the contours that are drawn.
//! The mesh's faces have the mesh's contours. A method that finds other contours brings triangles to match.

use super::vertices::{ProjectedTriangle, ProjectedVertices};
use crate::geom::{BvhScratch, Vec3};
use crate::mesh::FaceId;

/// The triangles that occlude in one frame. The provided methods describe the mesh's own faces.
pub trait OccluderSource {
    /// Adds the triangles that lie in some faces of the mesh, which the mesh's own hierarchy has found.
    fn gather_in_faces(
        &self,
        vertices: &ProjectedVertices,
        faces: &[u32],
        triangles: &mut Vec<ProjectedTriangle>,
    ) {
        triangles.extend(faces.iter().map(|&face| vertices.face(FaceId(face))));
    }

    /// Adds the triangles that lie off the mesh's faces, and that may answer a query.
    fn gather_off_faces(
        &self,
        _vertices: &ProjectedVertices,
        _query: Query,
        _search: &mut BvhScratch,
        _triangles: &mut Vec<ProjectedTriangle>,
    ) {
    }

    /// The winding that a triangle counts as having in the image, given its `geometric` one. It is 1 or −1, or 0 for a
    /// triangle that covers nothing.
    fn winding(&self, _triangle: &ProjectedTriangle, geometric: i32) -> i32 {
        geometric
    }

    /// Whether a triangle can count as winding against its geometry. Such a triangle covers minus one layer, so that a
    /// count of layers can be negative.
    fn has_negative_layers(&self) -> bool {
        false
    }
}

/// A part of the world in which to look for triangles.
#[derive(Clone, Copy)]
pub enum Query {
    Everywhere,
    Line { point: Vec3, direction: Vec3 },
    Segment { ends: [Vec3; 2], radius: f64 },
}

/// The mesh's own faces, as they are.
pub struct MeshFaces;

impl OccluderSource for MeshFaces {}
