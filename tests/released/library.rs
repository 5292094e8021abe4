//! A program that uses all of the released library. Its types are spelled out, so that a changed
//! signature fails to compile.

use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::{Mutex, mpsc};

use serde::Serialize;
use steadyink::{Cache, Error, Event, Format, Job, Report, Result, Shot, Stats, Usage, presets};

use crate::support::Folder;

/// Fails to compile unless a type has all of some traits.
macro_rules! assert_traits {
    ($type:ty: $($bounds:tt)+) => {
        const _: () = {
            const fn has_traits<T: $($bounds)+>() {}
            has_traits::<$type>();
        };
    };
}

assert_traits!(Cache: Debug + Clone + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
assert_traits!(Usage: Debug + Clone + Serialize + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
assert_traits!(Error: std::error::Error + Clone + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static);
assert_traits!(Format: Debug + Display + Copy + Eq + FromStr<Err = Error> + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
assert_traits!(Event<'static>: Debug + Copy + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
assert_traits!(Job<'static>: Send + Sync + Unpin);
assert_traits!(Report: Debug + Display + Serialize + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
assert_traits!(Stats: Debug + Clone + Serialize + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
assert_traits!(Shot: Debug + Clone + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);

/// A shot of two small frames.
fn two_frames(mut shot: Shot) -> Result<Shot> {
    for (key, value) in [("size", "64x36"), ("fps", "2"), ("duration", "1"), ("style", "exact")] {
        let () = shot.set(key, value)?;
    }
    Ok(shot)
}

fn tetrahedron(folder: &Folder) -> Result<Shot> {
    two_frames(Shot::open(folder.path("tetrahedron.obj"))?)
}

#[test]
fn a_job_renders_and_reports_its_progress_and_statistics() -> Result<()> {
    let folder = Folder::new();
    let (shot, progress) = (tetrahedron(&folder)?, Mutex::new(Vec::<[usize; 2]>::new()));
    let job: Job<'_> = Job::new(&shot)
        .formats([Format::Png, Format::Json])
        .frames(1..=1_usize)
        .cache(folder.path("cache"))
        .cache_limit(1_000_000_u64)
        .resume()
        .threads(1_usize)
        .measure()
        .observe(|event: Event<'_>| {
            if let Event::Progress { done, total, .. } = event {
                progress.lock().unwrap().push([done, total]);
            }
        });
    let stats: Stats = Job::render(&job, folder.path("out"))?;
    assert!(folder.is_drawn("out/frame_0001.png") && folder.path("out/frame_0001.json").exists());
    assert!(progress.lock().unwrap().iter().any(|[done, total]| done == total));

    let (frames, seconds): (usize, f64) = (stats.frames(), stats.seconds());
    assert!(frames == 1 && seconds > 0.0);
    let () = stats.save(folder.path("stats.json"))?;
    let (saved, serialized) = (folder.json("stats.json"), serde_json::to_value(&stats).unwrap());
    for key in
        ["frames", "cycle", "seconds", "cache", "misses", "extractors", "counts", "coherence"]
    {
        assert!(saved.get(key).is_some() && serialized.get(key).is_some(), "{key}");
    }
    Ok(())
}

/// Compiles only while a folder may be given as any kind of path.
#[test]
fn render_takes_any_kind_of_path() -> Result<()> {
    fn render(job: &Job, folder: impl AsRef<Path>) -> Result<Stats> {
        job.render(folder)
    }
    let folder = Folder::new();
    let shot = tetrahedron(&folder)?;
    let stats = render(&Job::new(&shot).no_cache(), folder.path("out").to_str().unwrap())?;
    assert!(stats.frames() == 2 && folder.is_drawn("out/frame_0000.png"));
    Ok(())
}

#[test]
fn a_warning_reaches_the_observer() -> Result<()> {
    let (folder, warnings) = (Folder::new(), Mutex::new(String::new()));
    let mut shot = tetrahedron(&folder)?;
    shot.set("select.exclude", "Nobody")?;
    let observer = |event: Event| {
        if let Event::Warning(text) = event {
            warnings.lock().unwrap().push_str(text);
        }
    };
    Job::new(&shot).no_cache().observe(observer).render(folder.path("out"))?;
    assert!(warnings.lock().unwrap().contains("Nobody"));
    Ok(())
}

#[test]
fn a_prepared_cache_is_listed_and_cleaned() -> Result<()> {
    let folder = Folder::new();
    let (shot, place) = (tetrahedron(&folder)?, folder.path("cache"));
    let stats: Stats = Job::prepare(&Job::new(&shot).cache(&place))?;
    assert_eq!(stats.frames(), 2);

    let cache: Cache = Cache::new(&place);
    assert_eq!(Cache::folder(&cache), place.as_path());
    let listed: Vec<Usage> = cache.list()?;
    let &Usage { layer, entries, bytes, .. } =
        listed.iter().find(|usage| usage.entries > 0).unwrap();
    let (layer, entries, bytes): (&'static str, usize, u64) = (layer, entries, bytes);
    assert!(!layer.is_empty() && bytes > 0);
    let removed: Vec<Usage> = cache.clean()?;
    assert!(removed.iter().any(|usage| usage.layer == layer && usage.entries == entries));
    assert!(cache.list()?.iter().all(|usage| usage.entries == 0));

    let usual: Option<Cache> = Cache::usual();
    assert!(usual.is_none_or(|usual| usual.folder() != place));
    Ok(())
}

#[test]
fn the_demo_is_inspected() -> Result<()> {
    let (folder, shot) = (Folder::new(), two_frames(Shot::demo())?);
    let report: Report = Job::inspect(&Job::new(&shot).cache(folder.path("cache")))?;
    let (frames, cache): (usize, Option<&Path>) = (report.frames(), report.cache_folder());
    assert_eq!((frames, cache.map(PathBuf::from)), (2, Some(folder.path("cache"))));
    let facts = serde_json::to_value(&report).unwrap();
    assert!(report.to_string().contains(facts["clips"][0]["name"].as_str().unwrap()));
    Ok(())
}

#[test]
fn a_sweep_recommends_one_of_its_values() -> Result<()> {
    let folder = Folder::new();
    let shot = tetrahedron(&folder)?;
    let (key, values) = (String::from("coherence.rigidity"), vec!["0.3".into(), "0.7".into()]);
    let varied: &[(String, Vec<String>)] = &[(key.clone(), values.clone())];
    let best: Vec<(String, String)> =
        Job::new(&shot).no_cache().sweep(varied, folder.path("out"))?;
    assert!(best.len() == 1 && best[0].0 == key && values.contains(&best[0].1));
    Ok(())
}

#[test]
fn tune_gives_the_address_of_its_page() {
    let (folder, (sender, receiver)) = (Folder::new(), mpsc::channel());
    let (input, cache) = (folder.path("tetrahedron.obj"), folder.path("cache"));
    // The page is served until the process ends, so the thread is never joined.
    std::thread::spawn(move || -> Result<()> {
        let mut shot = Shot::open(&input)?;
        shot.set("duration", "0")?;
        let settings: &[(String, String)] = &[("duration".into(), "0".into())];
        let ready = move |address: &str| sender.send(address.to_owned()).unwrap();
        Job::new(&shot).cache(cache).tune(&input, settings, 0_u16, ready)
    });
    let address = receiver.recv().unwrap();
    assert!(address.starts_with("http://127.0.0.1:") && address.contains("token="), "{address}");
}

#[test]
fn an_error_has_a_place_a_problem_and_a_remedy() {
    let outcome: std::result::Result<Shot, Error> = Shot::open("missing.toml");
    let error = outcome.unwrap_err();
    let parts: [&str; 3] = [error.place(), error.problem(), error.remedy()];
    assert_eq!(parts[0], "missing.toml");
    assert!(parts.iter().all(|part| !part.is_empty() && error.to_string().contains(part)));
}

#[test]
fn formats_keep_their_names() -> Result<()> {
    for (format, name, is_animation) in [
        (Format::Png, "png", false),
        (Format::Json, "json", false),
        (Format::Svg, "svg", false),
        (Format::Apng, "apng", true),
        (Format::Gif, "gif", true),
        (Format::Mp4, "mp4", true),
    ] {
        assert_eq!(name.parse::<Format>()?, format);
        assert_eq!((format.to_string(), Format::is_animation(format)), (name.into(), is_animation));
    }
    Ok(())
}

#[test]
fn presets_keep_their_names() -> Result<()> {
    let all: Vec<(&'static str, &'static str)> = presets().collect();
    let names = "ink pencil sketch calligraphy charcoal technical blueprint toon engraving watercolor dashed exact";
    for name in names.split(' ') {
        assert!(all.iter().any(|&(own, text)| own == name && !text.is_empty()), "{name}");
        Shot::demo().set("style", name)?;
    }
    Ok(())
}
