//! The keyed digest by which the routers of a link know each other's messages.
//!
//! CBT draft 01 promises that joining routers can be authenticated, and leaves the fields open. Ours is an
//! option of type 130 that holds the first 16 bytes of HMAC-SHA-256 over the IP source, the IP destination
//! and the whole message, with its checksum and those 16 bytes as zeros. The addresses tie a message to
//! its sender and to its link. A router with no key passes over the option.

use std::fmt;

use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;

use super::senders::is_between_neighbours;
use super::{Control, Dialect};
use crate::event::drop::Reason;
use crate::event::guard::{KEY_MISSING, KEY_WRONG};
use crate::wire::cbt1::{self, Kind};
use crate::wire::cbt2::{self, DIGEST_LEN, DIGEST_OPTION};
use crate::wire::fill_checksum;

const TYPE_AND_LENGTH: [u8; 2] = [DIGEST_OPTION, DIGEST_LEN as u8];

#[derive(Clone)]
pub struct Key(Hmac<Sha256>);

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Key(..)")
    }
}

/// Where a message has its checksum, and the type of the option that is or will be the digest.
#[derive(Clone, Copy)]
struct Layout {
    checksum: usize,
    option: usize,
}

impl Layout {
    /// `None` for a message that carries no digest.
    fn of(message: Control<'_>) -> Option<Self> {
        match (message.dialect, message.bytes) {
            (Dialect::Cbt2, bytes) => {
                let option = cbt2::option_offset(bytes)?;
                // A join that has an option of its own is followed by the digest as a second.
                let own = match bytes.get(option..) {
                    Some(&[kind, length, ..]) if ![0, DIGEST_OPTION].contains(&kind) => {
                        2 + usize::from(length)
                    }
                    _ => 0,
                };
                Some(Self { checksum: 2, option: option + own })
            }
            (Dialect::Cbt1, &[_, kind, code, cores, ..]) => {
                // A host has no key, and a message that is routed meets several.
                let is_signed = is_between_neighbours(Kind::parse(kind, code).ok()?);
                is_signed.then(|| Self { checksum: 6, option: cbt1::option_offset(cores) })
            }
            _ => None,
        }
    }

    fn digest(self) -> std::ops::Range<usize> {
        self.option + 2..self.option + 2 + DIGEST_LEN
    }
}

impl Key {
    pub fn new(secret: &[u8]) -> Self {
        Self(Hmac::new_from_slice(secret).expect("HMAC takes a key of any length"))
    }

    /// One of this router's own messages with its digest, if it is of a kind that carries one.
    pub fn sign(&self, message: Control<'_>) -> Option<Vec<u8>> {
        let layout = Layout::of(message)?;
        let mut bytes = [&message.bytes[..layout.option], &TYPE_AND_LENGTH, &[0; DIGEST_LEN]].concat();
        if message.dialect == Dialect::Cbt1 {
            bytes.extend(&message.bytes[layout.option + 2..]);
            let length = bytes.len() as u16;
            bytes[4..6].copy_from_slice(&length.to_be_bytes());
        }
        let digest = self.over(Control { bytes: &bytes, ..message }, layout).finalize().into_bytes();
        bytes[layout.digest()].copy_from_slice(&digest[..DIGEST_LEN]);
        fill_checksum(&mut bytes, layout.checksum);
        Some(bytes)
    }

    pub fn verify(&self, message: Control<'_>) -> Result<(), &'static Reason> {
        let Some(layout) = Layout::of(message) else { return Ok(()) };
        let option = message.bytes.get(layout.option..layout.digest().end);
        let digest = option.and_then(|option| option.strip_prefix(&TYPE_AND_LENGTH)).ok_or(&KEY_MISSING)?;
        self.over(message, layout).verify_truncated_left(digest).map_err(|_| &KEY_WRONG)
    }

    fn over(&self, Control { source, destination, bytes, .. }: Control<'_>, layout: Layout) -> Hmac<Sha256> {
        let parts: [&[u8]; 7] = [
            &source.octets(),
            &destination.octets(),
            &bytes[..layout.checksum],
            &[0; 2],
            &bytes[layout.checksum + 2..layout.digest().start],
            &[0; DIGEST_LEN],
            &bytes[layout.digest().end..],
        ];
        parts.into_iter().fold(self.0.clone(), Mac::chain_update)
    }
}
