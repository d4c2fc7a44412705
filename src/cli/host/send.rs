//! `coretree host send`

use std::time::{Duration, Instant, SystemTime};

use super::cores::initiate;
use super::{Common, in_words, refusal, span};
use crate::cbt::v1::Part;
use crate::cli::output::{print_line, remark};
use crate::cli::{Outcome, Verdict};
use crate::lab::traffic::Stamp;
use crate::os::interrupt::Interrupt;
use crate::os::multicast::{MAX_PAYLOAD, Sender};

#[derive(clap::Args)]
pub(in crate::cli) struct Args {
    #[command(flatten)]
    common: Common,
    /// Stop after this many datagrams to each group [default: 10, unless --duration is given]
    #[arg(short, long)]
    count: Option<u64>,
    /// Stop after this long
    #[arg(short, long, value_parser = span, value_name = "TIME")]
    duration: Option<Duration>,
    /// The time between two datagrams to one group
    #[arg(short, long, value_parser = span, value_name = "TIME", default_value = "100ms")]
    interval: Duration,
    /// The bytes of UDP payload
    #[arg(short, long, value_name = "BYTES", default_value_t = 64)]
    #[arg(value_parser = clap::value_parser!(u16).range(Stamp::LEN as i64..=MAX_PAYLOAD as i64))]
    size: u16,
    /// Each router takes one off, and forwards nothing that arrives with 1
    #[arg(short, long, default_value_t = 64)]
    ttl: u8,
    /// The type-of-service byte: DSCP times four, plus ECN
    #[arg(long, default_value_t = 0)]
    tos: u8,
    /// Set DF, so that no router may fragment
    #[arg(long)]
    dont_fragment: bool,
}

pub(super) fn run(args: &Args) -> Outcome {
    let (groups, port) = (args.common.groups(), args.common.port);
    let sender = Sender::open(args.common.interface()?)?;
    sender.set_ttl(args.ttl)?;
    sender.set_tos(args.tos)?;
    if args.dont_fragment { sender.forbid_fragments() } else { sender.allow_fragments() }?;
    initiate(&args.common, Part::Sender, |_| Ok(()))?;
    let count = args.count.unwrap_or(if args.duration.is_some() { u64::MAX } else { 10 });
    let (interrupt, run, started) = (Interrupt::catch()?, fastrand::u32(..), Instant::now());
    let end = args.duration.map(|duration| started + duration);
    if !args.common.json {
        remark(format_args!(
            "sending {} bytes to {} on port {port}, with TTL {}",
            args.size,
            in_words(&groups),
            args.ttl
        ));
    }

    // The groups take turns evenly, so that many of them make no burst.
    let (step, mut due) = (args.interval / groups.len() as u32, started);
    let (mut sent, mut failed) = (0u64, 0u64);
    for (number, &group) in (0..count).flat_map(|number| groups.iter().map(move |group| (number, group))) {
        interrupt.wait(Some(end.map_or(due, |end| end.min(due))));
        if interrupt.has_come() || end.is_some_and(|end| Instant::now() >= end) {
            break;
        }
        due += step;
        match sender.send(
            group,
            port,
            &Stamp { run, number, sent: SystemTime::now() }.payload(args.size.into()),
        ) {
            Ok(()) => sent += 1,
            Err(error) if sent == 0 => return Err(refusal("send to", group, &error)),
            // A link that goes down under a stream is part of the experiment.
            Err(_) => failed += 1,
        }
    }
    let seconds = started.elapsed().as_secs_f64();
    print_line(match (args.common.json, failed) {
        (true, _) => serde_json::json!({ "sent": sent, "failed": failed, "seconds": seconds }).to_string(),
        (false, 0) => format!("sent {sent} in {seconds:.2} s"),
        (false, _) => format!("sent {sent} in {seconds:.2} s, and {failed} more could not leave"),
    })?;
    Ok(Verdict::Passed)
}
