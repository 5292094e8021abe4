//! Turns a tracked stroke into marks, as one pass of one layer paints it.
//!
//! All noise is a function of u, and of a seed that depends on the stroke's object and not on its id. So it is the same
//! after any split or merge.

use super::geometry::{Rib, StrokeGeometry, around};
use super::halos::Halos;
use super::sketchy;
use super::taper::tapering;
use crate::geom::{Vec2, smoothstep};
use crate::paint::noise;
use crate::paint::surface::shading_context::ShadingContext;
use crate::scene::Scene;
use crate::style::{Follow, Input, Layer, PartFilter, luminance};
use crate::track::{Point, Stroke, WidthInputs};

/// Two strokes that abut blend their noise over this length on either side, in image units.
const SEAM_BLEND: f64 = 16.0;

/// A stroke's direction is taken over this length on either side, in image units, so that its ribs fan out round a corner.
const RIB_REACH: f64 = 5.0;

pub struct Brush<'a> {
    pub layer: &'a Layer,
    pub parts: &'a PartFilter,
    pub seed: u64,
    pub scene: &'a Scene,
    /// If the layer needs it.
    pub context: Option<&'a ShadingContext<'a>>,
    pub halos: Option<&'a Halos>,
}

impl Brush<'_> {
    /// Adds the marks of the stroke with this number, in image units.
    pub fn mark<'s>(
        &self,
        (number, stroke): (usize, Stroke<'s>),
        marks: &mut Vec<StrokeGeometry<'s>>,
    ) {
        let Self { layer, parts, scene, .. } = *self;
        if !layer.takes(stroke.kind, stroke.hidden) || !parts.has_instance(stroke.instance) {
            return;
        }
        let seed = noise::mix(self.seed, stroke.instance.0.into());
        let (mut ribs, mut first) = (self.ribs(&stroke, seed), 0);
        let is_taken = |point: &Point| {
            layer.takes_point(point.invisibility, point.outline != 0)
                && parts.has_material_at(scene, &point.anchor())
        };
        let count = stroke.points.len() - 1;
        for run in stroke.points[..count].chunk_by(|a, b| is_taken(a) == is_taken(b)) {
            let span = first..first + run.len() + 1;
            first += run.len();
            if !is_taken(&run[0]) {
                continue;
            }
            let abuts = [
                stroke.breaks[0].is_some() && span.start == 0,
                stroke.breaks[1].is_some() && first == count,
            ];
            let ribs =
                if run.len() == count { std::mem::take(&mut ribs) } else { ribs[span].to_vec() };
            let mut mark = StrokeGeometry { stroke, ribs, abuts };
            if let Some(halos) = self.halos.filter(|_| *layer.halo > 0.0) {
                halos.clear(&mut mark.ribs, number, *layer.halo);
            }
            marks.extend(sketchy::cross_corners(&mark, layer));
            sketchy::overshoot(&mut mark, layer, seed);
            sketchy::lift(mark, layer, seed, marks);
        }
    }

    fn ribs(&self, stroke: &Stroke, seed: u64) -> Vec<Rib> {
        let layer = self.layer;
        // A tapered line comes and goes by its width instead.
        let opacity = *layer.opacity * if *layer.taper > 0.0 { 1.0 } else { stroke.opacity.into() };
        let rib = |point: &Point| Rib {
            at: point.at.map(f64::from).into(),
            aside: Vec2::zeros(),
            world: point.world.into(),
            u: point.u.into(),
            width: *layer.width * presence(layer, &stroke.touch(point)),
            opacity,
            colour: layer.color.0,
        };
        let mut ribs: Vec<_> = stroke.points.iter().map(rib).collect();
        let is_turned =
            |follow: &Follow| follow.by.0 == Input::Direction || !follow.offset.is_empty();
        let headings = if *layer.lift > 0.0 || layer.follow.iter().any(is_turned) {
            headings(&ribs, stroke.closed)
        } else {
            Vec::new()
        };
        // Paths may turn round from frame to frame, but u does not. Strokes that abut meet on the line itself, and
        // those in a crowd keep close to it.
        let side = 1.0_f64.copysign(ribs[ribs.len() - 1].u - ribs[0].u);
        for ((rib, heading), point) in ribs.iter_mut().zip(&headings).zip(stroke.points) {
            let freedom: f64 =
                near_seams(stroke, point).map(|(.., nearness)| 1.0 - nearness).product();
            rib.aside = Vec2::new(heading.y, -heading.x)
                * side
                * freedom
                * f64::from(point.strength).powi(2);
        }
        for (follow, index) in layer.follow.iter().zip(0..) {
            for (place, (rib, point)) in ribs.iter_mut().zip(stroke.points).enumerate() {
                let share = follow.share(match follow.by.0 {
                    Input::Direction => {
                        let (sin, cos) = follow.angle.to_radians().sin_cos();
                        headings[place].perp(&Vec2::new(cos, -sin)).abs()
                    }
                    _ => self.input(follow, stroke, point, noise::mix(seed, index)),
                });
                rib.width *= follow.width_at(share);
                rib.opacity *= follow.opacity_at(share);
                rib.at += rib.aside * follow.offset_at(share);
                rib.colour = follow.colour_at(share).map_or(rib.colour, |colour| colour.0);
            }
        }
        for (rib, point) in ribs.iter_mut().zip(stroke.points).filter(|_| *layer.tint > 0.0) {
            rib.colour = rib.colour.lerp(&self.colour_under(point), *layer.tint as f32);
        }
        ribs
    }

    fn input(&self, follow: &Follow, stroke: &Stroke, point: &Point, seed: u64) -> f64 {
        let of_u = |u: f32| of_u(follow, u.into(), seed);
        match (follow.by.0, self.context) {
            (Input::Noise | Input::U, _) => {
                let steps = near_seams(stroke, point)
                    .map(|(own, other, nearness)| (of_u(other) - of_u(own)) * nearness);
                of_u(point.u) + steps.sum::<f64>() / 2.0
            }
            (Input::Tip, _) => point.from_tip.into(),
            (Input::Material, _) => luminance(&self.colour_under(point)),
            (Input::Depth, Some(context)) => context.depth(point),
            (Input::Curvature, Some(context)) => context.curvature(point),
            (Input::Light, Some(context)) => context.light(point),
            (Input::Speed, Some(context)) => context.speed(point),
            _ => unreachable!("a layer that needs the surface has scenery"),
        }
    }

    fn colour_under(&self, point: &Point) -> crate::geom::Rgb {
        /// A line takes the colour of this share of a texture, so that it does not flicker as it slides over that.
        const FOOTPRINT: f64 = 1.0 / 48.0;
        let anchor = point.anchor();
        self.scene.unlit_colour(anchor.face, &anchor.weights, FOOTPRINT)
    }
}

