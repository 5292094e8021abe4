//! Interpolated `contours`, and the `occluders` that agree with them.

mod contours;
mod occluders;

use contours::Interpolation;
use occluders::Facings;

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
        let Extraction { screen, sheets, options, .. } = extraction;
        let scene = screen.scene;
        let mut found = Interpolation::new(Facings::new(scene, sheets.clone()));
        for (instance, sheet) in scene.instances.iter().zip(sheets.iter()) {
            if let Some(sheet) = sheet {
                found.add(screen, sheet, &options.kinds, &self.features);
            } else if scene.shapes[instance.shape].is_wire() && options.wants(Kind::Loose) {
                let wires =
                    instance.edges.clone().map(|edge| Curve::new(EdgeId(edge as u32), Kind::Loose));
                found.curves.drawn.extend(wires);
            }
        }
        found.curves.drawn.extend(self.features.except(&found.parted));
        screen.occluder_source = Box::new(found.facings);
        extraction.merge(found.curves);
    }
}
