//! The input and output of a function that adds one kind of line on one smooth surface.

use crate::curves::curve::Curve;
use crate::curves::kind::Kind;
use crate::curves::options::Options;
use crate::curves::shadows::Casters;
use crate::curves::surface::{Crossing, IsolineBuilder, SurfaceView};
use crate::mesh::Fan;
use crate::projected::ProjectedMesh;

/// The arguments of a function that finds one kind of line on one instance in one frame: the
/// instance's smooth surface, the settings, and the list to append curves to.
pub struct Target<'t, 'a> {
    pub projected: &'t mut ProjectedMesh<'a>,
    pub surface_view: &'t SurfaceView<'a>,
    pub options: &'t Options,
    /// Whether lines are wanted on the hidden back faces of closed meshes too.
    pub with_hidden: bool,
    /// What casts shadows in this frame, if hatching shows them.
    pub casters: Option<&'t mut Casters<'a>>,
    /// The frame's curves so far, sorted by edge id.
    pub curves: &'t mut Vec<Curve>,
}

impl Target<'_, '_> {
    /// Adds lines of this `kind` across the surface's faces. `crossing` takes the two ends of a
    /// mesh edge, the lower vertex id first, and returns where a line crosses the edge, if any
    /// does.
    pub fn add_zero_crossings(self, kind: Kind, crossing: impl Fn([Fan; 2]) -> Option<Crossing>) {
        IsolineBuilder::new(self.projected, self.surface_view, crossing).add_segments(
            kind,
            self.with_hidden,
            self.curves,
        );
    }
}
