//! Draws edges that run along each other as if their meshes were welded there: once, or not at all
//! if the surface continues smoothly across them. The lines that end on them are joined up.

use petgraph::unionfind::UnionFind;

use super::event_graph::{EventEdge, EventGraph};
use crate::curves::Options;
use crate::geom::{Vec2, lerp, project_onto_line};
use crate::mesh::EdgeId;
use crate::projected::ProjectedMesh;
use crate::visibility::nonmanifold_edge;
use crate::visibility::view_graph::{PackedViewEdge, PackedViewGraph};

/// Treats mesh edges that coincide as one welded edge. Reclassifies the lines on them, and on
/// non-manifold edges, using all the faces that meet there. Removes duplicate view edges, and those
/// across which the welded surface is smooth. `packed` must have been built from `event_graph`.
pub fn merge(
    packed: &mut PackedViewGraph,
    event_graph: &EventGraph,
    projected: &ProjectedMesh,
    options: &Options,
) {
    let merger = Merger { event_graph, projected };
    let any_coincide = !event_graph.coincident_edges.is_empty();
    if any_coincide {
        merger.split(packed);
        merger.join(packed);
    }
    packed.edges.retain_mut(|view_edge| {
        let coincident = merger.coincident_along(view_edge);
        nonmanifold_edge::reclassify(projected, view_edge, &coincident, options)
    });
    if any_coincide {
        let is_kept = |view_edge: &&PackedViewEdge| !merger.is_duplicate(view_edge, &packed.edges);
        packed.edges = packed.edges.iter().filter(is_kept).copied().collect();
    }
}

struct Merger<'a> {
    event_graph: &'a EventGraph,
    projected: &'a ProjectedMesh<'a>,
}

impl Merger<'_> {
    /// Splits view edges so that any two that coincide in part are cut at the same points. Each is
    /// split wherever a coincident mesh edge, or a view edge on that mesh edge, ends.
    fn split(&self, packed: &mut PackedViewGraph) {
        let unsplit = std::mem::take(&mut packed.edges);
        let (mut parts, mut fractions) = (Vec::with_capacity(unsplit.len()), Vec::new());
        for &(mut view_edge) in &unsplit {
            let edge = view_edge.edge;
            if self.coincident(edge).next().is_some() {
                let EventEdge { ends: [start, end], tolerance_px, .. } = *self.event_edge(edge);
                let mesh_edges =
                    self.coincident(edge).filter_map(|other| self.mesh_edge_ends(other));
                let view_edges =
                    self.coincident_view_edges(edge, &unsplit).map(|other| self.ends(other));
                let ends = mesh_edges.chain(view_edges).flatten();
                fractions.extend(ends.map(|at| project_onto_line(start, end, at)));
                fractions.sort_by(f64::total_cmp);
                let margin = 2.0 * tolerance_px / (end - start).norm();
                for t in fractions.drain(..) {
                    if t > view_edge.fractions[0] + margin && t < view_edge.fractions[1] - margin {
                        parts.push(view_edge.split_off(t, packed.add_vertex(None)));
                    }
                }
            }
            parts.push(view_edge);
        }
        packed.edges = parts;
    }

    /// Merges the view vertices at which coincident view edges end at the same point of the image,
    /// and removes the view edges that thereby collapse.
    fn join(&self, packed: &mut PackedViewGraph) {
        let mut sets = UnionFind::<u32>::new(packed.vertices.len());
        for view_edge in &packed.edges {
            for other in self.coincident_view_edges(view_edge.edge, &packed.edges) {
                let tolerance_px = 2.0 * self.event_edge(view_edge.edge).tolerance_px;
                for (at, vertex) in self.ends(view_edge).into_iter().zip(view_edge.vertices) {
                    let ends = self.ends(other).into_iter().zip(other.vertices);
                    ends.filter(|(other_at, _)| (other_at - at).norm() <= tolerance_px)
                        .for_each(|(_, other_vertex)| _ = sets.union(vertex, other_vertex));
                }
            }
        }
        let sets = sets.into_labeling();
        for (vertex, &set) in sets.iter().enumerate() {
            packed.vertices[set as usize] =
                packed.vertices[set as usize].max(packed.vertices[vertex]);
        }
        packed.edges.retain_mut(|view_edge| {
            view_edge.vertices = view_edge.vertices.map(|vertex| sets[vertex as usize]);
            view_edge.vertices[0] != view_edge.vertices[1]
        });
    }

    /// Returns the mesh edges that coincide with `view_edge` at its midpoint.
    fn coincident_along(&self, view_edge: &PackedViewEdge) -> Vec<EdgeId> {
        let runs_along = |&other: &EdgeId| {
            self.mesh_edge_ends(other).is_some_and(|ends| self.has_middle_between(view_edge, ends))
        };
        self.coincident(view_edge.edge).filter(runs_along).collect()
    }

    /// Returns whether a view edge in `all` coincides with `view_edge` and is drawn in its place.
    /// Of several coincident edges, the one with the lowest quantitative invisibility is drawn.
    /// Ties go to the earlier variant of `Kind`, and then to the lower edge id.
    fn is_duplicate(&self, view_edge: &PackedViewEdge, all: &[PackedViewEdge]) -> bool {
        let rank = |ranked: &PackedViewEdge| (ranked.invisibility, ranked.kind, ranked.edge);
        self.coincident_view_edges(view_edge.edge, all).any(|other| {
            rank(other) < rank(view_edge) && self.has_middle_between(view_edge, self.ends(other))
        })
    }

    /// Returns whether the midpoint of `view_edge` lies between the image points `from` and `to`,
    /// measured along the direction of the view edge.
    fn has_middle_between(&self, view_edge: &PackedViewEdge, [from, to]: [Vec2; 2]) -> bool {
        let [start, end] = self.event_edge(view_edge.edge).ends;
        let middle = lerp(view_edge.fractions[0], view_edge.fractions[1], 0.5);
        (project_onto_line(start, end, from) < middle)
            != (project_onto_line(start, end, to) < middle)
    }

    /// Returns the mesh edges that coincide with some part of `edge`.
    fn coincident(&self, edge: EdgeId) -> impl Iterator<Item = EdgeId> {
        self.event_graph.coincident_with(edge).map(|other| other.edge)
    }

    /// Returns the view edges, among `all`, that lie on mesh edges coincident with `edge`.
    fn coincident_view_edges<'s>(
        &self,
        edge: EdgeId,
        all: &'s [PackedViewEdge],
    ) -> impl Iterator<Item = &'s PackedViewEdge> {
        self.coincident(edge).flat_map(move |other| {
            let first = all.partition_point(|view_edge| view_edge.edge < other);
            all[first..].iter().take_while(move |view_edge| view_edge.edge == other)
        })
    }

    fn event_edge(&self, edge: EdgeId) -> &EventEdge {
        let index = self.event_graph.event_edge(edge).expect("a view edge lies on an event edge");
        &self.event_graph.graph[index]
    }

    /// Returns the image positions of a view edge's ends.
    fn ends(&self, view_edge: &PackedViewEdge) -> [Vec2; 2] {
        let [start, end] = self.event_edge(view_edge.edge).ends;
        view_edge.fractions.map(|t| start.lerp(&end, t))
    }

    /// Returns the image positions of a mesh edge's ends, or `None` if the near plane cuts it away.
    fn mesh_edge_ends(&self, edge: EdgeId) -> Option<[Vec2; 2]> {
        let projected_edge = self.projected.projected_edge(self.projected.topology.ends(edge))?;
        Some(projected_edge.ends.map(|end| end.xy()))
    }
}
