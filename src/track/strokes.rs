//! The strokes that tracking hands on to be painted. They are plain single-precision arrays, which
//! the cache stores as they are.

use bytemuck::{Pod, Zeroable};

use super::changes::{self, Change, Totals};
use super::parameterize::{StrokeId, StrokeSpan};
use super::params::metrics::MATCH_STRIDE_SEGMENTS;
use super::tracked_frame::TrackedFrame;
use crate::curves::Kind;
use crate::geom::Vec2;
use crate::paths::{MAX_UNCROWDED_SEGMENT_PX, Path, Paths, SegmentId};
use crate::scene::{Anchor, InstanceId, PackedAnchor};

/// The precision with which the speed of a stroke's point is stored, per frame.
const SPEED_STEP_PX: f64 = 1.0 / 16.0;

/// The drawn strokes of one frame, and how they differ from those of the frame before.
#[derive(Debug, Default, PartialEq)]
pub struct FrameStrokes {
    pub headers: Vec<StrokeHeader>,
    /// The points of all strokes, in the order of `headers`.
    pub points: Vec<Point>,
    pub totals: Totals,
    pub changes: Vec<Change>,
    /// A sample of the strokes' points, each with its matching point in the frame before, in the
    /// order of their strokes.
    pub matches: Vec<Match>,
}

/// A point of a stroke, and the point of the frame before that it is linked to.
#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Match {
    /// The stroke that the point was on in the frame before.
    pub parent: StrokeId,
    /// The point's image position in the frame before, and in this frame.
    pub ends: [[f32; 2]; 2],
    /// The index in [`FrameStrokes::headers`] of the stroke that the point is on.
    pub stroke: u32,
    /// The length of line that this sample represents.
    pub length_px: f32,
}

/// The stored form of a [`Stroke`], without its points.
#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct StrokeHeader {
    id: StrokeId,
    age_frames: u32,
    instance: InstanceId,
    point_count: u32,
    u_beyond_breaks: [f32; 2],
    /// Bit 0 is set if the path continues before the stroke's start, and bit 1 if it continues past
    /// the stroke's end. Both are set on a closed path.
    break_bits: u8,
    kind: u8,
    hidden: u8,
    closed: u8,
}

/// One stroke in one frame: a polyline with a continuous parameter u, and an id that persists.
#[derive(Debug, Clone, Copy)]
pub struct Stroke<'a> {
    pub id: StrokeId,
    /// The number of earlier frames in which the stroke has had its id.
    pub age_frames: u32,
    pub kind: Kind,
    pub hidden: bool,
    pub instance: InstanceId,
    /// Whether the stroke is the whole of a closed path. If so, its last point repeats its first.
    pub closed: bool,
    /// The stroke's points, at least two.
    pub points: &'a [Point],
    /// For the stroke's start and its end: the u at that point of the stroke that abuts it on the
    /// same path, or `None` if the path ends there.
    pub breaks: [Option<f32>; 2],
}

/// A point of a [`Stroke`].
#[derive(Debug, Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Point {
    /// The point's image position.
    pub at: [f32; 2],
    pub world: [f32; 3],
    pub u: f32,
    /// The image arc length to the path's nearest free end, up to a cap, by which brushes taper. It
    /// is lowered while the line grows in or shrinks away.
    pub tip_distance_px: f32,
    /// The fraction of its full width that the point is drawn with. It is below 1 on a faint line,
    /// such as a weak ridge, where crowded lines are thinned out, and while a line fades in or out.
    pub weight: f32,
    /// How far a sketchy line may stray from the point or run on past it, from 0 to 1. It is
    /// lowered around the time at which the line is cut or joined there.
    pub looseness: f32,
    anchor: PackedAnchor,
    /// How far the point's surface moves in the image by the next frame, in steps of
    /// [`SPEED_STEP_PX`].
    speed_steps: u16,
    /// The number of faces that hide the segment that starts at this point.
    pub invisibility: u8,
    /// This is 1 if the segment that starts at this point is on the scene's outline against the
    /// background, and otherwise 0.
    pub outline: u8,
    /// The index in [`Kind::ALL`] of the kind that the line has just had, or is about to have.
    other_kind: u8,
    /// How near in time the line is to its change of kind, from 0 for not near to 255.
    kind_change: u8,
    /// How near in time the point is to joining or leaving the outline, from 0 for not near to 255.
    outline_change: u8,
    /// This is 1 if the segment that starts at this point is not painted, because it only continues
    /// the line behind a narrow occluder.
    is_gap: u8,
}

impl Point {
    /// Returns the kind that the line has just had or is about to have, and how near in time that
    /// change is: 1 in the frames on both sides of it, falling to 0 away from it.
    pub fn near_kind_change(&self) -> (Kind, f64) {
        (Kind::ALL[usize::from(self.other_kind)], f64::from(self.kind_change) / 255.0)
    }

