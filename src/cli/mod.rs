//! The command line. Each command has a file that parses, calls and prints.

mod completions;
mod conform;
mod decode;
mod dissector;
mod doctor;
mod host;
mod lab;
mod man;
mod output;
mod router;
mod schema;
mod show;
mod sim;
mod study;

use std::fmt::Display;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// A Core Based Trees multicast router in userspace, with labs to run it in.
#[derive(Parser)]
#[command(name = "coretree", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run one router, or check its file
    Router(router::Args),
    /// Show a running router's tables
    Show(show::Args),
    /// Run an experiment from the CBT and AMBTS papers
    Study(study::Args),
    /// Join groups or send to them, on ordinary sockets
    #[command(subcommand)]
    Host(host::Command),
    /// Run a network of real routers and hosts, in namespaces or under Docker
    #[command(subcommand)]
    Lab(lab::Command),
    /// Play a lab in virtual time
    Sim(sim::Args),
    /// Print the packets of a capture, from a file or a pipe
    Decode(decode::Args),
    /// Print the Wireshark plug-in for CBT
    Dissector,
    /// Test another CBT router against RFC 2189, over two links
    Conform(conform::Args),
    /// Say which ways to run a lab work on this machine, and what would cure the others
    Doctor(doctor::Args),
    /// Print the JSON Schema of router files or of lab files, for an editor
    Schema(schema::Args),
    /// Print a manual page, or write them all
    Man(man::Args),
    /// Print the script that completes commands in a shell
    Completions(completions::Args),
}

/// How a command that ran to its end came out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Verdict {
    Passed,
    /// A scenario, an invariant or a test case failed.
    Failed,
}

/// Bad input or a missing prerequisite, in words that name the cause.
#[derive(Debug)]
struct Refusal(String);

impl<E: Display> From<E> for Refusal {
    fn from(error: E) -> Self {
        Self(error.to_string())
    }
}

type Outcome = Result<Verdict, Refusal>;

/// Runs the `coretree` command with this process's arguments.
pub fn run_command_line() -> ExitCode {
    crate::os::process::take_own_name();
    match dispatch(Cli::parse().command) {
        Ok(Verdict::Passed) => ExitCode::SUCCESS,
        Ok(Verdict::Failed) => ExitCode::from(1),
        Err(Refusal(cause)) => {
            output::remark(format_args!("error: {cause}"));
            ExitCode::from(2)
        }
    }
}

fn dispatch(command: Command) -> Outcome {
    match command {
        Command::Router(args) => router::run(args),
        Command::Study(args) => study::run(args),
        Command::Conform(args) => conform::run(args),
        Command::Show(args) => show::run(args),
        Command::Host(command) => host::run(command),
        Command::Lab(command) => lab::run(command),
        Command::Sim(args) => sim::run(args),
        Command::Decode(args) => decode::run(args),
        Command::Dissector => dissector::run(),
        Command::Doctor(args) => doctor::run(&args),
        Command::Schema(args) => schema::run(&args),
        Command::Man(args) => man::run(&args),
        Command::Completions(args) => completions::run(&args),
    }
}
