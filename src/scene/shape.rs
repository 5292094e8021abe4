//! A welded mesh at rest, what deforms it, and which of its edges are special.

use std::collections::BTreeMap;
use std::slice::ChunksExact;
use std::sync::OnceLock;

use serde::Deserialize;

use super::{CornerColour, Normals, VertexCache};
use crate::geom::Vec3;
use crate::implicit::ImplicitFunction;
use crate::mesh::{
    self, Components, Defects, EdgeId, FaceId, FaceSides, ParametricSurface, Stencils, Topology,
};

/// A mesh counts as a low-polygon model if more than this fraction of its edges bend by more than
/// the crease angle. Most such edges are facets of a surface that is meant to be smooth.
const LOW_POLY_SHARP_EDGE_FRACTION: f64 = 0.125;

/// A mesh counts as flat-shaded if the file's normals differ across more than this fraction of the
/// edges whose faces are not nearly coplanar. Such normals do not tell which edges are creases.
const FLAT_SHADED_SPLIT_FRACTION: f64 = 0.9;

/// An edge counts as bent, in the test for flat shading, if its faces turn by more than this angle.
/// Flatter edges have nearly equal normals under any shading.
const MIN_BEND_DEGREES: f64 = 2.0;

/// A welded mesh at rest in its own space, which any number of instances may place.
///
/// A shape is a triangle mesh, a set of edges with no faces, or a set of points that marks the
/// extent of an implicit surface. Its vertex, edge and face ids count from 0 in each shape.
#[derive(Debug, Clone)]
pub struct Shape {
    pub name: String,
    /// The names of the shape's materials, which [`MeshAttributes::materials`] indexes.
    pub materials: Vec<String>,
    pub topology: Topology,
    /// The rest position of each vertex, indexed by `VertexId`.
    pub positions: Vec<Vec3>,
    /// For each morph target, the displacement of each vertex. For a subdivided shape, these are
    /// the vertices of the control mesh in `cage`.
    pub morphs: Vec<Vec<[f32; 3]>>,
    /// The positions of the vertices in each frame, if those were recorded. The shape then has no
    /// morph targets.
    pub vertex_cache: Option<VertexCache>,
    /// The velocity of each vertex in the last frame before the topology changes, in the shape's
    /// units a second. Empty if it is not known.
    pub velocities: Vec<Vec3>,
    /// The skinning joints and weights, vertex by vertex, with an equal number for each vertex.
    /// Empty if the shape cannot be skinned.
    pub influences: Vec<Influence>,
    /// For each entry of `influences`, an offset that is added to the vertex's position before that
    /// joint's matrix is applied. The offsets keep a vertex that was inserted within a triangle on
    /// that triangle as the joints move. Empty if no vertex was inserted.
    pub influence_offsets: Vec<[f32; 3]>,
    /// The control mesh of a subdivided shape that can deform or has a limit surface.
    pub cage: Option<Cage>,
    /// The smooth surface that the mesh approximates, if contours are to be found on that surface.
    pub parametric: Option<ParametricSurface>,
    pub attributes: MeshAttributes,
    /// Which faces are single-sided.
    pub sides: FaceSides,
    /// The parts of the shape whose faces were cut along the outline of an alpha texture, to remove
    /// what is transparent.
    pub cut_outs: Vec<CutOut>,
    /// The defects of the file's mesh that were repaired on import.
    pub repaired: Defects,
    /// The function of the implicit surface that this shape stands for, or `None` for any other
    /// shape. The vertices of such a shape only mark the surface's extent.
    pub implicit: Option<ImplicitFunction>,
    /// For each face, twice the area of its connected component. Computed on first use.
    pub(super) component_areas: OnceLock<Vec<f32>>,
}

/// A part of a shape whose faces were cut along the outline of an alpha texture, to remove what is
/// transparent.
#[derive(Debug, Clone)]
pub struct CutOut {
    pub material: String,
    /// The mean side of a texel of the alpha texture, in the shape's units.
    pub texel_length: f64,
}

/// The control mesh of a subdivided shape. It is morphed and skinned, and then subdivided.
#[derive(Debug, Clone)]
pub struct Cage {
    /// The rest position of each control vertex.
    pub positions: Vec<Vec3>,
    /// The stencils of each level of subdivision, from the coarsest to the finest.
    pub levels: Vec<Stencils>,
}

