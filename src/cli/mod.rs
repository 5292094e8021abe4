//! A thin command line over the library's public interface.

mod arguments;
mod console;

use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::Parser;
use steadyink::{Job, Shot, Stats};

use arguments::{Arguments, Command, Flags, Input, Output};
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
        Command::Render { input, output } => {
            render(job(&open(&input)?, &input.flags, console), output, console)
        }
        Command::Demo { flags, output } => {
            render(job(&adjust(Shot::demo(), &flags)?, &flags, console), output, console)
        }
        Command::Prepare { input, stats: stats_file } => {
            let stats = job(&open(&input)?, &input.flags, console).prepare()?;
            close(&stats, stats_file.as_deref(), "Prepared", "", console)
        }
        Command::Inspect { input, json } => {
            let report = job(&open(&input)?, &input.flags, console).inspect()?;
            let text = if json {
                serde_json::to_string_pretty(&report)? + "\n"
            } else {
                report.to_string()
            };
            match io::stdout().write_all(text.as_bytes()) {
                Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(cause.into()),
                _ => Ok(()),
            }
        }
    }
}

fn render(job: Job, output: Output, console: &Console) -> Outcome<()> {
    let job = output.frames.into_iter().fold(job.formats(output.format), Job::frames);
    let job = if output.stats.is_some() { job.measure() } else { job };
    let stats = job.render(&output.folder)?;
    close(
        &stats,
        output.stats.as_deref(),
        "Wrote",
        &format!(" to {}", output.folder.display()),
        console,
    )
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
    let fps = flags.fps.map(|fps| fps.to_string());
    let named =
        [("clip", &flags.clip), ("fps", &fps), ("size", &flags.size), ("style", &flags.style)];
    let named = named.into_iter().filter_map(|(key, value)| Some((key, value.as_ref()?)));
    for (key, value) in flags.set.iter().map(|(key, value)| (key.as_str(), value)).chain(named) {
        shot.set(key, value)?;
    }
    Ok(shot)
}

fn job<'a>(shot: &'a Shot, flags: &Flags, console: &'a Console) -> Job<'a> {
    let job = Job::new(shot)
        .threads(flags.threads.unwrap_or(0).into())
        .observe(|event| console.show(event));
    match &flags.cache {
        _ if flags.no_cache => job.no_cache(),
        Some(folder) => job.cache(folder),
        None => job,
    }
}
