//! `coretree schema`

use super::{Outcome, Verdict, output};

#[derive(clap::Args)]
pub(super) struct Args {
    /// Which kind of file
    file: File,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum File {
    Router,
    Lab,
}

pub(super) fn run(args: &Args) -> Outcome {
    let schema = match args.file {
        File::Router => crate::config::schema::router_file(),
        File::Lab => crate::plan::schema(),
    };
    output::print(&format!("{schema:#}\n"))?;
    Ok(Verdict::Passed)
}
