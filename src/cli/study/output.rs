//! Where a study's results and progress go.

use std::path::PathBuf;

use crate::cli::Refusal;
pub(super) use crate::cli::output::{Bar, note, print, save};
use crate::study::Report;

#[derive(clap::Args)]
pub(super) struct Output {
    /// Print one JSON object, for scripts
    #[arg(long)]
    json: bool,
    /// Print the table as CSV
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Also draw a plot, into this file
    #[arg(long, value_name = "FILE", visible_alias = "plot")]
    svg: Option<PathBuf>,
}

impl Output {
    pub fn give(&self, report: &Report) -> Result<(), Refusal> {
        if let Some(path) = &self.svg {
            save(path, &report.svg()?)?;
        }
        match (self.json, self.csv) {
            (true, _) => print(&report.json()),
            (_, true) => print(&report.csv()),
            _ => print(report.text()),
        }
    }
}
