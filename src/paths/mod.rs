//! A drawing's pieces to paths: simplify, chain, sample and smooth.

mod chain;
mod sample;
mod simplify;
mod smooth;
#[cfg(test)]
pub mod tests;

use std::ops::Range;

use crate::curves::Kind;
use crate::geom::{Vec2, Vec3};
use crate::scene::Anchor;
use crate::visibility::Drawing;
use chain::Network;

/// Shorter paths, in image units, are contacts between surfaces rather than lines.
const SPECK: f64 = 0.05;

#[derive(Debug, Clone)]
pub struct Options {
    /// Spurs, loops and scraps shorter than this are removed, in image units; 0 removes nothing.
    pub shortest: f64,
    /// How far smoothing may move a point, in image units; 0 leaves the polyline as found.
    pub smoothing: f64,
}

/// The paths of one frame.
#[derive(Debug, Default)]
pub struct Paths {
    pub paths: Vec<Path>,
    pub segments: Vec<Segment>,
}

/// An unbroken line in the image.
#[derive(Debug, Clone)]
pub struct Path {
    /// At least one. Each starts where the one before it ends.
    pub segments: Range<usize>,
    pub closed: bool,
    /// The kind of most of its length.
    pub kind: Kind,
    pub instance: usize,
    /// Whether its start and its end meet no other line.
    pub free: [bool; 2],
}

/// A short, straight part of a path. Its length is not zero.
#[derive(Debug, Clone, Copy)]
pub struct Segment {
    pub ends: [Vec2; 2],
    pub world: [Vec3; 2],
    /// The surface under its middle.
    pub anchor: Anchor,
    /// The length in the world of one image unit there.
    pub unit: f64,
    /// The side on which its surface lies, 1 or −1; 0 if on both.
    pub side: i8,
    /// Whether it has only the background beside it.
    pub outline: bool,
    /// Whether another line meets it at its start.
    pub pinned: bool,
}

impl Segment {
    pub fn middle(&self) -> Vec2 {
        (self.ends[0] + self.ends[1]) / 2.0
    }

    pub fn run(&self) -> Vec2 {
        self.ends[1] - self.ends[0]
    }

    pub fn length(&self) -> f64 {
        self.run().norm()
    }
}

/// The visible lines of a drawing.
pub fn trace(drawing: &Drawing, options: &Options) -> Paths {
    let mut network = Network::visible(drawing);
    if options.shortest > 0.0 {
        simplify::simplify(&mut network, options.shortest);
    }
    let (mut paths, mut smoother) = (Paths::default(), smooth::Smoother::default());
    let mut segments = Vec::new();
    for chain in network.chains().iter().filter(|chain| chain.length > SPECK) {
        sample::segments(&network, chain, &mut segments);
        if options.smoothing > 0.0 {
            smoother.smooth(&mut segments, chain.closed, options.smoothing);
        }
        let first = paths.segments.len();
        paths.segments.extend(segments.iter().filter(|segment| segment.length() > 0.0));
        if paths.segments.len() > first {
            paths.paths.push(Path {
                segments: first..paths.segments.len(),
                closed: chain.closed,
                kind: network.main_kind(chain),
                instance: drawing[chain.steps[0].piece].instance,
                free: chain.joints.map(|joint| !chain.closed && network.is_free_end(joint)),
            });
        }
    }
    paths
}
