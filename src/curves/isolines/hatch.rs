//! Hatching: lines that are fixed to the surface, of which each frame shows as many as its tone asks for.
//!
//! A line of one of the nested levels of `mesh::streamlines` or `mesh::isoparametric` fades in where that level's
//! lines are far enough apart in the image. So the spacing there stays the same as a surface nears or turns.

use rustc_hash::FxHashMap;

use super::target::Target;
use crate::curves::curve::Curve;
use crate::curves::kind::Kind;
use crate::curves::options::Hatching;
use crate::curves::surface::SurfaceView;
use crate::geom::{Vec3, lerp, smoothstep};
use crate::mesh::{Fan, HatchLevel, HatchSegment, Surface};
use crate::projected::{FacePoint, ProjectedMesh};
use crate::scene::Anchor;

/// A level fades in as its spacing rises between these many times the one that is wanted.
const ROOM: [f64; 2] = [0.55, 0.95];

/// Each set of lines is at its fullest where the light's cosine is this much below its level.
const DEPTHS: [f64; 2] = [0.9, 0.6];

/// The share of that density which is left in the lightest tone.
const SPARSEST: f64 = 0.45;

/// A line is left out where it is weaker than this.
const FAINTEST: f64 = 0.02;

/// Two lines end at one place if their weights are the same to one part in this many.
const GRAIN: f64 = 3072.0;

struct Hatcher<'h, 'a> {
    projected: &'h mut ProjectedMesh<'a>,
    surface_view: &'h SurfaceView<'a>,
    hatching: Hatching,
    /// Toward it, in the sheet's space.
    light: Vec3,
    /// The sheet's size in the world.
    size: f64,
    spares_backs: bool,
}

/// Adds the hatching that the light and the distance ask for.
pub fn add(Target { projected, surface_view, options, with_hidden, curves }: Target) {
    let Some(hatch_lines) = surface_view.hatch_lines else { return };
    let (view, size) = (projected.view, surface_view.size());
    let vertices = &projected.pose.positions[surface_view.instance.vertices.clone()];
    let depth = vertices.iter().map(|at| view.camera_point(at).z).fold(f64::MAX, f64::min);
    let unit = view.unit_at(&(Vec3::z() * depth.max(view.near)));
    let finest = ROOM[0] * options.hatching.spacing * unit / size;
    let (light, spares_backs) = (
        surface_view.toward(&options.light, &view),
        !with_hidden && surface_view.hides_its_back(projected),
    );
    let mut hatcher =
        Hatcher { projected, surface_view, hatching: options.hatching, light, size, spares_backs };
    for set in 0..2 {
        hatch_lines.levels(set, finest).iter().for_each(|level| hatcher.add(level, set, curves));
    }
}

impl Hatcher<'_, '_> {
    fn add(&mut self, level: &HatchLevel, set: usize, curves: &mut Vec<Curve>) {
        let SurfaceView { surface, instance, .. } = self.surface_view;
        let mut tips = FxHashMap::default();
        for line in level {
            let mut last = None;
            for (index, stitch) in line.iter().enumerate() {
                let (face, start) = (stitch.face as usize, last.take());
                let side = if self.surface_view.is_back(face) { -1.0 } else { 1.0 };
                if side < 0.0 && self.spares_backs && surface.enclosing[face] {
                    continue;
                }
                let face_points = [0, 1].map(|end| self.face_point(stitch, end, side, set));
                if face_points[0].strength.max(face_points[1].strength) > FAINTEST {
                    let mut add = |end: usize, is_tip: bool| match is_tip {
                        true => *tips
                            .entry(address(surface, stitch, end))
                            .or_insert_with(|| self.projected.add_face_point(face_points[end])),
                        false => self.projected.add_face_point(face_points[end]),
                    };
                    let ends = [
                        start.unwrap_or_else(|| add(0, index == 0)),
                        add(1, index + 1 == line.len()),
                    ];
                    if ends[0] != ends[1] {
                        curves.push(Curve::new(
                            self.projected.add_face_segment(instance.face(face), ends),
                            Kind::Hatch,
                        ));
                    }
                    last = Some(ends[1]);
                }
            }
        }
    }

    /// `side` is −1 if the stitch's face is seen from behind.
    fn face_point(&self, stitch: &HatchSegment, end: usize, side: f64, set: usize) -> FacePoint {
        let (surface_view, &ProjectedMesh { topology, pose, view, .. }) =
            (self.surface_view, &*self.projected);
        let (fans, weights) =
            (surface_view.surface.faces[stitch.face as usize], stitch.weights(end));
        let world = pose.locate(
            topology,
            &Anchor { face: surface_view.instance.face(stitch.face as usize), weights },
        );
        let normal = surface_view.normal(stitch.face as usize, &weights);
        let tone = (self.hatching.levels[set] - side * normal.dot(&self.light)) / DEPTHS[set];
        if tone <= 0.0 {
            return FacePoint { strength: 0.0, ..FacePoint::at(world) };
        }
        // Lines close up as their surface turns away, but for the part of that which only shortens them.
        let step = stitch.weights(1) - stitch.weights(0);
        let along: Vec3 =
            (0..3).map(|k| surface_view.geometry.places[fans[k] as usize] * step[k]).sum();
        let sight = (0..3)
            .map(|k| surface_view.toward_eye(fans[k] as usize) * weights[k])
            .sum::<Vec3>()
            .normalize();
        let across = along.cross(&sight).try_normalize(0.0).unwrap_or_default();
        let slant = normal.cross(&along).try_normalize(0.0).unwrap_or_default().dot(&across).abs();
        let apart = f64::from(stitch.spacing) * self.size * slant
            / view.unit_at(&view.camera_point(&world)).abs();
        let room = apart * lerp(SPARSEST, 1.0, tone.min(1.0)) / self.hatching.spacing;
        let strength = smoothstep(ROOM[0], ROOM[1], room) * tone.min(1.0) * (2.0 - tone.min(1.0));
        FacePoint { strength, ..FacePoint::at(world) }
    }
}

/// Where one end of a stitch is, alike from any face that has that place. By this, lines go on from one patch to the next.
fn address(surface: &Surface, stitch: &HatchSegment, end: usize) -> [(u32, Fan); 3] {
    let shares = stitch.weights(end).map(|weight| (weight * GRAIN).round() as u32);
    let mut address = [0, 1, 2].map(|k| {
        (shares[k], if shares[k] > 0 { surface.faces[stitch.face as usize][k] } else { 0 })
    });
    address.sort_unstable();
    address
}
