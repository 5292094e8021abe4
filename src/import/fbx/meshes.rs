//! The meshes of an FBX file, with their skins and blend shapes, as shapes and instances.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use ufbx::{BlendKeyframe, Material, Mesh, MeshPart, SkinningMethod};

use super::file::{File, matrix, vector};
use super::materials;
use crate::geom::{Mat4, Vec3};
use crate::import::error::{ImportError, Parsed, damaged};
use crate::import::materials::opacity::Alphas;
use crate::import::materials::palette::Palette;
use crate::import::select::Marks;
use crate::import::shapes::soup::{Soup, normalize};
use crate::import::shapes::soups_by_role::Pots;
use crate::import::{Reader, Transparency};
use crate::scene::{
    CornerColour, CreasesBy, Influence, InstanceDesc, LARGEST, Role, Scene, Skin, srgb,
};

/// The bytes that decoding takes for a corner of a face, for each of its morph targets, and for each of its joints.
const CORNER_BYTES: u64 = 64;
const MORPH_BYTES: u64 = 24;
const JOINT_BYTES: u64 = 32;

/// The faces of a mesh that have one material on some node, unless they are left out.
struct Part<'a> {
    faces: &'a MeshPart,
    material: Option<&'a Material>,
    role: Role,
}

/// What decoding a file's meshes keeps from one to the next.
struct Decoder<'a> {
    file: &'a File,
    alphas: Alphas,
    palette: Palette,
}

/// A mesh's morph targets: each shape of each of its blend channels.
pub fn morph_targets(mesh: &Mesh) -> impl Iterator<Item = &BlendKeyframe> {
    let channels = mesh.blend_deformers.into_iter().flat_map(|deformer| &deformer.channels);
    channels.flat_map(|channel| &channel.keyframes)
}

pub fn rest_weights(mesh: &Mesh) -> Vec<f64> {
    morph_targets(mesh).map(|target| target.effective_weight).collect()
}

/// Adds every mesh that is selected to a scene that has the file's nodes.
pub fn add_all(reader: &mut Reader, file: &File, scene: &mut Scene) -> Parsed<()> {
    if file.meshes.is_empty() && !file.nurbs_surfaces.is_empty() {
        let problem =
            "there is nothing to draw: it has only NURBS surfaces, which are not read from FBX";
        return Err(ImportError::new(problem, "convert them to polygons, or export them as OBJ"));
    }
    check_size(reader, file)?;
    warn_of_what_is_left_out(reader, file);
    let mut decoder = Decoder { file, alphas: Alphas::default(), palette: Palette::default() };
    let (mut marks, mut shapes) = (Vec::<Marks>::new(), BTreeMap::new());
    for (node, source) in file.nodes.into_iter().enumerate() {
        let inherited = scene.nodes[node].parent.map(|parent| marks[parent]).unwrap_or_default();
        marks.push(inherited | reader.selector.node(&scene.nodes[node].name));
        let Some(mesh) = &source.mesh else { continue };
        let name = Some(&*mesh.element.name).filter(|name| !name.is_empty());
        let name = name.unwrap_or(&scene.nodes[node].name).to_owned();
        let marks = marks[node] | reader.selector.node(&name);
        let parts = parts(reader, source, mesh, marks);
        let material_id = |part: &Part| part.material.map(|own| own.element.typed_id);
        let key =
            Vec::from_iter(parts.iter().map(|own| (own.faces.index, material_id(own), own.role)));
        let shapes = match shapes.entry((mesh.element.typed_id, key)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(decoder.decode(reader, mesh, &parts)?.serve(
                &name,
                reader.options.sew,
                scene,
            )),
        };
        let offset = Some(finite(&source.geometry_to_node)?).filter(|own| *own != Mat4::identity());
        let skin = skin(mesh)?.map(|skin| {
            scene.skins.push(skin);
            scene.skins.len() - 1
        });
        for &mut (shape, role) in shapes {
            let faces = scene.topology.faces().len() + scene.shapes[shape].topology.faces().len();
            reader.limits.check_triangles(faces as u64)?;
            scene.add_instance(InstanceDesc { node, shape, skin, offset, role });
        }
    }
    scene.textures = decoder.palette.textures;
    Ok(())
}

