//! Wavefront OBJ, through `tobj`.

use std::collections::BTreeSet;
use std::path::Path;

use tobj::{LoadError, LoadOptions};

use super::mtl::{self, Library};
use super::patches::{Freeform, tessellate};
use super::{Part, add_polygon, stem, vertices};
use crate::geom::{Vec2, Vec3};
use crate::import::Reader;
use crate::import::error::{ImportError, Parsed, damaged};
use crate::import::materials::palette::Palette;
use crate::import::shapes::soup::Soup;
use crate::mesh::Nurbs;
use crate::scene::{CreasesBy, Scene};
use crate::text::to_text;

pub fn obj(reader: &mut Reader, path: &Path, bytes: &[u8]) -> Parsed<Scene> {
    let (options, by_normals) = (reader.options, reader.options.creases_by == CreasesBy::Normals);
    let has_attributes = by_normals || options.shaded || options.coloured;
    let mut digest = Digest::of(&to_text(bytes), has_attributes, stem(path))?;
    if digest.freeform.is_trimmed {
        reader.source.warn("its surfaces are drawn whole, without their trims and holes");
    }
    if digest.is_cut_off {
        return Err(damaged("it ends in the middle of a face or a surface"));
    }
    reader.limits.check_triangles(digest.triangles)?;
    // A library that is missing or broken must not lose the names of materials, so `tobj` is given these.
    let library: String = digest.materials.iter().map(|name| format!("newmtl {name}\n")).collect();
    let loading = LoadOptions { single_index: has_attributes, ..LoadOptions::default() };
    let mut unread = digest.text.as_bytes();
    let loaded =
        tobj::load_obj_buf(&mut unread, &loading, |_| tobj::load_mtl_buf(&mut library.as_bytes()));
    let (models, materials) = loaded.map_err(|cause| {
        let read = digest.text[..digest.text.len() - unread.len()].lines().count();
        match cause {
            LoadError::FaceVertexOutOfBounds => {
                damaged("a face uses a vertex that it does not have")
            }
            cause => ImportError {
                line: digest.lines.get(read - 1).copied(),
                ..damaged(format!("its text is broken: {cause}"))
            },
        }
    })?;
    let materials = materials.unwrap_or_default();
    let files = if options.coloured { &digest.libraries[..] } else { &[] };
    let (library, mut palette) = (Library::read(reader, files)?, Palette::default());
    let part = |tobj::Model { name, mesh }| {
        let mut soup = vertices(mesh.positions.as_chunks().0.iter().copied())?;
        let normals = mesh.normals.chunks(3).map(Vec3::from_column_slice);
        if by_normals && normals.clone().all(|normal| normal != Vec3::zeros()) {
            soup.normals = normals.clone().collect();
        }
        if options.shaded && normals.clone().any(|normal| normal != Vec3::zeros()) {
            soup.shading_normals = normals.map(|normal| normal.cast::<f32>().into()).collect();
        }
        let uvs: Vec<_> = mesh.texcoords.chunks(2).map(Vec2::from_column_slice).collect();
        let corners: Vec<_> = mesh.indices.iter().map(|&corner| corner as usize).collect();
        let (mut arities, mut rest) = (mesh.face_arities.iter(), &corners[..]);
        while let Some(polygon) =
            rest.split_off(..arities.next().map_or(3, |&arity| arity as usize))
        {
            add_polygon(&mut soup, polygon)?;
        }
        let material =
            mesh.material_id.and_then(|id| materials.get(id)).map(|material| material.name.clone());
        let names = name.parse().ok().and_then(|at: usize| digest.names.get(at));
        Ok((Names::part(names, &stem(path), material, soup), uvs))
    };
    let mut parts: Vec<_> = models.into_iter().map(part).collect::<Parsed<_>>()?;
    let patches = tessellate(reader, std::mem::take(&mut digest.patches))?;
    parts.extend(patches.into_iter().map(|part| (part, Vec::new())));
    for (Part { material, soup, .. }, uvs) in parts.iter_mut().filter(|_| options.coloured) {
        library.colour(reader, &mut palette, material.as_deref(), (soup, uvs))?;
    }
    let mut scene = crate::import::static_mesh::scene(
        reader,
        parts.into_iter().map(|(part, _)| part).collect(),
    )?;
    scene.textures = palette.textures;
    Ok(scene)
}

