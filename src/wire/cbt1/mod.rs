//! CBT version 1 (draft-ietf-idmr-cbt-spec-04 §8): control messages, which travel in UDP, and the
//! header of CBT-mode data, which follows an IP header of protocol 7.
//!
//! Types 1 to 8 are draft 04's. Draft 01 names nine more and numbers none, and appendix A leaves
//! the aggregated rejoin open: types 9 to 19 are ours, and `docs/cbt-v1.md` gives their formats.

mod control;
mod data;
mod kind;
#[cfg(test)]
mod tests;

pub use control::{MAX_CORES, Message, groups_per_aggregate, option_offset};
pub use data::{DataHeader, Placement, Service};
pub use kind::{AckCode, JoinCode, Kind, Outcome};

use super::{Malformed, Reader};

/// Where control messages are sent from and to (§9).
pub const PORT: u16 = 7777;

pub const VERSION: u8 = 1;
/// The word that ends both headers, with no option in it.
const NO_OPTION: [u8; 4] = [0; 4];

/// Whether this payload of IP protocol 7 is version 1's data rather than version 2's control.
#[inline]
pub fn is_data(payload: &[u8]) -> bool {
    payload.first().is_some_and(|first| first >> 4 == VERSION)
}

#[inline]
fn check_version(first_byte: u8) -> Result<(), Malformed> {
    match first_byte >> 4 {
        VERSION => Ok(()),
        other => Err(Malformed::Version(other)),
    }
}

/// Passes over the option word and its value. The draft defines no option.
fn skip_option(reader: &mut Reader<'_>) -> Result<(), Malformed> {
    let [_, _, option_type, length] = reader.array()?;
    if option_type == 0 && length != 0 {
        return Err(Malformed::Field { field: "option length", value: length.into() });
    }
    reader.take(length.into()).map(drop)
}
