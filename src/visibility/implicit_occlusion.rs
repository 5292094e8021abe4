//! Hides what lies behind implicit surfaces and volumes, by rays (Bremer and Hughes; Burns et al.).
//!
//! It takes pieces whose visibility among the meshes is known. It cuts them wherever that among the solids can change:
//! at a solid's contours and boundaries in the image, where they pierce one, and at curtain folds, where radial curvature is
//! zero. A ray that grazes its own surface cannot be trusted alone, so a few vote for each run between such cuts.

use petgraph::unionfind::UnionFind;

use super::curve_point::{self, ClippedEdge};
use super::selection::{Selection, Silhouette};
use super::view_graph::{PackedViewEdge, PackedViewGraph, Singularity};
use crate::curves::{ImplicitSegment, Kind};
use crate::geom::{
    Bounds, SegmentGrid, Vec2, Vec3, counting_sort, lerp, predicates, project_onto_line, root,
};
use crate::projected::ProjectedMesh;
use crate::scene::PosedImplicit;

/// A ray starts this far off its own surface, in image units.
const CLEARANCE: f64 = 0.05;

/// The rounding of a volume's samples ripples its surface. Ripples under this share of a voxel hide none of its contours.
const RIPPLE: f64 = 0.25;

const VOTERS: usize = 5;

struct ImplicitOcclusion<'a> {
    projected: &'a ProjectedMesh<'a>,
    /// In the order of their edges.
    implicit_segments: &'a [ImplicitSegment],
    selection: &'a Selection,
    /// The solids' contours and boundaries that are in view.
    projected_edges: Vec<(ImplicitSegment, ClippedEdge)>,
    grid: SegmentGrid,
}

/// A part of a span, within which nothing changes.
struct Part {
    span: PackedViewEdge,
    /// All of its edge that is in view.
    stretch: ClippedEdge,
    /// What it was cut from the part before by, and the rim if that is in front.
    cut: Option<(Singularity, Option<usize>)>,
}

/// What the solids do to a point.
#[derive(Clone, Copy, PartialEq)]
struct Cover {
    hiding: usize,
    /// Whether none is in front of it or behind.
    is_clear: bool,
}

/// What the meshes' visibility must keep, so that [`hide`] can then give all that `selection` asks for. A piece that is behind too
/// few faces may yet be behind enough solids.
pub fn selection_among_meshes(projected: &ProjectedMesh, selection: &Selection) -> Selection {
    let least = if projected.pose.implicits.is_empty() { selection.invisibility[0] } else { 0 };
    Selection { invisibility: [least, selection.invisibility[1]], ..*selection }
}

pub fn hide(
    packed: &mut PackedViewGraph,
    projected: &ProjectedMesh,
    implicit_segments: &[ImplicitSegment],
    selection: &Selection,
) {
    if projected.pose.implicits.is_empty() {
        return;
    }
    let projected_edges =
        implicit_segments.iter().filter(|implicit_segment| implicit_segment.kind.is_occluding());
    let projected_edges: Vec<_> = projected_edges
        .filter_map(|&implicit_segment| {
            Some((implicit_segment, ClippedEdge::of(projected, implicit_segment.edge)?))
        })
        .collect();
    let grid = SegmentGrid::new(
        &Vec::from_iter(projected_edges.iter().map(|projected_edge| projected_edge.1.at)),
        curve_point::extent(&projected.view).add_scalar(1.0),
    );
    let (mut veil, mut parts) = (
        ImplicitOcclusion { projected, implicit_segments, selection, projected_edges, grid },
        Vec::new(),
    );
    std::mem::take(&mut packed.spans)
        .into_iter()
        .for_each(|span| veil.cut(span, &mut packed.joints, &mut parts));

    let (covers, mut notches) = (veil.vote(&parts, packed.joints.len()), Vec::new());
    for (index, Part { span, stretch, cut }) in parts.iter_mut().enumerate() {
        let (cover, joint) = (covers[index], span.joints[0]);
        if let Some((singularity, projected_edge)) = cut.filter(|cut| {
            cut.0 == Singularity::CurtainFold || covers[index - 1].hiding != cover.hiding
        }) {
            packed.joints[joint as usize] = singularity as u8 + 1;
            let least = cover.hiding.min(covers[index - 1].hiding) + usize::from(span.invisibility);
            let joins = least as i32 <= selection.invisibility[1]
                && !Kind::ALL[usize::from(span.kind)].is_graded();
            notches.extend(projected_edge.filter(|_| joins).map(|projected_edge| {
                let (implicit_segment, ClippedEdge { at: [from, to], .. }) =
                    veil.projected_edges[projected_edge];
                (
                    implicit_segment.edge,
                    project_onto_line(from, to, stretch.point(span.fractions[0]).0),
                    joint,
                )
            }));
        }
        span.invisibility =
            (usize::from(span.invisibility) + cover.hiding).min(u8::MAX.into()) as u8;
        span.outline &= u8::from(cover.is_clear);
        if let Some(implicit_segment) = veil
            .implicit_segment(span)
            .filter(|implicit_segment| implicit_segment.kind == Kind::Contour)
        {
            span.side = veil.side(implicit_segment, stretch);
        }
    }

    // The near curve of a crossing is cut too, so that the far one ends on it.
    notches.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    for Part { mut span, .. } in parts {
        let edge = span.edge;
        for &(_, t, joint) in notches[notches.partition_point(|own| own.0 < edge)..]
            .iter()
            .take_while(|own| own.0 == edge)
        {
            if span.fractions[0] <= t && t < span.fractions[1] && !span.joints.contains(&joint) {
                packed.spans.push(span.split_off(t, joint));
            }
        }
        packed.spans.push(span);
    }
    packed.spans.retain(|span| span.is_kept(selection));
}

