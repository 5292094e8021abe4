//! Creases, by dihedral angle. They are chosen once, with no skin or morph applied, so none
//! flickers as a joint bends.

use super::{Curve, Kind, Options};
use crate::geom::linear_part;
use crate::mesh::{self, EdgeId};
use crate::scene::Scene;

#[derive(Default)]
pub struct Creases(Vec<EdgeId>);

impl Creases {
    /// None, unless `options` ask for them.
    pub fn new(scene: &Scene, options: &Options) -> Self {
        if !options.kinds.contains(&Kind::Crease) {
            return Self::default();
        }
        let mut at_rest = scene.skeleton(None, 0.0);
        at_rest.visible.fill(true);
        let mut edges = Vec::new();
        for instance in &scene.instances {
            let shape = &scene.shapes[instance.shape];
            // A node's uneven scale changes the angles, unless it flattens the mesh altogether.
            let axes = linear_part(&scene.matrices(instance, &at_rest)[0]);
            let scaled = instance.skin.is_none() && axes.is_invertible();
            let positions: Vec<_> =
                shape.positions.iter().map(|p| if scaled { axes * p } else { *p }).collect();
            let sharp = mesh::creases(&shape.topology, &positions, options.crease_angle_degrees);
            edges.extend(sharp.into_iter().map(|edge| instance.edge(edge)));
        }
        Self(edges)
    }

    pub fn add_to(&self, curves: &mut Vec<Curve>) {
        curves.extend(self.0.iter().map(|&edge| Curve { edge, kind: Kind::Crease, weight: 0 }));
    }
}
