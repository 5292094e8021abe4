//! The interface that every method of finding curves has.

use std::rc::Rc;
use std::time::Duration;

use super::curve::Curves;
use super::options::Options;
use super::surface::SurfaceView;
use crate::geom::Bvh;
use crate::mesh::EdgeId;
use crate::projected::ProjectedMesh;
use crate::scene::Take;

/// A method of finding curves. It is made once for a shot, and shared by all threads.
pub trait CurveSource: Send + Sync {
    /// Adds the curves of one frame. They must depend on that frame alone.
    fn add_curves(&self, extraction: &mut Extraction);
}

/// One frame while its curves are found: what a source reads, and what it adds to.
pub struct Extraction<'e, 'a> {
    pub take: &'e Take,
    pub frame: usize,
    pub options: &'e Options,
    pub projected: &'e mut ProjectedMesh<'a>,
    /// The smooth surface of each instance that has one.
    pub surface_views: Rc<[Option<SurfaceView<'a>>]>,
    /// Every edge that may be a contour or a boundary of the mesh. It may be empty if contours are not the mesh's own.
    pub candidates: &'e [EdgeId],
    /// The hierarchy of the posed faces. It may be empty if no intersections are wanted.
    pub bvh: &'e Bvh,
    pub curves: Curves,
    pub stats: ExtractionStats,
}

/// What the sources report of their work on one frame.
#[derive(Default)]
pub struct ExtractionStats {
    /// The time spent in searching implicit surfaces and volumes.
    pub search_time: Duration,
    /// The triangles of the tessellation for smooth contours, and how many of those are inconsistent.
    pub triangles: usize,
    pub inconsistent_triangles: usize,
}

impl Extraction<'_, '_> {
    /// Adds curves that may lie on mesh edges, and puts all in the order of their edges. Of two on one edge, the first stays.
    pub fn merge(&mut self, mut found: Curves) {
        found.drawn.append(&mut self.curves.drawn);
        found.occluders.append(&mut self.curves.occluders);
        found.drawn.sort_by_key(|curve| curve.edge);
        found.drawn.dedup_by_key(|curve| curve.edge);
        (self.curves.drawn, self.curves.occluders) = (found.drawn, found.occluders);
    }
}
