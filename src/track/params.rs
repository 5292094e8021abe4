//! The tracker's tuned constants, grouped by purpose, each with its reason.
//!
//! `_PX` is the image unit, which is one pixel of an image 1080 pixels high. The parameter u is in
//! the same unit. The *density* of a pattern is the change in u per unit of arc length, so it is 1
//! at the pattern's natural size. *Strain* is the natural logarithm of the density.

/// Finding which segments of two consecutive frames are the same line.
pub mod links {
    /// Where lines are so dense that a segment would be compared with more old segments than this,
    /// the search is narrowed. That bounds the cost per segment.
    pub const MAX_CANDIDATES: usize = 256;

    /// The least distance between midpoints to which the search is narrowed where lines are dense.
    pub const MIN_DENSE_REACH_PX: f64 = 3.0;

    /// The 3D distance, in image units, that halves the similarity of two segments of consecutive
    /// frames. It is far more than the search radius in the image, because a contour slides along
    /// the line of sight.
    pub const HALF_STRENGTH_DEPTH_PX: f32 = 120.0;

    /// The same distance for hatching, which is fixed to its surface. It is short, so that a line
    /// is not taken for its neighbour where a slanting surface brings the two together in the
    /// image.
    pub const HALF_STRENGTH_HATCH_PX: f32 = 10.0;

    /// The factor on the similarity of two segments of consecutive frames that have their surfaces
    /// on opposite sides. Such segments are usually on the two sides of a thin part or of a narrow
    /// gap.
    pub const OPPOSITE_SIDES_FACTOR: f32 = 0.3;

    /// The factor on a segment's similarity to those on other mesh edges, if it has a match on its
    /// own, or to all others if it has not moved. It decides between lines that coincide in the
    /// image, such as the two sides of a card.
    pub const OTHER_LINE_FACTOR: f32 = 0.9;

    /// The least absolute cosine between the directions of two linked segments. Lines that cross
    /// more steeply are not the same line.
    pub const MIN_ALIGNMENT_COSINE: f32 = 0.3;

    /// The least similarity, from 0 to 1, at which two segments of consecutive frames are linked. A
    /// weaker link would have no effect.
    pub const MIN_STRENGTH: f32 = 1e-3;

    /// The least similarity, from 0 to 1, at which two segments of consecutive frames are taken to
    /// be the same line, and not merely neighbouring lines.
    pub const MIN_FIRM_STRENGTH: f32 = 0.2;

    /// The most lines of the frame before that one segment is linked to. Several links leave a
    /// choice where lines run side by side, and the cap bounds the work of choosing.
    pub const MAX_LINKS_PER_SEGMENT: usize = 3;

    /// A link carries no u if it is weaker than this fraction of its segment's first link, since
    /// its vote would hardly ever be chosen.
    pub const MIN_VOTING_FRACTION: f32 = 0.3;

    /// Segments of one path of the frame before count as one line if they are at most this many
    /// segments apart. Without this, all the links from a segment of the present frame would go to
    /// adjacent segments of the nearest line.
    pub const SAME_LINE_SEGMENTS: i32 = 2;

    /// The sideways movement below which a line on an unmoved surface counts as at rest. Smoothing
    /// moves such a line slightly when its ends change.
    pub const MAX_REST_OFFSET_PX: f64 = 0.5;

    /// How far a contour is expected to slip over its surface in the image, for each radian that
    /// the surface turns. On a mesh the slip is at most the size of a face, and this is a large
    /// face.
    pub const SLIP_PX_PER_RADIAN: f64 = 100.0;

    /// A segment with no firm link is looked for farther away if it is expected to slip by more
    /// than this in one frame. The usual radius allows for less.
    pub const MIN_SEARCHED_SLIP_PX: f64 = 2.0;

    /// The cap on the expected slip of a contour in one frame. A line that is farther away than
    /// this is not seen as the same line.
    pub const MAX_SLIP_PX: f64 = 18.0;

    /// A reprojected segment that is foreshortened below this fraction of its old length has no
    /// reliable direction, so its old direction is used.
    pub const MIN_DIRECTED_LENGTH_FRACTION: f64 = 0.25;
}

/// Choosing among the values of the stroke parameter u that the frame before proposes along a path,
/// and choosing where one stroke ends and the next begins.
pub mod matching {
    /// The cost of dividing a path into two strokes, as a length of line that keeps its u from the
    /// frame before. A shorter run of line whose carried u disagrees with the rest is overruled,
    /// and does not become a stroke of its own.
    pub const BREAK_COST_PX: f64 = 6.0;

