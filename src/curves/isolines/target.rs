//! What a kind of line is given, to add its curves on one smooth surface.

use crate::curves::curve::Curve;
use crate::curves::kind::Kind;
use crate::curves::options::Options;
use crate::curves::surface::{Crossing, IsolineBuilder, SurfaceView};
use crate::mesh::Fan;
use crate::projected::ProjectedMesh;

/// One instance in one frame, and the list that its curves go to.
pub struct Target<'t, 'a> {
    pub projected: &'t mut ProjectedMesh<'a>,
    pub surface_view: &'t SurfaceView<'a>,
    pub options: &'t Options,
    /// Whether lines are wanted on the backs of closed shells too.
    pub with_hidden: bool,
    /// The frame's curves so far, in the order of their edges.
    pub curves: &'t mut Vec<Curve>,
}

impl Target<'_, '_> {
    /// Adds a line of this kind through the places at which `crossing` finds it on the surface's edges.
    pub fn add_zero_crossings(self, kind: Kind, crossing: impl Fn([Fan; 2]) -> Option<Crossing>) {
        IsolineBuilder::new(self.projected, self.surface_view, crossing).add_segments(
            kind,
            self.with_hidden,
            self.curves,
        );
    }
}
