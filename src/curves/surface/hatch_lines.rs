//! The lines that can hatch one shape, in nested levels of spacing. They are fixed to its surface, and each level is laid out
//! when a frame first needs it.

use std::sync::{Arc, Mutex, PoisonError};

use super::differential_geometry::DifferentialGeometry;
use crate::curves::options::Options;
use crate::geom::{Bounds, Mat4};
use crate::mesh::{
    DirectionField, HatchLevel, Isoparametric, ParametricSurface, Streamlines, Surface,
    SurfaceWalker,
};
use crate::scene::Shape;

/// A scene's finest level has at most about this many squares of its spacing. Nearer than that, lines spread out.
const MOST_SQUARES: f64 = 1e6;

/// The lines of one shape: along its flow and across that, or along its patches' u and v.
pub struct HatchLines {
    sets: [Mutex<HatchFamily>; 2],
    finest: f64,
}

enum HatchFamily {
    Flow(Streamlines),
    Patches(Isoparametric),
}

impl HatchLines {
    /// `rigid` is the shape's relief, unless it deforms. The scene has this many `shapes`.
    pub fn new(
        shape: &Shape,
        surface: &Surface,
        rigid: Option<&DifferentialGeometry>,
        options: &Options,
        shapes: usize,
    ) -> Self {
        let at_rest;
        let geometry = if let Some(geometry) = rigid {
            geometry
        } else {
            let axes = Mat4::new_scaling(Bounds::of(&shape.positions).diagonal().recip());
            at_rest = DifferentialGeometry::new(surface, &shape.positions, axes, options.scale);
            &at_rest
        };
        let terrain = Arc::new(SurfaceWalker::new(surface, &shape.topology, &geometry.places));
        let squares = MOST_SQUARES / (shapes as f64).sqrt();
        let finest = (terrain.areas().sum::<f64>() / squares).sqrt().max(squares.recip());
        let sets = if let Some(patch_domains) =
            shape.parametric.as_ref().and_then(ParametricSurface::patch_domains)
        {
            [1, 0].map(|axis| {
                HatchFamily::Patches(Isoparametric::new(
                    &patch_domains,
                    (surface, &geometry.places),
                    axis,
                    finest,
                ))
            })
        } else {
            let flow = Arc::new(DirectionField::new(
                geometry.operators(surface),
                geometry.curvature(surface),
                &geometry.places,
            ));
            [0.0, options.hatching.cross_degrees].map(|degrees| {
                HatchFamily::Flow(Streamlines::new(
                    terrain.clone(),
                    flow.clone(),
                    degrees.to_radians(),
                ))
            })
        };
        Self { sets: sets.map(Mutex::new), finest }
    }

    /// The levels of the first or the second set of lines, from the coarsest down to a `spacing`, as a share of the shape's size.
    pub fn levels(&self, set: usize, spacing: f64) -> Vec<Arc<HatchLevel>> {
        let finest = spacing.max(self.finest);
        match &mut *self.sets[set].lock().unwrap_or_else(PoisonError::into_inner) {
            HatchFamily::Flow(lines) => lines.down_to(finest),
            HatchFamily::Patches(lines) => lines.down_to(finest),
        }
    }
}
