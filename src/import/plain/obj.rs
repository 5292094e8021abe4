//! Wavefront OBJ, through `tobj`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use tobj::{LoadError, LoadOptions};

use super::patches::{Freeform, tessellate};
use super::{Part, add_polygon, stem, vertices};
use crate::geom::Vec3;
use crate::import::Reader;
use crate::import::fault::{Fault, Parsed, damaged};
use crate::import::soup::Soup;
use crate::import::source::Purpose;
use crate::mesh::Nurbs;
use crate::scene::{CreasesBy, Scene, Tint};
use crate::text::to_utf8;

pub fn obj(reader: &mut Reader, path: &Path, bytes: &[u8]) -> Parsed<Scene> {
    let with_normals = reader.options.creases_by == CreasesBy::Normals;
    let mut digest =
        Digest::of(&String::from_utf8_lossy(&to_utf8(bytes)), with_normals, stem(path))?;
    if digest.freeform.is_trimmed {
        reader.source.warn("its surfaces are drawn whole, without their trims and holes");
    }
    if digest.is_cut_off {
        return Err(damaged("it ends in the middle of a face or a surface"));
    }
    reader.limits.check_triangles(digest.triangles)?;
    // A library that is missing or broken must not lose the names of materials, so `tobj` is given these.
    let library: String = digest.materials.iter().map(|name| format!("newmtl {name}\n")).collect();
    let options = LoadOptions { single_index: with_normals, ..LoadOptions::default() };
    let mut unread = digest.text.as_bytes();
    let loaded =
        tobj::load_obj_buf(&mut unread, &options, |_| tobj::load_mtl_buf(&mut library.as_bytes()));
    let (models, materials) = loaded.map_err(|cause| {
        let read = digest.text[..digest.text.len() - unread.len()].lines().count();
        match cause {
            LoadError::FaceVertexOutOfBounds => {
                damaged("a face uses a vertex that it does not have")
            }
            cause => Fault {
                line: digest.lines.get(read - 1).copied(),
                ..damaged(format!("its text is broken: {cause}"))
            },
        }
    })?;
    let materials = materials.unwrap_or_default();
    let colours =
        if reader.options.coloured { colours(reader, &digest.libraries) } else { BTreeMap::new() };
    let part = |tobj::Model { name, mesh }| {
        let mut soup = vertices(mesh.positions.as_chunks().0.iter().copied())?;
        if mesh.normals.len() == mesh.positions.len() {
            soup.normals = mesh.normals.chunks(3).map(Vec3::from_column_slice).collect();
        }
        let corners: Vec<_> = mesh.indices.iter().map(|&corner| corner as usize).collect();
        let (mut arities, mut rest) = (mesh.face_arities.iter(), &corners[..]);
        while let Some(polygon) =
            rest.split_off(..arities.next().map_or(3, |&arity| arity as usize))
        {
            add_polygon(&mut soup, polygon)?;
        }
        let material =
            mesh.material_id.and_then(|id| materials.get(id)).map(|material| material.name.clone());

        let mut names = name
            .parse()
            .ok()
            .and_then(|at: usize| digest.names.get(at))
            .cloned()
            .unwrap_or_default();
        Ok(Part {
            object: names.pop().unwrap_or_else(|| stem(path)),
            aliases: names,
            material,
            soup,
        })
    };
    let mut parts: Vec<_> = models.into_iter().map(part).collect::<Parsed<_>>()?;
    parts.extend(tessellate(reader, std::mem::take(&mut digest.patches))?);
    for Part { material, soup, .. } in parts.iter_mut().filter(|_| reader.options.coloured) {
        let colour = material.as_ref().and_then(|name| colours.get(name));
        soup.tints =
            vec![Tint::plain(colour.copied().unwrap_or(Vec3::repeat(1.0))); soup.positions.len()];
    }
    super::scene(reader, parts)
}

/// The diffuse colour of each material in some `.mtl` files.
fn colours(reader: &mut Reader, libraries: &[String]) -> BTreeMap<String, Vec3> {
    let mut colours = BTreeMap::new();
    for library in libraries {
        let bytes = reader
            .source
            .fetch(library, "material library", Purpose::Colour)
            .unwrap_or_else(|fault| {
                reader.source.warn(format!(
                    "{}, so its colours are left out\n  help: {}",
                    fault.problem, fault.remedy
                ));
                Vec::new()
            });
        let (materials, _) = tobj::load_mtl_buf(&mut &*to_utf8(&bytes)).unwrap_or_default();
        colours
            .extend(materials.into_iter().filter_map(|own| Some((own.name, own.diffuse?.into()))));
    }
    colours
}

