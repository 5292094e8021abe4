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
use crate::text::{listed, nearest};
use crate::values::Name;

/// The longest chain of `extends` that is followed. A longer chain is taken to be a cycle.
const MAX_EXTENDS_DEPTH: usize = 16;

/// The keys of a style file that hold arrays of tables. When a style extends another, each of its
/// entries in these arrays is merged into the inherited entry with the same name, if any.
pub const LISTS: [&str; 4] = ["fill", "haze", "edges", "layer"];

/// The tables of a style file that give default values for the shot file's tables of the same
/// names.
pub const SHOT_DEFAULT_TABLES: [&str; 6] =
    ["lines", "curvature", "light", "hatch", "paths", "coherence"];

/// The kinds of line to extract for a stroke layer whose `kinds` list is empty. They apply only if
/// the style inherits no stroke layers from another style.
const DEFAULT_KINDS: [Kind; 7] = [
    Kind::Contour,
    Kind::Boundary,
    Kind::Mark,
    Kind::Crease,
    Kind::Intersection,
    Kind::Contact,
    Kind::Loose,
];

/// A style in its TOML form, merged with every style that it extends, and its brush images.
#[derive(Debug, Default, Clone)]
pub struct StyleSource {
    /// The merged keys, which always deserialize as a [`StyleFile`].
    pub table: Table,
    /// Each brush image as ink coverage from 0 to 255. The key is the path that a `texture` key in
    /// `table` holds.
    images: BTreeMap<PathBuf, Arc<GrayImage>>,
    /// Messages about entries that may not do what was meant.
    pub warnings: Vec<String>,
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
        let added = patch_file.layer.iter().filter(|layer| {
            layer
                .name
                .as_deref()
                .is_none_or(|name| !inherited.contains(&name) && !name.starts_with('#'))
        });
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
            let inherited: Vec<_> = self.names(list).into_iter().map(String::from).collect();
            for mut entry in entries.into_iter().filter_map(|entry| entry.try_into::<Table>().ok())
            {
                if let Some(Value::String(texture)) = entry.get_mut("texture") {
                    self.load(texture, origin)?;
                }
                if list == "fill" && entry.contains_key("color") {
                    entry.entry("tint").or_insert(0.into());
                }
                let warning = stray_entry(list, &entry, &inherited, origin);
                if self.merge_entry(list, entry) {
                    self.warnings.extend(warning);
                }
            }
        }
        if let Some(order) = patch.remove("order") {
            self.reorder(&order.try_into::<Vec<String>>().unwrap_or_default(), origin);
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

    /// Merges `entry` into the table that it names in the style's array `list`, such as "layer".
    /// Appends it if there is no such table, and returns whether it did.
    fn merge_entry(&mut self, list: &str, mut entry: Table) -> bool {
        let index =
            entry.get("name").and_then(Value::as_str).and_then(|name| self.position(list, name));
        let Value::Array(entries) = self.table.entry(list).or_insert(Value::Array(Vec::new()))
        else {
            return false;
        };
        match index.and_then(|index| entries[index].as_table_mut()) {
            Some(existing) => {
                entry.remove("name");
                existing.extend(entry);
            }
            None => entries.push(entry.into()),
        }
        index.is_none()
    }

    /// Returns the index in the style's array `list` of the entry with this name. Failing that, a
    /// name such as "#2" means the second entry, which need have no name.
    fn position(&self, list: &str, name: &str) -> Option<usize> {
        let entries = self.table.get(list)?.as_array()?;
        let numbered = || name.strip_prefix('#')?.parse::<usize>().ok()?.checked_sub(1);
        (entries.iter().position(|entry| entry.get("name").and_then(Value::as_str) == Some(name)))
            .or_else(|| numbered().filter(|&index| index < entries.len()))
    }

    /// Makes the entries with these `names` change places within their arrays, to be in this order.
    fn reorder(&mut self, names: &[String], origin: &Origin) {
        for name in names
            .iter()
            .filter(|name| LISTS.iter().all(|list| self.position(list, name).is_none()))
            .collect::<Vec<_>>()
        {
            let place = origin.place("order", "");
            self.warnings
                .push(format!("{place}: the style has no fill or layer {name:?} to put in order"));
        }
        for list in LISTS {
            let mut sources = Vec::new();
            for index in names.iter().filter_map(|name| self.position(list, name)) {
                sources.extend((!sources.contains(&index)).then_some(index));
            }
            let Some(Value::Array(entries)) = self.table.get_mut(list) else { continue };
            let moved: Vec<_> = sources.iter().map(|&index| entries[index].clone()).collect();
            sources.sort_unstable();
            sources.into_iter().zip(moved).for_each(|(index, entry)| entries[index] = entry);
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

/// Returns the warning to give if `entry` turns out to be added to the style's array `list`, whose
/// `inherited` entries have these names. There is one if the entry looks like a change to one of
/// them: its name is nearly theirs, or it has nothing by which it selects lines or surfaces.
fn stray_entry(list: &str, entry: &Table, inherited: &[String], origin: &Origin) -> Option<String> {
    let name = entry.get("name")?.as_str()?;
    let meant = nearest(name, inherited.iter().map(String::as_str));
    let selects =
        ["kinds", "nodes", "materials", "visibility", "invisibility", "silhouette", "buffer"];
    let is_suspect = meant.is_some() || !selects.iter().any(|key| entry.contains_key(*key));
    let is_meant = entry.get("new").and_then(Value::as_bool) == Some(true);
    (is_suspect && !is_meant && !inherited.is_empty()).then(|| {
        let meant = meant.map(|name| format!("; did you mean {name:?}?")).unwrap_or_default();
        format!(
            "{}: the style inherits no {list} {name:?}, so this adds one{meant}\n  help: name one of {} to change it, or say new = true",
            origin.place("name", name),
            listed(inherited),
        )
    })
}
