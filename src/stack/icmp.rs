//! Echo replies, and errors about dropped datagrams (RFC 1812 §4.3).

use std::time::Duration;

use super::input::Framing;
use super::output::INTERNETWORK_CONTROL;
use super::{Envelope, Local, Received, Stack};
use crate::base::{Allowance, Time};
use crate::config::Limits;
use crate::event::drop::Dropped;
use crate::event::{Outbox, stack as reasons};
use crate::wire::icmp::{self, Message, Problem};
use crate::wire::ipv4::{self, Datagram};

/// An error quotes as much as keeps it within 576 bytes (§4.3.2.3).
const MAX_QUOTED: usize = 576 - ipv4::HEADER_LEN - icmp::HEADER_LEN;
/// How many answers may go at once, after a lull.
const BURST: u32 = 100;
/// The bits between the precedence and the unused one, which an error takes from its cause (§4.3.2.5).
const TOS_BITS: u8 = 0x1e;

#[derive(Debug, Default)]
pub(super) struct Allowances {
    errors: Allowance,
    error_spacing: Duration,
    echoes: Allowance,
    echo_spacing: Duration,
}

impl Allowances {
    pub(super) fn configure(&mut self, limits: &Limits) {
        self.error_spacing = Allowance::spacing(limits.icmp_errors);
        self.echo_spacing = Allowance::spacing(limits.echo_replies);
    }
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
                if self.icmp_allowance.echoes.spend(now, self.icmp_allowance.echo_spacing, BURST) {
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
        let may_be_error = datagram.protocol() == ipv4::ICMP && !icmp::is_query(datagram.payload());
        if may_be_error
            || datagram.fragment_offset() != 0
            || !self.is_one_station(source)
            || !self.is_one_station(destination)
            || self.is_mine(source)
        {
            return;
        }
        if !self.icmp_allowance.errors.spend(now, self.icmp_allowance.error_spacing, BURST) {
            return out.push_event(Dropped::new(&reasons::ICMP_RATE_LIMITED).bound_for(source));
        }
        let mut envelope = Envelope::routed(source, ipv4::ICMP);
        if self.is_mine(destination) {
            envelope = envelope.source(destination);
        }
        let quoted = &datagram.bytes()[..datagram.bytes().len().min(MAX_QUOTED)];
        let error = Message::error(problem, quoted);
        let type_of_service = INTERNETWORK_CONTROL | datagram.type_of_service() & TOS_BITS;
        self.originate(now, envelope, type_of_service, out, |buffer| error.write(buffer));
    }
}