/// The materials, colours, normals and marked edges of a shape. Lists for faces are indexed by the
/// shape's `FaceId`, and lists of edges are sorted.
#[derive(Debug, Default, Clone)]
pub struct MeshAttributes {
    /// For each face, its material's index in [`Shape::materials`]. An index past the end means no
    /// material, and an empty list means that every index is 0.
    pub materials: Vec<u32>,
    /// The base colours at each face's corners. Empty if colours were not read.
    pub colours: Vec<[CornerColour; 3]>,
    /// The emitted light at each face's corners. Empty if no face emits light.
    pub emissions: Vec<[CornerColour; 3]>,
    /// The base colours of each face as seen from behind. Empty unless `has_back_face` is true for
    /// some face.
    pub back_colours: Vec<[CornerColour; 3]>,
    /// The emitted light of each face as seen from behind. Empty unless `has_back_face` is true for
    /// some face.
    pub back_emissions: Vec<[CornerColour; 3]>,
    pub normals: Normals,
    /// The values at each face's corners of each [painted](super::painted) channel, by its name.
    pub painted: BTreeMap<String, Vec<[CornerColour; 3]>>,
    /// The edges that the artist has marked to be drawn.
    pub marks: Vec<EdgeId>,
    /// For each face, whether the file has a second face back to back with it. Empty if the file
    /// has no such pair.
    pub has_back_face: Vec<bool>,
    /// The edges across which the file's normals differ, or `None` if no normals were read.
    pub split_normal_edges: Option<Vec<EdgeId>>,
    /// The edges that cut the file's quads in two.
    pub diagonals: Vec<EdgeId>,
    /// The edges that subdivision kept sharp, or `None` if the shape is not subdivided.
    pub creases: Option<Vec<EdgeId>>,
}

/// The skinning weight of one joint on one vertex. A vertex's weights add up to 1.
#[derive(Debug, Clone, Copy, Default)]
pub struct Influence {
    /// The matrix that moves the vertex: 0 for the instance's node, or else 1 plus the joint's
    /// index in the skin.
    pub slot: u32,
    pub weight: f64,
}

/// The rule that decides which edges are creases.
#[derive(Debug, Clone, Copy)]
pub struct Creasing {
    pub by: CreasesBy,
    /// The crease angle: an edge is sharp if the normals of its faces differ by more than this.
    pub degrees: f64,
}

/// Whether creases are found by the angle between faces or by the model file's split normals.
#[derive(Debug, Default, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum CreasesBy {
    /// Edges that bend by more than the crease angle are creases. In a low-polygon model, where
    /// many edges do, the file's normals must also differ across the edge.
    #[default]
    Auto,
    /// Every edge that bends by more than the crease angle is a crease.
    Angle,
    /// Edges with split normals are creases. A mesh that has no normals, or is flat-shaded, uses
    /// the crease angle instead.
    Normals,
}

impl Influence {
    /// The sole influence on a vertex that has no skin: its instance's node moves it.
    pub const UNSKINNED: Self = Self { slot: 0, weight: 1.0 };
}

impl Shape {
    /// Creates a shape with no materials, attributes, morph targets or influences.
    pub fn new(name: String, topology: Topology, positions: Vec<Vec3>) -> Self {
        let (materials, morphs, influences, attributes, sides, cut_outs, repaired) =
            Default::default();
        Self {
            name,
            materials,
            topology,
            positions,
            morphs,
            vertex_cache: None,
            velocities: Vec::new(),
            influences,
            influence_offsets: Vec::new(),
            cage: None,
            parametric: None,
            attributes,
            sides,
            cut_outs,
            component_areas: OnceLock::new(),
            repaired,
            implicit: None,
        }
    }

    /// Returns whether the shape is a triangle mesh, and neither a set of edges with no faces nor a
    /// placeholder for an implicit surface or the ground.
    pub fn has_faces(&self) -> bool {
        self.topology.edge_count() > 0 && !self.is_loose()
    }

    /// Returns whether the weights of its node can move the shape's vertices.
    pub fn is_morphed(&self) -> bool {
        !self.morphs.is_empty() || self.vertex_cache.is_some()
    }

