//! The smooth surfaces of all of a scene's instances.

use rayon::prelude::*;

use super::rest_shapes::{RestShape, RestShapes};
use super::surface_view::{SurfaceData, SurfaceView};
use crate::curves::kind::Kind;
use crate::curves::options::Options;
use crate::mesh::Surface;
use crate::scene::{InstanceId, Pose, Scene, View};

/// What is made once for a shot so that any frame can take its instances as smooth surfaces.
pub struct Surfaces {
    /// One for each rest shape. It is none for a shape without faces, and for all if no line needs a smooth surface.
    data: Vec<Option<SurfaceData>>,
    /// For each instance, its index in `moulds`.
    of_instance: Vec<usize>,
}

impl Surfaces {
    pub(in crate::curves) fn new(scene: &Scene, shapes: &RestShapes, options: &Options) -> Self {
        let surface_data = |&RestShape { shape, stretch, deforms, ref creases }: &RestShape| {
            (options.needs_surfaces() && shape.has_faces()).then(|| {
                let surface = Surface::new(&shape.topology, &shape.positions, creases);
                SurfaceData::new(scene, shape, surface, (!deforms).then_some(stretch), options)
            })
        };
        let data = shapes.shapes.par_iter().map(surface_data).collect();
        Self { data, of_instance: shapes.of_instance.clone() }
    }

    /// The surfaces that isophotes run on, so that shading agrees with those lines.
    pub fn for_shading(scene: &Scene, options: &Options) -> Self {
        let options = Options { kinds: vec![Kind::Isophote], ..options.clone() };
        Self::new(scene, &RestShapes::new(scene, &options), &options)
    }

    /// The surface of each instance in one frame, if it has one.
    pub fn surface_views<'s>(
        &'s self,
        scene: &'s Scene,
        pose: &Pose,
        view: &View,
    ) -> impl Iterator<Item = Option<SurfaceView<'s>>> {
        let surface_view = move |(instance, &index): (InstanceId, &usize)| {
            self.data[index].as_ref()?.surface_view(scene, instance, pose, view)
        };
        scene.instance_ids().zip(&self.of_instance).map(surface_view)
    }
}
