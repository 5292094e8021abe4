//! Converts the meshes of an FBX file, with their skins and blend shapes, to shapes and instances.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use ufbx::{BlendKeyframe, Material, Mesh, MeshPart, SkinningMethod};

use super::file::{FbxFile, matrix, vector};
use super::materials;
use crate::geom::{Mat4, Vec3};
use crate::import::error::{ImportError, Parsed, damaged};
use crate::import::materials::colour_textures::ColourTextures;
use crate::import::materials::opacity::AlphaTextures;
use crate::import::select::PatternMatches;
use crate::import::shapes::soup::{Soup, normalize_weights};
use crate::import::shapes::soups_by_role::{ShapeWithRole, SoupsByRole};
use crate::import::{ModelReader, Transparency};
use crate::scene::{
    CornerColour, CreasesBy, Influence, InstanceDesc, MAX_COORDINATE, Role, Scene, Skin, painted,
    srgb,
};

/// The estimated memory that decoding a mesh takes for each face corner, for checking size limits.
const CORNER_BYTES: u64 = 64;

/// The estimated memory that decoding takes for each morph target at each face corner.
const MORPH_BYTES: u64 = 24;

/// The estimated memory that decoding takes for each skin weight at each face corner.
const JOINT_BYTES: u64 = 32;

/// The faces of a node's mesh that share one material, and whether the user chose to draw them or
/// to use them only as an occluder.
struct SelectedPart<'a> {
    faces: &'a MeshPart,
    material: Option<&'a Material>,
    role: Role,
}

/// Decodes the meshes of one file, and caches the textures that they share.
struct Decoder<'a> {
    file: &'a FbxFile,
    alpha_textures: AlphaTextures,
    colour_textures: ColourTextures,
}

/// Returns a mesh's morph targets: each shape of each of its blend channels.
pub fn morph_targets(mesh: &Mesh) -> impl Iterator<Item = &BlendKeyframe> {
    let channels = mesh.blend_deformers.into_iter().flat_map(|deformer| &deformer.channels);
    channels.flat_map(|channel| &channel.keyframes)
}

/// Returns the weight of each of a mesh's morph targets when no clip plays.
pub fn rest_weights(mesh: &Mesh) -> Vec<f64> {
    morph_targets(mesh).map(|target| target.effective_weight).collect()
}

/// Adds every selected mesh to `scene`, which must already have the file's nodes.
pub fn add_all(reader: &mut ModelReader, file: &FbxFile, scene: &mut Scene) -> Parsed<()> {
    if file.meshes.is_empty() && !file.nurbs_surfaces.is_empty() {
        let problem =
            "there is nothing to draw: it has only NURBS surfaces, which are not read from FBX";
        return Err(ImportError::new(problem, "convert them to polygons, or export them as OBJ"));
    }
    check_size(reader, file)?;
    warn_of_what_is_left_out(reader, file);
    let mut decoder = Decoder {
        file,
        alpha_textures: AlphaTextures::default(),
        colour_textures: ColourTextures::default(),
    };
    let (mut matches, mut shapes) = (Vec::<PatternMatches>::new(), BTreeMap::new());
    for (node, source) in file.nodes.into_iter().enumerate() {
        let inherited = scene.nodes[node].parent.map(|parent| matches[parent]).unwrap_or_default();
        matches.push(inherited | reader.selector.node(&scene.nodes[node].name));
        let Some(mesh) = &source.mesh else { continue };
        let name = Some(&*mesh.element.name).filter(|name| !name.is_empty());
        let name = name.unwrap_or(&scene.nodes[node].name).to_owned();
        let matches = matches[node] | reader.selector.node(&name);
        let parts = parts(reader, source, mesh, matches);
        let material_id =
            |part: &SelectedPart| part.material.map(|material| material.element.typed_id);
        let key = Vec::from_iter(
            parts.iter().map(|part| (part.faces.index, material_id(part), part.role)),
        );
        let shapes = match shapes.entry((mesh.element.typed_id, key)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(decoder.decode(reader, mesh, &parts)?.into_shapes(
                &name,
                reader.options.sew,
                scene,
            )),
        };
        let offset = Some(checked_matrix(&source.geometry_to_node)?)
            .filter(|matrix| *matrix != Mat4::identity());
        let skin = skin(mesh)?.map(|skin| {
            scene.skins.push(skin);
            scene.skins.len() - 1
        });
        for &mut ShapeWithRole { shape, role } in shapes {
            let faces = scene.topology.faces().len() + scene.shapes[shape].topology.faces().len();
            reader.limits.check_triangles(faces as u64)?;
            scene.add_instance(InstanceDesc { node, shape, skin, offset, role });
        }
    }
    scene.textures = decoder.colour_textures.textures;
    Ok(())
}