    /// The cost of dividing a path into two strokes where it passes behind an occluder. It is
    /// small, because no break is seen there.
    pub const GAP_BREAK_COST_PX: f64 = 1.0;

    /// The mismatch in u that costs nothing, between the values that two consecutive segments carry
    /// from the frame before. Fitting can smooth this much away without a visible jump.
    pub const FREE_STEP_ERROR_PX: f64 = 3.0;

    /// The cost of each pixel of mismatch beyond [`FREE_STEP_ERROR_PX`], between the values of u
    /// that two consecutive segments carry from the frame before. It makes a mismatch of 7 px cost
    /// as much as starting a new stroke.
    pub const STEP_ERROR_COST_PER_PX: f64 = 1.5;

    /// Two strokes that already abut are joined once their u differs by no more than this. Joining
    /// them earlier would make the pattern jump by the rest of the difference.
    pub const MAX_JOIN_ERROR_PX: f64 = 1.0;

    /// The most votes (values of u that the frame before proposes for a segment) that may be
    /// rejected between two accepted ones of a stroke. The bound keeps the dynamic programme linear
    /// in the length of the path.
    pub const MAX_SKIPPED_VOTES: usize = 24;

    /// With look-ahead, a path starts a new stroke if less than this length of it continues lines
    /// of the frame before. Its offset in u is then chosen to fit the strokes that it will meet.
    pub const MIN_CARRIED_PX: f64 = 4.0;

    /// The fraction of a path's length that must continue lines of the frame before for it to keep
    /// their u, if that is less than [`MIN_CARRIED_PX`]. It lets short paths be continued too.
    pub const MIN_CARRIED_FRACTION: f64 = 0.25;

    /// The weight, per unit of length, of a value of u that is remembered on a mesh edge from an
    /// earlier frame. It is below 1, so that u from a line visible in the frame before outweighs
    /// it.
    pub const CACHED_VOTE_STRENGTH: f64 = 0.6;

    /// A hidden line that reappears this many times larger or smaller ignores its cached u, which
    /// would give it a stretched pattern.
    pub const MAX_CACHED_SCALE_RATIO: f64 = 1.35;

    /// The length of line that two strokes of consecutive frames must share to count as a split or
    /// a merge. Less than this passes between abutting strokes when their meeting point merely
    /// moves.
    pub const MIN_OVERLAP_PX: f64 = 6.0;
}

/// Fitting u along one stroke.
pub mod fit {
    /// How far a stroke's pattern may slide against the surface in one frame, when the `rigidity`
    /// option is 0.5. It is well below the 2 px at which sliding is seen as a jump.
    pub const MAX_SLIDE_PX_PER_FRAME: f64 = 1.2;

    /// The cap on the factor by which a low `rigidity` option multiplies
    /// [`MAX_SLIDE_PX_PER_FRAME`]. Without it the factor would be infinite at a rigidity of 0.
    pub const MAX_SLIDE_FACTOR: f64 = 100.0;

    /// The error to expect in a value of u that is carried from the frame before, because the two
    /// frames sample a line at different points.
    pub const VOTE_NOISE_PX: f64 = 0.5;

    /// The arc length over which noise in the u carried from the frame before is smoothed away.
    pub const NOISE_SMOOTHING_PX: f64 = 1.5;

    /// The arc length over which u is evened out on a stroke whose pattern is not stretched or
    /// squeezed, when the `rigidity` option is 0.5. It is short, so that such a pattern stays with
    /// its surface.
    pub const UNSTRAINED_EVENING_PX: f64 = 15.0;

    /// The arc length over which u is evened out on a stroke whose strain (the magnitude of
    /// ln |du/ds|) is [`REFERENCE_STRAIN`]. It is long, so that the pattern recovers before it
    /// looks stretched.
    pub const STRAINED_EVENING_PX: f64 = 55.0;

    /// The strain (the magnitude of ln |du/ds|, for arc length s) at which a stroke's u is evened
    /// out over [`STRAINED_EVENING_PX`]. It is half of the strain at which a pattern counts as
    /// stretched.
    pub const REFERENCE_STRAIN: f64 = 0.2;

    /// The cap on one segment's term in a stroke's mean squared strain, where strain is ln |du/ds|.
    /// It is in multiples of the square of [`REFERENCE_STRAIN`], and keeps a few outliers from
    /// making the whole pattern slide.
    pub const MAX_STRAIN_RATIO_SQUARED: f64 = 2.5;

