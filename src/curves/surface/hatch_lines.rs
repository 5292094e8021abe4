//! The lines that can hatch one shape, in nested levels of spacing. They are fixed to its surface,
//! and each level is laid out when a frame first needs it.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::differential_geometry::DifferentialGeometry;
use crate::curves::options::Options;
use crate::geom::{Bounds, Mat4};
use crate::mesh::{
    DirectionField, HatchLevel, Isoparametric, ParametricSurface, Streamlines, Surface,
    SurfaceWalker,
};
use crate::scene::Shape;

/// Limits how fine hatching gets, by limiting a shape's area / (line spacing)² to this number /
/// √(number of shapes in the scene). Once a close-up reaches the limit, no finer lines are added,
/// so the lines move apart in the image.
const MAX_SPACING_SQUARES: f64 = 1e6;

/// The two sets of hatch lines of one shape: along its curvature direction field and across that
/// field, or along the u and v of its patches.
pub struct HatchLines {
    /// The first set of hatch lines and the cross-hatching. Each is locked while a frame adds finer
    /// lines to it.
    sets: [Mutex<HatchFamily>; 2],
    /// The least distance between neighbouring hatch lines at the finest level of detail, as a
    /// fraction of the shape's size.
    min_spacing: f64,
}

/// The levels that have been traced of each set of hatch lines of each hatched shape of a scene.
pub struct HatchLayout(pub Vec<Vec<Arc<HatchLevel>>>);

/// One set of roughly parallel hatch lines on a shape, which follow either a direction field or a
/// patch parameter.
enum HatchFamily {
    Streamlines(Streamlines),
    Isoparametric(Isoparametric),
}

impl HatchLines {
    /// Prepares the hatching of a shape, without laying out any lines. `rigid_geometry` is `None`
    /// if the shape deforms, and `shape_count` is the number of shapes in the scene.
    pub fn new(
        shape: &Shape,
        surface: &Surface,
        rigid_geometry: Option<&DifferentialGeometry>,
        options: &Options,
        shape_count: usize,
    ) -> Self {
        let at_rest;
        let geometry = if let Some(geometry) = rigid_geometry {
            geometry
        } else {
            let axes = Mat4::new_scaling(Bounds::from_points(&shape.positions).diagonal().recip());
            at_rest = DifferentialGeometry::new(surface, &shape.positions, axes, options.scale);
            &at_rest
        };
        let walker = Arc::new(SurfaceWalker::new(surface, &shape.topology, &geometry.positions));
        let squares = MAX_SPACING_SQUARES / (shape_count as f64).sqrt();
        let min_spacing = (walker.areas().sum::<f64>() / squares).sqrt().max(squares.recip());
        let sets = if let Some(patch_domains) =
            shape.parametric.as_ref().and_then(ParametricSurface::patch_domains)
        {
            [1, 0].map(|axis| {
                HatchFamily::Isoparametric(Isoparametric::new(
                    &patch_domains,
                    (surface, &geometry.positions),
                    axis,
                    min_spacing,
                ))
            })
        } else {
            let directions = Arc::new(DirectionField::new(
                geometry.operators(surface),
                geometry.curvature(surface),
                &geometry.positions,
            ));
            [0.0, options.hatching.cross_degrees].map(|degrees| {
                HatchFamily::Streamlines(Streamlines::new(
                    walker.clone(),
                    directions.clone(),
                    degrees.to_radians(),
                ))
            })
        };
        Self { sets: sets.map(Mutex::new), min_spacing }
    }

    /// Returns both sets of hatch lines by level of detail, from the coarsest down to lines
    /// `spacing` apart. `spacing` is a fraction of the shape's size.
    pub fn levels(&self, spacing: f64) -> [Vec<Arc<HatchLevel>>; 2] {
        let min_spacing = spacing.max(self.min_spacing);
        let mut levels = [Vec::new(), Vec::new()];
        // While another thread lays out the first set, this one lays out the second.
        let is_first_busy = self.sets[0].try_lock().is_err();
        for set in if is_first_busy { [1, 0] } else { [0, 1] } {
            levels[set] = match &mut *self.lock(set) {
                HatchFamily::Streamlines(lines) => lines.levels_down_to(min_spacing),
                HatchFamily::Isoparametric(lines) => lines.levels_down_to(min_spacing),
            };
        }
        levels
    }

    /// Returns the levels of each set that have been traced so far. Isoparametric lines need no
    /// tracing, and have none.
    pub fn laid_out(&self) -> [Vec<Arc<HatchLevel>>; 2] {
        [0, 1].map(|set| match &*self.lock(set) {
            HatchFamily::Streamlines(lines) => lines.levels.clone(),
            HatchFamily::Isoparametric(_) => Vec::new(),
        })
    }

    /// Takes over the result of [`Self::laid_out`] for the same shape and options.
    pub fn restore(&self, laid_out: &[Vec<Arc<HatchLevel>>; 2]) {
        for (set, levels) in laid_out.iter().enumerate() {
            if let HatchFamily::Streamlines(lines) = &mut *self.lock(set) {
                lines.levels.clone_from(levels);
            }
        }
    }

    fn lock(&self, set: usize) -> MutexGuard<'_, HatchFamily> {
        self.sets[set].lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl HatchLayout {
    /// Returns the number of levels in all sets, which rises whenever more lines are laid out.
    pub fn level_count(&self) -> usize {
        self.0.iter().map(Vec::len).sum()
    }
}
