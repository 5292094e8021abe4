//! A change to a stretch of line that lasts through the shot.
//!
//! An edit holds a polyline in the space of a mesh at rest, and a radius. It changes the lines on
//! the surface within that radius, as far as that surface is connected to the polyline. So it moves
//! with a skin, stays on a contour that slides over the surface, and names nothing that a camera, a
//! setting or a release could change.

use rustc_hash::FxHashSet;
use serde::Deserialize;

use crate::curves::Kind;
use crate::geom::{
    Bounds, Mat3, Plane, Vec3, lerp, nearest_on_segment, nearest_on_triangle, smoothstep,
};
use crate::mesh::{FaceId, Topology};
use crate::scene::{Instance, InstanceId, Scene};
use crate::style::Colour;
use crate::text::nearest;
use crate::track::Point;
use crate::values::{Name, Share, Whole, Within};

/// An edit is at full strength up to this fraction of its radius, and fades out beyond.
const FULL_RADIUS_FRACTION: f64 = 0.75;

/// Past each end of its polyline, an edit fades out over this fraction of its radius.
const END_RADIUS_FRACTION: f64 = 0.6;

/// A point of an edit is moved to the surface if that is within this fraction of the mesh's size,
/// as it must be after subdivision.
const MAX_SNAP_FRACTION: f64 = 0.05;

/// A face is on the other side of a limb if the cosine between its normal and that at the edit is
/// below this.
const OPPOSITE_COSINE: f64 = -0.35;

/// An edit reaches such faces only within this fraction of its radius, as at a sharp edge.
const OPPOSITE_RADIUS_FRACTION: f64 = 0.3;

/// The most points of one segment of an edit from which the surface around it is sought.
const MAX_SEGMENT_SAMPLES: f64 = 64.0;

/// An `[[edit]]` table.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with an edit's node, points and radius")]
pub struct Edit {
    /// The name of the node whose mesh the points are on.
    pub node: String,
    /// The name of the actor that the node is in, if only one is meant.
    pub actor: Option<String>,
    /// Which of the meshes on nodes of that name is meant, from 0, if only one is.
    pub copy: Option<usize>,
    /// The polyline, in the mesh's own space at rest.
    pub points: Vec<[Coordinate; 3]>,
    /// How far from the polyline lines are changed, in the mesh's units.
    pub radius: Within<0, 1_000_000_000>,
    /// The kinds of line that are changed; by default, all.
    #[serde(default)]
    pub kinds: Vec<Name<Kind>>,
    #[serde(default)]
    pub erase: bool,
    pub width: Option<Within<0, 20>>,
    pub opacity: Option<Share>,
    pub color: Option<Colour>,
    /// The first and the last frame in which the edit has its full strength; by default, all.
    pub frames: Option<[usize; 2]>,
    /// The number of frames before and after those in which it comes and goes.
    #[serde(default = "default_ease")]
    pub ease: Whole<0, 10000>,
}

type Coordinate = Within<-1_000_000_000, 1_000_000_000>;

/// An edit, with the surfaces of a scene that it lies on.
pub struct PlacedEdit {
    pub edit: Edit,
    patches: Vec<Patch>,
}

/// The part of one instance that an edit lies on.
struct Patch {
    /// The edit's polyline, moved onto the surface. It has at least two points.
    polyline: Vec<Vec3>,
    faces: FxHashSet<FaceId>,
}

fn default_ease() -> Whole<0, 10000> {
    Whole(6)
}

impl Edit {
    /// Returns the factors on the width and the opacity of lines.
    pub(super) fn factors(&self) -> [f64; 2] {
        let width = if self.erase { 0.0 } else { self.width.map_or(1.0, |width| *width) };
        [width, self.opacity.map_or(1.0, |opacity| *opacity)]
    }

    /// Returns how strongly the edit applies in a frame, from 0 to 1.
    pub(super) fn strength_in(&self, frame: usize) -> f64 {
        let outside = |[a, b]: [usize; 2]| frame.abs_diff(frame.clamp(a.min(b), a.max(b)));
        smoothstep(self.ease.0 as f64 + 1.0, 0.0, self.frames.map_or(0, outside) as f64)
    }