    /// The changes in u that would even out a stroke's pattern are scaled down together, until none
    /// is more than this many times the distance that a pattern may slide in one frame. If they
    /// were only clamped, the pattern would slide as a whole and stay uneven.
    pub const MAX_MOVE_SLIDES: f64 = 1.5;

    /// In the least-squares fit of u, a segment shorter than this is weighted as if it had this
    /// length, which keeps the system well conditioned.
    pub const MIN_WEIGHTED_LENGTH_PX: f64 = 0.1;

    /// The most that a new closed stroke is stretched or squeezed to hold a whole number of
    /// dashes. More would show as a different dash length.
    pub const MAX_LOOP_RESCALE_FRACTION: f64 = 0.2;
}

/// Removing and inserting breaks: the points of a path at which one stroke ends and the next
/// begins.
pub mod breaks {
    /// If u differs by no more than this where two strokes abut, their patterns slide a little in
    /// each frame until it is equal. At the default rate that takes about a second.
    pub const MAX_HEALED_GAP_PX: f64 = 36.0;

    /// The strain at which the patterns of two abutting strokes start to slide into phase more
    /// slowly, since sliding adds to strain. Strain is the magnitude of a stroke's mean ln |du/ds|.
    pub const HEALING_SLOWS_STRAIN: f64 = 0.12;

    /// The strain at which the patterns of two abutting strokes stop sliding into phase, so that
    /// neither becomes stretched. Strain is the magnitude of a stroke's mean ln |du/ds|.
    pub const HEALING_STOPS_STRAIN: f64 = 0.25;

    /// The least speed at which the point where two strokes abut moves into the shorter one, when
    /// `healing_px_per_frame` is 1. It is slow, because the pattern jumps on each segment that
    /// changes stroke.
    pub const MIN_ADVANCE_SEGMENTS_PER_FRAME: f64 = 0.025;

    /// The speed at which the point where two strokes abut moves into one no longer than
    /// [`SHORT_STROKE_PX`], when `healing_px_per_frame` is 1. So short a stroke looks worse than
    /// the small jumps that remove it.
    pub const MAX_ADVANCE_SEGMENTS_PER_FRAME: f64 = 0.25;

    /// The length up to which a stroke is too short to show its pattern.
    pub const SHORT_STROKE_PX: f64 = 12.0;

    /// The strain (the magnitude of ln |du/ds|, for arc length s) beyond which a stroke is split in
    /// two. It is reached before the pattern looks stretched, so that the split has time to take
    /// effect.
    pub const INSERTION_STRAIN: f64 = 0.25;

    /// The arc length over which a pattern must be stretched or squeezed beyond
    /// [`INSERTION_STRAIN`] for its stroke to be split. A shorter part can be evened out by sliding
    /// the pattern.
    pub const MIN_STRAINED_LENGTH_PX: f64 = 45.0;
}

/// Using the coming frames to choose the offset of u on each stroke, and its rate of change along
/// the stroke.
pub mod lookahead {
    /// The cost, for each frame, of a discontinuity in u where two strokes abut, as a length of
    /// line whose pattern jumps between frames. It is small, because it is seen far less than a
    /// jump.
    pub const BREAK_COST_PX_PER_FRAME: f64 = 0.15;

    /// The least weight of a request for an offset in u between two groups of strokes, so that the
    /// weighted mean of such offsets is defined.
    pub const MIN_CONSTRAINT_WEIGHT_PX: f64 = 1e-3;

    /// Offsets in u that are requested between the same two groups of strokes are averaged if they
    /// differ by no more than this, because fitting can smooth such a difference away.
    pub const PHASE_TOLERANCE_PX: f64 = 3.0;

    /// The strain (the magnitude of ln |du/ds|, for arc length s) that a pattern may reach in the
    /// coming frames without being squeezed or stretched beforehand to offset it. It is far from
    /// looking stretched.
    pub const HARMLESS_STRAIN: f64 = 0.1;

    /// The fraction of a pattern's future strain (ln |du/ds|) beyond [`HARMLESS_STRAIN`] that is
    /// applied beforehand with the opposite sign. About half makes the strain before and after
    /// about equally small.
    pub const PRESTRAIN_FRACTION: f64 = 0.6;

    /// The largest strain (the magnitude of ln |du/ds|) that is given to a pattern beforehand to
    /// offset future stretching or squeezing. It must not itself make the pattern look stretched.
    pub const MAX_PRESTRAIN: f64 = 0.25;

