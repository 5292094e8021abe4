//! Points of curves, in the image and on the surface, and the clipping of edges to the view.

use crate::geom::{Vec2, Vec3, lerp};
use crate::mesh::{EdgeId, Topology};
use crate::projected::ProjectedMesh;
use crate::scene::{Anchor, Pose, View};

/// Curves are clipped this many image units outside the frame, so that strokes run off its edge.
const FRAME_MARGIN_PX: f64 = 12.0;

/// A point of a curve, given in the image, in the world and on the surface.
#[derive(Debug, Clone, Copy)]
pub struct CurvePoint {
    /// The position in the image, from the centre of the frame, in units of 1/1080 of its height.
    pub at: Vec2,
    pub world: Vec3,
    pub anchor: Anchor,
    /// The position along the unclipped mesh edge, or segment across a face, that the point lies
    /// on. It runs from 0 at the start to 1 at the end, measured in world space.
    pub edge_fraction: f64,
    /// The world-space length of one image unit at the point's depth.
    pub world_per_px: f64,
    /// How strongly the line shows at this point, from 0 (not at all) to 1 (fully). It is below 1
    /// only for lines that fade, such as suggestive contours.
    pub strength: f64,
}

/// The part of a mesh edge, or of a curve's segment across a face, that remains after clipping to
/// the frame and the near plane.
#[derive(Clone, Copy)]
pub struct ClippedEdge {
    /// The positions of the two ends in the image, in image units.
    pub at: [Vec2; 2],
    pub world: [Vec3; 2],
    /// Whether each end is an end of the whole edge, rather than a result of clipping.
    pub is_unclipped: [bool; 2],
    /// The world-space length of one image unit at each end.
    pub world_per_px: [f64; 2],
}

/// One end of the part of an edge that is in view.
#[derive(Clone, Copy)]
pub struct ClippedEnd {
    /// The position along the unclipped edge, from 0 at its start to 1 at its end, measured in
    /// world space.
    pub fraction: f64,
    /// The position in camera space.
    pub camera: Vec3,
}

impl ClippedEdge {
    /// Clips `edge`, a mesh edge or a curve's segment across a face, to the frame and the near
    /// plane. Returns `None` if no part remains.
    pub fn new(
        projected @ ProjectedMesh { view, .. }: &ProjectedMesh,
        edge: EdgeId,
    ) -> Option<Self> {
        let [from, to] = projected.ends(edge).map(|end| projected.position(end));
        let ends = clip_to_view(view, [view.camera_point(&from), view.camera_point(&to)])?;
        Some(Self {
            at: ends.map(|end| view.image_point(&end.camera).xy()),
            world: ends.map(|end| from.lerp(&to, end.fraction)),
            is_unclipped: [ends[0].fraction == 0.0, ends[1].fraction == 1.0],
            world_per_px: ends.map(|end| view.world_per_px_at(&end.camera)),
        })
    }

    /// Returns the image position at the image-space fraction `t` of the clipped edge.
    pub fn image_point(&self, t: f64) -> Vec2 {
        self.at[0].lerp(&self.at[1], t)
    }

    /// Returns the world position at the image-space fraction `t` of the clipped edge.
    pub fn world_point(&self, t: f64) -> Vec3 {
        self.world[0].lerp(&self.world[1], world_fraction(self.world_per_px, t))
    }

    /// Returns how far along the clipped edge its world-space point `world` appears in the image,
    /// from 0 at the start to 1 at the end.
    pub fn image_fraction(&self, world: &Vec3) -> f64 {
        let in_world = (world - self.world[0]).norm() / (self.world[1] - self.world[0]).norm();
        let [first, last] = self.world_per_px;
        in_world * last / lerp(first, last, in_world)
    }
}

impl CurvePoint {
    /// Interpolates, correctly for perspective, to the image-space fraction `t` of the way to
    /// `other`. Both points must be anchored to the same face.
    pub fn interpolate(&self, other: &Self, t: f64) -> Self {
        let in_world = world_fraction([self.world_per_px, other.world_per_px], t);
        let weights = self.anchor.weights.lerp(&other.anchor.weights, in_world);
        Self {
            at: self.at.lerp(&other.at, t),
            world: self.world.lerp(&other.world, in_world),
            anchor: Anchor { face: self.anchor.face, weights },
            edge_fraction: lerp(self.edge_fraction, other.edge_fraction, in_world),
            world_per_px: lerp(self.world_per_px, other.world_per_px, in_world),
            strength: lerp(self.strength, other.strength, in_world),
        }
    }
}

/// Converts the image-space fraction `t` of a segment to a world-space fraction. `first` and `last`
/// are the world-space lengths of an image unit at the segment's ends.
#[inline]
pub fn world_fraction([first, last]: [f64; 2], t: f64) -> f64 {
    t * first / lerp(last, first, t)
}

/// Returns half the width and height of the rectangle that curves are clipped to, in image units.
pub fn clip_extent(view: &View) -> Vec2 {
    view.half_frame.add_scalar(FRAME_MARGIN_PX)
}

/// Returns the ends of the part of a camera-space segment that is in view, or `None` if no part is.
#[inline]
pub fn clip_to_view(view: &View, camera: [Vec3; 2]) -> Option<[ClippedEnd; 2]> {
    let fractions = view.clip(&camera, clip_extent(view))?;
    let end = |k: usize| ClippedEnd {
        fraction: fractions[k],
        camera: match fractions[k] == k as f64 {
            true => camera[k],
            false => camera[0].lerp(&camera[1], fractions[k]),
        },
    };
    Some([end(0), end(1)])
}

/// Returns the two ends of a mesh edge in the barycentric coordinates of the edge's first face.
pub fn edge_anchors(topology: &Topology, edge: EdgeId) -> [Anchor; 2] {
    let face = topology.edge_faces(edge)[0].face();
    topology
        .ends(edge)
        .map(|end| Anchor { face, weights: Vec3::ith(topology.corner(face, end), 1.0) })
}

/// Clips a segment to the view and returns its ends, or `None` if no part is in view. End k of the
/// unclipped segment is at the surface point `anchors[k]`, moved by the world-space vector
/// `offsets[k]`. Both anchors must be on one face. `strengths` is how strongly the line shows at
/// those ends, from 0 to 1.
pub fn ends_in_view(
    topology: &Topology,
    pose: &Pose,
    view: &View,
    anchors @ [from, to]: [Anchor; 2],
    offsets: [Vec3; 2],
    strengths: [f64; 2],
) -> Option<[CurvePoint; 2]> {
    let [start, end] = [0, 1].map(|end| pose.locate(topology, &anchors[end]) + offsets[end]);
    let curve_point = |ClippedEnd { fraction, camera }| CurvePoint {
        at: view.image_point(&camera).xy(),
        world: start.lerp(&end, fraction),
        anchor: Anchor { face: from.face, weights: from.weights.lerp(&to.weights, fraction) },
        edge_fraction: fraction,
        world_per_px: view.world_per_px_at(&camera),
        strength: lerp(strengths[0], strengths[1], fraction),
    };
    Some(clip_to_view(view, [view.camera_point(&start), view.camera_point(&end)])?.map(curve_point))
}
