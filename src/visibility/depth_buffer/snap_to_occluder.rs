//! Ends a line on the one that it passes behind. Pixels only say that it stops near that, and it would be drawn as a free end.

use petgraph::unionfind::UnionFind;

use super::buffer::PIXEL;
use crate::curves::Kind;
use crate::geom::{SegmentGrid, lerp, project_onto_line};
use crate::projected::ProjectedMesh;
use crate::visibility::curve_point::{self, ClippedEdge};
use crate::visibility::view_graph::{PackedViewEdge, PackedViewGraph, Singularity};

/// An end is tied to a line within the first distance in the image, and to an end of that within the second; in image units.
const REACH: [f64; 2] = [1.25 * PIXEL, 0.5];

/// A line of its own kind that is nearer than this in space is taken to be its own, in image units.
const OWN: f64 = 2.0 * PIXEL;

pub fn tie(PackedViewGraph { joints, spans, .. }: &mut PackedViewGraph, projected: &ProjectedMesh) {
    let is_firm = |span: &PackedViewEdge| {
        span.invisibility == 0 && !Kind::ALL[usize::from(span.kind)].is_graded()
    };
    let firm = spans.iter().enumerate().filter(|(_, span)| is_firm(span));
    let firm: Vec<_> = firm
        .filter_map(|(index, span)| Some((index, *span, ClippedEdge::of(projected, span.edge)?)))
        .collect();
    let lines: Vec<_> =
        firm.iter().map(|(_, span, stretch)| span.fractions.map(|t| stretch.point(t).0)).collect();
    let (mut grid, mut degrees) =
        (SegmentGrid::new(&lines, curve_point::extent(&projected.view)), vec![0_u32; joints.len()]);
    firm.iter().flat_map(|own| own.1.joints).for_each(|joint| degrees[joint as usize] += 1);

    let (mut sets, mut notches) = (UnionFind::new(joints.len()), Vec::new());
    for ((_, span, stretch), end) in firm.iter().flat_map(|own| [(own, 0), (own, 1)]) {
        let (joint, (at, world)) = (span.joints[end], stretch.point(span.fractions[end]));
        if degrees[joint as usize] > 1 || joints[joint as usize] == Singularity::Cut as u8 + 1 {
            continue;
        }
        let mut nearest = (REACH[0], None);
        grid.near([at; 2], REACH[0], |found| {
            let (_, other, along) = &firm[found];
            let t = lerp(
                other.fractions[0],
                other.fractions[1],
                project_onto_line(lines[found][0], lines[found][1], at).clamp(0.0, 1.0),
            );
            let (there, deep) = along.point(t);
            if (there - at).norm() < nearest.0
                && (other.kind != span.kind || (deep - world).norm() > OWN * stretch.units[0])
            {
                nearest = ((there - at).norm(), Some((found, t, there)));
            }
        });
        let Some((found, t, there)) = nearest.1 else { continue };
        match (0..2).find(|&end| (lines[found][end] - there).norm() < REACH[1]) {
            Some(end) => _ = sets.union(joint, firm[found].1.joints[end]),
            None => notches.push((firm[found].0, t, joint)),
        }
    }

    notches.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let mut notches = notches.into_iter().peekable();
    for (index, mut span) in std::mem::take(spans).into_iter().enumerate() {
        while let Some((_, t, joint)) = notches.next_if(|notch| notch.0 == index) {
            spans.push(span.split_off(t, joint));
        }
        spans.push(span);
    }
    spans.retain_mut(|span| {
        span.joints = span.joints.map(|joint| sets.find_mut(joint));
        span.joints[0] != span.joints[1]
    });
}
