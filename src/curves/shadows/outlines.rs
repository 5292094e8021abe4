//! The outlines of cast shadows.
//!
//! The edge of a shadow is cast by an edge that is a contour or a boundary as the light sees it.
//! The plane through that edge and the light cuts each face near it in a straight *section*. Along
//! each ray the section nearest to the light is lit. Where that one lies behind the edge, it is a
//! piece of the outline; where it lies in front, the edge is itself in shadow.

use super::casters::Casters;
use crate::curves::curve::Curve;
use crate::curves::kind::Kind;
use crate::curves::source::{CurveSource, Extraction};
use crate::geom::{Plane, Vec3, clip_to_half_spaces, lerp};
use crate::mesh::{EdgeId, FaceId, Welding, weld_within};
use crate::projected::{FacePoint, ProjectedMesh};
use crate::scene::{Anchor, Ground, LightPoint, View};

/// The ends of pieces are joined if they are within this many shadow biases of each other.
const WELD_BIASES: f64 = 8.0;

/// The ground reaches this many times the size of the scene from its centre.
const GROUND_REACH: f64 = 100.0;

/// Finds the outlines of the shadows of each frame.
pub struct ShadowOutlines;

/// The line in which the plane through an edge and the light cuts one face.
#[derive(Clone, Copy)]
struct Section {
    face: FaceId,
    /// Whether the face's corners and the eye put the light on the side of it that is seen.
    is_lit_side_seen: bool,
    /// The ends, in order along the edge.
    ends: [SectionPoint; 2],
}

/// A point of the plane through an edge and the light.
#[derive(Clone, Copy)]
struct SectionPoint {
    world: Vec3,
    /// The fraction of the edge at which the ray of light through the point crosses it.
    along: f64,
    /// A measure of depth that is 0 on the edge, rises toward the light, and is linear in `along`
    /// on a section.
    nearness: f64,
    /// The width of the beam that the edge spans at this depth, as a multiple of that at the edge.
    spread: f64,
}

/// A stretch of an edge, and the section that is nearest to the light along it.
#[derive(Clone, Copy)]
struct Stretch {
    along: [f64; 2],
    section: Option<Section>,
}

/// A straight piece of an outline.
struct Piece {
    receiver: FaceId,
    ends: [Vec3; 2],
    casting_points: [Anchor; 2],
}

impl CurveSource for ShadowOutlines {
    fn add_curves(&self, Extraction { projected, casters, options, curves, .. }: &mut Extraction) {
        let Some(casters) = casters else { return };
        let ProjectedMesh { scene, pose, view, .. } = **projected;
        let mut pieces = Vec::new();
        for (_, instance) in scene.instances_with_ids().filter(|&(id, _)| pose.is_present(id)) {
            for edge in instance.edges.clone().map(|edge| EdgeId(edge as u32)) {
                add_pieces(casters, &view, edge, &mut pieces);
            }
        }
        pieces.retain(|Piece { receiver, casting_points: [caster, _], .. }| {
            let instance = scene.instance_of_face(*receiver);
            let is_drawn = scene.ground.is_some_and(|ground| ground.face == *receiver)
                || scene.instances[instance].role.has_lines()
                    && !projected.unseen[instance]
                    && !projected.is_culled(*receiver);
            is_drawn && options.draws(scene, Kind::Shadow, [*receiver, caster.face].into_iter())
        });

        let points: Vec<_> = pieces.iter().flat_map(|piece| piece.ends).collect();
        let tolerance = WELD_BIASES * casters.bias;
        let Welding { welded, sources } =
            weld_within(tolerance, &points, |a, b| (points[a] - points[b]).norm() <= tolerance);
        let add_point = |&source: &usize| {
            let point = FacePoint { depth_bias: 2.0 * tolerance, ..FacePoint::at(points[source]) };
            projected.add_face_point(point)
        };
        let vertices: Vec<_> = sources.iter().map(add_point).collect();
        projected.face_segments.may_leave_faces = true;
        for (piece, ends) in pieces.iter().zip(welded.as_chunks::<2>().0) {
            let ([from, to], [first, second]) =
                (ends.map(|end| vertices[end]), piece.casting_points);
            if from != to {
                let edge = projected.add_face_segment(piece.receiver, [from, to]);
                let anchors = if from < to { [first, second] } else { [second, first] };
                projected.face_segments.casting_points.push((edge, anchors));
                curves.drawn.push(Curve::new(edge, Kind::Shadow));
            }
        }
    }
}

