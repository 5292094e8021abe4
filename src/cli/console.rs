//! Progress, warnings and closing lines, all on standard error.

use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::Event;
use indicatif::{HumanDuration, ProgressBar, ProgressFinish, ProgressStyle};

/// The number of steps in the progress bar.
const BAR_STEPS: u64 = 1000;

/// Shows a job's events on standard error.
pub struct Console {
    /// The progress bar, which is drawn only on a terminal.
    bar: ProgressBar,
    /// When the job first reported its frames, which is after it has read the model.
    started: Mutex<Option<Instant>>,
    /// Whether the job estimates its progress. If not, the bar follows its count of frames.
    is_estimated: AtomicBool,
}

impl Console {
    pub fn new() -> Self {
        let style =
            ProgressStyle::with_template("{bar:36} {prefix}{msg}").expect("the template is valid");
        Self {
            bar: ProgressBar::no_length().with_style(style).with_finish(ProgressFinish::AndClear),
            started: Mutex::default(),
            is_estimated: AtomicBool::new(false),
        }
    }

    /// Updates the progress bar, or prints a warning or a note.
    pub fn show(&self, event: Event) {
        let started = || self.started.lock().unwrap_or_else(PoisonError::into_inner);
        match event {
            Event::Estimate { stage, fraction, .. } => {
                self.is_estimated.store(true, Ordering::Relaxed);
                let left = started().and_then(|started| time_left(started.elapsed(), fraction));
                self.bar.set_message(stage.to_owned() + &left.unwrap_or_default());
                self.set_fraction(fraction);
            }
            Event::Progress { done, total, .. } => {
                let started = *started().get_or_insert_with(Instant::now);
                self.bar.set_prefix(format!("{done}/{total} "));
                if !self.is_estimated.load(Ordering::Relaxed) {
                    let fraction = done as f64 / total.max(1) as f64;
                    self.bar
                        .set_message(time_left(started.elapsed(), fraction).unwrap_or_default());
                    self.set_fraction(fraction);
                }
            }
            Event::Warning(text) => self.print_above_bar(&format!("warning: {text}")),
            Event::Note(text) => self.print_above_bar(&format!("note: {text}")),
        }
    }

    fn set_fraction(&self, fraction: f64) {
        self.bar.update(|state| {
            state.set_len(BAR_STEPS);
            state.set_pos((fraction * BAR_STEPS as f64) as u64);
        });
    }

    /// Prints a line, above the progress bar if the bar has started.
    fn print_above_bar(&self, line: &str) {
        if self.bar.length().is_none() {
            print_message(line)
        } else {
            self.bar.suspend(|| print_message(line))
        }
    }

    /// Clears the progress bar, and leaves a last line in its place.
    pub fn close(&self, line: &str) {
        self.bar.finish_and_clear();
        print_message(line);
    }
}

/// Returns words for the time that is left, if this `fraction` of the work has taken the time
/// `elapsed`.
fn time_left(elapsed: Duration, fraction: f64) -> Option<String> {
    let left =
        Duration::try_from_secs_f64(elapsed.as_secs_f64() * (1.0 - fraction) / fraction).ok()?;
    Some(format!(" ({:#} left)", HumanDuration(left)))
}

/// Prints a message on standard error. Control characters are replaced, since messages quote names
/// from files, which must not send codes to the terminal.
fn print_message(text: &str) {
    let text = text.replace(|letter: char| letter.is_control() && letter != '\n', "\u{FFFD}");
    // With standard error closed there is nowhere left to complain.
    let _ = writeln!(std::io::stderr(), "{text}");
}
