//! Leaves a gap in a line where it passes behind a nearer one (Appel, Rohlf and Stein).

use std::cell::RefCell;

use super::geometry::Rib;
use crate::curves::Kind;
use crate::geom::{SegmentGrid, Vec2, Vec3, lerp, project_onto_line, smoothstep};
use crate::scene::View;
use crate::track::Track;

/// A halo opens as one line gets between these distances behind another, in image units. Lines that meet on a surface have none.
const BEHIND: [f64; 2] = [15.0, 45.0];

/// A line narrows into a gap over this length, and gets a dab at least this often there.
const FINE: f64 = 1.5;

/// A line that runs alongside another has no gap; it has a whole one from this sine of their angle.
const ACROSS: [f64; 2] = [0.1, 0.35];

pub struct Halos {
    view: View,
    casters: Vec<Caster>,
    grid: RefCell<SegmentGrid>,
}

/// A segment of a visible line.
struct Caster {
    stroke: usize,
    ends: [Vec2; 2],
    depth: f64,
    strength: f64,
}

impl Halos {
    pub fn new(track: &Track, view: View) -> Self {
        let strokes =
            track.strokes().enumerate().filter(|(_, own)| !own.hidden && own.kind != Kind::Hatch);
        let casters = strokes.flat_map(|(stroke, own)| {
            own.points.array_windows().map(move |[from, to]| Caster {
                stroke,
                ends: [from, to].map(|end| end.at.map(f64::from).into()),
                depth: view.camera_point(&Vec3::from(from.world.map(f64::from))).z,
                strength: f64::from(from.strength * own.opacity),
            })
        });
        let casters: Vec<_> = casters.collect();
        let segments: Vec<_> = casters.iter().map(|caster| caster.ends).collect();
        Self { view, casters, grid: SegmentGrid::new(&segments, view.half_frame * 1.1).into() }
    }

    /// Narrows the dabs of a stroke to nothing within `gap` of a nearer one.
    pub fn clear(&self, ribs: &mut Vec<Rib>, stroke: usize, gap: f64) {
        let (mut cleared, mut near) = (Vec::with_capacity(ribs.len()), Vec::new());
        for (index, [from, to]) in ribs.array_windows().enumerate() {
            let camera = self.view.camera_point(&from.world.cast());
            let (unit, heading) = (
                self.view.unit_at(&camera),
                (to.at - from.at).try_normalize(0.0).unwrap_or_default(),
            );
            near.clear();
            self.grid.borrow_mut().near([from.at, to.at], gap + FINE, |index| {
                let Caster { ends: [a, b], depth, strength, stroke: other } = self.casters[index];
                let share = strength
                    * smoothstep(BEHIND[0], BEHIND[1], (camera.z - depth) / unit)
                    * smoothstep(
                        ACROSS[0],
                        ACROSS[1],
                        heading.perp(&(b - a)).abs() / (b - a).norm(),
                    );
                near.extend((other != stroke && share > 0.0).then_some((a, b, share)));
            });
            let count = if near.is_empty() {
                1.0
            } else {
                ((to.at - from.at).norm() / FINE).ceil().max(1.0)
            };
            cleared.extend((u32::from(index > 0)..=count as u32).map(|step| {
                let rib = from.toward(to, f64::from(step) / count);
                let left = near.iter().map(|&(a, b, share)| {
                    let distance = (a.lerp(&b, project_onto_line(a, b, rib.at).clamp(0.0, 1.0))
                        - rib.at)
                        .norm();
                    smoothstep(0.0, FINE, distance - lerp(-FINE, gap, share))
                });
                Rib { width: rib.width * left.fold(1.0, f64::min), ..rib }
            }));
        }
        *ribs = cleared;
    }
}