    /// Returns whether the shape is made of loose lines, which are edges with no faces.
    pub fn is_loose(&self) -> bool {
        self.topology.edge_count() > 0 && self.topology.is_loose(EdgeId(0))
    }

    /// Returns the skinning joints and weights of each vertex in turn. For a subdivided shape,
    /// these are the vertices of the control mesh. The iterator is empty if the shape cannot be
    /// skinned.
    #[inline]
    pub fn influences_by_vertex(&self) -> ChunksExact<'_, Influence> {
        let vertices = self.cage.as_ref().map_or(&self.positions, |cage| &cage.positions).len();
        let per_vertex = self.influences.len() / vertices.max(1);
        self.influences.chunks_exact(per_vertex.max(1))
    }

    /// Returns the name of a face's material, or `None` if the face has no material.
    pub fn material(&self, face: FaceId) -> Option<&str> {
        let index = self.attributes.materials.get(face.index()).map_or(0, |&index| index as usize);
        self.materials.get(index).map(String::as_str)
    }

    /// Returns twice the rest area of the connected component that a face is in.
    pub fn component_area(&self, face: usize) -> f64 {
        let measure = || {
            let Components { of_face, areas, .. } =
                Components::new(&self.topology, &self.positions);
            of_face.iter().map(|&component| areas[component as usize] as f32).collect()
        };
        self.component_areas.get_or_init(measure)[face].into()
    }

    /// Returns whether the faces at an edge have more than one material.
    pub fn is_material_border(&self, edge: EdgeId) -> bool {
        let mut materials = self
            .topology
            .edge_faces(edge)
            .iter()
            .map(|edge_face| self.attributes.materials.get(edge_face.face().index()));
        materials.next().is_some_and(|first| materials.any(|other| other != first))
    }

    /// Returns the shape's crease edges, sorted, when its vertices are at `positions`. `angles` is
    /// empty, or has a crease angle for each face in place of that of `creasing`. An edge takes the
    /// greatest angle of its faces.
    pub fn creases(&self, positions: &[Vec3], creasing: Creasing, angles: &[f64]) -> Vec<EdgeId> {
        if angles.is_empty() {
            return self.creases_at_one_angle(positions, creasing);
        }
        let mut distinct = angles.to_vec();
        distinct.sort_by(f64::total_cmp);
        distinct.dedup();
        let angle = |edge: EdgeId| {
            let faces = self.topology.edge_faces(edge).iter();
            faces.map(|edge_face| angles[edge_face.face()]).fold(0.0, f64::max)
        };
        let at_angle = |degrees: f64| {
            // An angle that a rule gives is meant as it is, whatever the file's normals say.
            let by = if degrees == creasing.degrees { creasing.by } else { CreasesBy::Angle };
            let creases = self.creases_at_one_angle(positions, Creasing { by, degrees });
            creases.into_iter().filter(move |&edge| angle(edge) == degrees)
        };
        let mut creases: Vec<_> = distinct.into_iter().flat_map(at_angle).collect();
        creases.sort_unstable();
        creases
    }

    fn creases_at_one_angle(
        &self,
        positions: &[Vec3],
        Creasing { by, degrees }: Creasing,
    ) -> Vec<EdgeId> {
        let bent = |degrees| mesh::creases(&self.topology, positions, degrees);
        match (&self.attributes.creases, &self.attributes.split_normal_edges, by) {
            (Some(kept), ..) => kept.clone(),
            (_, Some(split), CreasesBy::Normals) => {
                let bent_edges = bent(MIN_BEND_DEGREES);
                let count =
                    bent_edges.iter().filter(|edge| split.binary_search(edge).is_ok()).count();
                if count as f64 > FLAT_SHADED_SPLIT_FRACTION * bent_edges.len() as f64 {
                    bent(degrees)
                } else {
                    split.clone()
                }
            }
            (_, Some(split), CreasesBy::Auto) => {
                let mut sharp = bent(degrees);
                if sharp.len() as f64
                    > LOW_POLY_SHARP_EDGE_FRACTION * self.topology.edge_count() as f64
                {
                    sharp.retain(|edge| split.binary_search(edge).is_ok());
                }
                sharp
            }
            _ => bent(degrees),
        }
    }
}
