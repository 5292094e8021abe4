//! When a shot's clips start, what they do at their ends, and how many frames the shot has.
//!
//! `docs/shots.md` has the rules. A shot with a `duration` and no `start` runs from time 0 and
//! repeats at the last key, whatever the first key's time, so that it stays in step with any
//! footage that it was matched to.

use std::path::Path;

use super::actors::{Player, Setting};
use super::clips;
use crate::error::{Error, ErrorKind, Result};
use crate::import::Limits;
use crate::scene::{After, Ending, KeyTime, Playback, Scene, Take, TimeSpan};
use crate::shot::Remarks;
use crate::shot::schema::settings::Settings;
use crate::shot::schema::values::Start;

/// The frame rate of a shot that sets none. It is the standard rate of film.
pub const DEFAULT_FPS: f64 = 24.0;

/// By default, a clip starts at its first keyframe, and not at time 0, if that keyframe is within
/// this many seconds of 0. Programs that count frames from 1 put the first keyframe there.
const MAX_FIRST_KEY_OFFSET_SECONDS: f64 = 0.1;

/// A time that falls just after a frame, by at most this fraction of the frame interval, counts as
/// that frame's time. This keeps rounding error from adding a frame to the shot.
const TIME_TOLERANCE_FRAMES: f64 = 0.01;

/// When each model's animation clips play during a shot, and how long the shot is.
pub struct Timing {
    playbacks: Vec<Playback>,
    fps: f64,
    /// The number of frames. It is a whole number, but has not been checked against the limit.
    frames: f64,
    /// The length of the shot, in seconds.
    pub duration: f64,
}

/// How one model plays its chosen clips, in the intermediate form that is used while the shot's
/// length is being computed.
struct UnresolvedPlayback<'a> {
    player: &'a Player,
    playback: Playback,
    /// The times of the clips' first and last keyframes, in seconds. Each is snapped to a frame's
    /// time if it differs from that only by rounding error.
    span: TimeSpan,
}

/// The least length that a shot with no `duration` key needs for its camera's moves and its
/// animated implicit surfaces.
pub struct MinLength {
    /// The time of the camera's last key in seconds, which the shot must reach, or `None` if the
    /// camera has no keys.
    pub last_key: Option<f64>,
    /// The length of the shot in seconds, if no clip plays.
    pub without_clips: f64,
}

impl Timing {
    /// Chooses the clips of each model in `players`, and works out when they play and how long the
    /// shot is. `min_length` takes a flag that says whether any clip plays, and returns the length
    /// that the camera and any animated implicit surfaces need.
    pub fn new(
        scene: &Scene,
        players: &[Player],
        settings: &Settings,
        min_length: impl FnOnce(bool) -> MinLength,
        remarks: &mut Remarks,
    ) -> Result<Self> {
        let (fps, mut unresolved) = (settings.fps.unwrap_or(DEFAULT_FPS), Vec::new());
        for player in players {
            let clips = clips::choose(scene, player, remarks)?;
            unresolved.extend(UnresolvedPlayback::new(
                scene,
                player,
                clips,
                settings.duration.is_some(),
                fps,
            ));
        }
        check_starts(&unresolved)?;
        if unresolved.is_empty() && settings.start.is_some() {
            remarks.warn("start has no effect, since no clip plays".into());
        }

        let MinLength { last_key, without_clips } = min_length(!unresolved.is_empty());
        let of_clips = unresolved.iter().map(|entry| entry.frames(scene, fps)).reduce(f64::max);
        let of_keys = last_key.map_or(0.0, |seconds| frames_to_draw(seconds, fps));
        let default_frames = of_clips.unwrap_or((without_clips * fps).round()).max(of_keys);
        let frames =
            settings.duration.map_or(default_frames, |seconds| (seconds * fps).round()).max(1.0);
        for entry in &mut unresolved {
            entry.remark(scene, settings, (frames - 1.0) / fps, remarks);
            // A clip that ends with the shot shows its last key, even if that lies between two
            // frames.
            let end = entry.playback.shot_time(entry.span.last);
            if settings.duration.is_none() && frames_to_draw(end, fps) == frames {
                entry.playback.ending = Ending::Hold(entry.span.last);
            }
        }
        let is_keyed = of_clips.is_some() || last_key.is_some();
        let duration =
            settings.duration.unwrap_or(if is_keyed { frames / fps } else { without_clips });
        let playbacks = unresolved.into_iter().map(|entry| entry.playback).collect();
        Ok(Self { playbacks, fps, frames, duration })
    }

    /// Combines `scene` with this timing and a default camera, or fails if there are too many
    /// frames. `size` is the output's size in pixels, and `model` is the path to name in messages.
    pub fn take(self, scene: Scene, size: [u32; 2], model: &Path, limits: &Limits) -> Result<Take> {
        let Self { playbacks, fps, frames, duration } = self;
        limits.check_frames(frames as u64).map_err(|error| {
            let remedy = format!("set a shorter duration or a lower fps; or, {}", error.remedy);
            let place = format!("{} for {duration} s at {fps} fps", model.display());
            Error::new(place, error.problem, remedy).of_key("duration").of_kind(ErrorKind::Limit)
        })?;
        let (aspect, (camera, cuts)) =
            (f64::from(size[0]) / f64::from(size[1]), Default::default());
        Ok(Take { scene, playbacks, camera, cuts, fps, frames: frames as usize, aspect })
    }
}

