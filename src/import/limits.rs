//! Size limits for a model or a shot. Each is checked against a count, before anything of that size
//! is allocated.

use super::error::{ImportError, Parsed};

/// The most triangles that are accepted whatever limit the user sets, since the ids of vertices,
/// edges and faces are 32 bits wide.
const MAX_TRIANGLES: u64 = 500_000_000;

/// A lower bound on the memory that drawing a model takes for each triangle. It lets a model that
/// cannot fit be refused before it is decoded.
const MIN_BYTES_PER_TRIANGLE: u64 = 400;

/// The largest inputs that are accepted. Each field is named after its `--limit` key.
#[derive(Debug, Clone, Copy)]
pub struct Limits {
    /// The most triangles plus line segments that belong to no face, summed over all instances.
    pub triangles: u64,
    /// The most instances of meshes.
    pub instances: u64,
    /// The most levels in the node hierarchy.
    pub nesting: u64,
    /// The most megabytes of files read. The same limit applies separately to the decoded data.
    pub megabytes: u64,
    /// The longest side of a texture or of an output frame, in its own pixels.
    pub image: u64,
    /// The most frames in one animation to draw.
    pub frames: u64,
    /// The most memory, in megabytes, that a run may be estimated to need before it is refused.
    pub memory: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            triangles: 20_000_000,
            instances: 250_000,
            nesting: 1_000,
            megabytes: 4_000,
            image: 16_384,
            frames: 1_000_000,
            memory: u64::MAX,
        }
    }
}

impl Limits {
    /// Returns the `megabytes` limit in bytes.
    pub fn bytes(&self) -> u64 {
        self.megabytes.saturating_mul(1_000_000)
    }

    /// Fails if `count` triangles exceed the triangle limit, or cannot fit in the memory limit.
    pub fn check_triangles(&self, count: u64) -> Parsed<()> {
        let outcome = check(count, "triangles", "triangles", self.triangles.min(MAX_TRIANGLES));
        outcome.map_err(|error| match count > MAX_TRIANGLES {
            true => ImportError {
                remedy: format!("simplify it; no --limit allows over {MAX_TRIANGLES}"),
                ..error
            },
            false => error,
        })?;
        self.check_memory(count * MIN_BYTES_PER_TRIANGLE)
    }

    pub fn check_instances(&self, count: u64) -> Parsed<()> {
        check(count, "instances of meshes", "instances", self.instances)
    }

    pub fn check_nesting(&self, depth: u64) -> Parsed<()> {
        check(depth, "levels of nodes", "nesting", self.nesting)
    }

    /// Fails if `count` bytes exceed the `megabytes` limit or the memory limit.
    pub fn check_bytes(&self, count: u64) -> Parsed<()> {
        check(count.div_ceil(1_000_000), "megabytes of data", "megabytes", self.megabytes)?;
        self.check_memory(count)
    }

    fn check_memory(&self, bytes: u64) -> Parsed<()> {
        let megabytes = bytes.div_ceil(1_000_000);
        check(megabytes, "", "memory", self.memory).map_err(|error| ImportError {
            problem: format!(
                "it needs at least {megabytes} megabytes of memory, over the limit of {}",
                self.memory
            ),
            ..error
        })
    }

    /// Returns the error for a parser that stopped at the `megabytes` limit, so the size is
    /// unknown.
    #[cfg(feature = "fbx")]
    pub fn megabytes_error(&self) -> ImportError {
        over_limit_error("megabytes of data", "megabytes", self.megabytes)
    }

    /// Returns the error for a parser that stopped at the `nesting` limit, so the depth is unknown.
    #[cfg(feature = "fbx")]
    pub fn nesting_error(&self) -> ImportError {
        over_limit_error("levels of nodes", "nesting", self.nesting)
    }

    pub fn check_image(&self, [width, height]: [u32; 2]) -> Parsed<()> {
        check(width.max(height).into(), "pixels along a side of an image", "image", self.image)
    }

    pub fn check_frames(&self, count: u64) -> Parsed<()> {
        check(count, "frames", "frames", self.frames)
    }
}

/// Fails if `count` exceeds `limit`. The message calls the items `things`, and names `--limit key`.
fn check(count: u64, things: &str, key: &str, limit: u64) -> Parsed<()> {
    if count <= limit {
        return Ok(());
    }
    let remedy =
        format!("if that is meant, and there is memory for it, pass --limit {key}={count}");
    let problem = format!("it has {count} {things}, over the limit of {limit}");
    Err(ImportError { over_limit: true, ..ImportError::new(problem, remedy) })
}

/// Returns the error for a limit that was exceeded by an unknown amount.
#[cfg(feature = "fbx")]
fn over_limit_error(things: &str, key: &str, limit: u64) -> ImportError {
    let remedy = format!("if that is meant, and there is memory for it, raise --limit {key}");
    let problem = format!("it has more {things} than the limit of {limit}");
    ImportError { over_limit: true, ..ImportError::new(problem, remedy) }
}
