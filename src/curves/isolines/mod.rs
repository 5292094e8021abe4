//! The lines of curvature and of light, which run across the faces of a smooth surface. Each kind is one file.

mod hatch;
mod isophote;
mod ridges;
mod suggestive;
mod target;

use target::Target;

use super::kind::Kind;
use super::source::{CurveSource, Extraction};

/// Adds one kind of line to one surface.
type AddLines = fn(Target);

/// Each kind of line with the function that finds it, in the order in which they run.
const KINDS: &[(Kind, AddLines)] = &[
    (Kind::Suggestive, suggestive::add),
    (Kind::ApparentRidge, ridges::add_apparent_ridges),
    (Kind::Ridge, ridges::add_ridges),
    (Kind::Valley, ridges::add_valleys),
    (Kind::Isophote, isophote::add),
    (Kind::Hatch, hatch::add),
];

/// The source of all [`KINDS`] that are asked for.
pub struct Isolines {
    pub with_hidden: bool,
}

impl CurveSource for Isolines {
    fn add_curves(
        &self,
        Extraction { projected, surface_views, options, curves, .. }: &mut Extraction,
    ) {
        let (with_hidden, curves) = (self.with_hidden, &mut curves.drawn);
        for surface_view in surface_views
            .iter()
            .flatten()
            .filter(|surface_view| surface_view.instance.role.has_lines())
        {
            for &(kind, add) in KINDS {
                if options.wants(kind) && (surface_view.prominence > 0.0 || !kind.is_graded()) {
                    add(Target { projected, surface_view, options, with_hidden, curves });
                }
            }
        }
    }
}
