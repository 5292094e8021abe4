//! Turns a tracked stroke into stroke geometry, as one pass of one layer paints it.
//!
//! All noise is a function of u, and of a seed that depends on the stroke's instance and not on its
//! id. So the noise is the same after any split or merge.

use super::draw_on::DrawingOrder;
use super::geometry::{Rib, StrokeGeometry, mark_gaps, points_around};
use super::halos::Halos;
use super::taper::taper_profile;
use super::{handover, sketchy};
use crate::direction::Directed;
use crate::geom::{Rgb, Vec2, lerp, smoothstep};
use crate::paint::noise;
use crate::paint::surface::shading_context::ShadingContext;
use crate::scene::painted::{MTOON_COLOUR, MTOON_WIDTH};
use crate::scene::{PartFilter, Scene};
use crate::style::{Follow, Input, Layer, luminance};
use crate::track::{MIN_DRAWN_WEIGHT, Point, Stroke, WidthInputs};

/// Where one stroke ends and the next continues the same line, their noise is blended over this
/// length on either side, so that no jump shows.
const BREAK_BLEND_PX: f64 = 16.0;

/// A stroke's direction at a point is measured over this length on either side, so that its
/// cross-sections turn gradually round a corner.
const HEADING_RADIUS_PX: f64 = 5.0;

/// While a line is faint, it is drawn as if its layer were at most this wide. The first steps of a
/// fade are fractions of the width, and would bring in a broad line as a black hair at once.
const MAX_FAINT_WIDTH_PX: f64 = 3.6;

/// The weight up to which a line counts as faint.
const FAINT_WEIGHT: f64 = 0.2;

/// The weight from which a line's width is that fraction of its layer's whole width.
const FIRM_WEIGHT: f64 = 0.5;

/// A segment is left out if what is set by hand leaves less than this fraction of its ink.
const MIN_FACTOR: f64 = 1e-3;

/// The greatest width that factors which are set by hand can give a line.
const MAX_WIDTH_PX: f64 = 1000.0;

/// Applies a style layer's width, colour and sketchy effects to the strokes of one frame. A layer
/// that draws its lines several times has a brush for each time.
pub struct Brush<'a> {
    pub layer: &'a Layer,
    /// All the layers of the style, which include `layer`.
    pub layers: &'a [Layer],
    /// The instances and materials whose lines the layer paints.
    pub parts: &'a PartFilter,
    /// The layers above that paint lines in this one's place, each with the parts that it selects.
    pub replacing: Vec<(&'a Layer, &'a PartFilter)>,
    /// The order in which lines are drawn. It is present if the layer is only partly drawn.
    pub order: Option<&'a DrawingOrder>,
    pub seed: u64,
    pub scene: &'a Scene,
    /// The frame's posed surfaces, camera and light. It is present whenever the layer has halos or
    /// varies with depth, curvature, light or speed.
    pub context: Option<&'a ShadingContext<'a>>,
    /// The frame's visible lines, which cut gaps (halos) in lines behind them. `None` if no layer
    /// of the style has a halo.
    pub halos: Option<&'a Halos>,
}

/// A junction where one stroke ends and the next continues the same line, as seen from a nearby
/// point of one of the two.
struct NearbyBreak {
    /// The stroke parameter u at the junction of two strokes, in the stroke that is being painted.
    u: f32,
    /// The stroke parameter u at the junction of two strokes, in the neighbouring stroke.
    other_u: f32,
    /// How close the point being painted is to the junction of two strokes: 1 at the junction,
    /// falling to 0 at [`BREAK_BLEND_PX`] from it.
    closeness: f64,
}

