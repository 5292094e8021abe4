//! Groups the parts of a mesh into soups by role, and welds each soup into a [`Shape`].

use std::collections::BTreeMap;

use super::attributes::{face_sides, mesh_attributes, parametric_surface};
use super::soup::Soup;
use crate::geom::Bounds;
use crate::mesh::{Topology, VertexId};
use crate::mesh::{repair, weld};
use crate::scene::{Role, Scene, Shape};

/// Coincident vertices are welded only if they deform alike. Their skin weights may differ by this
/// much, and their morph displacements by this fraction of the mesh's bounding-box diagonal.
const WELD_MOTION_TOLERANCE: f64 = 1e-5;

/// Mesh repair joins a vertex to an edge that it lies on only if the two deform alike. Each of the
/// vertex's skin weights must be within this of the weight interpolated along the edge.
const ON_EDGE_WEIGHT_TOLERANCE: f64 = 0.02;

/// Mesh repair joins a vertex to an edge that it lies on only if the two deform alike. The vertex's
/// morph displacements may differ from those interpolated along the edge by this fraction of the
/// mesh's bounding-box diagonal.
const ON_EDGE_MORPH_FRACTION: f64 = 1e-3;

/// The unwelded geometry of one of a file's meshes, grouped by how it is drawn (solid, glass, decal
/// or undrawn occluder) and by kind (faces, patches or lines). Each group is later welded into a
/// mesh of its own.
#[derive(Default)]
pub struct SoupsByRole(BTreeMap<(Role, PrimitiveKind), MergedSoup>);

/// The unwelded geometry of several parts of a mesh, with the names that its per-triangle material
/// indices refer to.
#[derive(Default)]
struct MergedSoup {
    soup: Soup,
    material_names: Vec<String>,
}

/// A welded mesh that was added to a scene, with how its instances are to be drawn: as solid, as
/// glass, as a decal, or as an undrawn occluder.
#[derive(Clone, Copy)]
pub struct ShapeWithRole {
    /// The index into the scene's shapes.
    pub shape: usize,
    pub role: Role,
}

/// The kinds of geometry that are always welded into separate meshes, even if the file has them in
/// one.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum PrimitiveKind {
    Faces,
    Patches,
    LooseLines,
}

impl SoupsByRole {
    /// Merges the unwelded geometry `part` with the earlier parts that are drawn the same way
    /// (`role`: solid, glass, decal or undrawn occluder). Every part must have the same number of
    /// morph targets and of joints per vertex.
    pub fn add(&mut self, part: &Soup, role: Role, material: Option<&str>) {
        if !part.triangles.is_empty() {
            let kind = if part.patch_domains.is_empty() {
                PrimitiveKind::Faces
            } else {
                PrimitiveKind::Patches
            };
            let (soup, material) = self.soup_for((role, kind), material);
            soup.patch_domains.extend_from_slice(&part.patch_domains);
            let triangles = soup.append_vertices(part, &part.triangles);
            soup.quads.extend(part.quads.iter().map(|first| first + soup.triangles.len()));
            soup.single_sided.extend(&part.single_sided);
            soup.cut_outs.extend_from_slice(&part.cut_outs);
            soup.triangles.extend(triangles);
            soup.single_sided.resize(soup.triangles.len(), false);
            soup.materials.resize(soup.triangles.len(), material);
        }
        if !part.loose_lines.is_empty() && role != Role::Holdout {
            let (soup, _) = self.soup_for((Role::Solid, PrimitiveKind::LooseLines), material);
            let loose_lines = soup.append_vertices(part, &part.loose_lines);
            soup.loose_lines.extend(loose_lines);
        }
    }

    /// Adds the unwelded geometry `part`, and decides how it is drawn. A see-through
    /// `material_role` (glass or a decal) takes precedence over `selected_role`, the user's choice.
    /// A see-through part hides nothing, so it is dropped if the user chose it as a holdout (an
    /// undrawn occluder).
    pub fn add_part(
        &mut self,
        part: &Soup,
        selected_role: Role,
        material_role: Role,
        material: Option<&str>,
    ) {
        if !(material_role.is_clear() && selected_role == Role::Holdout) {
            self.add(
                part,
                if material_role.is_clear() { material_role } else { selected_role },
                material,
            );
        }
    }

