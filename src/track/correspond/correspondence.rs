//! A frame's paths, with everything that relates them to the frame before.

use std::sync::Arc;

use super::counterparts::{Counterparts, Place};
use super::links::{Link, Links};
use super::reproject::ReprojectedPaths;
use crate::paths::{Paths, PointId, SegmentId};
use crate::track::options::{Method, Options};

/// One frame's paths, with the links between their segments and those of the frame before. It
/// depends only on the geometry of the two frames.
pub struct Correspondence {
    paths: Arc<Paths>,
    /// How far the start of each segment moves in the image by the next frame.
    pub speeds_px: Vec<f32>,
    /// Whether no stroke is carried into this frame, because it is the first, the camera has cut or
    /// tracking is off. With tracking off the frame still has links, for measuring steadiness.
    pub starts_afresh: bool,
    links: Links,
    /// The counterparts of the points of both frames. It is empty if the frame starts afresh.
    pub counterparts: Counterparts,
}

impl Correspondence {
    /// Matches the segments of `frame` to those of the frame `before` it, if there is one.
    pub fn new(
        before: Option<&ReprojectedPaths>,
        frame: &ReprojectedPaths,
        options: &Options,
    ) -> Self {
        let before = before.filter(|before| before.reprojected.is_some());
        let links = before.map(|before| Links::new(before, frame, options.radius_px));
        let (mut links, before) =
            (links.unwrap_or_default(), before.filter(|_| options.method != Method::Off));
        let counterparts =
            before.map(|before| Counterparts::new(before, frame, &links)).unwrap_or_default();
        links.drop_weak();
        let speed = |segment| frame.motion(segment).norm() as f32;
        let speeds_px = frame.paths.all_segments().iter().map(speed).collect();
        Self {
            paths: frame.paths.clone(),
            speeds_px,
            starts_afresh: before.is_none(),
            links,
            counterparts,
        }
    }

    pub fn paths(&self) -> &Paths {
        &self.paths
    }

    /// Returns the links from a segment of this frame to the frame before, most similar first.
    pub fn links(&self, segment: SegmentId) -> &[Link] {
        self.links.of(segment)
    }

    /// Returns the link from a segment of this frame to the most similar one in the frame before.
    pub fn predecessor(&self, segment: SegmentId) -> Option<&Link> {
        self.links(segment).first()
    }

    /// Returns whether a point of the frame before is known to have gone behind a surface or out of
    /// the image.
    pub fn goes_out_of_sight(&self, old_point: PointId) -> bool {
        let counterpart = self.counterparts.of_old.get(old_point.index());
        counterpart.is_some_and(|counterpart| matches!(counterpart.place, Place::OutOfSight))
    }

    /// Returns the link from a segment of the frame before to the most similar one in this frame.
    pub fn successor(&self, old_segment: SegmentId) -> Option<&Link> {
        self.links.successor(old_segment)
    }
}
