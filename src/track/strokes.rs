//! What tracking hands on to be painted: plain arrays, in single precision, that can be stored as
//! they are.

use bytemuck::{Pod, Zeroable};

use super::Tracked;
use super::metrics::{Change, Tally};
use super::parameterize::parameterization::Run;
use crate::curves::Kind;
use crate::geom::{Vec2, Vec3};
use crate::mesh::FaceId;
use crate::paths::{Path, Paths};
use crate::scene::{Anchor, InstanceId};

/// One in this many segments has its match kept.
const MATCHED: usize = 6;

/// The strokes of one frame, and how they differ from those of the frame before.
#[derive(Debug, PartialEq)]
pub struct Track {
    pub heads: Vec<StrokeHeader>,
    /// Those of each stroke in turn.
    pub points: Vec<Point>,
    pub tally: Tally,
    pub changes: Vec<Change>,
    /// In the order of their strokes.
    pub matches: Vec<Match>,
}

/// A point of a stroke, and where it was on a stroke of the frame before.
#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Match {
    /// The id of that stroke.
    pub parent: u64,
    /// In image space: where it was, and where it is.
    pub ends: [[f32; 2]; 2],
    /// Its place among the frame's strokes.
    pub stroke: u32,
    /// Of the ink that it stands for.
    pub length: f32,
}

/// A [`Stroke`] without its points.
#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct StrokeHeader {
    id: u64,
    age: u32,
    instance: InstanceId,
    points: u32,
    opacity: f32,
    seams: [f32; 2],
    /// A bit for each seam that it has.
    has_seams: u8,
    kind: u8,
    hidden: u8,
    closed: u8,
    unused: u32,
}

#[derive(Debug, Clone, Copy)]
pub struct Stroke<'a> {
    pub id: u64,
    /// For how many frames before this one it has had that id.
    pub age: u32,
    pub kind: Kind,
    pub hidden: bool,
    pub instance: InstanceId,
    /// Whether it is the whole of a closed path. If so, its last point repeats its first.
    pub closed: bool,
    /// Below 1 while a minor line comes or goes.
    pub opacity: f32,
    /// At least two.
    pub points: &'a [Point],
    /// At either end, if the path goes on: the value of u there in the stroke that it goes on in.
    pub breaks: [Option<f32>; 2],
}

#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Point {
    /// In image space.
    pub at: [f32; 2],
    pub world: [f32; 3],
    pub u: f32,
    /// The distance along the path to its nearest free end, up to a limit. It is less while the line
    /// grows in or dies away.
    pub from_tip: f32,
    /// Below 1 where its curvature is slight, or it gives way in a crowd.
    pub strength: f32,
    /// Its face, and the weights of that face's last two corners.
    face: FaceId,
    weights: [f32; 2],
    /// Of the segment that starts here: how many faces hide it, and 1 if it has only the background beside it.
    pub invisibility: u8,
    pub outline: u8,
    unused: u16,
}

impl Point {
    pub fn anchor(&self) -> Anchor {
        let [s, t] = self.weights.map(f64::from);
        Anchor { face: self.face, weights: Vec3::new(1.0 - s - t, s, t) }
    }
}

impl Track {
    /// One stroke for each path, for a brush that looks at nothing but where the points are.
    pub fn plain(Paths { paths, segments, .. }: &Paths) -> Self {
        let mut points = Vec::with_capacity(segments.len() + paths.len());
        let stroke = |path: &Path| {
            let own = &segments[path.segments.clone()];
            let ends =
                own.iter().map(|segment| segment.ends[0]).chain([own[own.len() - 1].ends[1]]);
            points.extend(ends.map(|at| Point {
                at: at.cast().into(),
                strength: 1.0,
                ..Point::zeroed()
            }));
            StrokeHeader {
                points: own.len() as u32 + 1,
                opacity: 1.0,
                kind: path.kind as u8,
                instance: path.instance,
                ..StrokeHeader::zeroed()
            }
        };
        let heads = paths.iter().map(stroke).collect();
        Self { heads, points, tally: Tally::default(), changes: Vec::new(), matches: Vec::new() }
    }

