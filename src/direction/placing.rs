//! Turns a stretch of a stroke in one frame into the places on the surface that edits store.
//!
//! A contour slides over its surface as that turns. Its place is therefore made as wide as the band
//! that the contour stays in through a large turn, which the mesh's normals give.

use rustc_hash::FxHashSet;
use serde::Serialize;

use super::edit::{copies, faces_beside, rest_position};
use crate::curves::Kind;
use crate::geom::{Plane, Vec3, nearest_on_segment, nearest_on_triangle};
use crate::mesh::FaceId;
use crate::scene::{Pose, Scene, Take, View};
use crate::track::Point;

/// The radius of the place of a line that is fixed to its surface.
const FIXED_RADIUS_PX: f64 = 7.0;

/// The least and the greatest radius of the place of a line that slides.
const SLIDING_RADII_PX: [f64; 2] = [10.0, 160.0];

/// A contour's place holds it through a turn of the surface by this angle.
const MAX_TURN_DEGREES: f64 = 50.0;

/// The number of points of a stretch at which the width of a contour's band is measured.
const BAND_SAMPLES: usize = 16;

/// A stretch of a boundary counts as a contour if this fraction of its points are off the boundary.
const MIN_CONTOUR_FRACTION: f64 = 0.15;

/// A polyline may stray from its stretch by this fraction of its radius.
const TOLERANCE_FRACTION: f64 = 0.25;

/// The keys of an `[[edit]]` table that say where it is.
#[derive(Serialize)]
pub struct Place<'a> {
    node: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    actor: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    copy: Option<usize>,
    kinds: Vec<Kind>,
    radius: f64,
    points: Vec<[f64; 3]>,
}

/// Returns the places of `points`, which follow each other on a stroke of this `kind` in `frame`.
/// There is one for each mesh that they pass over.
pub fn places<'a>(take: &'a Take, frame: usize, kind: Kind, points: &[Point]) -> Vec<Place<'a>> {
    let (scene, mut pose) = (&take.scene, Pose::default());
    let view = take.pose(frame, &mut pose);
    let instance_of = |point: &Point| scene.instance_of_face(point.anchor().face);
    let place = |points: &[Point]| {
        let id = instance_of(&points[0]);
        let node = scene.instances[id].node;
        let (name, actor) = (&scene.nodes[node].name, scene.actor_name(node));
        let copies = copies(scene, name, actor);
        let copy = copies.iter().find(|copy| copy.1 == id).map(|copy| copy.0);

        let kind = kind_for_radius(scene, kind, points);
        let samples = points.iter().step_by(points.len().div_ceil(BAND_SAMPLES));
        let mut radii: Vec<_> =
            samples.map(|point| radius_at(scene, &pose, &view, kind, point)).collect();
        radii.sort_by(f64::total_cmp);
        let radius = radii[radii.len() * 3 / 4];
        // Numbers are kept to about a hundredth of the radius.
        let steps = 10_f64.powf(2.0 - radius.log10().floor());
        let rounded = |x: f64| (x * steps).round() / steps;
        let positions: Vec<_> = points.iter().map(|point| rest_position(scene, point)).collect();
        let mut polyline = vec![positions[0]];
        simplify(&positions, TOLERANCE_FRACTION * radius, &mut polyline);
        Place {
            node: name,
            actor,
            copy: copy.filter(|_| copies.iter().any(|other| other.0 > 0)),
            kinds: if kind.is_occluding() {
                vec![Kind::Contour, Kind::Boundary]
            } else {
                vec![kind]
            },
            radius: rounded(radius),
            points: polyline.iter().map(|point| point.map(rounded).into()).collect(),
        }
    };
    let runs = points.chunk_by(|a, b| instance_of(a) == instance_of(b));
    runs.map(place).filter(|place| place.radius.is_normal()).collect()
}

