//! The interface that every method of finding curves implements.

use std::rc::Rc;
use std::time::Duration;

use super::curve::{Curve, Curves};
use super::kind::Kind;
use super::mesh::WeldedSegments;
use super::options::Options;
use super::shadows::Casters;
use super::surface::SurfaceView;
use crate::mesh::EdgeId;
use crate::projected::ProjectedMesh;
use crate::scene::Take;

/// A method of finding curves. A source is made once for a shot, and shared by all threads.
pub trait CurveSource: Send + Sync {
    /// Adds the curves of one frame. The result must not depend on which frames were extracted
    /// before.
    fn add_curves(&self, extraction: &mut Extraction);
}

/// The inputs and the growing output of one frame's curve extraction, which each [`CurveSource`] is
/// given in turn.
pub struct Extraction<'e, 'a> {
    pub take: &'e Take,
    pub frame: usize,
    pub options: &'e Options,
    pub projected: &'e mut ProjectedMesh<'a>,
    /// Each instance's normals, curvature and eye position in this frame, indexed by instance;
    /// `None` where an instance has no surface in this frame, or no wanted line needs them.
    pub surface_views: Rc<[Option<SurfaceView<'a>>]>,
    /// Every edge that may be a contour or a boundary of the mesh, sorted. The list may be empty
    /// unless mesh contours are wanted.
    pub candidates: &'e [EdgeId],
    /// The intersections of the pose that are not within a rigid body, if intersections are wanted.
    pub moving_intersections: &'e WeldedSegments,
    /// What casts shadows in this frame, if any wanted line depends on that.
    pub casters: Option<Casters<'a>>,
    /// The curves that the sources have added so far.
    pub curves: Curves,
    pub stats: ExtractionStats,
}

/// Timings and counts from finding the curves of one frame.
#[derive(Default)]
pub struct ExtractionStats {
    /// The time spent searching implicit surfaces and volumes.
    pub search_time: Duration,
    /// The number of triangles in the contour-consistent tessellation; 0 unless the contour method
    /// is `Contour::Smooth`.
    pub triangles: usize,
    /// The number of triangles in the tessellation that are turned the opposite way to the
    /// parametric surface.
    pub inconsistent_triangles: usize,
}

impl Extraction<'_, '_> {
    /// Adds curves that may lie on mesh edges, and sorts all drawn curves by edge id. Of several
    /// curves on one edge, the earliest in `found` is kept.
    pub fn merge(&mut self, mut found: Curves) {
        self.remove_ruled_out(&mut found.drawn);
        found.drawn.append(&mut self.curves.drawn);
        found.occluders.append(&mut self.curves.occluders);
        found.drawn.sort_by_key(|curve| curve.edge);
        found.drawn.dedup_by_key(|curve| curve.edge);
        (self.curves.drawn, self.curves.occluders) = (found.drawn, found.occluders);
    }

    /// Removes the `curves` whose kinds the scene's rules leave out where they lie.
    pub fn remove_ruled_out(&self, curves: &mut Vec<Curve>) {
        let rules = &self.projected.scene.rules;
        if self.options.obeys_rules && rules.removes_lines() {
            curves.retain(|&Curve { edge, kind, .. }| {
                // Visibility decides which creases are contacts.
                let kinds = kind.bit() | if kind == Kind::Crease { Kind::Contact.bit() } else { 0 };
                // An intersection has been judged by both of its faces.
                kind == Kind::Intersection || rules.allow(kinds, self.projected.faces_of(edge))
            });
        }
    }
}
