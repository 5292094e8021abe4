//! The finished view graph: pieces of curve of one invisibility each, joined at singular points.
//!
//! A [`Tracing`] is that graph without its coordinates, in a sixth of the bytes. The frame's pose and
//! view give them back exactly.

use bytemuck::{Pod, Zeroable};
use petgraph::graph::{NodeIndex, UnGraph};

use super::Spot;
use super::spot::ends_in_view;
use crate::curves::Kind;
use crate::mesh::EdgeId;
use crate::scene::{Pose, Scene, View};

pub type Drawing = UnGraph<Option<Singularity>, Piece>;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Singularity {
    /// A far curve passes behind a near one.
    Crossing,
    /// A curve turns under its own surface.
    CurtainFold,
    /// Curves of different kinds meet on the surface.
    Junction,
    /// Three or more curves of one kind meet at a vertex.
    Bifurcation,
    /// A curve passes through a surface.
    Piercing,
    /// The frame or the near plane cuts a curve.
    Cut,
}

/// A straight piece of curve. It may have no length.
#[derive(Debug, Clone, Copy)]
pub struct Piece {
    /// At its graph edge's source, and at its target.
    pub ends: [Spot; 2],
    pub edge: EdgeId,
    pub kind: Kind,
    pub instance: usize,
    /// The side on which its surface lies, 1 or −1; 0 if on both.
    pub side: i8,
    /// How many faces hide it, up to 255.
    pub invisibility: i32,
    /// Whether it has only the background beside it.
    pub outline: bool,
}

#[derive(Debug, Default, PartialEq)]
pub struct Tracing {
    /// For each joint, 0 or one more than its [`Singularity`].
    pub joints: Vec<u8>,
    /// In the order of their edges.
    pub spans: Vec<EdgeSpan>,
}

/// A [`Piece`], as a span of its edge.
#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct EdgeSpan {
    /// Along the part of the edge that is in view, in the image.
    pub(super) fractions: [f64; 2],
    pub(super) joints: [u32; 2],
    pub(super) edge: EdgeId,
    pub(super) invisibility: u8,
    pub(super) kind: u8,
    pub(super) side: i8,
    pub(super) outline: u8,
}

impl Singularity {
    const ALL: [Self; 6] = [
        Self::Crossing,
        Self::CurtainFold,
        Self::Junction,
        Self::Bifurcation,
        Self::Piercing,
        Self::Cut,
    ];
}

impl Tracing {
    /// `pose` and `view` are those of the frame that it was made of.
    pub fn drawing(&self, scene: &Scene, pose: &Pose, view: &View) -> Drawing {
        let mut drawing = Drawing::with_capacity(self.joints.len(), self.spans.len());
        for joint in &self.joints {
            drawing
                .add_node(joint.checked_sub(1).map(|index| Singularity::ALL[usize::from(index)]));
        }
        for spans in self.spans.chunk_by(|a, b| a.edge == b.edge) {
            let (edge, instance) = (spans[0].edge, scene.instance_of(spans[0].edge));
            let Some([start, end]) = ends_in_view(&scene.topology, pose, view, edge) else {
                continue;
            };
            for span in spans {
                let [from, to] = span.joints.map(|joint| NodeIndex::new(joint as usize));
                let piece = Piece {
                    ends: span.fractions.map(|t| start.toward(&end, t)),
                    edge,
                    kind: Kind::ALL[usize::from(span.kind)],
                    instance,
                    side: span.side,
                    invisibility: span.invisibility.into(),
                    outline: span.outline != 0,
                };
                drawing.add_edge(from, to, piece);
            }
        }
        drawing
    }
}