/// Adds the pieces of outline that `edge` casts on the sides of faces that `view` sees.
fn add_pieces(casters: &mut Casters, view: &View, edge: EdgeId, pieces: &mut Vec<Piece>) {
    let Casters { scene, pose, light, bias, .. } = *casters;
    let (topology, vertices) = (&scene.topology, scene.topology.ends(edge));
    let ends @ [from, to] = vertices.map(|vertex| pose.positions[vertex.index()]);
    let Some((caster, is_shaded_ahead)) = casting_side(casters, edge) else { return };
    let [plane, reversed, start, end] = casters.strip(ends);
    let shaded_side = if is_shaded_ahead { plane } else { reversed };
    let point = |world: Vec3| {
        let [to_start, to_end] = [start.distance(&world), end.distance(&world)];
        let [second, first] = [to_start / start.distance(&to), to_end / end.distance(&from)];
        let (spread, along) = (first + second, second / (first + second));
        let on_edge = from.lerp(&to, along);
        let nearness = if light.is_directional() {
            (world - on_edge).dot(&light.0.xyz())
        } else {
            (spread.recip() - 1.0) * light.offset_from(&from).norm()
        };
        SectionPoint { world, along, nearness, spread }
    };
    let mut stretches = vec![Stretch { along: [0.0, 1.0], section: None }];
    let mut add = |face: FaceId, corners: &[Vec3; 3]| {
        let Some([a, b]) = cut(corners, &shaded_side, bias) else { return };
        let clipped =
            clip_to_half_spaces([start, end].map(|at| (at.distance(&a), at.distance(&b))));
        let Some([p, q]) = clipped.map(|both| both.map(|t| point(a.lerp(&b, t)))) else { return };
        let normal = Plane::of(corners).normal;
        let is_lit_side_seen =
            normal.dot(&view.toward_eye(&a)) * facing(corners, &light, bias) > 0.0;
        let ends = if p.along < q.along { [p, q] } else { [q, p] };
        if ends[0].along < ends[1].along {
            insert(&mut stretches, Section { face, is_lit_side_seen, ends });
        }
    };
    for &face in casters.bvh.in_half_spaces(&[plane, reversed, start, end], &mut casters.scratch) {
        if scene.is_opaque(FaceId(face)) || Casters::casts(scene, FaceId(face)) {
            let corners = pose.corners(topology, FaceId(face));
            // A face that casts no shadow may still receive one.
            let is_behind =
                || corners.iter().all(|at| (at - from).dot(&light.offset_from(at)) < 0.0);
            if Casters::casts(scene, FaceId(face)) || is_behind() {
                add(FaceId(face), &corners);
            }
        }
    }
    if let Some(Ground { face, centre, size }) = scene.ground {
        let corners = [[2.0, 0.0], [-1.0, 1.8], [-1.0, -1.8]];
        add(face, &corners.map(|[x, z]| centre + Vec3::new(x, 0.0, z) * (GROUND_REACH * size)));
    }

    for Stretch { along, section } in stretches {
        let Some(section) = section.filter(|section| section.is_lit_side_seen) else { continue };
        let [first, last] = along.map(|along| -section.nearness(along) - bias);
        let Some(behind) = clip_to_half_spaces([(first, last)]) else { continue };
        let along = behind.map(|t| lerp(along[0], along[1], t));
        let [at_from, at_to] = vertices.map(|end| Vec3::ith(topology.corner(caster, end), 1.0));
        pieces.push(Piece {
            receiver: section.face,
            ends: along.map(|along| section.world(along)),
            casting_points: along
                .map(|t| Anchor { face: caster, weights: at_from.lerp(&at_to, t) }),
        });
    }
}

/// Returns the sign of n·l on a triangle, by its winding. It is 0 if the light sees the triangle no
/// wider than `bias`.
fn facing(corners @ [a, b, c]: &[Vec3; 3], light: &LightPoint, bias: f64) -> f64 {
    let longest = (b - a).norm().max((c - b).norm()).max((a - c).norm());
    let cosine = Plane::of(corners).normal.dot(&light.direction_from(a));
    if cosine.abs() * longest > bias { cosine.signum() } else { 0.0 }
}

