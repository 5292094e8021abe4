//! Hides what lies behind implicit surfaces and volumes, by rays (Bremer and Hughes; Burns et al.).
//!
//! The input is view edges whose visibility among the meshes is known. They are split wherever
//! their visibility among the implicit surfaces can change: where they cross such a surface's
//! contours and boundaries in the image, where they pierce one, and at curtain folds, where radial
//! curvature is zero. A ray that grazes its own surface cannot be trusted alone, so a few rays vote
//! for each run between such splits.

use petgraph::unionfind::UnionFind;

use super::curve_point::{self, ClippedEdge};
use super::selection::{Selection, Silhouette};
use super::view_graph::{PackedSingularity, PackedViewEdge, PackedViewGraph, Singularity};
use crate::curves::{ImplicitSegment, Kind};
use crate::geom::{
    Bounds, SegmentGrid, Vec2, Vec3, counting_sort, find_root, lerp, predicates, project_onto_line,
};
use crate::mesh::EdgeId;
use crate::projected::ProjectedMesh;
use crate::scene::PosedImplicit;

/// A visibility ray from a curve on an implicit surface starts this far off the surface, along its
/// normal. The distance is in image units at the curve's depth.
const RAY_OFFSET_PX: f64 = 0.05;

/// Rounding of a volume's samples leaves small bumps on its isosurface. Bumps lower than this many
/// voxels do not hide the volume's own contours.
const MAX_RIPPLE_VOXELS: f64 = 0.25;

/// The greatest number of rays in the majority vote that decides whether implicit surfaces hide one
/// stretch of a curve.
const MAX_VOTING_RAYS: usize = 5;

struct ImplicitOcclusion<'a> {
    projected: &'a ProjectedMesh<'a>,
    /// The straight pieces of the curves that lie on implicit surfaces, sorted by edge id.
    implicit_segments: &'a [ImplicitSegment],
    selection: &'a Selection,
    occluders: Vec<ImplicitOccluder>,
    /// The spatial index of `occluders` in the image.
    grid: SegmentGrid,
}

/// The part in view of one segment of an implicit surface's contour or boundary.
struct ImplicitOccluder {
    edge: EdgeId,
    clipped: ClippedEdge,
}

/// A part of a view edge, along which the number of implicit surfaces in front does not change.
struct EdgePart {
    view_edge: PackedViewEdge,
    /// All that is in view of the mesh edge or curve segment that this part was cut from.
    clipped: ClippedEdge,
    /// The point at which this part was cut from the previous one, or `None` for the first part of
    /// a view edge.
    start: Option<Split>,
}

/// A point of a view edge at which the number of implicit surfaces in front of it may change.
#[derive(Clone, Copy)]
struct Split {
    /// The position of the split, as a fraction of the image length of the [`ClippedEdge`] that the
    /// view edge lies on.
    t: f64,
    singularity: Singularity,
    /// The index in [`ImplicitOcclusion::occluders`] of the contour or boundary segment that
    /// crosses in front of the view edge here, or `None` if none does.
    near_occluder: Option<usize>,
}

/// A point at which the nearer of two curves that cross in the image is split, so that the farther
/// curve can end on it.
struct NearCurveSplit {
    edge: EdgeId,
    /// The image-space fraction along the part of `edge` that is in view.
    t: f64,
    /// The view vertex at the crossing, at which the farther of the two curves ends.
    vertex: u32,
}

/// An end of an [`EdgePart`]. It is recorded to find the parts of one curve that meet end to end,
/// and so share one visibility result.
#[derive(Clone)]
struct PartEnd {
    /// The index, in the list of all [`EdgePart`]s, of the part that ends here.
    part: usize,
    /// The kind of line that ends here, and the indices of the two implicit surfaces that it lies
    /// on, or `None` if it is on none. A line on a single surface has that surface's index twice.
    class: Option<(Kind, [usize; 2])>,
    world: Vec3,
}

/// What the line of sight through a point of a curve hits among the implicit surfaces.
#[derive(Clone, Copy, PartialEq)]
struct ImplicitHits {
    /// The number of times that the ray from the point to the eye crosses an opaque implicit
    /// surface.
    in_front: usize,
    /// Whether the line of sight hits no implicit surface, in front of the point or behind it, so
    /// that the point may be on the silhouette. For per-object silhouettes, only the point's own
    /// object counts.
    is_clear: bool,
}

/// Returns the selection to use when testing visibility against meshes, before [`hide`] runs. If
/// the scene has implicit surfaces, the minimum quantitative invisibility is lowered to 0, because
/// [`hide`] may later raise a view edge's invisibility into the selected range.
pub fn selection_among_meshes(projected: &ProjectedMesh, selection: &Selection) -> Selection {
    let least = if projected.pose.implicits.is_empty() { selection.invisibility[0] } else { 0 };
    Selection { invisibility: [least, selection.invisibility[1]], ..*selection }
}