/// Returns the kind by which the radius of a stretch is chosen. A stroke that is mostly a boundary
/// can go on as a contour, which needs the greater radius.
fn kind_for_radius(scene: &Scene, kind: Kind, points: &[Point]) -> Kind {
    let is_inner = |point: &&Point| {
        let neighbours = scene.topology.neighbours().get(point.anchor().face.index());
        neighbours.is_some_and(|own| own.corners.iter().all(|&at| own.opposite(at).is_some()))
    };
    let inner_fraction = points.iter().filter(is_inner).count() as f64 / points.len() as f64;
    if kind == Kind::Boundary && inner_fraction > MIN_CONTOUR_FRACTION {
        Kind::Contour
    } else {
        kind
    }
}

/// Returns the radius that an edit needs at one point of a line, in the units of its mesh at rest.
fn radius_at(scene: &Scene, pose: &Pose, view: &View, kind: Kind, point: &Point) -> f64 {
    let (face, world) = (point.anchor().face, Vec3::from(point.world.map(f64::from)));
    let perimeter = |[a, b, c]: [Vec3; 3]| (b - a).norm() + (c - b).norm() + (a - c).norm();
    let rest_per_world =
        perimeter(scene.rest_corners(face)) / perimeter(pose.corners(&scene.topology, face));
    let world_per_px = view.world_per_px_at(&view.camera_point(&world));
    let [least, greatest] = SLIDING_RADII_PX.map(|px| px * world_per_px);
    rest_per_world
        * match kind {
            Kind::Contour if pose.implicit_surface(face).is_none() => {
                least + band_width(scene, pose, view, face, &world, greatest)
            }
            _ if kind.slips() => 3.0 * least,
            _ => FIXED_RADIUS_PX * world_per_px,
        }
}

/// Returns how far from the point `world` on `start` a contour can slide before the surface has
/// turned by [`MAX_TURN_DEGREES`] either way, up to `limit`.
fn band_width(
    scene: &Scene,
    pose: &Pose,
    view: &View,
    start: FaceId,
    world: &Vec3,
    limit: f64,
) -> f64 {
    let sight = view.toward_eye(world).normalize();
    let start_normal = Plane::of(&pose.corners(&scene.topology, start)).normal;
    // The distances to the nearest face that is turned that far: toward the eye, and away from it.
    let (mut widths, mut pending) = ([limit; 2], vec![(0.0, start)]);
    let mut reached = FxHashSet::from_iter([start]);
    let mut farthest = 0.0_f64;
    while let Some((distance, face)) =
        pending.pop().filter(|next| next.0 < widths[0].max(widths[1]))
    {
        let corners = pose.corners(&scene.topology, face);
        farthest = farthest.max(distance);
        let normal = Plane::of(&corners).normal;
        if normal.dot(&start_normal) < MAX_TURN_DEGREES.to_radians().cos() {
            let width = &mut widths[usize::from(normal.dot(&sight) < 0.0)];
            *width = width.min(distance);
        }
        for other in faces_beside(&scene.topology, face).filter(|&other| reached.insert(other)) {
            let distance =
                (nearest_on_triangle(pose.corners(&scene.topology, other), world) - world).norm();
            pending.insert(pending.partition_point(|next| next.0 > distance), (distance, other));
        }
    }
    // A side on which the surface ends before it turns counts as no wider than the other.
    widths.into_iter().filter(|&width| width < limit).reduce(f64::max).unwrap_or(farthest)
}

/// Appends to `kept` those of `points` after the first that keep their polyline within `tolerance`
/// (Douglas and Peucker).
fn simplify(points: &[Vec3], tolerance: f64, kept: &mut Vec<Vec3>) {
    let ends = [points[0], points[points.len() - 1]];
    let distances = points.iter().map(|point| (nearest_on_segment(ends, point) - point).norm());
    match distances.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)) {
        Some((index, distance))
            if distance > tolerance && (1..points.len() - 1).contains(&index) =>
        {
            simplify(&points[..=index], tolerance, kept);
            simplify(&points[index..], tolerance, kept);
        }
        _ => kept.push(ends[1]),
    }
}
