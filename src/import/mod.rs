//! Files to a [`Scene`]. No later stage sees glTF.
//!
//! The `gltf` crate parses the document. Its validator refuses some sound files and its readers
//! trust their input, so indices and accessors are checked here.

mod accessor;
mod clips;
mod document;
mod hierarchy;
mod shapes;
#[cfg(test)]
mod tests;

use std::path::Path;

use crate::error::{Error, Result};
use crate::scene::Scene;
use document::Document;

pub struct Imported {
    pub scene: Scene,
    /// A hash of every byte that the scene was made from.
    pub digest: [u8; 32],
    /// What the file holds that is not drawn.
    pub warnings: Vec<String>,
}

/// What is wrong with a model, and the remedy.
struct Fault(String, &'static str);

type Parsed<T> = std::result::Result<T, Fault>;

fn damaged(problem: impl Into<String>) -> Fault {
    Fault(problem.into(), "the file is damaged or cut off; copy or export it again")
}

/// Reads a `.glb` or `.gltf` file's `bytes`. Its buffers are looked for beside `path`.
pub fn import(path: &Path, bytes: &[u8]) -> Result<Imported> {
    let read = || {
        let document = Document::read(path, bytes)?;
        let mut warnings = document.warnings.clone();
        let scene = hierarchy::scene(&document, &mut warnings)?;
        warnings.iter_mut().for_each(|warning| *warning = format!("{}: {warning}", path.display()));
        Ok(Imported { scene, digest: document.digest, warnings })
    };
    read().map_err(|Fault(problem, remedy)| Error::new(path.display(), problem, remedy))
}
