//! The painter, which holds what is prepared once for a shot, and composes the display list of
//! each frame.

use super::display_list::{DisplayList, LayerDraw, StrokePass};
use super::fill::object_shading::{FillShader, Medium};
use super::fill::regions::{FilledRegions, ShadowInputs};
use super::image_space::curves::detect_edges;
use super::image_space::data_passes::{Adjacent, DataPasses};
use super::image_space::direct_volume_rendering::render_volumes;
use super::image_space::gbuffer::GBuffer;
use super::image_space::image_pass::ImagePass;
use super::paper::Paper;
use super::stroke::brush::{self, Brush};
use super::stroke::draw_on::DrawingOrder;
use super::stroke::halos::Halos;
use super::stroke::texture::StrokeTexture;
use super::surface::iso_meshes::IsoMeshes;
use super::surface::shading_context::ShadingContext;
use super::surface::visibility_buffer::PixelMapping;
use super::{debug, noise};
use crate::curves::{self, Light, Surfaces};
use crate::direction::Direction;
use crate::geom::{Bounds, Bvh, Vec2};
use crate::scene::{Carrier, Culling, FRAME_HEIGHT_PX, PartFilter, Pose, Take};
use crate::style::{Buffer, DebugView, Fill, Input, Layer, Style};
use crate::track::{FrameStrokes, WidthInputs};
use crate::values::Patterns;
use crate::visibility::PlanarMap;

/// The least size assumed for an instance when its watercolour blotches are scaled, as a fraction
/// of the scene's diagonal. Sizes are measured in the first frame, and an instance that is tiny
/// there may grow later.
const MIN_INSTANCE_FRACTION: f64 = 0.05;

/// A stroke's motion reaches this far past its width, which covers a sketchy line that strays.
const STRAY_REACH_PX: f64 = 8.0;

/// Builds the display list of any frame of one animated scene, in one style and at one output size.
/// A painter does not change once it is made, so threads share it and can work on frames in any
/// order.
pub struct Painter<'a> {
    pub style: &'a Style,
    pub take: &'a Take,
    direction: &'a Direction,
    /// The width and height of a frame, in output pixels.
    pub size: [u32; 2],
    /// Messages for the user about parts of the style that match nothing in the scene.
    pub warnings: Vec<String>,
    light: Light,
    /// The smooth normals and curvatures of the scene's meshes. `None` if the style needs neither.
    surfaces: Option<Surfaces>,
    /// The parts of the scene that each pass selects, in the order of [`Style::names`].
    parts: Vec<PartFilter>,
    /// The texture of each of the style's layers, or `None` where a layer's lines are solid.
    textures: Vec<Option<StrokeTexture>>,
    /// The paper, unless it is keyed and so is made for each frame.
    paper: Option<Paper>,
    /// The order in which lines are drawn. `None` unless a layer is ever partly drawn.
    drawing_order: Option<DrawingOrder>,
    /// The scene's depth range, sizes and implicit-surface meshes at the first frame. `None` if the
    /// style paints only strokes that need no surface data.
    first_frame: Option<FirstFrame>,
}

/// Scene data that painting computes once, at the first frame, and reuses so that it does not vary
/// from frame to frame.
struct FirstFrame {
    /// The least and the greatest camera-space depth of any vertex.
    depth_range: [f64; 2],
    /// For each instance, the factor from its mesh's local units to fractions of the scene's
    /// diagonal. It sets the size of watercolour blotches.
    bloom_scales: Vec<f64>,
    /// The triangle meshes of the implicit surfaces. `None` unless the style has fills or needs a
    /// G-buffer.
    iso_meshes: Option<IsoMeshes>,
}

/// The buffers that painting reuses from frame to frame.
#[derive(Default)]
pub struct PaintScratch {
    /// The poses of a frame and of an adjacent one.
    poses: [Pose; 2],
    /// The hierarchy of the faces that cast shadows, and the revision of the pose that it fits.
    bvh: (Bvh, usize),
}

