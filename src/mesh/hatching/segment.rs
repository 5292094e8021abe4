//! Hatch lines, stored as segments within the faces of a mesh.

use bytemuck::{Pod, Zeroable};

use crate::geom::Vec3;

/// A straight part of a hatch line, which lies within one face.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct HatchSegment {
    pub face: u32,
    /// The barycentric coordinates of each end in the face.
    pub ends: [[f32; 3]; 2],
    /// The distance between neighbouring hatch lines here, when this segment's level of detail and
    /// all coarser ones are drawn. It is a fraction of the diagonal of the mesh's bounding box.
    pub spacing: f32,
}

/// The hatch lines that one level of detail adds to the coarser levels. Each line lists its
/// segments in order.
pub type HatchLevel = Vec<Vec<HatchSegment>>;

impl HatchSegment {
    /// Returns the barycentric coordinates of end 0 or 1, renormalized to sum to 1 in `f64`.
    pub fn barycentric(&self, end: usize) -> Vec3 {
        let weights = Vec3::from(self.ends[end].map(f64::from));
        weights / weights.sum()
    }
}
