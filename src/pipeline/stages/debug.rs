//! The debug views of drawings as they are found: their pieces and their singular points, as strokes.

use rayon::prelude::*;

use super::view_graphs::{Drawings, batches};
use crate::curves::Kind;
use crate::error::Result;
use crate::geom::Vec2;
use crate::pipeline::Context;
use crate::scene::Pose;
use crate::style::DebugView;
use crate::track::Track;
use crate::visibility::{PackedViewGraph, ViewGraph};

/// Hands those of each of `frames`, which rise, to `sink`.
pub fn strokes(
    context: &Context,
    frames: &[usize],
    sink: impl Fn(usize, &Track) -> Result<()> + Sync,
) -> Result<()> {
    let Context { plan, progress, .. } = context;
    let (view, mut drawings) = (plan.style.debug, Drawings::new(context));
    // Each frame that one shows, with its number for the view.
    let shown = |frame: usize| {
        let others =
            [frame.checked_sub(1), Some(frame + 1).filter(|&next| next < plan.take.frames)];
        [Some(frame)]
            .into_iter()
            .chain(others.into_iter().filter(|_| view == DebugView::Onion))
            .zip(0..)
            .filter_map(|(frame, number)| Some((frame?, number)))
    };
    let draw = |frame: usize, packed: &PackedViewGraph| {
        let mut pose = Pose::default();
        let view = plan.take.pose(frame, &mut pose);
        packed.view_graph(&plan.take.scene, &pose, &view)
    };
    progress.expect(frames.len());
    batches(frames).try_for_each(|batch| {
        progress.check()?;
        let mut needed: Vec<_> =
            batch.iter().flat_map(|&frame| shown(frame)).map(|(frame, _)| frame).collect();
        needed.sort_unstable();
        needed.dedup();
        let drawn: Vec<_> = batches(&needed).flat_map(|batch| drawings.map(batch, draw)).collect();
        batch.par_iter().try_for_each(|&frame| {
            let lines = shown(frame).flat_map(|(own, number)| {
                lines(&drawn[needed.partition_point(|&at| at < own)], view, number)
            });
            sink(frame, &Track::of_lines(lines))
        })?;
        progress.advance(batch.len());
        Ok(())
    })
}

/// Each with the number of what it is to show: its invisibility, its type of singular point from 1, or else `number`.
fn lines(
    view_graph: &ViewGraph,
    view: DebugView,
    number: u64,
) -> impl Iterator<Item = (u64, Kind, [Vec2; 2])> {
    view_graph.raw_edges().iter().flat_map(move |edge| {
        let (piece, ends) = (&edge.weight, edge.weight.ends.map(|end| end.at));
        let number =
            if view == DebugView::Invisibility { piece.invisibility as u64 } else { number };
        let joints = [edge.source(), edge.target()]
            .into_iter()
            .zip(ends)
            .filter(move |_| view == DebugView::Singular);
        let dots = joints
            .filter_map(|(joint, at)| Some((view_graph[joint]? as u64 + 1, piece.kind, [at; 2])));
        [(number, piece.kind, ends)].into_iter().chain(dots)
    })
}