impl<'a> Painter<'a> {
    /// Prepares to paint frames of `size` output pixels. `curves` gives the light and the options
    /// for smooth normals.
    pub fn new(
        style: &'a Style,
        take: &'a Take,
        direction: &'a Direction,
        curves: &curves::Options,
        size: [u32; 2],
    ) -> Self {
        let (scale, mut warnings) = (f64::from(size[1]) / FRAME_HEIGHT_PX, Vec::new());
        let fills = style.fills.iter().map(|fill| (&fill.nodes, &fill.materials));
        let any_material = Patterns::default();
        let hazes = style.hazes.iter().map(|haze| (&haze.nodes, &any_material));
        let edges = style.edges.iter().map(|edges| (&edges.nodes, &edges.materials));
        let all = fills
            .chain(hazes)
            .chain(edges)
            .chain(style.layers.iter().map(|layer| (&layer.nodes, &layer.materials)));
        let mut unmatched =
            |pattern, problem| warnings.push(format!("{pattern} in the style {problem}"));
        let parts = all
            .map(|(nodes, materials)| {
                PartFilter::new(&take.scene, nodes, materials, &mut unmatched)
            })
            .collect();
        let unpainted =
            style.followed_channels().into_iter().filter(|name| !take.scene.has_painted(name));
        warnings.extend(unpainted.map(|name| {
            format!(
                "the style follows the channel {name:?}, which the model does not have, so it counts \
                 as 1\n  help: export the model with it, or change the ramp's `channel`"
            )
        }));
        if !style.hazes.is_empty()
            && !take.scene.implicit_functions().any(|(_, function)| function.is_sampled())
        {
            warnings.push("the style has a haze, but the shot has no volume for it to show".into());
        }
        let needs_iso_meshes =
            !style.fills.is_empty() || Buffer::ALL.into_iter().any(|buffer| style.reads(buffer));
        let needs_surface =
            needs_iso_meshes || !style.hazes.is_empty() || style.any_layer(Layer::needs_surface);
        Self {
            style,
            take,
            direction,
            size,
            warnings,
            light: curves.light,
            surfaces: style.is_lit().then(|| Surfaces::for_shading(&take.scene, curves)),
            parts,
            textures: style
                .layers
                .iter()
                .map(|layer| StrokeTexture::new(&layer.texture, style, *layer.width, scale))
                .collect(),
            paper: style.paper.key.is_empty().then(|| Paper::new(style, size, scale)),
            drawing_order: style.any_layer(Layer::is_partly_drawn).then(|| DrawingOrder::new(take)),
            first_frame: needs_surface.then(|| FirstFrame::new(take, needs_iso_meshes)),
        }
    }

    /// Makes the painter ready for [`Self::data_passes`].
    pub fn prepare_data_passes(&mut self, curves: &curves::Options) {
        self.surfaces.get_or_insert_with(|| Surfaces::for_shading(&self.take.scene, curves));
        self.first_frame = Some(FirstFrame::new(self.take, true));
    }

    /// Returns the depths, normals, motion and mattes of a frame. Motion is to the next drawing, or
    /// is taken to go on from the one before if the shot ends or cuts there.
    pub fn data_passes(
        &self,
        frame: usize,
        strokes: &FrameStrokes,
        display_list: &DisplayList,
        scratch: &mut PaintScratch,
    ) -> DataPasses {
        let (take, hold) = (self.take, self.style.hold);
        let first_frame = self.first_frame.as_ref().expect("the data passes have been prepared");
        let context = self.context(frame, first_frame, &mut scratch.poses);
        let is_unbroken = |first: usize| {
            first + hold < take.frames
                && !(first..first + hold).any(|at| take.cuts_after(at, context.pose))
        };
        let (other, direction) = match frame.checked_sub(hold) {
            _ if is_unbroken(frame) => (frame + hold, 1.0),
            earlier => (earlier.filter(|&earlier| is_unbroken(earlier)).unwrap_or(frame), -1.0),
        };
        let mut pose = Pose::default();
        let adjacent = Adjacent { view: take.pose(other, &mut pose), pose: &pose, direction };
        let passes = display_list.layers.iter().flat_map(|layer| &layer.passes);
        let ribs = passes.flat_map(|pass| &pass.geometries).flat_map(|geometry| &geometry.ribs);
        let reach = ribs.fold(0.0, |most, rib| rib.width.max(most)) / 2.0
            + STRAY_REACH_PX * self.scale()
            + 1.0;
        DataPasses::new(&context, &adjacent, (self.mapping(), self.size), (strokes, reach))
    }

    fn mapping(&self) -> PixelMapping {
        PixelMapping { scale: self.scale(), centre: Vec2::from(self.size.map(f64::from)) / 2.0 }
    }

    /// Returns the factor from pixels at 1080p to output pixels.
    pub fn scale(&self) -> f64 {
        f64::from(self.size[1]) / FRAME_HEIGHT_PX
    }

    /// Returns whether only greys are painted, so that one colour channel is enough.
    pub fn is_grey(&self) -> bool {
        self.style.is_grey() && self.direction.colours().all(|colour| colour.min() == colour.max())
    }

