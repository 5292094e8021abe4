//! Shows that strokes do not fragment, and the heap does not grow, over a 2,000-frame walk.
//!
//! ```text
//! cargo bench --bench long_walk -- [SHOT]
//! ```
//!
//! SHOT is a shot file or a model; by default, the bundled elephant.

mod support;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use peak_alloc::PeakAlloc;
use steadyink::{Event, Job, Shot};

use support::{Result, forms, table};

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

/// The number of frames in a tenth of the walk.
const FRAMES_PER_TENTH: usize = 200;

fn main() -> Result<()> {
    let path = support::arguments().next();
    let mut shot = path.map_or(Ok(Shot::demo()), Shot::open)?;
    let settings = [
        ("style", "dashed"),
        ("size", "480x270"),
        ("fps", "24"),
        ("duration", "83.34"),
        ("camera.orbit", "0"),
        ("coherence.cycle", "false"),
    ];
    for (key, value) in settings {
        shot.set(key, value)?;
    }

    let peaks: [AtomicUsize; 10] = Default::default();
    let watch = |event: Event| {
        if let Event::Progress { done, .. } = event {
            peaks[done.saturating_sub(1) / FRAMES_PER_TENTH].fetch_max(HEAP.peak_usage(), Relaxed);
            HEAP.reset_peak_usage();
        }
    };
    let stats = Job::new(&shot).no_cache().measure().observe(watch).render(tempfile::tempdir()?)?;
    let stats = serde_json::to_value(stats)?;
    let frames = stats["coherence"].as_array().ok_or("no frames were measured")?;

    table(&["tenth", "strokes a frame", "peak heap, MB"]);
    let mut rows = Vec::new();
    for (frames, peak) in frames.chunks(FRAMES_PER_TENTH).zip(&peaks) {
        let strokes: f64 = frames.iter().filter_map(|frame| frame["strokes"].as_f64()).sum();
        let row = [strokes / FRAMES_PER_TENTH as f64, peak.load(Relaxed) as f64 / 1e6];
        rows.push(row);
        println!("| {} | {:.1} | {:.1} |", rows.len(), row[0], row[1]);
    }
    let [strokes, heap] = [0, 1].map(|column| rows[9][column] / rows[1][column]);
    println!("| last over second | {strokes:.2} | {heap:.2} |");
    Ok(())
}