/// Refuses a file that is over a limit, from its counts alone.
fn check_size(reader: &Reader, file: &File) -> Parsed<()> {
    let placed = || file.nodes.into_iter().filter_map(|node| node.mesh.as_ref());
    reader.limits.check_instances(placed().count() as u64)?;
    reader.limits.check_triangles(placed().map(|mesh| mesh.num_triangles as u64).sum())?;
    let bytes = |mesh: &Mesh| {
        let morphs = morph_targets(mesh).count() as u64;
        let corner =
            CORNER_BYTES + MORPH_BYTES * morphs + JOINT_BYTES * joints_per_vertex(mesh) as u64;
        corner.saturating_mul((mesh.num_indices + mesh.num_vertices) as u64)
    };
    reader.limits.check_bytes(file.meshes.into_iter().map(bytes).fold(0, u64::saturating_add))
}

fn warn_of_what_is_left_out(reader: &mut Reader, file: &File) {
    let is_dual = |skin: &ufbx::SkinDeformer| {
        !matches!(skin.skinning_method, SkinningMethod::Linear | SkinningMethod::Rigid)
            && skin.vertices.iter().any(|vertex| vertex.dq_weight > 0.0)
    };
    let has_nurbs = file.nurbs_surfaces.len() + file.nurbs_trim_surfaces.len() > 0;
    for (holds, problem, remedy) in [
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
        if holds {
            reader.source.warn(format!("{problem}\n  help: before exporting, {remedy}"));
        }
    }
}

fn parts<'a>(
    reader: &mut Reader,
    node: &'a ufbx::Node,
    mesh: &'a Mesh,
    marks: Marks,
) -> Vec<Part<'a>> {
    let part = |faces: &'a MeshPart| {
        let material = node.materials.get(faces.index as usize).map(|own| &**own);
        let own = material.map(|own| reader.selector.material(&own.element.name));
        Some(Part { faces, material, role: reader.selector.role(marks | own.unwrap_or_default())? })
    };
    mesh.material_parts.iter().filter_map(part).collect()
}

impl Decoder<'_> {
    fn decode(&mut self, reader: &mut Reader, mesh: &Mesh, parts: &[Part]) -> Parsed<Pots> {
        let (mut pots, by, morphs) = (Pots::default(), reader.options.creases_by, morphs(mesh));
        let mut numbers = mesh.vertices.iter().flat_map(|at| [at.x, at.y, at.z]);
        if !numbers.all(|number| number.abs() < LARGEST) {
            return Err(damaged("a vertex has a NaN, or a number too large to hold"));
        }
        for &Part { faces, material, role } in parts {
            let (mut soup, corners) = soup(mesh, faces, &morphs);
            let has_skin = soup.joints_per_vertex > 0;
            if mesh.vertex_normal.exists
                && (by == CreasesBy::Normals || by == CreasesBy::Auto && has_skin)
            {
                soup.normals = corners.iter().map(|&at| vector(mesh.vertex_normal[at])).collect();
            }
            if mesh.vertex_normal.exists && reader.options.shaded {
                let normal =
                    |&at: &usize| -> [f32; 3] { vector(mesh.vertex_normal[at]).cast().into() };
                soup.shading_normals = corners.iter().map(normal).collect();
            }
            if reader.options.coloured {
                soup.tints = self.tints(reader, mesh, material, &corners)?;
            }
            let (name, mut own_role) = (material.map(|own| &*own.element.name), Role::Solid);
            if let Some(material) =
                material.filter(|_| reader.options.transparency == Transparency::Material)
            {
                let (opacity, texture) = materials::opacity(material);
                let uvs = || {
                    Ok(texture
                        .map(|own| materials::coordinates(mesh, own, &corners))
                        .unwrap_or_default())
                };
                soup.tints.iter_mut().for_each(|tint| tint.alpha = opacity.factor as f32);
                own_role = self.alphas.apply(reader, self.file, (name, opacity), uvs, &mut soup)?;
            }
            pots.add_part(&soup, [role, own_role], name);
        }
        Ok(pots)
    }

    /// The colour at some corners: the material's, times the corner's own, times a texture's.
    fn tints(
        &mut self,
        reader: &mut Reader,
        mesh: &Mesh,
        material: Option<&Material>,
        corners: &[usize],
    ) -> Parsed<Vec<CornerColour>> {
        let (colour, source) = material.map_or((Vec3::repeat(1.0), None), materials::base_colour);
        let tint = |&corner: &usize| {
            let mut tint =
                CornerColour::plain(colour.map(|own| if own.is_nan() { 1.0 } else { own }));
            // Vertex colours are in sRGB.
            if mesh.vertex_color.exists {
                let ufbx::Vec4 { x, y, z, .. } = mesh.vertex_color[corner];
                let own = Vec3::new(x, y, z).map(|own| if own < 1.0 { own.max(0.0) } else { 1.0 });
                tint.colour.component_mul_assign(&srgb::decode(own.cast()));
            }
            tint
        };
        let mut tints: Vec<_> = corners.iter().map(tint).collect();
        if let Some(source) = source {
            let texture =
                self.palette.place(reader, self.file, source.element.typed_id as usize)?;
            let uvs = materials::coordinates(mesh, source, corners);
            tints
                .iter_mut()
                .zip(uvs)
                .for_each(|(tint, uv)| *tint = CornerColour { texture, uv, ..*tint });
        }
        Ok(tints)
    }
}

