//! Frames that are painted to be looked at and measured, and not written.

use super::stages::frame_renderer::FrameRenderer;
use super::stages::tracking;
use super::{Context, render};
use crate::cache::CacheKind;
use crate::error::Result;
use crate::paint::Painter;
use crate::track::{CoherenceMetrics, Track};

pub struct Preview<'a> {
    /// Those that show it, which are more than one in a hold.
    pub frames: &'a [usize],
    /// Whether it is only roughly tracked, and will be shown again.
    #[cfg_attr(not(feature = "tune"), expect(dead_code, reason = "only the page reads it"))]
    pub is_provisional: bool,
    pub track: &'a Track,
    pub painter: &'a Painter<'a>,
    press: &'a FrameRenderer<'a>,
}

impl Preview<'_> {
    /// With paper, and 8 bits a sample.
    pub fn png(&self) -> Vec<u8> {
        let drawn = self.painter.take.held_frame(self.frames[0], self.painter.style.hold);
        self.press.compose(drawn, self.track, |painting| self.press.png(painting, [false; 2], None))
    }

    pub fn steadiness(&self) -> CoherenceMetrics {
        self.track.steadiness(|touch| self.painter.width(touch))
    }

    /// The places in the image where ink is not steady.
    #[cfg_attr(not(feature = "tune"), expect(dead_code, reason = "only the page reads it"))]
    pub fn troubles(&self) -> impl serde::Serialize {
        self.track.troubles(|touch| self.painter.width(touch))
    }
}

/// Hands every frame to `show`, at this size. If one is wanted `first`, that comes as soon as it can.
pub(super) fn run(
    context: &Context,
    size: [u32; 2],
    first: Option<usize>,
    show: impl Fn(&Preview) -> Result<()> + Sync,
) -> Result<()> {
    let (plan, press) = (context.plan, FrameRenderer::new(context, size));
    let show = |track: &Track, frames: &[usize], is_provisional| {
        context.progress.check()?;
        show(&Preview { frames, is_provisional, track, painter: &press.painter, press: &press })
    };
    let show_all = |frames: &[usize]| {
        render::strokes(context, frames, true, |_, track, held| show(track, held, false))
    };
    let (mut frames, first) =
        (Vec::from_iter(0..plan.take.frames), first.map(|frame| frame.min(plan.take.frames - 1)));
    if let Some((first, drawn)) = first.map(|frame| (frame, plan.drawn_frame(frame))) {
        if plan.style.debug.is_untracked() || !context.layers.lacks(CacheKind::Tracks, drawn) {
            show_all(&[frames.remove(first)])?;
        } else {
            show(&tracking::glimpse(context, drawn), &[first], true)?;
        }
    }
    show_all(&frames)
}