impl<'a> UnresolvedPlayback<'a> {
    /// Works out when `clips`, which are indices into the scene's clips, start and what they do
    /// after their last keyframe. `has_duration` is whether the shot sets its own length. Returns
    /// `None` if `clips` is empty.
    fn new(
        scene: &Scene,
        player: &'a Player,
        clips: Vec<usize>,
        has_duration: bool,
        fps: f64,
    ) -> Option<Self> {
        let stored = clips.iter().map(|&clip| scene.clips[clip].span).reduce(TimeSpan::union)?;
        let [first, last] = [stored.first, stored.last].map(|seconds| {
            let on_frame = (seconds * fps).round() / fps;
            if KeyTime::new(on_frame).is_at(seconds) { on_frame } else { seconds }
        });
        let is_near_zero =
            first.abs() <= MAX_FIRST_KEY_OFFSET_SECONDS + KeyTime::new(first).tolerance();
        let start = match player.start.as_ref().map(|start| start.value) {
            Some(Start::Seconds(seconds)) => seconds,
            Some(Start::Clip) => first,
            None if is_near_zero && !has_duration => first,
            None => 0.0,
        };
        let ending = match player.after {
            After::Hold => Ending::Hold(last),
            After::Repeat if has_duration && player.start.is_none() => Ending::Modulo(stored.last),
            After::Repeat => Ending::Repeat(TimeSpan { first: first.min(start.max(0.0)), last }),
        };
        let playback = Playback { clips, start, delay: player.delay, speed: player.speed, ending };
        Some(Self { player, playback, span: TimeSpan { first, last } })
    }

    /// Returns how many frames the shot needs to reach these clips' last keyframe. That keyframe is
    /// left out if it repeats the starting pose, so that a loop does not show the pose twice.
    fn frames(&self, scene: &Scene, fps: f64) -> f64 {
        let Self { playback, span, .. } = self;
        let (played, end) =
            (TimeSpan { first: playback.start, ..*span }, playback.shot_time(span.last));
        let moving_frames = (span.last - span.first.max(played.first)) * fps / playback.speed;
        let is_recorded = playback.clips.iter().all(|&clip| scene.clips[clip].is_recorded);
        match is_recorded || scene.ends_as_it_starts(&playback.clips, played, moving_frames) {
            true => (end * fps).round(),
            false => frames_to_draw(end, fps),
        }
    }

    /// Adds notes and warnings about timing that may surprise the user. `last_seconds` is the time
    /// of the shot's last frame.
    fn remark(&self, scene: &Scene, settings: &Settings, last_seconds: f64, remarks: &mut Remarks) {
        let Self { player, playback, span } = self;
        let (file, fps) = (player.file.display(), settings.fps.unwrap_or(DEFAULT_FPS));
        if scene.channels(&playback.clips).all(|channel| channel.keys.is_constant()) {
            return;
        }
        if let Some(file_fps) =
            player.fps.filter(|&file_fps| settings.fps.is_none() && file_fps != fps)
        {
            remarks.note(format!(
                "{file}: it was animated at {} fps, and is drawn at {fps}\n  \
                 help: to draw its own frames, set fps",
                file_fps as f32
            ));
        }
        if player.start.is_some() || playback.start == span.first {
            return;
        }
        let frozen = (span.first * fps / playback.speed + TIME_TOLERANCE_FRAMES).ceil() - 1.0;
        let repeats = player.after == After::Repeat && playback.shot_time(span.last) < last_seconds;
        let problem = match frozen {
            _ if span.first < 0.0 => "so its beginning is left out".into(),
            1.0 => "so its first pose is shown twice".into(),
            2.0.. => format!("so its first {frozen} frames are frozen"),
            _ if repeats => "so it hitches each time that it repeats".into(),
            _ => return,
        };
        remarks.warn(format!(
            "{file}: its first key is at {:.3} s and the shot starts at 0, {problem}\n  \
             help: set {} = \"clip\" to start at that key, or 0 to keep this timing",
            span.first,
            player.key("start"),
        ));
    }
}

/// Fails if a `start` setting is past the end of every clip that it applies to. That setting is the
/// time within a clip at which playback begins.
fn check_starts(unresolved: &[UnresolvedPlayback]) -> Result<()> {
    for UnresolvedPlayback { player, playback, .. } in unresolved {
        let Some(Setting { key, .. }) = &player.start else { continue };
        let sharing = unresolved
            .iter()
            .filter(|other| other.player.start.as_ref().is_some_and(|start| start.key == *key));
        let Some(TimeSpan { first, last }) =
            sharing.map(|other| other.span).reduce(TimeSpan::union)
        else {
            continue;
        };
        if playback.start > last && !KeyTime::new(playback.start).is_at(last) {
            let problem = format!(
                "a start of {} s is past its last key, which is at {last:.3} s",
                playback.start
            );
            let remedy = format!("set start from {first:.3} to {last:.3} seconds, or to \"clip\"");
            return Err(Error::new(player.file.display(), problem, remedy).of_key(key));
        }
    }
    Ok(())
}

/// Returns how many frames a shot needs for its last frame to be at or after a time.
fn frames_to_draw(seconds: f64, fps: f64) -> f64 {
    (seconds * fps - TIME_TOLERANCE_FRAMES).ceil() + 1.0
}
