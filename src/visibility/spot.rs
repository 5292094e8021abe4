//! A point of a curve, in the image and on the surface.

use crate::geom::{Vec2, Vec3, lerp};
use crate::mesh::{EdgeId, Topology};
use crate::scene::{Anchor, Pose, View};

/// Curves are kept this far outside the frame, in image units, so that strokes run off its edge.
const MARGIN: f64 = 12.0;

#[derive(Debug, Clone, Copy)]
pub struct Spot {
    pub at: Vec2,
    pub world: Vec3,
    pub anchor: Anchor,
    /// The fraction along its mesh edge.
    pub along: f64,
    /// The length in the world of one image unit here.
    pub unit: f64,
}

impl Spot {
    /// The spot that shows a fraction `t` of the way to `other`, which is on the same face.
    pub fn toward(&self, other: &Self, t: f64) -> Self {
        let share = t * self.unit / lerp(other.unit, self.unit, t);
        let weights = self.anchor.weights.lerp(&other.anchor.weights, share);
        Self {
            at: self.at.lerp(&other.at, t),
            world: self.world.lerp(&other.world, share),
            anchor: Anchor { face: self.anchor.face, weights },
            along: lerp(self.along, other.along, share),
            unit: lerp(self.unit, other.unit, share),
        }
    }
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

pub fn ends_in_view(
    topology: &Topology,
    pose: &Pose,
    view: &View,
    edge: EdgeId,
) -> Option<[Spot; 2]> {
    let (vertices, face) = (topology.ends(edge), topology.wings(edge)[0].face());
    let camera = vertices.map(|vertex| view.camera_point(&pose.positions[vertex.index()]));
    let spot = |(along, camera): (f64, Vec3)| {
        let mut anchor = Anchor { face, weights: Vec3::zeros() };
        for (vertex, weight) in vertices.into_iter().zip([1.0 - along, along]) {
            let corner = topology.corners(face).iter().position(|&corner| corner == vertex);
            anchor.weights[corner.unwrap_or_default()] = weight;
        }
        let (at, world) = (view.image_point(&camera).xy(), pose.locate(topology, &anchor));
        Spot { at, world, anchor, along, unit: view.unit_at(&camera) }
    };
    Some(clip(view, camera)?.map(spot))
}
