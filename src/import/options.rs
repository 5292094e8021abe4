//! The settings that say how a model is read.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::limits::Limits;
use super::select::PartSelection;
use crate::geom::{Mat3, Vec3};
use crate::scene::{CreasesBy, painted};

/// The settings that control how a model's file is converted to a scene.
#[derive(Debug, Default, Clone)]
pub struct Options {
    /// The name or index of the glTF scene to read. `None` takes the file's default scene.
    pub scene: Option<String>,
    /// The file's axis that points up. `None` takes the convention of its format.
    pub up: Option<Axis>,
    /// Whether materials may make faces transparent or cut holes in them.
    pub transparency: Transparency,
    /// The patterns that choose which parts of the model are drawn.
    pub selection: PartSelection,
    /// How crease edges are found. It decides whether the file's vertex normals are read for that.
    pub creases_by: CreasesBy,
    /// Whether single-sided materials are culled from behind.
    pub sides: Sides,
    /// Whether the model's inverted-hull outline shells are dropped.
    pub shells: Shells,
    /// The widest crack between faces that mesh repair closes, as a fraction of the mesh's
    /// bounding-box diagonal.
    pub sew: f64,
    /// By material name, the radius in texels of the morphological closing that fills narrow gaps
    /// in the alpha texture before faces are trimmed to it. A material that is not listed gets no
    /// closing.
    pub grain_texels: BTreeMap<String, u32>,
    /// Whether colours and colour textures are read. Geometry is the same either way.
    pub coloured: bool,
    /// Whether normals are read for shading. Geometry is the same either way.
    pub shaded: bool,
    /// The names of the painted channels to read, beside those that always are. Geometry is the
    /// same either way.
    pub channels: Vec<String>,
    /// Whether only the file's nodes and clips are read, and not its meshes.
    pub is_motion: bool,
}

impl Options {
    /// Returns whether the first set of vertex colours is to be read as a painted channel.
    pub(super) fn wants_vertex_colours(&self) -> bool {
        self.channels.iter().any(|name| name == painted::VERTEX_COLOUR)
    }

    /// Returns a copy with the options that do not affect geometry turned off.
    pub fn shaping(&self) -> Self {
        Self { coloured: false, shaded: false, channels: Vec::new(), ..self.clone() }
    }
}

/// The bounds on what an untrusted file may make the importer read or allocate.
#[derive(Debug, Default, Clone, Copy)]
pub struct ImportPolicy {
    pub limits: Limits,
    /// Whether a model may refer to files outside its folder.
    pub allow_outside: bool,
}

/// A signed coordinate axis of a model's file.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Axis {
    X,
    Y,
    Z,
    #[serde(rename = "-x")]
    MinusX,
    #[serde(rename = "-y")]
    MinusY,
    #[serde(rename = "-z")]
    MinusZ,
}

impl Axis {
    /// Returns the rotation that takes this axis to +Y.
    pub(super) fn to_y(self) -> Mat3 {
        let [x, y, z] = [Vec3::x(), Vec3::y(), Vec3::z()];
        Mat3::from_columns(&match self {
            Self::X => [y, -x, z],
            Self::Y => [x, y, z],
            Self::Z => [x, -z, y],
            Self::MinusX => [-y, x, z],
            Self::MinusY => [x, -y, -z],
            Self::MinusZ => [x, z, -y],
        })
    }
}

/// How the transparency of materials is treated.
#[derive(Debug, Default, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Transparency {
    /// Surfaces with transparent materials do not occlude, and faces with an alpha mask are trimmed
    /// to its opaque region.
    #[default]
    Material,
    /// Every material is opaque.
    Opaque,
}

/// Which sides of a face are visible.
#[derive(Debug, Default, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Sides {
    /// A face with a single-sided material is culled when seen from behind.
    #[default]
    Material,
    /// Every face is double-sided.
    Both,
}

/// Whether to keep the inside-out copies of meshes (inverted hulls) that a model uses as outlines.
#[derive(Debug, Default, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Shells {
    #[default]
    Drop,
    Keep,
}
