//! A style as it is written: a preset, a file or a table, with all that it extends merged in.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use image::GrayImage;
use toml::{Table, Value};

use super::{brush_image, presets};
use crate::curves::Kind;
use crate::error::{Error, Result};
use crate::shot::file::dotted_keys::insert;
use crate::shot::file::text::{self, Origin, ParsedFile, describe};
use crate::shot::schema::style_file::{STYLE_HELP, StyleFile};
use crate::style::{DebugView, Style, Texture};
use crate::text::nearest;
use crate::values::Name;

/// The longest chain of `extends` that is followed. A longer chain is taken to be a cycle.
const MAX_EXTENDS_DEPTH: usize = 16;

/// The keys of a style file that hold arrays of tables. When a style extends another, each of its
/// entries in these arrays is merged into the inherited entry with the same name, if any.
pub const LISTS: [&str; 4] = ["fill", "haze", "edges", "layer"];

/// The tables of a style file that give default values for the shot file's tables of the same
/// names.
const SHOT_DEFAULT_TABLES: [&str; 6] =
    ["lines", "curvature", "light", "hatch", "paths", "coherence"];

/// The kinds of line to extract for a stroke layer whose `kinds` list is empty. They apply only if
/// the style inherits no stroke layers from another style.
const DEFAULT_KINDS: [Kind; 6] =
    [Kind::Contour, Kind::Boundary, Kind::Crease, Kind::Intersection, Kind::Contact, Kind::Loose];

/// A style in its TOML form, merged with every style that it extends, and its brush images.
#[derive(Debug, Default, Clone)]
pub struct StyleSource {
    /// The merged keys, which always deserialize as a [`StyleFile`].
    table: Table,
    /// Each brush image as ink coverage from 0 to 255. The key is the path that a `texture` key in
    /// `table` holds.
    images: BTreeMap<PathBuf, Arc<GrayImage>>,
}

impl StyleSource {
    /// Returns the default preset.
    pub fn default_preset() -> Self {
        Self::of(&presets::DEFAULT.into(), "style", &Origin::flag("style", ""), 0)
            .expect("the presets are valid")
    }

    /// Loads the style that `value` gives: a built-in style's name, a file's path or a valid table.
    /// `key` and `origin` say where the value was written, for error messages and relative paths.
    /// `depth` is the number of styles before this one in the chain of `extends`.
    pub fn of(value: &Value, key: &str, origin: &Origin, depth: usize) -> Result<Self> {
        let name = match value {
            Value::Table(table) => return Self::read(table.clone(), origin, depth),
            value => value.as_str().unwrap_or_default().trim(),
        };
        let error =
            |problem: String, remedy: &str| Error::new(origin.place(key, name), problem, remedy);
        let (path, bytes) = match presets::find(name) {
            Some(text) => (PathBuf::from(name), text.into()),
            None if depth > MAX_EXTENDS_DEPTH => {
                return Err(error(
                    "this style extends itself".into(),
                    "end the chain with a preset",
                ));
            }
            None => {
                let path = text::locate(origin.folder(), Path::new(name));
                let bytes =
                    text::read(&path).map_err(|cause| match nearest(name, presets::names()) {
                        _ if name.contains(['.', '/', '\\']) => error(
                            format!("the style {} cannot be read: {cause}", path.display()),
                            "check its path",
                        ),
                        meant => {
                            let meant = meant
                                .map(|name| format!("; did you mean `{name}`?"))
                                .unwrap_or_default();
                            let remedy = format!(
                                "name a style file, or one of: `{}`",
                                Vec::from_iter(presets::names()).join("`, `")
                            );
                            error(format!("`{name}` is not a preset{meant}"), &remedy)
                        }
                    })?;
                (path, bytes)
            }
        };
        let ParsedFile { table, origin, .. } = text::parse::<StyleFile>(&bytes, &path, STYLE_HELP)?;
        Self::read(table, &origin, depth + 1)
    }

    /// Merges a valid style table over this style, and loads the brush images that the table names.
    pub fn extend(&mut self, mut patch: Table, origin: &Origin) -> Result<()> {
        let patch_file = typed(&patch, origin)?;
        let mut kinds = typed(&self.table, origin)?
            .lines
            .kinds
            .unwrap_or_default()
            .into_iter()
            .map(|kind| kind.0)
            .collect::<Vec<_>>();
        let (drawn, inherited) = (kinds.clone(), self.names("layer"));
        let has_layers = self.table.contains_key("layer");
        for layer in patch_file.layer.iter().filter(|layer| layer.enabled) {
            kinds.extend(layer.kinds.iter().map(|kind| kind.0));
            kinds.extend(
                DEFAULT_KINDS.into_iter().filter(|_| layer.kinds.is_empty() && !has_layers),
            );
        }
        // A kind that a new layer turns on is painted by that layer only.
        let added = patch_file
            .layer
            .iter()
            .filter(|layer| layer.name.as_deref().is_none_or(|name| !inherited.contains(&name)));
        let claimed: Vec<_> = added
            .flat_map(|layer| &layer.kinds)
            .map(|kind| kind.0)
            .filter(|kind| !drawn.contains(kind))
            .collect();
        self.remove_kinds(&claimed);
        kinds.sort_unstable();
        kinds.dedup();
        insert(&mut self.table, "lines.kinds", Value::try_from(kinds).expect("kinds are names"));

        for list in LISTS {
            let Some(Value::Array(entries)) = patch.remove(list) else { continue };
            for mut entry in entries.into_iter().filter_map(|entry| entry.try_into::<Table>().ok())
            {
                if let Some(Value::String(texture)) = entry.get_mut("texture") {
                    self.load(texture, origin)?;
                }
                if list == "fill" && entry.contains_key("color") {
                    entry.entry("tint").or_insert(0.into());
                }
                self.merge_entry(list, entry);
            }
        }
        patch.into_iter().for_each(|(key, value)| insert(&mut self.table, &key, value));
        Ok(())
    }

