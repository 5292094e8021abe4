//! What painting may ask of the surfaces of one frame.

use super::iso_meshes::{Scale, Skins};
use crate::curves::{Light, SurfaceView};
use crate::geom::{Bounds, Mat3, Vec3, smoothstep};
use crate::mesh::FaceId;
use crate::scene::{CornerColour, Culling, InstanceId, Pose, Scene, View};
use crate::track::Point;

/// Along a line, an open surface counts as seen from behind as the cosine of the viewing angle falls between these. It
/// must not turn over at its own contours.
const BEHIND: [f64; 2] = [-0.2, -0.6];

pub struct ShadingContext<'a> {
    pub scene: &'a Scene,
    pub pose: &'a Pose,
    pub view: View,
    pub culling: Culling,
    pub light: &'a Light,
    /// None unless the style colours surfaces.
    pub skins: Skins,
    /// Of a frame beside this one, if speeds are wanted.
    pub other: Option<(&'a Pose, View)>,
    /// The least and the greatest depth of the shot's first frame.
    pub depths: [f64; 2],
    /// For each instance, with the direction to the light in its space. None at all unless the style is lit.
    pub surface_views: Vec<Option<(SurfaceView<'a>, Vec3)>>,
    /// Whether faces are lit in full if they are seen from the front, as their file winds them, and otherwise not at all.
    pub shows_facing: bool,
}

impl<'a> ShadingContext<'a> {
    pub fn light_up(&mut self, surface_views: impl Iterator<Item = Option<SurfaceView<'a>>>) {
        let lit = |surface_view: SurfaceView<'a>| {
            let toward = surface_view.toward(self.light, &self.view);
            (surface_view, toward)
        };
        self.surface_views = surface_views.map(|surface_view| surface_view.map(lit)).collect();
    }

    pub fn depth(&self, point: &Point) -> f64 {
        (self.view.camera_point(&self.place(point)).z - self.depths[0])
            / (self.depths[1] - self.depths[0])
    }

    /// 100 over the radius in image units.
    pub fn curvature(&self, point: &Point) -> f64 {
        let (anchor, world) = (point.anchor(), self.place(point));
        let curvature = match self.pose.implicit_surface(anchor.face) {
            Some(solid) => Some(solid.jet(&world).curvature(&self.view.toward_eye(&world)))
                .filter(|own| own.is_finite()),
            None => self.surface_view(anchor.face).map(|(surface_view, _, face)| {
                surface_view.radial_curvature(face, &anchor.weights)
            }),
        };
        100.0 * curvature.unwrap_or(0.0).abs() * self.view.unit_at(&self.view.camera_point(&world))
    }

    /// The cosine of the light's angle at a point of a line.
    pub fn light(&self, point: &Point) -> f64 {
        let anchor = point.anchor();
        if let Some(solid) = self.pose.implicit_surface(anchor.face) {
            return solid.normal(&self.place(point)).dot(&self.toward_light());
        }
        self.surface_view(anchor.face).map_or(0.0, |(surface_view, light, face)| {
            let normal = surface_view.normal(face, &anchor.weights);
            let facing = normal.dot(
                &surface_view.toward_eye(surface_view.surface.faces[face][0] as usize).normalize(),
            );
            normal.dot(light) * (1.0 - 2.0 * smoothstep(BEHIND[0], BEHIND[1], facing))
        })
    }

    /// The same at the corners of a face, on the side of it that is seen.
    pub fn lights(&self, face: FaceId) -> Vec3 {
        if let Some(Scale { corners, normals }) = self.skins.scale(face) {
            let facing = normals[0].dot(&self.view.toward_eye(&corners[0]).normalize());
            let light = self.toward_light() * if facing < BEHIND[0] { -1.0 } else { 1.0 };
            return normals.map(|normal| normal.dot(&light)).into();
        }
        let given = self.pose.file_normals(self.scene, face).filter(|_| !self.shows_facing);
        if let Some((normals, (surface_view, _, own))) = given.zip(self.surface_view(face)) {
            // A viewer turns the normals of a face that is seen from behind. Where winding is broken, the normals
            // themselves say which side is the front.
            let front = self.front(face);
            let is_reversed =
                surface_view.surface.flipped[own] && front.dot(&normals.iter().sum()) < 0.0;
            let light =
                self.toward_light() * if self.is_back(face) != is_reversed { -1.0 } else { 1.0 };
            return normals.map(|normal| normal.dot(&light)).into();
        }
        self.surface_view(face).map_or(Vec3::repeat(1.0), |(surface_view, light, face)| {
            let side = if surface_view.is_back(face) { -1.0 } else { 1.0 };
            if self.shows_facing {
                return Vec3::repeat(if surface_view.surface.flipped[face] { -side } else { side });
            }
            Vec3::from_fn(|corner, _| {
                side * surface_view.normal(face, &Vec3::ith(corner, 1.0)).dot(light)
            })
        })
    }

    /// Those at the corners of a face, on the side of it that is seen: to the right, up and toward the eye.
    pub fn normals(&self, face: FaceId) -> Mat3 {
        let corners @ [a, b, c] = self.corners(face);
        let smooth = || {
            let (surface_view, _, face) = self.surface_view(face)?;
            Some([0, 1, 2].map(|corner| {
                surface_view.in_world(&surface_view.normal(face, &Vec3::ith(corner, 1.0)))
            }))
        };
        let flat = (b - a).cross(&(c - a));
        let normals =
            self.skins.scale(face).map(|scale| scale.normals).or_else(smooth).unwrap_or([flat; 3]);
        let side = flat.dot(&self.view.toward_eye(&corners[0])).signum()
            * flat.dot(&normals.iter().sum()).signum();
        Mat3::from_columns(&normals.map(|normal| {
            self.view.seen_direction(&normal.try_normalize(0.0).unwrap_or_default()) * side
        }))
    }

    /// The instance of a face of the scene's, or of a skin's.
    pub fn owner(&self, face: FaceId) -> InstanceId {
        self.scene.instance_of_face(self.skins.known_by(face))
    }

    /// Around all that it has.
    pub fn extent(&self) -> Bounds {
        let solids = self.pose.implicits.iter().map(|own| own.surface.bounds);
        Bounds::of(&Vec::from_iter(
            solids.chain([self.pose.extent()]).flat_map(|own| [own.min, own.max]),
        ))
    }

    /// In image units a frame.
    pub fn speed(&self, point: &Point) -> f64 {
        let (anchor, now) = (point.anchor(), self.place(point));
        let then = self.other.and_then(|(pose, view)| {
            view.project(
                &self
                    .pose
                    .carry(anchor.face, &now, pose)
                    .unwrap_or_else(|| pose.locate(&self.scene.topology, &anchor)),
            )
        });
        self.view.project(&now).zip(then).map_or(0.0, |(now, then)| (now - then).norm())
    }

    /// Those that hide what is behind them.
    pub fn opaque_faces(&self) -> impl Iterator<Item = FaceId> {
        let all = (0..self.scene.topology.faces().len() as u32).map(FaceId);
        all.filter(|&face| self.scene.is_opaque(face) && !self.is_culled(face))
            .chain(self.skins.faces())
    }

    /// Whether a face is single-sided and turned away.
    #[inline]
    pub fn is_culled(&self, face: FaceId) -> bool {
        self.culling.culls_at(face, &self.view, || self.corners(face))
    }

    /// The base colours at the corners of a face of the scene's, on the side of it that is seen.
    pub fn tints(&self, face: FaceId) -> [CornerColour; 3] {
        let (marks, own) = self.scene.attributes(face);
        let behind = marks.back_colours.get(own).filter(|_| self.is_back(face));
        behind.copied().unwrap_or_else(|| self.scene.corner_colours(face))
    }

    /// The light that they give off there, if they give off any.
    pub fn emissions(&self, face: FaceId) -> Option<[CornerColour; 3]> {
        let has_back = !self.scene.attributes(face).0.back_emissions.is_empty();
        self.scene.emissions(face, has_back && self.is_back(face))
    }

    /// Whether a face of the scene's is seen from behind, as its file winds it.
    fn is_back(&self, face: FaceId) -> bool {
        self.front(face).dot(&self.view.toward_eye(&self.corners(face)[0])) < 0.0
    }

    /// A normal on the front of a face of the scene's.
    fn front(&self, face: FaceId) -> Vec3 {
        let [a, b, c] = self.corners(face);
        (b - a).cross(&(c - a)) * f64::from(self.pose.handedness(self.scene.instance_of_face(face)))
    }

    #[inline]
    pub fn corners(&self, face: FaceId) -> [Vec3; 3] {
        let own =
            || self.scene.topology.corners(face).map(|corner| self.pose.positions[corner.index()]);
        self.skins.scale(face).map_or_else(own, |scale| scale.corners)
    }

    pub fn toward_light(&self) -> Vec3 {
        self.light.toward(&self.view).normalize()
    }

    fn place(&self, point: &Point) -> Vec3 {
        match self.pose.implicit_surface(point.anchor().face) {
            Some(_) => point.world.map(f64::from).into(),
            None => self.pose.locate(&self.scene.topology, &point.anchor()),
        }
    }

    /// With the face's number in its shape.
    fn surface_view(&self, face: FaceId) -> Option<(&SurfaceView<'a>, &Vec3, usize)> {
        let (surface_view, light) =
            self.surface_views.get(self.scene.instance_of_face(face).index())?.as_ref()?;
        Some((surface_view, light, face.index() - surface_view.instance.faces.start))
    }
}
