//! A welded mesh at rest, what deforms it, and which of its edges are special.

use std::sync::OnceLock;

use serde::Deserialize;

use super::{CornerColour, Normals};
use crate::geom::Vec3;
use crate::implicit::ImplicitFunction;
use crate::mesh::{
    self, Components, Defects, EdgeId, FaceId, FaceSides, ParametricSurface, Stencils, Topology,
};

/// A skin is a low-polygon character if more than this share of its edges pass the crease angle.
const FACETED: f64 = 0.125;

/// A mesh is shaded flat if its normals are split at more than this share of its edges that bend at all.
const FLAT_SHADED: f64 = 0.9;
const SLIGHT_DEGREES: f64 = 2.0;

#[derive(Debug)]
pub struct Shape {
    pub name: String,
    /// The names of its materials.
    pub materials: Vec<String>,
    pub topology: Topology,
    pub positions: Vec<Vec3>,
    /// For each morph target, the displacement of each vertex; of the cage, if there is one.
    pub morphs: Vec<Vec<[f32; 3]>>,
    /// The same number for each such vertex; none if the shape cannot be skinned.
    pub influences: Vec<Influence>,
    /// For each influence, how far from its vertex the point is that the joint carries. They keep the vertices that were
    /// cut from a triangle in that triangle as it bends. The list is empty if none was.
    pub influence_offsets: Vec<[f32; 3]>,
    /// Of a shape that is subdivided, and can deform or has a form.
    pub cage: Option<Cage>,
    /// The true surface, if contours are to be found on that.
    pub parametric: Option<ParametricSurface>,
    pub attributes: MeshAttributes,
    pub sides: FaceSides,
    pub cut_outs: Vec<CutOut>,
    /// The defects that the file's mesh had, and this has not.
    pub repaired: Defects,
    /// The implicit surface that it is the proxy of, if any.
    pub implicit: Option<ImplicitFunction>,
    /// For each face, twice the area of its piece, once that has been needed.
    pub(super) piece_areas: OnceLock<Vec<f32>>,
}

/// A part of a shape that was trimmed to the alpha of a texture.
#[derive(Debug, Clone)]
pub struct CutOut {
    pub material: String,
    /// The mean side of a texel of that alpha, in the shape's units.
    pub texel_length: f64,
}

/// The mesh that is deformed before it is subdivided.
#[derive(Debug)]
pub struct Cage {
    pub positions: Vec<Vec3>,
    pub levels: Vec<Stencils>,
}

/// What is known of a shape's faces and edges besides their places. Edges are in order.
#[derive(Debug, Default)]
pub struct MeshAttributes {
    /// For each face, its place in [`Shape::materials`], or a later one if it has none. Empty if all are 0.
    pub materials: Vec<u32>,
    /// The colours at each face's corners, if they were read.
    pub colours: Vec<[CornerColour; 3]>,
    /// The light that each face's corners give off, if any do.
    pub emissions: Vec<[CornerColour; 3]>,
    /// The same two for each face as it is seen from behind, if any face is `paired`.
    pub back_colours: Vec<[CornerColour; 3]>,
    pub back_emissions: Vec<[CornerColour; 3]>,
    pub normals: Normals,
    /// Whether the file has another face back to back with each face. Empty if it has none.
    pub paired: Vec<bool>,
    /// Where the file's normals differ from one face to the next, if it has any and they were read.
    pub split: Option<Vec<EdgeId>>,
    /// The edges that cut the file's quads in two.
    pub diagonals: Vec<EdgeId>,
    /// Those that subdivision kept sharp, if it is subdivided.
    pub creases: Option<Vec<EdgeId>>,
}

/// The pull of one joint on one vertex. A vertex's weights add up to 1.
#[derive(Debug, Clone, Copy, Default)]
pub struct Influence {
    /// 0 for the instance's own node, otherwise one more than the joint's place in the skin.
    pub slot: u32,
    pub weight: f64,
}

/// Which edges are creases.
#[derive(Debug, Clone, Copy)]
pub struct Creasing {
    pub by: CreasesBy,
    pub degrees: f64,
}

#[derive(Debug, Default, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum CreasesBy {
    /// By angle; but in a low-polygon skin, only where its normals are split too.
    #[default]
    Auto,
    Angle,
    /// By angle only in a mesh that has no normals, or is shaded flat.
    Normals,
}

impl Shape {
    pub fn new(name: String, topology: Topology, positions: Vec<Vec3>) -> Self {
        let (materials, morphs, influences, attributes, sides, cut_outs, repaired, piece_areas) =
            Default::default();
        Self {
            name,
            materials,
            topology,
            positions,
            morphs,
            influences,
            influence_offsets: Vec::new(),
            cage: None,
            parametric: None,
            attributes,
            sides,
            cut_outs,
            piece_areas,
            repaired,
            implicit: None,
        }
    }

    /// Whether it is a mesh of triangles, and neither loose lines nor the proxy of an implicit surface.
    pub fn has_faces(&self) -> bool {
        self.implicit.is_none() && !self.is_loose()
    }

    /// Whether it is made of loose lines.
    pub fn is_loose(&self) -> bool {
        self.topology.edge_count() > 0 && self.topology.is_loose(EdgeId(0))
    }

    /// The name of a face's material, if it has one.
    pub fn material(&self, face: FaceId) -> Option<&str> {
        let index = self.attributes.materials.get(face.index()).map_or(0, |&index| index as usize);
        self.materials.get(index).map(String::as_str)
    }

    /// Twice the area of the connected piece that a face is in.
    pub fn piece_area(&self, face: usize) -> f64 {
        let measure = || {
            let Components { of_face, areas, .. } =
                Components::new(&self.topology, &self.positions);
            of_face.iter().map(|&piece| areas[piece as usize] as f32).collect()
        };
        self.piece_areas.get_or_init(measure)[face].into()
    }

    /// Whether an edge has faces of more than one material.
    pub fn parts_materials(&self, edge: EdgeId) -> bool {
        let mut materials = self
            .topology
            .edge_faces(edge)
            .iter()
            .map(|edge_face| self.attributes.materials.get(edge_face.face().index()));
        materials.next().is_some_and(|first| materials.any(|other| other != first))
    }

    /// Its creases, in order, when its vertices are at `positions`.
    pub fn creases(&self, positions: &[Vec3], Creasing { by, degrees }: Creasing) -> Vec<EdgeId> {
        let bent = |degrees| mesh::creases(&self.topology, positions, degrees);
        match (&self.attributes.creases, &self.attributes.split, by) {
            (Some(kept), ..) => kept.clone(),
            (_, Some(split), CreasesBy::Normals) => {
                let slight = bent(SLIGHT_DEGREES);
                let count = slight.iter().filter(|edge| split.binary_search(edge).is_ok()).count();
                if count as f64 > FLAT_SHADED * slight.len() as f64 {
                    bent(degrees)
                } else {
                    split.clone()
                }
            }
            (_, Some(split), CreasesBy::Auto) => {
                let mut sharp = bent(degrees);
                if sharp.len() as f64 > FACETED * self.topology.edge_count() as f64 {
                    sharp.retain(|edge| split.binary_search(edge).is_ok());
                }
                sharp
            }
            _ => bent(degrees),
        }
    }
}
