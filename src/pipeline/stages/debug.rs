//! The untracked debug views, which show view edges and singular points directly as strokes.

use rayon::prelude::*;

use super::view_graphs::ViewGraphStage;
use crate::curves::Kind;
use crate::error::Result;
use crate::geom::Vec2;
use crate::pipeline::Context;
use crate::pipeline::batches::batches;
use crate::pipeline::progress::Work;
use crate::scene::Pose;
use crate::style::DebugView;
use crate::track::{FrameStrokes, StrokeId};
use crate::visibility::{PackedViewGraph, ViewGraph};

/// Passes the number of each of `frames` to `sink`, with strokes that show its raw view edges for a
/// `--debug` view. `frames` must be in ascending order.
pub fn strokes(
    context: &Context,
    frames: &[usize],
    sink: impl Fn(usize, &FrameStrokes) -> Result<()> + Sync,
) -> Result<()> {
    let Context { plan, progress, .. } = context;
    let (debug_view, mut view_graph_stage) = (plan.style.debug, ViewGraphStage::new(context));
    // The frames that are overlaid in a frame's picture, each with its label: 0 for the frame
    // itself, and in the onion view 1 for the previous frame and 2 for the next.
    let shown = |frame: usize| {
        let others =
            [frame.checked_sub(1), Some(frame + 1).filter(|&next| next < plan.take.frames)];
        [Some(frame)]
            .into_iter()
            .chain(others.into_iter().filter(|_| debug_view == DebugView::Onion))
            .zip(0..)
            .filter_map(|(frame, label)| Some((frame?, label)))
    };
    let unpack = |frame: usize, packed: &PackedViewGraph| {
        let mut pose = Pose::default();
        let view = plan.take.pose(frame, &mut pose);
        packed.unpack(&plan.take.scene, &pose, &view)
    };
    progress.set_remaining(frames.len());
    progress.expect(Work::Lines, frames.len());
    batches(frames).try_for_each(|batch| {
        progress.check_cancelled()?;
        let mut needed: Vec<_> =
            batch.iter().flat_map(|&frame| shown(frame)).map(|(frame, _)| frame).collect();
        needed.sort_unstable();
        needed.dedup();
        let view_graphs: Vec<_> =
            batches(&needed).flat_map(|batch| view_graph_stage.map(batch, unpack)).collect();
        batch.par_iter().try_for_each(|&frame| {
            let lines = shown(frame).flat_map(|(overlaid, label)| {
                lines(
                    &view_graphs[needed.partition_point(|&other| other < overlaid)],
                    debug_view,
                    label,
                )
            });
            sink(frame, &FrameStrokes::from_lines(lines))
        })?;
        progress.advance(batch.len());
        Ok(())
    })
}

/// Returns an image-space line for each view edge and, in the `Singular` view, a line of zero
/// length for each singular point.
///
/// The returned ids select colours. A singular point's id is 1 plus the number of its type. A view
/// edge's id is `label`, except in the `Invisibility` view, where it is the edge's quantitative
/// invisibility.
fn lines(
    view_graph: &ViewGraph,
    debug_view: DebugView,
    label: u64,
) -> impl Iterator<Item = (StrokeId, Kind, [Vec2; 2])> {
    view_graph.raw_edges().iter().flat_map(move |edge| {
        let (view_edge, ends) = (&edge.weight, edge.weight.ends.map(|end| end.at));
        let label = if debug_view == DebugView::Invisibility {
            view_edge.invisibility as u64
        } else {
            label
        };
        let vertices = [edge.source(), edge.target()]
            .into_iter()
            .zip(ends)
            .filter(move |_| debug_view == DebugView::Singular);
        let dots = vertices.filter_map(|(vertex, at)| {
            Some((StrokeId(view_graph[vertex]? as u64 + 1), view_edge.kind, [at; 2]))
        });
        [(StrokeId(label), view_edge.kind, ends)].into_iter().chain(dots)
    })
}
