//! Tells a scenario as it happens.

use std::collections::HashSet;
use std::fmt::Arguments;
use std::io::{self, Write};

use anstyle::{AnsiColor, Style};

use super::RouterEvent;
use super::words::{self, Words, counted};
use crate::base::Time;
use crate::plan::{Plan, RouterId, Step};

const NARRATION: Style = Style::new().bold();
const DEED: Style = AnsiColor::Cyan.on_default();
const ROUTINE: Style = Style::new().dimmed();
const TROUBLE: Style = AnsiColor::Yellow.on_default();
const GOOD: Style = AnsiColor::Green.on_default().bold();
const BAD: Style = AnsiColor::Red.on_default().bold();

/// The width of the column of times, and the gap after it.
const MARGIN: usize = 10;
/// Where narration wraps.
const WIDTH: usize = 100;
/// How many events one step tells of those about a group, and of the others.
const MOST_EVENTS: [usize; 2] = [24, 8];
/// Until then, routers only announce that they are there.
const START_UP: Time = Time::from_micros(100_000);

/// Where a scenario is told. A reader who goes away ends the telling, not the scenario.
pub struct Story {
    out: Option<Box<dyn Write>>,
    is_stepping: bool,
    most_events: [usize; 2],
    /// The events of this step so far, of each of the two sorts.
    events: [HashSet<(RouterId, String)>; 2],
    untold: usize,
    is_after_blank: bool,
}

impl Story {
    /// In colour, if that is a terminal.
    pub fn to_stdout() -> Self {
        Self { out: Some(Box::new(anstream::stdout())), ..Self::silent() }
    }

    /// Without colour.
    #[cfg(test)]
    pub fn to(out: impl Write + 'static) -> Self {
        let out: Box<dyn Write> = Box::new(out);
        Self { out: Some(Box::new(anstream::StripStream::new(out))), ..Self::silent() }
    }

    pub fn silent() -> Self {
        Self {
            out: None,
            is_stepping: false,
            most_events: MOST_EVENTS,
            events: Default::default(),
            untold: 0,
            is_after_blank: false,
        }
    }

    /// Waits for Enter before each step that does something.
    pub fn stepping(self) -> Self {
        Self { is_stepping: true, ..self }
    }

    /// Tells every event, however many there are.
    pub fn in_full(self) -> Self {
        Self { most_events: [usize::MAX; 2], ..self }
    }

    pub(super) fn is_told(&self) -> bool {
        self.out.is_some()
    }

    pub(super) fn begin(&mut self, plan: &Plan) {
        let sizes = [(plan.routers.len(), "router"), (plan.hosts.len(), "host"), (plan.links.len(), "link")];
        let sizes = sizes.map(|(count, noun)| counted(count, noun)).join(", ");
        let colon = if plan.description.is_empty() { "" } else { ": " };
        self.line(format_args!("{NARRATION}{}{NARRATION:#}{colon}{}\n{sizes}", plan.name, plan.description));
        self.blank();
    }

    pub(super) fn next_step(&mut self, step: &Step) {
        self.own_up();
        self.events.iter_mut().for_each(HashSet::clear);
        if self.is_stepping && !matches!(step, Step::Say(_)) {
            let _ = write!(anstream::stderr(), "{ROUTINE}[Enter for the next step]{ROUTINE:#} ");
            // With nobody left to ask, the rest runs through.
            self.is_stepping = io::stdin().read_line(&mut String::new()).is_ok_and(|length| length > 0);
        }
    }

    pub(super) fn say(&mut self, text: &str) {
        self.blank();
        let mut lines: Vec<String> = Vec::new();
        for word in text.split(' ') {
            match lines.last_mut() {
                Some(line) if line.chars().count() + word.chars().count() < WIDTH => line.extend([" ", word]),
                _ => lines.push(word.into()),
            }
        }
        lines.iter().for_each(|line| self.line(format_args!("{NARRATION}{line}{NARRATION:#}")));
    }

    pub(super) fn deed(&mut self, at: Time, deed: &str) {
        self.timed(at, format_args!("{DEED}{deed}{DEED:#}"));
    }

    pub(super) fn finding(&mut self, at: Time, finding: &str) {
        self.own_up();
        let gap = if MARGIN + finding.len() < WIDTH { "; ".into() } else { format!(";\n{:MARGIN$}   ", "") };
        self.timed(at, format_args!("{GOOD}ok{GOOD:#} {}", finding.replace("; ", &gap)));
    }

    /// Tells an event, unless this step has told it already or has told enough.
    pub(super) fn event(&mut self, event: &RouterEvent, words: Words<'_>) {
        if !self.is_told() {
            return;
        }
        let is_trouble = event.level <= log::Level::Warn;
        let is_aside = event.group.is_none() && !is_trouble;
        let sort = usize::from(is_aside);
        let is_in_full = self.most_events != MOST_EVENTS;
        if is_aside && event.at < START_UP && !is_in_full {
            return;
        }
        if self.events[sort].len() >= self.most_events[sort] {
            self.untold += 1;
        } else if self.events[sort].insert((event.router, event.sentence.clone())) || is_in_full {
            let style = if is_trouble { TROUBLE } else { ROUTINE };
            let (name, sentence) = (&words.plan[event.router].name, words.with_names(&event.sentence));
            self.timed(event.at, format_args!("  {name} {style}{sentence}{style:#}"));
        }
    }

    /// Lines set off from the rest, such as a drawing.
    pub(super) fn block(&mut self, text: &str) {
        self.own_up();
        self.blank();
        text.lines().for_each(|line| self.line(format_args!("{:MARGIN$}{line}", "")));
        self.blank();
    }

    pub(super) fn passed(&mut self, plan: &Plan, at: Time) {
        self.own_up();
        self.blank();
        let steps = match plan.scenario.len() {
            0 => "the network is up, and it has no scenario".into(),
            steps => format!("{} in {}", counted(steps, "step"), words::span(at - Time::ZERO)),
        };
        self.line(format_args!("{GOOD}PASSED{GOOD:#} {}: {steps}", plan.name));
    }

    pub(super) fn failed(&mut self, plan: &Plan, at: Time, account: &str) {
        self.own_up();
        self.blank();
        self.line(format_args!(
            "{BAD}FAILED{BAD:#} {} after {}, at {account}",
            plan.name,
            words::span(at - Time::ZERO)
        ));
    }

    /// Says how many events were left out.
    fn own_up(&mut self) {
        let untold = std::mem::take(&mut self.untold);
        if untold > 0 {
            self.line(format_args!(
                "{:MARGIN$}  {ROUTINE}({}){ROUTINE:#}",
                "",
                counted(untold, "more event")
            ));
        }
    }

    fn timed(&mut self, at: Time, text: Arguments<'_>) {
        let (seconds, width) = ((at - Time::ZERO).as_secs_f64(), MARGIN - 3);
        self.line(format_args!("{ROUTINE}{seconds:width$.2}s{ROUTINE:#}  {text}"));
    }

    fn blank(&mut self) {
        if !self.is_after_blank {
            self.line(format_args!(""));
            self.is_after_blank = true;
        }
    }

    fn line(&mut self, text: Arguments<'_>) {
        self.is_after_blank = false;
        if self.out.as_mut().is_some_and(|out| writeln!(out, "{text}").is_err()) {
            self.out = None;
        }
    }
}
