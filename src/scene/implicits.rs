//! Implicit surfaces and volumes, as parts of a scene.
//!
//! Each is an instance whose shape is a *proxy*: the farthest points that its surface reaches, with no edges. That gives it a
//! node, a size for the camera, and one face number by which its curves and its colour are known.

use std::sync::Arc;

use rayon::prelude::*;

use super::{CornerColour, InstanceDesc, InstanceId, Node, Pose, Role, Scene, Shape, srgb};
use crate::geom::{Rgb, Vec3};
use crate::implicit::{ImplicitFunction, ImplicitSurface, IsoMesh};
use crate::mesh::{FaceId, Topology};

/// The proxy is found at this many times, in cubes of this share of the field's box, and in this many directions.
const TIMES: usize = 16;
const COARSENESS: f64 = 1.0 / 64.0;
const DIRECTIONS: usize = 128;

/// A field at the time of a pose.
#[derive(Clone)]
pub struct PosedImplicit {
    pub instance: InstanceId,
    /// The one face of its proxy.
    pub face: FaceId,
    pub surface: Arc<ImplicitSurface>,
}

impl Scene {
    /// Adds a field on a node of its own, for a shot of this `duration`; unless it has no surface in all that time.
    pub fn add_implicit(
        &mut self,
        name: &str,
        field: ImplicitFunction,
        (role, colour): (Role, Rgb),
        duration: f64,
    ) -> Option<()> {
        let points = farthest(&field, duration)?;
        let mut shape = Shape::new(name.into(), Topology::of_points(points.len()), points);
        let tint = CornerColour { colour: srgb::decode(colour), ..CornerColour::WHITE };
        shape.attributes.colours = vec![[tint; 3]; shape.topology.faces().len()];
        shape.implicit = Some(field);
        let (node, number) = (self.nodes.len(), self.shapes.len());
        // A field is given in the world, whichever way up the model is.
        let placement = crate::scene::Placement::Matrix(self.world_from_file.transpose());
        self.nodes.push(Node { placement, ..Node::new(name.into()) });
        self.shapes.push(shape);
        self.add_instance(InstanceDesc { node, shape: number, role, ..InstanceDesc::default() });
        Some(())
    }

    /// Each field with its instance. They are the last of the instances.
    pub fn implicit_functions(&self) -> impl Iterator<Item = (InstanceId, &ImplicitFunction)> {
        let count = self
            .instance_ids()
            .rev()
            .take_while(|&id| self.implicit_function(id).is_some())
            .count();
        let ids = (self.instances.len() - count..self.instances.len())
            .map(|index| InstanceId(index as u32));
        ids.filter_map(|id| Some((id, self.implicit_function(id)?)))
    }

    pub fn implicit_function(&self, instance: InstanceId) -> Option<&ImplicitFunction> {
        self.shapes[self.instances[instance].shape].implicit.as_ref()
    }

    pub(super) fn posed_implicits(&self, time: f64) -> Vec<PosedImplicit> {
        let presence = |(instance, field): (InstanceId, &ImplicitFunction)| PosedImplicit {
            instance,
            face: self.instances[instance].face(0),
            surface: Arc::new(field.at(time)),
        };
        self.implicit_functions().map(presence).collect()
    }
}

impl Pose {
    /// The solid whose curves are known by a face.
    #[inline]
    pub fn implicit_surface(&self, face: FaceId) -> Option<&ImplicitSurface> {
        self.implicits.iter().find(|own| own.face == face).map(|own| &*own.surface)
    }

    /// Where a point of such a solid is in a `later` pose. Its surface has no points of its own, so they go along its normal.
    pub fn carry(&self, face: FaceId, point: &Vec3, later: &Self) -> Option<Vec3> {
        Some(
            point
                + (later.implicit_surface(face)?.settle(point)
                    - self.implicit_surface(face)?.settle(point)),
        )
    }
}

fn farthest(field: &ImplicitFunction, duration: f64) -> Option<Vec<Vec3>> {
    let skin = |step: usize, coarseness: f64| {
        let solid = field.at(duration * step as f64 / (TIMES - 1) as f64);
        IsoMesh::new(&solid, solid.cell.max(coarseness * solid.bounds.diagonal())).positions
    };
    let times = if field.is_animated() { TIMES } else { 1 };
    let reached = |coarseness| {
        (0..times).into_par_iter().flat_map_iter(|step| skin(step, coarseness)).collect::<Vec<_>>()
    };
    let points = [COARSENESS, 0.0].into_iter().map(reached).find(|points| !points.is_empty())?;
    let farthest = |step: usize| {
        // Along a golden spiral.
        let (height, turn) =
            (1.0 - (2 * step + 1) as f64 / DIRECTIONS as f64, step as f64 * 2.399_963);
        let way = (Vec3::new(turn.cos(), 0.0, turn.sin()) * (1.0 - height * height).sqrt())
            + Vec3::y() * height;
        points.iter().copied().max_by(|a, b| a.dot(&way).total_cmp(&b.dot(&way)))
    };
    (0..DIRECTIONS).map(farthest).collect()
}
