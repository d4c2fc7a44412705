//! Echo replies, and errors about dropped datagrams (RFC 1812 §4.3).

use std::time::Duration;

use super::input::Framing;
use super::output::INTERNETWORK_CONTROL;
use super::{Envelope, Local, Received, Stack};
use crate::base::{Time, is_unicast};
use crate::event::drop::Dropped;
use crate::event::{Outbox, stack as reasons};
use crate::wire::icmp::{self, Message, Problem};
use crate::wire::ipv4::{self, Datagram};

/// An error quotes as much as keeps it within 576 bytes (§4.3.2.3).
const MAX_QUOTED: usize = 576 - ipv4::HEADER_LEN - icmp::HEADER_LEN;
const ERROR_SPACING: Duration = Duration::from_millis(10);
const ECHO_SPACING: Duration = Duration::from_micros(100);
/// How many answers may go at once, after a lull.
const BURST: u32 = 100;

/// When each kind of answer will have its whole burst to spend again.
#[derive(Debug, Default)]
pub(super) struct Allowance {
    errors: Time,
    echoes: Time,
}

/// A token bucket, kept as the time at which it is full.
fn spend(full_at: &mut Time, spacing: Duration, now: Time) -> bool {
    let allowed = *full_at - now < spacing * BURST;
    if allowed {
        *full_at = now.max(*full_at) + spacing;
    }
    allowed
}

impl Stack {
    /// Drops a packet that no part of the router wants, and tells its sender where that is allowed.
    pub fn refuse(&mut self, now: Time, packet: &Local<'_>, out: &mut Outbox) {
        let (reason, problem) = match packet.protocol {
            ipv4::ICMP => return out.push_event(packet.dropped(&reasons::ICMP_IGNORED)),
            ipv4::UDP => (&reasons::UNKNOWN_PORT, Problem::PortUnreachable),
            _ => (&reasons::UNKNOWN_PROTOCOL, Problem::ProtocolUnreachable),
        };
        out.push_event(packet.dropped(reason));
        if packet.framing != Framing::Flooded {
            self.complain(now, problem, packet.datagram, out);
        }
    }

    /// Answers an echo request for one of the router's addresses (§4.3.3.6), and hands up the rest.
    pub(super) fn receive_icmp<'a>(
        &mut self,
        now: Time,
        packet: Local<'a>,
        out: &mut Outbox,
    ) -> Received<'a> {
        match Message::parse(packet.payload).map(Message::echo_reply) {
            Err(fault) => out.push_event(packet.dropped(&reasons::BAD_ICMP).because(fault)),
            Ok(Some(reply)) if self.is_mine(packet.destination) => {
                if spend(&mut self.icmp_allowance.echoes, ECHO_SPACING, now) {
                    let envelope = Envelope::routed(packet.source, ipv4::ICMP).source(packet.destination);
                    let dscp = packet.datagram.type_of_service() & !0b11;
                    self.originate(now, envelope, dscp, out, |buffer| reply.write(buffer));
                } else {
                    out.push_event(Dropped::new(&reasons::ICMP_RATE_LIMITED).bound_for(packet.source));
                }
            }
            Ok(_) => return Received::Local(packet),
        }
        Received::Nothing
    }

    /// Tells the sender of `datagram` why it was dropped, unless §4.3.2.7 forbids that.
    pub(super) fn complain(&mut self, now: Time, problem: Problem, datagram: Datagram<'_>, out: &mut Outbox) {
        let (source, destination) = (datagram.source(), datagram.destination());
        let is_one_station = |address| is_unicast(address) && !self.is_broadcast(address);
        let may_be_error = datagram.protocol() == ipv4::ICMP && !icmp::is_query(datagram.payload());
        if may_be_error
            || datagram.fragment_offset() != 0
            || !is_one_station(source)
            || !is_one_station(destination)
            || self.is_mine(source)
        {
            return;
        }
        if !spend(&mut self.icmp_allowance.errors, ERROR_SPACING, now) {
            return out.push_event(Dropped::new(&reasons::ICMP_RATE_LIMITED).bound_for(source));
        }
        let mut envelope = Envelope::routed(source, ipv4::ICMP);
        if self.is_mine(destination) {
            envelope = envelope.source(destination);
        }
        let quoted = &datagram.bytes()[..datagram.bytes().len().min(MAX_QUOTED)];
        let error = Message::error(problem, quoted);
        self.originate(now, envelope, INTERNETWORK_CONTROL, out, |buffer| error.write(buffer));
    }
}