impl Brush<'_> {
    /// Adds to `geometries` the styled geometry of the parts of `stroke` that the brush's layer
    /// paints, in pixels at 1080p. `number` is the stroke's index in its frame. `directed` is
    /// empty, or has what is set by hand for each of its points.
    pub fn add_stroke<'s>(
        &self,
        number: usize,
        stroke: Stroke<'s>,
        directed: &[Directed],
        geometries: &mut Vec<StrokeGeometry<'s>>,
    ) {
        let Self { layer, parts, scene, .. } = *self;
        if !layer.selects_kind(stroke.kind, stroke.hidden) || !parts.has_instance(stroke.instance) {
            return;
        }
        let seed = noise::mix(self.seed, scene.rules.object(stroke.instance).0.into());
        let (mut ribs, mut first) = (self.ribs(&stroke, seed), 0);
        let factors = self.direct(&stroke, directed, &mut ribs);
        let is_painted = |(index, [point, next]): (usize, &[Point; 2])| {
            (point.starts_gap() || point.weight.max(next.weight) > MIN_DRAWN_WEIGHT)
                && factors
                    .get(index..index + 2)
                    .is_none_or(|both| both[0].max(both[1]) > MIN_FACTOR)
                && layer.selects_point(point.invisibility, point.outline != 0)
                && parts.has_material_at(scene, &point.anchor())
        };
        let painted: Vec<_> = stroke.points.array_windows().enumerate().map(is_painted).collect();
        let count = painted.len();
        for run in painted.chunk_by(|a, b| a == b) {
            let span = first..first + run.len() + 1;
            first += run.len();
            let points = &stroke.points[span.clone()];
            if !run[0] || points[..run.len()].iter().all(Point::starts_gap) {
                continue;
            }
            let abuts = [
                stroke.breaks[0].is_some() && span.start == 0,
                stroke.breaks[1].is_some() && first == count,
            ];
            let mut ribs =
                if run.len() == count { std::mem::take(&mut ribs) } else { ribs[span].to_vec() };
            mark_gaps(&mut ribs, points);
            let mut geometry = StrokeGeometry { stroke, ribs, abuts };
            if let Some(halos) = self.halos.filter(|_| *layer.halo > 0.0) {
                halos.cut_gaps(&mut geometry.ribs, number, *layer.halo);
            }
            geometries.extend(sketchy::corner_overshoots(&geometry, layer));
            sketchy::overshoot_ends(&mut geometry, layer, seed);
            sketchy::split_at_pen_lifts(geometry, layer, seed, geometries);
        }
    }

    /// Applies to the `ribs` of `stroke` what is set by hand, the weights of joints, the layers
    /// that replace this one, and the order of drawing. Returns the fraction of its ink that each
    /// rib keeps, or nothing if none of those applies.
    fn direct(&self, stroke: &Stroke, directed: &[Directed], ribs: &mut [Rib]) -> Vec<f64> {
        let Self { layer, parts, replacing, order, scene, .. } = self;
        if directed.is_empty() && !parts.has_skin && replacing.is_empty() && order.is_none() {
            return Vec::new();
        }
        let apply = |(index, (rib, point)): (usize, (&mut Rib, &Point))| {
            let (set, anchor) =
                (directed.get(index).unwrap_or(&Directed::UNCHANGED), point.anchor());
            let left_by = |(layer, parts): &(&Layer, &PartFilter)| {
                let selects = layer.selects_kind(stroke.kind, stroke.hidden)
                    && layer.selects_point(point.invisibility, point.outline != 0)
                    && parts.has_instance(stroke.instance)
                    && parts.has_material_at(scene, &anchor);
                if selects { 1.0 - parts.skin_weight_at(scene, &anchor) } else { 1.0 }
            };
            let factor = set.width
                * parts.skin_weight_at(scene, &anchor)
                * replacing.iter().map(left_by).product::<f64>()
                * order.map_or(1.0, |order| order.width_factor(scene, layer, stroke.kind, point));
            rib.width = (rib.width * factor).min(MAX_WIDTH_PX);
            rib.opacity = (rib.opacity * set.opacity).min(1.0);
            rib.colour = set.colour(rib.colour);
            factor * set.opacity
        };
        ribs.iter_mut().zip(stroke.points).enumerate().map(apply).collect()
    }

    /// Returns a cross-section (rib) for each point of `stroke`, with the position, width, opacity
    /// and colour that the brush's layer gives it.
    fn ribs(&self, stroke: &Stroke, seed: u64) -> Vec<Rib> {
        let layer = self.layer;
        let rib = |point: &Point| Rib {
            position: point.at.map(f64::from).into(),
            sideways: Vec2::zeros(),
            world: point.world.into(),
            u: point.u.into(),
            width: *layer.width
                * width_factor(layer, &stroke.width_inputs(point))
                * handover::width_factor(layer, self.layers, stroke, point),
            opacity: *layer.opacity,
            colour: layer.color.0,
            looseness: point.looseness.into(),
            is_in_gap: false,
        };
        let mut ribs: Vec<_> = stroke.points.iter().map(rib).collect();
        let needs_heading =
            |follow: &Follow| follow.by.0 == Input::Direction || !follow.offset.is_empty();
        let headings = if *layer.lift > 0.0 || layer.follow.iter().any(needs_heading) {
            headings(&ribs, stroke.closed)
        } else {
            Vec::new()
        };
        // A path may reverse from frame to frame, but u does not, so u picks the side. Strokes that
        // abut meet on the line itself, and weak strokes keep close to it.
        let side = 1.0_f64.copysign(ribs[ribs.len() - 1].u - ribs[0].u);
        for ((rib, heading), point) in ribs.iter_mut().zip(&headings).zip(stroke.points) {
            let freedom: f64 =
                nearby_breaks(stroke, point).map(|nearby| 1.0 - nearby.closeness).product();
            rib.sideways = Vec2::new(heading.y, -heading.x)
                * side
                * freedom
                * rib.looseness
                * f64::from(point.weight).powi(2);
        }
        for (follow, index) in layer.follow.iter().zip(0..) {
            for (rib_index, (rib, point)) in ribs.iter_mut().zip(stroke.points).enumerate() {
                let fraction = follow.fraction(match follow.by.0 {
                    Input::Direction => {
                        let (sin, cos) = follow.angle.to_radians().sin_cos();
                        headings[rib_index].perp(&Vec2::new(cos, -sin)).abs()
                    }
                    _ => self.input(follow, stroke, point, noise::mix(seed, index)),
                });
                rib.width *= follow.width_at(fraction);
                rib.opacity *= follow.opacity_at(fraction);
                rib.position += rib.sideways * follow.offset_at(fraction);
                rib.colour = follow.colour_at(fraction).map_or(rib.colour, |colour| colour.0);
            }
        }
        for (rib, point) in ribs.iter_mut().zip(stroke.points).filter(|_| *layer.tint > 0.0) {
            rib.colour = rib.colour.lerp(&self.colour_under(point), *layer.tint as f32);
        }
        for (rib, point) in ribs.iter_mut().zip(stroke.points).filter(|_| *layer.mtoon > 0.0) {
            let [width, colour] =
                [MTOON_WIDTH, MTOON_COLOUR].map(|name| self.scene.painted(name, &point.anchor()));
            rib.width *= lerp(1.0, width.xyz().max().into(), *layer.mtoon);
            rib.colour = rib.colour.lerp(&colour.xyz(), colour.w * *layer.mtoon as f32);
        }
        ribs
    }

    /// Returns the value at `point` of the quantity, such as depth or noise, that `follow` varies
    /// the line by. That quantity must not be `Input::Direction`.
    fn input(&self, follow: &Follow, stroke: &Stroke, point: &Point, seed: u64) -> f64 {
        let input_at_u = |u: f32| input_at_u(follow, u.into(), seed);
        match (follow.by.0, self.context) {
            (Input::Noise | Input::U, _) => {
                let steps = nearby_breaks(stroke, point).map(|nearby| {
                    (input_at_u(nearby.other_u) - input_at_u(nearby.u)) * nearby.closeness
                });
                input_at_u(point.u) + steps.sum::<f64>() / 2.0
            }
            (Input::Tip, _) => point.tip_distance_px.into(),
            (Input::Material, _) => luminance(&self.colour_under(point)),
            (Input::Painted, _) => {
                let (name, component) = follow.painted_channel();
                self.scene.painted(name, &point.anchor())[component].into()
            }
            (Input::Depth, Some(context)) => context.depth(point),
            (Input::Curvature, Some(context)) => context.curvature(point),
            (Input::Light, Some(context)) => context.light(point),
            (Input::Speed, Some(context)) => context.speed(point),
            _ => unreachable!("a layer that needs the surface has a shading context"),
        }
    }

    /// Returns the unlit colour of the surface under a stroke's point.
    fn colour_under(&self, point: &Point) -> Rgb {
        /// A line takes the mean colour of this fraction of a texture, so that the line does not
        /// flicker as it slides over the texture.
        const FOOTPRINT_FRACTION: f64 = 1.0 / 48.0;
        let anchor = point.anchor();
        self.scene.unlit_colour(anchor.face, &anchor.weights, FOOTPRINT_FRACTION)
    }
}

