//! Adds a shot's implicit surfaces and volumes to its scene.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::actors::extend_digest;
use crate::error::{Error, Result};
use crate::geom::{Bounds, Mat4, Vec3};
use crate::implicit::{Formula, ImplicitFunction};
use crate::import::{self, ImportPolicy, Imported};
use crate::scene::Role;
use crate::shot::file::text;
use crate::shot::schema::implicit_tables::{Implicit, Isovalue, Volume};
use crate::shot::schema::settings::Settings;
use crate::style::Colour;

/// The default `detail` of an implicit surface, as a fraction of the longest side of its bounds.
/// `detail` is the width of the smallest contour loop that is sure to be found.
const DEFAULT_DETAIL_FRACTION: f64 = 1.0 / 32.0;

/// The least `detail` of an implicit surface, as a fraction of the longest side of its bounds.
/// `detail` is the width of the smallest contour loop that is sure to be found.
const MIN_DETAIL_FRACTION: f64 = 1.0 / 256.0;

/// The most times that an average ray may cross an implicit surface. The length of the surface's
/// lines grows with the cube of this count, and beyond the limit they are too dense to tell apart.
const MAX_RAY_CROSSINGS: usize = 40;

/// The number of evenly spaced times at which an animated isovalue is checked to lie within the
/// range of the volume's voxel values. Its formula could leave that range at any time.
const ISOVALUE_TIME_SAMPLES: u32 = 256;

/// The scene that implicit surfaces are being added to, with the facts about the shot that they
/// need.
pub struct TargetScene<'a> {
    pub imported: &'a mut Imported,
    /// The path that error messages and warnings use to refer to the shot.
    pub shot: &'a Path,
    /// The length of the shot, in seconds.
    pub duration: f64,
}

impl Settings {
    /// Returns whether the formula of any implicit surface, or any isovalue of a volume, depends on
    /// the time.
    pub(super) fn animates_implicits(&self) -> bool {
        let levels = self
            .volume
            .0
            .iter()
            .flat_map(|volume| volume.isovalues.iter().flatten())
            .map(|isovalue| &isovalue.value);
        self.implicit
            .0
            .iter()
            .map(|implicit| &implicit.formula)
            .chain(levels)
            .any(Formula::is_animated)
    }

    /// Adds the shot's implicit surfaces and volumes to the scene. Volume files are relative to
    /// `folder`. `model` is the path of the shot's model if that is a volume.
    pub fn add_implicits(
        &self,
        folder: &Path,
        model: Option<&Path>,
        policy: ImportPolicy,
        target: &mut TargetScene,
    ) -> Result<()> {
        self.implicit.0.iter().enumerate().try_for_each(|(index, implicit)| {
            implicit.add(index, target).map_err(|error| error.of_key(&format!("implicit.{index}")))
        })?;
        let model_volume = model
            .filter(|_| self.volume.0.iter().all(|volume| volume.file.is_some()))
            .map(|_| Volume::default());
        self.volume.0.iter().chain(&model_volume).enumerate().try_for_each(|(index, volume)| {
            let key = format!("volume.{index}");
            let path = volume
                .file
                .as_ref()
                .map(|name| text::locate(folder, name))
                .or(model.map(PathBuf::from));
            let path = path.ok_or_else(|| {
                Error::new(
                    target.shot.display(),
                    "a volume names no file",
                    "add a line such as: file = \"head.nii.gz\"",
                )
                .of_key(&key)
            })?;
            volume.add(&path, policy, target).map_err(|error| error.of_key(&key))
        })
    }
}

impl Implicit {
    /// Checks the implicit surface and adds it to the scene. `index` counts the shot's
    /// `[[implicit]]` tables from 0.
    fn add(&self, index: usize, target: &mut TargetScene) -> Result<()> {
        let name = self.name.clone().unwrap_or(format!("implicit {}", index + 1));
        let bounds =
            self.bounds.unwrap_or(Bounds { min: Vec3::repeat(-2.0), max: Vec3::repeat(2.0) });
        let longest_side = (bounds.max - bounds.min).max();
        let (default_detail, min_detail) =
            (DEFAULT_DETAIL_FRACTION * longest_side, MIN_DETAIL_FRACTION * longest_side);
        let place = format!("{}: {name:?}", target.shot.display());
        let detail = self.detail.unwrap_or(default_detail);
        if detail < min_detail {
            return Err(Error::new(
                place,
                format!("a detail of {detail} is too fine for its bounds"),
                format!("set at least {min_detail}, or smaller bounds"),
            ));
        }
        let function = ImplicitFunction::Analytic {
            formula: self.formula.clone(),
            bounds,
            cell: detail.min(4.0 * default_detail) / 2.0,
        };
        let fractions: &[f64] = if function.is_animated() { &[0.0, 0.4, 1.0] } else { &[0.0] };
        let mut crossings = fractions
            .iter()
            .map(|fraction| function.at(fraction * target.duration).depth_complexity());
        if let Some(crossings) = crossings.find(|&crossings| crossings > MAX_RAY_CROSSINGS) {
            return Err(Error::new(
                place,
                format!(
                    "it is too intricate to draw: a ray passes through it {crossings} times, and \
                     the limit is {MAX_RAY_CROSSINGS}"
                ),
                "lower the formula's frequencies, or set smaller bounds",
            ));
        }
        target.add(&name, function, self.glass, self.color).ok_or_else(|| {
            let problem = format!(
                "its formula does not pass through zero between {:?} and {:?}",
                bounds.min.as_slice(),
                bounds.max.as_slice()
            );
            Error::new(
                place,
                problem,
                "the surface is where it is zero; set bounds around that, or a finer detail",
            )
        })?;
        target.add_to_digest(self);
        Ok(())
    }
}

