//! Adds a shot's implicit surfaces and volumes to its scene.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::actors::mixed;
use crate::error::{Error, Result};
use crate::geom::{Bounds, Mat4, Vec3};
use crate::implicit::{Formula, ImplicitFunction};
use crate::import::{self, ImportPolicy, Imported};
use crate::scene::Role;
use crate::shot::file::text;
use crate::shot::schema::implicit_tables::{Implicit, Isovalue, Volume};
use crate::shot::schema::settings::Settings;
use crate::style::Colour;

/// By default, no loop is missed that is wider than the first share of an implicit surface's box; it cannot be set under the
/// second.
const DETAIL: [f64; 2] = [1.0 / 32.0, 1.0 / 256.0];

/// A ray may pass through an implicit surface this many times. Its lines grow with the cube of that, and are by then a blot.
const MOST_FOLDS: usize = 40;

/// An isovalue that is animated is checked at this many times.
const CHECKS: u32 = 256;

/// Where a shot's fields go, and what is known of it.
pub struct Site<'a> {
    pub imported: &'a mut Imported,
    pub shot: &'a Path,
    pub duration: f64,
}

impl Settings {
    pub(super) fn animates_fields(&self) -> bool {
        let levels = self
            .volume
            .0
            .iter()
            .flat_map(|own| own.isovalues.iter().flatten())
            .map(|own| &own.value);
        self.implicit.0.iter().map(|own| &own.formula).chain(levels).any(Formula::is_animated)
    }

    /// Volumes are relative to `folder`. `model` is the shot's, if that is a volume.
    pub fn add_fields(
        &self,
        (folder, model): (&Path, Option<&Path>),
        guard: ImportPolicy,
        site: &mut Site,
    ) -> Result<()> {
        self.implicit.0.iter().enumerate().try_for_each(|(number, implicit)| {
            implicit.add(number, site).map_err(|error| error.of_key(&format!("implicit.{number}")))
        })?;
        let usual = model
            .filter(|_| self.volume.0.iter().all(|own| own.file.is_some()))
            .map(|_| Volume::default());
        self.volume.0.iter().chain(&usual).enumerate().try_for_each(|(number, volume)| {
            let key = format!("volume.{number}");
            let path = volume
                .file
                .as_ref()
                .map(|name| text::locate(folder, name))
                .or(model.map(PathBuf::from));
            let path = path.ok_or_else(|| {
                Error::new(
                    site.shot.display(),
                    "a volume names no file",
                    "add a line such as: file = \"head.nii.gz\"",
                )
                .of_key(&key)
            })?;
            volume.add(&path, guard, site).map_err(|error| error.of_key(&key))
        })
    }
}

impl Implicit {
    /// It is the one with this `number` in its shot.
    fn add(&self, number: usize, site: &mut Site) -> Result<()> {
        let name = self.name.clone().unwrap_or(format!("implicit {}", number + 1));
        let bounds =
            self.bounds.unwrap_or(Bounds { min: Vec3::repeat(-2.0), max: Vec3::repeat(2.0) });
        let ([usual, least], place) = (
            DETAIL.map(|share| share * (bounds.max - bounds.min).max()),
            format!("{}: {name:?}", site.shot.display()),
        );
        let detail = self.detail.unwrap_or(usual);
        if detail < least {
            return Err(Error::new(
                place,
                format!("a detail of {detail} is too fine for its bounds"),
                format!("set at least {least}, or smaller bounds"),
            ));
        }
        let field = ImplicitFunction::Implicit {
            formula: self.formula.clone(),
            bounds,
            cell: detail.min(4.0 * usual) / 2.0,
        };
        let shares: &[f64] = if field.is_animated() { &[0.0, 0.4, 1.0] } else { &[0.0] };
        let mut folds = shares.iter().map(|share| field.at(share * site.duration).folds());
        if let Some(folds) = folds.find(|&folds| folds > MOST_FOLDS) {
            return Err(Error::new(
                place,
                format!(
                    "it is too intricate to draw: a ray passes through it {folds} times, and the limit is {MOST_FOLDS}"
                ),
                "lower the formula's frequencies, or set smaller bounds",
            ));
        }
        site.add(&name, field, self.glass, self.color).ok_or_else(|| {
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
        site.note(self);
        Ok(())
    }
}

impl Volume {
    fn add(&self, path: &Path, guard: ImportPolicy, site: &mut Site) -> Result<()> {
        let import::Volume { mut grid, digest, warnings } =
            import::volume(path, &import::read(path, &guard.limits)?, guard)?;
        site.imported.warnings.extend(warnings);
        site.note((digest, &self.isovalues, self.center, self.size));
        let bounds = grid.bounds(0.0);
        let scale = self.size.map_or(1.0, |size| size / (bounds.max - bounds.min).max());
        if let Some(centre) = self.center.or(self.size.map(|_| Vec3::zeros())) {
            grid.place(
                &Mat4::new_scaling(scale)
                    .prepend_translation(&-bounds.centre())
                    .append_translation(&centre),
            );
        }
        let (grid, file) = (Arc::new(grid), path.file_name().unwrap_or_default().to_string_lossy());
        let ([low, high], stem) = (grid.range, file.split('.').next().unwrap_or_default());
        let usual = || {
            vec![Isovalue::of(
                Formula::try_from(grid.threshold().to_string()).expect("a number is a formula"),
            )]
        };
        let isovalues = self.isovalues.clone().filter(|own| !own.is_empty()).unwrap_or_else(usual);

        for (Isovalue { value, name, color, glass }, number) in isovalues.iter().zip(1..) {
            let fault = |problem: String| {
                Error::new(
                    path.display(),
                    problem,
                    format!("choose an isovalue between those, such as {:.4}", grid.threshold()),
                )
            };
            let mut times = (0..if value.is_animated() { CHECKS } else { 1 })
                .map(|step| site.duration * f64::from(step) / f64::from(CHECKS));
            if let Some(time) =
                times.find(|&time| !(low < value.number(time) && value.number(time) < high))
            {
                let when =
                    if value.is_animated() { format!(" at {time:.2} s") } else { String::new() };
                return Err(fault(format!(
                    "the isovalue {}{when} is outside its data, which runs from {low} to {high}",
                    value.number(time)
                )));
            }
            let name = name.clone().unwrap_or(if isovalues.len() > 1 {
                format!("{stem} {number}")
            } else {
                stem.into()
            });
            site.add(&name, ImplicitFunction::Sampled { grid: grid.clone(), level: value.clone() }, *glass, *color).ok_or_else(|| {
                fault(format!("only stray voxels reach the isovalue {}, in data that runs from {low} to {high}", value.number(0.0)))
            })?;
        }
        Ok(())
    }
}

impl Site<'_> {
    fn add(
        &mut self,
        name: &str,
        field: ImplicitFunction,
        is_glass: bool,
        colour: Option<Colour>,
    ) -> Option<()> {
        let role = if is_glass { Role::Glass } else { Role::Solid };
        self.imported.scene.add_implicit(
            name,
            field,
            (role, colour.unwrap_or(Colour::WHITE).0),
            self.duration,
        )
    }

    /// Makes the cache's keys depend on something.
    fn note(&mut self, what: impl fmt::Debug) {
        let digest = &mut self.imported.digests[0];
        *digest = mixed(*digest, what);
    }
}
