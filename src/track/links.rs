//! The bipartite graph between the segments of one frame and those of the next.
//!
//! It depends on geometry alone, so frames are linked in parallel.

use std::num::NonZero;

use kiddo::{ImmutableKdTree, SquaredEuclidean};

use super::carry::{Carried, Frame};
use super::{Method, Options};
use crate::paths::Segment;

/// Each new segment looks at this many old ones at most, however crowded the drawing is.
const NEIGHBOURS: NonZero<usize> = NonZero::new(10).unwrap();

/// Each new segment keeps links to at most this many old lines.
const MOST_LINKS: usize = 3;

/// Old segments whose numbers differ by at most this are the same line.
const SAME_LINE: u32 = 4;

/// Half the length of a segment, at most, in image units.
const HALF_SEGMENT: f64 = 2.5;

/// A link loses half its strength when the line has moved this far in depth, in image units. A
/// contour slides along the line of sight, so this is far more than the search radius.
const DEPTH_SCALE: f64 = 120.0;

/// The strength left to a link between lines that have their surfaces on opposite sides.
const OPPOSITE_SIDES: f64 = 0.3;

/// Lines whose directions have a smaller cosine are not linked.
const LEAST_ALIGNMENT: f64 = 0.3;

#[derive(Default)]
pub struct Links {
    /// Where each new segment's links start; one more than there are segments, or none at all.
    starts: Vec<u32>,
    links: Vec<Link>,
}

/// An old segment that a new one may continue.
#[derive(Debug, Clone, Copy)]
pub struct Link {
    pub old: u32,
    /// Where the new segment's middle lies along the old, in the old one's lengths from its start.
    pub along: f64,
    /// The old segment's length.
    pub length: f64,
    pub reversed: bool,
    /// From 0 to 1.
    pub strength: f64,
}

impl Links {
    pub fn between(old: &Frame, new: &Frame, options: &Options) -> Self {
        if options.method == Method::Off {
            return Self::default();
        }
        let carried =
            || old.carried.iter().zip(0..).filter_map(|(c, index)| Some((c.as_ref()?, index)));
        let (points, numbers): (Vec<[f64; 2]>, Vec<u32>) =
            carried().map(|(carried, index)| ([carried.at.x, carried.at.y], index)).unzip();
        let Ok(tree) = ImmutableKdTree::<f64, 2>::new_from_slice(&points) else {
            return Self::default();
        };

        let mut graph = Self { starts: vec![0], links: Vec::new() };
        let mut near: Vec<Link> = Vec::new();
        let reach = options.radius + HALF_SEGMENT;
        for segment in &new.paths.segments {
            let middle: [f64; 2] = segment.middle().into();
            let nearest = tree.query(&middle).nearest_n::<SquaredEuclidean<f64>>(NEIGHBOURS);
            for found in nearest.within(reach * reach).execute() {
                let index = numbers[found.item as usize];
                let (before, carried) =
                    (&old.paths.segments[index as usize], &old.carried[index as usize]);
                near.extend(carried.and_then(|c| link(index, before, &c, segment, options.radius)));
            }
            graph.add_strongest(&mut near);
        }
        graph.favour_one_to_one(old.paths.segments.len());
        graph
    }

    /// The links of a new segment, strongest first.
    pub fn of(&self, segment: usize) -> &[Link] {
        match self.starts.get(segment..segment + 2) {
            Some(&[start, end]) => &self.links[start as usize..end as usize],
            _ => &[],
        }
    }

    fn add_strongest(&mut self, near: &mut Vec<Link>) {
        for _ in 0..MOST_LINKS {
            let order =
                |a: &&Link, b: &&Link| a.strength.total_cmp(&b.strength).then(b.old.cmp(&a.old));
            let Some(&best) = near.iter().max_by(order) else { break };
            self.links.push(best);
            near.retain(|other| other.old.abs_diff(best.old) > SAME_LINE);
        }
        near.clear();
        self.starts.push(self.links.len() as u32);
    }

    /// Weakens each link to an old segment that some other new segment continues better.
    fn favour_one_to_one(&mut self, old_segments: usize) {
        let mut best = vec![0.0_f64; old_segments];
        self.links.iter().for_each(|l| best[l.old as usize] = best[l.old as usize].max(l.strength));
        self.links
            .iter_mut()
            .for_each(|l| l.strength *= (l.strength / best[l.old as usize]).powi(2));
    }
}

fn link(index: u32, old: &Segment, carried: &Carried, new: &Segment, radius: f64) -> Option<Link> {
    let (old_length, new_length) = (old.length(), new.length());
    let heading = old.run() / old_length;
    let alignment = heading.dot(&new.run()) / new_length;
    let offset = new.middle() - carried.at;
    let ahead = offset.dot(&heading);
    let beyond = (ahead.abs() - old_length / 2.0).max(0.0);
    let miss = (offset.perp(&heading).powi(2) + beyond * beyond).sqrt() / radius;
    if miss >= 1.0 || alignment.abs() < LEAST_ALIGNMENT {
        return None;
    }
    let reversed = alignment < 0.0;
    let drift =
        ((new.world[0] + new.world[1]) / 2.0 - carried.world).norm() / (new.unit * DEPTH_SCALE);
    let opposite = old.side * new.side == if reversed { 1 } else { -1 };
    let sides = if opposite { OPPOSITE_SIDES } else { 1.0 };
    let strength = (1.0 - miss) * alignment.abs() * sides / (1.0 + drift * drift);
    (strength > 0.0).then_some(Link {
        old: index,
        along: 0.5 + ahead / old_length,
        length: old_length,
        reversed,
        strength,
    })
}
