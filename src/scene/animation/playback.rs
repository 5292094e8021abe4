//! Which clips play, and how the time of a shot maps to the time of its clips.

use serde::Deserialize;

use super::clip::TimeSpan;
use super::keys::KeyTime;

/// A set of one model's clips that play together, and the mapping from time in the rendered shot to
/// time in those clips.
#[derive(Debug, Clone)]
pub struct Playback {
    /// Indices into the scene's clips. Where two clips animate the same property, the later wins.
    pub clips: Vec<usize>,
    /// The clip time at which playback starts, in seconds.
    pub start: f64,
    /// The shot time at which playback starts, in seconds. Until then the clips hold their starting
    /// pose.
    pub delay: f64,
    /// The number of seconds of clip time that pass in one second of the shot.
    pub speed: f64,
    pub ending: Ending,
}

/// The `after` setting: whether clips hold their last pose or repeat once past their last key.
#[derive(Debug, Default, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum After {
    Hold,
    #[default]
    Repeat,
}

/// What a playback shows past its last key.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Ending {
    /// The clips hold the pose at this clip time in seconds, which is the time of their last key.
    Hold(f64),
    /// The clips repeat this span of clip time. A frame that falls exactly between two repeats
    /// shows the end of the span, not its start.
    Repeat(TimeSpan),
    /// The clip time is taken modulo this period in seconds, so each repeat starts at clip time 0.
    /// This is how clips repeat when the user sets a `duration` and no `start`.
    Modulo(f64),
}

impl Playback {
    /// Converts a time of the shot to the time of the clips.
    pub fn clip_time(&self, shot_seconds: f64) -> KeyTime {
        let time = KeyTime::new(self.start + (shot_seconds - self.delay).max(0.0) * self.speed);
        match self.ending {
            Ending::Hold(last) if time.seconds > last => KeyTime::new(last),
            Ending::Repeat(span) if time.seconds > span.last && span.seconds() > 0.0 => {
                let repeats = (time.seconds - time.tolerance() - span.last) / span.seconds();
                time.wrapped_to(time.seconds - repeats.ceil().max(0.0) * span.seconds())
            }
            Ending::Modulo(period) => {
                time.wrapped_to(if period > 0.0 { time.seconds % period } else { 0.0 })
            }
            _ => time,
        }
    }

    /// Returns the time of the shot at which playback first reaches a clip time, both in seconds.
    pub fn shot_time(&self, clip_seconds: f64) -> f64 {
        self.delay + (clip_seconds - self.start) / self.speed
    }

    /// Creates a playback of one clip that starts with the shot, and repeats every `period`
    /// seconds.
    #[cfg(any(test, fuzzing))]
    pub fn repeating(clip: usize, period: f64) -> Self {
        let ending = Ending::Modulo(period);
        Self { clips: vec![clip], start: 0.0, delay: 0.0, speed: 1.0, ending }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_playback_waits_for_its_delay_runs_at_its_speed_and_then_holds_or_repeats() {
        let times = |ending| {
            let playback = Playback { clips: vec![], start: 2.0, delay: 1.0, speed: 2.0, ending };
            [0.0, 1.0, 1.5, 2.5, 3.0, 4.5, 5.0].map(|time| playback.clip_time(time).seconds)
        };
        assert_eq!(times(Ending::Hold(5.0)), [2.0, 2.0, 3.0, 5.0, 5.0, 5.0, 5.0]);
        let span = TimeSpan { first: 1.0, last: 5.0 };
        assert_eq!(times(Ending::Repeat(span)), [2.0, 2.0, 3.0, 5.0, 2.0, 5.0, 2.0]);
        assert_eq!(times(Ending::Modulo(5.0)), [2.0, 2.0, 3.0, 0.0, 1.0, 4.0, 0.0]);
    }
}
