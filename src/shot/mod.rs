//! Reads the settings of a [`Shot`] and resolves them into a [`Plan`]. Each stage owns its options
//! type, and the plan holds them all.
//!
//! - `file`: the text of shot and style files, dotted keys, and the lines that keys are on.
//! - `schema`: every key of a shot or style file, with its type and range.
//! - `styles`: presets, and the merging of a style with the styles that it extends.
//! - `resolve`: turns settings into a scene, its timing, its cameras and the stages' options.
//! - `plan`, `remarks`: the resolved shot, and the warnings and notes about it.
//! - `kept`: the model and threads that an open shot keeps between jobs.
//! - `document`: edits a shot file and keeps its comments.
//! - `look`: the style, light, rules and edits as plain values, for the page.

mod document;
mod file;
mod kept;
#[cfg(feature = "tune")]
mod look;
mod plan;
mod remarks;
mod resolve;
mod schema;
mod styles;
#[cfg(test)]
mod tests;

pub(crate) use document::Document;
pub(crate) use plan::Plan;
pub use styles::presets::presets;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use toml::{Table, Value};

use crate::error::{Error, Result};
use crate::recording::Recording;
use crate::text::choose;
use crate::visibility::Silhouette;
use file::dotted_keys::{insert, names_side_file, readings};
use file::key_lines::KeyLines;
use file::text::{self, Origin, ParsedFile, SETTINGS_HELP, describe, parse};
pub(crate) use kept::Kept;
use remarks::Remarks;
use schema::settings::Settings;
use schema::style_file::STYLE_HELP;
use styles::style_source::{LISTS, StyleSource};

/// The most dots that a dotted key, such as `camera.fov`, may have. Each dot nests a table, and no
/// real key comes near the limit.
const MAX_KEY_DOTS: usize = 8;

/// A model, and the settings by which it is drawn.
#[derive(Debug, Clone)]
pub struct Shot {
    model: Model,
    /// The folder that the paths in `table` are relative to.
    folder: PathBuf,
    /// The cache folder that the shot asks for, if any.
    cache: Option<PathBuf>,
    /// Every key given so far, except the style. The table always deserializes as [`Settings`].
    table: Table,
    /// The shot's style, merged with the styles that it extends.
    style: StyleSource,
    /// The line of each key in the shot file, for error messages.
    key_lines: KeyLines,
    /// What the shot keeps between jobs, if it is kept open.
    kept: Option<Arc<Kept>>,
}

/// The source of a shot's main model.
#[derive(Debug, Clone)]
enum Model {
    /// The model file at this path.
    File(PathBuf),
    /// There is no main model. The shot file at this path builds its scene only from `[[actor]]`,
    /// `[[implicit]]` and `[[volume]]` tables.
    None(PathBuf),
    /// The bytes of a model file, and the path that stands for them.
    Bytes(PathBuf, Arc<[u8]>),
    Recording(Recording),
}

impl Model {
    /// Returns the path that error messages and warnings use to refer to the shot's scene.
    fn path(&self) -> &Path {
        match self {
            Self::File(path) | Self::None(path) | Self::Bytes(path, _) => path,
            Self::Recording(_) => Path::new("scene"),
        }
    }
}

