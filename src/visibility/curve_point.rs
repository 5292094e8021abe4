//! A point of a curve, in the image and on the surface.

use crate::geom::{Vec2, Vec3, lerp};
use crate::mesh::{EdgeId, Topology};
use crate::projected::ProjectedMesh;
use crate::scene::{Anchor, Pose, View};

/// Curves are kept this far outside the frame, in image units, so that strokes run off its edge.
const MARGIN: f64 = 12.0;

#[derive(Debug, Clone, Copy)]
pub struct CurvePoint {
    pub at: Vec2,
    pub world: Vec3,
    pub anchor: Anchor,
    /// The fraction along its edge or chord.
    pub along: f64,
    /// The length in the world of one image unit here.
    pub unit: f64,
    /// From 0 to 1.
    pub strength: f64,
}

/// The part of an edge or a chord that is in view.
#[derive(Clone, Copy)]
pub struct ClippedEdge {
    pub at: [Vec2; 2],
    pub world: [Vec3; 2],
    /// Whether each end is the line's own.
    pub is_whole: [bool; 2],
    /// As for a [`CurvePoint`].
    pub units: [f64; 2],
}

impl ClippedEdge {
    pub fn of(
        projected @ ProjectedMesh { view, .. }: &ProjectedMesh,
        edge: EdgeId,
    ) -> Option<Self> {
        let [from, to] = projected.ends(edge).map(|end| projected.position(end));
        let ends = clip(view, [view.camera_point(&from), view.camera_point(&to)])?;
        Some(Self {
            at: ends.map(|end| view.image_point(&end.1).xy()),
            world: ends.map(|end| from.lerp(&to, end.0)),
            is_whole: [ends[0].0 == 0.0, ends[1].0 == 1.0],
            units: ends.map(|end| view.unit_at(&end.1)),
        })
    }

    /// What shows at a fraction of it: in the image, and in the world.
    pub fn point(&self, t: f64) -> (Vec2, Vec3) {
        let share = share_at(self.units, t);
        (self.at[0].lerp(&self.at[1], t), self.world[0].lerp(&self.world[1], share))
    }

    /// The fraction at which one of its points shows.
    pub fn fraction(&self, world: &Vec3) -> f64 {
        let share = (world - self.world[0]).norm() / (self.world[1] - self.world[0]).norm();
        share * self.units[1] / lerp(self.units[0], self.units[1], share)
    }
}

impl CurvePoint {
    /// The spot that shows a fraction `t` of the way to `other`, which is on the same face.
    pub fn toward(&self, other: &Self, t: f64) -> Self {
        let share = share_at([self.unit, other.unit], t);
        let weights = self.anchor.weights.lerp(&other.anchor.weights, share);
        Self {
            at: self.at.lerp(&other.at, t),
            world: self.world.lerp(&other.world, share),
            anchor: Anchor { face: self.anchor.face, weights },
            along: lerp(self.along, other.along, share),
            unit: lerp(self.unit, other.unit, share),
            strength: lerp(self.strength, other.strength, share),
        }
    }
}

/// The share of a line in the world that shows at a fraction of its image. The units are those at its ends.
#[inline]
pub fn share_at([first, last]: [f64; 2], t: f64) -> f64 {
    t * first / lerp(last, first, t)
}

/// How far from the centre of the image curves are kept.
pub fn extent(view: &View) -> Vec2 {
    view.half_frame.add_scalar(MARGIN)
}

/// The ends of the part of a camera-space edge that is in view: each as a share of it, and a point.
#[inline]
pub fn clip(view: &View, camera: [Vec3; 2]) -> Option<[(f64, Vec3); 2]> {
    let shares = view.clip(&camera, extent(view))?;
    let point = |k: usize| match shares[k] == k as f64 {
        true => camera[k],
        false => camera[0].lerp(&camera[1], shares[k]),
    };
    Some([(shares[0], point(0)), (shares[1], point(1))])
}

/// The anchors at the ends of an edge.
pub fn anchors(topology: &Topology, edge: EdgeId) -> [Anchor; 2] {
    let face = topology.edge_faces(edge)[0].face();
    topology
        .ends(edge)
        .map(|end| Anchor { face, weights: Vec3::ith(topology.corner(face, end), 1.0) })
}

/// The ends of the part in view of a line that starts and ends at these `offsets` from two anchors on one face, and has
/// these strengths there.
pub fn ends_in_view(
    topology: &Topology,
    (pose, view): (&Pose, &View),
    anchors @ [from, to]: [Anchor; 2],
    offsets: [Vec3; 2],
    strengths: [f64; 2],
) -> Option<[CurvePoint; 2]> {
    let [start, end] = [0, 1].map(|end| pose.locate(topology, &anchors[end]) + offsets[end]);
    let spot = |(along, camera): (f64, Vec3)| CurvePoint {
        at: view.image_point(&camera).xy(),
        world: start.lerp(&end, along),
        anchor: Anchor { face: from.face, weights: from.weights.lerp(&to.weights, along) },
        along,
        unit: view.unit_at(&camera),
        strength: lerp(strengths[0], strengths[1], along),
    };
    Some(clip(view, [view.camera_point(&start), view.camera_point(&end)])?.map(spot))
}
