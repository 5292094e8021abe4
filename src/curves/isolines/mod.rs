//! The lines of curvature and of light, which run across the faces of a smooth surface.
//!
//! - `suggestive`: suggestive contours.
//! - `ridges`: ridges, valleys and apparent ridges.
//! - `isophote`: the border of light and shadow.
//! - `hatch`, `ground_hatch`: hatching, on surfaces and in the shadows on the ground.
//! - `target`: the input and output that every kind of line is given.
//!
//! To add a kind of line, write its function in a new file, and list it in [`KINDS`].

mod ground_hatch;
mod hatch;
mod isophote;
mod ridges;
mod suggestive;
mod target;

pub use ground_hatch::GroundHatch;
use target::Target;

use super::kind::Kind;
use super::source::{CurveSource, Extraction};

/// A function that adds the lines of one kind on one instance.
type AddLines = fn(Target);

/// Each kind of curvature or shading line with the function that finds it, in the order in which
/// the functions run.
const KINDS: &[(Kind, AddLines)] = &[
    (Kind::Suggestive, suggestive::add),
    (Kind::ApparentRidge, ridges::add_apparent_ridges),
    (Kind::Ridge, ridges::add_ridges),
    (Kind::Valley, ridges::add_valleys),
    (Kind::Isophote, isophote::add),
    (Kind::Hatch, hatch::add),
];

/// Finds the suggestive contours, ridges, valleys, apparent ridges, isophotes and hatching that the
/// options ask for.
pub struct Isolines {
    /// Whether to find lines on the back faces of closed meshes too, although they are always
    /// hidden.
    pub with_hidden: bool,
}

impl CurveSource for Isolines {
    fn add_curves(
        &self,
        Extraction { projected, surface_views, options, casters, curves, .. }: &mut Extraction,
    ) {
        let (with_hidden, curves) = (self.with_hidden, &mut curves.drawn);
        for surface_view in surface_views
            .iter()
            .flatten()
            .filter(|surface_view| surface_view.instance.role.has_lines())
        {
            for &(kind, add) in KINDS {
                if options.wants(kind)
                    && (surface_view.size_fade > 0.0 || !kind.is_graded())
                    && projected.scene.rules.allow_on(kind.bit(), surface_view.instance)
                {
                    let casters = casters.as_mut().filter(|_| options.light.shadows);
                    add(Target { projected, surface_view, options, with_hidden, casters, curves });
                }
            }
        }
    }
}
