//! The neighbours' Ethernet addresses (RFC 826, RFC 1122 §2.3.2).
//!
//! An entry that is used after it has gone stale is asked for again while it goes on working, so a stream
//! never waits for ARP twice. One that nobody uses is forgotten.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::time::Duration;

use super::{Stack, dropped};
use crate::base::{Allowance, InterfaceId, MacAddr, NextHop, Time, Timer, TimerQueue};
use crate::config::RouterConfig;
use crate::event::drop::{Dropped, Reason};
use crate::event::guard::ANSWER_LIMIT;
use crate::event::stack::StackEvent;
use crate::event::{Outbox, stack as reasons};
use crate::wire::arp::{Message, Operation};
use crate::wire::ethernet;
use crate::wire::icmp::Problem;
use crate::wire::ipv4::Datagram;

const STALE_AFTER: Duration = Duration::from_secs(45);
const FORGET_AFTER: Duration = Duration::from_secs(300);
const GIVE_UP_AFTER: Duration = Duration::from_secs(3);
const LONGEST_RETRY: Duration = Duration::from_secs(1);
const SHORTEST_RETRY: Duration = Duration::from_millis(50);
/// Room for a few of the largest datagrams, in fragments and encapsulated.
const QUEUE_BYTES: usize = 256 << 10;
const ALL_QUEUES_BYTES: usize = 4 << 20;
/// What a queued packet costs beyond its length.
const QUEUE_OVERHEAD: usize = 64;

#[derive(Debug, Default)]
pub(super) struct Neighbours {
    entries: BTreeMap<NextHop, Entry>,
    timers: TimerQueue<NextHop>,
    queued_bytes: usize,
    limit: usize,
    first_retry: Duration,
    answers: Allowance,
    answers_a_second: usize,
}

#[derive(Debug, Default)]
struct Entry {
    mac: Option<MacAddr>,
    confirmed: Time,
    asking_since: Option<Time>,
    timer: Timer,
    queue: Vec<Vec<u8>>,
    queued_bytes: usize,
}

impl Neighbours {
    pub(super) fn configure(&mut self, config: &RouterConfig) {
        self.limit = config.limits.arp_entries;
        self.answers_a_second = config.limits.answers;
        // A lost request must not outlast the join that waits for it, however fast the timers.
        self.first_retry = (config.timers.rtx_interval / 5).clamp(SHORTEST_RETRY, LONGEST_RETRY);
    }

    pub(super) fn next_deadline(&self) -> Option<Time> {
        self.timers.next_deadline()
    }

    /// A known neighbour that seldom asks is always answered, so that a flood from others cannot cut it off.
    fn may_answer(&mut self, now: Time, asker: NextHop) -> bool {
        self.entries.get(&asker).is_some_and(|entry| now - entry.confirmed >= SHORTEST_RETRY)
            || self.answers.spend_of(now, self.answers_a_second)
    }

    fn remove(&mut self, hop: NextHop) -> Entry {
        let mut entry = self.entries.remove(&hop).unwrap_or_default();
        self.timers.stop(&mut entry.timer, hop);
        self.queued_bytes -= entry.queued_bytes;
        entry
    }
}

impl Stack {
    pub(super) fn resolve(&mut self, now: Time, hop: NextHop, out: &mut Outbox) -> Option<MacAddr> {
        let entry = self.neighbours.entries.get(&hop)?;
        let mac = entry.mac?;
        if now - entry.confirmed > STALE_AFTER && entry.asking_since.is_none() {
            self.ask(now, hop, out);
        }
        Some(mac)
    }

    pub(super) fn known_mac(&self, hop: NextHop) -> Option<MacAddr> {
        self.neighbours.entries.get(&hop)?.mac
    }

    pub(super) fn ask_if_unknown(&mut self, now: Time, hop: NextHop, out: &mut Outbox) {
        let Neighbours { entries, limit, .. } = &self.neighbours;
        if !entries.contains_key(&hop) && entries.len() < *limit {
            self.ask(now, hop, out);
        }
    }

    /// Keeps a datagram until its next hop answers.
    pub(super) fn hold_for_arp(
        &mut self,
        now: Time,
        hop: NextHop,
        datagram: Datagram<'_>,
        ttl: u8,
        out: &mut Outbox,
    ) {
        if !self.neighbours.entries.contains_key(&hop) {
            if self.neighbours.entries.len() >= self.neighbours.limit {
                return out.push_event(dropped(&reasons::ARP_TABLE_FULL, datagram).on(hop.interface));
            }
            self.ask(now, hop, out);
        }
        let Neighbours { entries, queued_bytes, .. } = &mut self.neighbours;
        let entry = entries.entry(hop).or_default();
        let cost = datagram.bytes().len() + QUEUE_OVERHEAD;
        // The first always has room, so that a flood toward absent hosts cannot shut out a live neighbour.
        let crowded = *queued_bytes + cost > ALL_QUEUES_BYTES && !(entry.queue.is_empty() && cost <= 2048);
        if crowded || entry.queued_bytes + cost > QUEUE_BYTES {
            return out.push_event(dropped(&reasons::ARP_QUEUE_FULL, datagram).on(hop.interface));
        }
        let mut packet = Vec::new();
        datagram.write_with_ttl(ttl, &mut packet);
        entry.queue.push(packet);
        entry.queued_bytes += cost;
        *queued_bytes += cost;
    }

