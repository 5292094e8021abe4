//! A shot with its model read and every default filled in.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::resolve::actors::LoadedActors;
use super::resolve::implicits::TargetScene;
use super::resolve::parts::Unmatched;
use super::resolve::timing::Timing;
use super::resolve::{cutouts, light, lines};
use super::schema::settings::{self, Settings};
use super::{Remarks, Shot};
use crate::contour_search::Extractor;
use crate::curves::{Contour, Kind};
use crate::direction::Direction;
use crate::error::Result;
use crate::import::{self, Imported};
use crate::scene::{Subdivision, Take, painted};
use crate::style::{DebugView, Style};
use crate::{curves, export, paths, track, visibility};

/// The default of `coherence.window`.
const WINDOW_FRAMES: usize = 24;

/// The default of `coherence.window` for a scene with more than [`LARGE_SCENE_FACES`] faces. Such a
/// scene usually has many lines, whose frames take much memory and gain little from a long window.
const LARGE_SCENE_WINDOW_FRAMES: usize = 16;
const LARGE_SCENE_FACES: usize = 50_000;

/// Everything that a job needs from a shot: the animated scene with its cameras, and the options of
/// every stage. All settings have been checked and all defaults filled in.
pub struct Plan {
    pub take: Take,
    /// Whether strokes are tracked as a loop, so that the last frame leads smoothly back to the
    /// first.
    pub cycle: bool,
    /// The absolute path of the model, or of the shot file if the shot has no main model.
    pub source: PathBuf,
    /// Two content hashes for cache keys: `[0]` of the inputs that decide the geometry, and `[1]`
    /// of the other files, which only give colours.
    pub digests: [[u8; 32]; 2],
    /// A hash for cache keys. It covers the name and transform of each model that an `[[actor]]`
    /// table places, and the bytes of any separate animation files.
    pub actors_digest: [u8; 32],
    /// The paths of the model and motion files that were read.
    #[cfg_attr(not(feature = "tune"), expect(dead_code, reason = "only the page reads it"))]
    pub files: Vec<PathBuf>,
    pub import: import::Options,
    /// The width and height of the output, in pixels.
    pub size: [u32; 2],
    pub extractor: Extractor,
    /// The subdivision that has already been applied to the scene's meshes, if any.
    pub subdivision: Option<Subdivision>,
    pub curves: curves::Options,
    pub selection: visibility::Selection,
    /// Whether visibility is found with a depth buffer, as `--draft` asks.
    pub draft: bool,
    pub paths: paths::Options,
    pub track: track::Options,
    pub style: Style,
    pub direction: Direction,
    /// A hash of what the rules for parts say about lines, for cache keys; `None` if they say
    /// nothing.
    pub rules_digest: Option<[u8; 32]>,
    pub output: export::Options,
    /// The most memory that a job may plan to use.
    pub memory_megabytes: u64,
    pub remarks: Remarks,
}

impl Plan {
    /// Returns whether tracking strokes from frame to frame has any effect on the painted pictures.
    /// If not, it can be skipped.
    pub fn shows_tracking(&self) -> bool {
        !self.style.is_plain()
            || self.paths.shortest_px > 0.0
            || self.paths.density.is_some()
            || self.selection.keeps_hidden()
            || self.curves.kinds.iter().any(|kind| kind.is_graded())
    }

    /// Returns whether computing a view graph needs a bounding volume hierarchy of the faces.
    pub fn needs_bvh(&self) -> bool {
        !self.draft
            || self.curves.wants(Kind::Intersection)
            || self.curves.needs_shadows()
            || self.shows_through()
    }

    /// Returns whether a view graph can do without the instances that are hidden or out of frame.
    pub fn culls_instances(&self) -> bool {
        let needs_hidden = self.selection.keeps_hidden() || self.shows_through();
        !self.draft && !needs_hidden && self.curves.contour == Contour::Mesh
    }

    /// Returns whether any part shows through another.
    fn shows_through(&self) -> bool {
        !self.take.scene.rules.screens.is_empty()
    }

    /// Returns whether the scene has implicit surfaces that are searched for curves by brute force,
    /// in every cell of their sampling grids.
    pub fn visits_every_cell(&self) -> bool {
        self.extractor == Extractor::Brute && self.take.scene.implicit_functions().next().is_some()
    }

    /// Returns the number of the frame whose drawing is shown at `frame`. That may be an earlier
    /// frame if the style repeats each drawing, as in animation on twos.
    pub fn drawn_frame(&self, frame: usize) -> usize {
        self.take.held_frame(frame, self.style.hold)
    }

    /// Reads a shot's models and resolves its settings. An error names the line of the shot file
    /// that caused it, where that is known.
    pub fn new(shot: &Shot) -> Result<Self> {
        let resolve = |grain_texels| {
            Self::resolve(shot, grain_texels)
                .map_err(|error| error.located(|key| shot.key_lines.find(key)))
        };
        // Only the finished camera tells how large cut-outs are in the frame, so a model whose
        // cut-outs are finer than can be seen is read a second time.
        let first = resolve(BTreeMap::new())?;
        let grain_texels = if first.paths.smoothing_px > 0.0 {
            cutouts::grain_texels(&first.take)
        } else {
            BTreeMap::new()
        };
        if grain_texels.is_empty() {
            return Ok(first);
        }
        drop(first);
        resolve(grain_texels)
    }

