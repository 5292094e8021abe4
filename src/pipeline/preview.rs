//! Frames that are painted in memory for `tune` and `sweep` to show and measure.

use std::sync::atomic::AtomicBool;

use super::pops::{FramePops, PopFinder, Tones};
use super::progress::Observer;
use super::render::Tracking;
use super::stages::frame_renderer::{FrameRenderer, PngFormat};
use super::stages::tracking;
use super::{Context, render};
use crate::cache::CacheKind;
use crate::error::Result;
use crate::paint::{Canvas, Painter};
use crate::track::{CoherenceMetrics, FrameStrokes};

/// The options for painting a shot's frames in memory, without writing any files.
pub struct PreviewRequest<'a> {
    /// The width and height of the pictures, in output pixels.
    pub size: [u32; 2],
    /// The frame to deliver before the others, if any.
    pub first_frame: Option<usize>,
    /// The receiver of the preview's events, in place of the job's own observer.
    pub observer: &'a Observer<'a>,
    /// A flag that another thread may set to stop the preview.
    pub cancelled: &'a AtomicBool,
}

/// The strokes of one frame, ready to be painted or measured.
pub struct Preview<'a> {
    /// The numbers of the frames that show these strokes. There are several if the style repeats
    /// each drawing, as in animation on twos.
    pub frames: &'a [usize],
    /// Whether the strokes are a quick approximation, tracked from the previous frame alone and not
    /// from the start of the shot. If so, the frame is delivered again once it is fully tracked.
    pub is_provisional: bool,
    pub strokes: &'a FrameStrokes,
    pub painter: &'a Painter<'a>,
    renderer: &'a FrameRenderer<'a>,
    /// A renderer at the shot's own size, at which pops are counted, if `renderer` has another.
    full_size_renderer: Option<&'a FrameRenderer<'a>>,
    pop_finder: &'a PopFinder,
}

/// A painted frame of a preview.
pub struct Picture {
    /// The frame as an opaque PNG with 8 bits a sample.
    pub png: Vec<u8>,
    /// The pops that are known now that this frame is painted: its own, and those of the frame
    /// after it, each if the adjacent frame was painted earlier.
    pub pops: Vec<FramePops>,
}

impl Preview<'_> {
    /// Paints the frame. It must be called only once for each delivery.
    pub fn paint(&self) -> Picture {
        let pops = |renderer: &FrameRenderer, canvas: &Canvas| match self.is_provisional {
            true => Vec::new(),
            false => self
                .pop_finder
                .add(self.frames, Tones::new(canvas, &renderer.painter, self.strokes)),
        };
        self.with_canvas(self.renderer, |canvas| Picture {
            png: self.renderer.encode_png(canvas),
            pops: match self.full_size_renderer {
                Some(renderer) => self.with_canvas(renderer, |canvas| pops(renderer, canvas)),
                None => pops(self.renderer, canvas),
            },
        })
    }

    fn with_canvas<T>(&self, renderer: &FrameRenderer, work: impl FnOnce(&Canvas) -> T) -> T {
        let drawn = self.painter.take.held_frame(self.frames[0], self.painter.style.hold);
        renderer.compose(drawn, self.strokes, |display_list| {
            renderer.paint(display_list, PngFormat::default(), None, work)
        })
    }

    /// Measures the frame's temporal coherence.
    pub fn metrics(&self) -> CoherenceMetrics {
        self.strokes.metrics(|inputs| self.painter.width(inputs))
    }

    /// Returns the image positions at which a stroke is temporally incoherent: its texture slipped
    /// along the surface, its texture is stretched, or its width changed abruptly.
    #[cfg_attr(not(feature = "tune"), expect(dead_code, reason = "only the page reads it"))]
    pub fn error_sites(&self) -> impl serde::Serialize {
        self.strokes.error_sites(|inputs| self.painter.width(inputs))
    }
}

/// Passes every frame to `show`, to be painted at `size` in output pixels. The frame `first` comes
/// before the others. If its tracked strokes are not cached, it is passed as a quick approximation,
/// and again later.
pub(super) fn run(
    context: &Context,
    size: [u32; 2],
    first: Option<usize>,
    show: impl Fn(&Preview) -> Result<()> + Sync,
) -> Result<()> {
    let (plan, renderer) = (context.plan, FrameRenderer::new(context, size));
    let full_size_renderer = (size != plan.size).then(|| FrameRenderer::new(context, plan.size));
    let pop_finder = PopFinder::default();
    let show = |strokes: &FrameStrokes, frames: &[usize], is_provisional| {
        context.progress.check_cancelled()?;
        show(&Preview {
            frames,
            is_provisional,
            strokes,
            painter: &renderer.painter,
            renderer: &renderer,
            full_size_renderer: full_size_renderer.as_ref(),
            pop_finder: &pop_finder,
        })
    };
    let show_all = |frames: &[usize]| {
        render::strokes(context, frames, Tracking::Always, |_, strokes, held| {
            show(strokes, held, false)
        })
    };
    let (mut frames, first) =
        (Vec::from_iter(0..plan.take.frames), first.map(|frame| frame.min(plan.take.frames - 1)));
    if let Some((first, drawn)) = first.map(|frame| (frame, plan.drawn_frame(frame))) {
        if plan.style.debug.is_untracked() || !context.cache.lacks(CacheKind::Tracks, drawn) {
            show_all(&[frames.remove(first)])?;
        } else {
            show(&tracking::preview_strokes(context, drawn), &[first], true)?;
        }
    }
    show_all(&frames)
}