/// Fails if the file's element counts show that it would exceed a size limit, before any mesh is
/// decoded.
fn check_size(reader: &ModelReader, file: &FbxFile) -> Parsed<()> {
    let node_meshes = || file.nodes.into_iter().filter_map(|node| node.mesh.as_ref());
    reader.limits.check_instances(node_meshes().count() as u64)?;
    reader.limits.check_triangles(node_meshes().map(|mesh| mesh.num_triangles as u64).sum())?;
    let bytes = |mesh: &Mesh| {
        let morphs = morph_targets(mesh).count() as u64;
        let corner =
            CORNER_BYTES + MORPH_BYTES * morphs + JOINT_BYTES * joints_per_vertex(mesh) as u64;
        corner.saturating_mul((mesh.num_indices + mesh.num_vertices) as u64)
    };
    reader.limits.check_bytes(file.meshes.into_iter().map(bytes).fold(0, u64::saturating_add))
}

fn warn_of_what_is_left_out(reader: &mut ModelReader, file: &FbxFile) {
    let is_dual = |skin: &ufbx::SkinDeformer| {
        !matches!(skin.skinning_method, SkinningMethod::Linear | SkinningMethod::Rigid)
            && skin.vertices.iter().any(|vertex| vertex.dq_weight > 0.0)
    };
    let has_nurbs = file.nurbs_surfaces.len() + file.nurbs_trim_surfaces.len() > 0;
    for (applies, problem, remedy) in [
        (has_nurbs, "its NURBS surfaces are not drawn", "convert them to polygons"),
        (
            !file.cache_deformers.is_empty(),
            "its geometry caches are not played",
            "bake them to joints or blend shapes",
        ),
        (
            file.skin_deformers.into_iter().any(is_dual),
            "its dual-quaternion skins are blended linearly",
            "use linear skinning, to see what is drawn",
        ),
        (
            file.meshes.into_iter().any(|mesh| mesh.skin_deformers.len() > 1),
            "a mesh with several skins follows only its first",
            "merge them",
        ),
    ] {
        if applies {
            reader.files.warn(format!("{problem}\n  help: before exporting, {remedy}"));
        }
    }
}

/// Splits a node's mesh by material, and returns the parts that the user's selection patterns keep.
/// `matches` says which of the include, exclude and holdout lists match the node or the mesh by
/// name.
fn parts<'a>(
    reader: &mut ModelReader,
    node: &'a ufbx::Node,
    mesh: &'a Mesh,
    matches: PatternMatches,
) -> Vec<SelectedPart<'a>> {
    let part = |faces: &'a MeshPart| {
        let material = node.materials.get(faces.index as usize).map(|material| &**material);
        let material_matches =
            material.map(|material| reader.selector.material(&material.element.name));
        Some(SelectedPart {
            faces,
            material,
            role: reader.selector.role(matches | material_matches.unwrap_or_default())?,
        })
    };
    mesh.material_parts.iter().filter_map(part).collect()
}

