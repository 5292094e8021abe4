//! The tables that say which lines are found and how they are tracked. A shot file and a style file
//! may both have them.

use serde::{Deserialize, Serialize};

use super::values::{self, Choice};
use crate::contour_search::Extractor;
use crate::curves::{Contour, Kind, Mounting};
use crate::geom::Vec3;
use crate::import::{Sides, Transparency};
use crate::paths::Chaining;
use crate::scene::CreasesBy;
use crate::track::Method;
use crate::values::{Name, Within};
use crate::visibility::Silhouette;

/// The `[lines]` table: which kinds of line are found, and how.
#[derive(Debug, Default, Clone, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table of line keys")]
pub struct Lines {
    pub kinds: Option<Vec<Name<Kind>>>,
    #[serde(deserialize_with = "values::angle")]
    pub crease_angle: Option<f64>,
    pub transparency: Name<Transparency>,
    pub sides: Option<Name<Sides>>,
    /// The widest crack in a mesh that is closed on import, as a fraction of the diagonal of the
    /// mesh's bounding box.
    #[serde(deserialize_with = "values::sew")]
    pub sew: Option<f64>,
    pub extractor: Name<Extractor>,
    pub creases: Name<CreasesBy>,
    pub contour: Name<Contour>,
    /// The number of times that the meshes are subdivided before lines are extracted.
    #[serde(deserialize_with = "values::levels")]
    pub subdivide: u32,
    /// The lowest and highest quantitative invisibility that is drawn.
    #[serde(deserialize_with = "values::invisibility")]
    pub invisibility: [i32; 2],
    pub silhouette: Name<Silhouette>,
}

/// The `[curvature]` table: the smoothing scale, and the threshold of each curvature-based line.
#[derive(Debug, Default, Clone, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table of curvature keys")]
pub struct Curvature {
    #[serde(deserialize_with = "values::scale")]
    pub scale: Option<f64>,
    #[serde(deserialize_with = "values::threshold")]
    pub suggestive: Option<f64>,
    #[serde(deserialize_with = "values::threshold")]
    pub apparent_ridge: Option<f64>,
    #[serde(deserialize_with = "values::threshold")]
    pub ridge: Option<f64>,
    #[serde(deserialize_with = "values::threshold")]
    pub valley: Option<f64>,
}

/// The light that isophotes, hatching, fills and shadows use.
#[derive(Debug, Default, Clone, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields, expecting = "a table of light keys")]
pub struct Light {
    /// Whether fills and hatching show cast shadows.
    pub shadows: bool,
    /// A level ground that shows only the shadows on it: true to put it under the model, or its
    /// height.
    pub ground: Option<Ground>,
    /// The direction toward a light that is infinitely far away.
    #[serde(deserialize_with = "values::direction")]
    #[cfg_attr(test, schemars(with = "Option<[f64; 3]>"))]
    pub direction: Option<Vec3>,
    /// The position of a point light, which takes the place of `direction`.
    #[serde(deserialize_with = "values::position")]
    #[cfg_attr(test, schemars(with = "Option<[f64; 3]>"))]
    pub position: Option<Vec3>,
    /// The name or index of one of the model's own lights, which takes the place of both.
    pub name: Option<Choice>,
    /// What the light moves with. By default a direction is fixed to the camera, and a position to
    /// the world.
    pub fixed_to: Option<Name<Mounting>>,
    /// The n·l at which the isophote is drawn.
    #[serde(deserialize_with = "values::cosine")]
    #[cfg_attr(test, schemars(range(min = -1, max = 1)))]
    pub isophote: Option<f64>,
    pub normals: Option<Name<ShadingNormals>>,
}

/// Whether there is a ground that catches shadows, or its height.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(untagged, expecting = "expected true, false, or the height of the ground")]
pub enum Ground {
    Automatic(bool),
    Height(Within<-1_000_000_000, 1_000_000_000>),
}

/// Which normals are used to shade filled regions: those in the model's file, or smooth normals
/// computed from the mesh.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
pub enum ShadingNormals {
    File,
    Smooth,
}

/// The `[hatch]` table: the spacing of hatching, and how dark a surface must be to have any.
#[derive(Debug, Default, Clone, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table of hatch keys")]
pub struct Hatch {
    #[serde(deserialize_with = "values::hatch_spacing")]
    pub spacing: Option<f64>,
    #[serde(deserialize_with = "values::cosine")]
    pub below: Option<f64>,
    #[serde(deserialize_with = "values::cosine")]
    pub cross_below: Option<f64>,
    #[serde(deserialize_with = "values::angle")]
    pub cross_angle: Option<f64>,
}

/// The `[paths]` table: how view edges are chained into polylines, how those are smoothed, and
/// which are dropped as too short or too crowded.
#[derive(Debug, Default, Clone, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table of path keys")]
pub struct Paths {
    #[serde(deserialize_with = "values::shortest")]
    pub shortest: Option<f64>,
    #[serde(deserialize_with = "values::smoothing")]
    pub smoothing: Option<f64>,
    pub chaining: Name<Chaining>,
    #[serde(deserialize_with = "values::angle")]
    pub corner_angle: Option<f64>,
    #[serde(deserialize_with = "values::spacing")]
    pub spacing: Option<f64>,
    #[serde(deserialize_with = "values::crowd")]
    pub crowd: Option<f64>,
}

/// The `[coherence]` table: how strokes are tracked from frame to frame.
#[derive(Debug, Default, Clone, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table of coherence keys")]
pub struct Coherence {
    pub method: Option<Name<Method>>,
    #[serde(deserialize_with = "values::fraction")]
    pub rigidity: Option<f64>,
    #[serde(deserialize_with = "values::radius")]
    pub radius: Option<f64>,
    #[serde(deserialize_with = "values::healing")]
    pub healing: Option<f64>,
    #[serde(deserialize_with = "values::window")]
    pub window: Option<usize>,
    #[serde(deserialize_with = "values::switch")]
    pub cycle: Option<bool>,
}
