//! Which pieces of a frame's curves are kept: by invisibility, and by whether they are a silhouette.

use serde::Deserialize;

use super::occlusion::FaceCounts;
use crate::curves::{Curve, Kind};
use crate::mesh::FaceId;
use crate::scene::Instance;

#[derive(Debug, Default, Clone, Copy)]
pub struct Selection {
    /// The fewest and the most faces in front.
    pub invisibility: [i32; 2],
    pub silhouette: Silhouette,
}

/// Keeps only the contours and boundaries that have nothing of something beside them.
#[derive(Debug, Default, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Silhouette {
    #[default]
    Off,
    Scene,
    Object,
}

/// The faces that count as layers along a curve's lines of sight, from the first to before the last.
#[derive(Clone, Copy)]
pub struct OccluderRange([usize; 2]);

impl Selection {
    pub fn has_hidden(&self) -> bool {
        self.invisibility[1] > 0
    }

    pub(super) fn layered(&self, curve: &Curve, instance: &Instance) -> OccluderRange {
        OccluderRange(match self.silhouette {
            // These run from one object on to another.
            Silhouette::Object if curve.kind == Kind::Intersection => [0; 2],
            Silhouette::Object => [instance.faces.start, instance.faces.end],
            _ => [0, usize::MAX],
        })
    }

    pub(super) fn keeps(&self, kind: Kind, invisibility: i32, outline: bool) -> bool {
        (self.invisibility[0]..=self.invisibility[1]).contains(&invisibility)
            && (outline || self.silhouette == Silhouette::Off || !kind.is_occluding())
    }
}

impl OccluderRange {
    #[inline]
    pub fn has(self, face: FaceId) -> bool {
        (self.0[0]..self.0[1]).contains(&face.index())
    }

    /// What a face, or a rim of one, adds to a count.
    #[inline]
    pub fn count(self, face: FaceId, depth: FaceCounts) -> FaceCounts {
        FaceCounts { total: depth.total * i32::from(self.has(face)), ..depth }
    }
}
