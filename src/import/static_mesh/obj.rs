//! Reads Wavefront OBJ, through `tobj`.

use std::collections::BTreeSet;
use std::path::Path;

use tobj::{LoadError, LoadOptions};

use super::mtl::{self, MaterialLibrary};
use super::patches::{FreeformParser, tessellate};
use super::{Part, add_polygon, build_scene, soup_of_vertices, stem};
use crate::geom::{Vec2, Vec3};
use crate::import::ModelReader;
use crate::import::error::{ImportError, Parsed, damaged};
use crate::import::materials::colour_textures::ColourTextures;
use crate::import::shapes::soup::Soup;
use crate::mesh::Nurbs;
use crate::scene::{CreasesBy, Scene};
use crate::text::to_text;

/// Reads an OBJ file, with its free-form surfaces and its material libraries, as a scene.
pub fn read_obj(reader: &mut ModelReader, path: &Path, bytes: &[u8]) -> Parsed<Scene> {
    let (options, by_normals) = (reader.options, reader.options.creases_by == CreasesBy::Normals);
    let has_attributes = by_normals || options.shaded || options.coloured;
    let mut cleaned = CleanedObj::of(&to_text(bytes), has_attributes, stem(path))?;
    if cleaned.freeform.is_trimmed {
        reader.files.warn("its surfaces are drawn whole, without their trims and holes");
    }
    if cleaned.is_cut_off {
        return Err(damaged("it ends in the middle of a face or a surface"));
    }
    reader.limits.check_triangles(cleaned.triangles)?;
    // A missing or broken library must not lose the materials' names, so `tobj` gets a stub
    // library.
    let library: String = cleaned.materials.iter().map(|name| format!("newmtl {name}\n")).collect();
    let loading = LoadOptions { single_index: has_attributes, ..LoadOptions::default() };
    let mut unread = cleaned.text.as_bytes();
    let loaded =
        tobj::load_obj_buf(&mut unread, &loading, |_| tobj::load_mtl_buf(&mut library.as_bytes()));
    let (models, materials) = loaded.map_err(|cause| {
        let read = cleaned.text[..cleaned.text.len() - unread.len()].lines().count();
        match cause {
            LoadError::FaceVertexOutOfBounds => {
                damaged("a face uses a vertex that it does not have")
            }
            cause => ImportError {
                line: cleaned.lines.get(read - 1).copied(),
                ..damaged(format!("its text is broken: {cause}"))
            },
        }
    })?;
    let materials = materials.unwrap_or_default();
    let files = if options.coloured { &cleaned.libraries[..] } else { &[] };
    let (library, mut colour_textures) =
        (MaterialLibrary::read(reader, files)?, ColourTextures::default());
    let part = |tobj::Model { name, mesh }| {
        let mut soup = soup_of_vertices(mesh.positions.as_chunks().0.iter().copied())?;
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
        let names = name.parse().ok().and_then(|index: usize| cleaned.names.get(index));
        Ok((GroupNames::part(names, &stem(path), material, soup), uvs))
    };
    let mut parts: Vec<_> = models.into_iter().map(part).collect::<Parsed<_>>()?;
    let patches = tessellate(reader, std::mem::take(&mut cleaned.patches))?;
    parts.extend(patches.into_iter().map(|part| (part, Vec::new())));
    for (Part { material, soup, .. }, uvs) in parts.iter_mut().filter(|_| options.coloured) {
        library.apply_colours(reader, &mut colour_textures, material.as_deref(), soup, uvs)?;
    }
    let mut scene = build_scene(reader, parts.into_iter().map(|(part, _)| part).collect())?;
    scene.textures = colour_textures.textures;
    Ok(scene)
}

/// The names from the OBJ `o` and `g` statements that apply to a run of consecutive faces. The
/// faces' scene node is named after the last of `groups`, or after `object` if there are no groups.
struct GroupNames {
    object: Option<String>,
    groups: Vec<String>,
}

impl GroupNames {
    /// Wraps the geometry `soup` as a part of the model, named after its OBJ object and group
    /// `names`. Without any names, the part is called `stem`, the file's name without its
    /// extension.
    fn part(names: Option<&Self>, stem: &str, material: Option<String>, soup: Soup) -> Part {
        let all = names.into_iter().flat_map(|names| names.object.iter().chain(&names.groups));
        let mut aliases: Vec<_> = all.cloned().collect();
        let parent =
            names.filter(|names| !names.groups.is_empty()).and_then(|names| names.object.clone());
        Part {
            object: aliases.pop().unwrap_or_else(|| stem.into()),
            parent,
            aliases,
            material,
            soup,
        }
    }
}

/// An OBJ file rewritten to hold only what `tobj` reads well, with the rest parsed here. `tobj`
/// refuses some colours and texture coordinates that exporters write, and takes a polyline for a
/// face.
#[derive(Default)]
struct CleanedObj {
    /// The rewritten text for `tobj`.
    text: String,
    /// For each line of `text`, the line of the file that it came from, counted from 1.
    lines: Vec<usize>,
    /// The names in the `usemtl` statements.
    materials: BTreeSet<String>,
    /// The files in the `mtllib` statements.
    libraries: Vec<String>,
    /// The object and group names of each run of faces between `o` or `g` statements. In `text`,
    /// each run is an object whose name is its index in this list.
    names: Vec<GroupNames>,
    /// The name of the current object.
    object: Option<String>,
    /// The name of the current material.
    material: Option<String>,
    freeform: FreeformParser,
    /// Each free-form (NURBS) patch, with the named, still empty piece of the model that is to hold
    /// its triangles.
    patches: Vec<(Nurbs, Part)>,
    /// The number of triangles and line segments that the file's faces and polylines will make.
    triangles: u64,
    /// Whether the file ends in the middle of a face or a surface.
    is_cut_off: bool,
    /// Whether texture coordinates and normals are kept. If so, `text` starts each of the two lists
    /// with a zero entry, which stands in for any that is missing or broken.
    has_attributes: bool,
    /// How many texture coordinates and how many normals the file has given so far.
    attribute_counts: [i64; 2],
}

