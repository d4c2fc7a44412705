//! `coretree completions`

use clap::builder::PossibleValuesParser;
use clap::{Arg, Command, CommandFactory};
use clap_complete::Shell;

use super::{Cli, Outcome, Verdict, output};
use crate::plan::shipped;

#[derive(clap::Args)]
pub(super) struct Args {
    /// The shell that the script is for
    shell: Shell,
}

pub(super) fn run(args: &Args) -> Outcome {
    // clap takes only names that last for ever.
    let root = Box::leak(Box::new(Cli::command()));
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut offered(root, args.shell), "coretree", &mut script);
    output::print(&String::from_utf8_lossy(&script))?;
    Ok(Verdict::Passed)
}

/// A command without its hidden parts, which `clap_complete` would offer.
fn offered(command: &'static Command, shell: Shell) -> Command {
    // Only bash falls back on file names when none of the words fits.
    let with_labs = |argument: Arg| match argument.get_value_names() {
        Some([name]) if name == "NAME|FILE" && shell == Shell::Bash => {
            argument.value_parser(PossibleValuesParser::new(shipped().iter().map(|lab| lab.name)))
        }
        _ => argument,
    };
    let subcommands = command.get_subcommands().filter(|subcommand| !subcommand.is_hide_set());
    Command::new(command.get_name())
        .about(command.get_about().cloned().unwrap_or_default())
        .args(command.get_arguments().filter(|argument| !argument.is_hide_set()).cloned().map(with_labs))
        .subcommands(subcommands.map(|subcommand| offered(subcommand, shell)))
}