    /// Welds each group of merged geometry into a mesh called `name`, adds it to `scene`, and
    /// returns the meshes' indices with how each is drawn. Cracks up to `max_crack_fraction` of a
    /// mesh's bounding-box diagonal wide are closed.
    pub fn into_shapes(
        self,
        name: &str,
        max_crack_fraction: f64,
        scene: &mut Scene,
    ) -> Vec<ShapeWithRole> {
        let add_shape = |((role, _), MergedSoup { soup, material_names })| {
            scene.shapes.push(soup.weld(name, max_crack_fraction, material_names));
            ShapeWithRole { shape: scene.shapes.len() - 1, role }
        };
        self.0.into_iter().map(add_shape).collect()
    }

    /// Returns the geometry collected so far under `key`, and the index of `material` among its
    /// material names, adding either if it is new. The index is `u32::MAX` for no material.
    fn soup_for(&mut self, key: (Role, PrimitiveKind), material: Option<&str>) -> (&mut Soup, u32) {
        let MergedSoup { soup, material_names: materials } = self.0.entry(key).or_default();
        let index = material.map(|name| {
            materials.iter().position(|known| known == name).unwrap_or_else(|| {
                materials.push(name.into());
                materials.len() - 1
            })
        });
        (soup, index.map_or(u32::MAX, |index| index as u32))
    }
}

impl Soup {
    /// Welds the vertices that coincide and deform alike under skinning and morphs, repairs the
    /// mesh, and returns it. Repair closes cracks up to `max_crack_fraction` of the bounding-box
    /// diagonal wide.
    fn weld(self, name: &str, max_crack_fraction: f64, materials: Vec<String>) -> Shape {
        let diagonal = Bounds::from_points(&self.positions).diagonal();
        let move_together = |a, b| {
            self.motions_cancel(
                &[(a, 1.0), (b, -1.0)],
                WELD_MOTION_TOLERANCE,
                WELD_MOTION_TOLERANCE * diagonal,
            )
        };
        let welding = weld(&self.positions, move_together);
        let sources = || welding.sources.iter().copied();
        let positions: Vec<_> = sources().map(|vertex| self.positions[vertex]).collect();
        let moves_with_edge = |[a, b]: [VertexId; 2], t: f64, vertex: VertexId| {
            let terms = [(a, 1.0 - t), (b, t), (vertex, -1.0)];
            let terms =
                terms.map(|(vertex, coefficient)| (welding.sources[vertex.index()], coefficient));
            self.motions_cancel(&terms, ON_EDGE_WEIGHT_TOLERANCE, ON_EDGE_MORPH_FRACTION * diagonal)
        };
        let mut shape = if self.loose_lines.is_empty() {
            let faces = self.triangles.iter().map(|corners| corners.map(|v| welding.welded[v]));
            // No cracks are sewn between NURBS patches. They are tessellated to fit each other, and
            // sewing would move their faces off the surface.
            let crack_width =
                if self.patch_domains.is_empty() { max_crack_fraction * diagonal } else { 0.0 };
            let repaired =
                repair(&positions, &faces.collect::<Vec<_>>(), crack_width, &moves_with_edge);
            let sewn = |&vertex: &VertexId| {
                repaired.joined_vertices.as_ref().map_or(vertex, |joined| joined[vertex.index()])
            };
            let attributes = mesh_attributes(
                &self,
                &Vec::from_iter(welding.welded.iter().map(sewn)),
                &positions,
                &repaired,
            );
            let sides = face_sides(&self, &positions, &repaired, &attributes);
            let parametric = parametric_surface(&self, &positions, &repaired, &attributes);
            let mut shape = Shape::new(name.into(), repaired.topology, positions);
            (shape.parametric, shape.attributes) = (parametric, attributes);
            (shape.sides, shape.repaired) = (sides, repaired.defects);
            shape
        } else {
            let loose_lines = self.loose_lines.iter().map(|ends| ends.map(|v| welding.welded[v]));
            let topology = Topology::of_loose_lines(positions.len(), loose_lines.collect());
            let mut shape = Shape::new(name.into(), topology, positions);
            for (name, values) in &self.painted {
                let value = |vertex: VertexId| values[welding.sources[vertex.index()]];
                let faces = shape.topology.faces().iter().map(|corners| corners.map(value));
                shape.attributes.painted.insert(name.clone(), faces.collect());
            }
            shape
        };
        shape.morphs =
            self.morphs.iter().map(|morph| sources().map(|v| morph[v]).collect()).collect();
        shape.influences = sources().flat_map(|v| self.influences_of(v)).copied().collect();
        let influence_indices = sources().flat_map(|vertex| self.influence_range(vertex));
        shape.influence_offsets = influence_indices
            .filter_map(|index| self.influence_offsets.get(index).copied())
            .collect();
        (shape.materials, shape.cut_outs) = (materials, self.cut_outs);
        shape
    }
}
