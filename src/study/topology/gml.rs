//! GML: nested lists of keys and values (Himsolt, "GML: A portable Graph File Format").

use super::import::{Drawing, Fault, Place};
use crate::config::yaml::{did_you_mean, quoted};

const MAX_DEPTH: usize = 64;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Token<'a> {
    Open,
    Close,
    Word(&'a str),
    Text(&'a str),
}

struct Tokens<'a> {
    rest: &'a str,
    line: usize,
}

impl<'a> Tokens<'a> {
    fn advance(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        self.line += taken.matches('\n').count();
        self.rest = rest;
        taken
    }

    fn advance_to(&mut self, ends: impl Fn(char) -> bool) -> &'a str {
        self.advance(self.rest.find(ends).unwrap_or(self.rest.len()))
    }

    fn next(&mut self) -> Result<Option<Token<'a>>, Fault> {
        self.advance_to(|next| !next.is_whitespace());
        while self.rest.starts_with('#') {
            self.advance_to(|next| next == '\n');
            self.advance_to(|next| !next.is_whitespace());
        }
        let Some(first) = self.rest.chars().next() else { return Ok(None) };
        Ok(Some(match first {
            '[' | ']' => match self.advance(1) {
                "[" => Token::Open,
                _ => Token::Close,
            },
            '"' => {
                let length =
                    self.rest[1..].find('"').ok_or_else(|| self.fault("this quotation never ends"))?;
                Token::Text(&self.advance(length + 2)[1..=length])
            }
            _ => Token::Word(self.advance_to(|next| next.is_whitespace() || "[]\"".contains(next))),
        }))
    }

    fn fault(&self, cause: impl Into<String>) -> Fault {
        Fault::at(self.line, cause)
    }
}

/// Reads the file's first graph. Keys may be in any letter case, and those that we have no use for are skipped.
pub fn parse(text: &str) -> Result<Drawing, Fault> {
    let mut tokens = Tokens { rest: text, line: 1 };
    let mut drawing = Drawing::default();
    // The lists that are open, each with its key and line, and the values of the node or edge being read.
    let mut open: Vec<(String, usize)> = Vec::new();
    let mut values: Vec<(String, String)> = Vec::new();
    while let Some(token) = tokens.next()? {
        let in_graph = open.first().is_some_and(|(key, _)| key == "graph");
        let key = match token {
            Token::Word(key) if key.starts_with(|first: char| first.is_alphabetic() || first == '_') => key,
            Token::Close => {
                let (key, line) = open.pop().ok_or_else(|| tokens.fault("this `]` closes nothing"))?;
                match (in_graph, open.len()) {
                    (true, 0) => return Ok(drawing),
                    (true, 1) => finish(&mut drawing, &key, line, &std::mem::take(&mut values))?,
                    _ => {}
                }
                continue;
            }
            Token::Open => return Err(tokens.fault("this `[` has no key before it")),
            Token::Word(value) | Token::Text(value) => {
                let value = quoted(value);
                return Err(tokens
                    .fault(format!("{value} stands where a key should; put a value with spaces in quotes")));
            }
        };
        match tokens.next()? {
            Some(Token::Open) if open.len() == MAX_DEPTH => {
                return Err(tokens.fault(format!("lists are nested more than {MAX_DEPTH} deep")));
            }
            Some(Token::Open) => open.push((key.to_lowercase(), tokens.line)),
            Some(Token::Word(value) | Token::Text(value)) if in_graph => match open.len() {
                1 => drawing.describe(key, &unescape(value)),
                2 if values.len() < 1000 => values.push((key.to_lowercase(), unescape(value))),
                _ => {}
            },
            Some(Token::Word(_) | Token::Text(_)) => {}
            Some(Token::Close) | None => return Err(tokens.fault(format!("{} has no value", quoted(key)))),
        }
    }
    Err(match open.pop() {
        Some((key, line)) => {
            Fault::at(line, format!("this {} has no closing `]`; is the file cut short?", quoted(&key)))
        }
        None => Fault::new("there is no `graph [ … ]` in it"),
    })
}

fn finish(drawing: &mut Drawing, kind: &str, line: usize, values: &[(String, String)]) -> Result<(), Fault> {
    let required = |wanted: &str| match values.iter().filter(|(key, _)| key == wanted).collect::<Vec<_>>()[..]
    {
        [(_, value)] => Ok(value.clone()),
        [] => {
            let slip = values.iter().find(|(key, _)| did_you_mean(key, [wanted]).is_some());
            let cure = slip.map_or("add one".into(), |(key, _)| format!("is {} meant for it?", quoted(key)));
            Err(Fault::at(line, format!("this {kind} has no `{wanted}`; {cure}")))
        }
        _ => Err(Fault::at(line, format!("this {kind} has `{wanted}` twice; keep one, or split it in two"))),
    };
    match kind {
        "node" => {
            let mut place = Place::new(required("id")?, line);
            values.iter().for_each(|(key, value)| place.describe(key, value));
            drawing.places.push(place);
        }
        "edge" => drawing.edges.push(([required("source")?, required("target")?], line)),
        _ => {}
    }
    Ok(())
}

/// GML writes what ASCII lacks as HTML does.
fn unescape(text: &str) -> String {
    let mut pieces = text.split('&');
    let mut plain = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        match piece.split_once(';').and_then(|(name, rest)| Some((entity(name)?, rest))) {
            Some((character, rest)) => plain.extend([character].into_iter().chain(rest.chars())),
            None => plain.extend(["&", piece]),
        }
    }
    plain
}

fn entity(name: &str) -> Option<char> {
    const ACCENTS: [&str; 8] = ["acute", "grave", "circ", "uml", "tilde", "ring", "cedil", "slash"];
    match name {
        "amp" => Some('&'),
        "quot" => Some('"'),
        "apos" => Some('\''),
        "lt" => Some('<'),
        "gt" => Some('>'),
        // Routers' names lose their accents anyway.
        _ if name.get(1..).is_some_and(|accent| ACCENTS.contains(&accent)) => name.chars().next(),
        _ => {
            let digits = name.strip_prefix('#')?;
            let hexadecimal = digits.strip_prefix(['x', 'X']).map(|digits| u32::from_str_radix(digits, 16));
            char::from_u32(hexadecimal.unwrap_or_else(|| digits.parse()).ok()?)
        }
    }
}
