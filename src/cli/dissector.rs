//! `coretree dissector`: the Wireshark plug-in.

use super::{Outcome, Verdict, output};
use crate::decode::WIRESHARK_PLUGIN;

pub(super) fn run() -> Outcome {
    output::print(WIRESHARK_PLUGIN)?;
    Ok(Verdict::Passed)
}
