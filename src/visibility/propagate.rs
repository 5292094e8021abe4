//! Quantitative invisibility at every corner of the view graph, from one ray for each connected set.

use petgraph::visit::EdgeRef;

use super::Effort;
use super::cover::Depth;
use super::view_graph::{Corner, ViewGraph};
use crate::geom::{Bvh, Search};
use crate::projected::{Query, Screen};

pub fn depths(view_graph: &ViewGraph, screen: &Screen, bvh: &Bvh) -> (Vec<Depth>, Effort) {
    let (graph, may_be_negative) =
        (&view_graph.graph, screen.occluder_source.has_negative_layers());
    let mut depths = vec![Depth::default(); graph.node_count()];
    let mut known = vec![false; graph.node_count()];
    let (mut effort, mut set) = (Effort::default(), Vec::new());
    let (mut search, mut facets) = (Search::default(), Vec::new());
    let mut cast_ray = |Corner { probe, world, layered }: &Corner| {
        let (point, direction) = (*world, screen.view.toward_eye(world));
        screen.gather_in_faces(bvh.near_line(&point, &direction, &mut search), &mut facets);
        screen.gather_off_faces(Query::Line { point, direction }, &mut search, &mut facets);
        let depths =
            facets.iter().map(|facet| layered.count(facet.face, probe.depth_of(screen, facet)));
        depths.fold(Depth::default(), |sum, depth| sum + depth)
    };
    for seed in graph.node_indices() {
        if std::mem::replace(&mut known[seed.index()], true) {
            continue;
        }
        depths[seed.index()] = cast_ray(&graph[seed]);
        effort.rays += 1;
        set.clear();
        set.push(seed);
        let (mut done, mut agrees) = (0, true);
        while let Some(&corner) = set.get(done) {
            for strand in graph.edges(corner) {
                let forward = graph.raw_edges()[strand.id().index()].source() == corner;
                let change = if forward { strand.weight().change } else { -strand.weight().change };
                let (next, depth) = (strand.target(), depths[corner.index()] + change);
                if !std::mem::replace(&mut known[next.index()], true) {
                    depths[next.index()] = depth;
                    set.push(next);
                }
                agrees &= depths[next.index()] == depth && (depth.hiding >= 0 || may_be_negative);
            }
            done += 1;
        }
        // `cover` says why the counts agree. Should they not, keep the fault from spreading.
        if !agrees {
            set.iter().for_each(|&at| depths[at.index()] = cast_ray(&graph[at]));
            effort.rays += set.len();
            effort.repairs += 1;
        }
    }
    (depths, effort)
}
