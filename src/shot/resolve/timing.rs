//! When a shot's clips start, what they do at their ends, and how many frames the shot has.
//!
//! `docs/shots.md` has the rules. A shot with a `duration` and no `start` runs from time 0 and repeats at the last key,
//! whatever the first key's time, so that it stays in step with any footage that it was matched to.

use std::path::Path;

use super::actors::{Player, Setting};
use super::clips;
use crate::error::{Error, Result};
use crate::import::Limits;
use crate::scene::{After, Ending, KeyTime, Playback, Scene, Take, TimeSpan};
use crate::shot::Remarks;
use crate::shot::schema::settings::Settings;
use crate::shot::schema::values::Start;

const USUAL_FPS: f64 = 24.0;

/// Unless told otherwise, a clip starts at its first key if that is no further than this from time 0. Programs that
/// count frames from 1 put it there.
const NEAR_ZERO_SECONDS: f64 = 0.1;

/// A time that is no further than this past a frame counts as on that frame.
const ON_FRAME_SHARE: f64 = 0.01;

/// The playbacks of a shot, and its length.
pub struct Timing {
    playbacks: Vec<Playback>,
    fps: f64,
    /// How many frames there are: a whole number, which is yet to be checked against the limit.
    frames: f64,
    /// The length in seconds.
    pub duration: f64,
}

/// What one player plays.
struct Performance<'a> {
    player: &'a Player,
    playback: Playback,
    /// The first and the last key, each on its frame if only rounding had moved it from that.
    span: TimeSpan,
}

/// How long a shot is if it has no `duration`, as far as its camera and its formulas decide.
pub struct LeastLength {
    /// The time of the camera's last key, in seconds. That key is drawn.
    pub last_key: Option<f64>,
    /// The length in seconds, for a shot in which no clip plays.
    pub without_clips: f64,
}

impl Timing {
    pub fn new(
        scene: &Scene,
        players: &[Player],
        settings: &Settings,
        least: impl FnOnce(bool) -> LeastLength,
        remarks: &mut Remarks,
    ) -> Result<Self> {
        let (fps, mut performances) = (settings.fps.unwrap_or(USUAL_FPS), Vec::new());
        for player in players {
            let clips = clips::choose(scene, player, remarks)?;
            performances.extend(Performance::new(
                scene,
                player,
                clips,
                settings.duration.is_some(),
                fps,
            ));
        }
        check_starts(&performances)?;
        if performances.is_empty() && settings.start.is_some() {
            remarks.warn("start has no effect, since no clip plays".into());
        }

        let LeastLength { last_key, without_clips } = least(!performances.is_empty());
        let of_clips = performances.iter().map(|own| own.frames(scene, fps)).reduce(f64::max);
        let of_keys = last_key.map_or(0.0, |seconds| frames_to_draw(seconds, fps));
        let usual = of_clips.unwrap_or((without_clips * fps).round()).max(of_keys);
        let frames = settings.duration.map_or(usual, |seconds| (seconds * fps).round()).max(1.0);
        for performance in &mut performances {
            performance.remark(scene, settings, (frames - 1.0) / fps, remarks);
            // A clip that ends with the shot shows its last key, even if that lies between two frames.
            let end = performance.playback.shot_time(performance.span.last);
            if settings.duration.is_none() && frames_to_draw(end, fps) == frames {
                performance.playback.ending = Ending::Hold(performance.span.last);
            }
        }
        let is_keyed = of_clips.is_some() || last_key.is_some();
        let duration =
            settings.duration.unwrap_or(if is_keyed { frames / fps } else { without_clips });
        let playbacks = performances.into_iter().map(|own| own.playback).collect();
        Ok(Self { playbacks, fps, frames, duration })
    }

    /// A take of the scene with this timing, whose camera is yet to be set. `model` is what messages call the scene.
    pub fn take(self, scene: Scene, size: [u32; 2], model: &Path, limits: &Limits) -> Result<Take> {
        let Self { playbacks, fps, frames, duration } = self;
        limits.check_frames(frames as u64).map_err(|fault| {
            let remedy = format!("set a shorter duration or a lower fps; or, {}", fault.remedy);
            let place = format!("{} for {duration} s at {fps} fps", model.display());
            Error::new(place, fault.problem, remedy).of_key("duration")
        })?;
        let (aspect, (camera, cuts)) =
            (f64::from(size[0]) / f64::from(size[1]), Default::default());
        Ok(Take { scene, playbacks, camera, cuts, fps, frames: frames as usize, aspect })
    }
}

impl<'a> Performance<'a> {
    /// None if there are no clips.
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
        let is_near_zero = first.abs() <= NEAR_ZERO_SECONDS + KeyTime::new(first).tolerance();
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

    /// How many frames it takes to reach the last key, which is left out if it repeats the starting pose.
    fn frames(&self, scene: &Scene, fps: f64) -> f64 {
        let Self { playback, span, .. } = self;
        let (played, end) =
            (TimeSpan { first: playback.start, ..*span }, playback.shot_time(span.last));
        let moving_frames = (span.last - span.first.max(played.first)) * fps / playback.speed;
        match scene.ends_as_it_starts(&playback.clips, played, moving_frames) {
            true => (end * fps).round(),
            false => frames_to_draw(end, fps),
        }
    }

    /// Says what may surprise the user, in a shot whose last frame is at `last_seconds`.
    fn remark(&self, scene: &Scene, settings: &Settings, last_seconds: f64, remarks: &mut Remarks) {
        let Self { player, playback, span } = self;
        let (file, fps) = (player.file.display(), settings.fps.unwrap_or(USUAL_FPS));
        if scene.channels(&playback.clips).all(|channel| channel.keys.is_constant()) {
            return;
        }
        if let Some(own) = player.fps.filter(|&own| settings.fps.is_none() && own != fps) {
            remarks.note(format!(
                "{file}: it was animated at {} fps, and is drawn at {fps}\n  help: to draw its own frames, set fps",
                own as f32
            ));
        }
        if player.start.is_some() || playback.start == span.first {
            return;
        }
        let frozen = (span.first * fps / playback.speed + ON_FRAME_SHARE).ceil() - 1.0;
        let repeats = player.after == After::Repeat && playback.shot_time(span.last) < last_seconds;
        let problem = match frozen {
            _ if span.first < 0.0 => "so its beginning is left out".into(),
            1.0 => "so its first pose is shown twice".into(),
            2.0.. => format!("so its first {frozen} frames are frozen"),
            _ if repeats => "so it hitches each time that it repeats".into(),
            _ => return,
        };
        remarks.warn(format!(
            "{file}: its first key is at {:.3} s and the shot starts at 0, {problem}\n  help: set {} = \"clip\" to start at that key, or 0 to keep this timing",
            span.first,
            player.key("start"),
        ));
    }
}

/// Refuses a `start` that is past the end of every clip that it applies to.
fn check_starts(performances: &[Performance]) -> Result<()> {
    for Performance { player, playback, .. } in performances {
        let Some(Setting { key, .. }) = &player.start else { continue };
        let sharing = performances
            .iter()
            .filter(|own| own.player.start.as_ref().is_some_and(|own| own.key == *key));
        let Some(TimeSpan { first, last }) = sharing.map(|own| own.span).reduce(TimeSpan::union)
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

/// How many frames a shot needs for its last to be at or after a time.
fn frames_to_draw(seconds: f64, fps: f64) -> f64 {
    (seconds * fps - ON_FRAME_SHARE).ceil() + 1.0
}
