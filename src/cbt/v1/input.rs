//! Checks a control message and hands it to its handler.

use std::net::Ipv4Addr;

use super::Step;
use super::cores::{Cores, Range};
use super::join::CachedJoin;
use super::output::Bundling;
use crate::base::{Group, InterfaceId, NextHop, is_neighbour};
use crate::event::cbt1::{BACKLOG_FULL, MALFORMED, OFF_LINK, OTHER_VERSION, UNEXPECTED};
use crate::event::drop::{Dropped, Reason};
use crate::wire::cbt1::{AckCode, JoinCode, Kind, Message};

/// How a control message arrived.
#[derive(Debug, Clone, Copy)]
pub struct Arrival {
    pub interface: InterfaceId,
    pub source: Ipv4Addr,
    pub destination: Ipv4Addr,
    pub ttl: u8,
}

impl Arrival {
    pub(super) fn sender(self) -> NextHop {
        NextHop { interface: self.interface, address: self.source }
    }

    fn dropped(self, reason: &'static Reason) -> Dropped {
        Dropped::new(reason).on(self.interface).sent_by(self.source)
    }
}

/// A message that is dropped is dropped for one of these.
pub(super) type Handled = Result<(), &'static Reason>;

impl Step<'_> {
    /// Takes the payload of a UDP datagram for port 7777.
    pub fn handle_packet(&mut self, arrival: Arrival, payload: &[u8]) {
        match Message::parse(payload) {
            Ok(message) => self.handle_message(arrival, &message),
            Err(malformed) => self.out.push_event(arrival.dropped(&MALFORMED).because(malformed)),
        }
    }

    fn handle_message(&mut self, arrival: Arrival, message: &Message) {
        if !self.may_come_from(arrival, message.kind) {
            return self.out.push_event(arrival.dropped(&OFF_LINK));
        }
        let backlog = self.cbt.output.backlog();
        match message.kind {
            Kind::EchoRequest => self.hear_echo_request(arrival.sender(), message),
            Kind::EchoReply => self.hear_echo_reply(arrival.sender(), message),
            _ => {}
        }
        let cores = Cores::of(message);
        for &group in &message.groups {
            if let Err(reason) = self.handle_for_group(arrival, message, group, cores.as_ref()) {
                self.out.push_event(arrival.dropped(reason).bound_for(group));
            }
        }
        self.cbt.output.allow_answers_since(backlog);
    }

    fn is_from_link(&self, arrival: Arrival) -> bool {
        let link = self.cbt.config.interfaces[arrival.interface.index()].address;
        is_neighbour(link, arrival.source)
    }

    /// Most messages go from one neighbour to another. A few are routed, and a few are for a whole link.
    fn may_come_from(&self, arrival: Arrival, kind: Kind) -> bool {
        let on_link = self.is_from_link(arrival);
        let to_me = self.cbt.is_mine(arrival.destination);
        match kind {
            Kind::JoinAck(AckCode::PrimaryNactiveAck)
            | Kind::AggregateAck(AckCode::PrimaryNactiveAck)
            | Kind::CorePing
            | Kind::PingReply
            | Kind::CoreNotification => to_me,
            Kind::EchoRequest | Kind::DrSolicitation | Kind::DrAdvNotification | Kind::DrAdvertisement => {
                on_link
            }
            _ => on_link && to_me,
        }
    }

    fn handle_for_group(
        &mut self,
        arrival: Arrival,
        message: &Message,
        group: Group,
        cores: Option<&Cores>,
    ) -> Handled {
        let from = arrival.sender();
        let bundling = if message.kind.is_aggregate() { Bundling::Aggregate } else { Bundling::Alone };
        let range = self.cbt.directory.range(group);
        if range.map_or_else(|| self.around.has_version_2_tree(group), |range| *range == Range::Two) {
            return Err(&OTHER_VERSION);
        }
        match (message.kind, cores) {
            // One aggregate can call for hundreds of messages, and they leave at a fixed pace.
            (Kind::JoinRequest(_) | Kind::AggregateJoin(_), _)
                if self.cbt.output.backlog() >= self.cbt.config.limits.backlog =>
            {
                Err(&BACKLOG_FULL)
            }
            (Kind::CorePing | Kind::CoreNotification | Kind::DrSolicitation | Kind::DrAdvNotification, _)
                if !self.may_answer(from.address) =>
            {
                Ok(())
            }
            (Kind::JoinRequest(code) | Kind::AggregateJoin(code), Some(cores)) => {
                let (origin, cores) = (message.origin, cores.clone());
                let join = CachedJoin { from, code, origin, cores, bundling, heard: self.now };
                match code {
                    JoinCode::RejoinNactive => self.hear_loop_check(group, &join, arrival.ttl),
                    _ => self.hear_join(group, join),
                }
            }
            (Kind::JoinAck(code) | Kind::AggregateAck(code), _) => match code {
                AckCode::PrimaryNactiveAck => self.hear_no_loop(group),
                _ => self.hear_ack(group, from, code, cores, bundling),
            },
            (Kind::JoinNack, _) => self.hear_nack(group, from),
            (Kind::QuitRequest, _) => self.hear_quit(group, from, cores),
            (Kind::QuitAck, _) => self.hear_quit_ack(group, from),
            (Kind::FlushTree, _) => self.hear_flush(group, from),
            (Kind::CorePing, Some(cores)) => {
                let neighbour =
                    (message.origin == from.address && self.is_from_link(arrival)).then_some(from);
                self.hear_ping(group, (message.origin, neighbour), cores)
            }
            (Kind::PingReply, _) => self.hear_ping_reply(message.origin),
            (Kind::CoreNotification, Some(cores)) => self.hear_core_notification(group, from, cores),
            (Kind::DrSolicitation, Some(cores)) => self.hear_solicitation(group, from, cores),
            (Kind::DrAdvNotification, Some(cores)) => self.hear_rival(group, from, cores),
            (Kind::DrAdvertisement, _) => self.hear_advertisement(group, from),
            (Kind::TagReport, Some(cores)) => self.hear_tag_report(group, from, cores),
            _ => Err(&UNEXPECTED),
        }
    }
}
