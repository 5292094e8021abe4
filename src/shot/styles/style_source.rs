//! A style as it is written: a preset, a file or a table, with all that it extends merged in.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use image::GrayImage;
use toml::{Table, Value};

use super::{brush_image, presets};
use crate::curves::Kind;
use crate::error::{Error, Result};
use crate::shot::file::text::{self, Origin, describe};
use crate::shot::insert;
use crate::shot::schema::style_file::{STYLE_HELP, StyleFile};
use crate::style::{DebugView, Style, Texture};
use crate::text::nearest;
use crate::values::Name;

/// No chain of styles is nearly this long, unless it goes round.
const LONGEST_CHAIN: usize = 16;

/// The lists whose entries are changed by name.
pub const LISTS: [&str; 4] = ["fill", "haze", "edges", "layer"];

/// The tables of a style that are a shot's defaults.
const DEFAULTS: [&str; 6] = ["lines", "curvature", "light", "hatch", "paths", "coherence"];

/// What a style draws if it has a layer for all kinds, and says no more.
const USUAL_KINDS: [Kind; 6] =
    [Kind::Contour, Kind::Boundary, Kind::Crease, Kind::Intersection, Kind::Contact, Kind::Loose];

#[derive(Debug, Default, Clone)]
pub struct StyleSource {
    /// A valid style file. Its textures are keys of `images`.
    table: Table,
    images: BTreeMap<PathBuf, Arc<GrayImage>>,
}

impl StyleSource {
    pub fn usual() -> Self {
        Self::of(&presets::USUAL.into(), "style", &Origin::flag("style", ""), 0)
            .expect("the presets are valid")
    }

    /// `value` is a name or a valid table, which `origin` has for this `key`, so many styles along a chain.
    pub fn of(value: &Value, key: &str, origin: &Origin, depth: usize) -> Result<Self> {
        let name = match value {
            Value::Table(table) => return Self::read(table.clone(), origin, depth),
            value => value.as_str().unwrap_or_default().trim(),
        };
        let fault =
            |problem: String, remedy: &str| Error::new(origin.place(key, name), problem, remedy);
        let (path, bytes) = match presets::find(name) {
            Some(text) => (PathBuf::from(name), text.into()),
            None if depth > LONGEST_CHAIN => {
                return Err(fault(
                    "this style extends itself".into(),
                    "end the chain with a preset",
                ));
            }
            None => {
                let path = text::locate(origin.folder(), Path::new(name));
                let bytes =
                    text::read(&path).map_err(|cause| match nearest(name, presets::names()) {
                        _ if name.contains(['.', '/', '\\']) => fault(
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
                            fault(format!("`{name}` is not a preset{meant}"), &remedy)
                        }
                    })?;
                (path, bytes)
            }
        };
        let (table, _, origin) = text::parse::<StyleFile>(&bytes, &path, STYLE_HELP)?;
        Self::read(table, &origin, depth + 1)
    }

    /// Lays a valid table over it.
    pub fn extend(&mut self, mut patch: Table, origin: &Origin) -> Result<()> {
        let own = typed(&patch, origin)?;
        let mut kinds = typed(&self.table, origin)?
            .lines
            .kinds
            .unwrap_or_default()
            .into_iter()
            .map(|kind| kind.0)
            .collect::<Vec<_>>();
        let (drawn, inherited) = (kinds.clone(), self.names("layer"));
        let has_layers = self.table.contains_key("layer");
        for layer in own.layer.iter().filter(|layer| layer.enabled) {
            kinds.extend(layer.kinds.iter().map(|kind| kind.0));
            kinds.extend(USUAL_KINDS.into_iter().filter(|_| layer.kinds.is_empty() && !has_layers));
        }
        // A kind that a new layer turns on is that layer's alone.
        let added = own
            .layer
            .iter()
            .filter(|layer| layer.name.as_deref().is_none_or(|name| !inherited.contains(&name)));
        let claimed: Vec<_> = added
            .flat_map(|layer| &layer.kinds)
            .map(|kind| kind.0)
            .filter(|kind| !drawn.contains(kind))
            .collect();
        self.release(&claimed);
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
                self.amend(list, entry);
            }
        }
        patch.into_iter().for_each(|(key, value)| insert(&mut self.table, &key, value));
        Ok(())
    }

    /// The names of the entries of one of the [`LISTS`].
    pub fn names(&self, list: &str) -> Vec<&str> {
        let entries = self.table.get(list).and_then(Value::as_array).into_iter().flatten();
        entries.filter_map(|entry| entry.get("name")?.as_str()).collect()
    }

    /// What it gives the keys of a shot.
    pub fn defaults(&self) -> Table {
        let mut defaults = Table::new();
        if self.style().layers.iter().any(|layer| layer.takes_hidden()) {
            insert(&mut defaults, "lines.invisibility", "all".into());
        }
        let own = self.table.iter().filter(|(key, _)| DEFAULTS.contains(&key.as_str()));
        own.for_each(|(key, value)| insert(&mut defaults, key, value.clone()));
        defaults
    }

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

    /// One that has nothing to paint with extends the usual preset.
    fn read(mut table: Table, origin: &Origin, depth: usize) -> Result<Self> {
        let mut look = match table.remove("extends") {
            Some(base) => Self::of(&base, "extends", origin, depth)?,
            None if LISTS.iter().any(|list| table.contains_key(*list)) => Self::default(),
            None => Self::usual(),
        };
        look.extend(table, origin).map(|()| look)
    }

    /// Takes some kinds from the layers that name them.
    fn release(&mut self, kinds: &[Kind]) {
        let layers =
            self.table.get_mut("layer").and_then(Value::as_array_mut).into_iter().flatten();
        for layer in layers.filter_map(Value::as_table_mut) {
            let Some(Value::Array(own)) = layer
                .get_mut("kinds")
                .filter(|own| own.as_array().is_some_and(|own| !own.is_empty()))
            else {
                continue;
            };
            own.retain(|name| {
                name.clone().try_into().is_ok_and(|Name(kind)| !kinds.contains(&kind))
            });
            if own.is_empty() {
                layer.insert("enabled".into(), false.into());
            }
        }
    }

    /// Changes the entry that has the same name, or else adds one.
    fn amend(&mut self, list: &str, entry: Table) {
        let Value::Array(entries) = self.table.entry(list).or_insert(Value::Array(Vec::new()))
        else {
            return;
        };
        let mut tables = entries.iter_mut().filter_map(Value::as_table_mut);
        match tables.find(|own| entry.contains_key("name") && own.get("name") == entry.get("name"))
        {
            Some(own) => own.extend(entry),
            None => entries.push(entry.into()),
        }
    }

    /// Reads a `texture` that is an image, and names it by its whole path.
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

fn typed(table: &Table, origin: &Origin) -> Result<StyleFile> {
    table
        .clone()
        .try_into()
        .map_err(|cause| Error::new(origin.place("style", ""), describe(&cause), STYLE_HELP))
}
