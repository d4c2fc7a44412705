//! Matching what people type, and quoting it back to them.

use std::fmt::Display;

/// Whether two keywords differ only in letter case and in how their words are joined.
pub fn same_word(one: &str, other: &str) -> bool {
    fn letters(word: &str) -> impl Iterator<Item = u8> {
        word.bytes().filter(|byte| !b"_- ".contains(byte)).map(|byte| byte.to_ascii_lowercase())
    }
    letters(one).eq(letters(other))
}

/// "did you mean `x`?" for the candidate that is a slip of the fingers away from `typed`.
pub fn did_you_mean<'a>(typed: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let typed = shortened(typed, 64).to_lowercase();
    let allowed = (typed.len() / 3).clamp(1, 3);
    let slips = |candidate: &str| {
        let candidate = candidate.to_lowercase();
        let is_stem = typed.len() >= 3 && candidate.starts_with(&typed);
        let slips = strsim::osa_distance(&typed, &candidate);
        // One letter is no nearer to another than to any.
        (is_stem || slips <= allowed && slips < typed.len().max(candidate.len())).then_some(slips)
    };
    let near = candidates.into_iter().filter_map(|candidate| Some((slips(candidate)?, candidate)));
    near.min_by_key(|&(slips, _)| slips).map(|(_, candidate)| format!("did you mean `{candidate}`?"))
}

/// Text from a file, made short and harmless to a terminal.
pub(super) fn shortened(text: &str, most: usize) -> String {
    let mut short = String::new();
    for (count, character) in text.chars().enumerate() {
        match character {
            _ if count == most => return short + "...",
            _ if character.is_control() => short.extend(character.escape_default()),
            _ => short.push(character),
        }
    }
    short
}

/// Text from a file, as a message shows it.
pub fn quoted(text: &str) -> String {
    format!("`{}`", shortened(text, 60))
}

/// "a, b and c", or with another conjunction.
pub fn in_words(items: impl IntoIterator<Item = impl Display>, conjunction: &str) -> String {
    let items: Vec<_> = items.into_iter().map(|item| item.to_string()).collect();
    match items.as_slice() {
        [rest @ .., last] if !rest.is_empty() => format!("{} {conjunction} {last}", rest.join(", ")),
        _ => items.concat(),
    }
}
