//! The shot file that is tuned: each text that it has had, the page's edits of those, and their saving.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

use serde::Deserialize;

use crate::error::{Error, Result};
use crate::files::write_whole;
use crate::shot::{Document, Shot};

/// The text of a value for each key.
pub type Edits = BTreeMap<String, String>;

pub struct ShotFile {
    pub path: PathBuf,
    /// The last is the latest.
    revisions: Vec<Revision>,
    /// Those of the command line, until they are saved.
    settings: Vec<(String, String)>,
}

struct Revision {
    /// None if the file is yet to be made.
    bytes: Option<Vec<u8>>,
    /// As those have it, and with the settings of the command line.
    written: Document,
    shown: Document,
}

/// Some edits of a revision. So one side keeps its look when the other is saved.
#[derive(Clone, Deserialize)]
pub struct Draft {
    pub base: usize,
    pub edits: Edits,
}

/// An error, with the key of the edit that made it, if one did.
pub struct Refusal(pub Option<String>, pub Error);

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self(None, error)
    }
}

impl ShotFile {
    /// A model gets a new shot file beside it, under a name that no file has.
    pub fn open(input: &Path, settings: &[(String, String)]) -> Result<Self> {
        let mut file =
            Self { path: input.into(), revisions: Vec::new(), settings: settings.into() };
        // The page has a menu for that, which is never saved.
        file.settings.retain(|(key, _)| key.trim() != "debug");
        if Shot::is_file(input) {
            let bytes = fs::read(input).map_err(|cause| Error::reading(input, &cause))?;
            file.add(Document::parse(&bytes, input)?, Some(bytes))?;
        } else {
            let mut paths = (1..).map(|count| {
                input.with_extension(if count == 1 {
                    "toml".into()
                } else {
                    format!("{count}.toml")
                })
            });
            let model =
                toml::Value::from(input.file_name().unwrap_or_default().to_string_lossy().as_ref());
            file.path = paths.find(|path| path.symlink_metadata().is_err()).unwrap_or_default();
            file.add(Document::parse(format!("model = {model}\n").as_bytes(), input)?, None)?;
        }
        Ok(file)
    }

    /// Reads it again, and gives the number of its latest revision.
    pub fn latest(&mut self) -> Result<usize> {
        let last = self.revisions.len() - 1;
        let bytes = match fs::read(&self.path) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(last),
            bytes => Some(bytes.map_err(|cause| Error::reading(&self.path, &cause))?),
        };
        let Some(bytes) = bytes.filter(|bytes| Some(bytes) != self.revisions[last].bytes.as_ref())
        else {
            return Ok(last);
        };
        let written = Document::parse(&bytes, &self.path)?;
        let changed = self.revisions[last].written.differences(&written);
        self.settings.retain(|(key, _)| !changed.contains(key));
        self.add(written, Some(bytes))
    }

    /// The keys that differ between two revisions.
    pub fn differences(&self, old: usize, new: usize) -> Vec<String> {
        self.revision(old).written.differences(&self.revision(new).written)
    }

    /// The shot that saving a draft would give.
    pub fn shot(&self, draft: &Draft) -> std::result::Result<Shot, Refusal> {
        Ok(self.edited(draft)?.shot(&self.path)?)
    }

    /// Gives the number of the new revision.
    pub fn save(&mut self, draft: &Draft) -> std::result::Result<usize, Refusal> {
        let (document, path) =
            (self.edited(draft)?, self.path.canonicalize().unwrap_or(self.path.clone()));
        let text = document.to_string();
        let written = match path.metadata().map(|file| file.permissions()) {
            Ok(own) if own.readonly() => Err(io::ErrorKind::PermissionDenied.into()),
            Ok(own) => write_whole(&path, &[text.as_bytes()])
                .and_then(|()| fs::set_permissions(&path, own)),
            Err(_) => write_whole(&path, &[text.as_bytes()]),
        };
        written.map_err(|cause| Error::writing(&path, &cause))?;
        self.settings.clear();
        Ok(self.add(document, Some(text.into_bytes()))?)
    }

    fn add(&mut self, written: Document, bytes: Option<Vec<u8>>) -> Result<usize> {
        let mut shown = written.clone();
        self.settings.iter().try_for_each(|(key, value)| shown.set(key, value))?;
        self.revisions.push(Revision { bytes, written, shown });
        Ok(self.revisions.len() - 1)
    }

    fn revision(&self, number: usize) -> &Revision {
        &self.revisions[number.min(self.revisions.len() - 1)]
    }

    fn edited(&self, Draft { base, edits }: &Draft) -> std::result::Result<Document, Refusal> {
        let mut document = self.revision(*base).shown.clone();
        for (key, value) in edits {
            // A style that is a table keeps its own keys under another preset.
            let own =
                if key == "style" && document.has_style_table() { "style.extends" } else { key };
            document.set(own, value).map_err(|error| Refusal(Some(key.clone()), error))?;
        }
        Ok(document)
    }
}
