//! Text that is not YAML, or that is too deep to be handed to the parser.

use super::tree::{MAX_DEPTH, Refusal, too_deep};

/// Refuses deeply nested brackets up front, because the parser takes time quadratic in their depth.
pub(super) fn check_brackets(text: &str) -> Result<(), Refusal> {
    let mut depth = 0_usize;
    for (line, number) in text.lines().zip(1..) {
        let (mut quote, mut previous, mut at_value) = (None, ' ', true);
        for character in line.chars() {
            match (quote, character) {
                (Some(open), _) if character == open && previous != '\\' => quote = None,
                (Some(_), _) => {}
                (None, '#') if previous.is_whitespace() => break,
                (None, '"' | '\'') if at_value => quote = Some(character),
                (None, '[' | '{') => depth += 1,
                (None, ']' | '}') => depth = depth.saturating_sub(1),
                (None, _) => {}
            }
            if depth > 4 * MAX_DEPTH {
                return Err((Some(number), too_deep()));
            }
            at_value = "[{,:-".contains(character) || at_value && character.is_whitespace();
            previous = character;
        }
    }
    Ok(())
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
        () if line.starts_with("```") => "delete the lines of backquotes, which came along from a page",
        () if says("cannot start any token") => "put the text in quotes",
        () => "indent it like the lines that it belongs with, and put text with punctuation in quotes",
    };
    let problem = complaint.split(" at line ").next().unwrap_or_default();
    (number, format!("this is not valid YAML ({problem}); {cure}"))
}
