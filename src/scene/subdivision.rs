//! Replaces every shape of a scene by its subdivision.

use rayon::prelude::*;

use super::shape::{Cage, MeshAttributes};
use super::{CornerColour, Creasing, Scene, Shape};
use crate::geom::barycentric_coordinates;
use crate::mesh::{FaceId, FaceSides, ParametricSurface, Polygons, Stencils, VertexId};

/// The most levels of subdivision that are chosen automatically. Each level has four times the
/// triangles of the one before.
const MAX_AUTO_LEVELS: u32 = 4;

/// The triangle budget for choosing the number of subdivision levels automatically. The highest
/// level that keeps the scene within it is chosen, but never less than 1. This bounds the work in
/// each frame.
const MAX_AUTO_TRIANGLES: u64 = 160_000;

/// How the meshes of a scene are subdivided.
#[derive(Debug, Clone, Copy)]
pub struct Subdivision {
    /// The number of levels, or 0 to choose it from the scene's triangle count.
    pub levels: u32,
    /// Whether the subdivided vertices are moved onto the limit surface. That surface is then also
    /// stored, so that smooth contours can be found on it.
    pub to_limit: bool,
    /// The rule for which edges stay sharp.
    pub creasing: Creasing,
}

impl Scene {
    /// Subdivides every triangle mesh that has no parametric surface. Changes nothing, and returns
    /// the error, if `allow` refuses the number of triangles that the scene would have.
    pub fn subdivide<E>(
        &mut self,
        Subdivision { levels, to_limit, creasing }: Subdivision,
        allow: impl FnOnce(u64) -> Result<(), E>,
    ) -> Result<(), E> {
        // Instances share the subdivision of their shape, which takes its creases from the first.
        let mut angles = vec![Vec::new(); self.shapes.len()];
        for instance in self.instances.iter().rev() {
            angles[instance.shape] = self.crease_angles(instance, creasing.degrees);
        }
        let shapes = self.shapes.par_iter().zip(angles);
        let polygons: Vec<_> =
            shapes.map(|(shape, angles)| shape.polygons(creasing, &angles)).collect();
        let count = |levels: u32| -> u64 {
            let counts: Vec<_> =
                polygons.iter().map(|mesh| Some(mesh.as_ref()?.triangle_count(levels))).collect();
            self.instances
                .iter()
                .map(|instance| counts[instance.shape].unwrap_or(instance.faces.len() as u64))
                .sum()
        };
        let auto_levels = || {
            (2..=MAX_AUTO_LEVELS).rfind(|&levels| count(levels) <= MAX_AUTO_TRIANGLES).unwrap_or(1)
        };
        let levels = if levels == 0 { auto_levels() } else { levels };
        allow(count(levels))?;

        self.shapes.par_iter_mut().zip(polygons).for_each(|(shape, polygons)| {
            polygons.into_iter().for_each(|polygons| shape.refine(polygons, levels, to_limit));
        });
        self.rebuild_topology();
        Ok(())
    }
}

impl Shape {
    /// Returns the control polygons to subdivide, or `None` if the shape is not a triangle mesh or
    /// already has a parametric surface. `angles` are as for [`Self::creases`].
    fn polygons(&self, creasing: Creasing, angles: &[f64]) -> Option<Polygons> {
        (self.has_faces() && self.parametric.is_none()).then(|| {
            let (mesh, creases) = (
                (&self.topology, &self.positions[..]),
                self.creases(&self.positions, creasing, angles),
            );
            let marks = &self.attributes.marks;
            let is_border =
                |edge| self.is_material_border(edge) || marks.binary_search(&edge).is_ok();
            Polygons::new(mesh, &self.attributes.diagonals, &creases, is_border, creasing.degrees)
                .with_marks(&self.topology, marks)
        })
    }

    /// Replaces the mesh by its subdivision, and gives each new face the attributes of the face
    /// that it came from.
    fn refine(&mut self, polygons: Polygons, levels: u32, to_limit: bool) {
        let refined = polygons.subdivide(levels);
        let controls = Stencils::apply(&refined.levels, self.positions.clone());
        self.parametric = to_limit.then(|| ParametricSurface::limit(&refined, &controls));
        let positions = self
            .parametric
            .as_ref()
            .map(|parametric| parametric.surface_positions(&controls))
            .unwrap_or(controls);
        let materials =
            refined.sources.iter().filter_map(|face| self.attributes.materials.get(face.index()));
        // Each new corner takes the colour at the nearest point of the face that it came from.
        let refine = |colours: &[[CornerColour; 3]]| -> Vec<_> {
            let face = |(&old, new): (&FaceId, &[VertexId; 3])| {
                let colours = *colours.get(old.index())?;
                let triangle =
                    self.topology.corners(old).map(|corner| self.positions[corner.index()]);
                Some(new.map(|at| {
                    CornerColour::within(
                        colours,
                        &barycentric_coordinates(triangle, &positions[at.index()]),
                    )
                }))
            };
            refined.sources.iter().zip(refined.topology.faces()).filter_map(face).collect()
        };
        let is_single: Vec<_> =
            refined.sources.iter().map(|old| self.sides.is_single_sided(old.index())).collect();
        self.sides = FaceSides::new(&refined.topology, &positions, &is_single);
        let paired = refined
            .sources
            .iter()
            .filter_map(|face| self.attributes.has_back_face.get(face.index()));
        self.attributes = MeshAttributes {
            materials: materials.copied().collect(),
            colours: refine(&self.attributes.colours),
            back_colours: refine(&self.attributes.back_colours),
            back_emissions: refine(&self.attributes.back_emissions),
            emissions: refine(&self.attributes.emissions),
            painted: (self.attributes.painted.iter())
                .map(|(name, faces)| (name.clone(), refine(faces)))
                .collect(),
            marks: refined.marks,
            has_back_face: paired.copied().collect(),
            creases: Some(refined.creases),
            ..MeshAttributes::default()
        };
        if !self.velocities.is_empty() {
            self.velocities =
                Stencils::apply(&refined.levels, std::mem::take(&mut self.velocities));
        }
        self.topology = refined.topology;
        self.component_areas.take();
        let cage = Cage {
            positions: std::mem::replace(&mut self.positions, positions),
            levels: refined.levels,
        };
        self.cage =
            Some(cage).filter(|_| to_limit || self.is_morphed() || !self.influences.is_empty());
    }
}
