//! The most that a model or a shot may ask for. Each is checked from a count, before anything of that
//! size is made.

use super::error::{ImportError, Parsed};

/// Handles are 32 bits wide, so no limit can be raised to allow more.
const MOST_TRIANGLES: u64 = 500_000_000;

/// Any job takes at least this much memory for a triangle.
const LEAST_TRIANGLE_BYTES: u64 = 400;

#[derive(Debug, Clone, Copy)]
pub struct Limits {
    /// And loose lines, over all instances.
    pub triangles: u64,
    pub instances: u64,
    pub nesting: u64,
    /// Of the files read, and again of all that is decoded from them.
    pub megabytes: u64,
    /// The longest side of a texture or of a frame.
    pub image: u64,
    pub frames: u64,
    /// The megabytes of memory that a job may plan to use.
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
    pub fn bytes(&self) -> u64 {
        self.megabytes.saturating_mul(1_000_000)
    }

    pub fn check_triangles(&self, count: u64) -> Parsed<()> {
        let outcome = check(count, "triangles", "triangles", self.triangles.min(MOST_TRIANGLES));
        outcome.map_err(|fault| match count > MOST_TRIANGLES {
            true => ImportError {
                remedy: format!("simplify it; no --limit allows over {MOST_TRIANGLES}"),
                ..fault
            },
            false => fault,
        })?;
        self.check_memory(count * LEAST_TRIANGLE_BYTES)
    }

    pub fn check_instances(&self, count: u64) -> Parsed<()> {
        check(count, "instances of meshes", "instances", self.instances)
    }

    pub fn check_nesting(&self, depth: u64) -> Parsed<()> {
        check(depth, "levels of nodes", "nesting", self.nesting)
    }

    pub fn check_bytes(&self, count: u64) -> Parsed<()> {
        check(count.div_ceil(1_000_000), "megabytes of data", "megabytes", self.megabytes)?;
        self.check_memory(count)
    }

    fn check_memory(&self, bytes: u64) -> Parsed<()> {
        let megabytes = bytes.div_ceil(1_000_000);
        check(megabytes, "", "memory", self.memory).map_err(|fault| ImportError {
            problem: format!(
                "it needs at least {megabytes} megabytes of memory, over the limit of {}",
                self.memory
            ),
            ..fault
        })
    }

    /// The fault of a parser that stopped at the limit on megabytes, and so cannot tell how many there are.
    #[cfg(feature = "fbx")]
    pub fn over_bytes(&self) -> ImportError {
        over("megabytes of data", "megabytes", self.megabytes)
    }

    /// The fault of a parser that stopped at the limit on nesting.
    #[cfg(feature = "fbx")]
    pub fn over_nesting(&self) -> ImportError {
        over("levels of nodes", "nesting", self.nesting)
    }

    pub fn check_image(&self, [width, height]: [u32; 2]) -> Parsed<()> {
        check(width.max(height).into(), "pixels along a side of an image", "image", self.image)
    }

    pub fn check_frames(&self, count: u64) -> Parsed<()> {
        check(count, "frames", "frames", self.frames)
    }
}

fn check(count: u64, things: &str, key: &str, limit: u64) -> Parsed<()> {
    if count <= limit {
        return Ok(());
    }
    let remedy =
        format!("if that is meant, and there is memory for it, pass --limit {key}={count}");
    let problem = format!("it has {count} {things}, over the limit of {limit}");
    Err(ImportError { over_limit: true, ..ImportError::new(problem, remedy) })
}

#[cfg(feature = "fbx")]
fn over(things: &str, key: &str, limit: u64) -> ImportError {
    let remedy = format!("if that is meant, and there is memory for it, raise --limit {key}");
    let problem = format!("it has more {things} than the limit of {limit}");
    ImportError { over_limit: true, ..ImportError::new(problem, remedy) }
}