impl Decoder<'_> {
    fn decode(
        &mut self,
        reader: &mut ModelReader,
        mesh: &Mesh,
        parts: &[SelectedPart],
    ) -> Parsed<SoupsByRole> {
        let (mut soups, creases_by, morphs) =
            (SoupsByRole::default(), reader.options.creases_by, morphs(mesh));
        let mut numbers = mesh.vertices.iter().flat_map(|point| [point.x, point.y, point.z]);
        if !numbers.all(|number| number.abs() < MAX_COORDINATE) {
            return Err(damaged("a vertex has a NaN, or a number too large to hold"));
        }
        for &SelectedPart { faces, material, role } in parts {
            let (mut soup, corners) = soup(mesh, faces, &morphs);
            let has_skin = soup.joints_per_vertex > 0;
            if mesh.vertex_normal.exists
                && (creases_by == CreasesBy::Normals || creases_by == CreasesBy::Auto && has_skin)
            {
                soup.normals =
                    corners.iter().map(|&corner| vector(mesh.vertex_normal[corner])).collect();
            }
            if mesh.vertex_normal.exists && reader.options.shaded {
                let normal = |&corner: &usize| -> [f32; 3] {
                    vector(mesh.vertex_normal[corner]).cast().into()
                };
                soup.shading_normals = corners.iter().map(normal).collect();
            }
            if reader.options.coloured {
                soup.colours = self.base_colours(reader, mesh, material, &corners)?;
            }
            if mesh.vertex_color.exists && reader.options.wants_vertex_colours() {
                let colours = self.base_colours(reader, mesh, None, &corners)?;
                soup.painted.insert(painted::VERTEX_COLOUR.into(), colours);
            }
            let (name, mut material_role) =
                (material.map(|material| &*material.element.name), Role::Solid);
            if let Some(material) =
                material.filter(|_| reader.options.transparency == Transparency::Material)
            {
                let (opacity, texture) = materials::opacity(material);
                let uvs = || {
                    Ok(texture
                        .map(|texture| materials::coordinates(mesh, texture, &corners))
                        .unwrap_or_default())
                };
                soup.colours
                    .iter_mut()
                    .for_each(|corner_colour| corner_colour.alpha = opacity.factor as f32);
                material_role =
                    self.alpha_textures.apply(reader, self.file, name, opacity, uvs, &mut soup)?;
            }
            soups.add_part(&soup, role, material_role, name);
        }
        Ok(soups)
    }

    /// Returns the base colour at each of `corners`: the material's colour times the vertex colour,
    /// with any texture.
    fn base_colours(
        &mut self,
        reader: &mut ModelReader,
        mesh: &Mesh,
        material: Option<&Material>,
        corners: &[usize],
    ) -> Parsed<Vec<CornerColour>> {
        let (base, source) = material.map_or((Vec3::repeat(1.0), None), materials::base_colour);
        let colour_at = |&corner: &usize| {
            let mut corner_colour = CornerColour::plain(
                base.map(|channel| if channel.is_nan() { 1.0 } else { channel }),
            );
            // Vertex colours are in sRGB.
            if mesh.vertex_color.exists {
                let ufbx::Vec4 { x, y, z, .. } = mesh.vertex_color[corner];
                let encoded = Vec3::new(x, y, z)
                    .map(|channel| if channel < 1.0 { channel.max(0.0) } else { 1.0 });
                corner_colour.colour.component_mul_assign(&srgb::decode(encoded.cast()));
            }
            corner_colour
        };
        let mut colours: Vec<_> = corners.iter().map(colour_at).collect();
        if let Some(source) = source {
            let texture =
                self.colour_textures.load(reader, self.file, source.element.typed_id as usize)?;
            let uvs = materials::coordinates(mesh, source, corners);
            colours.iter_mut().zip(uvs).for_each(|(corner_colour, uv)| {
                *corner_colour = CornerColour { texture, uv, ..*corner_colour }
            });
        }
        Ok(colours)
    }
}