impl CleanedObj {
    /// Rewrites the text of an OBJ file. `stem` is the name for patches outside any object or
    /// group.
    fn of(file: &str, has_attributes: bool, stem: String) -> Parsed<Self> {
        let has_patches = file.contains("surf");
        let (mut cleaned, mut words) = (Self { has_attributes, ..Self::default() }, Vec::new());
        cleaned.add(1, "mtllib", &["all"]);
        cleaned.add(1, "vt", &["0"; 2]);
        cleaned.add(1, "vn", &["0"; 3]);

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
                cleaned.add_statement(number, &words);
                if has_patches {
                    cleaned
                        .add_freeform_statement(&words, &stem)
                        .map_err(|error| ImportError { line: Some(number), ..error })?;
                }
                words.clear();
            }
        }
        let last: Vec<_> =
            file.rsplit(['\n', '\r']).next().unwrap_or_default().split_whitespace().collect();
        cleaned.is_cut_off =
            matches!(last[..], ["f"] | ["f", _] | ["f", _, _]) || cleaned.freeform.is_cut_off();
        Ok(cleaned)
    }

    /// Passes a statement to the free-form parser, and keeps any patch that it completes.
    fn add_freeform_statement(&mut self, words: &[&str], stem: &str) -> Parsed<()> {
        if let Some(patch) = self.freeform.parse_statement(words)? {
            let part =
                GroupNames::part(self.names.last(), stem, self.material.clone(), Soup::default());
            self.patches.push((patch, part));
        }
        Ok(())
    }

    /// Appends to `text` the form of one OBJ statement, split into `words`, that `tobj` can read,
    /// and records any names that it gives. The statement ends on `line` of the file.
    fn add_statement(&mut self, line: usize, words: &[&str]) {
        match words {
            ["v", numbers @ ..] => self.add(line, "v", &numbers[..numbers.len().min(3)]),
            [keyword @ ("vt" | "vn"), words @ ..] if self.has_attributes => {
                let which = usize::from(*keyword == "vn");
                let word = |index: usize| {
                    words.get(index).copied().filter(|word| mtl::number(word).is_some())
                };
                self.attribute_counts[which] += 1;
                self.add(
                    line,
                    keyword,
                    &[0, 1, 2].map(|index| word(index).unwrap_or("0"))[..2 + which],
                );
            }
            [kind @ ("f" | "l"), corners @ ..] => {
                let length = if *kind == "l" { 2 } else { corners.len().max(3) };
                corners.windows(length).for_each(|corners| self.add_face(line, corners));
                self.triangles +=
                    corners.len().saturating_sub(if *kind == "l" { 1 } else { 2 }) as u64;
            }
            ["o", name @ ..] if !name.is_empty() => {
                self.object = Some(name.join(" "));
                self.start_run(line, &[]);
            }
            ["mtllib", name @ ..] => self.libraries.extend(mtl::file_names(name)),
            ["g", groups @ ..] => self.start_run(line, groups),
            ["usemtl", name @ ..] if !name.is_empty() => {
                self.materials.insert(self.material.insert(name.join(" ")).clone());
                self.add(line, "usemtl", name);
            }
            _ => {}
        }
    }

    /// Starts a new run of consecutive faces, for an `o` or `g` statement on `line`. `groups` are
    /// the words of the group's name. They may be several groups or one name with spaces, so both
    /// readings are recorded.
    fn start_run(&mut self, line: usize, groups: &[&str]) {
        self.add(line, "o", &[&self.names.len().to_string()]);
        let whole = (groups.len() > 1).then(|| groups.join(" "));
        let groups = groups.iter().map(|&group| group.into());
        self.names.push(GroupNames {
            object: self.object.clone(),
            groups: groups.chain(whole).collect(),
        });
    }

    /// Appends an `f` statement for `corners` to `text`. Texture and normal indices are raised by
    /// 1, since `text` starts each of those lists with a zero entry, which replaces any missing or
    /// invalid index.
    fn add_face(&mut self, line: usize, corners: &[&str]) {
        self.text.push('f');
        for mut numbers in corners.iter().map(|corner| corner.split('/')) {
            self.text.extend([" "].into_iter().chain(numbers.next()));
            for count in self.attribute_counts.into_iter().filter(|_| self.has_attributes) {
                let index = match numbers.next().and_then(|number| number.parse().ok()) {
                    Some(index @ 1..) if index <= count => index,
                    Some(back @ ..=-1) if back >= -count => count + 1 + back,
                    _ => 0,
                };
                self.text.extend(["/", &(index + 1).to_string()]);
            }
        }
        self.add(line, "", &[]);
    }

    /// Appends a statement to `text`, and records the `line` of the file that it came from.
    fn add(&mut self, line: usize, keyword: &str, words: &[&str]) {
        self.text.push_str(keyword);
        self.text.extend(words.iter().flat_map(|word| [" ", word]).chain(["\n"]));
        self.lines.push(line);
    }
}
