//! Every place where a router departs from the letter of RFC 2189. `strict` turns them all off.

/// A named departure from RFC 2189.
#[derive(
    Debug,
    Clone,
    Copy,
    PartialEq,
    Eq,
    strum::Display,
    strum::EnumString,
    strum::VariantArray,
    strum::VariantNames,
    serde::Serialize,
)]
#[strum(serialize_all = "kebab-case", ascii_case_insensitive)]
#[serde(rename_all = "kebab-case")]
pub enum Repair {
    /// One router alone feeds a LAN.
    OneParent,
}
