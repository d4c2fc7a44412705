//! The Internet checksum (RFC 1071).

use etherparse::checksum::Sum16BitWords;

use super::Malformed;

/// The checksum of `bytes`, which is zero if they already hold a correct one.
#[inline]
pub fn checksum(bytes: &[u8]) -> u16 {
    Sum16BitWords::new().add_slice(bytes).ones_complement().to_be()
}

/// Writes the checksum of `message` into the two bytes at `offset`.
pub fn fill_checksum(message: &mut [u8], offset: usize) {
    message[offset..offset + 2].fill(0);
    let sum = checksum(message);
    message[offset..offset + 2].copy_from_slice(&sum.to_be_bytes());
}

/// Checks a message that holds its own checksum. Fuzz builds accept any, so that inputs get further.
#[inline]
pub fn verify_checksum(message: &[u8]) -> Result<(), Malformed> {
    if cfg!(fuzzing) || checksum(message) == 0 { Ok(()) } else { Err(Malformed::Checksum) }
}

/// Whether some whole 32-bit words hold their own checksum. With their number known, this is a few additions.
#[inline(always)]
pub(super) fn holds_checksum<const LEN: usize>(bytes: &[u8; LEN]) -> bool {
    let sum: u64 = bytes.as_chunks().0.iter().map(|&word| u64::from(u32::from_ne_bytes(word))).sum();
    // RFC 1071 §2: a ones' complement sum is the plain sum, modulo 65,535.
    sum != 0 && sum.is_multiple_of(0xffff)
}