    /// Frames with more segments than this get one trial pass and not two, except at the end of a
    /// cycle. What jumps in such a frame is mostly short lines, which a second trial does not help.
    pub const MAX_RETRIED_SEGMENTS: usize = 4000;

    /// The real pass goes this many frames beyond those that are finalized, so that a jump in them
    /// can be spread back. More frames make no measurable difference.
    pub const RELAXED_EXTRA_FRAMES: usize = 4;

    /// The factor on a pattern's future strain (ln |du/ds|) for each frame until it occurs, so that
    /// the opposite strain that is applied beforehand builds up gradually.
    pub const STRAIN_DISCOUNT_PER_FRAME: f64 = 0.96;
}

/// Smoothing the jumps in u between frames that propagation leaves, by spreading each one over the
/// frames of the look-ahead window.
pub mod relax {
    use std::ops::Range;

    /// A jump in u between frames that is larger than this is taken to be between unrelated
    /// strokes. It cannot be spread over one look-ahead window, and is left alone.
    pub const MAX_JUMP_PX: f64 = 16.0;

    /// The fraction of the limit on a pattern's sliding per frame that may be used to spread a jump
    /// in u over time. The rest is a margin for noise in the matching of lines between frames.
    pub const SLIDE_FRACTION: f64 = 0.9;

    /// When frames are refitted one after another, the weight of agreeing in u with the frame that
    /// is refitted next, relative to the one just done. It is small, because the next can still
    /// adapt.
    pub const ADAPTABLE_FRAME_WEIGHT: f64 = 0.05;

    /// The least-squares weight of a segment whose u already agrees with an adjacent frame,
    /// relative to one whose u does not. It is small but not 0, so that removing one jump does not
    /// make another.
    pub const MET_CONSTRAINT_WEIGHT: f64 = 0.03;

    /// The least-squares weight of leaving u unchanged, relative to that of removing a jump in u
    /// between frames. It keeps the system nonsingular, and keeps a correction local.
    pub const UNCHANGED_WEIGHT: f64 = 0.003;

    /// The excess difference in u from an adjacent frame at which a segment has half its
    /// least-squares weight, so that outliers have little effect.
    pub const HALF_WEIGHT_ERROR_PX: f64 = 3.0;

    /// The arc length along a stroke over which a correction to u is smoothed, about one segment.
    pub const SMOOTHING_PX: f64 = 3.2;

    /// The least and the most weight of agreeing in u with one segment of the frame before. The
    /// weight is the change in u along that segment, which stands for its length, and the bounds
    /// allow for patterns that are very squeezed or stretched.
    pub const OLD_SEGMENT_WEIGHT_PX: [f64; 2] = [0.1, 5.0];

    /// The weight of staying near enough to a cycle's run-in to reach it in time, relative to that
    /// of agreeing with an adjacent frame. Without it, smoothing would put off every jump to the
    /// last frame.
    pub const LOOP_GOAL_WEIGHT: f64 = 2.0;

    /// The number of a cycle's last frames in which [`LOOP_GOAL_WEIGHT`] applies. Earlier ones are
    /// left free to spread their jumps.
    pub const LOOP_GOAL_FRAMES: usize = 6;

    /// The number of rounds of iteratively reweighted least squares in the refit of a stroke's u.
    /// More rounds rarely improve it.
    pub const REWEIGHTING_ROUNDS: usize = 3;

    /// The refit of a stroke's u stops once the weighted length of line on which the pattern jumps
    /// or is stretched is below this.
    pub const NEGLIGIBLE_COST_PX: f64 = 0.5;

    /// The range of the change in u per unit of arc length in which a pattern does not look
    /// stretched or squeezed, with a margin for rounding.
    pub const ACCEPTABLE_DENSITIES: Range<f64> = 0.7..1.43;

    /// The range into which the change in u per unit of arc length is pulled, where a pattern is
    /// stretched or squeezed. It lies inside [`ACCEPTABLE_DENSITIES`], because a least-squares pull
    /// falls short of its target.
    pub const TARGET_DENSITIES: Range<f64> = 0.73..1.37;

    /// The arc length whose square weights the least-squares term that pulls |du/ds| into
    /// [`TARGET_DENSITIES`]. It equals [`SMOOTHING_PX`], which weights the smoothness term, so that
    /// neither overrules the other.
    pub const DENSITY_PULL_PX: f64 = 3.2;

    /// The cost of a length of line whose pattern is stretched, relative to the same length whose
    /// pattern jumps between frames. A jump is the more visible fault.
    pub const STRETCH_COST_RATIO: f64 = 0.1;
}

