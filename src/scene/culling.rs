//! The faces that are not there in one frame when they are seen from behind.

use rustc_hash::FxHashMap;

use super::{Instance, InstanceId, Pose, Scene, View};
use crate::geom::{Bounds, Vec2, Vec3, clip_to_box, linear_part};
use crate::mesh::{FaceId, Sidedness};

/// This point of the image is near the centre, but in line with no edge of a model that is square to the camera.
const PROBE: [f64; 2] = [0.318_731, 0.170_947];

/// It holds nothing for a frame in which every face counts from both sides.
#[derive(Default)]
pub struct Culling {
    /// The way that each face winds in the image when it is culled, or 0 if it never is. It ends at the last instance
    /// that has any.
    back_windings: Vec<i8>,
    /// Whether each instance has any faces that can be culled.
    instances: Vec<bool>,
}

impl Culling {
    pub fn new(scene: &Scene, pose: &Pose, view: &View) -> Self {
        let (mut culling, window) = (Self::default(), near_window(view));
        for (index, instance) in scene.instances_with_ids() {
            let sides = &scene.shapes[instance.shape].sides.faces;
            if sides.is_empty() || !pose.is_present(index) {
                continue;
            }
            let entered = match pose.bounds[index].meets(&window) {
                true => entered_solids(scene, pose, view, instance),
                false => Vec::new(),
            };
            let is_culled = |side: &Sidedness| match side {
                Sidedness::Both => false,
                Sidedness::Front => true,
                Sidedness::FrontOfSolid(piece) => entered.binary_search(piece).is_ok(),
            };
            if sides.iter().any(is_culled) {
                let back = pose.handedness(index) as i8;
                culling.back_windings.resize(instance.faces.start, 0);
                culling
                    .back_windings
                    .extend(sides.iter().map(|own| back * i8::from(is_culled(own))));
                culling.instances.resize(index.index(), false);
                culling.instances.push(true);
            }
        }
        culling
    }

    /// Whether it culls no face at all.
    pub fn is_idle(&self) -> bool {
        self.instances.is_empty()
    }

    /// Whether it can cull any face of an instance.
    pub fn affects(&self, instance: InstanceId) -> bool {
        self.instances.get(instance.index()) == Some(&true)
    }

    /// Whether a face is culled when it is seen from behind.
    #[inline]
    pub fn can_cull(&self, face: FaceId) -> bool {
        self.back_windings.get(face.index()).is_some_and(|&back| back != 0)
    }

    /// Whether a face is culled if it winds this way in the image, 1 or −1.
    #[inline]
    pub fn culls(&self, face: FaceId, winding: i32) -> bool {
        self.back_windings.get(face.index()).is_some_and(|&back| i32::from(back) * winding > 0)
    }

    /// Whether a face is culled, given its corners in the world.
    #[inline]
    pub fn culls_at(&self, face: FaceId, view: &View, corners: impl FnOnce() -> [Vec3; 3]) -> bool {
        self.can_cull(face) && {
            let [a, b, c] = corners();
            let faces_eye = (b - a).cross(&(c - a)).dot(&view.toward_eye(&a)) > 0.0;
            self.culls(face, if faces_eye { -1 } else { 1 })
        }
    }
}

impl Pose {
    /// −1 if an instance is mirrored, which turns its faces' winding round, and otherwise 1.
    pub fn handedness(&self, instance: InstanceId) -> i32 {
        if linear_part(self.world_from_mesh(instance)).determinant() < 0.0 { -1 } else { 1 }
    }
}

/// The box around the part of the near plane that is in the frame.
fn near_window(view: &View) -> Bounds {
    let corners = [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]];
    Bounds::of(
        &corners.map(|signs| view.sight(view.half_frame.component_mul(&Vec2::from(signs))).0),
    )
}

/// The closed pieces of an instance that some line of sight starts within, in order. Either the near plane cuts such a
/// piece in the frame, or the line through one point of the frame leaves it more often than it enters.
fn entered_solids(scene: &Scene, pose: &Pose, view: &View, instance: &Instance) -> Vec<u32> {
    let (shape, (start, ahead)) = (&scene.shapes[instance.shape], view.sight(PROBE.into()));
    let (mut entered, mut exits) = (Vec::new(), FxHashMap::<u32, i32>::default());
    for (index, side) in shape.sides.faces.iter().enumerate() {
        let &Sidedness::FrontOfSolid(piece) = side else { continue };
        let corners =
            scene.topology.corners(instance.face(index)).map(|at| pose.positions[at.index()]);
        entered.extend(is_cut_in_frame(view, corners).then_some(piece));
        let [a, b, c] = corners.map(|corner| corner - start);
        let turns = Vec3::from([b.cross(&c), c.cross(&a), a.cross(&b)].map(|own| own.dot(&ahead)));
        let is_met = turns.min() > 0.0 || turns.max() < 0.0;
        if is_met && a.dot(&b.cross(&c)) * turns.x > 0.0 {
            *exits.entry(piece).or_default() += turns.x.signum() as i32;
        }
    }
    entered.extend(exits.into_iter().filter(|own| own.1 != 0).map(|own| own.0));
    entered.sort_unstable();
    entered.dedup();
    entered
}

fn is_cut_in_frame(view: &View, corners: [Vec3; 3]) -> bool {
    let [a, b, c] = corners.map(|corner| view.camera_point(&corner));
    let mut cuts = [(a, b), (b, c), (c, a)].into_iter().filter_map(|(from, to)| {
        let cut = || from.lerp(&to, (from.z - view.near) / (from.z - to.z)).xy().push(view.near);
        ((from.z < view.near) != (to.z < view.near)).then(|| view.image_point(&cut()).xy())
    });
    let ends = cuts.next().zip(cuts.next());
    ends.and_then(|ends| clip_to_box(ends.into(), [-view.half_frame, view.half_frame])).is_some()
}