    /// A straight stroke for each line, whose id is whatever it is given.
    pub fn of_lines(lines: impl Iterator<Item = (u64, Kind, [Vec2; 2])>) -> Self {
        let mut track = Self::plain(&Paths::default());
        for (id, kind, ends) in lines {
            track.heads.push(StrokeHeader {
                id,
                points: 2,
                kind: kind as u8,
                ..StrokeHeader::zeroed()
            });
            track.points.extend(ends.map(|at| Point { at: at.cast().into(), ..Point::zeroed() }));
        }
        track
    }

    pub fn strokes(&self) -> impl Iterator<Item = Stroke<'_>> {
        self.heads.iter().scan(&self.points[..], |rest, head| {
            Some(Stroke {
                id: head.id,
                age: head.age,
                kind: Kind::ALL[usize::from(head.kind)],
                instance: head.instance,
                hidden: head.hidden != 0,
                closed: head.closed != 0,
                opacity: head.opacity,
                points: rest.split_off(..head.points as usize)?,
                breaks: [0, 1]
                    .map(|end| (head.has_seams >> end & 1 != 0).then_some(head.seams[end])),
            })
        })
    }
}

impl Tracked {
    /// `before` is the frame that this one follows, if any.
    pub fn track(&self, before: Option<&Self>) -> Track {
        let (tally, changes) = self.compare(before);
        let mut points = Vec::with_capacity(self.layout.u.len() + self.layout.runs.len());
        let shown = (0..self.layout.runs.len()).filter(|&run| self.shows(run));
        let runs = shown.map(|run| &self.layout.runs[run]);
        let heads = runs.clone().map(|run| self.stroke(run, &mut points)).collect();
        let matches = before.iter().flat_map(|before| {
            runs.clone().zip(0..).flat_map(|(run, stroke)| self.matches(before, run, stroke))
        });
        Track { heads, points, tally, changes, matches: matches.collect() }
    }

    fn matches(&self, before: &Self, run: &Run, stroke: u32) -> impl Iterator<Item = Match> {
        let (paths, old) = (self.linked.paths(), &before.linked.paths().segments);
        let segments =
            run.segments(&paths.paths[run.path]).skip(MATCHED.min(run.count) / 2).step_by(MATCHED);
        let count = MATCHED.min(run.count) as f64;
        segments.filter_map(move |index| {
            let (segment, link) = (
                &paths.segments[index],
                self.linked.of(index).first().filter(|link| link.is_firm())?,
            );
            let [from, to] = old.get(link.other as usize)?.ends;
            let ends = [from.lerp(&to, (link.along[0] + link.along[1]) / 2.0), segment.middle()];
            let parent = before.layout.runs[before.layout.run_of(link.other as usize)].id;
            Some(Match {
                parent,
                ends: ends.map(|end| end.cast().into()),
                stroke,
                length: (count * segment.length()) as f32,
            })
        })
    }

    fn stroke(&self, run: &Run, points: &mut Vec<Point>) -> StrokeHeader {
        let (paths, u, from_tip) = (self.linked.paths(), &self.layout.u, &self.presence.from_tip);
        let path = &paths.paths[run.path];
        let point = |index: usize, end: usize| Point {
            at: paths.segments[index].ends[end].cast().into(),
            world: paths.segments[index].world[end].cast().into(),
            u: u[index][end] as f32,
            from_tip: from_tip[index][end] as f32,
            strength: self.presence.strengths.of(index)[end] as f32,
            face: paths.segments[index].anchors[end].face,
            weights: paths.segments[index].anchors[end].weights.yz().cast().into(),
            invisibility: paths.segments[index].invisibility,
            outline: paths.segments[index].outline.into(),
            unused: 0,
        };
        points.extend(run.segments(path).map(|segment| point(segment, 0)));
        points.extend(run.segments(path).next_back().map(|segment| point(segment, 1)));

        let (count, after) = (path.segments.len(), run.first + run.count);
        let u_at = |place: usize, end: usize| u[path.segments.start + place % count][end] as f32;
        StrokeHeader {
            id: run.id,
            age: run.age,
            unused: 0,
            instance: path.instance,
            points: run.count as u32 + 1,
            opacity: self.presence.opacity[run.path] as f32,
            seams: [u_at(run.first + count - 1, 1), u_at(after, 0)],
            has_seams: u8::from(run.first > 0 || path.closed)
                | u8::from(after < count || path.closed) << 1,
            hidden: path.hidden.into(),
            kind: path.kind as u8,
            closed: (path.closed && run.count == count).into(),
        }
    }
}
