//! A thin command line over the library's public interface.
//!
//! - `arguments`: the commands and flags.
//! - `console`: the progress bar and messages.
//! - `farm`: the Slurm scripts of the `farm` command.

mod arguments;
mod console;
mod farm;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;

use crate::{Cache, Destination, Event, Format, Job, Shot, Stats, Usage};
use clap::Parser;

use arguments::{Arguments, CacheAction, Command, InputArgs, OutputArgs, RunArgs, ShotFlags};
use console::Console;

/// The result of a command. The error's `Display` form is shown to the user.
type CommandResult<T> = Result<T, Box<dyn std::error::Error>>;

/// Runs the command that `arguments` give, of which the first is the program's name. Prints any
/// error, and returns the exit status. `program` is the path by which a farm's scripts run it.
pub fn main(program: &Path, arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let command = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => arguments.command,
        Err(refusal) => {
            _ = refusal.print();
            return refusal.exit_code() as u8;
        }
    };
    let console = Console::new();
    let outcome = run(command, program, &console);
    outcome.inspect_err(|error| console.close(&format!("error: {error}"))).is_err().into()
}

fn run(command: Command, program: &Path, console: &Console) -> CommandResult<()> {
    match command {
        Command::Render { input, output, run } => {
            render(job(&open(&input)?, &input.flags, console), output, run, console)
        }
        Command::Demo { flags, output, run } => {
            render(job(&apply_flags(Shot::demo(), &flags)?, &flags, console), output, run, console)
        }
        Command::Prepare { input, frames, stats: stats_file } => {
            let shot = open(&input)?;
            let stats = frames
                .into_iter()
                .fold(job(&shot, &input.flags, console), Job::frames)
                .prepare()?;
            report_stats(&stats, stats_file.as_deref(), "Prepared", "", console)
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
            farm::run(&farm, program, &destination(&farm.output, console)?, &report, console)
        }
        Command::Cache { action, cache } => {
            let cache = cache.map(Cache::new).or_else(Cache::usual);
            run_cache_action(
                &cache.ok_or("there is no cache folder\n  help: name one with --cache")?,
                action,
                console,
            )
        }
    }
}

fn render(job: Job, output: OutputArgs, run: RunArgs, console: &Console) -> CommandResult<()> {
    let destination = destination(&output, console)?;
    let job = if output.format.is_empty() { job } else { job.formats(output.format) };
    let job = run.frames.into_iter().fold(job, Job::frames);
    let job = if run.resume { job.resume() } else { job };
    let job = if run.still { job.still() } else { job };
    let job = if run.stats.is_some() { job.measure() } else { job };
    let (stats, suffix) =
        (job.render_to(&destination)?, format!(" to {}", output.destination.display()));
    report_stats(&stats, run.stats.as_deref(), "Wrote", &suffix, console)
}

/// Returns the output destination that the `-o` flag names. Tells the user if the name looks like
/// an image file but is treated as a folder.
fn destination(
    OutputArgs { destination: path, .. }: &OutputArgs,
    console: &Console,
) -> CommandResult<Destination> {
    let destination = Destination::new(path)?;
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let has_format =
        name.rsplit_once('.').is_some_and(|(_, extension)| extension.parse::<Format>().is_ok());
    if destination.format().is_none() && (has_format || name.contains("##")) && !path.is_dir() {
        console.show(Event::Note(&format!(
            "{} is taken for a folder\n  help: to name the frames, give -o a name such as sh010_####.png",
            path.display()
        )));
    }
    Ok(destination)
}

/// Returns the TOML text of the built-in style called `name`. Without a name, returns a list of the
/// built-in styles, each with the first line of its file.
fn style(name: Option<&str>) -> CommandResult<String> {
    let line = |(name, text): (&str, &str)| {
        format!(
            "  {name:<12} {}\n",
            text.lines().next().unwrap_or_default().trim_start_matches("# ")
        )
    };
    let list = format!("The presets are:\n{}", crate::presets().map(line).collect::<String>());
    let Some(name) = name else { return Ok(list) };
    let found = crate::presets().find(|(preset, _)| preset.eq_ignore_ascii_case(name));
    Ok(found
        .ok_or_else(|| format!("{name}: is not a preset\n  help: {}", list.trim_end()))?
        .1
        .into())
}

fn run_cache_action(cache: &Cache, action: CacheAction, console: &Console) -> CommandResult<()> {
    let amount = |layers: &[Usage]| {
        let entries: usize = layers.iter().map(|layer| layer.entries).sum();
        let bytes: u64 = layers.iter().map(|layer| layer.bytes).sum();
        format!("{entries} entries, {:.1} MB", bytes as f64 / 1e6)
    };
    let folder = cache.folder().display();
    match action {
        CacheAction::List => {
            let layers = cache.list()?;
            let lines =
                layers.chunks(1).map(|one| format!("  {}: {}\n", one[0].layer, amount(one)));
            print(&format!("Cache in {folder}: {}\n{}", amount(&layers), lines.collect::<String>()))
        }
        CacheAction::Clean => {
            console.close(&format!("Removed {}, from {folder}", amount(&cache.clean()?)));
            Ok(())
        }
    }
}

/// Writes to standard output. A closed pipe is not an error.
fn print(text: &str) -> CommandResult<()> {
    match io::stdout().write_all(text.as_bytes()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(cause.into()),
        _ => Ok(()),
    }
}

/// Prints a job's last line, such as "Wrote 48 frames to out in 1.20 s", and saves the statistics
/// to `file` if there is one.
fn report_stats(
    stats: &Stats,
    file: Option<&Path>,
    verb: &str,
    suffix: &str,
    console: &Console,
) -> CommandResult<()> {
    let (frames, seconds) = (stats.frames(), stats.seconds());
    let plural = if frames == 1 { "" } else { "s" };
    console.close(&format!("{verb} {frames} frame{plural}{suffix} in {seconds:.2} s"));
    Ok(file.map_or(Ok(()), |file| stats.save(file))?)
}

/// Opens the input file as a shot, and applies the flags to it.
fn open(input: &InputArgs) -> CommandResult<Shot> {
    apply_flags(Shot::open(&input.path)?, &input.flags)
}

/// Overrides the shot's settings with those given by command-line flags.
fn apply_flags(mut shot: Shot, flags: &ShotFlags) -> CommandResult<Shot> {
    for (key, value) in flags.settings() {
        shot.set(&key, &value)?;
    }
    Ok(shot)
}

/// Creates a job with the threads and cache that the flags ask for, which reports to `console`.
fn job<'a>(shot: &'a Shot, flags: &ShotFlags, console: &'a Console) -> Job<'a> {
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