    /// Reads the shot's models once, and resolves its settings. For each material that is trimmed
    /// to its texture's alpha, `grain_texels` gives the radius, in texels, of the gaps in the alpha
    /// to close.
    fn resolve(shot: &Shot, grain_texels: BTreeMap<String, u32>) -> Result<Self> {
        let settings @ Settings { lines, paths, coherence, size, .. } = &shot.settings();
        let mut style = shot.style.style();
        let (import, policy) =
            (settings.import_options(&style, grain_texels), settings.import_policy());
        let (size, path) = (size.unwrap_or([1920, 1080]), shot.model.path());
        policy
            .limits
            .check_image(size)
            .map_err(|error| error.at(Path::new("size")).of_key("size"))?;
        let LoadedActors { mut imported, players, files, actors_digest } = match shot.kept() {
            Some(kept) => kept.models(shot, settings, &import)?,
            None => LoadedActors::read(shot, settings, &import)?,
        };
        let mut remarks = Remarks::default();
        shot.style.warnings.iter().for_each(|warning| remarks.warn(warning.clone()));
        let timing = Timing::new(
            &imported.scene,
            &players,
            settings,
            |has_clips| settings.min_length(&imported.scene, has_clips),
            &mut remarks,
        )?;
        if settings.light.has_ground() {
            imported.scene.add_ground();
        }
        let volume = Some(path).filter(|path| import::is_volume(path));
        let mut builder =
            TargetScene { imported: &mut imported, shot: path, duration: timing.duration };
        settings.add_implicits(&shot.folder, volume, policy, &mut builder)?;
        let Imported { scene, digests, mut warnings, notes, .. } = imported;
        notes.into_iter().for_each(|note| remarks.note(note));
        let (mut curves, mut selection) = (settings.curves(), settings.selection());
        let has_patches = scene
            .instances
            .iter()
            .any(|instance| scene.shapes[instance.shape].parametric.is_some());
        if curves.contour == Contour::Mesh && has_patches {
            curves.contour = Contour::Smooth;
        }
        warnings.extend(lines::check(&scene, &curves, &selection, settings.draft, path)?);
        warnings.into_iter().for_each(|warning| remarks.warn(warning));
        style.add_missing_layers(&curves.kinds, selection.keeps_hidden());
        if !scene.has_painted(painted::MTOON_WIDTH) {
            style.ignore_mtoon();
        }
        // A debug view shows the strokes as they are tracked for the chosen style.
        let dashes = style.dash_period();
        if settings.debug.0 != DebugView::Off {
            style = settings.debug.0.style();
        }
        if style.debug == DebugView::Invisibility {
            selection.invisibility = [0, i32::MAX];
        }
        style.with_buffers = settings.output.buffers;
        let method = coherence.method.map_or(track::Method::Spacetime, |method| method.0);
        let settings::Output { transparent, deep, passes, plot, first, .. } = settings.output;
        let mut take = timing.take(scene, size, path, &policy.limits)?;
        settings.set_cameras(&mut take, size, path, &mut remarks)?;
        let cycle =
            method != track::Method::Off && coherence.cycle.unwrap_or_else(|| take.is_cycle());
        let subdivision = settings.subdivision(curves.creasing);
        let unmatched = &mut Unmatched { key_lines: &shot.key_lines, remarks: &mut remarks };
        if let Some(subdivision) = subdivision {
            // The rules give the creases that subdivision keeps, and then apply to its new faces.
            take.scene.rules = settings.direct(&take.scene, unmatched).0;
            lines::subdivide(&mut take.scene, subdivision, &policy.limits, path)?;
        }
        let (rules, direction) = settings.direct(&take.scene, unmatched);
        let mut rules_digest = rules.digest();
        take.scene.rules = rules;
        settings.light.place_ground(&mut take);
        light::resolve(shot, settings, &style, &mut take, &mut curves, &mut remarks)?;
        if curves.needs_shadows() {
            rules_digest = take.scene.rules.digest();
        }
        let spacing = paths.spacing.filter(|&spacing| spacing > 0.0);
        let is_large = take.scene.topology.faces().len() > LARGE_SCENE_FACES;
        let default_window = if is_large { LARGE_SCENE_WINDOW_FRAMES } else { WINDOW_FRAMES };
        let window_frames = coherence.window.unwrap_or(default_window).min(take.frames);
        let mut plan = Self {
            cycle,
            take,
            source: std::path::absolute(path).unwrap_or_default(),
            digests,
            actors_digest,
            files,
            import,
            size,
            extractor: lines.extractor.0,
            subdivision,
            curves,
            selection,
            draft: settings.draft,
            paths: paths::Options {
                shortest_px: paths.shortest.unwrap_or(20.0),
                smoothing_px: paths.smoothing.unwrap_or(1.2),
                chaining: paths.chaining.0,
                corner_degrees: paths.corner_angle.unwrap_or(180.0),
                density: spacing.map(|spacing| paths::Density {
                    spacing_px: spacing.max(1.0),
                    crowd: paths.crowd.unwrap_or(0.7),
                }),
            },
            track: track::Options {
                method,
                rigidity: coherence.rigidity.unwrap_or(0.5),
                radius_px: coherence.radius.unwrap_or(6.0),
                healing_px_per_frame: coherence.healing.unwrap_or(1.0),
                window_frames,
                fades: true,
                dashes,
            },
            style,
            direction,
            rules_digest,
            output: export::Options { transparent, deep, passes, plot, first: first.0 },
            memory_megabytes: policy.limits.memory,
            remarks,
        };
        // A plain drawing of the lines as they are found is the same whether or not it is tracked.
        plan.track.fades = plan.shows_tracking();
        Ok(plan)
    }
}