/// A soup with a vertex for each corner of some faces, and the mesh's numbers for those corners.
fn soup(mesh: &Mesh, part: &MeshPart, morphs: &[Vec<[f32; 3]>]) -> (Soup, Vec<usize>) {
    let (mut soup, mut corners, mut ears) = (Soup::default(), Vec::new(), Vec::new());
    for face in part.face_indices.iter().map(|&face| mesh.faces[face as usize]) {
        let (first, begin, count) =
            (corners.len(), face.index_begin as usize, face.num_indices as usize);
        corners.extend(begin..begin + count);
        match count {
            0 | 1 => {}
            2 => soup.wires.push([first, first + 1]),
            _ => {
                soup.quads.extend((count == 4).then_some(soup.triangles.len()));
                ufbx::triangulate_face_vec(&mut ears, mesh, face);
                let ears = ears.as_chunks().0.iter();
                soup.triangles.extend(ears.map(|ear| ear.map(|at| first + at as usize - begin)));
            }
        }
    }
    let vertices = || corners.iter().map(|&corner| mesh.vertex_indices[corner] as usize);
    soup.positions = vertices().map(|vertex| vector(mesh.vertices[vertex])).collect();
    soup.morphs = morphs.iter().map(|morph| vertices().map(|at| morph[at]).collect()).collect();
    soup.joints_per_vertex = joints_per_vertex(mesh);
    if let Some(skin) = mesh.skin_deformers.first() {
        for vertex in vertices().map(|vertex| skin.vertices.get(vertex)) {
            let start = soup.influences.len();
            let weights = vertex.into_iter().flat_map(|own| {
                &skin.weights.as_ref()[own.weight_begin as usize..][..own.num_weights as usize]
            });
            let weights = weights.filter(|own| own.weight > 0.0 && own.weight < LARGEST);
            soup.influences.extend(
                weights.map(|own| Influence { slot: own.cluster_index + 1, weight: own.weight }),
            );
            soup.influences.resize(start + soup.joints_per_vertex, Influence::default());
            normalize(&mut soup.influences[start..]);
        }
    }
    (soup, corners)
}

fn joints_per_vertex(mesh: &Mesh) -> usize {
    mesh.skin_deformers.first().map_or(0, |skin| skin.max_weights_per_vertex.max(1))
}

/// For each morph target, the displacement of each of the mesh's vertices.
fn morphs(mesh: &Mesh) -> Vec<Vec<[f32; 3]>> {
    let morph = |BlendKeyframe { shape, .. }: &BlendKeyframe| {
        let mut shifts = vec![[0.0; 3]; mesh.num_vertices];
        for (index, (&vertex, &offset)) in
            shape.offset_vertices.iter().zip(&shape.position_offsets).enumerate()
        {
            let shift = vector(offset) * shape.offset_weights.get(index).copied().unwrap_or(1.0);
            if let Some(own) = shifts.get_mut(vertex as usize).filter(|_| shift.norm() < LARGEST) {
                *own = shift.cast().into();
            }
        }
        shifts
    };
    morph_targets(mesh).map(morph).collect()
}

fn skin(mesh: &Mesh) -> Parsed<Option<Skin>> {
    let Some(skin) = mesh.skin_deformers.first() else { return Ok(None) };
    let joint = |cluster: &ufbx::SkinCluster| {
        let bone = cluster.bone_node.as_ref().ok_or_else(|| damaged("a skin has lost a joint"))?;
        Ok((bone.element.typed_id as usize, finite(&cluster.geometry_to_bone)?))
    };
    Ok(Some(Skin { joints: skin.clusters.into_iter().map(joint).collect::<Parsed<_>>()? }))
}

fn finite(source: &ufbx::Matrix) -> Parsed<Mat4> {
    let matrix = Some(matrix(source)).filter(|own| own.iter().all(|number| number.abs() < LARGEST));
    matrix.ok_or_else(|| damaged("a matrix has a NaN, or a number too large to hold"))
}
