//! What the user is told about a shot before it is drawn.

/// Messages that do not stop a job. Each message is kept once, however often it is added.
#[derive(Debug, Default)]
pub struct Remarks {
    /// Messages that say that the result may not be what the user wants.
    pub warnings: Vec<String>,
    /// Messages about choices that were made for the user, such as which clip plays, and how to
    /// override them.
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
