//! What the user is told about a shot before it is drawn.

/// Messages that do not stop a job. Each is kept once, however often it comes up.
#[derive(Debug, Default)]
pub struct Remarks {
    /// Each says that the result may not be what the user wants.
    pub warnings: Vec<String>,
    /// Each says what was chosen for the user, and how to choose otherwise.
    pub notes: Vec<String>,
}

impl Remarks {
    pub fn warn(&mut self, text: String) {
        add(&mut self.warnings, text);
    }

    pub fn note(&mut self, text: String) {
        add(&mut self.notes, text);
    }
}

fn add(list: &mut Vec<String>, text: String) {
    if !list.contains(&text) {
        list.push(text);
    }
}