/// Returns the width of a `layer`'s line, in pixels at 1080p, at the point that `inputs` describes.
/// `layers` are all those of the style. It counts only what depends on frame-to-frame tracking: the
/// line's fading, its changes of kind, its taper, and variation with the stroke parameter u, with
/// noise or with the distance to an end.
pub fn width(layer: &Layer, layers: &[Layer], inputs: &WidthInputs) -> f64 {
    let factor = |(follow, index): (&Follow, u64)| match follow.by.0 {
        Input::Noise | Input::U => {
            follow.width_at(follow.fraction(input_at_u(follow, inputs.u, index)))
        }
        Input::Tip => follow.width_at(follow.fraction(inputs.tip_distance_px)),
        _ => 1.0,
    };
    *layer.width
        * width_factor(layer, inputs)
        * handover::kind_width_factor(layer, layers, inputs)
        * layer.follow.iter().zip(0..).map(factor).product::<f64>()
}

/// Returns the width multiplier, from 0 to 1, for a line's fading (`inputs.weight`) and the
/// `layer`'s taper. A line that fades toward its tip is tapered already, so the lesser of the two
/// counts, and not their product.
fn width_factor(layer: &Layer, inputs: &WidthInputs) -> f64 {
    let slowing = lerp(
        (MAX_FAINT_WIDTH_PX / *layer.width).min(1.0),
        1.0,
        smoothstep(FAINT_WEIGHT, FIRM_WEIGHT, inputs.weight),
    );
    (inputs.weight * slowing).min(taper_profile(inputs.tip_distance_px / *layer.taper))
}

