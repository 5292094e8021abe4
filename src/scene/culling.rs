//! Back-face culling: which single-sided faces are left out of a frame when they are seen from
//! behind.

use rustc_hash::FxHashMap;

use super::{Instance, InstanceId, Pose, Scene, View};
use crate::geom::{Bounds, Vec2, Vec3, clip_to_box, linear_part};
use crate::mesh::{FaceId, Sidedness};

/// The image position of the ray that tests whether the camera is inside a closed mesh, in pixels
/// from the centre of a 1080-high frame. It is slightly off centre, so that the ray misses the
/// edges of a model that is aligned with the camera.
const INSIDE_TEST_POSITION_PX: [f64; 2] = [0.318_731, 0.170_947];

/// The faces that are culled in one frame if they are seen from behind. The default culls no face.
#[derive(Default)]
pub struct Culling {
    /// For each face, the winding that it has on screen when seen from behind (1 for clockwise, −1
    /// for anticlockwise), or 0 if it is never culled. Faces past the end are never culled.
    back_windings: Vec<i8>,
    /// For each instance, whether any of its faces can be culled. Instances past the end have no
    /// such face.
    instances: Vec<bool>,
}

impl Culling {
    /// Finds the single-sided faces that need back-face culling in `view`. A closed, outward-facing
    /// component hides its own back faces from outside, so its faces are included only while part
    /// of the near plane is inside it.
    pub fn new(scene: &Scene, pose: &Pose, view: &View) -> Self {
        let (mut culling, window) = (Self::default(), near_window(view));
        for (id, instance) in scene.instances_with_ids() {
            let sides = &scene.shapes[instance.shape].sides.faces;
            if sides.is_empty() || !pose.is_present(id) {
                continue;
            }
            let entered = match pose.bounds[id].overlaps(&window) {
                true => entered_solids(scene, pose, view, instance),
                false => Vec::new(),
            };
            let is_culled = |side: &Sidedness| match side {
                Sidedness::Both => false,
                Sidedness::Front => true,
                Sidedness::FrontOfSolid(component) => entered.binary_search(component).is_ok(),
            };
            if sides.iter().any(is_culled) {
                let back = pose.handedness(id) as i8;
                culling.back_windings.resize(instance.faces.start, 0);
                culling
                    .back_windings
                    .extend(sides.iter().map(|side| back * i8::from(is_culled(side))));
                culling.instances.resize(id.index(), false);
                culling.instances.push(true);
            }
        }
        culling
    }

    /// Returns whether no face at all can be culled.
    pub fn culls_nothing(&self) -> bool {
        self.instances.is_empty()
    }

    /// Returns whether any face of an instance can be culled.
    pub fn affects(&self, instance: InstanceId) -> bool {
        self.instances.get(instance.index()) == Some(&true)
    }

    /// Returns whether a face is culled when it is seen from behind.
    #[inline]
    pub fn can_cull(&self, face: FaceId) -> bool {
        self.back_windings.get(face.index()).is_some_and(|&back| back != 0)
    }

    /// Returns whether a face is culled, given its `winding` on screen: 1 for clockwise, or −1 for
    /// anticlockwise.
    #[inline]
    pub fn culls(&self, face: FaceId, winding: i32) -> bool {
        self.back_windings.get(face.index()).is_some_and(|&back| i32::from(back) * winding > 0)
    }

    /// Returns whether a face is culled, given the world positions of its corners.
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
    /// Returns −1 if an instance is mirrored, which reverses the winding of its faces, or else 1.
    pub fn handedness(&self, instance: InstanceId) -> i32 {
        if linear_part(self.world_from_mesh(instance)).determinant() < 0.0 { -1 } else { 1 }
    }
}

/// Returns the world-space bounding box of the part of the near plane that is in the frame.
fn near_window(view: &View) -> Bounds {
    let corners = [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]];
    Bounds::from_points(
        &corners.map(|signs| view.ray_through(view.half_frame.component_mul(&Vec2::from(signs))).0),
    )
}

/// Returns the sorted indices of the instance's closed components that the camera is at least
/// partly inside. A component counts if the near plane cuts it within the frame, or if the ray
/// through [`INSIDE_TEST_POSITION_PX`] has unequal numbers of entries into it and exits from it.
fn entered_solids(scene: &Scene, pose: &Pose, view: &View, instance: &Instance) -> Vec<u32> {
    let (shape, (start, ahead)) =
        (&scene.shapes[instance.shape], view.ray_through(INSIDE_TEST_POSITION_PX.into()));
    let (mut entered, mut exits) = (Vec::new(), FxHashMap::<u32, i32>::default());
    for (face, side) in shape.sides.faces.iter().enumerate() {
        let &Sidedness::FrontOfSolid(component) = side else { continue };
        let corners =
            scene.topology.corners(instance.face(face)).map(|at| pose.positions[at.index()]);
        entered.extend(is_cut_in_frame(view, corners).then_some(component));
        let [a, b, c] = corners.map(|corner| corner - start);
        let volumes =
            Vec3::from([b.cross(&c), c.cross(&a), a.cross(&b)].map(|normal| normal.dot(&ahead)));
        let is_hit = volumes.min() > 0.0 || volumes.max() < 0.0;
        if is_hit && a.dot(&b.cross(&c)) * volumes.x > 0.0 {
            *exits.entry(component).or_default() += volumes.x.signum() as i32;
        }
    }
    entered.extend(
        exits.into_iter().filter(|&(_, net_exits)| net_exits != 0).map(|(component, _)| component),
    );
    entered.sort_unstable();
    entered.dedup();
    entered
}

/// Returns whether the near plane cuts a world-space triangle within the frame.
fn is_cut_in_frame(view: &View, corners: [Vec3; 3]) -> bool {
    let [a, b, c] = corners.map(|corner| view.camera_point(&corner));
    let mut cuts = [(a, b), (b, c), (c, a)].into_iter().filter_map(|(from, to)| {
        let cut = || from.lerp(&to, (from.z - view.near) / (from.z - to.z)).xy().push(view.near);
        ((from.z < view.near) != (to.z < view.near)).then(|| view.image_point(&cut()).xy())
    });
    let ends = cuts.next().zip(cuts.next());
    ends.and_then(|ends| clip_to_box(ends.into(), [-view.half_frame, view.half_frame])).is_some()
}
