//! Paints frames into memory, on any thread.

use std::ops::Range;
use std::time::Instant;

use super::planar_maps::PlanarMapStage;
use super::pool::Pool;
use crate::export;
use crate::paint::{Canvas, DisplayList, LayerStack, PaintScratch, Painter, Pixels};
use crate::pipeline::Context;
use crate::pipeline::stats::Stage;
use crate::style::Buffer;
use crate::track::FrameStrokes;

/// Paints the frames of one job at one size, and encodes them as PNGs. Threads can share it.
pub struct FrameRenderer<'a> {
    context: &'a Context<'a>,
    pub painter: Painter<'a>,
    planar_map_stage: PlanarMapStage<'a>,
    /// Reusable canvases for each pixel format. The first index is 1 if there is an alpha channel,
    /// and the second is 1 if samples have 16 bits.
    canvases: [[Pool<Canvas>; 2]; 2],
    scratches: Pool<PaintScratch>,
}

/// The pixel format of a painted PNG. The default is opaque, with 8 bits a sample.
#[derive(Default, Clone, Copy)]
pub struct PngFormat {
    /// Whether the paper background is left out, so that the PNG has an alpha channel.
    pub transparent: bool,
    /// Whether each sample has 16 bits.
    pub deep: bool,
}

impl<'a> FrameRenderer<'a> {
    /// Creates a renderer for frames of `size` in output pixels, and reports the painter's
    /// warnings.
    pub fn new(context: &'a Context, size: [u32; 2]) -> Self {
        let Context { plan, profiler, progress, .. } = context;
        let painter = profiler.time(Stage::Prepare, || {
            Painter::new(&plan.style, &plan.take, &plan.direction, &plan.curves, size)
        });
        painter.warnings.iter().for_each(|warning| progress.warn(warning));
        let canvases = [(); 2].map(|()| [(); 2].map(|()| Pool::new()));
        Self {
            context,
            painter,
            planar_map_stage: PlanarMapStage::new(context),
            canvases,
            scratches: Pool::new(),
        }
    }

    /// Builds the display list of a frame from its strokes and planar map, and passes it to `work`.
    pub fn compose<T>(
        &self,
        frame: usize,
        strokes: &FrameStrokes,
        work: impl FnOnce(&DisplayList) -> T,
    ) -> T {
        let (map, started) = (self.planar_map_stage.planar_map(frame), Instant::now());
        self.scratches.with(Default::default, |scratch| {
            self.painter.compose(frame, (strokes, map.as_ref()), scratch, |display_list| {
                self.context.profiler.add_since(Stage::Paint, started);
                work(display_list)
            })
        })
    }

    /// Returns one of a frame's per-pixel buffers, such as depth or normals, as a PNG.
    pub fn buffer_png(&self, display_list: &DisplayList, buffer: Buffer) -> Vec<u8> {
        let (profiler, buffers) = (
            &self.context.profiler,
            display_list
                .buffers
                .as_ref()
                .expect("a shot that writes buffers has a style that reads them"),
        );
        let pixels = Pixels {
            grey: buffer == Buffer::Depth,
            transparent: true,
            deep: matches!(buffer, Buffer::Depth | Buffer::Normal),
        };
        let canvas = profiler
            .time(Stage::Paint, || Canvas::of(&buffers.picture(buffer), self.painter.size, pixels));
        profiler.time(Stage::Export, || export::encode_png(&canvas))
    }

    /// Paints a frame and returns it as a PNG. If `only` is set, just one element of the style is
    /// painted, such as a fill or a layer of strokes. `only` counts the elements from the bottom
    /// up.
    pub fn png(
        &self,
        display_list: &DisplayList,
        format: PngFormat,
        only: Option<usize>,
    ) -> Vec<u8> {
        self.paint(display_list, format, only.map(|pass| pass..pass + 1), |canvas| {
            self.encode_png(canvas)
        })
    }

    /// Returns the frame with this number and these `strokes` as a multilayer EXR file.
    pub fn exr(&self, frame: usize, strokes: &FrameStrokes, display_list: &DisplayList) -> Vec<u8> {
        let Context { plan, profiler, .. } = self.context;
        let [whole, clear] = [plan.output.transparent, true]
            .map(|transparent| PngFormat { transparent, deep: true });
        let (mut stack, mut layers) = (LayerStack::new(plan.size), Vec::new());
        let mut add = |name: String, own: Range<usize>| {
            self.paint(display_list, whole, Some(0..own.end), |picture| {
                self.paint(display_list, clear, Some(own), |alone| {
                    layers.push((name, stack.add(picture, alone)))
                });
            });
        };
        if !whole.transparent {
            add("paper".into(), 0..0);
        }
        for (pass, name) in plan.style.names().enumerate() {
            let plain = |letter: char| if letter.is_ascii_alphanumeric() { letter } else { '_' };
            let name = String::from_iter(name.chars().take(40).map(plain));
            add(format!("layer{}_{name}", pass + 1), pass..pass + 1);
        }
        layers.push((String::new(), stack.flattened()));
        let passes = self.scratches.with(Default::default, |scratch| {
            profiler.time(Stage::Paint, || {
                self.painter.data_passes(frame, strokes, display_list, scratch)
            })
        });
        profiler.time(Stage::Export, || export::encode_exr(plan.size, layers, passes))
    }

    pub fn encode_png(&self, canvas: &Canvas) -> Vec<u8> {
        self.context.profiler.time(Stage::Export, || export::encode_png(canvas))
    }

    /// Paints a frame, or the elements `only` of it, and passes its pixels to `work`.
    pub fn paint<T>(
        &self,
        display_list: &DisplayList,
        PngFormat { transparent, deep }: PngFormat,
        only: Option<Range<usize>>,
        work: impl FnOnce(&Canvas) -> T,
    ) -> T {
        let pixels = Pixels { grey: self.painter.is_grey(), transparent, deep };
        self.canvases[usize::from(transparent)][usize::from(deep)].with(
            || Canvas::new(self.painter.size, pixels),
            |canvas| {
                self.context.profiler.time(Stage::Paint, || canvas.paint(display_list, only));
                work(canvas)
            },
        )
    }
}
