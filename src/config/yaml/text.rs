//! Bytes to text, however an editor saved them.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::FileError;

/// What Windows-1252 has from 0x80 to 0x9f. Everywhere else its bytes are their own code points.
const WINDOWS_1252: [char; 32] = [
    '€', '\u{fffd}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{fffd}', 'Ž',
    '\u{fffd}', //
    '\u{fffd}', '‘', '’', '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{fffd}', 'ž', 'Ÿ',
];

/// Reads a text file of at most `limit` bytes, as [`decode_text`] does.
pub fn read_text(path: &Path, limit: usize) -> Result<String, FileError> {
    let refuse = |cause| FileError::new(Some(path), cause);
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(limit as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| refuse(format!("cannot read it: {error}")))?;
    if bytes.len() > limit {
        return Err(refuse(too_large(limit)));
    }
    decode_text(&bytes).map_err(refuse)
}

pub(super) fn too_large(limit: usize) -> String {
    format!("the file is too large: the limit is {} MiB", limit >> 20)
}

/// Decodes UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or failing those Windows-1252.
/// Every line of the result ends in a plain newline.
pub fn decode_text(bytes: &[u8]) -> Result<String, String> {
    // With no mark, the zero bytes of the first character tell (YAML 1.2 §5.2).
    let text = match bytes {
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, _, ..] => utf32(bytes, u32::from_be_bytes),
        [0xff, 0xfe, 0, 0, ..] | [_, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0xfe, 0xff, ..] | [0, _, ..] => utf16(bytes, u16::from_be_bytes),
        [0xff, 0xfe, ..] | [_, 0, ..] => utf16(bytes, u16::from_le_bytes),
        _ => Some(utf8_or_windows_1252(bytes)),
    };
    // DOS ended a file with Ctrl-Z, and some tools pad one with zeros.
    match text.as_deref().map(|text| text.trim_end_matches(['\x1a', '\0'])) {
        Some(text) if text.starts_with("{\\rtf") => Err("this is rich text; save it as plain text".into()),
        Some(text) if !text.contains('\0') => Ok(tidy(text)),
        _ => Err("this is not a text file, or it is damaged; save it as plain text in UTF-8".into()),
    }
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Option<String> {
    let (units, []) = bytes.as_chunks() else { return None };
    units.iter().map(|&bytes| char::from_u32(unit(bytes))).collect()
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Option<String> {
    let (units, []) = bytes.as_chunks() else { return None };
    char::decode_utf16(units.iter().map(|&bytes| unit(bytes))).map(Result::ok).collect()
}

/// Decides byte by byte, since a file that has been through two editors may hold both.
fn utf8_or_windows_1252(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|&byte| match byte {
            0x80..=0x9f => WINDOWS_1252[usize::from(byte - 0x80)],
            _ => char::from(byte),
        }));
    }
    text
}

/// Evens out what cannot be seen: line ends, byte-order marks, and the spaces that pasting from a page brings.
pub(super) fn tidy(text: &str) -> String {
    let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n");
    let visible = |character| match character {
        '\r' | '\u{85}' | '\u{2028}' | '\u{2029}' => Some('\n'),
        '\u{a0}' | '\u{2007}' | '\u{202f}' | '\u{3000}' => Some(' '),
        '\u{feff}' | '\u{200b}' => None,
        _ => Some(character),
    };
    let text: String = text.chars().filter_map(visible).collect();
    // YAML minds a tab even before a comment or on an empty line.
    let lines = text.lines().map(|line| match line.trim_start() {
        rest if (rest.is_empty() || rest.starts_with('#')) && line.contains('\t') => rest,
        _ => line,
    });
    lines.flat_map(|line| [line, "\n"]).collect()
}
