//! The queries that painting makes about the surfaces of one frame: at a point of a stroke, or at
//! the corners of a face.

use super::iso_meshes::{IsoMeshes, IsoTriangle};
use crate::curves::SurfaceView;
use crate::geom::{Bounds, Mat3, Vec3, smoothstep};
use crate::mesh::FaceId;
use crate::scene::{Carrier, CornerColour, Culling, InstanceId, LightPoint, Pose, Scene, View};
use crate::track::Point;

/// Lighting starts to use the reversed normal, as for the back of an open surface, when n·v falls
/// below this. It is negative so that the lighting does not flip at contours, where n·v is 0.
const BACK_START_COSINE: f64 = -0.2;

/// Lighting uses the fully reversed normal, as for the back of an open surface, when n·v is below
/// this.
const BACK_END_COSINE: f64 = -0.6;

/// The posed scene, the camera and the light of one frame. Its methods accept the id of a mesh face
/// or of a triangle of an implicit surface, but those that ask for "a scene's face" accept only the
/// former.
pub struct ShadingContext<'a> {
    pub scene: &'a Scene,
    pub pose: &'a Pose,
    pub view: View,
    pub culling: Culling,
    pub light: LightPoint,
    /// The triangle meshes of the implicit surfaces. Empty unless the style has fills or needs a
    /// G-buffer.
    pub iso_meshes: IsoMeshes,
    /// What carries points to the next frame, and its camera. Before a cut or the end of the clip,
    /// it is the previous frame. `None` unless the style varies its lines with speed.
    pub adjacent_frame: Option<(Carrier<'a>, View)>,
    /// The least and the greatest camera-space depth in the shot's first frame.
    pub depth_range: [f64; 2],
    /// The smooth normals and curvatures of each instance that has them, by `InstanceId`. Empty if
    /// the style needs neither.
    pub surface_views: Vec<Option<LitSurface<'a>>>,
    /// Whether lighting is replaced by face orientation, for the `faces` debug view. A face is then
    /// fully lit if it is front-facing by its winding in the model file, and is otherwise dark.
    pub shows_facing: bool,
}

/// One instance's smooth normals and curvatures in one frame, and its light.
pub struct LitSurface<'a> {
    surface_view: SurfaceView<'a>,
    /// The light in the space of `surface_view`, where the instance is centred and of unit size.
    light: LightPoint,
}

/// One face of an instance, with the instance's smooth normals and light direction, for shading.
struct LitFace<'s, 'a> {
    surface_view: &'s SurfaceView<'a>,
    /// The light in the space of `surface_view`, where the instance is centred and of unit size.
    light: &'s LightPoint,
    /// The face's index within its instance's own mesh, and not within the whole scene.
    face: usize,
}