/// Adds to each view edge's invisibility the number of times that opaque implicit surfaces cross
/// its ray to the eye, and splits the edge where that number changes. Then removes the view edges
/// that `selection` does not keep.
pub fn hide(
    packed: &mut PackedViewGraph,
    projected: &ProjectedMesh,
    implicit_segments: &[ImplicitSegment],
    selection: &Selection,
) {
    if projected.pose.implicits.is_empty() {
        return;
    }
    let occluders: Vec<_> = implicit_segments
        .iter()
        .filter(|segment| segment.kind.is_occluding())
        .filter_map(|&ImplicitSegment { edge, .. }| {
            Some(ImplicitOccluder { edge, clipped: ClippedEdge::new(projected, edge)? })
        })
        .collect();
    let grid = SegmentGrid::new(
        &Vec::from_iter(occluders.iter().map(|occluder| occluder.clipped.at)),
        curve_point::clip_extent(&projected.view).add_scalar(1.0),
    );
    let mut occlusion =
        ImplicitOcclusion { projected, implicit_segments, selection, occluders, grid };
    let mut parts = Vec::new();
    for view_edge in std::mem::take(&mut packed.edges) {
        occlusion.split(view_edge, packed, &mut parts);
    }

    let (part_hits, mut near_splits) = (occlusion.vote(&parts, packed.vertices.len()), Vec::new());
    for (index, EdgePart { view_edge, clipped, start }) in parts.iter_mut().enumerate() {
        let (hits, vertex) = (part_hits[index], view_edge.vertices[0]);
        if let Some(split) = start.filter(|split| {
            split.singularity == Singularity::CurtainFold
                || part_hits[index - 1].in_front != hits.in_front
        }) {
            packed.vertices[vertex as usize] = PackedSingularity::new(Some(split.singularity));
            let least = hits.in_front.min(part_hits[index - 1].in_front)
                + usize::from(view_edge.invisibility);
            let may_join =
                least as i32 <= selection.invisibility[1] && !view_edge.kind().is_graded();
            near_splits.extend(split.near_occluder.filter(|_| may_join).map(|occluder| {
                let ImplicitOccluder { edge, clipped: ClippedEdge { at: [from, to], .. } } =
                    occlusion.occluders[occluder];
                let t = project_onto_line(from, to, clipped.image_point(view_edge.fractions[0]));
                NearCurveSplit { edge, t, vertex }
            }));
        }
        view_edge.invisibility =
            (usize::from(view_edge.invisibility) + hits.in_front).min(u8::MAX.into()) as u8;
        view_edge.outline &= u8::from(hits.is_clear);
        if let Some(contour) =
            occlusion.implicit_segment(view_edge).filter(|segment| segment.kind == Kind::Contour)
        {
            view_edge.side = occlusion.surface_side(contour, clipped);
        }
    }

    near_splits.sort_by(|a, b| a.edge.cmp(&b.edge).then(a.t.total_cmp(&b.t)));
    for EdgePart { mut view_edge, .. } in parts {
        let edge = view_edge.edge;
        let first = near_splits.partition_point(|split| split.edge < edge);
        for &NearCurveSplit { t, vertex, .. } in
            near_splits[first..].iter().take_while(|split| split.edge == edge)
        {
            let [from, to] = view_edge.fractions;
            if from <= t && t < to && !view_edge.vertices.contains(&vertex) {
                packed.edges.push(view_edge.split_off(t, vertex));
            }
        }
        packed.edges.push(view_edge);
    }
    packed.edges.retain(|view_edge| view_edge.is_kept(selection));
}

