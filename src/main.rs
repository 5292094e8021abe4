//! The `steadyink` command.

use std::env;
use std::process::ExitCode;

fn main() -> ExitCode {
    let program = env::current_exe().unwrap_or_else(|_| "steadyink".into());
    steadyink::command_line(&program, env::args_os()).into()
}
