//! The files that a model is made of: what may be read, and a hash of all that was.

use std::io::Read;
use std::path::{Component, Path, PathBuf};

use base64::Engine;
use base64::engine::general_purpose::STANDARD_PAD_INDIFFERENT;

use super::error::{ImportError, Parsed, damaged};
use super::features::Feature;
use super::{ImportPolicy, Limits};
use crate::error::{Error, Result};

const BRING_IT: &str = "put that file beside the model, or export the model as one .glb file";

pub struct Source<'a> {
    model: &'a Path,
    guard: ImportPolicy,
    /// Of the files that shape the drawing, and of those that only colour it.
    hashers: [blake3::Hasher; 2],
    warnings: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Shape,
    Colour,
}

/// The bytes of a model's own file.
pub fn read(path: &Path, limits: &Limits) -> Result<Vec<u8>> {
    let unreadable = |cause| Error::reading(path, &cause);
    let check = |size| limits.check_bytes(size).map_err(|fault| fault.at(path));
    let (file, mut bytes) = (std::fs::File::open(path).map_err(unreadable)?, Vec::new());
    check(file.metadata().map_err(unreadable)?.len())?;
    // A pipe has no size until it has been read.
    file.take(limits.bytes().saturating_add(1)).read_to_end(&mut bytes).map_err(unreadable)?;
    check(bytes.len() as u64).map(|()| bytes)
}

/// Refuses what stands in for a file that was never copied or downloaded.
pub fn check_content(bytes: &[u8]) -> Parsed<()> {
    if bytes.is_empty() {
        return Err(damaged("the file is empty"));
    }
    if bytes.starts_with(b"version https://git-lfs") {
        let problem = "this is a Git LFS pointer, not the file itself";
        return Err(ImportError::new(problem, "fetch the file with: git lfs pull"));
    }
    Ok(())
}

impl<'a> Source<'a> {
    pub fn new(model: &'a Path, bytes: &[u8], guard: ImportPolicy) -> Self {
        let mut hashers: [blake3::Hasher; 2] = Default::default();
        hashers[Purpose::Shape as usize].update(bytes);
        Self { model, guard, hashers, warnings: Vec::new() }
    }

    /// The bytes of a data URI, or of a file named relative to the model. `what` is what they are to it.
    pub fn fetch(&mut self, uri: &str, what: &str, purpose: Purpose) -> Parsed<Vec<u8>> {
        if is_embedded(uri) {
            return embedded(uri)
                .ok_or_else(|| damaged(format!("an embedded {what} is not valid base64")));
        }
        let blame = |ImportError { problem, remedy, .. }| {
            ImportError::new(format!("its {what} {:?} {problem}", unescape(uri)), remedy)
        };
        let path = self.locate(uri).map_err(blame)?;
        let unreadable =
            |cause| blame(ImportError::new(format!("cannot be read: {cause}"), BRING_IT));
        let size = path.metadata().map_err(unreadable)?.len();
        let hasher = &mut self.hashers[purpose as usize];
        self.guard.limits.check_bytes(hasher.count().saturating_add(size))?;
        let bytes = std::fs::read(&path).map_err(unreadable)?;
        check_content(&bytes).map_err(|fault| {
            blame(ImportError { problem: format!("is not there: {}", fault.problem), ..fault })
        })?;
        hasher.update(uri.as_bytes()).update(&size.to_le_bytes()).update(&bytes);
        Ok(bytes)
    }

    /// Says a thing once, however often it comes up.
    pub fn warn(&mut self, warning: impl std::fmt::Display) {
        let warning = format!("{}: {warning}", self.model.display());
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Warns that what needs a missing feature is left out. The hash changes too, so that a cache which is shared with a
    /// full build keeps the drawings of the two apart.
    pub fn leave_out(&mut self, feature: &Feature) {
        let ImportError { problem, remedy, .. } = feature.refusal();
        self.warn(format!("{problem}, so it reads the file's fallback\n  help: {remedy}"));
        self.hashers[Purpose::Shape as usize].update(feature.name.as_bytes());
    }

    /// Turns a fault in something that the model can do without into a warning, which ends with the `consequence`.
    pub fn excuse<T>(
        &mut self,
        outcome: Parsed<Option<T>>,
        consequence: &str,
    ) -> Parsed<Option<T>> {
        match outcome {
            Err(ImportError { problem, remedy, over_limit: false, .. }) => {
                self.warn(format!("{problem}, so {consequence}\n  help: {remedy}"));
                Ok(None)
            }
            outcome => outcome,
        }
    }

    /// The name of the model's file, without its extension.
    #[cfg(feature = "fbx")]
    pub fn stem(&self) -> String {
        self.model.file_stem().unwrap_or_default().to_string_lossy().into()
    }

    /// The hash for each purpose, and the warnings.
    pub fn close(self) -> ([[u8; 32]; 2], Vec<String>) {
        (self.hashers.map(|hasher| hasher.finalize().into()), self.warnings)
    }

    fn locate(&self, uri: &str) -> Parsed<PathBuf> {
        let folder =
            self.model.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
        // Some exporters do not escape their names, and some write them as Windows does.
        let resolve = |name: &str| self.resolve(folder, &name.replace('\\', "/"));
        resolve(&unescape(uri)).or_else(|fault| resolve(uri).map_err(|_| fault))
    }

    fn resolve(&self, folder: &Path, name: &str) -> Parsed<PathBuf> {
        let name =
            name.strip_prefix("file://").filter(|path| path.starts_with('/')).unwrap_or(name);
        if name.starts_with("//") || name.contains("://") {
            return Err(ImportError::new(
                "is on the network, which steadyink never reads",
                BRING_IT,
            ));
        }
        let outside = || {
            let remedy = "pass --allow-outside if you trust the model, or else move that file into its folder";
            ImportError::new("is outside the model's folder", remedy)
        };
        let climb = |depth: usize, part| match part {
            Component::Normal(_) => Some(depth + 1),
            Component::CurDir => Some(depth),
            Component::ParentDir => depth.checked_sub(1),
            Component::RootDir | Component::Prefix(_) => None,
        };
        // Going by the name first tells a model nothing of what is out there.
        if !self.guard.allow_outside && Path::new(name).components().try_fold(0, climb).is_none() {
            return Err(outside());
        }
        let path = folder.join(name).canonicalize().ok().filter(|path| path.is_file());
        let path = path.ok_or_else(|| ImportError::new("is missing", BRING_IT))?;
        let inside = folder.canonicalize().is_ok_and(|folder| path.starts_with(folder));
        if inside || self.guard.allow_outside { Ok(path) } else { Err(outside()) }
    }
}

pub fn is_embedded(uri: &str) -> bool {
    uri.get(..5).is_some_and(|scheme| scheme.eq_ignore_ascii_case("data:"))
}

fn embedded(uri: &str) -> Option<Vec<u8>> {
    let (kind, data) = uri.split_once(',')?;
    let mut bytes: Vec<u8> = percent_encoding::percent_decode_str(data).collect();
    if !kind.ends_with(";base64") {
        return Some(bytes);
    }
    bytes.retain(|byte| !byte.is_ascii_whitespace());
    STANDARD_PAD_INDIFFERENT.decode(bytes).ok()
}

fn unescape(uri: &str) -> String {
    percent_encoding::percent_decode_str(uri).decode_utf8_lossy().into()
}
