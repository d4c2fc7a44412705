//! `coretree man`

use std::path::{Path, PathBuf};

use clap::{Command, CommandFactory};
use clap_mangen::Man;

use super::{Cli, Outcome, Refusal, Verdict, output};

/// The sections of coretree(1) that the command line's own help does not have.
const OVERVIEW: &str = include_str!("overview.roff");
const SEE_ALSO: &str = ".SH \"SEE ALSO\"\n.BR coretree (1)\n";

#[derive(clap::Args)]
pub(super) struct Args {
    /// The command whose page is wanted, such as `lab run`. Read it by piping it to `man -l -`
    command: Vec<String>,
    /// Write every page into this folder
    #[arg(short, long, value_name = "FOLDER", conflicts_with = "command")]
    write: Option<PathBuf>,
}

pub(super) fn run(args: &Args) -> Outcome {
    let mut root = Cli::command().disable_help_subcommand(true);
    root.build();
    if let Some(folder) = &args.write {
        std::fs::create_dir_all(folder)
            .map_err(|error| format!("cannot make {}: {error}", folder.display()))?;
        write_all(&root, folder)?;
    } else {
        let command = args.command.iter().try_fold(&root, |command, word| command.find_subcommand(word));
        let unknown = || format!("`{}` is no command; `coretree --help` lists them", args.command.join(" "));
        output::print(&page(command.ok_or_else(unknown)?)?)?;
    }
    Ok(Verdict::Passed)
}

fn write_all(command: &Command, folder: &Path) -> Result<(), Refusal> {
    output::save(&folder.join(Man::new(command.clone()).get_filename()), &page(command)?)?;
    command.get_subcommands().filter(|each| !each.is_hide_set()).try_for_each(|each| write_all(each, folder))
}

fn page(command: &Command) -> Result<String, Refusal> {
    let mut page = Vec::new();
    let source = concat!("coretree ", env!("CARGO_PKG_VERSION"));
    // An empty date must be quoted, or the fields after it move up.
    Man::new(command.clone()).date(r#""""#).source(source).manual("User Commands").render(&mut page)?;
    Ok(String::from_utf8(page)? + if command.get_name() == "coretree" { OVERVIEW } else { SEE_ALSO })
}
