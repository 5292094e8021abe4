//! Interpolated contours: smooth contours on a mesh, found from its vertex normals.
//!
//! - `contours`: finds the curves, and explains how they get exact visibility.
//! - `occluders`: the triangles that hide curves, split and oriented to agree with those contours.

mod contours;
mod occluders;

use contours::InterpolatedCurves;
use occluders::InterpolatedOccluders;

use super::curve::Curve;
use super::features::FeatureEdges;
use super::kind::Kind;
use super::source::{CurveSource, Extraction};
use crate::mesh::EdgeId;

/// Finds each frame's interpolated contours, and adds its boundaries, creases, material borders and
/// glTF line primitives too.
pub struct InterpolatedContours {
    pub features: FeatureEdges,
}

impl CurveSource for InterpolatedContours {
    fn add_curves(&self, extraction: &mut Extraction) {
        let Extraction { projected, surface_views, options, .. } = extraction;
        let scene = projected.scene;
        let mut found =
            InterpolatedCurves::new(InterpolatedOccluders::new(scene, surface_views.clone()));
        for (instance, surface_view) in scene.instances.iter().zip(surface_views.iter()) {
            if let Some(surface_view) = surface_view {
                found.add_instance(projected, surface_view, &options.kinds, &self.features);
            } else if scene.shapes[instance.shape].is_loose() && options.wants(Kind::Loose) {
                let loose_lines =
                    instance.edges.clone().map(|edge| Curve::new(EdgeId(edge as u32), Kind::Loose));
                found.curves.drawn.extend(loose_lines);
            }
        }
        found.curves.drawn.extend(self.features.except(&found.split_edges));
        projected.occluder_source = Box::new(found.occluder_source);
        extraction.merge(found.curves);
    }
}
