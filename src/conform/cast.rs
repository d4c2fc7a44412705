//! What the played routers do by themselves, so that a case need tell only its own story.

use std::collections::BTreeSet;
use std::time::Duration;

use super::election::Seat;
use super::packet::{self, Body, Packet};
use super::plan::{Node, PARENT, Side};
use super::tester::Tester;
use crate::base::{Group, MacAddr, Time};
use crate::wire::cbt2::{ALL_CBT_ROUTERS, Message};
use crate::wire::{arp, ethernet, igmp};

/// RFC 4286's default.
const ADVERTISEMENT_INTERVAL: Duration = Duration::from_secs(20);

#[derive(Default)]
pub struct Cast {
    pub router_macs: [Option<MacAddr>; 2],
    pub seats: [Seat; 2],
    next_advertisement: Time,
    pub parts: Parts,
}

/// What the played nodes hold for the length of one case.
#[derive(Default)]
pub struct Parts {
    /// The groups whose joins the parent acknowledges without being told.
    pub parent_has: BTreeSet<Group>,
    /// The groups that the parent lists in its echo replies.
    pub parent_lists: BTreeSet<Group>,
    pub parent_is_mute: bool,
    /// The routers that hang from the router under test. They send echoes and override quits.
    pub children: BTreeSet<(Node, Group)>,
    next_echo: Option<Time>,
    /// Every join and report, to be taken back at the end.
    pub joins: BTreeSet<(Node, Group)>,
    pub reports: BTreeSet<(Node, Group)>,
}

impl Tester<'_> {
    /// Sends whatever is due, and says when more is.
    pub(super) fn do_chores(&mut self) -> Time {
        let now = self.now();
        if self.cast.next_advertisement <= now {
            self.advertise();
        }
        let echo_interval = self.timers.echo_interval;
        let parts = &mut self.cast.parts;
        if parts.next_echo.take_if(|due| *due <= now).is_some() {
            for child in parts.children.iter().map(|&(child, _)| child).collect::<BTreeSet<_>>() {
                self.echo(child);
            }
        }
        let parts = &mut self.cast.parts;
        if !parts.children.is_empty() {
            parts.next_echo.get_or_insert(now + echo_interval / 2);
        }
        let next = [parts.next_echo, self.keep_seats()].into_iter().flatten();
        next.fold(self.cast.next_advertisement, Time::min)
    }

    /// A snooping bridge passes every group only to a port on which it has heard a router. The first
    /// advertisement may come before the port forwards, so each case begins with another.
    pub(super) fn advertise(&mut self) {
        self.cast.next_advertisement = self.now() + ADVERTISEMENT_INTERVAL;
        let advertisement = igmp::Advertisement {
            interval: ADVERTISEMENT_INTERVAL,
            query_interval: Duration::ZERO,
            robustness: 0,
        };
        for side in Side::BOTH {
            self.igmp(side.bystander(), &igmp::Message::Advertisement(advertisement));
        }
    }

    pub(super) fn react(&mut self, packet: &Packet) {
        let side = packet.side;
        if let Body::Arp(message) = packet.body {
            return self.hear_arp(side, message);
        }
        if packet.is_from_router() {
            self.cast.router_macs[side as usize] = packet.link_header().map(|header| header.source);
        }
        let parts = &mut self.cast.parts;
        let is_multicast = packet.is_to(ALL_CBT_ROUTERS);
        let parent_hears =
            side == PARENT.side && (is_multicast || packet.is_to(PARENT.address)) && !parts.parent_is_mute;
        match packet.cbt() {
            Some(Message::Hello { .. }) => self.defend_seat(side),
            Some(Message::EchoRequest { .. }) if parent_hears => {
                self.parent_replies(if is_multicast { ALL_CBT_ROUTERS } else { side.router() });
            }
            Some(&Message::JoinRequest { group: Some(group), origin, .. })
                if parent_hears && parts.parent_has.contains(&group) =>
            {
                self.parent_acks(group, origin);
            }
            Some(&Message::QuitNotification { group: Some(group), .. }) => {
                if parent_hears {
                    parts.parent_lists.remove(&group);
                }
                let holder =
                    parts.children.iter().find(|&&(child, held)| (child.side, held) == (side, group));
                if let Some(&(child, _)) = holder.filter(|_| is_multicast) {
                    self.join(child, ALL_CBT_ROUTERS, group);
                }
            }
            Some(Message::FlushTree { groups }) => parts.children.retain(|&(child, held)| {
                child.side != side || !groups.iter().any(|group| group.is_none_or(|group| group == held))
            }),
            _ => {}
        }
    }

    fn hear_arp(&mut self, side: Side, message: arp::Message) {
        if message.sender == side.router() {
            self.cast.router_macs[side as usize] = Some(message.sender_mac);
        }
        let asked = side.nodes().into_iter().find(|node| node.address == message.target);
        if let Some(node) = asked.filter(|_| message.operation == arp::Operation::Request) {
            let reply = arp::Message {
                operation: arp::Operation::Reply,
                sender_mac: node.mac(),
                sender: node.address,
                target_mac: message.sender_mac,
                target: message.sender,
            };
            self.send_arp(node, message.sender_mac, reply);
        }
    }

    /// Teaches the router a node's Ethernet address, since it may drop the packet that makes it ask.
    pub(super) fn introduce(&mut self, node: Node) {
        let request = arp::Message {
            operation: arp::Operation::Request,
            sender_mac: node.mac(),
            sender: node.address,
            target_mac: MacAddr([0; 6]),
            target: node.side.router(),
        };
        self.send_arp(node, MacAddr::BROADCAST, request);
    }

    fn send_arp(&mut self, from: Node, to: MacAddr, message: arp::Message) {
        let mut bytes = Vec::new();
        message.write(&mut bytes);
        self.send_frame(from.side, packet::frame(from.mac(), to, ethernet::ARP, &bytes));
    }

    /// Takes back all that a case asked of the router.
    pub(super) fn withdraw(&mut self) {
        let parts = std::mem::take(&mut self.cast.parts);
        for (host, group) in parts.reports {
            self.leave(host, group);
        }
        for (child, group) in parts.joins {
            self.quit(child, child.side.router(), group);
        }
        for group in parts.parent_has {
            self.flush(PARENT, &[group]);
        }
        // An echo that went unanswered would count against the next case's groups.
        if parts.parent_is_mute {
            self.parent_replies(ALL_CBT_ROUTERS);
        }
    }
}
