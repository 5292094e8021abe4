//! What is made once for a shot, and the composing of a frame with it.

use super::canvas::paper::Paper;
use super::fill::regions::FilledRegions;
use super::fill::shading::Shader;
use super::image_space::gbuffer::Buffers;
use super::image_space::image_pass::ImagePass;
use super::image_space::{edge_detection, volume_rendering};
use super::stroke::brush::{self, Brush};
use super::stroke::geometry::StrokeGeometry;
use super::stroke::halos::Halos;
use super::stroke::texture::StrokeTexture;
use super::surface::iso_meshes::Skins;
use super::surface::shading_context::ShadingContext;
use super::surface::visibility_buffer::PixelMapping;
use super::{debug, noise};
use crate::curves::{self, Light, Surfaces};
use crate::geom::{Bounds, Vec2};
use crate::scene::{Culling, FRAME_HEIGHT, Pose, Take};
use crate::style::{Buffer, DebugView, Input, Layer, PartFilter, Style};
use crate::track::{Track, WidthInputs};
use crate::values::Patterns;
use crate::visibility::PlanarMap;

/// An instance's blooms are as large as if it were at least this share of the scene, since it may grow.
const SMALLEST: f64 = 0.05;

pub struct Painter<'a> {
    pub style: &'a Style,
    pub take: &'a Take,
    pub size: [u32; 2],
    pub warnings: Vec<String>,
    light: Light,
    /// If the style is lit.
    surfaces: Option<Surfaces>,
    /// For each of the style's [names](Style::names).
    parts: Vec<PartFilter>,
    strips: Vec<Option<StrokeTexture>>,
    pub(super) paper: Paper<'a>,
    /// If the style looks at surfaces.
    survey: Option<Survey>,
}

/// The scene as the shot's first frame has it.
struct Survey {
    depths: [f64; 2],
    /// For each instance, one over the size of the scene in its shape's units.
    sizes: Vec<f64>,
    /// If the style colours surfaces.
    skins: Option<Skins>,
}

/// One frame, ready to be written in any format.
pub struct DisplayList<'a> {
    pub painter: &'a Painter<'a>,
    /// One for each fill.
    pub shaders: Vec<Shader<'a>>,
    /// One for each haze, and then for each table of edges.
    pub glazes: Vec<ImagePass>,
    pub strata: Vec<LayerDraw<'a>>,
    /// If the style reads any.
    pub buffers: Option<Buffers<'a>>,
}

#[derive(Clone, Copy)]
pub enum Pass<'a> {
    Fill(&'a Shader<'a>),
    Glaze(&'a ImagePass),
    Strokes(&'a LayerDraw<'a>),
}

/// What one layer paints.
pub struct LayerDraw<'a> {
    pub layer: &'a Layer,
    pub(super) strip: Option<&'a StrokeTexture>,
    /// Whether its colour differs from one point to another.
    pub is_mottled: bool,
    /// The seed and the marks of each pass.
    pub passes: Vec<(u64, Vec<StrokeGeometry<'a>>)>,
}

impl<'a> Painter<'a> {
    pub fn new(style: &'a Style, take: &'a Take, curves: &curves::Options, size: [u32; 2]) -> Self {
        let (scale, mut warnings) = (f64::from(size[1]) / FRAME_HEIGHT, Vec::new());
        let fills = style.fills.iter().map(|fill| (&fill.nodes, &fill.materials));
        let any = Patterns::default();
        let hazes = style.hazes.iter().map(|haze| (&haze.nodes, &any));
        let edges = style.edges.iter().map(|edges| (&edges.nodes, &edges.materials));
        let all = fills
            .chain(hazes)
            .chain(edges)
            .chain(style.layers.iter().map(|layer| (&layer.nodes, &layer.materials)));
        let parts = all
            .map(|(nodes, materials)| PartFilter::new(&take.scene, nodes, materials, &mut warnings))
            .collect();
        if !style.hazes.is_empty()
            && !take.scene.implicit_functions().any(|(_, field)| field.is_sampled())
        {
            warnings.push("the style has a haze, but the shot has no volume for it to show".into());
        }
        let needs_skins =
            !style.fills.is_empty() || Buffer::ALL.into_iter().any(|buffer| style.reads(buffer));
        let needs_surface =
            needs_skins || !style.hazes.is_empty() || style.layers.iter().any(Layer::needs_surface);
        Self {
            style,
            take,
            size,
            warnings,
            light: curves.light,
            surfaces: style.is_lit().then(|| Surfaces::for_shading(&take.scene, curves)),
            parts,
            strips: style
                .layers
                .iter()
                .map(|layer| StrokeTexture::new(&layer.texture, style, *layer.width, scale))
                .collect(),
            paper: Paper::new(style, size, scale),
            survey: needs_surface.then(|| Survey::new(take, needs_skins)),
        }
    }

