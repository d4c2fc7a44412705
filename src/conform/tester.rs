//! Sends frames, lets time pass, and judges what came back.

use std::time::Duration;

use super::cast::Cast;
use super::packet::{Body, Direction, Mark, Packet};
use super::plan::{Range, Side};
use super::want::Want;
use super::{Case, Failure, Settings, Wires};
use crate::base::{Group, Time};
use crate::config::Timers;

/// The most bytes of frames that one case keeps. A router that sends more fails it.
const MAX_RECORD: usize = 16 << 20;
/// What a frame costs to keep, besides its bytes.
const PACKET_COST: usize = 256;
/// How many frames that are already waiting are still read once a deadline has passed.
const MAX_OVERDUE: usize = 256;
/// How many of the router's packets a failure quotes.
const MAX_QUOTED: usize = 5;

pub type Check<T = ()> = Result<T, Failure>;

pub struct Tester<'a> {
    wires: &'a mut dyn Wires,
    pub timers: Timers,
    pub grace: Duration,
    pub cast: Cast,
    pub note: Option<&'static str>,
    packets: Vec<Packet>,
    recorded: usize,
    next_group: u16,
    serial: u16,
    /// The last thing that the case established was a silence.
    ended_in_silence: bool,
    send_error: Option<String>,
}

impl<'a> Tester<'a> {
    pub fn new(wires: &'a mut dyn Wires, settings: Settings) -> Self {
        Self {
            wires,
            timers: settings.timers,
            grace: settings.grace,
            cast: Cast::default(),
            note: None,
            packets: Vec::new(),
            recorded: 0,
            next_group: settings.first_group,
            serial: 0,
            ended_in_silence: false,
            send_error: None,
        }
    }

    /// A dead router is silent too, so life is proved before every case, and after one that ends in silence.
    pub fn play(&mut self, case: Case) -> Check {
        let result = self.prepare(case.seats).and_then(|()| (case.story)(self));
        let result = match result {
            _ if self.recorded >= MAX_RECORD => {
                let seen = format!("a flood of more than {} frames", self.packets.len());
                Err(Failure { expected: "the few packets that the case calls for".into(), seen })
            }
            Ok(()) if self.ended_in_silence => self.prove_alive(),
            result => result,
        };
        self.withdraw();
        result
    }

    pub fn take_packets(&mut self) -> Vec<Packet> {
        (self.recorded, self.send_error) = (0, None);
        std::mem::take(&mut self.packets)
    }

    pub fn now(&self) -> Time {
        self.wires.now()
    }

    pub fn mark(&self) -> Mark {
        Mark { next: self.packets.len(), at: self.now() }
    }

    /// A group that this run has not used.
    pub fn fresh(&mut self, range: Range) -> Group {
        self.next_group = self.next_group.wrapping_add(1);
        let [high, low] = self.next_group.to_be_bytes();
        Group::new([239, range as u8, high, low].into()).expect("all of 239.0.0.0/8 is routable")
    }

    pub fn next_serial(&mut self) -> u16 {
        self.serial = self.serial.wrapping_add(1);
        self.serial
    }

    /// How long to wait for an answer that the RFC gives no time for. After this, its sender would try again.
    pub fn promptly(&self) -> Duration {
        self.timers.rtx_interval
    }

    pub fn send_frame(&mut self, side: Side, frame: Vec<u8>) -> Mark {
        let mark = self.mark();
        if let Err(error) = self.wires.send(side, &frame) {
            self.send_error = Some(format!("the {side} device refuses frames, so it may be down: {error}"));
        }
        self.record(Packet { mark, side, direction: Direction::Sent, body: Body::of(&frame), frame });
        mark
    }

    /// The first such packet after `since`, which may take `within` and the grace.
    pub fn expect(&mut self, since: Mark, within: Duration, want: &Want) -> Check<Packet> {
        self.ended_in_silence = false;
        self.look_for(since, within + self.grace, want).ok_or_else(|| Failure {
            expected: format!("{}, within {}", want.words, seconds(within + self.grace)),
            seen: self.all_since(since),
        })
    }

    /// An answer that the RFC gives no time for.
    pub fn answer(&mut self, since: Mark, want: &Want) -> Check<Packet> {
        self.expect(since, self.promptly(), want)
    }

    /// There is no such packet for `span` after `since`.
    pub fn never(&mut self, since: Mark, span: Duration, want: &Want) -> Check {
        self.ended_in_silence = true;
        self.look_for(since, span, want).map_or(Ok(()), |packet| {
            Err(Failure {
                expected: format!("{} without {}", seconds(span), want.words),
                seen: quote(since, &packet),
            })
        })
    }

