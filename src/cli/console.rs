//! Progress, warnings and closing lines, all on standard error.

use std::io::Write;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use steadyink::Event;

pub struct Console {
    /// It draws only on a terminal.
    bar: ProgressBar,
}

impl Console {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{bar:36} {pos}/{len}, {eta} left")
            .expect("the template is valid");
        Self {
            bar: ProgressBar::no_length().with_style(style).with_finish(ProgressFinish::AndClear),
        }
    }

    pub fn show(&self, event: Event) {
        match event {
            Event::Progress { done, total, .. } => self.bar.update(|state| {
                state.set_len(total as u64);
                state.set_pos(done as u64);
            }),
            Event::Warning(text) => self.interject(&format!("warning: {text}")),
            Event::Note(text) => self.interject(&format!("note: {text}")),
            _ => {}
        }
    }

    /// Says a line above the progress bar, if that has begun.
    fn interject(&self, line: &str) {
        if self.bar.length().is_none() { say(line) } else { self.bar.suspend(|| say(line)) }
    }

    /// Clears the progress bar, and leaves a last line in its place.
    pub fn close(&self, line: &str) {
        self.bar.finish_and_clear();
        say(line);
    }
}

/// Messages quote names from files, which must not reach the terminal as control codes.
fn say(text: &str) {
    let text = text.replace(|letter: char| letter.is_control() && letter != '\n', "\u{FFFD}");
    // With standard error closed there is nowhere left to complain.
    let _ = writeln!(std::io::stderr(), "{text}");
}
