//! A shot with its model read and every default filled in.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::resolve::actors::Cast;
use super::resolve::implicits::Site;
use super::resolve::timing::Timing;
use super::resolve::{cutouts, lines};
use super::schema::line_tables::ShadingNormals;
use super::schema::settings::{self, Settings};
use super::schema::values::{Choice, Count};
use super::{Remarks, Shot};
use crate::contour_search::Extractor;
use crate::curves::{Contour, Kind};
use crate::error::Result;
use crate::import::{self, ImportPolicy, Imported, Limits, PartSelection, Sides, Transparency};
use crate::scene::{InstanceId, Subdivision, Take};
use crate::style::{DebugView, Style};
use crate::{curves, export, machine, paths, track, visibility};

/// Cracks are sewn up to this share of their mesh's size, which is under half a pixel when the mesh fills the frame.
const USUAL_SEW: f64 = 2e-4;

pub struct Plan {
    pub take: Take,
    /// Whether the last frame is to lead back to the first.
    pub cycle: bool,
    /// Where the model is.
    pub source: PathBuf,
    /// A hash of the model's bytes, and one of the other files that colour it.
    pub digests: [[u8; 32]; 2],
    /// A hash of the actors' names and places, and of the motions' bytes.
    pub staging_digest: [u8; 32],
    /// The models and motions that were read.
    #[cfg_attr(not(feature = "tune"), expect(dead_code, reason = "only the page reads it"))]
    pub files: Vec<PathBuf>,
    pub import: import::Options,
    pub size: [u32; 2],
    pub extractor: Extractor,
    pub subdivision: Option<Subdivision>,
    pub curves: curves::Options,
    pub selection: visibility::Selection,
    /// Whether visibility is found with a depth buffer.
    pub draft: bool,
    pub paths: paths::Options,
    pub track: track::Options,
    pub style: Style,
    pub output: export::Options,
    /// How much memory a job may plan to use.
    pub memory_megabytes: u64,
    pub remarks: Remarks,
}

impl Plan {
    /// Whether tracking has any effect on the painted frames.
    pub fn shows_tracking(&self) -> bool {
        !self.style.is_plain()
            || self.paths.shortest > 0.0
            || self.paths.density.is_some()
            || self.selection.has_hidden()
            || self.curves.kinds.iter().any(|kind| kind.is_graded())
    }

    /// Whether finding a drawing takes a bounding hierarchy of the faces.
    pub fn needs_hierarchy(&self) -> bool {
        !self.draft || self.curves.wants(Kind::Intersection)
    }

    /// Whether a volume's lines are sought in all its cells.
    pub fn visits_every_cell(&self) -> bool {
        self.extractor == Extractor::Brute && self.take.scene.implicit_functions().next().is_some()
    }

    /// The frame whose drawing a frame shows. It is an earlier one while the style holds a drawing.
    pub fn drawn_frame(&self, frame: usize) -> usize {
        self.take.held_frame(frame, self.style.hold)
    }

    pub fn new(shot: &Shot) -> Result<Self> {
        let resolve = |grains| {
            Self::resolve(shot, grains).map_err(|error| error.located(|key| shot.places.find(key)))
        };
        // Only the finished camera tells how large cut-outs are in the frame, so a model with finer ones than can be
        // seen is read a second time.
        let first = resolve(BTreeMap::new())?;
        let grains = if first.paths.smoothing > 0.0 {
            cutouts::grain_texels(&first.take)
        } else {
            BTreeMap::new()
        };
        if grains.is_empty() {
            return Ok(first);
        }
        drop(first);
        resolve(grains)
    }

