//! Carries each stroke's parameter u from frame to frame. `docs/coherence.md` tells the method.
//!
//! From geometry alone, and so in parallel: `carry` moves a frame's segments with the surface, and
//! `links` joins each segment of the next frame to those that have its best `rating`.
//!
//! Then, in order, `step` takes one frame to the next: `votes` for u are cast along the links and
//! from `memory`, `matching` chooses among them, `seams` heals and tears, `fit` solves for u, and
//! `identity` hands on ids. `foresight` guides the steps by scouting ahead, `relax` spreads what
//! jumps are left back through time, and `cycle` makes a loop meet its start. `presence`, `fades`
//! and `strength` decide what is drawn and how far it has grown, and `measure` scores the result.
//!
//! A *path* is geometry. A *stroke* is a run of a path with one id and one continuous u.

mod correspond;
mod fade;
mod lookahead;
mod metrics;
mod parameterize;
mod strokes;
#[cfg(test)]
mod tests;

pub use correspond::correspondence::Correspondence;
pub use correspond::reproject::ReprojectedPaths;
pub use metrics::{CoherenceMetrics, WidthInputs};
pub use strokes::{Point, Stroke, Track};

use crate::scene::InstanceId;
use fade::fade_state;
use lookahead::loop_closure;
use lookahead::window;

use std::sync::Arc;

use serde::Deserialize;

use fade::fade_state::Presence;
use lookahead::window::Scout;
use parameterize::parameterization::Layout;
use parameterize::step::{Guide, State};

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    /// From frame to frame, guided by the frames to come.
    Spacetime,
    /// From frame to frame.
    Propagate,
    /// Arc length from each stroke's start.
    Off,
}

/// Lengths are in image units.
#[derive(Debug, Clone)]
pub struct Options {
    pub method: Method,
    /// 0 keeps the pattern's size even on screen; 1 pins it to the surface.
    pub rigidity: f64,
    /// How far from where the surface carried it a line is looked for.
    pub radius: f64,
    /// How far strokes that abut may drift toward each other's phase in one frame.
    pub healing: f64,
    /// How many frames `Spacetime` looks ahead, at least.
    pub window: usize,
    /// The period of the dashes, if any, and the length of ink at the start of each.
    pub period: Option<(f64, f64)>,
    /// The instances whose hatching follows its tone at once, and not at a bounded rate, in order. Isoparametric hatching is
    /// continuous in time already, and would only lag in blotches.
    pub uneased_hatching: Vec<InstanceId>,
}

impl Options {
    /// How many frames are settled at a time, and how many after those are looked at.
    fn pace(&self) -> (usize, usize) {
        match self.method {
            Method::Spacetime => {
                (self.window.max(fade_state::REACH), self.window.max(2 * fade_state::REACH))
            }
            Method::Propagate => (2 * fade_state::REACH, 2 * fade_state::REACH),
            Method::Off => (1, 0),
        }
    }

    /// The most frames that a tracker holds at once.
    pub fn held_frames(&self) -> usize {
        let (stride, ahead) = self.pace();
        stride + ahead
    }

    /// How many frames from the start a tracker must be given to settle the first `frames`.
    pub fn frames_to_settle(&self, frames: usize) -> usize {
        let (stride, ahead) = self.pace();
        frames.next_multiple_of(stride) + ahead + 1
    }
}

/// A frame whose paths have been cut into strokes.
#[derive(Clone)]
pub struct Tracked {
    linked: Arc<Correspondence>,
    layout: Arc<Layout>,
    presence: Arc<Presence>,
}

/// The one sequential stage: give it every frame in order, and it gives them back a little later.
pub struct Tracker {
    options: Options,
    /// The frames that are not settled yet.
    window: Vec<Arc<Correspondence>>,
    state: State,
    /// The first scout of the window. It keeps up with the frames as they come, while others are drawn.
    scout: Option<Scout>,
    last: Option<Tracked>,
    follower: Option<loop_closure::Follower>,
}

impl Tracker {
    pub fn new(options: &Options) -> Self {
        Self {
            options: options.clone(),
            window: Vec::new(),
            state: State::default(),
            scout: None,
            last: None,
            follower: None,
        }
    }

    /// A tracker for the second lap of a cycle of `frames`, whose first lap came round to `start`.
    pub fn for_second_lap(options: &Options, start: Tracked, frames: usize) -> Self {
        Self { follower: Some(loop_closure::Follower::new(start, frames)), ..Self::new(options) }
    }

    /// Takes the next frame, and gives any that are now settled.
    pub fn push(&mut self, frame: Correspondence) -> Vec<Tracked> {
        let (stride, ahead) = self.options.pace();
        if self.options.method == Method::Spacetime {
            let scout = self.scout.get_or_insert_with(|| Scout::new(&self.state));
            scout.follow(&self.window, &[], &self.options);
        }
        // A full window waits for one more frame, for if none comes it can be settled whole.
        let full = self.window.len() == stride + ahead;
        let settled = if full { self.settle(stride) } else { Vec::new() };
        self.window.push(Arc::new(frame));
        settled
    }

    /// Settles the frames that are left, with no more to come.
    pub fn finish(mut self) -> Vec<Tracked> {
        self.settle(self.window.len())
    }

    fn settle(&mut self, count: usize) -> Vec<Tracked> {
        let lay_out = || match self.options.method {
            Method::Spacetime => {
                let scout = self.scout.take().unwrap_or_else(|| Scout::new(&self.state));
                window::lay_out(&mut self.state, scout, &self.window, count, &self.options)
            }
            _ => self.window[..count]
                .iter()
                .map(|linked| self.state.advance(linked, &Guide::default(), &self.options))
                .collect(),
        };
        let before = self.last.as_ref().map(|last| &*last.presence);
        let start = self.follower.as_ref().and_then(loop_closure::Follower::starting_presence);
        let (layouts, presences) =
            rayon::join(lay_out, || fade_state::decide(before, start, &self.window));
        let mut settled = Vec::with_capacity(count);
        for ((mut linked, mut layout), presence) in
            self.window.drain(..count).zip(layouts).zip(presences)
        {
            if let Some(follower) = &mut self.follower {
                (linked, layout) = follower.follow(linked, layout, &self.options);
            }
            settled.push(Tracked { linked, layout, presence: Arc::new(presence) });
        }
        self.last = settled.last().cloned();
        settled
    }
}