    /// Sends a request, and sets the time of the next.
    fn ask(&mut self, now: Time, hop: NextHop, out: &mut Outbox) {
        let Neighbours { entries, timers, first_retry, .. } = &mut self.neighbours;
        let entry = entries.entry(hop).or_default();
        let waited = now - *entry.asking_since.get_or_insert(now);
        timers.set(&mut entry.timer, hop, now + waited.clamp(*first_retry, LONGEST_RETRY));
        self.send_arp(hop.interface, Operation::Request, (MacAddr::BROADCAST, hop.address), out);
    }

    /// A gratuitous request, which corrects the neighbours' entries and teaches the bridges.
    pub(super) fn announce(&mut self, interface: InterfaceId, out: &mut Outbox) {
        let link = self.link(interface);
        if link.is_up() && link.tunnel.is_none() {
            self.send_arp(interface, Operation::Request, (MacAddr::BROADCAST, link.address()), out);
        }
    }

    fn send_arp(
        &mut self,
        interface: InterfaceId,
        operation: Operation,
        to: (MacAddr, Ipv4Addr),
        out: &mut Outbox,
    ) {
        let link = &mut self.links[interface.index()];
        let (destination, target) = to;
        let target_mac = if operation == Operation::Reply { destination } else { MacAddr([0; 6]) };
        let message = Message { operation, sender_mac: link.mac, sender: link.address(), target_mac, target };
        link.send_frame(interface, destination, ethernet::ARP, out, |buffer| message.write(buffer));
    }

    pub(super) fn receive_arp(&mut self, now: Time, interface: InterfaceId, bytes: &[u8], out: &mut Outbox) {
        let message = match Message::parse(bytes) {
            Ok(message) => message,
            Err(fault) => {
                return out.push_event(Dropped::new(&reasons::BAD_ARP).on(interface).because(fault));
            }
        };
        let link = self.link(interface);
        let refusal = |reason| Dropped::new(reason).on(interface).sent_by(message.sender);
        // RFC 1812 §3.3.2: never believe that a station's address is a multicast one.
        if message.sender_mac.is_multicast() {
            return out.push_event(refusal(&reasons::BAD_ARP));
        }
        if message.sender == link.address() {
            return out.push_event(refusal(&reasons::ADDRESS_CONFLICT));
        }
        let hop = NextHop { interface, address: message.sender };
        let for_us = message.target == link.address();
        // Askers get half of the table, which leaves the rest for the neighbours that we need.
        let welcome = for_us
            && link.is_neighbour(hop.address)
            && self.neighbours.entries.len() < self.neighbours.limit / 2;
        if for_us && message.operation == Operation::Request {
            if !self.neighbours.may_answer(now, hop) {
                return out.push_event(refusal(&ANSWER_LIMIT));
            }
            self.send_arp(interface, Operation::Reply, (message.sender_mac, message.sender), out);
        }
        if welcome || self.neighbours.entries.contains_key(&hop) {
            self.learn(now, hop, message.sender_mac, out);
        }
    }

    fn learn(&mut self, now: Time, hop: NextHop, mac: MacAddr, out: &mut Outbox) {
        let NextHop { interface, address } = hop;
        let old = self.neighbours.remove(hop);
        let mut entry = Entry { mac: Some(mac), confirmed: now, ..Entry::default() };
        self.neighbours.timers.set(&mut entry.timer, hop, now + FORGET_AFTER);
        self.neighbours.entries.insert(hop, entry);
        if old.mac != Some(mac) {
            out.push_event(StackEvent::NeighbourFound { interface, address, mac });
        }
        for packet in old.queue {
            self.links[interface.index()]
                .send_frame(interface, mac, ethernet::IPV4, out, |buffer| buffer.extend(packet));
        }
    }

    pub(super) fn expire_neighbours(&mut self, now: Time, out: &mut Outbox) {
        while let Some(hop) = self.neighbours.timers.pop_due(now) {
            let NextHop { interface, address } = hop;
            match self.neighbours.entries.get(&hop).and_then(|entry| entry.asking_since) {
                Some(since) if now - since < GIVE_UP_AFTER => self.ask(now, hop, out),
                Some(_) => {
                    out.push_event(StackEvent::NeighbourSilent { interface, address });
                    for packet in self.abandon(hop, &reasons::ARP_UNANSWERED, out) {
                        self.complain(now, Problem::HostUnreachable, Datagram::trusted(&packet), out);
                    }
                }
                None => {
                    out.push_event(StackEvent::NeighbourForgotten { interface, address });
                    self.neighbours.remove(hop);
                }
            }
        }
    }

    pub(super) fn forget_neighbours(&mut self, interface: InterfaceId, out: &mut Outbox) {
        let hops: Vec<_> =
            self.neighbours.entries.keys().copied().filter(|hop| hop.interface == interface).collect();
        for hop in hops {
            self.abandon(hop, &reasons::LINK_DOWN, out);
        }
    }

    /// Removes an entry, and returns the packets that are dropped with it.
    fn abandon(&mut self, hop: NextHop, reason: &'static Reason, out: &mut Outbox) -> Vec<Vec<u8>> {
        let queue = self.neighbours.remove(hop).queue;
        for packet in &queue {
            out.push_event(dropped(reason, Datagram::trusted(packet)).on(hop.interface));
        }
        queue
    }
}