impl Volume {
    /// Reads the voxel file at `path`, and adds a surface to the scene for each isovalue.
    fn add(&self, path: &Path, policy: ImportPolicy, target: &mut TargetScene) -> Result<()> {
        let import::Volume { mut grid, digest, warnings } =
            import::volume(path, &import::read(path, &policy.limits)?, policy)?;
        target.imported.warnings.extend(warnings);
        target.add_to_digest((digest, &self.isovalues, self.center, self.size));
        let bounds = grid.bounds(0.0);
        let scale = self.size.map_or(1.0, |size| size / (bounds.max - bounds.min).max());
        if let Some(centre) = self.center.or(self.size.map(|_| Vec3::zeros())) {
            grid.apply_transform(
                &Mat4::new_scaling(scale)
                    .prepend_translation(&-bounds.centre())
                    .append_translation(&centre),
            );
        }
        let (grid, file) = (Arc::new(grid), path.file_name().unwrap_or_default().to_string_lossy());
        let ([low, high], stem) = (grid.range, file.split('.').next().unwrap_or_default());
        let default_isovalues = || {
            vec![Isovalue::of(
                Formula::try_from(grid.otsu_threshold().to_string())
                    .expect("a number is a formula"),
            )]
        };
        let isovalues = self
            .isovalues
            .clone()
            .filter(|given| !given.is_empty())
            .unwrap_or_else(default_isovalues);

        for (Isovalue { value, name, color, glass }, number) in isovalues.iter().zip(1..) {
            let isovalue_error = |problem: String| {
                Error::new(
                    path.display(),
                    problem,
                    format!(
                        "choose an isovalue between those, such as {:.4}",
                        grid.otsu_threshold()
                    ),
                )
            };
            let mut times = (0..if value.is_animated() { ISOVALUE_TIME_SAMPLES } else { 1 })
                .map(|step| target.duration * f64::from(step) / f64::from(ISOVALUE_TIME_SAMPLES));
            if let Some(time) = times.find(|&time| {
                !(low < value.value_at_origin(time) && value.value_at_origin(time) < high)
            }) {
                let when =
                    if value.is_animated() { format!(" at {time:.2} s") } else { String::new() };
                return Err(isovalue_error(format!(
                    "the isovalue {}{when} is outside its data, which runs from {low} to {high}",
                    value.value_at_origin(time)
                )));
            }
            let name = name.clone().unwrap_or(if isovalues.len() > 1 {
                format!("{stem} {number}")
            } else {
                stem.into()
            });
            let function = ImplicitFunction::Sampled { grid: grid.clone(), level: value.clone() };
            target.add(&name, function, *glass, *color).ok_or_else(|| {
                let level = value.value_at_origin(0.0);
                isovalue_error(format!(
                    "only stray voxels reach the isovalue {level}, in data that runs from {low} \
                     to {high}"
                ))
            })?;
        }
        Ok(())
    }
}

impl TargetScene<'_> {
    /// Adds the surface of `function` to the scene. If `is_glass` is set, the surface hides nothing
    /// behind it. Returns `None` if no surface is found at any time in the shot.
    fn add(
        &mut self,
        name: &str,
        function: ImplicitFunction,
        is_glass: bool,
        colour: Option<Colour>,
    ) -> Option<()> {
        let role = if is_glass { Role::Glass } else { Role::Solid };
        self.imported.scene.add_implicit(
            name,
            function,
            role,
            colour.unwrap_or(Colour::WHITE).0,
            self.duration,
        )
    }

    /// Mixes the `Debug` form of a value into the model's digest, so that cache keys depend on the
    /// value.
    fn add_to_digest(&mut self, what: impl fmt::Debug) {
        let digest = &mut self.imported.digests[0];
        *digest = extend_digest(*digest, what);
    }
}
