//! Which clips play, and how the time of a shot maps to theirs.

use serde::Deserialize;

use super::clip::TimeSpan;
use super::keys::KeyTime;

/// Some clips of one model that play together, on one timeline.
#[derive(Debug, Clone)]
pub struct Playback {
    /// Indices into the scene's clips. Where two animate the same property, the later one wins.
    pub clips: Vec<usize>,
    /// The time of the clips at which they start, in seconds.
    pub start: f64,
    /// The time of the shot at which they start, in seconds. Until then they hold their starting pose.
    pub delay: f64,
    /// Seconds of the clips to a second of the shot.
    pub speed: f64,
    pub ending: Ending,
}

/// What the `after` setting asks for past the last key.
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
    /// The pose at this time, which is that of the last key.
    Hold(f64),
    /// This span again and again. The frame on which one repeat meets the next shows the end of the span.
    Repeat(TimeSpan),
    /// The time modulo this period, from 0. Shots with a `duration` and no `start` rely on exactly this.
    Modulo(f64),
}

impl Playback {
    /// The time of the clips at a time of the shot.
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

    /// The time of the shot at which the clips first reach a time of theirs.
    pub fn shot_time(&self, clip_seconds: f64) -> f64 {
        self.delay + (clip_seconds - self.start) / self.speed
    }

    /// One clip that starts with the shot, and repeats with a period in seconds.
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
