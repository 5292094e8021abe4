//! A thin command line over the library's public interface.

mod arguments;
mod console;
mod farm;

use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::Parser;
use steadyink::{Cache, Destination, Event, Format, Job, Shot, Stats, Usage};

use arguments::{Arguments, Command, Flags, Input, Output, Run, Upkeep};
use console::Console;

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

pub fn main() -> ExitCode {
    let command = Arguments::parse().command;
    let console = Console::new();
    match run(command, &console) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            console.close(&format!("error: {error}"));
            ExitCode::FAILURE
        }
    }
}

fn run(command: Command, console: &Console) -> Outcome<()> {
    match command {
        Command::Render { input, output, run } => {
            render(job(&open(&input)?, &input.flags, console), output, run, console)
        }
        Command::Demo { flags, output, run } => {
            render(job(&adjust(Shot::demo(), &flags)?, &flags, console), output, run, console)
        }
        Command::Prepare { input, frames, stats: stats_file } => {
            let shot = open(&input)?;
            let stats = frames
                .into_iter()
                .fold(job(&shot, &input.flags, console), Job::frames)
                .prepare()?;
            close(&stats, stats_file.as_deref(), "Prepared", "", console)
        }
        Command::Inspect { input, json } => {
            let report = job(&open(&input)?, &input.flags, console).inspect()?;
            print(&if json {
                serde_json::to_string_pretty(&report)? + "\n"
            } else {
                report.to_string()
            })
        }
        #[cfg(not(feature = "tune"))]
        Command::Tune { .. } => {
            Err("this build has no tuning page\n  help: build steadyink with its tune feature"
                .into())
        }
        #[cfg(feature = "tune")]
        Command::Tune { input, port } => {
            let ready = |address: &str| {
                _ = print(&format!("{address}\n"));
                console.close("Open that address in a browser. Press Ctrl-C to stop.");
            };
            Ok(job(&open(&input)?, &input.flags, console).tune(
                &input.path,
                &input.flags.settings(),
                port,
                ready,
            )?)
        }
        Command::Sweep { input, vary, folder } => {
            let best = job(&open(&input)?, &input.flags, console).sweep(&vary, &folder)?;
            let best: Vec<_> = best.iter().map(|(key, value)| format!("{key} = {value}")).collect();
            console.close(&format!(
                "Wrote {}, which recommends {}",
                folder.join("index.html").display(),
                best.join(", ")
            ));
            Ok(())
        }
        Command::Style { schema: true, .. } => print(include_str!("../../docs/style.schema.json")),
        Command::Style { name, .. } => print(&style(name.as_deref())?),
        Command::Farm(farm) => {
            let report = job(&open(&farm.input)?, &farm.input.flags, console).inspect()?;
            farm::run(&farm, &destination(&farm.output, console)?, &report, console)
        }
        Command::Cache { action, cache } => {
            let cache = cache.map(Cache::new).or_else(Cache::usual);
            upkeep(
                &cache.ok_or("there is no cache folder\n  help: name one with --cache")?,
                action,
                console,
            )
        }
    }
}

fn render(job: Job, output: Output, run: Run, console: &Console) -> Outcome<()> {
    let destination = destination(&output, console)?;
    let job = if output.format.is_empty() { job } else { job.formats(output.format) };
    let job = run.frames.into_iter().fold(job, Job::frames);
    let job = if run.resume { job.resume() } else { job };
    let job = if run.stats.is_some() { job.measure() } else { job };
    let (stats, place) =
        (job.render_to(&destination)?, format!(" to {}", output.destination.display()));
    close(&stats, run.stats.as_deref(), "Wrote", &place, console)
}

/// Reads `-o`, and says so if what looks like the name of a picture is taken for a folder.
fn destination(
    Output { destination: path, .. }: &Output,
    console: &Console,
) -> Outcome<Destination> {
    let destination = Destination::new(path)?;
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let has_format = name.rsplit_once('.').is_some_and(|name| name.1.parse::<Format>().is_ok());
    if destination.format().is_none() && (has_format || name.contains("##")) && !path.is_dir() {
        console.show(Event::Note(&format!(
            "{} is taken for a folder\n  help: to name the frames, give -o a name such as sh010_####.png",
            path.display()
        )));
    }
    Ok(destination)
}

/// The text of a preset; or, without a name, a line on each, which is the first of its file.
fn style(name: Option<&str>) -> Outcome<String> {
    let line = |(name, text): (&str, &str)| {
        format!(
            "  {name:<12} {}\n",
            text.lines().next().unwrap_or_default().trim_start_matches("# ")
        )
    };
    let list = format!("The presets are:\n{}", steadyink::presets().map(line).collect::<String>());
    let Some(name) = name else { return Ok(list) };
    let found = steadyink::presets().find(|preset| preset.0.eq_ignore_ascii_case(name));
    Ok(found
        .ok_or_else(|| format!("{name}: is not a preset\n  help: {}", list.trim_end()))?
        .1
        .into())
}

fn upkeep(cache: &Cache, action: Upkeep, console: &Console) -> Outcome<()> {
    let amount = |layers: &[Usage]| {
        let entries: usize = layers.iter().map(|layer| layer.entries).sum();
        let bytes: u64 = layers.iter().map(|layer| layer.bytes).sum();
        format!("{entries} entries, {:.1} MB", bytes as f64 / 1e6)
    };
    let folder = cache.folder().display();
    match action {
        Upkeep::List => {
            let layers = cache.list()?;
            let lines =
                layers.chunks(1).map(|one| format!("  {}: {}\n", one[0].layer, amount(one)));
            print(&format!("Cache in {folder}: {}\n{}", amount(&layers), lines.collect::<String>()))
        }
        Upkeep::Clean => {
            console.close(&format!("Removed {}, from {folder}", amount(&cache.clean()?)));
            Ok(())
        }
    }
}

fn print(text: &str) -> Outcome<()> {
    match io::stdout().write_all(text.as_bytes()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(cause.into()),
        _ => Ok(()),
    }
}

fn close(
    stats: &Stats,
    file: Option<&Path>,
    verb: &str,
    place: &str,
    console: &Console,
) -> Outcome<()> {
    let (frames, seconds) = (stats.frames(), stats.seconds());
    let plural = if frames == 1 { "" } else { "s" };
    console.close(&format!("{verb} {frames} frame{plural}{place} in {seconds:.2} s"));
    Ok(file.map_or(Ok(()), |file| stats.save(file))?)
}

fn open(input: &Input) -> Outcome<Shot> {
    adjust(Shot::open(&input.path)?, &input.flags)
}

fn adjust(mut shot: Shot, flags: &Flags) -> Outcome<Shot> {
    for (key, value) in flags.settings() {
        shot.set(&key, &value)?;
    }
    Ok(shot)
}

fn job<'a>(shot: &'a Shot, flags: &Flags, console: &'a Console) -> Job<'a> {
    let job = Job::new(shot)
        .threads(flags.threads.unwrap_or(0).into())
        .observe(|event| console.show(event));
    let job = flags.cache_limit.into_iter().fold(job, Job::cache_limit);
    match &flags.cache {
        _ if flags.no_cache => job.no_cache(),
        Some(folder) => job.cache(folder),
        None => job,
    }
}
