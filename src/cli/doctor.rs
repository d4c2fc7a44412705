//! `coretree doctor`

use strum::VariantArray;

use super::output::print_line;
use super::{Outcome, Refusal, Verdict};
use crate::config::yaml::in_words;
use crate::lab::doctor::{Finding, Subject};

/// The width of the two columns before a finding's words.
const MARGIN: usize = 17;

#[derive(clap::Args)]
pub(super) struct Args {
    /// Try only these, and exit 2 unless they all work
    #[arg(value_name = "SUBJECT", ignore_case = true)]
    subjects: Vec<Subject>,
    /// Print JSON, for scripts
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args) -> Outcome {
    let subjects = if args.subjects.is_empty() { Subject::VARIANTS } else { &args.subjects };
    let mut findings = Vec::new();
    for subject in subjects {
        let finding = subject.examine();
        if !args.json {
            print_line(row(&finding))?;
        }
        findings.push(finding);
    }
    if args.json {
        print_line(format_args!("{:#}", serde_json::json!({ "checks": findings })))?;
    }
    let lacking: Vec<_> =
        findings.iter().filter(|finding| !finding.works).map(|finding| finding.name).collect();
    match args.subjects.is_empty() || lacking.is_empty() {
        true => Ok(Verdict::Passed),
        false => Err(Refusal(format!("{} cannot be used here", in_words(lacking, "and")))),
    }
}

fn row(Finding { name, works, detail, cure }: &Finding) -> String {
    let words = cure.as_ref().map_or_else(|| detail.clone(), |cure| format!("{detail}\ncure: {cure}"));
    let words = words.replace('\n', &format!("\n{:MARGIN$}", ""));
    format!("{name:12}{:5}{words}", if *works { "yes" } else { "NO" })
}