    /// Finds the surfaces of `scene` that the edit lies on. If there are none, returns the rest of
    /// a sentence that says why.
    pub fn place(&self, scene: &Scene) -> Result<PlacedEdit, String> {
        let copies = copies(scene, &self.node, self.actor.as_deref());
        if copies.is_empty() {
            let names = scene.instances.iter().map(|instance| &*scene.nodes[instance.node].name);
            let meant = nearest(&self.node, names).filter(|&name| name != self.node);
            let meant = meant.map(|name| format!("; did you mean {name:?}?")).unwrap_or_default();
            let actor = self.actor.as_ref().map(|name| format!(" of {name:?}")).unwrap_or_default();
            return Err(format!("matches no node {:?}{actor} that has a mesh{meant}", self.node));
        }
        let chosen =
            copies.iter().filter(|(copy, _)| self.copy.is_none_or(|wanted| wanted == *copy));
        let patches: Vec<_> =
            chosen.filter_map(|&(_, id)| self.patch(scene, &scene.instances[id])).collect();
        match patches.is_empty() {
            true => {
                Err(format!("is on no surface of {:?}, whose mesh may have changed", self.node))
            }
            false => Ok(PlacedEdit { edit: self.clone(), patches }),
        }
    }

    /// Returns the part of an instance that the edit lies on, if there is any.
    fn patch(&self, scene: &Scene, instance: &Instance) -> Option<Patch> {
        let (shape, radius) = (&scene.shapes[instance.shape], *self.radius);
        let mut polyline: Vec<_> =
            self.points.iter().map(|at| Vec3::from(at.map(|x| *x))).collect();
        polyline.resize(polyline.len().max(2), *polyline.first()?);
        if shape.implicit.is_some() {
            return Some(Patch { polyline, faces: [instance.face(0)].into_iter().collect() });
        }
        let reach =
            radius.max(MAX_SNAP_FRACTION * Bounds::from_points(&shape.positions).diagonal());
        let Bounds { min, max } = Bounds::from_points(&polyline);
        let around = Bounds { min: min.add_scalar(-2.0 * reach), max: max.add_scalar(2.0 * reach) };
        let corners = |face: FaceId| shape.topology.corners(face).map(|at| shape.positions[at]);
        let faces = (0..instance.faces.len() as u32).map(FaceId);
        let faces = faces.map(|face| (face, Bounds::from_points(&corners(face))));
        let faces: Vec<_> = faces.filter(|(_, bounds)| bounds.overlaps(&around)).collect();
        let nearest = |point: &Vec3, mut reach: f64| {
            let mut best = None;
            for &(face, Bounds { min, max }) in &faces {
                if (point.sup(&min).inf(&max) - point).norm() <= reach {
                    let found = nearest_on_triangle(corners(face), point);
                    if (found - point).norm() <= reach {
                        (best, reach) = (Some((face, found)), (found - point).norm());
                    }
                }
            }
            best
        };
        for point in &mut polyline {
            *point = nearest(point, reach).map_or(*point, |(_, found)| found);
        }

        let samples = polyline.array_windows().flat_map(|[from, to]| {
            let count = (2.0 * (to - from).norm() / radius).ceil().clamp(1.0, MAX_SEGMENT_SAMPLES);
            (0..=count as u32).map(move |step| from.lerp(to, f64::from(step) / count))
        });
        let mut found = FxHashSet::default();
        for sample in samples {
            let Some((start, _)) = nearest(&sample, radius) else { continue };
            let normal = |face| Plane::of(&corners(face)).normal;
            let is_near = |face| {
                let is_opposite = normal(face).dot(&normal(start)) < OPPOSITE_COSINE;
                let reach = radius * if is_opposite { OPPOSITE_RADIUS_FRACTION } else { 1.25 };
                (nearest_on_triangle(corners(face), &sample) - sample).norm() <= reach
            };
            let mut pending = vec![start];
            let mut reached = FxHashSet::from_iter(pending.iter().copied());
            while let Some(face) = pending.pop() {
                let beside = faces_beside(&shape.topology, face);
                pending.extend(beside.filter(|&other| is_near(other) && reached.insert(other)));
            }
            found.extend(reached.into_iter().map(|face| instance.face(face.index())));
        }
        (!found.is_empty()).then_some(Patch { polyline, faces: found })
    }
}

