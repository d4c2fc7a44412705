//! `coretree decode`: a capture in words.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, ErrorKind, IsTerminal, Write};
use std::os::fd::AsFd;
use std::path::PathBuf;

use anstream::{AutoStream, ColorChoice};

use super::{Outcome, Refusal, Verdict, output};
use crate::decode::capture::{Capture, CaptureError};
use crate::decode::{Clock, Decoder, Line, Record, Tree};

#[derive(clap::Args)]
pub(super) struct Args {
    /// A pcap or pcapng file, or - for standard input
    #[arg(default_value = "-")]
    file: PathBuf,
    /// Print every field of each packet
    #[arg(short, long, visible_alias = "full")]
    verbose: bool,
    /// Print one JSON object for each packet, with every field
    #[arg(long)]
    json: bool,
    /// Give the date and time in UTC, rather than seconds since the first packet
    #[arg(long)]
    utc: bool,
}

pub(super) fn run(args: Args) -> Outcome {
    let (name, file) = open(&args)?;
    let is_live = !file.metadata().is_ok_and(|metadata| metadata.is_file());
    let mut input = BufReader::new(file);
    let mut capture = Capture::open(&mut input).map_err(|error| format!("{name} {error}"))?;
    let is_styled = AutoStream::choice(&io::stdout()) != ColorChoice::Never;
    let (mut out, mut decoder) = (BufWriter::new(io::stdout().lock()), Decoder::default());
    let ending = loop {
        let frame = match capture.next_packet() {
            Ok(Some(frame)) => frame,
            ending => break ending,
        };
        let mut text = render(&args, &decoder.decode(frame))?;
        if !is_styled && !args.json {
            text = anstream::adapter::strip_str(&text).to_string();
        }
        let written =
            out.write_all(text.as_bytes()).and_then(|()| if is_live { out.flush() } else { Ok(()) });
        if let Err(error) = written {
            return unwritable(error);
        }
    };
    if let Err(error) = out.flush() {
        return unwritable(error);
    }
    let held = match decoder.count() {
        0 => "before its first packet".into(),
        count => format!("after packet {count}"),
    };
    match ending {
        // Any capture that was stopped abruptly ends so, and all that it holds has been printed.
        Err(CaptureError::CutOff) => output::remark(format_args!("warning: {name} is cut off {held}")),
        Err(error) => return Err(format!("{name} {error} ({held})").into()),
        Ok(_) if decoder.count() == 0 => output::note(&format!("{name} holds no packets")),
        Ok(_) => {}
    }
    Ok(Verdict::Passed)
}

/// The input, and what to call it.
fn open(args: &Args) -> Result<(String, File), Refusal> {
    if args.file.as_os_str() != "-" {
        let name = args.file.display().to_string();
        let file = File::open(&args.file).map_err(|error| format!("cannot read {name}: {error}"))?;
        return Ok((name, file));
    }
    if io::stdin().is_terminal() {
        return Err("name a capture file, or pipe one in: `tcpdump -U -w - | coretree decode`".into());
    }
    Ok(("standard input".into(), io::stdin().as_fd().try_clone_to_owned()?.into()))
}

fn render(args: &Args, record: &Record) -> Result<String, Refusal> {
    let line = Line(record, if args.utc { Clock::Utc } else { Clock::SinceFirstPacket });
    Ok(match (args.json, args.verbose) {
        (true, _) => serde_json::to_string(record)? + "\n",
        (false, true) => format!("{line}\n{}\n", Tree(&record.packet)),
        (false, false) => format!("{line}\n"),
    })
}

fn unwritable(error: io::Error) -> Outcome {
    match error.kind() {
        ErrorKind::BrokenPipe => Ok(Verdict::Passed),
        _ => Err(format!("cannot print the packets: {error}").into()),
    }
}