/// Making the last frame of a looping animation lead into the first. Its last frames are also
/// tracked before frame 0, as a run-in, and u converges on the run-in when they come round again.
pub mod loop_closure {
    /// The most frames at the end of a looping animation over which u converges. Earlier frames of
    /// a long loop stay undisturbed.
    pub const MAX_CLOSING_FRAMES: usize = 48;

    /// The speed at which u can be relied on to slide toward its value in the run-in. It is less
    /// than the default limit on sliding, since the surface may carry it the other way.
    pub const DRIFT_PX_PER_FRAME: f64 = 0.8;

    /// The difference in u from the run-in that may be left for the last frame of a looping
    /// animation to remove. It is too small to be seen as a jump.
    pub const FINAL_GAP_PX: f64 = 2.0;

    /// A path copies the run-in's u once its own is everywhere within this of it. That is no more
    /// than the noise of carrying u between frames.
    pub const CONVERGED_PX: f64 = 0.5;

    /// The speed at which the run-in's u replaces a stroke's own along its length, if the two are
    /// too far apart to slide together. It is less than a segment a frame, so that each jump is
    /// small.
    pub const TAKEOVER_PX_PER_FRAME: f64 = 3.0;

    /// The run-in's u finishes replacing a stroke's own this many frames before the end of a
    /// looping animation, so that no remainder is left for the last frame.
    pub const TAKEOVER_MARGIN_FRAMES: f64 = 2.0;
}

/// Deciding which ink of an adjacent frame stands for a point, as a viewer would see it.
pub mod counterparts {
    /// Ink within this distance of where a point has moved looks like the same ink. It is about
    /// half the width of a line.
    pub const CLOSE_PX: f64 = 1.5;

    /// Ink beyond this distance of where a point has moved looks like another line.
    pub const FAR_PX: f64 = 2.5;

    /// Up to this speed in the image the eye follows a line exactly, and sees any sudden change.
    pub const SLOW_PX_PER_FRAME: f64 = 2.0;

    /// The fraction of a point's speed beyond [`SLOW_PX_PER_FRAME`] that is added to [`CLOSE_PX`]
    /// and [`FAR_PX`], since the eye places a fast line less exactly.
    pub const TOLERANCE_SPEED_FRACTION: f64 = 0.25;

    /// How much the factor on a point's rate of fading rises, for each pixel a frame that it moves
    /// beyond [`SLOW_PX_PER_FRAME`].
    pub const PACE_PER_PX: f64 = 0.25;

    /// The most that speed multiplies a point's rate of fading by. A new line then takes the
    /// largest step that is allowed from its first frame on.
    pub const MAX_PACE: f64 = 3.0;

    /// A path is a duplicate of other ink if more than this fraction of its points stand on ink
    /// that another path continues. A line that is merely chained anew has such points only at its
    /// ends.
    pub const DUPLICATE_FRACTION: f64 = 0.7;

    /// If more than this fraction of a frame's points have no counterpart, the view itself has
    /// changed. Lines that form or vanish on a turning surface are never so many at once.
    pub const WHOLESALE_FRACTION: f64 = 0.5;

    /// The most segments that are passed along a linked line in the search for its nearest point.
    /// A link is rarely off by more than two.
    pub const MAX_WALK_SEGMENTS: usize = 6;

    /// A point counts as covered if a contour misses it by less than this, since smoothing and
    /// slipping move a contour about this far from where its surface carries it.
    pub const COVERING_MARGIN_PX: f64 = 1.0;
}

/// Changing the weight of lines gradually, so that none appears or vanishes at once. A weight is a
/// fraction of the line's full width.
pub mod weight {
    /// The weight of a new line in its first frame. A bold line is then a quarter of a pixel wide,
    /// which is a faint grey.
    pub const FIRST_STEP: f32 = 0.06;

    /// The fraction of a line's weight that is added to [`FIRST_STEP`] to give its largest change
    /// in one frame. A change is less visible in a line that is already dark. A new line reaches
    /// its full weight in nine frames.
    pub const STEP_FRACTION: f32 = 0.25;

    /// The largest change of a weight in one frame, however fast the line moves. On a bold line
    /// that is under a pixel of width.
    pub const MAX_STEP: f32 = 0.16;

    /// The number of coming frames that bound the weights of a frame. A taper, which is the slowest
    /// to change, takes this long to grow in.
    pub const LOOKAHEAD_FRAMES: usize = 12;

