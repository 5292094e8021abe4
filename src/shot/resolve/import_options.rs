//! Turns a shot's settings into the options and limits by which its models are read.

use std::collections::BTreeMap;

use crate::curves::Kind;
use crate::import::{self, ImportPolicy, Limits, PartSelection, Sides, Transparency};
use crate::machine;
use crate::shot::schema::line_tables::ShadingNormals;
use crate::shot::schema::settings::{self, Settings};
use crate::shot::schema::values::{Choice, Count};
use crate::style::Style;

/// By default, cracks in a mesh are closed if they are no wider than this fraction of its bounding
/// box's diagonal. That is under half a pixel when the mesh fills the frame.
const DEFAULT_SEW_FRACTION: f64 = 2e-4;

impl Settings {
    /// Returns the options for reading the shot's models. Colours and normals are read only if the
    /// style or the output uses them. `grain_texels` gives, by material, the radius in texels of
    /// the gaps to close in an alpha mask.
    pub fn import_options(
        &self,
        style: &Style,
        grain_texels: BTreeMap<String, u32>,
    ) -> import::Options {
        let settings::Select { include, exclude, holdout, shells } = &self.select;
        let default_sides = if self.lines.transparency.0 == Transparency::Opaque {
            Sides::Both
        } else {
            Sides::Material
        };
        // An isophote is found on the smooth surface, and the shading that it outlines must agree
        // with it.
        let default_normals = if self.curves().wants(Kind::Isophote) {
            ShadingNormals::Smooth
        } else {
            ShadingNormals::File
        };
        let normals = self.light.normals.map_or(default_normals, |normals| normals.0);
        import::Options {
            scene: self.scene.as_ref().map(Choice::to_string),
            up: self.up.map(|axis| axis.0),
            transparency: self.lines.transparency.0,
            creases_by: self.lines.creases.0,
            sides: self.lines.sides.map_or(default_sides, |sides| sides.0),
            shells: shells.0,
            sew: self.lines.sew.unwrap_or(DEFAULT_SEW_FRACTION),
            grain_texels,
            coloured: style.is_tinted() || self.output.buffers,
            shaded: style.has_shaded_fills() && normals == ShadingNormals::File,
            channels: style.channels(),
            is_motion: false,
            selection: PartSelection {
                include: include.to_vec(),
                exclude: exclude.to_vec(),
                holdout: holdout.to_vec(),
            },
        }
    }

    /// Returns the limits on what is read, and whether a model may name files outside its folder.
    pub fn import_policy(&self) -> ImportPolicy {
        let (given, defaults) = (&self.limits, Limits::default());
        let or = |given: Option<Count>, default| given.map_or(default, |count| count.0);
        let limits = Limits {
            triangles: or(given.triangles, defaults.triangles),
            instances: or(given.instances, defaults.instances),
            nesting: or(given.nesting, defaults.nesting),
            megabytes: or(given.megabytes, defaults.megabytes),
            image: or(given.image, defaults.image),
            frames: or(given.frames, defaults.frames),
            memory: given.memory.map_or_else(machine::memory_megabytes, |count| count.0),
        };
        ImportPolicy { limits, allow_outside: self.allow_outside }
    }
}