/// The object and the groups of a run of faces. The last of them names its node.
struct Names {
    object: Option<String>,
    groups: Vec<String>,
}

impl Names {
    /// A part of a run of faces that has these `names`, or else is named `stem`.
    fn part(names: Option<&Self>, stem: &str, material: Option<String>, soup: Soup) -> Part {
        let all = names.into_iter().flat_map(|own| own.object.iter().chain(&own.groups));
        let mut aliases: Vec<_> = all.cloned().collect();
        let parent = names.filter(|own| !own.groups.is_empty()).and_then(|own| own.object.clone());
        Part {
            object: aliases.pop().unwrap_or_else(|| stem.into()),
            parent,
            aliases,
            material,
            soup,
        }
    }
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
    /// Those of each run of faces, which `tobj` knows by its place here.
    names: Vec<Names>,
    object: Option<String>,
    material: Option<String>,
    freeform: Freeform,
    patches: Vec<(Nurbs, Part)>,
    triangles: u64,
    is_cut_off: bool,
    /// Whether texture coordinates and normals are kept. The first of each is a zero, which stands in for any that
    /// is missing or broken.
    has_attributes: bool,
    /// How many texture coordinates and how many normals the file has given so far.
    attribute_counts: [i64; 2],
}

impl Digest {
    /// `stem` names what has no name.
    fn of(file: &str, has_attributes: bool, stem: String) -> Parsed<Self> {
        let has_patches = file.contains("surf");
        let (mut digest, mut words) = (Self { has_attributes, ..Self::default() }, Vec::new());
        digest.add(1, "mtllib", &["all"]);
        digest.add(1, "vt", &["0"; 2]);
        digest.add(1, "vn", &["0"; 3]);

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
                        .map_err(|fault| ImportError { line: Some(number), ..fault })?;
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
            let part = Names::part(self.names.last(), stem, self.material.clone(), Soup::default());
            self.patches.push((patch, part));
        }
        Ok(())
    }

    fn take(&mut self, line: usize, words: &[&str]) {
        match words {
            ["v", numbers @ ..] => self.add(line, "v", &numbers[..numbers.len().min(3)]),
            [keyword @ ("vt" | "vn"), words @ ..] if self.has_attributes => {
                let which = usize::from(*keyword == "vn");
                let word =
                    |at: usize| words.get(at).copied().filter(|own| mtl::number(own).is_some());
                self.attribute_counts[which] += 1;
                self.add(line, keyword, &[0, 1, 2].map(|at| word(at).unwrap_or("0"))[..2 + which]);
            }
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
            ["mtllib", name @ ..] => self.libraries.extend(mtl::file_names(name)),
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
        self.names
            .push(Names { object: self.object.clone(), groups: groups.chain(whole).collect() });
    }

    fn add_face(&mut self, line: usize, corners: &[&str]) {
        self.text.push('f');
        for mut numbers in corners.iter().map(|corner| corner.split('/')) {
            self.text.extend([" "].into_iter().chain(numbers.next()));
            for count in self.attribute_counts.into_iter().filter(|_| self.has_attributes) {
                let place = match numbers.next().and_then(|number| number.parse().ok()) {
                    Some(place @ 1..) if place <= count => place,
                    Some(back @ ..=-1) if back >= -count => count + 1 + back,
                    _ => 0,
                };
                self.text.extend(["/", &(place + 1).to_string()]);
            }
        }
        self.add(line, "", &[]);
    }

    fn add(&mut self, line: usize, keyword: &str, words: &[&str]) {
        self.text.push_str(keyword);
        self.text.extend(words.iter().flat_map(|word| [" ", word]).chain(["\n"]));
        self.lines.push(line);
    }
}
