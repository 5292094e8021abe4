//! Implicit surfaces and volumes, as parts of a scene.
//!
//! Each is an instance whose shape is a *proxy*: the extreme points that the surface reaches during
//! the shot, with no edges. The proxy gives the surface a node, a size for framing the camera, and
//! one face id that identifies its curves and its colour.

use rayon::prelude::*;

use super::{CornerColour, InstanceDesc, InstanceId, Node, Placement, Role, Scene, Shape, srgb};
use crate::geom::{Rgb, Vec3};
use crate::implicit::{ImplicitFunction, IsoMesh};
use crate::mesh::Topology;

/// An animated implicit surface is meshed at this many evenly spaced times, to find the extent that
/// it covers over the whole animation.
const PROXY_TIME_SAMPLES: usize = 16;

/// An implicit surface is meshed once to find its extent. This is the cell size of that mesh, as a
/// fraction of the diagonal of the function's bounds. A coarse mesh is enough, since only its
/// extreme points are kept.
const PROXY_CELL_FRACTION: f64 = 1.0 / 64.0;

/// An implicit surface's extent is stored as its farthest point in each of this many directions.
/// These points approximate its convex hull, which is all that placing the camera needs.
const PROXY_DIRECTION_COUNT: usize = 128;

impl Scene {
    /// Adds an implicit surface on a new node, with an sRGB `colour`. `role` says whether it is
    /// drawn and whether it occludes. Returns `None`, and adds nothing, if `function` has no
    /// surface in the first `duration` seconds of its animation.
    pub fn add_implicit(
        &mut self,
        name: &str,
        function: ImplicitFunction,
        role: Role,
        colour: Rgb,
        duration: f64,
    ) -> Option<()> {
        let points = extreme_points(&function, duration)?;
        let mut shape = Shape::new(name.into(), Topology::of_points(points.len()), points);
        let corner = CornerColour { colour: srgb::decode(colour), ..CornerColour::WHITE };
        shape.attributes.colours = vec![[corner; 3]; shape.topology.faces().len()];
        shape.implicit = Some(function);
        let (node, shape_index) = (self.nodes.len(), self.shapes.len());
        // An implicit function is given in world space, whichever way up the model is.
        let placement = Placement::Matrix(self.world_from_file.transpose());
        self.nodes.push(Node { placement, ..Node::new(name.into()) });
        self.shapes.push(shape);
        self.add_instance(InstanceDesc {
            node,
            shape: shape_index,
            role,
            ..InstanceDesc::default()
        });
        Some(())
    }

    /// Returns each implicit function with its instance. These instances come last in the scene.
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

    /// Returns the function of the implicit surface that an instance stands for, or `None` if the
    /// instance is not an implicit surface.
    pub fn implicit_function(&self, instance: InstanceId) -> Option<&ImplicitFunction> {
        self.shapes[self.instances[instance].shape].implicit.as_ref()
    }
}

/// Returns the farthest point that an implicit surface reaches in each of many directions, over the
/// first `duration` seconds of its animation. Returns `None` if no surface is found.
fn extreme_points(function: &ImplicitFunction, duration: f64) -> Option<Vec<Vec3>> {
    let iso_vertices = |step: usize, cell_fraction: f64| {
        let surface = function.at(duration * step as f64 / (PROXY_TIME_SAMPLES - 1) as f64);
        IsoMesh::new(&surface, surface.cell_size.max(cell_fraction * surface.bounds.diagonal()))
            .positions
    };
    let times = if function.is_animated() { PROXY_TIME_SAMPLES } else { 1 };
    let all_vertices = |cell_fraction| {
        (0..times)
            .into_par_iter()
            .flat_map_iter(|step| iso_vertices(step, cell_fraction))
            .collect::<Vec<_>>()
    };
    let points = [PROXY_CELL_FRACTION, 0.0]
        .into_iter()
        .map(all_vertices)
        .find(|points| !points.is_empty())?;
    let farthest_along = |step: usize| {
        // The directions follow a golden spiral over the sphere.
        let (height, azimuth) =
            (1.0 - (2 * step + 1) as f64 / PROXY_DIRECTION_COUNT as f64, step as f64 * 2.399_963);
        let direction = (Vec3::new(azimuth.cos(), 0.0, azimuth.sin())
            * (1.0 - height * height).sqrt())
            + Vec3::y() * height;
        points.iter().copied().max_by(|a, b| a.dot(&direction).total_cmp(&b.dot(&direction)))
    };
    (0..PROXY_DIRECTION_COUNT).map(farthest_along).collect()
}
