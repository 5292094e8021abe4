//! The settings that decide which curves are extracted.

use serde::Deserialize;

use super::kind::Kind;
use crate::geom::Vec3;
use crate::scene::{CreasesBy, Creasing, View};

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

/// The directional light that isophotes, hatching and shading use.
#[derive(Debug, Clone, Copy)]
pub struct Light {
    /// The direction toward the light, in the space that `fixed_to` names. It need not be a unit
    /// vector.
    pub direction: Vec3,
    pub fixed_to: Mounting,
    /// The isophote is drawn where the cosine between the normal and the direction to the light
    /// equals this.
    pub level: f64,
}

/// The space in which a light's direction is given.
#[derive(Debug, Default, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Mounting {
    /// The light moves with the camera: x is to the right, y is up and z is toward the eye.
    #[default]
    Camera,
    /// The light is fixed in world space.
    World,
}

impl Light {
    /// Returns the direction toward the light in world space, not normalized.
    pub fn toward(&self, view: &View) -> Vec3 {
        match self.fixed_to {
            Mounting::Camera => view.world_direction(&self.direction),
            Mounting::World => self.direction,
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
            light: Light {
                direction: Vec3::new(-1.0, 1.0, 0.6),
                fixed_to: Mounting::Camera,
                level: 0.0,
            },
            hatching: Hatching { spacing: 6.0, levels: [0.75, 0.0], cross_degrees: 65.0 },
        }
    }

    /// Returns a copy of these options that draws only the kinds of line that can separate two
    /// objects or materials in the image.
    pub fn borders(&self) -> Self {
        Self {
            kinds: vec![Kind::Contour, Kind::Boundary, Kind::Intersection, Kind::Material],
            ..self.clone()
        }
    }

    /// Returns whether any wanted line is found from the normals or the curvature of the meshes.
    pub fn needs_surfaces(&self) -> bool {
        self.contour == Contour::Interpolated || self.kinds.iter().any(|kind| kind.is_smooth())
    }

    /// Returns whether this kind of line is to be drawn.
    pub fn wants(&self, kind: Kind) -> bool {
        self.kinds.contains(&kind)
    }
}