    fn resolve(shot: &Shot, grain_texels: BTreeMap<String, u32>) -> Result<Self> {
        let settings @ Settings { lines, paths, coherence, size, .. } = &shot.settings();
        let mut style = shot.look.style();
        let (import, guard) = (settings.import(&style, grain_texels), settings.guard());
        let (size, path) = (size.unwrap_or([1920, 1080]), shot.model.path());
        guard
            .limits
            .check_image(size)
            .map_err(|fault| fault.at(Path::new("size")).of_key("size"))?;
        let Cast { mut imported, players, files, staging_digest } =
            Cast::read(shot, settings, &import)?;
        let mut remarks = Remarks::default();
        let timing = Timing::new(
            &imported.scene,
            &players,
            settings,
            |has_clips| settings.least_length(&imported.scene, has_clips),
            &mut remarks,
        )?;
        let volume = Some(path).filter(|path| import::is_volume(path));
        let mut site = Site { imported: &mut imported, shot: path, duration: timing.duration };
        settings.add_fields((&shot.folder, volume), guard, &mut site)?;
        let Imported { scene, digests, mut warnings, notes, .. } = imported;
        notes.into_iter().for_each(|note| remarks.note(note));
        let (mut curves, mut selection) = (settings.curves(), settings.selection());
        let has_patches =
            |&id: &InstanceId| scene.shapes[scene.instances[id].shape].parametric.is_some();
        let patched: Vec<_> = scene.instance_ids().filter(has_patches).collect();
        if curves.contour == Contour::Mesh && !patched.is_empty() {
            curves.contour = Contour::Smooth;
        }
        warnings.extend(lines::check(&scene, &curves, &selection, settings.draft, path)?);
        warnings.into_iter().for_each(|warning| remarks.warn(warning));
        style.cover(&curves.kinds, selection.has_hidden());
        // A debug view shows the tracks that the style has.
        let period = style.period();
        if settings.debug.0 != DebugView::Off {
            style = settings.debug.0.style();
        }
        if style.debug == DebugView::Invisibility {
            selection.invisibility = [0, i32::MAX];
        }
        style.with_buffers = settings.output.buffers;
        let method = coherence.method.map_or(track::Method::Spacetime, |method| method.0);
        let settings::Output { transparent, deep, passes, plot, first, .. } = settings.output;
        let mut take = timing.take(scene, size, path, &guard.limits)?;
        settings.set_cameras(&mut take, size, path, &mut remarks)?;
        let cycle =
            method != track::Method::Off && coherence.cycle.unwrap_or_else(|| take.is_cycle());
        let subdivision = settings.subdivision(curves.creasing);
        if let Some(subdivision) = subdivision {
            lines::subdivide(&mut take.scene, subdivision, &guard.limits, path)?;
        }
        let spacing = paths.spacing.filter(|&spacing| spacing > 0.0);
        let window = coherence.window.unwrap_or(24).min(take.frames);
        Ok(Self {
            cycle,
            take,
            source: std::path::absolute(path).unwrap_or_default(),
            digests,
            staging_digest,
            files,
            import,
            size,
            extractor: lines.extractor.0,
            subdivision,
            curves,
            selection,
            draft: settings.draft,
            paths: paths::Options {
                shortest: paths.shortest.unwrap_or(20.0),
                smoothing: paths.smoothing.unwrap_or(1.2),
                chaining: paths.chaining.0,
                corner_degrees: paths.corner_angle.unwrap_or(180.0),
                density: spacing.map(|spacing| paths::Density {
                    spacing: spacing.max(1.0),
                    crowd: paths.crowd.unwrap_or(0.7),
                }),
            },
            track: track::Options {
                method,
                rigidity: coherence.rigidity.unwrap_or(0.5),
                radius: coherence.radius.unwrap_or(6.0),
                healing: coherence.healing.unwrap_or(1.0),
                window,
                period,
                uneased_hatching: patched,
            },
            style,
            output: export::Options { transparent, deep, passes, plot, first: first.0 },
            memory_megabytes: guard.limits.memory,
            remarks,
        })
    }
}

impl Settings {
    fn import(&self, style: &Style, grain_texels: BTreeMap<String, u32>) -> import::Options {
        let settings::Select { include, exclude, holdout, shells } = &self.select;
        let usual_sides = if self.lines.transparency.0 == Transparency::Opaque {
            Sides::Both
        } else {
            Sides::Material
        };
        // An isophote is found on the smooth surface, and the shading that it outlines must agree with it.
        let usual_normals = if self.curves().wants(Kind::Isophote) {
            ShadingNormals::Smooth
        } else {
            ShadingNormals::File
        };
        let normals = self.light.normals.map_or(usual_normals, |normals| normals.0);
        import::Options {
            scene: self.scene.as_ref().map(Choice::to_string),
            up: self.up.map(|axis| axis.0),
            transparency: self.lines.transparency.0,
            creases_by: self.lines.creases.0,
            sides: self.lines.sides.map_or(usual_sides, |sides| sides.0),
            shells: shells.0,
            sew: self.lines.sew.unwrap_or(USUAL_SEW),
            grain_texels,
            coloured: style.is_tinted() || self.output.buffers,
            shaded: style.has_shaded_fills() && normals == ShadingNormals::File,
            is_motion: false,
            selection: PartSelection {
                include: include.to_vec(),
                exclude: exclude.to_vec(),
                holdout: holdout.to_vec(),
            },
        }
    }

    pub(super) fn guard(&self) -> ImportPolicy {
        let (given, usual) = (&self.limits, Limits::default());
        let or = |given: Option<Count>, usual| given.map_or(usual, |count| count.0);
        let limits = Limits {
            triangles: or(given.triangles, usual.triangles),
            instances: or(given.instances, usual.instances),
            nesting: or(given.nesting, usual.nesting),
            megabytes: or(given.megabytes, usual.megabytes),
            image: or(given.image, usual.image),
            frames: or(given.frames, usual.frames),
            memory: given.memory.map_or_else(machine::memory_megabytes, |count| count.0),
        };
        ImportPolicy { limits, allow_outside: self.allow_outside }
    }
}
