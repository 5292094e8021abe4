//! Progress, warnings and closing lines, all on standard error.

use std::io::Write;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use steadyink::Event;

/// Shows a job's events on standard error.
pub struct Console {
    /// The progress bar, which is drawn only on a terminal.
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

    /// Updates the progress bar, or prints a warning or a note.
    pub fn show(&self, event: Event) {
        match event {
            Event::Progress { done, total, .. } => self.bar.update(|state| {
                state.set_len(total as u64);
                state.set_pos(done as u64);
            }),
            Event::Warning(text) => self.print_above_bar(&format!("warning: {text}")),
            Event::Note(text) => self.print_above_bar(&format!("note: {text}")),
            _ => {}
        }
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

/// Prints a message on standard error. Control characters are replaced, since messages quote names
/// from files, which must not send codes to the terminal.
fn print_message(text: &str) {
    let text = text.replace(|letter: char| letter.is_control() && letter != '\n', "\u{FFFD}");
    // With standard error closed there is nowhere left to complain.
    let _ = writeln!(std::io::stderr(), "{text}");
}