impl Shot {
    /// Opens a shot file (`.toml`), or creates a shot with default settings for a model file: glTF,
    /// VRM, FBX, OBJ, PLY, STL, Bézier patches, NIfTI or NRRD. A name such as `blob_####.obj` is a
    /// sequence of files, one for each frame. The model itself is read when a
    /// [`Job`](crate::Job) runs.
    ///
    /// # Errors
    /// If a shot file cannot be read, has a bad key or value, names no model, or has a bad style.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        if !Self::is_file(path) {
            return Ok(Self::of(Model::File(path.into())));
        }
        Self::read(&std::fs::read(path).map_err(|cause| Error::reading(path, &cause))?, path)
    }

    /// Creates a shot with default settings for the bytes of a mesh file. `name` gives the format
    /// by its extension, and stands for the model in messages. Any files that the model refers to
    /// are looked for beside it.
    pub fn from_bytes(name: impl Into<PathBuf>, bytes: impl Into<Arc<[u8]>>) -> Self {
        Self::of(Model::Bytes(name.into(), bytes.into()))
    }

    /// Creates a shot of a whole recording, at its frame rate, with default settings otherwise.
    pub fn from_recording(recording: Recording) -> Self {
        let fps = recording.0.fps;
        let mut shot = Self::of(Model::Recording(recording));
        shot.table.insert("fps".into(), fps.into());
        shot
    }

    /// Makes the shot and its clones keep their model and threads from one job to the next, so that
    /// a new style or camera does not import the model again. That takes memory for a second copy
    /// of the model. A model file that changes is read anew.
    #[must_use]
    pub fn keep_open(self) -> Self {
        self.keeping(&Arc::default())
    }

    /// Makes the shot keep its model and threads in `kept`, which other shots may share.
    pub(crate) fn keeping(self, kept: &Arc<Kept>) -> Self {
        Self { kept: Some(kept.clone()), ..self }
    }

    pub(crate) fn kept(&self) -> Option<&Kept> {
        self.kept.as_deref()
    }

    /// Creates a shot of a model, with default settings.
    fn of(model: Model) -> Self {
        let (folder, table, key_lines) = Default::default();
        let style = StyleSource::default_preset();
        Self { model, folder, cache: None, table, style, key_lines, kept: None }
    }

    /// Returns whether a path names a shot file, and not a model, going by its extension.
    pub(crate) fn is_file(path: &Path) -> bool {
        path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
    }

    /// Parses the bytes of the shot file at `path`.
    pub(crate) fn read(bytes: &[u8], path: &Path) -> Result<Self> {
        let ParsedFile { mut table, typed: settings, origin } =
            parse::<Settings>(bytes, path, SETTINGS_HELP)?;
        let beside = |name: &PathBuf| text::locate(origin.folder(), name);
        let without_model =
            (settings.actor.0.len() + settings.implicit.0.len() + settings.volume.0.len() > 0)
                .then(|| Model::None(path.into()));
        let model =
            settings.model.as_ref().map(beside).map(Model::File).or(without_model).ok_or_else(
                || {
                    Error::new(
                        path.display(),
                        "names no model",
                        "add a line such as: model = \"walk.glb\"",
                    )
                },
            )?;
        let cache = settings.cache.as_ref().map(beside);
        let style = table.remove("style").map_or_else(
            || Ok(StyleSource::default_preset()),
            |style| StyleSource::of(&style, "style", &origin, 0),
        )?;
        let key_lines = KeyLines::new(&text::decode(bytes, path)?.toml, path);
        Ok(Self {
            model,
            folder: origin.folder().into(),
            cache,
            table,
            style,
            key_lines,
            kept: None,
        })
    }

    /// Returns a shot of the walking elephant that is built into the library.
    pub fn demo() -> Self {
        let shot = Self::read(include_bytes!("../../scenes/elephant.toml"), Path::new("demo"));
        Self {
            model: Model::Bytes(
                "demo".into(),
                include_bytes!("../../scenes/elephant.glb")[..].into(),
            ),
            cache: None,
            key_lines: KeyLines::default(),
            ..shot.expect("the bundled shot is valid")
        }
    }

    /// Sets any key of a shot file, such as `fps` or `coherence.rigidity`; or of its style, such as
    /// `style.seed` or `style.layer.outline.width`.
    ///
    /// `value` is written as in TOML, except that a bare word is a string and a list may go without
    /// its brackets. A path is relative to the working folder.
    ///
    /// # Errors
    /// If the key is unknown or the value does not suit it. The shot is then unchanged.
    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        if key.matches('.').count() > MAX_KEY_DOTS {
            return Err(Error::new(key, "is not a key", SETTINGS_HELP));
        }
        let (origin, key) = (Origin::flag(key, value), key.trim());
        let is_style = key.split('.').next() == Some("style");
        let absolute = std::path::absolute(value.trim()).ok().filter(|_| names_side_file(key));
        let value = &absolute.map_or(value.into(), |path| path.to_string_lossy().into_owned());
        let mut refusals = Vec::new();
        for reading in readings(value.trim()) {
            let mut table = self.table.clone();
            insert(&mut table, key, reading);
            self.list_entries(&mut table).map_err(|[problem, remedy]| {
                Error::new(origin.place(key, ""), format!("the style {problem}"), remedy)
            })?;
            match table.clone().try_into::<Settings>() {
                Ok(settings) => return self.accept(key, table, &settings, &origin),
                Err(cause) => refusals.push(describe(&cause)),
            }
        }
        // The value was tried as several TOML types. Prefer the error from a type that suits the
        // key, since it is the most helpful.
        let refusal =
            refusals.into_iter().min_by_key(|refusal| refusal.starts_with("invalid type"));
        let with_point = value.trim().replacen(',', ".", 1);
        let has_decimal_comma = value.contains(',') && with_point.parse::<f64>().is_ok();
        let refusal = match refusal.unwrap_or_default() {
            refusal if has_decimal_comma && refusal.ends_with("expected a number") => {
                format!("a number has a point, not a comma; write {with_point}")
            }
            refusal => refusal,
        };
        Err(Error::new(
            origin.place(key, ""),
            refusal,
            if is_style { STYLE_HELP } else { SETTINGS_HELP },
        ))
    }

    /// Returns the file name of the shot's model, or of the shot file if it has no main model.
    pub(crate) fn name(&self) -> String {
        self.model.path().file_name().unwrap_or_default().to_string_lossy().into()
    }

    /// Returns the cache folder that the shot asks for, if any.
    pub(crate) fn cache(&self) -> Option<&Path> {
        self.cache.as_deref()
    }

    /// Returns whether the shot itself, and not only its style, gives a `key` of one of its tables.
    fn gives(&self, table: &str, key: &str) -> bool {
        self.table.get(table).is_some_and(|table| table.get(key).is_some())
    }

    /// Stores a valid table in which `key` has just been set, and updates the style, model or cache
    /// folder if the key is one of those. `settings` is the same table, deserialized.
    fn accept(
        &mut self,
        key: &str,
        mut table: Table,
        settings: &Settings,
        origin: &Origin,
    ) -> Result<()> {
        match (key, table.remove("style"), &settings.model) {
            ("style" | "style.extends", Some(style), _) => {
                self.style = StyleSource::of(&style, key, origin, 0)?
            }
            (_, Some(Value::Table(patch)), _) => {
                let mut style = self.style.clone();
                style.extend(patch, origin)?;
                self.style = style;
            }
            ("model", _, Some(path)) => self.model = Model::File(text::locate(Path::new(""), path)),
            ("cache", ..) => self.cache.clone_from(&settings.cache),
            _ => {}
        }
        self.table = table;
        self.key_lines.override_key(key);
        Ok(())
    }

    /// Converts keys in `table` such as `style.layer.NAME.width` to the form that style files use:
    /// an entry of the `layer` array with `name = "NAME"`. Does the same for the style's other
    /// arrays. Returns an error message and its remedy if the style has no entry of that name.
    fn list_entries(&self, table: &mut Table) -> std::result::Result<(), [String; 2]> {
        for list in LISTS {
            let Some(entries) = table.get_mut("style").and_then(|style| style.get_mut(list)) else {
                continue;
            };
            let Value::Table(named) = entries else { continue };
            let (names, mut listed) = (self.style.names(list), Vec::new());
            for (name, mut entry) in std::mem::take(named) {
                let name = names[choose(list, &name, &names)?];
                entry.as_table_mut().map(|entry| entry.insert("name".into(), name.into()));
                listed.push(entry);
            }
            *entries = listed.into();
        }
        Ok(())
    }

    /// Returns the shot's settings, with its style's defaults for the keys that it does not set.
    fn settings(&self) -> Settings {
        let typed = |table: Table| {
            table.try_into::<Settings>().expect("each key was checked as it was set")
        };
        let mut table = self.style.defaults();
        if typed(self.table.clone()).lines.silhouette.0 != Silhouette::Off {
            insert(&mut table, "lines.kinds", vec!["contour", "boundary"].into());
        }
        self.table.iter().for_each(|(key, value)| insert(&mut table, key, value.clone()));
        typed(table)
    }
}
