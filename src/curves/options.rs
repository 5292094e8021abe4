//! The settings that decide which curves are extracted.

use serde::{Deserialize, Serialize};

use super::kind::Kind;
use crate::geom::Vec3;
use crate::mesh::FaceId;
use crate::scene::{CreasesBy, Creasing, LightPoint, Pose, Scene, View};

/// The settings of curve extraction for one shot.
#[derive(Debug, Clone)]
pub struct Options {
    /// The kinds of line to draw.
    pub kinds: Vec<Kind>,
    /// The rule that decides which edges are creases.
    pub creasing: Creasing,
    /// The method of finding contours.
    pub contour: Contour,
    /// The distance over which curvature is smoothed, as a fraction of each mesh's size.
    pub scale: f64,
    pub thresholds: Thresholds,
    pub light: Light,
    pub hatching: Hatching,
    /// Whether the scene's rules for parts may leave lines out.
    pub obeys_rules: bool,
}

/// The settings of hatching, which has two sets of lines that cross.
#[derive(Debug, Clone, Copy)]
pub struct Hatching {
    /// The distance between hatch lines in the deepest shadow, in pixels at 1080p.
    pub spacing: f64,
    /// Each set of hatch lines is drawn where the cosine between the normal and the light is below
    /// its value here. The second value is for the cross-hatching.
    pub levels: [f64; 2],
    /// The angle between the two sets of hatch lines.
    pub cross_degrees: f64,
}

/// A method of finding contours.
#[derive(Debug, Default, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Contour {
    /// The mesh edges whose faces all lie on one side in the image.
    #[default]
    Mesh,
    /// The curves across faces where the interpolated vertex normals are perpendicular to the line
    /// of sight.
    Interpolated,
    /// The contours of each shape's parametric surface, or mesh contours for a shape that has none.
    Smooth,
}

/// The value at which each kind of curvature line begins to show, in a mesh scaled to size 1.
#[derive(Debug, Clone, Copy)]
pub struct Thresholds {
    /// The least derivative of radial curvature toward the eye for a suggestive contour.
    pub suggestive: f64,
    /// The least view-dependent curvature for an apparent ridge.
    pub apparent_ridge: f64,
    /// The least amount by which a ridge's convex curvature exceeds the other principal curvature
    /// in magnitude.
    pub ridge: f64,
    /// The least amount by which a valley's concave curvature exceeds the other principal curvature
    /// in magnitude.
    pub valley: f64,
}

/// The light that isophotes, hatching, shading and shadows use.
#[derive(Debug, Clone, Copy)]
pub struct Light {
    pub source: LightSource,
    /// The isophote is drawn where the cosine between the normal and the direction to the light
    /// equals this.
    pub level: f64,
    /// Whether fills and hatching show cast shadows.
    pub shadows: bool,
}

/// Where the light comes from.
#[derive(Debug, Clone, Copy)]
pub enum LightSource {
    /// The direction toward a light that is infinitely far away. It need not be a unit vector.
    Direction(Vec3, Mounting),
    /// The position of a point light.
    Position(Vec3, Mounting),
    /// The light with this index in `Scene::lights`.
    Model(usize),
}

/// The space in which a light's direction or position is given.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum Mounting {
    /// The light moves with the camera: x is to the right, y is up and z is toward the eye.
    Camera,
    /// The light is fixed in world space.
    World,
}

impl Light {
    /// The direction toward the light unless a shot gives another: from the upper left.
    pub const DEFAULT_DIRECTION: Vec3 = Vec3::new(-1.0, 1.0, 0.6);

    pub const DEFAULT: Self = Self {
        source: LightSource::Direction(Self::DEFAULT_DIRECTION, Mounting::Camera),
        level: 0.0,
        shadows: false,
    };

    /// Returns where the light is in world space, in one frame.
    pub fn placed(&self, pose: &Pose, view: &View) -> LightPoint {
        self.placed_among(&pose.lights, view)
    }

    /// Does the same as [`Self::placed`], given where the model's own `lights` are.
    pub fn placed_among(&self, lights: &[LightPoint], view: &View) -> LightPoint {
        match self.source {
            LightSource::Direction(toward, Mounting::World) => LightPoint::directional(toward),
            LightSource::Direction(toward, Mounting::Camera) => {
                LightPoint::directional(view.world_direction(&toward))
            }
            LightSource::Position(at, Mounting::World) => LightPoint(at.push(1.0)),
            LightSource::Position(at, Mounting::Camera) => {
                LightPoint((view.eye + view.world_direction(&at)).push(1.0))
            }
            LightSource::Model(index) => lights[index],
        }
    }
}

impl Options {
    /// Returns options that draw these `kinds`, with every other setting at its default.
    pub fn new(kinds: Vec<Kind>) -> Self {
        Self {
            kinds,
            creasing: Creasing { by: CreasesBy::Auto, degrees: 60.0 },
            contour: Contour::Mesh,
            scale: 0.01,
            thresholds: Thresholds {
                suggestive: 50.0,
                apparent_ridge: 14.0,
                ridge: 7.0,
                valley: 4.0,
            },
            light: Light::DEFAULT,
            obeys_rules: true,
            hatching: Hatching { spacing: 6.0, levels: [0.75, 0.0], cross_degrees: 65.0 },
        }
    }

    /// Returns a copy of these options that draws only the kinds of line that can separate two
    /// objects or materials in the image.
    pub fn borders(&self) -> Self {
        Self {
            kinds: vec![Kind::Contour, Kind::Boundary, Kind::Intersection, Kind::Material],
            obeys_rules: false,
            ..self.clone()
        }
    }

    /// Returns a copy without the settings of the light if no wanted line depends on them.
    pub fn without_unused_light(&self) -> Self {
        let is_used = self.kinds.iter().any(|kind| kind.is_lit());
        Self { light: if is_used { self.light } else { Light::DEFAULT }, ..self.clone() }
    }

    /// Returns whether any wanted line depends on cast shadows.
    pub fn needs_shadows(&self) -> bool {
        self.wants(Kind::Shadow) || self.light.shadows && self.wants(Kind::Hatch)
    }

    /// Returns whether any wanted line is found from the normals or the curvature of the meshes.
    pub fn needs_surfaces(&self) -> bool {
        self.contour == Contour::Interpolated || self.kinds.iter().any(|kind| kind.is_smooth())
    }

    /// Returns whether the scene's rules let a line of this `kind` be drawn on or between `faces`.
    #[inline]
    pub fn draws(
        &self,
        Scene { rules, .. }: &Scene,
        kind: Kind,
        faces: impl Iterator<Item = FaceId> + Clone,
    ) -> bool {
        let is_seam = matches!(kind, Kind::Intersection | Kind::Contact);
        !self.obeys_rules
            || rules.allow(kind.bit(), faces.clone()) && !(is_seam && rules.are_grouped(faces))
    }

    /// Returns whether this kind of line is to be drawn.
    pub fn wants(&self, kind: Kind) -> bool {
        self.kinds.contains(&kind)
    }
}