/// The width of a layer's line in image units, as far as tracking decides it.
pub fn width(layer: &Layer, touch: &WidthInputs) -> f64 {
    let factor = |(follow, index): (&Follow, u64)| match follow.by.0 {
        Input::Noise | Input::U => follow.width_at(follow.share(of_u(follow, touch.u, index))),
        Input::Tip => follow.width_at(follow.share(touch.from_tip)),
        _ => 1.0,
    };
    *layer.width
        * presence(layer, touch)
        * layer.follow.iter().zip(0..).map(factor).product::<f64>()
}

/// A line that fades toward its tip is tapered already, so the two do not multiply.
fn presence(layer: &Layer, touch: &WidthInputs) -> f64 {
    touch.strength.min(tapering(touch.from_tip / *layer.taper))
}

fn of_u(follow: &Follow, u: f64, seed: u64) -> f64 {
    let lengths = u / *follow.length;
    if follow.by.0 == Input::U { lengths - lengths.floor() } else { noise::wander(seed, lengths) }
}

/// For each seam near a point: u on its own side and on the other, and how near it is, from 0 to 1.
fn near_seams(
    Stroke { points, breaks, .. }: &Stroke,
    point: &Point,
) -> impl Iterator<Item = (f32, f32, f64)> {
    let ends = breaks.iter().zip([points[0].u, points[points.len() - 1].u]);
    let near = ends.filter_map(|(other, own)| {
        Some((own, (*other)?, smoothstep(SEAM_BLEND, 0.0, (point.u - own).abs().into())))
    });
    near.filter(|near| near.2 > 0.0)
}

/// The unit direction of a line at each dab.
fn headings(ribs: &[Rib], closed: bool) -> Vec<Vec2> {
    let heading = |place| {
        let [behind, ahead] = around(ribs, closed, place, RIB_REACH);
        (ahead - behind).try_normalize(0.0).unwrap_or_default()
    };
    (0..ribs.len()).map(heading).collect()
}