    /// Returns how near in time the point is to joining or leaving the scene's outline, from 0 to
    /// 1.
    pub fn outline_change_nearness(&self) -> f64 {
        f64::from(self.outline_change) / 255.0
    }

    /// Returns how far the point's surface moves in the image by the next frame.
    pub fn speed_px_per_frame(&self) -> f64 {
        f64::from(self.speed_steps) * SPEED_STEP_PX
    }

    /// Returns whether the segment that starts at this point is behind a narrow occluder.
    pub fn starts_gap(&self) -> bool {
        self.is_gap != 0
    }

    pub fn anchor(&self) -> Anchor {
        self.anchor.unpack()
    }

    /// Returns the point at the fraction `t` of the way to `next`, which follows it on its stroke.
    fn lerp(&self, next: &Self, t: f32) -> Self {
        let mix = |from: f32, to: f32| from + (to - from) * t;
        let (nearer, [from, to]) =
            (if t < 0.5 { self } else { next }, [self.anchor(), next.anchor()]);
        let between = Anchor { weights: from.weights.lerp(&to.weights, t.into()), ..from };
        Self {
            at: [0, 1].map(|axis| mix(self.at[axis], next.at[axis])),
            world: [0, 1, 2].map(|axis| mix(self.world[axis], next.world[axis])),
            u: mix(self.u, next.u),
            tip_distance_px: mix(self.tip_distance_px, next.tip_distance_px),
            weight: mix(self.weight, next.weight),
            looseness: mix(self.looseness, next.looseness),
            anchor: if from.face == to.face { between.pack() } else { nearer.anchor },
            invisibility: self.invisibility,
            outline: self.outline,
            is_gap: self.is_gap,
            ..*nearer
        }
    }
}

impl FrameStrokes {
    /// Returns one stroke for each path, with no parameterization. These strokes suit only a brush
    /// that depends on nothing but the places of the points.
    pub fn untracked(Paths { paths, segments, space, .. }: &Paths) -> Self {
        let mut points = Vec::with_capacity(segments.len() + paths.len());
        let header = |path: &Path| {
            let own = &segments[path.segments];
            let ends = own.iter().map(|segment| (segment, 0)).chain([(&own[own.len() - 1], 1)]);
            points.extend(ends.map(|(segment, end)| Point {
                at: segment.ends[end].cast().into(),
                world: space.world_point(&segment.local[end]).cast().into(),
                anchor: segment.anchors[end],
                is_gap: (segment.is_gap && end == 0).into(),
                looseness: 1.0,
                weight: 1.0,
                ..Point::zeroed()
            }));
            StrokeHeader {
                point_count: own.len() as u32 + 1,
                kind: path.kind as u8,
                instance: path.instance,
                ..StrokeHeader::zeroed()
            }
        };
        let headers = paths.iter().map(header).collect();
        Self { headers, points, ..Self::default() }
    }

    /// Returns one straight stroke for each of `lines`, which gives its id, its kind and its ends.
    pub fn from_lines(lines: impl Iterator<Item = (StrokeId, Kind, [Vec2; 2])>) -> Self {
        let mut strokes = Self::default();
        for (id, kind, ends) in lines {
            strokes.headers.push(StrokeHeader {
                id,
                point_count: 2,
                kind: kind as u8,
                ..StrokeHeader::zeroed()
            });
            strokes.points.extend(ends.map(|at| Point {
                at: at.cast().into(),
                weight: 1.0,
                ..Point::zeroed()
            }));
        }
        strokes
    }

    /// Returns the same strokes with points added, so that a brush can vary along a long segment as
    /// finely as along any other. It leaves out how they differ from those of the frame before.
    pub fn subdivided(&self) -> Self {
        let (mut headers, mut points) =
            (self.headers.clone(), Vec::with_capacity(2 * self.points.len()));
        for (header, stroke) in headers.iter_mut().zip(self.iter()) {
            let first = points.len();
            for [from, to] in stroke.points.array_windows() {
                let (x, y) = (to.at[0] - from.at[0], to.at[1] - from.at[1]);
                let parts = ((x * x + y * y).sqrt() / MAX_UNCROWDED_SEGMENT_PX as f32) as u32 + 1;
                points.push(*from);
                points.extend((1..parts).map(|part| from.lerp(to, part as f32 / parts as f32)));
            }
            points.extend(stroke.points.last());
            header.point_count = (points.len() - first) as u32;
        }
        Self { headers, points, matches: self.matches.clone(), ..Self::default() }
    }

