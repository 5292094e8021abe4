//! The shot file that is tuned: as it was read, with the page's edits, and as it is saved.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::error::{Error, Result};
use crate::files::write_whole;
use crate::shot::{Document, Shot};

/// The text of a value for each key.
pub type Edits = BTreeMap<String, String>;

pub struct ShotFile {
    pub path: PathBuf,
    /// As it was last read or written. None if it is yet to be made.
    bytes: Option<Vec<u8>>,
    document: Document,
    /// Those of the command line, until they are saved.
    settings: Vec<(String, String)>,
}

/// An error, with the key of the edit that made it, if one did.
pub struct Refusal(pub Option<String>, pub Error);

pub enum Saving {
    Saved,
    /// Nothing is written, since these keys, or only comments, have been changed elsewhere. That file is now the one that is tuned.
    Changed(Vec<String>),
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self(None, error)
    }
}

impl ShotFile {
    /// A model gets a new shot file beside it, under a name that no file has.
    pub fn open(input: &Path, settings: &[(String, String)]) -> Result<Self> {
        let (path, bytes, document) = if Shot::is_file(input) {
            let bytes = fs::read(input).map_err(|cause| Error::reading(input, &cause))?;
            let document = Document::parse(&bytes, input)?;
            (input.into(), Some(bytes), document)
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
            let path = paths.find(|path| path.symlink_metadata().is_err()).unwrap_or_default();
            (path, None, Document::parse(format!("model = {model}\n").as_bytes(), input)?)
        };
        let file = Self { path, bytes, document, settings: settings.into() };
        file.edited(&Edits::new()).map_err(|refusal| refusal.1)?;
        Ok(file)
    }

    /// The shot that saving these edits would give.
    pub fn shot(&self, edits: &Edits) -> std::result::Result<Shot, Refusal> {
        Ok(self.edited(edits)?.shot(&self.path)?)
    }

    pub fn save(&mut self, edits: &Edits) -> std::result::Result<Saving, Refusal> {
        let (document, path) =
            (self.edited(edits)?, self.path.canonicalize().unwrap_or(self.path.clone()));
        let bytes = match fs::read(&path) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => None,
            bytes => Some(bytes.map_err(|cause| Error::reading(&path, &cause))?),
        };
        if let Some(theirs) = bytes.as_ref().filter(|_| bytes != self.bytes) {
            let old =
                std::mem::replace(&mut self.document, Document::parse(theirs, &path)?).values();
            let new = self.document.values();
            let changed: Vec<_> = old
                .keys()
                .chain(new.keys())
                .filter(|key| old.get(*key) != new.get(*key))
                .cloned()
                .collect();
            self.settings.retain(|(key, _)| !changed.contains(key));
            self.bytes = bytes;
            return Ok(Saving::Changed(changed));
        }
        let (text, permissions) =
            (document.to_string(), path.metadata().map(|file| file.permissions()));
        let written = match permissions {
            Ok(own) if own.readonly() => Err(io::ErrorKind::PermissionDenied.into()),
            Ok(own) => write_whole(&path, &[text.as_bytes()])
                .and_then(|()| fs::set_permissions(&path, own)),
            Err(_) => write_whole(&path, &[text.as_bytes()]),
        };
        written.map_err(|cause| Error::writing(&path, &cause))?;
        (self.bytes, self.document, self.settings) =
            (Some(text.into_bytes()), document, Vec::new());
        Ok(Saving::Saved)
    }

    fn edited(&self, edits: &Edits) -> std::result::Result<Document, Refusal> {
        let mut document = self.document.clone();
        self.settings.iter().try_for_each(|(key, value)| document.set(key, value))?;
        for (key, value) in edits {
            document.set(key, value).map_err(|error| Refusal(Some(key.clone()), error))?;
        }
        Ok(document)
    }
}
