//! Interpolated `contours`, and the `occluders` that agree with them.

mod contours;
mod occluders;

use contours::Interpolation;
use occluders::InterpolatedOccluders;

use super::curve::Curve;
use super::features::Features;
use super::kind::Kind;
use super::source::{CurveSource, Extraction};
use crate::mesh::EdgeId;

/// The source of interpolated contours, with the boundaries, loose lines and feature edges that go with them.
pub struct InterpolatedContours {
    pub features: Features,
}

impl CurveSource for InterpolatedContours {
    fn add_curves(&self, extraction: &mut Extraction) {
        let Extraction { projected, surface_views, options, .. } = extraction;
        let scene = projected.scene;
        let mut found =
            Interpolation::new(InterpolatedOccluders::new(scene, surface_views.clone()));
        for (instance, surface_view) in scene.instances.iter().zip(surface_views.iter()) {
            if let Some(surface_view) = surface_view {
                found.add(projected, surface_view, &options.kinds, &self.features);
            } else if scene.shapes[instance.shape].is_loose() && options.wants(Kind::Loose) {
                let wires =
                    instance.edges.clone().map(|edge| Curve::new(EdgeId(edge as u32), Kind::Loose));
                found.curves.drawn.extend(wires);
            }
        }
        found.curves.drawn.extend(self.features.except(&found.parted));
        projected.occluder_source = Box::new(found.facings);
        extraction.merge(found.curves);
    }
}
