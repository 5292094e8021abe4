//! The settings that decide which curves there are.

use serde::Deserialize;

use super::kind::Kind;
use crate::geom::Vec3;
use crate::scene::{CreasesBy, Creasing, View};

#[derive(Debug, Clone)]
pub struct Options {
    pub kinds: Vec<Kind>,
    pub creasing: Creasing,
    pub contour: Contour,
    /// The scale at which curvature is taken, as a share of each mesh's size.
    pub scale: f64,
    pub thresholds: Thresholds,
    pub light: Light,
    pub hatching: Hatching,
}

#[derive(Debug, Clone, Copy)]
pub struct Hatching {
    /// Between lines in the deepest shadow, in image units.
    pub spacing: f64,
    /// The cosines of the light's angle below which there are lines, and lines across those.
    pub levels: [f64; 2],
    /// Between the two sets.
    pub cross_degrees: f64,
}

#[derive(Debug, Default, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Contour {
    #[default]
    Mesh,
    Interpolated,
    /// On the true surface of each shape that has one, and otherwise on its mesh.
    Smooth,
}

/// Where each kind begins to show, in a mesh of size 1.
#[derive(Debug, Clone, Copy)]
pub struct Thresholds {
    /// A derivative of curvature; the rest are curvatures.
    pub suggestive: f64,
    pub apparent_ridge: f64,
    pub ridge: f64,
    pub valley: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Light {
    /// Toward it.
    pub direction: Vec3,
    pub fixed_to: Mounting,
    /// The cosine of its angle to the normal, along the isophote.
    pub level: f64,
}

#[derive(Debug, Default, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Mounting {
    /// Its direction is to the right, up and toward the eye.
    #[default]
    Camera,
    World,
}

impl Light {
    /// A direction to it in the world.
    pub fn toward(&self, view: &View) -> Vec3 {
        match self.fixed_to {
            Mounting::Camera => view.world_direction(&self.direction),
            Mounting::World => self.direction,
        }
    }
}

impl Options {
    /// With the defaults for all else.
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

    /// For all that can part two objects or materials in the image.
    pub fn borders(&self) -> Self {
        Self {
            kinds: vec![Kind::Contour, Kind::Boundary, Kind::Intersection, Kind::Material],
            ..self.clone()
        }
    }

    /// Whether any of the lines are found from the normals or the curvature of the meshes.
    pub fn needs_surfaces(&self) -> bool {
        self.contour == Contour::Interpolated || self.kinds.iter().any(|kind| kind.is_smooth())
    }

    pub fn wants(&self, kind: Kind) -> bool {
        self.kinds.contains(&kind)
    }
}