impl<'a> ShadingContext<'a> {
    /// Stores each instance's smooth normals and curvatures, given in order of `InstanceId`, and
    /// works out the light's place in each instance's space.
    pub fn set_surface_views(
        &mut self,
        surface_views: impl Iterator<Item = Option<SurfaceView<'a>>>,
    ) {
        let lit = |surface_view: SurfaceView<'a>| {
            let light = surface_view.local_light(&self.light);
            LitSurface { surface_view, light }
        };
        self.surface_views = surface_views.map(|surface_view| surface_view.map(lit)).collect();
    }

    /// Returns the depth of a stroke's point, from 0 at the nearest vertex of the shot's first
    /// frame to 1 at the farthest.
    pub fn depth(&self, point: &Point) -> f64 {
        (self.view.camera_point(&self.world_position(point)).z - self.depth_range[0])
            / (self.depth_range[1] - self.depth_range[0])
    }

    /// Returns the magnitude of the radial curvature at a stroke's `point`, as 100 divided by the
    /// radius of curvature in pixels at 1080p, or 0 where the curvature is unknown.
    pub fn curvature(&self, point: &Point) -> f64 {
        let (anchor, world) = (point.anchor(), self.world_position(point));
        let curvature = match self.pose.implicit_surface(anchor.face) {
            Some(surface) => Some(surface.jet(&world).curvature(&self.view.toward_eye(&world)))
                .filter(|curvature| curvature.is_finite()),
            None => self.lit_face(anchor.face).map(|LitFace { surface_view, face, .. }| {
                surface_view.radial_curvature(face, &anchor.weights)
            }),
        };
        100.0
            * curvature.unwrap_or(0.0).abs()
            * self.view.world_per_px_at(&self.view.camera_point(&world))
    }

    /// Returns the lighting term n·l at a stroke's `point`, with the normal of the side of the
    /// surface that is seen.
    pub fn light(&self, point: &Point) -> f64 {
        let anchor = point.anchor();
        if let Some(surface) = self.pose.implicit_surface(anchor.face) {
            let world = self.world_position(point);
            return surface.normal(&world).dot(&self.light.direction_from(&world));
        }
        self.lit_face(anchor.face).map_or(0.0, |LitFace { surface_view, light, face }| {
            let normal = surface_view.normal(face, &anchor.weights);
            let facing = normal.dot(
                &surface_view.toward_eye(surface_view.surface.faces[face][0] as usize).normalize(),
            );
            surface_view.light_cosine(light, face, &anchor.weights)
                * (1.0 - 2.0 * smoothstep(BACK_START_COSINE, BACK_END_COSINE, facing))
        })
    }

    /// Returns the lighting term n·l at each corner of `face`, with the normals of the side that is
    /// seen.
    pub fn light_cosines(&self, face: FaceId) -> Vec3 {
        let cosines = |normals: [Vec3; 3]| {
            let corners = self.corners(face);
            Vec3::from_fn(|k, _| normals[k].dot(&self.light.direction_from(&corners[k])))
        };
        if let Some(IsoTriangle { corners, normals }) = self.iso_meshes.triangle(face) {
            let facing = normals[0].dot(&self.view.toward_eye(&corners[0]).normalize());
            return cosines(normals) * if facing < BACK_START_COSINE { -1.0 } else { 1.0 };
        }
        let file_normals = self.pose.file_normals(self.scene, face).filter(|_| !self.shows_facing);
        if let Some((normals, LitFace { surface_view, face: index, .. })) =
            file_normals.zip(self.lit_face(face))
        {
            // A viewer flips the normals of a face that is seen from behind. Where the winding is
            // broken, the normals themselves say which side is the front.
            let front = self.front_normal(face);
            let is_reversed =
                surface_view.surface.flipped[index] && front.dot(&normals.iter().sum()) < 0.0;
            return cosines(normals) * if self.is_back(face) != is_reversed { -1.0 } else { 1.0 };
        }
        self.lit_face(face).map_or(Vec3::repeat(1.0), |LitFace { surface_view, light, face }| {
            let side = if surface_view.is_back(face) { -1.0 } else { 1.0 };
            if self.shows_facing {
                return Vec3::repeat(if surface_view.surface.flipped[face] { -side } else { side });
            }
            Vec3::from_fn(|corner, _| {
                side * surface_view.light_cosine(light, face, &Vec3::ith(corner, 1.0))
            })
        })
    }

    /// Returns, as columns, the unit normal at each corner of `face` on the side that is seen. The
    /// axes point to the right, up and toward the eye.
    pub fn normals(&self, face: FaceId) -> Mat3 {
        let corners @ [a, b, c] = self.corners(face);
        let smooth = || {
            let LitFace { surface_view, face, .. } = self.lit_face(face)?;
            Some([0, 1, 2].map(|corner| {
                surface_view.in_world(&surface_view.normal(face, &Vec3::ith(corner, 1.0)))
            }))
        };
        let flat = (b - a).cross(&(c - a));
        let normals = self
            .iso_meshes
            .triangle(face)
            .map(|triangle| triangle.normals)
            .or_else(smooth)
            .unwrap_or([flat; 3]);
        let side = flat.dot(&self.view.toward_eye(&corners[0])).signum()
            * flat.dot(&normals.iter().sum()).signum();
        Mat3::from_columns(&normals.map(|normal| {
            self.view.seen_direction(&normal.try_normalize(0.0).unwrap_or_default()) * side
        }))
    }

    /// Returns the instance that `face` belongs to, whether it is a mesh face or a triangle of an
    /// implicit surface.
    pub fn instance_of(&self, face: FaceId) -> InstanceId {
        self.scene.instance_of_face(self.iso_meshes.scene_face(face))
    }

    /// Returns the world-space box around all the frame's meshes and implicit surfaces.
    pub fn extent(&self) -> Bounds {
        let implicits = self.pose.implicits.iter().map(|implicit| implicit.surface.bounds);
        Bounds::from_points(&Vec::from_iter(
            implicits.chain([self.pose.extent()]).flat_map(|bounds| [bounds.min, bounds.max]),
        ))
    }

    /// Returns how fast the surface under a stroke's point moves across the image, in image units
    /// per frame.
    pub fn speed(&self, point: &Point) -> f64 {
        let now = self.world_position(point);
        let then = (self.adjacent_frame.as_ref())
            .and_then(|(carrier, view)| view.project(&carrier.carry(&point.anchor(), &now)[1]));
        self.view.project(&now).zip(then).map_or(0.0, |(now, then)| (now - then).norm())
    }

    /// Returns the faces that hide what is behind them: the opaque mesh faces that are not culled,
    /// and all triangles of implicit surfaces.
    pub fn opaque_faces(&self) -> impl Iterator<Item = FaceId> {
        let all = (0..self.scene.topology.faces().len() as u32).map(FaceId);
        all.filter(|&face| self.scene.is_opaque(face) && !self.is_culled(face))
            .chain(self.iso_meshes.faces())
    }

    /// Returns whether `face` is single-sided and turned away from the eye.
    #[inline]
    pub fn is_culled(&self, face: FaceId) -> bool {
        self.culling.culls_at(face, &self.view, || self.corners(face))
    }

    /// Returns the base colour at each corner of a scene's face, on the side that is seen.
    pub fn corner_colours(&self, face: FaceId) -> [CornerColour; 3] {
        let (attributes, index) = self.scene.attributes(face);
        let behind = attributes.back_colours.get(index).filter(|_| self.is_back(face));
        behind.copied().unwrap_or_else(|| self.scene.corner_colours(face))
    }

    /// Returns the emitted colour at each corner of a scene's face, on the side that is seen, or
    /// `None` if the face is not emissive.
    pub fn emissions(&self, face: FaceId) -> Option<[CornerColour; 3]> {
        let has_back = !self.scene.attributes(face).0.back_emissions.is_empty();
        self.scene.emissions(face, has_back && self.is_back(face))
    }

    /// Returns whether the mesh face `face` is back-facing, by its winding in the model file.
    fn is_back(&self, face: FaceId) -> bool {
        self.front_normal(face).dot(&self.view.toward_eye(&self.corners(face)[0])) < 0.0
    }

    /// Returns a world-space normal, not of unit length, on the front of a scene's face.
    fn front_normal(&self, face: FaceId) -> Vec3 {
        let [a, b, c] = self.corners(face);
        (b - a).cross(&(c - a)) * f64::from(self.pose.handedness(self.scene.instance_of_face(face)))
    }

    /// Returns the world position of each corner of `face`.
    #[inline]
    pub fn corners(&self, face: FaceId) -> [Vec3; 3] {
        let mesh_corners = || self.pose.corners(&self.scene.topology, face);
        self.iso_meshes.triangle(face).map_or_else(mesh_corners, |triangle| triangle.corners)
    }

    /// Returns the world position of the surface under a stroke's point.
    fn world_position(&self, point: &Point) -> Vec3 {
        match self.pose.implicit_surface(point.anchor().face) {
            Some(_) => point.world.map(f64::from).into(),
            None => self.pose.locate(&self.scene.topology, &point.anchor()),
        }
    }

    /// Returns the smooth normals and the light with which to shade the mesh face `face`, or `None`
    /// if its instance has no smooth normals.
    fn lit_face(&self, face: FaceId) -> Option<LitFace<'_, 'a>> {
        let LitSurface { surface_view, light } =
            self.surface_views.get(self.scene.instance_of_face(face).index())?.as_ref()?;
        Some(LitFace {
            surface_view,
            light,
            face: face.index() - surface_view.instance.faces.start,
        })
    }
}