    /// Output pixels to an image unit.
    pub fn scale(&self) -> f64 {
        f64::from(self.size[1]) / FRAME_HEIGHT
    }

    /// That of the first layer to take a line, in image units.
    pub fn width(&self, touch: &WidthInputs) -> f64 {
        let layer = self.style.layers.iter().find(|layer| layer.takes(touch.kind, touch.hidden));
        layer.map_or(0.0, |layer| brush::width(layer, touch))
    }

    /// Hands a frame to `work`. It needs a `map` if the style has fills, and `poses` are scratch space.
    pub fn compose<T>(
        &self,
        frame: usize,
        (track, map): (&Track, Option<&PlanarMap>),
        poses: &mut [Pose; 2],
        work: impl FnOnce(&DisplayList) -> T,
    ) -> T {
        let Self { style, size, .. } = *self;
        let seed = noise::mix(style.seed, frame.checked_div(style.boil).unwrap_or(0) as u64);
        let lens =
            PixelMapping { scale: self.scale(), centre: Vec2::from(size.map(f64::from)) / 2.0 };
        let context = self.survey.as_ref().map(|survey| self.context(frame, survey, poses));
        let context = context.as_ref();
        let has_halos = style.layers.iter().any(|layer| *layer.halo > 0.0);
        let halos = context.filter(|_| has_halos).map(|context| Halos::new(track, context.view));
        let ground = map
            .zip(context)
            .map(|(map, context)| FilledRegions::new(map, track, context, lens, size));

        let (fill_parts, parts) = self.parts.split_at(style.fills.len());
        let (glaze_parts, layer_parts) = parts.split_at(parts.len() - style.layers.len());
        let (glazes, buffers) =
            context.map(|context| self.glaze(context, lens, glaze_parts)).unwrap_or_default();
        let shaders = ground.iter().zip(&self.survey).flat_map(|(ground, survey)| {
            style
                .fills
                .iter()
                .zip(fill_parts)
                .map(move |(fill, parts)| Shader::new(ground, fill, parts, &survey.sizes, seed))
        });
        let stratum = |(index, layer): (usize, &'a Layer)| {
            let pass = |pass: usize| {
                let seed = noise::mix(noise::mix(seed, index as u64), pass as u64);
                let (scene, halos, mut marks) = (&self.take.scene, halos.as_ref(), Vec::new());
                let brush =
                    Brush { layer, parts: &layer_parts[index], seed, scene, context, halos };
                track.strokes().enumerate().for_each(|stroke| brush.mark(stroke, &mut marks));
                (seed, marks)
            };
            let mut passes: Vec<_> = match style.debug.has_marks() {
                true => (0..).zip(debug::marks(style.debug, track)).collect(),
                false => (0..layer.passes.0).map(pass).collect(),
            };
            for rib in
                passes.iter_mut().flat_map(|(_, marks)| marks).flat_map(|mark| &mut mark.ribs)
            {
                (rib.at, rib.u, rib.width) =
                    (rib.at * lens.scale + lens.centre, rib.u * lens.scale, rib.width * lens.scale);
            }
            let is_mottled = layer.is_mottled() || style.debug.has_marks();
            LayerDraw { layer, strip: self.strips[index].as_ref(), is_mottled, passes }
        };
        let strata = style.layers.iter().enumerate().map(stratum).collect();
        work(&DisplayList { painter: self, shaders: shaders.collect(), glazes, strata, buffers })
    }