    /// The number of frames over which a line narrows before it changes its kind, or joins or
    /// leaves the outline, and widens afterwards.
    pub const CHANGE_FRAMES: f32 = 8.0;

    /// The cap on a point's arc length from the free end of its line, by which brushes taper. It is
    /// longer than any brush's taper.
    pub const MAX_TIP_DISTANCE_PX: f32 = 36.0;

    /// Where a contour continues as a thinner line, its end is tapered as if it were this far from
    /// a free end, so that it narrows to about that line's width.
    pub const THINNER_JOIN_TIP_DISTANCE_PX: f32 = 9.0;

    /// The least weight to which the lack of a close counterpart lowers the outline against the
    /// background, where it moves fast.
    pub const FAST_OUTLINE_FRACTION: f32 = 0.5;

    /// Brushes taper a line by each point's distance from a free end. This is how fast that
    /// distance may change where it is near 0. It is slow, because a taper is steepest there.
    pub const NEAR_GROWTH_PX_PER_FRAME: f64 = 2.0;

    /// Brushes taper a line by each point's distance from a free end. This is how fast that
    /// distance may change where it is [`MAX_TIP_DISTANCE_PX`], and a taper is nearly flat.
    pub const FAR_GROWTH_PX_PER_FRAME: f64 = 5.0;

    /// The length over which weights are smoothed along a fast line, for each unit by which speed
    /// raises its rate of fading. At the highest rate, that hides a wrong counterpart or two.
    pub const EVENING_PX_PER_PACE: f32 = 8.0;

    /// A path counts as cut or joined near a point, if the point's distance from the path's end
    /// changes by more than this in one frame. An end that merely slides along its line moves less.
    pub const MAX_END_SLIDE_PX: f32 = 5.0;

    /// The cap on a point's distance from the end of its path. It is enough to tell a cut from a
    /// slide.
    pub const MAX_END_DISTANCE_PX: f32 = 10.0;

    /// The length over which a sketchy line regains all of its looseness, from a point that has
    /// none. It is more than the arms of a corner, so that a joint in an arm holds back the corner
    /// too.
    pub const LOOSENING_PX: f32 = 48.0;

    /// The share of a path's priority in a crowd that comes from its line in the next frame, and so
    /// from those after it. The priority is then an average over about five frames.
    pub const COMING_RELEVANCE_FRACTION: f64 = 0.8;

    /// The most that density control changes a line's weight in one frame. It is slower than other
    /// fades, because the lines of a crowd are fine, and many of them go at about the same time.
    pub const MAX_THINNING_STEP: f32 = 0.04;

    /// How many times the factor by which density control fades each segment is blurred along a
    /// path, so that a partly faded line tapers.
    pub const THINNING_BLUR_PASSES: usize = 3;

    /// The length of line over which each of those passes blurs.
    pub const THINNING_BLUR_PX: f64 = 3.0;

    /// A stroke that is nowhere heavier than this would not be seen, and is not drawn. It is far
    /// below [`FIRST_STEP`], to which it adds when a line fades out.
    pub const MIN_DRAWN_WEIGHT: f32 = 0.01;
}

/// Thresholds for measuring the temporal coherence of strokes.
pub mod metrics {
    /// A pattern has jumped if it moved farther than this against the surface in one frame. Less
    /// is seen as sliding.
    pub const JUMP_PX: f64 = 2.0;

    /// A pattern looks stretched if it is this many times too long or too short.
    pub const STRETCH_RATIO: f64 = 1.5;

    /// A line has popped if its width changed in one frame by more than this fraction of the
    /// frame's median width.
    pub const POP_WIDTH_FRACTION: f64 = 0.35;

    /// A change between frames in a point's distance from its line's free end is not recorded if it
    /// is below this, since it changes no brush's width abruptly.
    pub const MIN_TIP_DISTANCE_CHANGE_PX: f64 = 1.0;

    /// A change between frames in a point's weight is not recorded if it is below this, which is
    /// far less than any pop.
    pub const MIN_WEIGHT_CHANGE: f64 = 0.05;

    /// For one in this many segments, the matching point of the frame before is stored with the
    /// strokes. That is enough to show the motion.
    pub const MATCH_STRIDE_SEGMENTS: usize = 6;
}

/// Dividing the work among threads.
pub mod parallel {
    /// The approximate number of segments in one parallel task, which makes the overhead of
    /// scheduling it negligible.
    pub const TASK_SEGMENTS: usize = 512;
}