/// If all the faces of `edge` that cast shadows lie on one side of it as the light sees them,
/// returns one of them, and whether that side is the one of the first plane of [`Casters::strip`].
/// A face that the light sees edge-on counts as turned away for each of its edges, so that the
/// casting edges form loops with no gaps and no doubles.
fn casting_side(casters: &Casters, edge: EdgeId) -> Option<(FaceId, bool)> {
    let Casters { scene, pose, light, bias, .. } = *casters;
    let faces = scene.topology.edge_faces(edge).iter();
    let (mut sides, mut caster) = ([false; 2], None);
    for edge_face in faces.filter(|edge_face| Casters::casts(scene, edge_face.face())) {
        let facing = facing(&pose.corners(&scene.topology, edge_face.face()), &light, bias);
        sides[usize::from((facing > 0.0) != (edge_face.direction() > 0))] = true;
        caster = caster.or((facing != 0.0).then_some(edge_face.face()));
    }
    caster.filter(|_| sides[0] != sides[1]).map(|face| (face, sides[1]))
}

/// Returns the ends of the line in which `plane` cuts a triangle. A corner within `bias` of the
/// plane counts as inside its half-space, so the faces that end on the plane there are not cut.
fn cut(corners: &[Vec3; 3], plane: &Plane, bias: f64) -> Option<[Vec3; 2]> {
    let distances = corners.map(|corner| plane.distance(&corner));
    let sides = [[0, 1], [1, 2], [2, 0]].into_iter();
    let mut crossings = sides.filter(|&[a, b]| (distances[a] < -bias) != (distances[b] < -bias));
    let mut next = || {
        let [a, b] = crossings.next()?;
        let t = distances[a] / (distances[a] - distances[b]);
        Some(corners[a].lerp(&corners[b], t.clamp(0.0, 1.0)))
    };
    Some([next()?, next()?])
}

/// Makes `new` the section of the parts of `stretches` in which it is the nearest to the light.
fn insert(stretches: &mut Vec<Stretch>, new: Section) {
    let [low, high] = new.ends.map(|end| end.along);
    let mut index = stretches.partition_point(|stretch| stretch.along[1] <= low);
    while let Some(&old) = stretches.get(index).filter(|stretch| stretch.along[0] < high) {
        let shared = [old.along[0].max(low), old.along[1].min(high)];
        let lead = |along| old.section.map_or(1.0, |old| new.nearness(along) - old.nearness(along));
        let Some(won) = clip_to_half_spaces([(lead(shared[0]), lead(shared[1]))]) else {
            index += 1;
            continue;
        };
        let [from, to] =
            won.map(|t| if t == 1.0 { shared[1] } else { lerp(shared[0], shared[1], t) });
        let parts = [
            Stretch { along: [old.along[0], from], ..old },
            Stretch { along: [from, to], section: Some(new) },
            Stretch { along: [to, old.along[1]], ..old },
        ];
        let after = stretches.len() - index - 1;
        stretches.splice(index..=index, parts.into_iter().filter(|at| at.along[0] < at.along[1]));
        index = stretches.len() - after;
    }
    stretches.dedup_by(|next, last| {
        let is_same = next.section.map(|section| section.face) == last.section.map(|at| at.face);
        last.along[1] = if is_same { next.along[1] } else { last.along[1] };
        is_same
    });
}

impl Section {
    /// Returns how far a fraction `along` the edge is from the section's start to its end.
    fn fraction(&self, along: f64) -> f64 {
        (along - self.ends[0].along) / (self.ends[1].along - self.ends[0].along)
    }

    fn nearness(&self, along: f64) -> f64 {
        lerp(self.ends[0].nearness, self.ends[1].nearness, self.fraction(along))
    }

    /// Returns the point of the section on the ray that passes a fraction `along` the edge.
    fn world(&self, along: f64) -> Vec3 {
        let (t, [first, last]) = (self.fraction(along), self.ends);
        first.world.lerp(&last.world, t * first.spread / lerp(last.spread, first.spread, t))
    }
}
