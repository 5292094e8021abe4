//! The smooth surfaces of all of a scene's instances.

use rayon::prelude::*;

use super::hatch_lines::{HatchLayout, HatchLines};
use super::rest_shapes::{RestShape, RestShapes};
use super::surface_view::{SurfaceData, SurfaceView};
use crate::curves::kind::Kind;
use crate::curves::options::Options;
use crate::mesh::Surface;
use crate::scene::{InstanceId, Pose, Scene, View};

/// The data, made once for a shot, from which any frame gets a [`SurfaceView`] of each instance.
pub struct Surfaces {
    /// The smooth-surface data of each distinct undeformed shape; `None` for a shape without faces,
    /// and for every shape if no wanted line needs normals or curvature.
    data: Vec<Option<SurfaceData>>,
    /// The index in `data` of each instance's entry, indexed by instance.
    of_instance: Vec<usize>,
}

impl Surfaces {
    pub(in crate::curves) fn new(scene: &Scene, shapes: &RestShapes, options: &Options) -> Self {
        let surface_data =
            |&RestShape { shape, nonuniform_scale, deforms, ref creases, .. }: &RestShape| {
                (options.needs_surfaces() && shape.has_faces()).then(|| {
                    let surface = Surface::new(&shape.topology, &shape.positions, creases);
                    SurfaceData::new(
                        scene,
                        shape,
                        surface,
                        (!deforms).then_some(nonuniform_scale),
                        options,
                    )
                })
            };
        let data = shapes.shapes.par_iter().map(surface_data).collect();
        Self { data, of_instance: shapes.of_instance.clone() }
    }

    /// Builds the smooth-surface data for shading. It has the same normals as are used for
    /// isophotes, so that the shading agrees with those lines.
    pub fn for_shading(scene: &Scene, options: &Options) -> Self {
        let options = Options { kinds: vec![Kind::Isophote], ..options.clone() };
        Self::new(scene, &RestShapes::new(scene, &options), &options)
    }

    /// Returns each instance as a smooth surface in one pose and view, in instance order. An entry
    /// is `None` if the instance is hidden or has no area, or if no wanted line needs normals or
    /// curvature.
    pub fn surface_views<'s>(
        &'s self,
        scene: &'s Scene,
        pose: &Pose,
        view: &View,
    ) -> impl Iterator<Item = Option<SurfaceView<'s>>> {
        scene.instance_ids().map(move |instance| self.surface_view(scene, instance, pose, view))
    }

    /// Returns one entry of [`Self::surface_views`].
    pub fn surface_view<'s>(
        &'s self,
        scene: &'s Scene,
        instance: InstanceId,
        pose: &Pose,
        view: &View,
    ) -> Option<SurfaceView<'s>> {
        self.data[self.of_instance[instance]].as_ref()?.surface_view(scene, instance, pose, view)
    }

    pub(in crate::curves) fn hatch_layout(&self) -> HatchLayout {
        HatchLayout(self.hatch_lines().flat_map(HatchLines::laid_out).collect())
    }

    pub(in crate::curves) fn restore_hatch_layout(&self, HatchLayout(sets): HatchLayout) {
        for (lines, own) in self.hatch_lines().zip(sets.as_chunks().0) {
            lines.restore(own);
        }
    }

    fn hatch_lines(&self) -> impl Iterator<Item = &HatchLines> {
        self.data.iter().flatten().filter_map(|data| data.hatch_lines.as_ref())
    }
}