impl ImplicitOcclusion<'_> {
    fn cut(&mut self, mut span: PackedViewEdge, joints: &mut Vec<u8>, parts: &mut Vec<Part>) {
        let Some(stretch) = ClippedEdge::of(self.projected, span.edge) else { return };
        let (mut cuts, own) = (self.changes(&span, &stretch), self.projected.ends(span.edge));
        let [a, b] = span.fractions.map(|t| stretch.point(t).0);
        self.grid.near([a, b], 0.0, |projected_edge| {
            let (implicit_segment, other @ ClippedEdge { at: [c, d], .. }) =
                self.projected_edges[projected_edge];
            let ([before, after], [left, right]) = (
                [a, b].map(|end| predicates::area(c, d, end)),
                [c, d].map(|end| predicates::area(a, b, end)),
            );
            if (before > 0.0) != (after > 0.0)
                && (left > 0.0) != (right > 0.0)
                && !self.projected.ends(implicit_segment.edge).iter().any(|end| own.contains(end))
            {
                let t = lerp(span.fractions[0], span.fractions[1], before / (before - after));
                let depth = |stretch: &ClippedEdge, t| {
                    self.projected.view.camera_point(&stretch.point(t).1).z
                };
                cuts.push((
                    t,
                    Singularity::Crossing,
                    (depth(&other, left / (left - right)) < depth(&stretch, t))
                        .then_some(projected_edge),
                ));
            }
        });
        cuts.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.2.cmp(&b.2)));
        let mut cut = None;
        for (t, singularity, projected_edge) in cuts {
            parts.push(Part {
                span: span.split_off(t, joints.len() as u32),
                stretch,
                cut: cut.replace((singularity, projected_edge)),
            });
            joints.push(0);
        }
        parts.push(Part { span, stretch, cut });
    }

    /// Where along a span its [`Self::stance`] to any solid changes sign.
    fn changes(
        &self,
        span: &PackedViewEdge,
        stretch: &ClippedEdge,
    ) -> Vec<(f64, Singularity, Option<usize>)> {
        let (mut found, ends) = (Vec::new(), span.fractions.map(|t| stretch.point(t).1));
        for (index, PosedImplicit { surface, .. }) in
            self.projected.pose.implicits.iter().enumerate()
        {
            let (implicit_segment, run) = (
                self.implicit_segment(span)
                    .filter(|implicit_segment| implicit_segment.solids.contains(&index)),
                ends[1] - ends[0],
            );
            let within = if implicit_segment.is_some() {
                Some([0.0, 1.0])
            } else {
                surface.bounds.along(&ends[0], &run, 1.0)
            };
            let Some([first, last]) = within
                .filter(|_| implicit_segment.is_some() || surface.may_cross(&Bounds::of(&ends)))
            else {
                continue;
            };
            let stance =
                |share: f64| self.stance(index, implicit_segment, &ends[0].lerp(&ends[1], share));
            let count = (2.0 * (last - first) * run.norm() / surface.cell).ceil().max(1.0);
            let mut before = (first, stance(first));
            for share in (1..=count as u32).map(|step| lerp(first, last, f64::from(step) / count)) {
                let ((from, was), is) = (before, stance(share));
                if (was > 0.0) != (is > 0.0) {
                    let at = ends[0].lerp(
                        &ends[1],
                        lerp(from, share, root([was, is], |part| stance(lerp(from, share, part)))),
                    );
                    let t = stretch.fraction(&at).max(span.fractions[0]).min(span.fractions[1]);
                    found.push((
                        t,
                        if implicit_segment.is_some() {
                            Singularity::CurtainFold
                        } else {
                            Singularity::Piercing
                        },
                        None,
                    ));
                }
                before = (share, is);
            }
        }
        found
    }

    /// Positive if a ray to the eye from a point of a curve is to start outside a solid, which it may be lodged on.
    fn stance(&self, solid: usize, implicit_segment: Option<ImplicitSegment>, at: &Vec3) -> f64 {
        let (solid, sight) =
            (&self.projected.pose.implicits[solid].surface, self.projected.view.toward_eye(at));
        match implicit_segment.map(|implicit_segment| implicit_segment.kind) {
            None => solid.value(at),
            Some(Kind::Contour) => solid.jet(at).curvature(&sight),
            Some(_) => solid.slope(at).1.dot(&sight),
        }
    }

    /// The cover of each part. Those of a run share one, unless their rays disagree.
    fn vote(&self, parts: &[Part], joints: usize) -> Vec<Cover> {
        let (mut runs, mut met) = (UnionFind::new(parts.len()), vec![Vec::new(); joints]);
        for (index, Part { span, stretch, cut }) in parts.iter().enumerate() {
            let class = self
                .implicit_segment(span)
                .map(|implicit_segment| (implicit_segment.kind, implicit_segment.solids));
            for end in (0..2).filter(|&end| end == 1 || cut.is_none()) {
                // At a crossing, two curves share a joint but not a place.
                let (at, here) =
                    (stretch.point(span.fractions[end]).1, &mut met[span.joints[end] as usize]);
                let reach = CLEARANCE * stretch.units[0];
                match here.iter().find(|&&(_, own, place): &&(usize, _, Vec3)| {
                    own == class && (place - at).norm() < reach
                }) {
                    Some(other) => _ = runs.union(index, other.0),
                    None => here.push((index, class, at)),
                }
            }
        }
        let runs = runs.into_labeling();
        let (starts, members) =
            counting_sort(parts.len(), runs.iter().copied().zip(0..parts.len()));
        let mut covers = vec![Cover { hiding: 0, is_clear: true }; parts.len()];
        for run in
            starts.array_windows().map(|&[first, end]| &members[first as usize..end as usize])
        {
            let count = run.len().min(VOTERS);
            let votes: Vec<_> = (0..count)
                .map(|voter| self.cover(&parts[run[(2 * voter + 1) * run.len() / (2 * count)]]))
                .collect();
            let carried = votes
                .iter()
                .find(|&vote| 3 * votes.iter().filter(|&other| other == vote).count() >= 2 * count);
            run.iter().for_each(|&part| {
                covers[part] = carried.copied().unwrap_or_else(|| self.cover(&parts[part]))
            });
        }
        covers
    }

    /// At the middle of a part.
    fn cover(&self, Part { span, stretch, .. }: &Part) -> Cover {
        let ProjectedMesh { scene, pose, view, .. } = self.projected;
        let (middle, mut cover) = (
            stretch.point((span.fractions[0] + span.fractions[1]) / 2.0).1,
            Cover { hiding: 0, is_clear: true },
        );
        let (camera, sight) = (view.camera_point(&middle), view.toward_eye(&middle).normalize());
        let to_near = (camera.z - view.near) / (camera.z - view.camera_point(&(middle + sight)).z);
        for (index, PosedImplicit { instance, face, surface }) in pose.implicits.iter().enumerate()
        {
            let implicit_segment = self
                .implicit_segment(span)
                .filter(|implicit_segment| implicit_segment.solids.contains(&index));
            let [front, back] =
                implicit_segment.map_or([middle; 2], |ImplicitSegment { kind, .. }| {
                    let on = surface.settle(&middle);
                    let normal = surface.normal(&on);
                    let above = on + normal * (RIPPLE * surface.cell);
                    if kind == Kind::Contour
                        && surface.is_sampled()
                        && surface.crossings(&above, &sight, to_near).is_empty()
                    {
                        return [above; 2];
                    }
                    let off = normal
                        * (CLEARANCE * view.unit_at(&camera)).copysign(self.stance(
                            index,
                            implicit_segment,
                            &middle,
                        ));
                    [on + off, if kind == Kind::Contour { on + off } else { on - off }]
                });
            let count = surface.crossings(&front, &sight, to_near).len();
            cover.hiding += if scene.is_opaque(*face) { count } else { 0 };
            if self.selection.silhouette != Silhouette::Object
                || *instance == self.projected.instance_of_edge(span.edge)
            {
                cover.is_clear = cover.is_clear
                    && count == 0
                    && surface.crossings(&back, &-sight, f64::MAX).is_empty();
            }
        }
        cover
    }

    /// That on which a contour has its surface.
    fn side(
        &self,
        implicit_segment: ImplicitSegment,
        stretch @ ClippedEdge { at: [from, to], .. }: &ClippedEdge,
    ) -> i8 {
        let ((at, world), view) = (stretch.point(0.5), &self.projected.view);
        let jet = self.projected.pose.implicits[implicit_segment.solids[0]].surface.jet(&world);
        let inward = -jet.gradient.normalize()
            * stretch.units[0]
            * jet.curvature(&view.toward_eye(&world)).signum();
        let beside: Vec2 = view.project(&(world + inward)).unwrap_or(at);
        if predicates::area(*from, *to, beside) > 0.0 { 1 } else { -1 }
    }

    fn implicit_segment(&self, span: &PackedViewEdge) -> Option<ImplicitSegment> {
        self.implicit_segments
            .binary_search_by_key(&span.edge, |implicit_segment| implicit_segment.edge)
            .ok()
            .map(|index| self.implicit_segments[index])
    }
}
