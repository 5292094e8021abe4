//! Makes the last frame of a cycle lead into its first.
//!
//! The first lap ends in some layout of frame 0, which is not the one that it began with. The second
//! lap starts from that layout, and must end as the first lap did. So the first lap is tracked again
//! alongside, as the *leader*, and the second closes in on it:
//! - ink that appears takes the leader's u, at no cost;
//! - ink that is near enough in phase drifts there;
//! - the rest is taken over by seams that creep along it, so that no frame has more change than another.

use std::sync::Arc;

use crate::track::correspond::correspondence::Correspondence;
use crate::track::fade::fade_state::Presence;
use crate::track::parameterize::builder::Draft;
use crate::track::parameterize::fit::Fitter;
use crate::track::parameterize::matching::Matcher;
use crate::track::parameterize::parameterization::Layout;
use crate::track::parameterize::votes::Vote;
use crate::track::{Options, Tracked};

/// Ink is expected to close on the leader by this much in each frame, in image units.
const DRIFT: f64 = 0.6;

/// Ink this close to the leader, in image units, has caught up.
const CAUGHT_UP: f64 = 0.5;

/// Seams creep this fast, in image units a frame, over at most this many frames at the end.
const CREEP: f64 = 3.0;
const TAKEOVER_FRAMES: usize = 48;

pub struct Follower {
    /// Frame 0, until it has been given out.
    start: Option<Tracked>,
    /// The last frame's layout, and the leader's.
    last: [Arc<Layout>; 2],
    frames: usize,
    frames_left: usize,
    next_id: u64,
}

impl Follower {
    pub fn new(start: Tracked, frames: usize) -> Self {
        let next_id = start.layout.runs.iter().map(|run| run.id + 1).max().unwrap_or(0);
        Self { start: Some(start), last: Default::default(), frames, frames_left: frames, next_id }
    }

    pub fn starting_presence(&self) -> Option<&Presence> {
        self.start.as_ref().map(|start| &*start.presence)
    }

    /// The next frame and its layout, given the leader's. Frame 0 is as it was arrived at, links and all.
    pub fn follow(
        &mut self,
        linked: Arc<Correspondence>,
        leader: Arc<Layout>,
        options: &Options,
    ) -> (Arc<Correspondence>, Arc<Layout>) {
        self.frames_left = self.frames_left.saturating_sub(1);
        let (linked, layout) = match self.start.take() {
            Some(start) => (start.linked, start.layout),
            None => (linked.clone(), Arc::new(self.step(&linked, &leader, options))),
        };
        self.last = [layout.clone(), leader];
        (linked, layout)
    }

    fn step(&mut self, linked: &Correspondence, leader: &Layout, options: &Options) -> Layout {
        let (paths, [old, old_leader]) = (linked.paths(), &self.last);
        let mut draft = Draft::default();
        let (mut matcher, mut fitter) = (Matcher::default(), Fitter::default());
        for (index, path) in paths.paths.iter().enumerate() {
            let links = path.segments.clone().filter_map(|segment| linked.of(segment).first());
            let mut pairs =
                links.map(|link| (old.u[link.other as usize], old_leader.u[link.other as usize]));
            if pairs.all(|(own, led)| (0..2).all(|k| (own[k] - led[k]).abs() <= CAUGHT_UP)) {
                draft.copy(index, leader.runs_of(index), |segment| leader.u[segment], linked, old);
                continue;
            }
            let led = |segment: usize| Vote::new(&paths.segments[segment], leader.u[segment], 1.0);
            let ballot = matcher.cut(path, &paths.segments, |segment, votes| {
                let carried = linked.of(segment).iter().map(|link| Vote {
                    resting: false,
                    ..Vote::along(link, &paths.segments[segment], old)
                });
                let goal = led(segment);
                let (before, due) = (votes.len(), self.is_due(goal.u));
                votes.extend(carried.filter(|vote| !due || self.can_drift(vote, &goal)));
                if votes.len() == before
                    || due && !linked.of(segment).iter().any(|link| link.is_firm())
                {
                    votes.push(goal);
                }
            });
            for places in ballot.strokes() {
                let aim = |vote: &Vote, even: f64| {
                    let goal = led(ballot.segment(path, vote.place));
                    if self.can_drift(vote, &goal) { goal.u } else { even }
                };
                draft.add(
                    index,
                    path,
                    ballot,
                    &places,
                    fitter.fit(ballot, &places, |_| 1.0, aim, options),
                );
            }
        }
        draft.finish(old, &mut self.next_id)
    }

    /// Whether a vote can drift to the leader's in the time that is left.
    fn can_drift(&self, vote: &Vote, goal: &Vote) -> bool {
        vote.direction() == goal.direction()
            && (vote.u - goal.u).abs() <= 2.0 + DRIFT * self.frames_left as f64
    }

    /// Whether the takeover has reached the ink that has this u in the leader. It spreads both ways
    /// from evenly spaced seeds.
    fn is_due(&self, u: f64) -> bool {
        let frames = self.frames.min(TAKEOVER_FRAMES) as f64;
        let spacing = 2.0 * CREEP * frames;
        let from_seed = (u - spacing * (u / spacing).round()).abs();
        from_seed <= CREEP * (frames + 2.0 - self.frames_left as f64)
    }
}
