//! `lab lesson` and `lab file`: the shipped labs' texts, for a user who has only the binary.

use crate::cli::Refusal;
use crate::cli::output::print;
use crate::config::yaml::did_you_mean;
use crate::plan::{ShippedLab, shipped};

#[derive(clap::Args)]
pub(in crate::cli) struct Args {
    /// A shipped lab
    name: String,
}

pub(super) fn lesson(args: &Args) -> Result<(), Refusal> {
    print(find(&args.name)?.lesson)
}

pub(super) fn file(args: &Args) -> Result<(), Refusal> {
    print(find(&args.name)?.yaml)
}

fn find(name: &str) -> Result<&'static ShippedLab, String> {
    shipped().iter().find(|lab| lab.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
        let cure = did_you_mean(name, shipped().iter().map(|lab| lab.name));
        format!("`{name}` is no shipped lab; {}", cure.as_deref().unwrap_or("`coretree lab list` names them"))
    })
}