    fn glaze<'s>(
        &self,
        context: &'s ShadingContext,
        lens: PixelMapping,
        parts: &[PartFilter],
    ) -> (Vec<ImagePass>, Option<Buffers<'s>>) {
        let Self { style, size, .. } = *self;
        let buffers = Buffer::ALL
            .into_iter()
            .any(|buffer| style.reads(buffer))
            .then(|| Buffers::new(context, style, lens, size));
        let hazes = style
            .hazes
            .iter()
            .zip(parts)
            .map(|(own, parts)| volume_rendering::glaze(context, own, parts, lens, size));
        let edges =
            style.edges.iter().zip(&parts[style.hazes.len()..]).filter_map(|(own, parts)| {
                Some(edge_detection::glaze(buffers.as_ref()?, own, parts, lens.scale))
            });
        (hazes.chain(edges).collect(), buffers)
    }

    fn context<'s>(
        &'s self,
        frame: usize,
        survey: &Survey,
        [pose, other]: &'s mut [Pose; 2],
    ) -> ShadingContext<'s> {
        let (take, scene) = (self.take, &self.take.scene);
        let view = take.pose(frame, pose);
        let other = self.style.layers.iter().any(|layer| layer.follows(Input::Speed)).then(|| {
            let goes_on = frame + 1 < take.frames && !take.cuts_after(frame, pose);
            let view = take.pose(if goes_on { frame + 1 } else { frame.saturating_sub(1) }, other);
            (&*other, view)
        });
        let mut context = ShadingContext {
            scene,
            pose,
            view,
            culling: Culling::new(scene, pose, &view),
            other,
            light: &self.light,
            skins: survey
                .skins
                .as_ref()
                .map(|first| Skins::new(scene, pose, first))
                .unwrap_or_default(),
            depths: survey.depths,
            surface_views: Vec::new(),
            shows_facing: self.style.debug == DebugView::Faces,
        };
        if let Some(surfaces) = &self.surfaces {
            context.light_up(surfaces.surface_views(scene, pose, &view));
        }
        context
    }
}

impl DisplayList<'_> {
    /// What one of its style's [names](Style::names) paints.
    pub fn pass(&self, number: usize) -> Pass<'_> {
        let [fills, glazes] = [self.shaders.len(), self.glazes.len()];
        match number.checked_sub(fills) {
            None => Pass::Fill(&self.shaders[number]),
            Some(index) if index < glazes => Pass::Glaze(&self.glazes[index]),
            Some(index) => Pass::Strokes(&self.strata[index - glazes]),
        }
    }
}

impl Survey {
    fn new(take: &Take, with_skins: bool) -> Self {
        let (scene, mut pose) = (&take.scene, Pose::default());
        let view = take.pose(0, &mut pose);
        let present = scene.instances_with_ids().filter(|&(index, _)| pose.is_present(index));
        let depths = present
            .flat_map(|(_, own)| &pose.positions[own.vertices.clone()])
            .map(|at| view.camera_point(at).z.max(view.near));
        let depths =
            depths.fold([f64::MAX, 0.0], |[low, high], depth| [low.min(depth), depth.max(high)]);
        let diagonals: Vec<_> =
            scene.shapes.iter().map(|shape| Bounds::of(&shape.positions).diagonal()).collect();
        let whole = pose.extent().diagonal();
        let sizes = scene.instances.iter().zip(&pose.bounds);
        let sizes = sizes.map(|(instance, bounds)| {
            (bounds.diagonal() / whole).max(SMALLEST) / diagonals[instance.shape]
        });
        Self {
            depths,
            sizes: sizes.collect(),
            skins: with_skins.then(|| Skins::new(scene, &pose, &Skins::default())),
        }
    }
}

impl LayerDraw<'_> {
    /// The share of a line's area that its texture and the paper's grain leave inked.
    pub fn density(&self) -> f64 {
        self.strip.map_or(1.0, StrokeTexture::density) * (1.0 - *self.layer.grain / 2.0)
    }
}
