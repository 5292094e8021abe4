//! The curves of implicit surfaces and volumes, as chords.
//!
//! Each frame's lines are seeded by those of the frame before. So that a frame stays a pure function of the shot, the seeds
//! start afresh at fixed frames, and those in between are found again by whoever lacks them.

mod intersections;

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use super::curve::{Curve, ImplicitSegment};
use super::kind::Kind;
use super::options::Options;
use super::source::{CurveSource, Extraction};
use crate::geom::Vec3;
use crate::implicit::{ImplicitSurface, Line, Locus, Scan};
use crate::projected::{FacePoint, ProjectedMesh};
use crate::scene::{PosedImplicit, Scene, Take, View};

/// Seeds start afresh after this many frames, and those of this many are remembered.
const RUN: usize = 8;
const REMEMBERED: usize = 256;

/// A chord strays from its curve by at most this, in image units.
const STRAY: f64 = 0.04;

/// What is needed to find the lines of a shot's fields.
pub struct ImplicitExtractor {
    /// Whether every cell of a volume is visited.
    is_thorough: bool,
    /// Those that some frames leave for the next.
    seeds: Mutex<VecDeque<(usize, Arc<Seeds>)>>,
}

/// For each locus of each field.
type Seeds = Vec<Vec<Vec3>>;

/// The lines of one locus, as they are found.
struct ImplicitCurves {
    /// Its field's place among the pose's solids.
    solid: usize,
    kind: Kind,
    locus: Locus,
    lines: Vec<Line>,
}

impl ImplicitExtractor {
    /// Gives none for a scene that has no implicit surface and no volume.
    pub fn new(scene: &Scene, is_thorough: bool) -> Option<Self> {
        scene.implicit_functions().next().map(|_| Self { is_thorough, seeds: Mutex::default() })
    }

    fn search(&self, take: &Take, options: &Options, frame: usize) -> Vec<ImplicitCurves> {
        let (scan, seeds) = match frame % RUN {
            _ if self.is_thorough => (Scan::EveryCell, Arc::default()),
            0 => (Scan::Blocks, Arc::default()),
            _ => (
                Scan::Walls,
                self.recall(frame - 1)
                    .unwrap_or_else(|| seeds(&self.search(take, options, frame - 1))),
            ),
        };
        let (view, mut found) = (take.arrange(frame).1, Vec::new());
        for (index, (_, field)) in take.scene.implicit_functions().enumerate() {
            let solid = field.at(take.time(frame));
            for (kind, locus) in loci(options, &solid, &view) {
                let lines =
                    solid.lines(&locus, seeds.get(found.len()).map_or(&[], Vec::as_slice), scan);
                found.push(ImplicitCurves { solid: index, kind, locus, lines });
            }
        }
        let mut known = self.seeds.lock().unwrap_or_else(PoisonError::into_inner);
        known.push_front((frame, self::seeds(&found)));
        known.truncate(REMEMBERED);
        found
    }

    fn recall(&self, frame: usize) -> Option<Arc<Seeds>> {
        let known = self.seeds.lock().unwrap_or_else(PoisonError::into_inner);
        known.iter().find(|own| own.0 == frame).map(|own| own.1.clone())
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
        let sightings = self.search(take, options, *frame);
        stats.search_time += start.elapsed();

        let ProjectedMesh { pose, view, .. } = **projected;
        projected.face_segments.may_leave_faces = true;
        // Out of the frame, detail is not seen.
        let tolerance = |at: &Vec3| {
            let camera = view.camera_point(at);
            STRAY * view.unit_at(&camera).max(view.unit_at(&(Vec3::z() * camera.norm())) / 2.0)
        };
        for ImplicitCurves { solid: index, kind, locus, lines } in &sightings {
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
                        solids: [*index; 2],
                    });
                }
            }
        }
        if options.wants(Kind::Intersection) {
            intersections::add(projected, &mut curves.implicit_segments);
        }
        let drawn = curves
            .implicit_segments
            .iter()
            .filter(|implicit_segment| options.wants(implicit_segment.kind));
        curves.drawn.extend(
            drawn.map(|implicit_segment| Curve::new(implicit_segment.edge, implicit_segment.kind)),
        );
    }
}

/// Contours and boundaries are needed for visibility, whether or not they are drawn.
fn loci(options: &Options, solid: &ImplicitSurface, view: &View) -> Vec<(Kind, Locus)> {
    let light = &options.light;
    let mut loci = vec![(Kind::Contour, Locus::Contour(view.eye_point()))];
    loci.extend(solid.walls().into_iter().map(|wall| (Kind::Boundary, wall)));
    if options.wants(Kind::Isophote) {
        loci.push((Kind::Isophote, Locus::Isophote(light.toward(view).normalize(), light.level)));
    }
    loci
}

/// Two points of each line.
fn seeds(sightings: &[ImplicitCurves]) -> Arc<Seeds> {
    let of = |sighting: &ImplicitCurves| {
        sighting.lines.iter().flat_map(|line| [line[0], line[line.len() / 2]]).collect()
    };
    Arc::new(sightings.iter().map(of).collect())
}
