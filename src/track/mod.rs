//! Carries each stroke's parameter u from frame to frame.
//!
//! 1. `carry` moves each segment of a frame with the surface, to where it is in the next.
//! 2. `links` finds the old segments near each new one: the edges of a bipartite graph.
//! 3. `matching` picks the best order-preserving links along each path, which cuts it into strokes.
//! 4. `fit` balances the linked values of u against even spacing.
//! 5. `identity` hands each old stroke's id to at most one new stroke.
//!
//! A *path* is geometry. A *stroke* is a run of a path with one id and one continuous u.

mod carry;
mod fit;
mod identity;
mod layout;
mod links;
mod matching;
mod strokes;
#[cfg(test)]
mod tests;

pub use carry::Frame;
pub use links::Links;
pub use strokes::{End, Point, Stroke};

use std::sync::Arc;

use serde::Deserialize;

use layout::Layout;

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// From frame to frame.
    Propagate,
    /// Arc length from each stroke's start.
    Off,
}

#[derive(Debug, Clone)]
pub struct Options {
    pub method: Method,
    /// 0 keeps the pattern's size even on screen; 1 pins it to the surface.
    pub rigidity: f64,
    /// How far from where the surface carried it a line is looked for, in image units.
    pub radius: f64,
}

/// A frame whose paths have been cut into strokes.
#[derive(Clone)]
pub struct Tracked {
    pub frame: Arc<Frame>,
    layout: Arc<Layout>,
}

/// The one sequential stage: give it every frame in order.
pub struct Tracker {
    options: Options,
    last: Arc<Layout>,
    next_id: u64,
}

impl Tracker {
    pub fn new(options: &Options) -> Self {
        Self { options: options.clone(), last: Arc::default(), next_id: 0 }
    }

    /// `links` lead from the frame given last time to this one.
    pub fn push(&mut self, frame: Arc<Frame>, links: &Links) -> Tracked {
        let mut layout = Layout::new(frame.paths.segments.len());
        let (mut matcher, mut fitter) = (matching::Matcher::default(), fit::Fitter::default());
        let mut claims = Vec::new();
        for (index, path) in frame.paths.paths.iter().enumerate() {
            let ballot = matcher.cut(&frame, path, links, &self.last);
            for run in &ballot.runs {
                let votes = &ballot.votes[run.votes.clone()];
                let u = fitter.fit(ballot, run, &self.options);
                claims
                    .extend(votes.iter().map(|vote| (vote.stroke, layout.runs.len(), vote.weight)));
                layout.add(index, path, ballot.first + run.places.start, u);
            }
        }
        identity::assign(&self.last, &mut layout, claims, &mut self.next_id);
        self.last = Arc::new(layout);
        Tracked { frame, layout: self.last.clone() }
    }
}