impl ImplicitOcclusion<'_> {
    /// Splits a view edge at every crossing, piercing and curtain fold. Adds its parts to `parts`,
    /// and the view vertices between them to `packed`.
    fn split(
        &mut self,
        mut view_edge: PackedViewEdge,
        packed: &mut PackedViewGraph,
        parts: &mut Vec<EdgePart>,
    ) {
        let Some(clipped) = ClippedEdge::new(self.projected, view_edge.edge) else { return };
        let mut splits = self.piercings_and_folds(&view_edge, &clipped);
        let edge_ends = self.projected.ends(view_edge.edge);
        let [a, b] = view_edge.fractions.map(|t| clipped.image_point(t));
        self.grid.near([a, b], 0.0, |index| {
            let occluder = &self.occluders[index];
            let [c, d] = occluder.clipped.at;
            let [before, after] = [a, b].map(|end| predicates::area(c, d, end));
            let [left, right] = [c, d].map(|end| predicates::area(a, b, end));
            if (before > 0.0) != (after > 0.0)
                && (left > 0.0) != (right > 0.0)
                && !self.projected.ends(occluder.edge).iter().any(|end| edge_ends.contains(end))
            {
                let [from, to] = view_edge.fractions;
                let t = lerp(from, to, before / (before - after));
                let depth = |edge: &ClippedEdge, t| {
                    self.projected.view.camera_point(&edge.world_point(t)).z
                };
                let is_behind =
                    depth(&occluder.clipped, left / (left - right)) < depth(&clipped, t);
                let near_occluder = is_behind.then_some(index);
                splits.push(Split { t, singularity: Singularity::Crossing, near_occluder });
            }
        });
        splits.sort_by(|a, b| a.t.total_cmp(&b.t).then(a.near_occluder.cmp(&b.near_occluder)));
        let mut start = None;
        for split in splits {
            let before = view_edge.split_off(split.t, packed.add_vertex(None));
            parts.push(EdgePart { view_edge: before, clipped, start: start.replace(split) });
        }
        parts.push(EdgePart { view_edge, clipped, start });
    }

    /// Returns the points at which `view_edge` passes through an implicit surface, or passes behind
    /// the implicit surface that it lies on (a curtain fold). Both are found as sign changes of
    /// [`Self::outsideness`].
    fn piercings_and_folds(&self, view_edge: &PackedViewEdge, clipped: &ClippedEdge) -> Vec<Split> {
        let (mut found, ends) = (Vec::new(), view_edge.fractions.map(|t| clipped.world_point(t)));
        for (index, PosedImplicit { surface, .. }) in
            self.projected.pose.implicits.iter().enumerate()
        {
            let (on_surface, delta) = (self.segment_on(view_edge, index), ends[1] - ends[0]);
            let (interval, singularity) = match on_surface {
                Some(_) => (Some([0.0, 1.0]), Singularity::CurtainFold),
                None => (surface.bounds.ray_interval(&ends[0], &delta, 1.0), Singularity::Piercing),
            };
            let Some([first, last]) = interval
                .filter(|_| on_surface.is_some() || surface.may_cross(&Bounds::from_points(&ends)))
            else {
                continue;
            };
            let value_at = |fraction: f64| {
                self.outsideness(index, on_surface, &ends[0].lerp(&ends[1], fraction))
            };
            let count = (2.0 * (last - first) * delta.norm() / surface.cell_size).ceil().max(1.0);
            let (mut from, mut before) = (first, value_at(first));
            for to in (1..=count as u32).map(|step| lerp(first, last, f64::from(step) / count)) {
                let after = value_at(to);
                if (before > 0.0) != (after > 0.0) {
                    let zero = find_root([before, after], |s| value_at(lerp(from, to, s)));
                    let t = clipped.image_fraction(&ends[0].lerp(&ends[1], lerp(from, to, zero)));
                    let t = t.max(view_edge.fractions[0]).min(view_edge.fractions[1]);
                    found.push(Split { t, singularity, near_occluder: None });
                }
                (from, before) = (to, after);
            }
        }
        found
    }

    /// Returns a value that is positive if the ray from `world` to the eye starts out on the
    /// outside of the implicit surface with index `implicit`. `on_surface` is the curve segment on
    /// that surface that `world` lies on, or `None` if the point is off the surface.
    fn outsideness(
        &self,
        implicit: usize,
        on_surface: Option<ImplicitSegment>,
        world: &Vec3,
    ) -> f64 {
        let surface = &self.projected.pose.implicits[implicit].surface;
        let to_eye = self.projected.view.toward_eye(world);
        match on_surface.map(|segment| segment.kind) {
            None => surface.value(world),
            Some(Kind::Contour) => surface.jet(world).curvature(&to_eye),
            Some(_) => surface.value_and_gradient(world).1.dot(&to_eye),
        }
    }

    /// Returns what the line of sight through each of `parts` hits among the implicit surfaces.
    /// Parts that join with no possible change of visibility between them share a few rays, and all
    /// take the result that two thirds of those rays give. Without such a majority, each part gets
    /// its own ray.
    fn vote(&self, parts: &[EdgePart], vertex_count: usize) -> Vec<ImplicitHits> {
        let mut runs = UnionFind::new(parts.len());
        let mut ends_at_vertex = vec![Vec::new(); vertex_count];
        for (index, EdgePart { view_edge, clipped, start }) in parts.iter().enumerate() {
            let class =
                self.implicit_segment(view_edge).map(|segment| (segment.kind, segment.surfaces));
            for end in (0..2).filter(|&end| end == 1 || start.is_none()) {
                // At a crossing, two curves share a view vertex but not a position in the world.
                let world = clipped.world_point(view_edge.fractions[end]);
                let earlier = &mut ends_at_vertex[view_edge.vertices[end] as usize];
                let tolerance = RAY_OFFSET_PX * clipped.world_per_px[0];
                let continues = |other: &&PartEnd| {
                    other.class == class && (other.world - world).norm() < tolerance
                };
                match earlier.iter().find(continues) {
                    Some(other) => _ = runs.union(index, other.part),
                    None => earlier.push(PartEnd { part: index, class, world }),
                }
            }
        }
        let runs = runs.into_labeling();
        let (starts, members) =
            counting_sort(parts.len(), runs.iter().copied().zip(0..parts.len()));
        let mut hits = vec![ImplicitHits { in_front: 0, is_clear: true }; parts.len()];
        for run in
            starts.array_windows().map(|&[first, end]| &members[first as usize..end as usize])
        {
            let count = run.len().min(MAX_VOTING_RAYS);
            let votes: Vec<_> = (0..count)
                .map(|ray| self.cast_rays(&parts[run[(2 * ray + 1) * run.len() / (2 * count)]]))
                .collect();
            let majority = votes
                .iter()
                .find(|&vote| 3 * votes.iter().filter(|&other| other == vote).count() >= 2 * count);
            run.iter().for_each(|&part| {
                hits[part] = majority.copied().unwrap_or_else(|| self.cast_rays(&parts[part]))
            });
        }
        hits
    }

    /// Casts rays toward and away from the eye from the middle of a part, against every implicit
    /// surface.
    fn cast_rays(&self, EdgePart { view_edge, clipped, .. }: &EdgePart) -> ImplicitHits {
        let ProjectedMesh { scene, pose, view, .. } = self.projected;
        let middle = clipped.world_point((view_edge.fractions[0] + view_edge.fractions[1]) / 2.0);
        let mut hits = ImplicitHits { in_front: 0, is_clear: true };
        let (camera, to_eye) = (view.camera_point(&middle), view.toward_eye(&middle).normalize());
        let near_distance =
            (camera.z - view.near) / (camera.z - view.camera_point(&(middle + to_eye)).z);
        for (index, PosedImplicit { instance, face, surface }) in pose.implicits.iter().enumerate()
        {
            let on_surface = self.segment_on(view_edge, index);
            let [front_origin, back_origin] =
                on_surface.map_or([middle; 2], |ImplicitSegment { kind, .. }| {
                    let point = surface.project(&middle);
                    let normal = surface.normal(&point);
                    let above = point + normal * (MAX_RIPPLE_VOXELS * surface.cell_size);
                    if kind == Kind::Contour
                        && surface.is_sampled()
                        && surface.crossings(&above, &to_eye, near_distance).is_empty()
                    {
                        return [above; 2];
                    }
                    let sign = self.outsideness(index, on_surface, &middle);
                    let offset =
                        normal * (RAY_OFFSET_PX * view.world_per_px_at(&camera)).copysign(sign);
                    let front = point + offset;
                    [front, if kind == Kind::Contour { front } else { point - offset }]
                });
            let count = surface.crossings(&front_origin, &to_eye, near_distance).len();
            hits.in_front += if scene.is_opaque(*face) { count } else { 0 };
            if self.selection.silhouette != Silhouette::Object
                || *instance == self.projected.instance_of_edge(view_edge.edge)
            {
                hits.is_clear = hits.is_clear
                    && count == 0
                    && surface.crossings(&back_origin, &-to_eye, f64::MAX).is_empty();
            }
        }
        hits
    }

    /// Returns the side of `contour` on which its implicit surface lies in the image, looking from
    /// `from` to `to`: 1 for the right, or −1 for the left.
    fn surface_side(
        &self,
        contour: ImplicitSegment,
        clipped @ ClippedEdge { at: [from, to], .. }: &ClippedEdge,
    ) -> i8 {
        let (world, view) = (clipped.world_point(0.5), &self.projected.view);
        let jet = self.projected.pose.implicits[contour.surfaces[0]].surface.jet(&world);
        let inward = -jet.gradient.normalize()
            * clipped.world_per_px[0]
            * jet.curvature(&view.toward_eye(&world)).signum();
        let beside: Vec2 = view.project(&(world + inward)).unwrap_or(clipped.image_point(0.5));
        if predicates::area(*from, *to, beside) > 0.0 { 1 } else { -1 }
    }

    /// Returns the curve segment on an implicit surface that `view_edge` is part of, or `None` if
    /// the view edge lies on no implicit surface.
    fn implicit_segment(&self, view_edge: &PackedViewEdge) -> Option<ImplicitSegment> {
        self.implicit_segments
            .binary_search_by_key(&view_edge.edge, |segment| segment.edge)
            .ok()
            .map(|index| self.implicit_segments[index])
    }

    /// Returns the curve segment that `view_edge` is part of, if it lies on the implicit surface
    /// with index `implicit`.
    fn segment_on(&self, view_edge: &PackedViewEdge, implicit: usize) -> Option<ImplicitSegment> {
        self.implicit_segment(view_edge).filter(|segment| segment.surfaces.contains(&implicit))
    }
}
