//! The results as text, JSON and JUnit XML, and a failed case's packets as a capture.

use std::fmt::{self, Write as _};
use std::io;
use std::path::PathBuf;
use std::time::Duration;

use anstyle::{AnsiColor, Style};
use serde::Serialize;

use super::{Case, Outcome};
use crate::base::Time;
use crate::wire::pcap;

const VERSION: u32 = 1;

#[derive(Debug, Serialize)]
pub struct Report {
    version: u32,
    timers: String,
    pub passed: usize,
    pub failed: usize,
    /// Why no case could run.
    pub error: Option<String>,
    cases: Vec<Row>,
}

/// What a case is, whether or not it has run.
#[derive(Debug, Serialize)]
pub struct Heading {
    name: &'static str,
    family: &'static str,
    section: &'static str,
    requirement: &'static str,
    beyond_rfc: bool,
}

#[derive(Debug, Serialize)]
pub struct Row {
    #[serde(flatten)]
    heading: Heading,
    passed: bool,
    seconds: f64,
    expected: Option<String>,
    seen: Option<String>,
    pcap: Option<String>,
    note: Option<&'static str>,
}

impl Heading {
    pub fn of(case: &Case) -> Self {
        let Case { name, section, requirement, .. } = *case;
        Self { name, family: case.family(), section, requirement, beyond_rfc: case.is_beyond_rfc() }
    }
}

impl fmt::Display for Heading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let beyond = if self.beyond_rfc { "beyond " } else { "" };
        write!(f, "{:38}{beyond}{}", self.name, self.section)?;
        if f.alternate() { write!(f, "\n    {}.", self.requirement) } else { Ok(()) }
    }
}

impl Row {
    pub fn of(outcome: Outcome, pcap: Option<PathBuf>) -> Self {
        let (expected, seen) = outcome.failure.map(|failure| (failure.expected, failure.seen)).unzip();
        Self {
            heading: Heading::of(&outcome.case),
            passed: expected.is_none(),
            seconds: outcome.took.as_millis() as f64 / 1000.0,
            expected,
            seen,
            pcap: pcap.map(|path| path.display().to_string()),
            note: outcome.note,
        }
    }

    /// The verdict's line alone.
    pub fn headline(&self) -> String {
        let (word, colour) = if self.passed { ("pass", AnsiColor::Green) } else { ("FAIL", AnsiColor::Red) };
        let style = Style::new().fg_color(Some(colour.into()));
        format!("{style}{word}{style:#}  {}", self.heading)
    }

    pub fn details(&self) -> impl Iterator<Item = String> {
        let required = (!self.passed).then_some(self.heading.requirement);
        [
            ("required", required),
            ("expected", self.expected.as_deref()),
            ("seen", self.seen.as_deref()),
            ("capture", self.pcap.as_deref()),
            ("note", self.note),
        ]
        .into_iter()
        .filter_map(|(label, text)| Some(format!("{label:10}{}", text?)))
    }
}

impl Report {
    pub fn new(timers: &str) -> Self {
        Self { version: VERSION, timers: timers.into(), passed: 0, failed: 0, error: None, cases: Vec::new() }
    }

    pub fn add(&mut self, row: Row) {
        *(if row.passed { &mut self.passed } else { &mut self.failed }) += 1;
        self.cases.push(row);
    }

    pub fn summary(&self) -> String {
        let counts = format!("{} passed, {} failed", self.passed, self.failed);
        match self.cases.iter().filter(|row| !row.passed && row.heading.beyond_rfc).count() {
            0 => counts,
            all if all == self.failed => format!("{counts}, all of them beyond the RFC"),
            some => format!("{counts}, {some} of them beyond the RFC"),
        }
    }

    pub fn junit(&self) -> String {
        let seconds: f64 = self.cases.iter().map(|row| row.seconds).sum();
        let totals = format!(
            r#"name="coretree conform" tests="{}" failures="{}" errors="0" time="{seconds:.3}""#,
            self.cases.len(),
            self.failed
        );
        let mut xml = format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {totals}>\n  <testsuite {totals}>\n"
        );
        for row in &self.cases {
            let Heading { name, family, section, beyond_rfc, .. } = row.heading;
            let _ = writeln!(
                xml,
                r#"    <testcase classname="conform.{family}" name="{name}" time="{}">"#,
                row.seconds
            );
            let _ = writeln!(
                xml,
                r#"      <properties><property name="section" value="{section}"/><property name="beyond_rfc" value="{beyond_rfc}"/></properties>"#
            );
            if let Some(expected) = &row.expected {
                let details = escape(&row.details().collect::<Vec<_>>().join("\n"));
                let _ = writeln!(
                    xml,
                    r#"      <failure message="expected {}">{details}</failure>"#,
                    escape(expected)
                );
            }
            xml += "    </testcase>\n";
        }
        xml + "  </testsuite>\n</testsuites>\n"
    }
}

fn escape(text: &str) -> String {
    let text = text.replace(|character: char| character.is_control() && character != '\n', "?");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

impl Outcome {
    /// Both links' frames as a pcap file, if there were any. `epoch` is the run's start, since 1970.
    pub fn capture(&self, epoch: Duration) -> io::Result<Option<Vec<u8>>> {
        let mut bytes = Vec::new();
        let mut writer = pcap::Writer::new(&mut bytes)?;
        for packet in &self.packets {
            writer.write(epoch + (packet.mark.at - Time::ZERO), &packet.frame)?;
        }
        Ok((!self.packets.is_empty()).then_some(bytes))
    }
}
