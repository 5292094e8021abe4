//! The last known u on every edge that has been drawn as a crease or a boundary. Such a line is
//! fixed on the surface, so it can come back in phase after being hidden.

use rustc_hash::FxHashMap;

use super::parameterization::{Family, Layout};
use super::votes::Vote;
use crate::curves::Kind;
use crate::mesh::EdgeId;
use crate::paths::{Paths, Segment};

/// The strength of a remembered vote: a line in sight has more say.
const STRENGTH: f64 = 0.6;

/// A line that comes back this much larger or smaller than it left starts anew.
const MOST_RESCALED: f64 = 1.35;

#[derive(Default, Clone)]
pub struct Memory {
    edges: FxHashMap<EdgeId, Trace>,
}

/// Two fractions along an edge, with u at each.
#[derive(Clone, Copy)]
struct Trace {
    along: [f64; 2],
    u: [f64; 2],
    family: Family,
}

impl Memory {
    pub fn record(&mut self, paths: &Paths, layout: &Layout) {
        let mut stretches = Vec::new();
        for run in &layout.runs {
            stretches.clear();
            stretches.extend(run.segments(&paths.paths[run.path]));
            for on_edge in
                stretches.chunk_by(|&a, &b| paths.segments[a].edge == paths.segments[b].edge)
            {
                let (first, last) = (on_edge[0], on_edge[on_edge.len() - 1]);
                let Segment { edge: Some(edge), kind, .. } = paths.segments[first] else {
                    continue;
                };
                if kind != Kind::Contour || self.edges.contains_key(&edge) {
                    let along = [paths.segments[first].along[0], paths.segments[last].along[1]];
                    let u = [layout.u[first][0], layout.u[last][1]];
                    self.edges.insert(edge, Trace { along, u, family: run.family });
                }
            }
        }
    }

    pub fn recall(&self, segment: &Segment) -> Option<Vote> {
        let Trace { along, u, family } = *self.edges.get(&segment.edge?)?;
        let at = |here: f64| u[0] + (u[1] - u[0]) * (here - along[0]) / (along[1] - along[0]);
        let vote = Vote { family, ..Vote::new(segment, segment.along.map(at), STRENGTH) };
        (MOST_RESCALED.recip()..MOST_RESCALED).contains(&vote.rate.abs()).then_some(vote)
    }
}
