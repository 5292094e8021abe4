//! What the past says that u should be at a segment.

use super::parameterization::{Family, Layout, SETTLED};
use crate::paths::Segment;
use crate::track::correspond::correspondence::Link;

#[derive(Debug, Clone, Copy)]
pub struct Vote {
    /// The segment that it is for, counted along the ballot.
    pub place: usize,
    /// The arc length to that segment's middle.
    pub arc: f64,
    /// At the middle.
    pub u: f64,
    /// The change in u for each unit of arc length; negative where u falls.
    pub rate: f64,
    /// In image units of ink.
    pub weight: f64,
    /// The run of the last frame that casts it, and that run's path.
    pub voter: Option<(usize, usize)>,
    pub family: Family,
    /// Whether it comes from ink at rest, on which any sliding would show.
    pub resting: bool,
}

/// The logarithm of a pattern's density, given the rate of its u: 0 at its natural size.
pub fn strain(rate: f64) -> f64 {
    rate.abs().max(0.1).ln()
}

impl Vote {
    /// A vote for these values of u at the ends of a segment. The ballot gives it its place.
    pub fn new(segment: &Segment, [from, to]: [f64; 2], strength: f64) -> Self {
        let length = segment.length();
        let (u, rate) = ((from + to) / 2.0, (to - from) / length);
        Self {
            place: 0,
            arc: 0.0,
            u,
            rate,
            weight: length * strength,
            voter: None,
            family: SETTLED,
            resting: false,
        }
    }

    pub fn along(link: &Link, segment: &Segment, old: &Layout) -> Self {
        let index = old.run_of(link.other as usize);
        let (voter, family) = (Some((index, old.runs[index].path)), old.runs[index].family);
        Self {
            voter,
            family,
            resting: link.resting,
            ..Self::new(segment, link.read(&old.u), link.strength)
        }
    }

    /// 1 if u rises along the path, otherwise −1.
    pub fn direction(&self) -> f64 {
        1.0_f64.copysign(self.rate)
    }

    pub fn strain(&self) -> f64 {
        strain(self.rate)
    }

    /// What u would be at another arc length, if the pattern went on evenly.
    pub fn extended_to(&self, arc: f64) -> f64 {
        self.u + (arc - self.arc) * self.direction()
    }
}
