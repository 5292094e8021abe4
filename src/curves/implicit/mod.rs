//! The curves of implicit surfaces and volumes, as face segments. `crate::implicit` traces the
//! lines, and `intersections` finds where the surfaces meet meshes and each other.
//!
//! Each frame's search is seeded by the lines of the frame before. So that a frame stays a pure
//! function of the shot, the seeds start afresh at fixed frames, and a thread that lacks the seeds
//! of a frame in between finds them again.

mod intersections;

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use super::curve::{Curve, ImplicitSegment};
use super::kind::Kind;
use super::options::Options;
use super::source::{CurveSource, Extraction};
use crate::geom::Vec3;
use crate::implicit::{ImplicitSurface, Locus, Polyline, Scan};
use crate::projected::{FacePoint, ProjectedMesh};
use crate::scene::{LightPoint, PosedImplicit, Scene, Take, View};

/// The search for curves on implicit surfaces normally starts from points of the previous frame's
/// curves. It starts afresh on every frame whose number is a multiple of this.
const RESEED_PERIOD_FRAMES: usize = 8;

/// The greatest number of frames for which points of the curves on implicit surfaces are cached, to
/// start the following frame's search from.
const SEED_CACHE_FRAMES: usize = 256;

/// The farthest that a straight segment may be from the implicit surface's curve that it
/// approximates, in pixels at 1080p.
const MAX_ERROR_PX: f64 = 0.04;

/// Finds the curves on a scene's implicit surfaces and volumes, frame by frame.
pub struct ImplicitExtractor {
    /// Whether the search for curves visits every cell of a volume, instead of starting from points
    /// of the previous frame's curves.
    visits_every_cell: bool,
    /// For each recently searched frame, newest first, points of its curves from which the next
    /// frame's search starts.
    seed_cache: Mutex<VecDeque<FrameSeeds>>,
}

/// Points of one frame's curves on implicit surfaces, from which the next frame's search starts.
struct FrameSeeds {
    frame: usize,
    seeds: Arc<Seeds>,
}

/// The world positions from which to start searching for curves. There is one list for each family
/// of curves (such as the contour) on each implicit surface, in the order in which they are
/// searched.
type Seeds = Vec<Vec<Vec3>>;

/// The polylines of one family of curves, such as the contour, on one implicit surface, before they
/// are subdivided to the accuracy that the image needs.
struct ImplicitCurves {
    /// The index of the implicit surface in `Pose::implicits`.
    surface_index: usize,
    kind: Kind,
    locus: Locus,
    lines: Vec<Polyline>,
}

impl ImplicitExtractor {
    /// Creates an extractor, or returns `None` if the scene has no implicit surface and no volume.
    /// With `visits_every_cell`, it scans whole volumes instead of starting from the previous
    /// frame's curves.
    pub fn new(scene: &Scene, visits_every_cell: bool) -> Option<Self> {
        scene
            .implicit_functions()
            .next()
            .map(|_| Self { visits_every_cell, seed_cache: Mutex::default() })
    }

    /// Finds the lines of every implicit surface in a frame, and caches points of them for the next
    /// frame's search to start from. It first searches earlier frames if it needs their points and
    /// they are not cached.
    fn search(&self, take: &Take, options: &Options, frame: usize) -> Vec<ImplicitCurves> {
        let (scan, seeds) = match frame % RESEED_PERIOD_FRAMES {
            _ if self.visits_every_cell => (Scan::EveryCell, Arc::default()),
            0 => (Scan::Blocks, Arc::default()),
            _ => (
                Scan::BlockWalls,
                self.cached_seeds(frame - 1)
                    .unwrap_or_else(|| seeds_from(&self.search(take, options, frame - 1))),
            ),
        };
        let ((skeleton, view), mut found) = (take.skeleton_and_view(frame), Vec::new());
        let light = options.light.placed_among(&take.scene.placed_lights(&skeleton), &view);
        for (index, (_, function)) in take.scene.implicit_functions().enumerate() {
            let surface = function.at(take.time(frame));
            for (kind, locus) in loci(options, &surface, &light, &view) {
                let lines =
                    surface.lines(&locus, seeds.get(found.len()).map_or(&[], Vec::as_slice), scan);
                found.push(ImplicitCurves { surface_index: index, kind, locus, lines });
            }
        }
        let mut cache = self.seed_cache.lock().unwrap_or_else(PoisonError::into_inner);
        cache.push_front(FrameSeeds { frame, seeds: seeds_from(&found) });
        cache.truncate(SEED_CACHE_FRAMES);
        found
    }