/// A file's geometry alone. `tobj` refuses some colours and texture coordinates that exporters write, and
/// takes a polyline for a face.
#[derive(Default)]
struct Digest {
    text: String,
    /// The line of the file that each line of that came from.
    lines: Vec<usize>,
    materials: BTreeSet<String>,
    libraries: Vec<String>,
    /// The object and groups of each run of faces, which `tobj` knows by its place here. The last names its node.
    names: Vec<Vec<String>>,
    object: Option<String>,
    material: Option<String>,
    freeform: Freeform,
    patches: Vec<(Nurbs, Part)>,
    triangles: u64,
    is_cut_off: bool,
    with_normals: bool,
}

impl Digest {
    /// `stem` names what has no name.
    fn of(file: &str, with_normals: bool, stem: String) -> Parsed<Self> {
        let has_patches = file.contains("surf");
        let (mut digest, mut words) = (Self { with_normals, ..Self::default() }, Vec::new());
        digest.add(1, "mtllib", &["all"]);

        let breaks = if file.contains('\n') { '\n' } else { '\r' };
        for (line, number) in file.split(breaks).chain([""]).zip(1..) {
            let continued = line.trim_end().strip_suffix('\\');
            // 3ds Max writes names such as "Material #25".
            let is_name = matches!(line.split_whitespace().next(), Some("o" | "g" | "usemtl"));
            let is_comment = |word: &str| if is_name { word == "#" } else { word.starts_with('#') };
            words.extend(
                continued.unwrap_or(line).split_whitespace().take_while(|word| !is_comment(word)),
            );
            if continued.is_none() {
                digest.take(number, &words);
                if has_patches {
                    digest
                        .take_freeform(&words, &stem)
                        .map_err(|fault| Fault { line: Some(number), ..fault })?;
                }
                words.clear();
            }
        }
        let last: Vec<_> =
            file.rsplit(['\n', '\r']).next().unwrap_or_default().split_whitespace().collect();
        digest.is_cut_off =
            matches!(last[..], ["f"] | ["f", _] | ["f", _, _]) || digest.freeform.is_cut_off();
        Ok(digest)
    }

    fn take_freeform(&mut self, words: &[&str], stem: &str) -> Parsed<()> {
        if let Some(patch) = self.freeform.take(words)? {
            let mut aliases = self.names.last().cloned().unwrap_or_default();
            let object = aliases.pop().unwrap_or_else(|| stem.into());
            self.patches.push((
                patch,
                Part { object, aliases, material: self.material.clone(), soup: Soup::default() },
            ));
        }
        Ok(())
    }

    fn take(&mut self, line: usize, words: &[&str]) {
        match words {
            ["v", numbers @ ..] => self.add(line, "v", &numbers[..numbers.len().min(3)]),
            ["vn", numbers @ ..] if self.with_normals => self.add(line, "vn", numbers),
            [kind @ ("f" | "l"), corners @ ..] => {
                let length = if *kind == "l" { 2 } else { corners.len().max(3) };
                corners.windows(length).for_each(|corners| self.add_face(line, corners));
                self.triangles +=
                    corners.len().saturating_sub(if *kind == "l" { 1 } else { 2 }) as u64;
            }
            ["o", name @ ..] if !name.is_empty() => {
                self.object = Some(name.join(" "));
                self.start(line, &[]);
            }
            ["mtllib", name @ ..] if !name.is_empty() => self.libraries.push(name.join(" ")),
            ["g", groups @ ..] => self.start(line, groups),
            ["usemtl", name @ ..] if !name.is_empty() => {
                self.materials.insert(self.material.insert(name.join(" ")).clone());
                self.add(line, "usemtl", name);
            }
            _ => {}
        }
    }

    /// Several words are several groups, or one with spaces in its name, so both are kept.
    fn start(&mut self, line: usize, groups: &[&str]) {
        self.add(line, "o", &[&self.names.len().to_string()]);
        let whole = (groups.len() > 1).then(|| groups.join(" "));
        let groups = groups.iter().map(|&group| group.into());
        self.names.push(self.object.iter().cloned().chain(groups).chain(whole).collect());
    }

    fn add_face(&mut self, line: usize, corners: &[&str]) {
        self.text.push('f');
        for mut numbers in corners.iter().map(|corner| corner.split('/')) {
            self.text.extend([" "].into_iter().chain(numbers.next()));
            let normal = numbers.nth(1).filter(|_| self.with_normals);
            self.text.extend(normal.into_iter().flat_map(|normal| ["//", normal]));
        }
        self.add(line, "", &[]);
    }

    fn add(&mut self, line: usize, keyword: &str, words: &[&str]) {
        self.text.push_str(keyword);
        self.text.extend(words.iter().flat_map(|word| [" ", word]).chain(["\n"]));
        self.lines.push(line);
    }
}