    /// Returns the names of the entries in the style's array of tables called `list`, such as
    /// "layer" or "fill".
    pub fn names(&self, list: &str) -> Vec<&str> {
        let entries = self.table.get(list).and_then(Value::as_array).into_iter().flatten();
        entries.filter_map(|entry| entry.get("name")?.as_str()).collect()
    }

    /// Returns the default values that the style gives to a shot's keys.
    pub fn defaults(&self) -> Table {
        let mut defaults = Table::new();
        if self.style().layers.iter().any(|layer| layer.selects_hidden()) {
            insert(&mut defaults, "lines.invisibility", "all".into());
        }
        let tables =
            self.table.iter().filter(|(key, _)| SHOT_DEFAULT_TABLES.contains(&key.as_str()));
        tables.for_each(|(key, value)| insert(&mut defaults, key, value.clone()));
        defaults
    }

    /// Builds the style to paint with, leaving out any fill, stroke layer or other element that has
    /// `enabled = false`.
    pub fn style(&self) -> Style {
        let StyleFile { seed, boil, hold, paper, fill, haze, edges, layer, .. } =
            self.table.clone().try_into().expect("each part was checked as it was merged");
        Style {
            seed: seed.0 as u64,
            boil: boil.0,
            hold: hold.0,
            paper,
            fills: fill.into_iter().filter(|fill| fill.enabled).collect(),
            hazes: haze.into_iter().filter(|haze| haze.enabled).collect(),
            edges: edges.into_iter().filter(|edges| edges.enabled).collect(),
            layers: layer.into_iter().filter(|layer| layer.enabled).collect(),
            images: self.images.clone(),
            debug: DebugView::Off,
            with_buffers: false,
        }
    }

    /// Builds a style from a valid table, merged over the style that its `extends` key names. A
    /// table with no `extends`, and no fills, stroke layers or other [`LISTS`], extends the default
    /// style. `depth` is the number of styles before this one in the chain of `extends`.
    fn read(mut table: Table, origin: &Origin, depth: usize) -> Result<Self> {
        let mut style = match table.remove("extends") {
            Some(base) => Self::of(&base, "extends", origin, depth)?,
            None if LISTS.iter().any(|list| table.contains_key(*list)) => Self::default(),
            None => Self::default_preset(),
        };
        style.extend(table, origin).map(|()| style)
    }

    /// Stops the style's stroke layers from painting lines of these `kinds`, wherever a layer lists
    /// them. A layer whose list becomes empty is disabled.
    fn remove_kinds(&mut self, kinds: &[Kind]) {
        let layers =
            self.table.get_mut("layer").and_then(Value::as_array_mut).into_iter().flatten();
        for layer in layers.filter_map(Value::as_table_mut) {
            let Some(Value::Array(names)) = layer
                .get_mut("kinds")
                .filter(|value| value.as_array().is_some_and(|names| !names.is_empty()))
            else {
                continue;
            };
            names.retain(|name| {
                name.clone().try_into().is_ok_and(|Name(kind)| !kinds.contains(&kind))
            });
            if names.is_empty() {
                layer.insert("enabled".into(), false.into());
            }
        }
    }

    /// Merges `entry` into the table with the same name in the style's array `list`, such as
    /// "layer". Appends it if there is no such table.
    fn merge_entry(&mut self, list: &str, entry: Table) {
        let Value::Array(entries) = self.table.entry(list).or_insert(Value::Array(Vec::new()))
        else {
            return;
        };
        let mut tables = entries.iter_mut().filter_map(Value::as_table_mut);
        match tables.find(|existing| {
            entry.contains_key("name") && existing.get("name") == entry.get("name")
        }) {
            Some(existing) => existing.extend(entry),
            None => entries.push(entry.into()),
        }
    }

    /// Loads the brush image that `texture` names, if it names a file, and rewrites `texture` as
    /// the image's key in `images`.
    fn load(&mut self, texture: &mut String, origin: &Origin) -> Result<()> {
        let Texture::Image(name) = Texture::from(texture.clone()) else { return Ok(()) };
        let path = text::locate(origin.folder(), &name);
        let ink = brush_image::read(&path).map_err(|cause| {
            let problem = format!("the brush image {} cannot be read: {cause}", path.display());
            let remedy =
                "name a PNG, JPEG or WebP file, or one of: solid, pencil, chalk, bristle, soft";
            Error::new(origin.place("texture", texture), problem, remedy)
        })?;
        *texture = Path::new(".").join(path).to_string_lossy().into();
        self.images.insert(PathBuf::from(&*texture), Arc::new(ink));
        Ok(())
    }
}

/// Deserializes and checks a style table.
fn typed(table: &Table, origin: &Origin) -> Result<StyleFile> {
    table
        .clone()
        .try_into()
        .map_err(|cause| Error::new(origin.place("style", ""), describe(&cause), STYLE_HELP))
}
