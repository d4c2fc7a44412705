//! Text that is not YAML, or that the parser must not be handed.

use std::collections::{HashMap, HashSet};

use super::quoted;
use super::tree::{MAX_DEPTH, Refusal, too_deep};

/// Refuses deeply nested brackets up front, because the parser takes time quadratic in their depth.
pub(super) fn check_brackets(text: &str) -> Result<(), Refusal> {
    let mut depth = 0_usize;
    for (number, rest) in marks(text) {
        match rest.as_bytes() {
            [b'[' | b'{', ..] => depth += 1,
            [b']' | b'}', ..] => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth > 4 * MAX_DEPTH {
            return Err((Some(number), too_deep()));
        }
    }
    Ok(())
}

/// YAML lets an anchor be defined again, but serde_yaml then gives its aliases the value of the next anchor, if
/// there is one.
pub(super) fn check_anchors(text: &str) -> Result<(), Refusal> {
    let (mut anchors, mut doubled, mut used) = (HashSet::new(), HashMap::new(), Vec::new());
    let mut definitions = 0;
    for (number, rest) in marks(text).filter(|(_, rest)| rest.starts_with(['&', '*'])) {
        let ends_name = |character: char| !character.is_ascii_alphanumeric() && !"-_".contains(character);
        let Some(name) = rest[1..].split(ends_name).next().filter(|name| !name.is_empty()) else { continue };
        if rest.starts_with('*') {
            used.extend(doubled.remove(name));
            continue;
        }
        definitions += 1;
        if !anchors.insert(name) {
            doubled.insert(name, (definitions, number, name));
        }
    }
    used.into_iter().find(|&(nth, ..)| nth < definitions).map_or(Ok(()), |(_, number, name)| {
        Err((
            Some(number),
            format!("the anchor {} is defined twice; give this one another name", quoted(name)),
        ))
    })
}

/// Each bracket, anchor and alias outside quotes and comments: the number of its line, and that line from there on.
fn marks(text: &str) -> impl Iterator<Item = (usize, &str)> {
    text.lines().zip(1..).flat_map(|(line, number)| {
        let (mut quote, mut previous, mut at_value) = (None, ' ', true);
        let step = move |(at, character): (usize, char)| {
            let mut is_mark = false;
            match (quote, character) {
                (Some(open), _) if character == open && (open == '\'' || previous != '\\') => quote = None,
                (Some(_), _) => {}
                (None, '#') if previous.is_whitespace() => return None,
                (None, '"' | '\'') if at_value => quote = Some(character),
                (None, '&' | '*') => is_mark = at_value,
                (None, _) => is_mark = "[]{}".contains(character),
            }
            at_value = "[{,:-".contains(character) || at_value && character.is_whitespace();
            previous = character;
            Some(is_mark.then(|| (number, &line[at..])))
        };
        line.char_indices().map_while(step).flatten()
    })
}

/// The cure for a line that is in some other language than YAML, or that a word processor has been at.
fn slip_in(line: &str) -> Option<&'static str> {
    let line = line.trim();
    let starts = |starts: &[&str]| starts.iter().any(|start| line.starts_with(start));
    let first_mark = line.chars().find(|character| ":=：#".contains(*character));
    Some(match () {
        () if starts(&["```"]) => "delete the lines of backquotes, which came along from a page",
        () if starts(&["<<<<<<<", "=======", ">>>>>>>"]) => "resolve the merge conflict",
        () if starts(&["//", "/*", ";"]) => "start a comment with `#`",
        () if starts(&["–", "—", "•", "* "]) || starts(&["-"]) && !starts(&["- ", "---"]) && line != "-" => {
            "start an item of a list with a plain `-` and a space"
        }
        () if matches!(first_mark, Some('=' | '：')) => "write `key: value`, with a plain colon and a space",
        () => return None,
    })
}

/// Puts the parser's complaint into words, with the usual cure.
pub(super) fn explain(error: &serde_yaml::Error, text: &str) -> Refusal {
    let complaint = error.to_string();
    let says = |words| complaint.contains(words);
    let mut number = error.location().map(|location| location.line());
    if says("control characters") {
        let is_odd = |character: char| character.is_control() && character != '\t';
        let number = text.lines().position(|line| line.contains(is_odd)).map(|index| index + 1);
        return (number, "this line holds a control character; delete it".into());
    }
    if says("repetition limit") {
        return (number, "its aliases expand to too much; write the values out".into());
    }
    let line = number.and_then(|number| text.lines().nth(number.checked_sub(1)?)).unwrap_or_default();
    if line.chars().take_while(|&character| character.is_whitespace() || character == '-').any(|c| c == '\t')
    {
        return (number, "this line is indented with a tab, which YAML forbids; use spaces".into());
    }

    // What was left open is noticed only further down, and the complaint ends with where it began.
    let unfinished =
        says("flow sequence") || says("flow mapping") || says("quoted scalar") || says("simple key");
    if let Some((_, began)) = complaint.rsplit_once(" at line ").filter(|_| unfinished) {
        number = began.split(' ').next().and_then(|began| began.parse().ok()).or(number);
    }
    let problem = complaint.split(" at line ").next().unwrap_or_default();
    let refusal = |number, cure| (number, format!("this is not valid YAML ({problem}); {cure}"));
    // A line with no key is taken for text that goes on below, so the parser stumbles one line late.
    let suspects = [number, number.filter(|_| says("mapping values")).map(|number| number.saturating_sub(1))];
    for number in suspects.into_iter().flatten() {
        if let Some(cure) = number.checked_sub(1).and_then(|index| slip_in(text.lines().nth(index)?)) {
            return refusal(Some(number), cure);
        }
    }
    let cure = match () {
        () if says("flow sequence") => "close the `[` with `]`, and put a comma between items",
        () if says("flow mapping") => "close the `{` with `}`, and put a comma between keys",
        () if says("unknown escape") => "use single quotes around text with a backslash",
        () if says("quoted scalar") => "close the quotation",
        () if says("simple key") => "write `key: value`, with a space after the colon",
        () if says("mapping values") => {
            "check the indentation and the colon of the line above, and put text that holds `: ` in quotes"
        }
        () if says("unknown anchor") => "define it with `&name` before this line, or put the text in quotes",
        () if line.trim_end().ends_with(',') => "leave out the comma at the end of the line",
        () if says("cannot start any token") => "put the text in quotes",
        () => "indent it like the lines that it belongs with, and put text with punctuation in quotes",
    };
    refusal(number, cure)
}
