//! Opens the files that a model refers to, within the import policy, and hashes all that is read.

use std::io::Read;
use std::path::{Component, Path, PathBuf};

use base64::Engine;
use base64::engine::general_purpose::STANDARD_PAD_INDIFFERENT;

use super::error::{ImportError, Parsed, damaged};
use super::features::Feature;
use super::{ImportPolicy, Limits};
use crate::error::{Error, Result};

/// The advice shown to the user when a file that a model refers to cannot be read.
const MISSING_FILE_REMEDY: &str =
    "put that file beside the model, or export the model as one .glb file";

/// Reads the files that one model refers to, and collects the import's warnings. Every file read is
/// hashed, so that cache keys change whenever any input does.
pub struct ModelFiles<'a> {
    /// The path of the model's main file.
    model: &'a Path,
    policy: ImportPolicy,
    /// Two running hashes, indexed by [`Purpose`]: of the files read that affect geometry, and of
    /// those that affect only colours.
    hashers: [blake3::Hasher; 2],
    warnings: Vec<String>,
}

/// What a file affects. Files that affect geometry and files that affect only colours are hashed
/// separately, for separate cache keys.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// The file affects geometry, as a buffer or an alpha texture does.
    Shape,
    /// The file affects only colours.
    Colour,
}

/// Reads the whole of a model's main file, and fails if it exceeds the size limit.
pub fn read(path: &Path, limits: &Limits) -> Result<Vec<u8>> {
    let unreadable = |cause| Error::reading(path, &cause);
    let check = |size| limits.check_bytes(size).map_err(|error| error.at(path));
    let (file, mut bytes) = (std::fs::File::open(path).map_err(unreadable)?, Vec::new());
    check(file.metadata().map_err(unreadable)?.len())?;
    // A pipe has no size until it has been read.
    file.take(limits.bytes().saturating_add(1)).read_to_end(&mut bytes).map_err(unreadable)?;
    check(bytes.len() as u64).map(|()| bytes)
}

/// Fails on a placeholder for a file that was never copied: an empty file or a Git LFS pointer.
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

impl<'a> ModelFiles<'a> {
    /// Starts reading the model at path `model`, and hashes `bytes`, the contents of that file.
    pub fn new(model: &'a Path, bytes: &[u8], policy: ImportPolicy) -> Self {
        let mut hashers: [blake3::Hasher; 2] = Default::default();
        hashers[Purpose::Shape as usize].update(bytes);
        Self { model, policy, hashers, warnings: Vec::new() }
    }

    /// Returns the bytes of a data URI, or of a file named relative to the model. `what` names the
    /// kind of file in messages, such as "texture".
    pub fn fetch(&mut self, uri: &str, what: &str, purpose: Purpose) -> Parsed<Vec<u8>> {
        if is_embedded(uri) {
            return decode_data_uri(uri)
                .ok_or_else(|| damaged(format!("an embedded {what} is not valid base64")));
        }
        let name_file = |ImportError { problem, remedy, .. }| {
            ImportError::new(format!("its {what} {:?} {problem}", unescape(uri)), remedy)
        };
        let path = self.locate(uri).map_err(name_file)?;
        let unreadable = |cause| {
            name_file(ImportError::new(format!("cannot be read: {cause}"), MISSING_FILE_REMEDY))
        };
        let size = path.metadata().map_err(unreadable)?.len();
        let hasher = &mut self.hashers[purpose as usize];
        self.policy.limits.check_bytes(hasher.count().saturating_add(size))?;
        let bytes = std::fs::read(&path).map_err(unreadable)?;
        check_content(&bytes).map_err(|error| {
            name_file(ImportError { problem: format!("is not there: {}", error.problem), ..error })
        })?;
        hasher.update(uri.as_bytes()).update(&size.to_le_bytes()).update(&bytes);
        Ok(bytes)
    }

    /// Records a warning, unless the same warning is already recorded.
    pub fn warn(&mut self, warning: impl std::fmt::Display) {
        let warning = format!("{}: {warning}", self.model.display());
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Warns that some data is skipped because this build lacks the Cargo `feature`. Also changes
    /// the geometry hash, so that a cache shared with a full build keeps the two builds' drawings
    /// apart.
    pub fn warn_of_missing_feature(&mut self, feature: &Feature) {
        let ImportError { problem, remedy, .. } = feature.refusal();
        self.warn(format!("{problem}, so it reads the file's fallback\n  help: {remedy}"));
        self.hashers[Purpose::Shape as usize].update(feature.name.as_bytes());
    }

    /// Turns an error in an optional resource into `None` and a warning that states the
    /// `consequence`. An exceeded limit stays an error.
    pub fn warn_on_error<T>(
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

    /// Returns the name of the model's file, without its extension.
    #[cfg(feature = "fbx")]
    pub fn stem(&self) -> String {
        self.model.file_stem().unwrap_or_default().to_string_lossy().into()
    }

    /// Returns the hash of the files that affect geometry and the hash of those that affect only
    /// colours, followed by the warnings.
    pub fn finish(self) -> ([[u8; 32]; 2], Vec<String>) {
        (self.hashers.map(|hasher| hasher.finalize().into()), self.warnings)
    }

    /// Returns the path of the file that `uri` names, trying the URI unescaped and then as written.
    fn locate(&self, uri: &str) -> Parsed<PathBuf> {
        let folder =
            self.model.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
        // Some exporters do not escape their names, and some write them as Windows does.
        let resolve = |name: &str| self.resolve(folder, &name.replace('\\', "/"));
        resolve(&unescape(uri)).or_else(|error| resolve(uri).map_err(|_| error))
    }

    /// Returns the canonical path of the file `name` in `folder`. Fails if the file is on the
    /// network, is missing, or is outside the folder when the policy forbids that.
    fn resolve(&self, folder: &Path, name: &str) -> Parsed<PathBuf> {
        let name =
            name.strip_prefix("file://").filter(|path| path.starts_with('/')).unwrap_or(name);
        if name.starts_with("//") || name.contains("://") {
            return Err(ImportError::new(
                "is on the network, which steadyink never reads",
                MISSING_FILE_REMEDY,
            ));
        }
        let outside = || {
            let remedy = "pass --allow-outside if you trust the model, or else move that file \
                          into its folder";
            ImportError::new("is outside the model's folder", remedy)
        };
        let next_depth = |depth: usize, part| match part {
            Component::Normal(_) => Some(depth + 1),
            Component::CurDir => Some(depth),
            Component::ParentDir => depth.checked_sub(1),
            Component::RootDir | Component::Prefix(_) => None,
        };
        // Checking the name before the disk keeps a model from probing which outside files exist.
        if !self.policy.allow_outside
            && Path::new(name).components().try_fold(0, next_depth).is_none()
        {
            return Err(outside());
        }
        let path = folder.join(name).canonicalize().ok().filter(|path| path.is_file());
        let path = path.ok_or_else(|| ImportError::new("is missing", MISSING_FILE_REMEDY))?;
        let inside = folder.canonicalize().is_ok_and(|folder| path.starts_with(folder));
        if inside || self.policy.allow_outside { Ok(path) } else { Err(outside()) }
    }
}

/// Returns whether `uri` is a data URI.
pub fn is_embedded(uri: &str) -> bool {
    uri.get(..5).is_some_and(|scheme| scheme.eq_ignore_ascii_case("data:"))
}

/// Decodes a data URI. Returns `None` if it is malformed.
fn decode_data_uri(uri: &str) -> Option<Vec<u8>> {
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
