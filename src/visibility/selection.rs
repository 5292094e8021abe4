//! Which view edges of a frame are kept: by invisibility, and by whether they are a silhouette.

use serde::Deserialize;

use super::occlusion::FaceCounts;
use crate::curves::{Curve, Kind};
use crate::mesh::FaceId;
use crate::scene::{InstanceId, Scene};

/// The conditions that a view edge must meet to be kept. The default keeps all visible edges.
#[derive(Debug, Default, Clone, Copy)]
pub struct Selection {
    /// The least and the greatest quantitative invisibility to keep, both inclusive.
    pub invisibility: [i32; 2],
    pub silhouette: Silhouette,
}

/// Whether contours and boundaries are kept only where they form the silhouette of the scene or of
/// their own object. Other kinds of line are not affected.
#[derive(Debug, Default, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Silhouette {
    /// Keeps all contours and boundaries.
    #[default]
    Off,
    /// Keeps the contours and boundaries that have only the background on one side.
    Scene,
    /// Keeps the contours and boundaries that form the silhouette of their own object, as if no
    /// other object lay behind it.
    Object,
}

/// The faces that count when testing whether a curve is on the silhouette.
#[derive(Clone, Copy)]
pub enum OccluderRange {
    Scene,
    /// The faces of one instance, and of any others in its group.
    Object(InstanceId),
    Nothing,
}

impl Selection {
    /// Returns whether any hidden lines are kept.
    pub fn keeps_hidden(&self) -> bool {
        self.invisibility[1] > 0
    }

    /// Returns the faces that count when testing whether `curve` is on the silhouette. With
    /// per-object silhouettes they are the faces of the curve's own `instance`, or no faces for an
    /// intersection curve. Otherwise they are all the faces of the scene.
    pub(super) fn occluder_range(&self, curve: &Curve, instance: InstanceId) -> OccluderRange {
        match (self.silhouette, curve.kind) {
            // Such a curve runs from one object on to another.
            (Silhouette::Object, Kind::Intersection | Kind::Shadow) => OccluderRange::Nothing,
            (Silhouette::Object, _) => OccluderRange::Object(instance),
            _ => OccluderRange::Scene,
        }
    }

    /// Returns whether a view edge of this `kind` and quantitative `invisibility` is kept.
    /// `outline` says whether it has only the background on one side.
    pub(super) fn keeps(&self, kind: Kind, invisibility: i32, outline: bool) -> bool {
        (self.invisibility[0]..=self.invisibility[1]).contains(&invisibility)
            && (outline || self.silhouette == Silhouette::Off || !kind.is_occluding())
    }
}

impl OccluderRange {
    #[inline]
    pub fn contains(self, scene: &Scene, face: FaceId) -> bool {
        match self {
            Self::Scene => true,
            Self::Object(own) => {
                scene.rules.object(scene.instance_of_face(face)) == scene.rules.object(own)
            }
            Self::Nothing => false,
        }
    }

    /// Takes the `counts` that `face` adds to a line of sight, and returns them with `total` set to
    /// 0 if the face is outside this range. The invisibility is unchanged.
    #[inline]
    pub fn restrict(self, scene: &Scene, face: FaceId, counts: FaceCounts) -> FaceCounts {
        FaceCounts { total: counts.total * i32::from(self.contains(scene, face)), ..counts }
    }
}