    /// Returns the line width, in pixels at 1080p, at the stroke point that `inputs` describes. It
    /// is that of the first layer of the style that paints the stroke, or 0 if none does.
    pub fn width(&self, inputs: &WidthInputs) -> f64 {
        let layer =
            self.style.layers.iter().find(|layer| layer.selects_kind(inputs.kind, inputs.hidden));
        layer.map_or(0.0, |layer| brush::width(layer, &self.style.layers, inputs))
    }

    /// Builds the display list of `frame` from its `strokes`, and passes it to `work`. The planar
    /// `map` is needed if the style has fills.
    pub fn compose<T>(
        &self,
        frame: usize,
        (strokes, map): (&FrameStrokes, Option<&PlanarMap>),
        PaintScratch { poses, bvh: (bvh, fitted_revision) }: &mut PaintScratch,
        work: impl FnOnce(&DisplayList) -> T,
    ) -> T {
        let (style, size, scene) =
            (&*self.style.at(self.take.time(frame)), self.size, &self.take.scene);
        let mut keyed_paper = None;
        let paper = self
            .paper
            .as_ref()
            .unwrap_or_else(|| keyed_paper.insert(Paper::new(style, size, self.scale())));
        let strokes = &strokes.subdivided();
        let directed = self.direction.of_points(scene, frame, strokes);
        let seed = noise::mix(style.seed, frame.checked_div(style.boil).unwrap_or(0) as u64);
        let mapping = self.mapping();
        let context =
            self.first_frame.as_ref().map(|first_frame| self.context(frame, first_frame, poses));
        let context = context.as_ref();
        let has_halos = style.layers.iter().any(|layer| *layer.halo > 0.0);
        let halos = context
            .filter(|_| has_halos)
            .map(|context| Halos::new(strokes, &directed, context.view));
        let filled = map.zip(context).map(|(map, context @ ShadingContext { pose, .. })| {
            let shadow_inputs = (self.light.shadows && style.has_shaded_fills()).then(|| {
                if std::mem::replace(fitted_revision, pose.revision) != pose.revision {
                    bvh.fit(&pose.positions, bytemuck::cast_slice(scene.topology.faces()));
                }
                let darkest_cosine =
                    style.fills.iter().map(Fill::shadow_cosine).fold(1.0, f64::min);
                ShadowInputs { bvh, darkest_cosine }
            });
            FilledRegions::new(map, strokes, context, mapping, size, shadow_inputs)
        });

        let (fill_parts, parts) = self.parts.split_at(style.fills.len());
        let (image_parts, layer_parts) = parts.split_at(parts.len() - style.layers.len());
        let (image_passes, buffers) = context
            .map(|context| self.image_passes(style, context, mapping, image_parts))
            .unwrap_or_default();
        let shaders = filled.iter().zip(&self.first_frame).flat_map(|(filled, first_frame)| {
            let medium = Medium {
                bloom_scales: &first_frame.bloom_scales,
                seed,
                paper_colour: style.paper.color.0,
                moving_grain: paper.moving_grain.as_ref(),
            };
            let fills = style.fills.iter().zip(fill_parts);
            fills.map(move |(fill, parts)| FillShader::new(filled, fill, parts, medium))
        });
        let layer_draw = |index: usize| {
            let layer = &style.layers[index];
            let pass = |pass: usize| {
                let seed = noise::mix(noise::mix(seed, index as u64), pass as u64);
                let (halos, mut geometries) = (halos.as_ref(), Vec::new());
                let above = style.layers.iter().zip(layer_parts).skip(index + 1);
                let brush = Brush {
                    layer,
                    layers: &style.layers,
                    parts: &layer_parts[index],
                    replacing: above.filter(|(layer, _)| layer.replaces).collect(),
                    order: self.drawing_order.as_ref().filter(|_| layer.is_partly_drawn()),
                    seed,
                    scene,
                    context,
                    halos,
                };
                let all = strokes.iter().zip(strokes.values_by_stroke(&directed));
                for (number, (stroke, directed)) in all.enumerate() {
                    brush.add_stroke(number, stroke, directed, &mut geometries);
                }
                StrokePass { seed, geometries }
            };
            let mut passes: Vec<_> = match style.debug.has_own_geometry() {
                true => (0..)
                    .zip(debug::geometries(style.debug, strokes))
                    .map(|(seed, geometries)| StrokePass { seed, geometries })
                    .collect(),
                false => (0..layer.passes.0).map(pass).collect(),
            };
            for rib in passes
                .iter_mut()
                .flat_map(|pass| &mut pass.geometries)
                .flat_map(|geometry| &mut geometry.ribs)
            {
                (rib.position, rib.u, rib.width) = (
                    rib.position * mapping.scale + mapping.centre,
                    rib.u * mapping.scale,
                    rib.width * mapping.scale,
                );
            }
            let has_varying_colour = layer.has_varying_colour()
                || style.debug.has_own_geometry()
                || self.direction.colours().next().is_some();
            LayerDraw { layer, texture: self.textures[index].as_ref(), has_varying_colour, passes }
        };
        let layers = (0..style.layers.len()).map(layer_draw).collect();
        work(&DisplayList {
            painter: self,
            style,
            paper,
            shaders: shaders.collect(),
            image_passes,
            layers,
            buffers,
        })
    }

