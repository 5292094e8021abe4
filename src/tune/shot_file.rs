//! The shot file that is being tuned: each text that it has had, and how the page's edits are
//! applied and saved.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, io};

use serde::Deserialize;

use crate::error::{Error, Result};
use crate::files::write_atomically;
use crate::shot::{Document, Kept, Shot};

/// The text of the new value for each edited key.
pub type Edits = BTreeMap<String, String>;

/// A shot file, with every revision of it that this session has read or written. There is always at
/// least one revision, and a revision's number is its index.
pub struct ShotFile {
    pub path: PathBuf,
    /// The revisions, oldest first.
    revisions: Vec<Revision>,
    /// The keys and values from the command line that have not been saved yet.
    settings: Vec<(String, String)>,
    /// The model, which all revisions and edits share until it or its settings change.
    kept: Arc<Kept>,
}

/// The contents of the shot file at one time when it was read or saved.
struct Revision {
    /// The file's contents, or `None` if the file does not exist yet.
    bytes: Option<Vec<u8>>,
    /// The parsed contents of the file, without the command line's settings.
    written: Document,
    /// The document with the command line's settings applied.
    shown: Document,
}

/// Unsaved edits to one revision of the shot file. The tuning page compares two sets of edits, and
/// each names its own revision, so saving one does not change what the other shows.
#[derive(Clone, Deserialize)]
pub struct PendingEdits {
    /// The number of the revision that the edits apply to.
    pub base: usize,
    pub edits: Edits,
}

/// The reason why edits made on the tuning page cannot be shown or saved.
pub struct Refusal {
    /// The key of the edit at fault, or `None` if no single edit is.
    pub key: Option<String>,
    pub error: Error,
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self { key: None, error }
    }
}

impl ShotFile {
    /// Opens a shot file. If `input` is a model, starts a shot file beside it under an unused name,
    /// which is not written until it is saved.
    pub fn open(input: &Path, settings: &[(String, String)]) -> Result<Self> {
        let mut file = Self {
            path: input.into(),
            revisions: Vec::new(),
            settings: settings.into(),
            kept: Arc::default(),
        };
        // The page has its own menu for the debug view, which is never saved.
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

    /// Reads the file again, adds a revision if it has changed, and returns the latest revision's
    /// number.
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

    /// Returns the keys whose values differ between two revisions.
    pub fn differences(&self, old: usize, new: usize) -> Vec<String> {
        self.revision(old).written.differences(&self.revision(new).written)
    }

    /// Returns the shot that saving these edits would give.
    pub fn shot(&self, pending: &PendingEdits) -> std::result::Result<Shot, Refusal> {
        Ok(self.edited(pending)?.shot(&self.path)?.keeping(&self.kept))
    }

    /// Writes the edits to the file, keeping its permissions, and returns the new revision's
    /// number.
    pub fn save(&mut self, pending: &PendingEdits) -> std::result::Result<usize, Refusal> {
        let (document, path) =
            (self.edited(pending)?, self.path.canonicalize().unwrap_or(self.path.clone()));
        let text = document.to_string();
        let written = match path.metadata().map(|file| file.permissions()) {
            Ok(permissions) if permissions.readonly() => {
                Err(io::ErrorKind::PermissionDenied.into())
            }
            Ok(permissions) => write_atomically(&path, &[text.as_bytes()])
                .and_then(|()| fs::set_permissions(&path, permissions)),
            Err(_) => write_atomically(&path, &[text.as_bytes()]),
        };
        written.map_err(|cause| Error::writing(&path, &cause))?;
        self.settings.clear();
        Ok(self.add(document, Some(text.into_bytes()))?)
    }

    /// Writes the look of the edited shot as a new style file called `name`, beside the shot file,
    /// and returns its path. No file is ever replaced.
    pub fn save_style(
        &self,
        pending: &PendingEdits,
        name: &str,
    ) -> std::result::Result<PathBuf, Refusal> {
        let name = name.trim().trim_end_matches(".toml");
        let is_plain = |letter: char| letter.is_alphanumeric() || " _-".contains(letter);
        if name.is_empty() || !name.chars().all(is_plain) {
            let remedy = "use only letters, digits, spaces, hyphens and underscores";
            return Err(Error::new(format!("{name:?}"), "cannot name a style file", remedy).into());
        }
        let path = self.path.with_file_name(format!("{name}.toml"));
        let text = self.shot(pending)?.style_file(&self.path.with_file_name("."));
        let file = match path == self.path {
            true => Err(io::ErrorKind::AlreadyExists.into()),
            false => fs::File::create_new(&path),
        };
        file.and_then(|mut file| file.write_all(text.as_bytes())).map_err(|cause| {
            match cause.kind() {
                io::ErrorKind::AlreadyExists => {
                    Error::new(path.display(), "exists already", "choose another name")
                }
                _ => Error::writing(&path, &cause),
            }
        })?;
        Ok(path)
    }

    /// Records new contents of the shot file as its latest revision, and returns the revision's
    /// number. `written` is the parsed form of `bytes`, which is `None` if the file does not exist
    /// yet.
    fn add(&mut self, written: Document, bytes: Option<Vec<u8>>) -> Result<usize> {
        let mut shown = written.clone();
        self.settings.iter().try_for_each(|(key, value)| shown.set(key, value))?;
        self.revisions.push(Revision { bytes, written, shown });
        Ok(self.revisions.len() - 1)
    }

    fn revision(&self, number: usize) -> &Revision {
        &self.revisions[number.min(self.revisions.len() - 1)]
    }

    /// Returns a copy of revision number `base` of the shot file, with the command line's settings
    /// and then `edits` applied.
    fn edited(
        &self,
        PendingEdits { base, edits }: &PendingEdits,
    ) -> std::result::Result<Document, Refusal> {
        let mut document = self.revision(*base).shown.clone();
        for (key, value) in edits {
            // If the style is a table, only the preset that it extends changes.
            let target_key =
                if key == "style" && document.has_style_table() { "style.extends" } else { key };
            document
                .set(target_key, value)
                .map_err(|error| Refusal { key: Some(key.clone()), error })?;
        }
        Ok(document)
    }
}