/// Returns the input of `follow` at stroke parameter `u`: a sawtooth from 0 to 1 for `Input::U`,
/// and otherwise noise.
fn input_at_u(follow: &Follow, u: f64, seed: u64) -> f64 {
    let cycles = u / *follow.length;
    if follow.by.0 == Input::U {
        cycles - cycles.floor()
    } else {
        noise::two_octaves_1d(seed, cycles)
    }
}

/// Returns the ends of a stroke at which another stroke continues the line, and that are within
/// [`BREAK_BLEND_PX`] of `point`, measured in the stroke parameter u.
fn nearby_breaks(
    Stroke { points, breaks, .. }: &Stroke,
    point: &Point,
) -> impl Iterator<Item = NearbyBreak> {
    let ends = breaks.iter().zip([points[0].u, points[points.len() - 1].u]);
    let nearby = ends.filter_map(|(other_u, u)| {
        let other_u = (*other_u)?;
        Some(NearbyBreak {
            u,
            other_u,
            closeness: smoothstep(BREAK_BLEND_PX, 0.0, (point.u - u).abs().into()),
        })
    });
    nearby.filter(|nearby| nearby.closeness > 0.0)
}

/// Returns the unit direction of a line at each rib, or zero where the line has no direction.
fn headings(ribs: &[Rib], closed: bool) -> Vec<Vec2> {
    let heading = |index| {
        let [behind, ahead] = points_around(ribs, closed, index, HEADING_RADIUS_PX);
        (ahead - behind).try_normalize(0.0).unwrap_or_default()
    };
    (0..ribs.len()).map(heading).collect()
}
