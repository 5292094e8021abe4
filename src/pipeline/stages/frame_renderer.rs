//! Paints frames into memory, on any thread.

use std::time::Instant;

use super::planar_maps::PlanarMapStage;
use super::pool::Pool;
use crate::export;
use crate::paint::{Canvas, DisplayList, Painter, Pixels};
use crate::pipeline::Context;
use crate::pipeline::stats::Stage;
use crate::scene::Pose;
use crate::style::Buffer;
use crate::track::Track;

pub struct FrameRenderer<'a> {
    context: &'a Context<'a>,
    pub painter: Painter<'a>,
    mapper: PlanarMapStage<'a>,
    /// By whether they are transparent, and whether they are deep.
    canvases: [[Pool<Canvas>; 2]; 2],
    poses: Pool<[Pose; 2]>,
}

impl<'a> FrameRenderer<'a> {
    pub fn new(context: &'a Context, size: [u32; 2]) -> Self {
        let Context { plan, meter, progress, .. } = context;
        let painter = meter
            .time(Stage::Prepare, || Painter::new(&plan.style, &plan.take, &plan.curves, size));
        painter.warnings.iter().for_each(|warning| progress.warn(warning));
        let canvases = [(); 2].map(|()| [(); 2].map(|()| Pool::new()));
        Self {
            context,
            painter,
            mapper: PlanarMapStage::new(context),
            canvases,
            poses: Pool::new(),
        }
    }

    pub fn compose<T>(
        &self,
        frame: usize,
        track: &Track,
        work: impl FnOnce(&DisplayList) -> T,
    ) -> T {
        let (map, started) = (self.mapper.map(frame), Instant::now());
        self.poses.lend(Default::default, |poses| {
            self.painter.compose(frame, (track, map.as_ref()), poses, |painting| {
                self.context.meter.add(Stage::Paint, started);
                work(painting)
            })
        })
    }

    /// That of one of a frame's buffers.
    pub fn buffer(&self, painting: &DisplayList, buffer: Buffer) -> Vec<u8> {
        let (meter, buffers) = (
            &self.context.meter,
            painting
                .buffers
                .as_ref()
                .expect("a shot that writes buffers has a style that reads them"),
        );
        let pixels = Pixels {
            grey: buffer == Buffer::Depth,
            transparent: true,
            deep: matches!(buffer, Buffer::Depth | Buffer::Normal),
        };
        let canvas = meter
            .time(Stage::Paint, || Canvas::of(&buffers.picture(buffer), self.painter.size, pixels));
        meter.time(Stage::Export, || export::encode_png(&canvas))
    }

    /// That of all of a frame, or of `only` one of its fills and layers.
    pub fn png(
        &self,
        painting: &DisplayList,
        [transparent, deep]: [bool; 2],
        only: Option<usize>,
    ) -> Vec<u8> {
        let (meter, pixels) =
            (&self.context.meter, Pixels { grey: self.painter.style.is_grey(), transparent, deep });
        self.canvases[usize::from(transparent)][usize::from(deep)].lend(
            || Canvas::new(self.painter.size, pixels),
            |canvas| {
                meter.time(Stage::Paint, || canvas.paint(painting, only));
                meter.time(Stage::Export, || export::encode_png(canvas))
            },
        )
    }
}
