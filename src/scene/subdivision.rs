//! Replaces every shape of a scene by its subdivision.

use rayon::prelude::*;

use super::shape::{Cage, MeshAttributes};
use super::{CornerColour, Creasing, Scene, Shape};
use crate::geom::weights_in;
use crate::mesh::{FaceId, FaceSides, ParametricSurface, Polygons, Stencils, VertexId};

/// Left to choose, we take as many levels as these allow.
const MOST_LEVELS: u32 = 4;
const MOST_TRIANGLES: u64 = 160_000;

#[derive(Debug, Clone, Copy)]
pub struct Subdivision {
    /// At least 1; or 0 for as many as suit the scene.
    pub levels: u32,
    /// Whether it then goes on to its limit.
    pub to_limit: bool,
    /// The creases that it keeps.
    pub creasing: Creasing,
}

impl Scene {
    /// Does nothing if `allow` refuses the number of triangles that the scene would have.
    pub fn subdivide<E>(
        &mut self,
        Subdivision { levels, to_limit, creasing }: Subdivision,
        allow: impl FnOnce(u64) -> Result<(), E>,
    ) -> Result<(), E> {
        let polygons: Vec<_> =
            self.shapes.par_iter().map(|shape| shape.polygons(creasing)).collect();
        let count = |levels: u32| -> u64 {
            let counts: Vec<_> =
                polygons.iter().map(|own| own.as_ref().map(|own| own.triangles(levels))).collect();
            self.instances
                .iter()
                .map(|instance| counts[instance.shape].unwrap_or(instance.faces.len() as u64))
                .sum()
        };
        let suitable =
            || (2..=MOST_LEVELS).rfind(|&levels| count(levels) <= MOST_TRIANGLES).unwrap_or(1);
        let levels = if levels == 0 { suitable() } else { levels };
        allow(count(levels))?;

        self.shapes.par_iter_mut().zip(polygons).for_each(|(shape, polygons)| {
            polygons.into_iter().for_each(|polygons| shape.refine(polygons, levels, to_limit));
        });
        self.remount();
        Ok(())
    }
}

impl Shape {
    fn polygons(&self, creasing: Creasing) -> Option<Polygons> {
        (self.has_faces() && self.parametric.is_none()).then(|| {
            let (mesh, creases) =
                ((&self.topology, &self.positions[..]), self.creases(&self.positions, creasing));
            let is_border = |edge| self.parts_materials(edge);
            Polygons::new(mesh, &self.attributes.diagonals, &creases, is_border, creasing.degrees)
        })
    }

    fn refine(&mut self, polygons: Polygons, levels: u32, to_limit: bool) {
        let refined = polygons.refine(levels);
        let controls = Stencils::apply(&refined.levels, self.positions.clone());
        self.parametric = to_limit.then(|| ParametricSurface::limit(&refined, &controls));
        let positions =
            self.parametric.as_ref().map(|form| form.place(&controls)).unwrap_or(controls);
        let materials =
            refined.sources.iter().filter_map(|face| self.attributes.materials.get(face.index()));
        // Each new corner takes the colour of the old face where it is nearest to that.
        let refine = |tints: &[[CornerColour; 3]]| -> Vec<_> {
            let face = |(&old, new): (&FaceId, &[VertexId; 3])| {
                let tints = *tints.get(old.index())?;
                let triangle =
                    self.topology.corners(old).map(|corner| self.positions[corner.index()]);
                Some(new.map(|at| {
                    CornerColour::within(tints, &weights_in(triangle, &positions[at.index()]))
                }))
            };
            refined.sources.iter().zip(refined.topology.faces()).filter_map(face).collect()
        };
        let is_single: Vec<_> =
            refined.sources.iter().map(|old| self.sides.is_single(old.index())).collect();
        self.sides = FaceSides::new(&refined.topology, &positions, &is_single);
        let paired =
            refined.sources.iter().filter_map(|face| self.attributes.paired.get(face.index()));
        self.attributes = MeshAttributes {
            materials: materials.copied().collect(),
            colours: refine(&self.attributes.colours),
            back_colours: refine(&self.attributes.back_colours),
            back_emissions: refine(&self.attributes.back_emissions),
            emissions: refine(&self.attributes.emissions),
            paired: paired.copied().collect(),
            creases: Some(refined.creases),
            ..MeshAttributes::default()
        };
        self.topology = refined.topology;
        self.piece_areas.take();
        let cage = Cage {
            positions: std::mem::replace(&mut self.positions, positions),
            levels: refined.levels,
        };
        self.cage = Some(cage)
            .filter(|_| to_limit || !self.morphs.is_empty() || !self.influences.is_empty());
    }
}
