//! Cuts a chain into short segments, each anchored to the surface.

use super::Segment;
use super::chaining::{Chain, Network};
use crate::visibility::CurvePoint;

/// No segment is longer than this, in image units. Tracking and stroke widths work at this grain.
pub const SPACING: f64 = 4.0;

/// A piece shorter than this, in image units, has no direction worth trusting.
const NEGLIGIBLE: f64 = 0.02;

pub fn segments(network: &Network, chain: &Chain, segments: &mut Vec<Segment>) {
    segments.clear();
    let mut pen = network.spots(chain.steps[0])[0].at;
    let mut pinned = false;
    for &step in &chain.steps {
        let piece = &network.view_graph[step.piece];
        let [from, to] = network.spots(step);
        pinned |= network.degree(network.joints(step)[0]) > 2;
        let length = (to.at - pen).norm();
        if length < NEGLIGIBLE {
            continue;
        }
        let count = (length / SPACING).ceil();
        // A step over a bridge starts from where the pen is.
        let (from, mut end) = (&CurvePoint { at: pen, ..*from }, *from);
        for k in (1..=count as u32).map(f64::from) {
            let start = std::mem::replace(&mut end, from.toward(to, k / count));
            segments.push(Segment {
                ends: [std::mem::replace(&mut pen, end.at), end.at],
                world: [start.world, end.world],
                anchors: [start.anchor, end.anchor],
                edge: piece.edge,
                along: [start.along, end.along],
                kind: piece.kind,
                strength: [start.strength, end.strength],
                unit: (start.unit + end.unit) / 2.0,
                side: if step.backward { -piece.side } else { piece.side },
                outline: piece.outline,
                invisibility: piece.invisibility as u8,
                pinned: std::mem::take(&mut pinned),
            });
        }
    }
    if let [first, .., last] = &mut segments[..]
        && chain.closed
    {
        last.ends[1] = first.ends[0];
    }
}