    /// Splits `values`, one for each point, into those of each stroke. If there are no values, each
    /// stroke gets none.
    pub fn values_by_stroke<'v, T>(&self, mut values: &'v [T]) -> impl Iterator<Item = &'v [T]> {
        let counts = self.headers.iter().map(|header| header.point_count as usize);
        counts.map(move |count| values.split_off(..count).unwrap_or_default())
    }

    pub fn iter(&self) -> impl Iterator<Item = Stroke<'_>> {
        self.headers.iter().scan(&self.points[..], |rest, header| {
            Some(Stroke {
                id: header.id,
                age_frames: header.age_frames,
                kind: Kind::ALL[usize::from(header.kind)],
                instance: header.instance,
                hidden: header.hidden != 0,
                closed: header.closed != 0,
                points: rest.split_off(..header.point_count as usize)?,
                breaks: [0, 1].map(|end| {
                    (header.break_bits >> end & 1 != 0).then_some(header.u_beyond_breaks[end])
                }),
            })
        })
    }
}

impl TrackedFrame {
    /// Returns this frame's drawn strokes, with a record of how they differ from those of the frame
    /// `before` it if there is one.
    pub fn strokes(&self, before: Option<&Self>) -> FrameStrokes {
        let (totals, changes) = changes::compare(self, before);
        let all_spans = &self.parameterization.spans;
        let mut points = Vec::with_capacity(self.parameterization.u.len() + all_spans.len());
        let spans = self.drawn_spans().map(|id| &all_spans[id]);
        let headers = spans.clone().map(|span| self.add_stroke(span, &mut points)).collect();
        let matches = before.iter().flat_map(|before| {
            spans.clone().zip(0..).flat_map(|(span, stroke)| self.matches(before, span, stroke))
        });
        FrameStrokes { headers, points, totals, changes, matches: matches.collect() }
    }

    /// Returns evenly spaced points of the stroke `span`, each with its point in the frame
    /// `before`, omitting those with no confident match. `stroke` is the index of the stroke's
    /// header.
    fn matches(
        &self,
        before: &Self,
        span: &StrokeSpan,
        stroke: u32,
    ) -> impl Iterator<Item = Match> {
        let paths = self.correspondence.paths();
        let old_segments = &before.correspondence.paths().segments;
        let represented = MATCH_STRIDE_SEGMENTS.min(span.segment_count);
        let sampled = span
            .segments(&paths.paths[span.path])
            .skip(represented / 2)
            .step_by(MATCH_STRIDE_SEGMENTS);
        sampled.filter_map(move |id| {
            let link = self.correspondence.predecessor(id).filter(|link| link.is_firm())?;
            let (segment, [from, to]) =
                (&paths.segments[id], old_segments.get(link.other.index())?.ends);
            let old_middle = from.lerp(&to, f64::from(link.fractions[0] + link.fractions[1]) / 2.0);
            Some(Match {
                parent: before.span_at(link.other).id,
                ends: [old_middle, segment.middle()].map(|end| end.cast().into()),
                stroke,
                length_px: (represented as f64 * segment.length()) as f32,
            })
        })
    }

    /// Appends the points of one stroke to `points`, and returns its header.
    fn add_stroke(&self, span: &StrokeSpan, points: &mut Vec<Point>) -> StrokeHeader {
        let (paths, u) = (self.correspondence.paths(), &self.parameterization.u);
        let path = &paths.paths[span.path];
        let point = |id: SegmentId, end: usize| {
            let (segment, weight) = (&paths.segments[id], self.weights_at(id)[end]);
            Point {
                at: segment.ends[end].cast().into(),
                world: paths.space.world_point(&segment.local[end]).cast().into(),
                u: u[id][end] as f32,
                tip_distance_px: weight.tip_distance_px,
                weight: weight.weight,
                looseness: weight.looseness,
                anchor: segment.anchors[end],
                speed_steps: (f64::from(self.correspondence.speeds_px[id]) / SPEED_STEP_PX) as u16,
                invisibility: segment.invisibility,
                outline: segment.outline.into(),
                other_kind: weight.other_kind as u8,
                kind_change: (weight.kind_change * 255.0) as u8,
                outline_change: (weight.outline_change * 255.0) as u8,
                is_gap: segment.is_gap.into(),
            }
        };
        points.extend(span.segments(path).map(|segment| point(segment, 0)));
        points.extend(span.segments(path).next_back().map(|segment| point(segment, 1)));

        let (count, after) = (path.segments.len(), span.first + span.segment_count);
        let u_at = |position: usize, end: usize| u[path.segment_at(position)][end] as f32;
        StrokeHeader {
            id: span.id,
            age_frames: span.age_frames,
            instance: path.instance,
            point_count: span.segment_count as u32 + 1,
            u_beyond_breaks: [u_at(span.first + count - 1, 1), u_at(after, 0)],
            break_bits: u8::from(span.first > 0 || path.closed)
                | u8::from(after < count || path.closed) << 1,
            hidden: path.hidden.into(),
            kind: path.kind as u8,
            closed: (path.closed && span.segment_count == count).into(),
        }
    }
}