    /// No such packet comes in the time that an answer may take.
    pub fn no_answer(&mut self, since: Mark, want: &Want) -> Check {
        self.never(since, self.timers.holdtime + self.grace, want)
    }

    /// A timer of `span`, started no sooner than `since`, set off `packet`. A tenth is left for jitter.
    pub fn not_before(&self, since: Mark, span: Duration, packet: &Packet) -> Check {
        match packet.mark.at - since.at >= span * 9 / 10 {
            true => Ok(()),
            false => {
                Err(Failure { expected: format!("a wait of {}", seconds(span)), seen: quote(since, packet) })
            }
        }
    }

    pub fn require(&self, holds: bool, expected: &str, packet: &Packet) -> Check {
        holds.then_some(()).ok_or_else(|| Failure { expected: expected.into(), seen: packet.to_string() })
    }

    /// Every such packet for `span` after `since`.
    pub fn collect(&mut self, since: Mark, span: Duration, want: &Want) -> Vec<Packet> {
        self.wait_from(since, span);
        self.ended_in_silence = true;
        self.heard_since(since).filter(|packet| want.matches(packet)).cloned().collect()
    }

    pub fn wait_from(&mut self, since: Mark, span: Duration) {
        self.listen(since.at + span, |_| false);
    }

    pub fn wait(&mut self, span: Duration) {
        self.wait_from(self.mark(), span);
    }

    /// Gives the router time to act on a message that has no answer.
    pub fn settle(&mut self) {
        self.wait(self.grace);
    }

    pub fn look_for(&mut self, since: Mark, span: Duration, want: &Want) -> Option<Packet> {
        let earlier = self.heard_since(since).find(|packet| want.matches(packet)).cloned();
        earlier.or_else(|| self.listen(since.at + span, |packet| want.matches(packet)))
    }

    /// What the router has sent since, in words.
    pub fn all_since(&self, since: Mark) -> String {
        let heard: Vec<_> =
            self.heard_since(since).filter(|packet| !matches!(packet.body, Body::Arp(_))).collect();
        let quoted: Vec<_> = heard.iter().take(MAX_QUOTED).map(|packet| quote(since, packet)).collect();
        match (heard.len(), &self.send_error) {
            (0, Some(error)) => format!("nothing; {error}"),
            (0, None) => "nothing".into(),
            (..=MAX_QUOTED, _) => format!("only {}", quoted.join("; ")),
            (count, _) => format!("only {}; and {} more", quoted.join("; "), count - MAX_QUOTED),
        }
    }

    fn heard_since(&self, since: Mark) -> impl Iterator<Item = &Packet> {
        self.packets.iter().skip(since.next).filter(|packet| packet.direction == Direction::Heard)
    }

    /// Plays everyone's part until `deadline`, or until a packet is the one.
    fn listen(&mut self, deadline: Time, is_it: impl Fn(&Packet) -> bool) -> Option<Packet> {
        let mut overdue = 0;
        while overdue < MAX_OVERDUE {
            let next_chore = self.do_chores();
            let Some((side, frame)) = self.wires.receive(deadline.min(next_chore)) else {
                if self.now() >= deadline {
                    break;
                }
                continue;
            };
            overdue += usize::from(self.now() >= deadline);
            let mark = Mark { next: self.packets.len() + 1, at: self.now() };
            let packet = Packet { mark, side, direction: Direction::Heard, body: Body::of(&frame), frame };
            if !is_background(&packet) {
                self.record(packet.clone());
                self.react(&packet);
                if is_it(&packet) {
                    return Some(packet);
                }
            }
        }
        None
    }

    fn record(&mut self, packet: Packet) {
        if self.recorded < MAX_RECORD {
            self.recorded += packet.frame.len() + PACKET_COST;
            self.packets.push(packet);
        }
    }
}

/// What a bridge or a kernel says by itself, and the tester's own frames if the link sends them back.
fn is_background(packet: &Packet) -> bool {
    let is_own = |mac| Side::BOTH.iter().flat_map(|side| side.nodes()).any(|node| node.mac() == mac);
    packet.link_header().is_none_or(|header| is_own(header.source))
        || matches!(packet.body, Body::Other)
        || matches!(packet.body, Body::Igmp(_)) && packet.ip().is_some_and(|ip| ip.source().is_unspecified())
}

fn quote(since: Mark, packet: &Packet) -> String {
    format!("after {}, {packet}", seconds(packet.mark.at - since.at))
}

fn seconds(span: Duration) -> String {
    format!("{:.2} s", span.as_secs_f64())
}
