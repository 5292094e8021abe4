//! The triangles that hide curves.
//!
//! Curves change their visibility only at contours, so the triangles that occlude must have the
//! contours that are drawn. The mesh's faces have the mesh's contours. A method that finds other
//! contours supplies triangles to match.

use super::vertices::{ProjectedTriangle, ProjectedVertices};
use crate::geom::{BvhScratch, Vec3};
use crate::mesh::FaceId;

/// Supplies the triangles that hide curves in one frame. The default method bodies supply the
/// mesh's own faces, unchanged.
pub trait OccluderSource {
    /// Appends to `triangles` the occluding triangles that lie in the mesh faces with the ids
    /// `faces`.
    fn gather_in_faces(
        &self,
        vertices: &ProjectedVertices,
        faces: &[u32],
        triangles: &mut Vec<ProjectedTriangle>,
    ) {
        triangles.extend(faces.iter().map(|&face| vertices.face(FaceId(face))));
    }

    /// Appends to `triangles` the occluding triangles that may meet the query's region and do not
    /// lie in any mesh face, such as those that retessellate a smooth surface. A search of the
    /// mesh's BVH would miss them.
    fn gather_off_faces(
        &self,
        _vertices: &ProjectedVertices,
        _query: Query,
        _search: &mut BvhScratch,
        _triangles: &mut Vec<ProjectedTriangle>,
    ) {
    }

    /// Returns the winding that visibility tests should use for a triangle: 1 for clockwise in the
    /// image, −1 for counter-clockwise, or 0 if it hides nothing. `geometric` is its actual
    /// winding. A source reverses it if the triangle faces the opposite way from the smooth surface
    /// that it approximates.
    fn winding(&self, _triangle: &ProjectedTriangle, geometric: i32) -> i32 {
        geometric
    }

    /// Returns whether [`Self::winding`] can be opposite to a triangle's actual orientation in the
    /// image. Such a triangle counts as −1 in the number of surfaces that hide a point, so that
    /// number can be negative.
    fn has_negative_layers(&self) -> bool {
        false
    }
}

/// A region of world space in which to look for triangles.
#[derive(Clone, Copy)]
pub enum Query {
    Everywhere,
    /// An infinite line.
    Line {
        point: Vec3,
        direction: Vec3,
    },
    /// All points within `radius` of a line segment.
    Segment {
        ends: [Vec3; 2],
        radius: f64,
    },
}

/// The default occluder source: the mesh's own faces, unchanged.
pub struct MeshFaces;

impl OccluderSource for MeshFaces {}
