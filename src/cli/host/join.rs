//! `coretree host join`

use std::net::Ipv4Addr;
use std::time::{Duration, Instant, SystemTime};

use super::cores::initiate;
use super::{Common, in_words, refusal, span};
use crate::cbt::v1::Part;
use crate::cli::output::{Reader, print_line, remark};
use crate::cli::show::table;
use crate::cli::{Outcome, Verdict};
use crate::lab::traffic::{Arrival, Stamp, StreamReport, Tally, milliseconds_between};
use crate::os::interrupt::Interrupt;
use crate::os::multicast::{self, Datagram, Filter};
use crate::os::process::raise_file_limit;

/// How long it listens on for copies once it has its count.
const LINGER: Duration = Duration::from_millis(200);

#[derive(clap::Args)]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    common: Common,
    /// Stop after this many datagrams in all, copies aside. Exit 1 if fewer come
    #[arg(short, long)]
    count: Option<u64>,
    /// Stop after this long [default: at Ctrl-C]
    #[arg(short, long, visible_alias = "timeout", value_parser = span, value_name = "TIME")]
    duration: Option<Duration>,
    /// Hear only these senders
    #[arg(long, visible_alias = "source", value_name = "ADDRESS", value_delimiter = ',')]
    include: Vec<Ipv4Addr>,
    /// Hear all but these senders
    #[arg(long, value_name = "ADDRESS", value_delimiter = ',', conflicts_with = "include")]
    exclude: Vec<Ipv4Addr>,
    /// Print the summary, but no line for each datagram
    #[arg(short, long)]
    quiet: bool,
}

pub(super) fn run(args: &Args) -> Outcome {
    let (groups, interrupt) = (args.common.groups(), Interrupt::catch()?);
    let filter =
        if args.include.is_empty() { Filter::Exclude(&args.exclude) } else { Filter::Include(&args.include) };
    raise_file_limit()?;
    let (mut memberships, mut receiver) = multicast::listen(args.common.interface()?, args.common.port)?;
    initiate(&args.common, Part::Member, |group| {
        memberships.join(group, filter).map_err(|error| refusal("join", group, &error))
    })?;
    remark(format_args!("joined {} on port {}", in_words(&groups), args.common.port));

    let mut end = args.duration.map(|duration| Instant::now() + duration);
    let (mut tally, mut received, mut reader) = (Tally::default(), 0, Ok(Reader::Present));
    let has_enough = |received| args.count.is_some_and(|count| received >= count);
    while !interrupt.has_come() && matches!(reader, Ok(Reader::Present)) {
        if has_enough(received) {
            end = end.into_iter().chain([Instant::now() + LINGER]).min();
        }
        let left = end.map_or(Duration::MAX, |end| end.saturating_duration_since(Instant::now()));
        if left.is_zero() {
            break;
        }
        // A signal ends the wait, unless it comes just before.
        receiver.receive(Some(left.min(Duration::from_secs(1))), |datagram| {
            let (stamp, now) = (Stamp::of_payload(datagram.payload), SystemTime::now());
            if has_enough(received) && !tally.has_heard(datagram.group, datagram.source, stamp) {
                return;
            }
            let arrival = tally.record(datagram.group, datagram.source, stamp, now);
            received += u64::from(arrival != Arrival::Duplicate);
            if !args.quiet && !args.common.json {
                reader = print_line(line(&datagram, stamp, arrival, now));
            }
        })?;
    }
    reader?;
    print_line(if args.common.json { as_json(&tally.reports()) } else { as_table(&tally.reports()) })?;
    Ok(if args.count.is_none() || has_enough(received) { Verdict::Passed } else { Verdict::Failed })
}

fn line(datagram: &Datagram<'_>, stamp: Option<Stamp>, arrival: Arrival, now: SystemTime) -> String {
    let Datagram { source, group, ttl, payload } = datagram;
    let head = format!("{} bytes from {source} to {group}: ttl={ttl}", payload.len());
    let Some(Stamp { number, sent, .. }) = stamp else { return head };
    let remark = match arrival {
        Arrival::InOrder => String::new(),
        Arrival::AfterGap(missing) => format!(" ({missing} missing before it)"),
        Arrival::Late => " (late)".into(),
        Arrival::Duplicate => " (duplicate)".into(),
    };
    format!("{head} number={number} delay={:.2} ms{remark}", milliseconds_between(sent, now))
}

fn as_json(streams: &[StreamReport]) -> String {
    let total = |field: fn(&StreamReport) -> u64| streams.iter().map(field).fold(0, u64::saturating_add);
    let summary = serde_json::json!({
        "received": total(|stream| stream.received),
        "lost": total(|stream| stream.lost),
        "duplicates": total(|stream| stream.duplicates),
        "streams": streams,
    });
    format!("{summary:#}")
}

fn as_table(streams: &[StreamReport]) -> String {
    let row = |stream: &StreamReport| {
        let delay = stream
            .delay_ms
            .as_ref()
            .map(|delay| format!("{:.2}/{:.2}/{:.2} ms", delay.min, delay.mean, delay.max));
        [
            stream.group.to_string(),
            stream.source.to_string(),
            stream.received.to_string(),
            stream.lost.to_string(),
            stream.duplicates.to_string(),
            stream.reordered.to_string(),
            delay.unwrap_or_else(|| "-".into()),
            format!("{:.0} ms", stream.longest_gap_ms),
        ]
    };
    let header = [
        "GROUP",
        "SOURCE",
        "RECEIVED",
        "LOST",
        "DUPLICATES",
        "REORDERED",
        "DELAY MIN/MEAN/MAX",
        "LONGEST GAP",
    ];
    table(header, streams.iter().map(row), "nothing was heard")
}
