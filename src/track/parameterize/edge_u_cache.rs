//! Remembers u on the mesh edges that have been drawn as creases, boundaries or other fixed lines.
//! Such a line does not move on its surface, so it can reappear in phase after being hidden.

use bytemuck::{Pod, Zeroable};
use rustc_hash::FxHashMap;

use super::parameterization::{Parameterization, PhaseGroup};
use super::votes::Vote;
use crate::curves::Kind;
use crate::mesh::EdgeId;
use crate::paths::{Paths, Segment};
use crate::track::params::matching::{CACHED_VOTE_STRENGTH, MAX_CACHED_SCALE_RATIO};

/// Remembers the stroke parameter u on mesh edges that were drawn as creases, boundaries or other
/// lines that are fixed to the surface. A line that was hidden can then reappear with its dashes or
/// texture in the same place.
#[derive(Default, Clone)]
pub struct EdgeUCache {
    edges: FxHashMap<EdgeId, EdgeU>,
}

/// The value of u at two points of a mesh edge, each given as a fraction of the edge.
#[derive(Clone, Copy)]
struct EdgeU {
    fractions: [f32; 2],
    u: [f64; 2],
    phase_group: PhaseGroup,
}

/// An entry of an [`EdgeUCache`] whose phase is fixed.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct StoredEdgeU {
    edge: u64,
    fractions: [f32; 2],
    u: [f64; 2],
}

impl FromIterator<StoredEdgeU> for EdgeUCache {
    fn from_iter<I: IntoIterator<Item = StoredEdgeU>>(stored: I) -> Self {
        let entry = |StoredEdgeU { edge, fractions, u }| {
            (EdgeId(edge as u32), EdgeU { fractions, u, phase_group: PhaseGroup::FIXED })
        };
        Self { edges: stored.into_iter().map(entry).collect() }
    }
}

impl EdgeUCache {
    /// Returns the entries in order of edge. Their phases must be fixed.
    pub fn stored(&self) -> Vec<StoredEdgeU> {
        let stored = |(edge, &EdgeU { fractions, u, .. }): (&EdgeId, &EdgeU)| StoredEdgeU {
            edge: edge.0.into(),
            fractions,
            u,
        };
        let mut all: Vec<_> = self.edges.iter().map(stored).collect();
        all.sort_unstable_by_key(|stored| stored.edge);
        all
    }

    /// Stores the stroke parameter u on each mesh edge that `paths` run along. An edge that is
    /// drawn as a contour is stored only if it already has an entry.
    pub fn record(&mut self, paths: &Paths, parameterization: &Parameterization) {
        let (segments, mut ids) = (&paths.segments, Vec::new());
        for span in &parameterization.spans {
            ids.clear();
            ids.extend(span.segments(&paths.paths[span.path]));
            for on_edge in ids.chunk_by(|&a, &b| segments[a].edge() == segments[b].edge()) {
                let (first, last) = (on_edge[0], on_edge[on_edge.len() - 1]);
                let Some(edge) = segments[first].edge() else { continue };
                if segments[first].kind != Kind::Contour || self.edges.contains_key(&edge) {
                    let fractions =
                        [segments[first].edge_fractions[0], segments[last].edge_fractions[1]];
                    let u = [parameterization.u[first][0], parameterization.u[last][1]];
                    self.edges.insert(edge, EdgeU { fractions, u, phase_group: span.phase_group });
                }
            }
        }
    }

    /// Proposes a u for `segment` from the u that its mesh edge had when it was last drawn. Returns
    /// `None` if none is stored, or if the edge was then much larger or smaller in the image.
    pub fn vote(&self, segment: &Segment) -> Option<Vote> {
        let EdgeU { fractions: [start, end], u, phase_group } =
            *self.edges.get(&segment.edge()?)?;
        let u_at = |at: f32| u[0] + (u[1] - u[0]) * f64::from((at - start) / (end - start));
        let vote = Vote::new(segment, segment.edge_fractions.map(u_at), CACHED_VOTE_STRENGTH);
        (MAX_CACHED_SCALE_RATIO.recip()..MAX_CACHED_SCALE_RATIO)
            .contains(&vote.rate.abs())
            .then_some(Vote { phase_group, ..vote })
    }
}
