//! A small picture of the built-in model in a preset. It takes the same short time for any shot.

use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;

use crate::pipeline::{Event, Job, Preview, PreviewRequest};
use crate::shot::{Plan, Shot, presets};

/// The width and height of a thumbnail, in output pixels.
const SIZE: [u32; 2] = [480, 480];

/// Returns the PNG of a thumbnail, or `None` if there is no such preset.
pub fn paint(preset: &str) -> Option<Vec<u8>> {
    presets().find(|&(name, _)| name == preset)?;
    let (mut shot, png) = (Shot::demo(), OnceLock::new());
    let size = format!("{SIZE:?}");
    for (key, value) in [("style", preset), ("duration", "0"), ("size", &size)] {
        shot.set(key, value).ok()?;
    }
    let (observer, cancelled) = (&|_: Event| {}, &AtomicBool::new(false));
    let request = PreviewRequest { size: SIZE, first_frame: None, observer, cancelled };
    let show = |preview: &Preview| {
        png.get_or_init(|| preview.paint().png);
        Ok(())
    };
    Job::new(&shot).no_cache().threads(1).preview(&Plan::new(&shot).ok()?, request, show).ok()?;
    png.into_inner()
}
