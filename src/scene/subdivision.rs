//! Replaces every shape of a scene by its subdivision.

use rayon::prelude::*;

use super::shape::{Cage, Marks};
use super::{Creasing, Instance, Mount, Scene, Shape, Tint};
use crate::geom::weights_in;
use crate::mesh::{Polygons, Stencils, Topology};

#[derive(Debug, Clone, Copy)]
pub struct Subdivision {
    /// At least 1.
    pub levels: u32,
    /// The creases that it keeps.
    pub creasing: Creasing,
}

impl Scene {
    /// Does nothing if `allow` refuses the number of triangles that the scene would have.
    pub fn subdivide<E>(
        &mut self,
        Subdivision { levels, creasing }: Subdivision,
        allow: impl FnOnce(u64) -> Result<(), E>,
    ) -> Result<(), E> {
        let polygons: Vec<_> =
            self.shapes.par_iter().map(|shape| shape.polygons(creasing)).collect();
        let counts: Vec<_> =
            polygons.iter().map(|own| own.as_ref().map(|own| own.triangles(levels))).collect();
        let count =
            |instance: &Instance| counts[instance.shape].unwrap_or(instance.faces.len() as u64);
        allow(self.instances.iter().map(count).sum())?;

        self.shapes.par_iter_mut().zip(polygons).for_each(|(shape, polygons)| {
            polygons.into_iter().for_each(|polygons| shape.refine(polygons, levels));
        });
        (self.topology, self.glass) = (Topology::new(0, Vec::new()), Vec::new());
        for Instance { node, shape, skin, offset, role, .. } in std::mem::take(&mut self.instances)
        {
            self.add_instance(Mount { node, shape, skin, offset, role });
        }
        Ok(())
    }
}

impl Shape {
    fn polygons(&self, creasing: Creasing) -> Option<Polygons> {
        (!self.is_wire()).then(|| {
            let (mesh, creases) =
                ((&self.topology, &self.positions[..]), self.creases(&self.positions, creasing));
            let is_border = |edge| self.parts_materials(edge);
            Polygons::new(mesh, &self.marks.diagonals, &creases, is_border, creasing.degrees)
        })
    }

    fn refine(&mut self, polygons: Polygons, levels: u32) {
        let refined = polygons.refine(levels);
        let positions = Stencils::apply(&refined.levels, self.positions.clone());
        let materials =
            refined.sources.iter().filter_map(|face| self.marks.materials.get(face.index()));
        // Each new corner takes the colour of the old face where it is nearest to that.
        let tints =
            refined.sources.iter().zip(refined.topology.faces()).filter_map(|(&old, new)| {
                let tints = *self.marks.tints.get(old.index())?;
                let triangle =
                    self.topology.corners(old).map(|corner| self.positions[corner.index()]);
                Some(
                    new.map(|at| {
                        Tint::within(tints, &weights_in(triangle, &positions[at.index()]))
                    }),
                )
            });
        self.marks = Marks {
            materials: materials.copied().collect(),
            tints: tints.collect(),
            creases: Some(refined.creases),
            ..Marks::default()
        };
        self.topology = refined.topology;
        let cage = Cage {
            positions: std::mem::replace(&mut self.positions, positions),
            levels: refined.levels,
        };
        self.cage = Some(cage).filter(|_| !self.morphs.is_empty() || !self.influences.is_empty());
    }
}
