//! Bytes to messages and back. Nothing here holds state.

mod checksum;
mod error;
mod reader;

pub mod aggregate;
pub mod bootstrap;
pub mod cbt2;
pub mod rip;

pub use checksum::{checksum, fill_checksum, verify_checksum};
pub use error::Malformed;
pub use reader::Reader;