    /// Returns the points of a frame's lines from which the next frame's search starts, if they are
    /// cached.
    fn cached_seeds(&self, frame: usize) -> Option<Arc<Seeds>> {
        let cache = self.seed_cache.lock().unwrap_or_else(PoisonError::into_inner);
        cache.iter().find(|entry| entry.frame == frame).map(|entry| entry.seeds.clone())
    }
}

impl CurveSource for ImplicitExtractor {
    fn add_curves(
        &self,
        Extraction { take, frame, options, projected, curves, stats, .. }: &mut Extraction,
    ) {
        if options.kinds.is_empty() {
            return;
        }
        let start = Instant::now();
        let found = self.search(take, options, *frame);
        stats.search_time += start.elapsed();

        let ProjectedMesh { pose, view, .. } = **projected;
        projected.face_segments.may_leave_faces = true;
        // The tolerance grows far outside the image, where detail is not seen.
        let tolerance = |point: &Vec3| {
            let camera = view.camera_point(point);
            MAX_ERROR_PX
                * view
                    .world_per_px_at(&camera)
                    .max(view.world_per_px_at(&(Vec3::z() * camera.norm())) / 2.0)
        };
        for ImplicitCurves { surface_index: index, kind, locus, lines } in &found {
            let PosedImplicit { face, surface, .. } = &pose.implicits[*index];
            for line in lines.iter().map(|line| locus.refine(surface, line, &tolerance)) {
                let first = projected.add_face_point(FacePoint::at(line[0]));
                let mut from = first;
                for &point in
                    line[1..].iter().filter(|_| line.len() > 3 || line.last() != line.first())
                {
                    let to = if point == line[0] {
                        first
                    } else {
                        projected.add_face_point(FacePoint::at(point))
                    };
                    let edge =
                        projected.add_face_segment(*face, [std::mem::replace(&mut from, to), to]);
                    curves.implicit_segments.push(ImplicitSegment {
                        edge,
                        kind: *kind,
                        surfaces: [*index; 2],
                    });
                }
            }
        }
        if options.wants(Kind::Intersection) {
            intersections::add(projected, &mut curves.implicit_segments);
        }
        let is_drawn = |&&ImplicitSegment { edge, kind, surfaces }: &&ImplicitSegment| {
            let faces = surfaces.map(|index| pose.implicits[index].face).into_iter();
            options.wants(kind)
                && options.draws(projected.scene, kind, faces.chain(projected.faces_of(edge)))
        };
        let drawn = curves.implicit_segments.iter().filter(is_drawn);
        curves.drawn.extend(drawn.map(|segment| Curve::new(segment.edge, segment.kind)));
    }
}

/// Returns the families of curves to trace on an implicit surface, each with its kind of line.
/// Contours and boundaries are always included, since visibility needs them even if they are not
/// drawn.
fn loci(
    options: &Options,
    surface: &ImplicitSurface,
    light: &LightPoint,
    view: &View,
) -> Vec<(Kind, Locus)> {
    let mut loci = vec![(Kind::Contour, Locus::Contour(view.eye_point()))];
    loci.extend(surface.clip_planes().into_iter().map(|wall| (Kind::Boundary, wall)));
    if options.wants(Kind::Isophote) {
        let toward = light.direction_from(&surface.bounds.centre());
        loci.push((Kind::Isophote, Locus::Isophote(toward, options.light.level)));
    }
    loci
}

/// Returns the first point and the middle point of each line, as seeds for the next frame.
fn seeds_from(found: &[ImplicitCurves]) -> Arc<Seeds> {
    let seeds_of = |curves: &ImplicitCurves| {
        curves.lines.iter().flat_map(|line| [line[0], line[line.len() / 2]]).collect()
    };
    Arc::new(found.iter().map(seeds_of).collect())
}