/// Returns the faces that share an edge with `face`.
pub(super) fn faces_beside(topology: &Topology, face: FaceId) -> impl Iterator<Item = FaceId> {
    let [a, b, c] = topology.corners(face);
    let edges =
        [[a, b], [b, c], [c, a]].into_iter().filter_map(|[a, b]| topology.edge_between(a, b));
    let faces = edges.flat_map(|edge| topology.edge_faces(edge)).map(|edge_face| edge_face.face());
    faces.filter(move |&other| other != face)
}

/// Returns the instances on the nodes called `node`, in the actor of that name if one is given.
/// Each comes with the number of its copy. The instances that one mesh was split into, as into
/// solid and glass, are one copy.
pub(super) fn copies(scene: &Scene, node: &str, actor: Option<&str>) -> Vec<(usize, InstanceId)> {
    let is_named = |(_, instance): &(InstanceId, &Instance)| {
        scene.nodes[instance.node].name == node
            && actor.is_none_or(|actor| scene.actor_name(instance.node) == Some(actor))
    };
    let mut placements = Vec::new();
    let numbered = |(id, instance): (InstanceId, &Instance)| {
        let placement = (instance.node, instance.offset);
        let known = placements.iter().position(|known| *known == placement);
        placements.extend(known.is_none().then_some(placement));
        (known.unwrap_or(placements.len() - 1), id)
    };
    scene.instances_with_ids().filter(is_named).map(numbered).collect()
}

/// Returns where a point of a stroke is in the space of its mesh at rest, or in the world if it is
/// on an implicit surface.
pub(super) fn rest_position(scene: &Scene, point: &Point) -> Vec3 {
    let anchor = point.anchor();
    match scene.implicit_function(scene.instance_of_face(anchor.face)) {
        Some(_) => point.world.map(f64::from).into(),
        None => Mat3::from_columns(&scene.rest_corners(anchor.face)) * anchor.weights,
    }
}

impl PlacedEdit {
    /// Returns how strongly the edit applies at a `point` of a stroke of this `kind`, from 0 to 1.
    #[inline]
    pub(super) fn strength_at(&self, scene: &Scene, kind: Kind, point: &Point) -> f64 {
        let face = point.anchor().face;
        let Some(patch) = self.patches.iter().find(|patch| patch.faces.contains(&face)) else {
            return 0.0;
        };
        let kinds = &self.edit.kinds;
        let of_kind = |kind| f64::from(kinds.is_empty() || kinds.contains(&Name(kind)));
        let (other_kind, nearness) = point.near_kind_change();
        lerp(of_kind(kind), of_kind(other_kind), nearness / 2.0)
            * patch.strength_at(&rest_position(scene, point), *self.edit.radius)
    }
}

impl Patch {
    /// Returns how strongly an edit of this `radius` applies at a position at rest.
    fn strength_at(&self, position: &Vec3, radius: f64) -> f64 {
        let last = self.polyline.len() - 2;
        let of_segment = |(index, &[from, to]): (usize, &[Vec3; 2])| {
            let distance = (nearest_on_segment([from, to], position) - position).norm();
            let along = (to - from).try_normalize(0.0).unwrap_or_default();
            let before = if index == 0 { (from - position).dot(&along) } else { 0.0 };
            let past = if index == last { (position - to).dot(&along) } else { 0.0 };
            smoothstep(radius, FULL_RADIUS_FRACTION * radius, distance)
                * smoothstep(END_RADIUS_FRACTION * radius, 0.0, before.max(past))
        };
        self.polyline.array_windows().enumerate().map(of_segment).fold(0.0, f64::max)
    }
}