    /// Renders the style's volumes and then its image-space edges, each limited to the objects that
    /// its entry in `parts` selects. Also returns the G-buffer, if the style needs one.
    fn image_passes<'s>(
        &self,
        style: &Style,
        context: &'s ShadingContext,
        mapping: PixelMapping,
        parts: &[PartFilter],
    ) -> (Vec<ImagePass>, Option<GBuffer<'s>>) {
        let size = self.size;
        let buffers = Buffer::ALL
            .into_iter()
            .any(|buffer| style.reads(buffer))
            .then(|| GBuffer::new(context, style, mapping, size));
        let hazes = style
            .hazes
            .iter()
            .zip(parts)
            .map(|(haze, parts)| render_volumes(context, haze, parts, mapping, size));
        let edges =
            style.edges.iter().zip(&parts[style.hazes.len()..]).filter_map(|(edges, parts)| {
                Some(detect_edges(buffers.as_ref()?, edges, parts, mapping.scale))
            });
        (hazes.chain(edges).collect(), buffers)
    }

    /// Poses the scene at `frame` and returns its shading context. If any lines vary with speed, it
    /// also poses an adjacent frame, to measure the motion.
    fn context<'s>(
        &'s self,
        frame: usize,
        first_frame: &FirstFrame,
        [pose, adjacent]: &'s mut [Pose; 2],
    ) -> ShadingContext<'s> {
        let (take, scene) = (self.take, &self.take.scene);
        let view = take.pose(frame, pose);
        let adjacent = self.style.any_layer(|layer| layer.follows(Input::Speed)).then(|| {
            let uses_next = frame + 1 < take.frames && !take.cuts_after(frame, pose);
            let view =
                take.pose(if uses_next { frame + 1 } else { frame.saturating_sub(1) }, adjacent);
            (Carrier::new(scene, pose, adjacent), view)
        });
        let mut context = ShadingContext {
            scene,
            pose,
            view,
            culling: Culling::new(scene, pose, &view),
            adjacent_frame: adjacent,
            light: self.light.placed(pose, &view),
            iso_meshes: first_frame
                .iso_meshes
                .as_ref()
                .map(|first| IsoMeshes::new(scene, pose, first))
                .unwrap_or_default(),
            depth_range: first_frame.depth_range,
            surface_views: Vec::new(),
            shows_facing: self.style.debug == DebugView::Faces,
        };
        if let Some(surfaces) = &self.surfaces {
            context.set_surface_views(surfaces.surface_views(scene, pose, &view));
        }
        context
    }
}

impl FirstFrame {
    fn new(take: &Take, with_iso_meshes: bool) -> Self {
        let (scene, mut pose) = (&take.scene, Pose::default());
        let view = take.pose(0, &mut pose);
        let present = scene.instances_with_ids().filter(|&(index, _)| pose.is_present(index));
        let depths = present
            .flat_map(|(_, instance)| &pose.positions[instance.vertices.clone()])
            .map(|position| view.camera_point(position).z.max(view.near));
        let depth_range =
            depths.fold([f64::MAX, 0.0], |[low, high], depth| [low.min(depth), depth.max(high)]);
        let diagonals: Vec<_> = scene
            .shapes
            .iter()
            .map(|shape| Bounds::from_points(&shape.positions).diagonal())
            .collect();
        let scene_diagonal = pose.extent().diagonal();
        let bloom_scales = scene.instances.iter().zip(&pose.bounds);
        let bloom_scales = bloom_scales.map(|(instance, bounds)| {
            (bounds.diagonal() / scene_diagonal).max(MIN_INSTANCE_FRACTION)
                / diagonals[instance.shape]
        });
        Self {
            depth_range,
            bloom_scales: bloom_scales.collect(),
            iso_meshes: with_iso_meshes
                .then(|| IsoMeshes::new(scene, &pose, &IsoMeshes::default())),
        }
    }
}
