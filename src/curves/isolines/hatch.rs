//! Hatching: lines that are fixed to the surface, of which each frame shows as many as its tone asks for.
//!
//! A line of one of the nested levels of `mesh::streamlines` or `mesh::isoparametric` fades in where that level's
//! lines are far enough apart in the image. So the spacing there stays the same as a surface nears or turns.

use rustc_hash::FxHashMap;

use super::target::Target;
use crate::curves::curve::Curve;
use crate::curves::kind::Kind;
use crate::curves::options::Hatching;
use crate::curves::surface::Sheet;
use crate::geom::{Vec3, lerp, smoothstep};
use crate::mesh::{Fan, Level, Stitch, Surface};
use crate::projected::{Knot, Screen};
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
    screen: &'h mut Screen<'a>,
    sheet: &'h Sheet<'a>,
    hatching: Hatching,
    /// Toward it, in the sheet's space.
    light: Vec3,
    /// The sheet's size in the world.
    size: f64,
    spares_backs: bool,
}

/// Adds the hatching that the light and the distance ask for.
pub fn add(Target { screen, sheet, options, with_hidden, curves }: Target) {
    let Some(weave) = sheet.weave else { return };
    let (view, size) = (screen.view, sheet.size());
    let vertices = &screen.pose.positions[sheet.instance.vertices.clone()];
    let depth = vertices.iter().map(|at| view.camera_point(at).z).fold(f64::MAX, f64::min);
    let unit = view.unit_at(&(Vec3::z() * depth.max(view.near)));
    let finest = ROOM[0] * options.hatching.spacing * unit / size;
    let (light, spares_backs) =
        (sheet.toward(&options.light, &view), !with_hidden && sheet.hides_its_back(screen));
    let mut hatcher =
        Hatcher { screen, sheet, hatching: options.hatching, light, size, spares_backs };
    for set in 0..2 {
        weave.levels(set, finest).iter().for_each(|level| hatcher.add(level, set, curves));
    }
}

impl Hatcher<'_, '_> {
    fn add(&mut self, level: &Level, set: usize, curves: &mut Vec<Curve>) {
        let Sheet { surface, instance, .. } = self.sheet;
        let mut tips = FxHashMap::default();
        for line in level {
            let mut last = None;
            for (index, stitch) in line.iter().enumerate() {
                let (face, start) = (stitch.face as usize, last.take());
                let side = if self.sheet.is_back(face) { -1.0 } else { 1.0 };
                if side < 0.0 && self.spares_backs && surface.enclosing[face] {
                    continue;
                }
                let knots = [0, 1].map(|end| self.knot(stitch, end, side, set));
                if knots[0].strength.max(knots[1].strength) > FAINTEST {
                    let mut add = |end: usize, is_tip: bool| match is_tip {
                        true => *tips
                            .entry(address(surface, stitch, end))
                            .or_insert_with(|| self.screen.add_knot(knots[end])),
                        false => self.screen.add_knot(knots[end]),
                    };
                    let ends = [
                        start.unwrap_or_else(|| add(0, index == 0)),
                        add(1, index + 1 == line.len()),
                    ];
                    if ends[0] != ends[1] {
                        curves.push(Curve::new(
                            self.screen.add_chord(instance.face(face), ends),
                            Kind::Hatch,
                        ));
                    }
                    last = Some(ends[1]);
                }
            }
        }
    }

    /// `side` is −1 if the stitch's face is seen from behind.
    fn knot(&self, stitch: &Stitch, end: usize, side: f64, set: usize) -> Knot {
        let (sheet, &Screen { topology, pose, view, .. }) = (self.sheet, &*self.screen);
        let (fans, weights) = (sheet.surface.faces[stitch.face as usize], stitch.weights(end));
        let world = pose
            .locate(topology, &Anchor { face: sheet.instance.face(stitch.face as usize), weights });
        let normal = sheet.normal(stitch.face as usize, &weights);
        let tone = (self.hatching.levels[set] - side * normal.dot(&self.light)) / DEPTHS[set];
        if tone <= 0.0 {
            return Knot { strength: 0.0, ..Knot::at(world) };
        }
        // Lines close up as their surface turns away, but for the part of that which only shortens them.
        let step = stitch.weights(1) - stitch.weights(0);
        let along: Vec3 = (0..3).map(|k| sheet.relief.places[fans[k] as usize] * step[k]).sum();
        let sight = (0..3)
            .map(|k| sheet.toward_eye(fans[k] as usize) * weights[k])
            .sum::<Vec3>()
            .normalize();
        let across = along.cross(&sight).try_normalize(0.0).unwrap_or_default();
        let slant = normal.cross(&along).try_normalize(0.0).unwrap_or_default().dot(&across).abs();
        let apart = f64::from(stitch.spacing) * self.size * slant
            / view.unit_at(&view.camera_point(&world)).abs();
        let room = apart * lerp(SPARSEST, 1.0, tone.min(1.0)) / self.hatching.spacing;
        let strength = smoothstep(ROOM[0], ROOM[1], room) * tone.min(1.0) * (2.0 - tone.min(1.0));
        Knot { strength, ..Knot::at(world) }
    }
}

/// Where one end of a stitch is, alike from any face that has that place. By this, lines go on from one patch to the next.
fn address(surface: &Surface, stitch: &Stitch, end: usize) -> [(u32, Fan); 3] {
    let shares = stitch.weights(end).map(|weight| (weight * GRAIN).round() as u32);
    let mut address = [0, 1, 2].map(|k| {
        (shares[k], if shares[k] > 0 { surface.faces[stitch.face as usize][k] } else { 0 })
    });
    address.sort_unstable();
    address
}
