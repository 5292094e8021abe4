//! Slurm scripts that render a shot in three steps, which share one cache.

use std::ffi::OsStr;
use std::path::{Path, absolute};
use std::process::Command;
use std::{env, fs};

use crate::{Destination, Event, Format, Report};

use super::CommandResult;
use super::arguments::FarmArgs;
use super::console::Console;

/// Slurm's default `MaxArraySize`, which is the most tasks that a job array may have.
const DEFAULT_MAX_ARRAY_SIZE: usize = 1001;

/// The shell script that submits the three Slurm jobs of a render, each to start once the one
/// before has succeeded. It prints the jobs' numbers.
const SUBMIT_SCRIPT: &str = r#"#!/bin/sh
# Submits the three steps. Set SBATCH_PARTITION and the like to choose where they run.
set -eu
cd -- "$(dirname -- "$0")"
after=
queued=
for step in 1-draw 2-track 3-paint; do
  if ! job=$(sbatch --parsable ${after:+--dependency=afterok:$after --kill-on-invalid-dep=yes} "$step.sh"); then
    echo "$step.sh was not submitted" >&2
    if [ -n "$queued" ] && scancel $queued; then
      echo "cancelled the jobs that were already queued:$queued" >&2
    fi
    exit 1
  fi
  after=${job%%;*}
  queued="$queued $after"
done
printf '%s\n' $queued
"#;

/// Writes the scripts that render the shot in chunks, and submits them if `--submit` was given.
/// They run `program`.
pub fn run(
    farm: &FarmArgs,
    program: &Path,
    destination: &Destination,
    report: &Report,
    console: &Console,
) -> CommandResult<()> {
    let cache = report
        .cache_folder()
        .ok_or("the steps of a farm share a cache\n  help: name one with --cache")?;
    let folder =
        absolute(farm.scripts.clone().unwrap_or_else(|| destination.folder().join("farm")))?;
    let wanted = report.frames().min(farm.chunks as usize);
    // Slurm is asked only if jobs go to it now, since the scripts may be meant for another machine.
    let chunks = wanted.min(if farm.submit { max_array_size() } else { DEFAULT_MAX_ARRAY_SIZE });
    if chunks < wanted {
        console.show(Event::Note(&format!(
            "the shot is cut into {chunks} chunks, and not the {wanted} of --chunks, to keep within Slurm's MaxArraySize"
        )));
    }
    let formats = farm.output.format.iter().map(|format| format!(" --format {format}"));
    let paint = format!(
        "--resume -o {}{}",
        quote(absolute(&farm.output.destination)?)?,
        String::from_iter(formats)
    );
    // An animation is one file, so one job paints all its frames.
    let mut formats = farm.output.format.iter().copied().chain(destination.format());
    let paints_in_chunks = !formats.any(Format::is_animation);

    let step = |name: &str, command: &str, in_chunks: bool, more: &str| -> CommandResult<_> {
        let mut lines = vec![
            "#!/bin/sh".into(),
            format!("#SBATCH --job-name=steadyink-{name}"),
            format!("#SBATCH --output={name}{}.log", if in_chunks { "-%a" } else { "" }),
        ];
        lines.extend(in_chunks.then(|| format!("#SBATCH --array=0-{}", chunks - 1)));
        lines.extend(
            farm.input
                .flags
                .threads
                .filter(|&n| n > 0)
                .map(|n| format!("#SBATCH --cpus-per-task={n}")),
        );
        lines.extend(["set -eu".into(), format!("cd {}", quote(env::current_dir()?)?)]);
        let mut line =
            format!("exec {} {command} {}", quote(program)?, shared_arguments(farm, cache)?);
        if in_chunks {
            let start = |chunk: &str| format!("{chunk} * {} / {chunks}", report.frames());
            lines.push(format!("first=$(({}))", start("SLURM_ARRAY_TASK_ID")));
            lines.push(format!("last=$(({} - 1))", start("(SLURM_ARRAY_TASK_ID + 1)")));
            line += " --frames \"$first-$last\"";
        }
        lines.push(format!("{line} {more}"));
        Ok((format!("{name}.sh"), lines.join("\n").trim_end().to_owned() + "\n"))
    };
    let scripts = [
        step("1-draw", "prepare", true, "")?,
        step("2-track", "prepare", false, "")?,
        step("3-paint", "render", paints_in_chunks, &paint)?,
        ("submit.sh".into(), SUBMIT_SCRIPT.into()),
    ];
    let write = |(name, text): &(String, String)| fs::write(folder.join(name), text);
    fs::create_dir_all(&folder).and_then(|()| scripts.iter().try_for_each(write)).map_err(
        |cause| {
            let remedy = "choose a folder that you may write to, with --scripts";
            format!("{}: cannot be written: {cause}\n  help: {remedy}", folder.display())
        },
    )?;

    let submit = folder.join("submit.sh");
    console.close(&match farm.submit {
        true => format!(
            "Submitted jobs {}; their logs go to {}",
            run_script(&submit)?,
            folder.display()
        ),
        false => format!(
            "Wrote the scripts for {chunks} chunks; submit them with: sh {}",
            quote(&submit)?
        ),
    });
    Ok(())
}

/// Returns the most tasks that a job array may have, from this machine's Slurm or else the default.
fn max_array_size() -> usize {
    let settings = Command::new("scontrol").args(["show", "config"]).output();
    let settings = settings.map(|output| output.stdout).unwrap_or_default();
    let size = |line: &str| {
        line.strip_prefix("MaxArraySize")?.split_once('=')?.1.trim().parse::<usize>().ok()
    };
    String::from_utf8_lossy(&settings)
        .lines()
        .find_map(size)
        .unwrap_or(DEFAULT_MAX_ARRAY_SIZE)
        .max(1)
}

/// Returns the command-line arguments that are common to the three Slurm jobs (finding lines,
/// tracking and painting), quoted for the shell.
fn shared_arguments(farm: &FarmArgs, cache: &Path) -> CommandResult<String> {
    let flags = &farm.input.flags;
    let mut words =
        vec![quote(absolute(&farm.input.path)?)?, "--cache".into(), quote(absolute(cache)?)?];
    words.extend(flags.cache_limit.map(|bytes| format!("--cache-limit {}KB", bytes / 1000)));
    words.extend(flags.threads.map(|threads| format!("--threads {threads}")));
    for (key, value) in flags.settings() {
        words.push(quote(format!("--set={key}={value}"))?);
    }
    Ok(words.join(" "))
}

/// Quotes text as a single shell word. Fails if the text is not valid Unicode.
fn quote(text: impl AsRef<OsStr>) -> CommandResult<String> {
    let text = text.as_ref();
    let error = || format!("{}: is not valid Unicode\n  help: rename it", text.display());
    Ok(format!("'{}'", text.to_str().ok_or_else(error)?.replace('\'', r"'\''")))
}

/// Runs the submission script, and returns the job numbers that it prints, separated by commas.
fn run_script(path: &Path) -> CommandResult<String> {
    let error = |problem: &str| {
        let remedy =
            "mend what Slurm reports, and run that script on a machine that can submit jobs";
        format!("{}: {}\n  help: {remedy}", path.display(), problem.trim())
    };
    let output =
        Command::new("sh").arg(path).output().map_err(|cause| error(&cause.to_string()))?;
    if !output.status.success() {
        return Err(error(&String::from_utf8_lossy(&output.stderr)).into());
    }
    Ok(String::from_utf8_lossy(&output.stdout).split_whitespace().collect::<Vec<_>>().join(", "))
}