/// Returns the unwelded triangles of `part`, with one vertex for each face corner, and the mesh's
/// corner index for each of those vertices. `morphs` has each morph target's displacement of each
/// vertex of `mesh`.
fn soup(mesh: &Mesh, part: &MeshPart, morphs: &[Vec<[f32; 3]>]) -> (Soup, Vec<usize>) {
    let (mut soup, mut corners, mut triangles) = (Soup::default(), Vec::new(), Vec::new());
    for face in part.face_indices.iter().map(|&face| mesh.faces[face as usize]) {
        let (first, begin, count) =
            (corners.len(), face.index_begin as usize, face.num_indices as usize);
        corners.extend(begin..begin + count);
        match count {
            0 | 1 => {}
            2 => soup.loose_lines.push([first, first + 1]),
            _ => {
                soup.quads.extend((count == 4).then_some(soup.triangles.len()));
                ufbx::triangulate_face_vec(&mut triangles, mesh, face);
                let triangles = triangles.as_chunks().0.iter();
                soup.triangles.extend(
                    triangles
                        .map(|triangle| triangle.map(|corner| first + corner as usize - begin)),
                );
            }
        }
    }
    let vertices = || corners.iter().map(|&corner| mesh.vertex_indices[corner] as usize);
    soup.positions = vertices().map(|vertex| vector(mesh.vertices[vertex])).collect();
    soup.morphs =
        morphs.iter().map(|morph| vertices().map(|vertex| morph[vertex]).collect()).collect();
    soup.joints_per_vertex = joints_per_vertex(mesh);
    if let Some(skin) = mesh.skin_deformers.first() {
        for vertex in vertices().map(|vertex| skin.vertices.get(vertex)) {
            let start = soup.influences.len();
            let weights = vertex.into_iter().flat_map(|vertex| {
                &skin.weights.as_ref()[vertex.weight_begin as usize..]
                    [..vertex.num_weights as usize]
            });
            let weights =
                weights.filter(|entry| entry.weight > 0.0 && entry.weight < MAX_COORDINATE);
            soup.influences.extend(
                weights
                    .map(|entry| Influence { slot: entry.cluster_index + 1, weight: entry.weight }),
            );
            soup.influences.resize(start + soup.joints_per_vertex, Influence::default());
            normalize_weights(&mut soup.influences[start..]);
        }
    }
    (soup, corners)
}

fn joints_per_vertex(mesh: &Mesh) -> usize {
    mesh.skin_deformers.first().map_or(0, |skin| skin.max_weights_per_vertex.max(1))
}

/// Returns, for each morph target, the displacement of each of the mesh's vertices.
fn morphs(mesh: &Mesh) -> Vec<Vec<[f32; 3]>> {
    let morph = |BlendKeyframe { shape, .. }: &BlendKeyframe| {
        let mut displacements = vec![[0.0; 3]; mesh.num_vertices];
        for (index, (&vertex, &offset)) in
            shape.offset_vertices.iter().zip(&shape.position_offsets).enumerate()
        {
            let displacement =
                vector(offset) * shape.offset_weights.get(index).copied().unwrap_or(1.0);
            if let Some(stored) = displacements
                .get_mut(vertex as usize)
                .filter(|_| displacement.norm() < MAX_COORDINATE)
            {
                *stored = displacement.cast().into();
            }
        }
        displacements
    };
    morph_targets(mesh).map(morph).collect()
}

/// Returns the mesh's first skin, or `None` if it has none.
fn skin(mesh: &Mesh) -> Parsed<Option<Skin>> {
    let Some(skin) = mesh.skin_deformers.first() else { return Ok(None) };
    let joint = |cluster: &ufbx::SkinCluster| {
        let bone = cluster.bone_node.as_ref().ok_or_else(|| damaged("a skin has lost a joint"))?;
        Ok((bone.element.typed_id as usize, checked_matrix(&cluster.geometry_to_bone)?))
    };
    Ok(Some(Skin { joints: skin.clusters.into_iter().map(joint).collect::<Parsed<_>>()? }))
}

/// Converts a matrix, and fails if it holds a NaN or a number too large to use.
fn checked_matrix(source: &ufbx::Matrix) -> Parsed<Mat4> {
    let matrix = Some(matrix(source))
        .filter(|matrix| matrix.iter().all(|number| number.abs() < MAX_COORDINATE));
    matrix.ok_or_else(|| damaged("a matrix has a NaN, or a number too large to hold"))
}
