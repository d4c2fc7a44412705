//! A bridge that snoops on IGMP (RFC 4541), with the default timers of Linux's. It ignores source filters.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::time::Duration;

use super::Frame;
use crate::base::{Group, Time};
use crate::plan::NodeId;
use crate::wire::igmp::{self, Message, RecordKind};
use crate::wire::{ethernet, ipv4::Datagram};

const QUERIER_INTERVAL: Duration = Duration::from_secs(255);
const MEMBERSHIP_INTERVAL: Duration = Duration::from_secs(260);
const LAST_MEMBER_COUNT: u32 = 2;

#[derive(Default)]
pub struct Snooping {
    /// It floods everything unless a querier is present, and the hosts have had time to answer it.
    querier: std::ops::Range<Time>,
    routers: BTreeMap<NodeId, Time>,
    members: BTreeMap<Group, BTreeMap<NodeId, Time>>,
}

impl Snooping {
    /// Learns from a frame, and says which nodes get it. `None` is all of them.
    pub fn choose(&mut self, now: Time, frame: &Frame) -> Option<Vec<NodeId>> {
        let (_, payload) = ethernet::Header::parse(&frame.bytes)
            .ok()
            .filter(|(header, _)| header.ether_type == ethernet::IPV4)?;
        let datagram = Datagram::parse(payload).ok()?;
        let mut members = None;
        if datagram.protocol() == igmp::PROTOCOL {
            let message = Message::parse(datagram.payload()).ok()?;
            self.learn(now, frame.sender?, datagram.source(), &message);
            // Other hosts must not hear an older report, or they would hold back their own (§2.1.1).
            if !matches!(message, Message::V1Report { .. } | Message::V2Report { .. }) {
                return None;
            }
        } else {
            members = self.members.get(&Group::new(datagram.destination())?);
        }
        let ports = self.routers.iter().chain(members.into_iter().flatten());
        self.querier
            .contains(&now)
            .then(|| ports.filter(|&(_, &until)| now < until).map(|(&node, _)| node).collect())
    }

    fn learn(&mut self, now: Time, node: NodeId, source: Ipv4Addr, message: &Message) {
        match message {
            Message::Query(query) if query.group.is_none() => {
                if now >= self.querier.end {
                    self.querier.start = now + query.max_response;
                }
                self.querier.end = now + QUERIER_INTERVAL;
                if !source.is_unspecified() {
                    self.routers.insert(node, now + QUERIER_INTERVAL);
                }
            }
            Message::Query(query) if query.sources.is_empty() && !query.suppress => {
                let members = query.group.and_then(Group::new).and_then(|group| self.members.get_mut(&group));
                for until in members.into_iter().flat_map(BTreeMap::values_mut) {
                    *until = (*until).min(now + query.max_response * LAST_MEMBER_COUNT);
                }
            }
            Message::Advertisement(_) => {
                self.routers.insert(node, now + QUERIER_INTERVAL);
            }
            Message::V1Report { group } | Message::V2Report { group } => self.add_member(now, node, *group),
            Message::V3Report { records } => {
                for record in records {
                    let is_leave = matches!(record.kind, RecordKind::IsIn | RecordKind::ToIn)
                        && record.sources.is_empty();
                    if !is_leave {
                        self.add_member(now, node, record.group);
                    }
                }
            }
            _ => {}
        }
    }

    fn add_member(&mut self, now: Time, node: NodeId, group: Ipv4Addr) {
        if let Some(group) = Group::new(group) {
            self.members.entry(group).or_default().insert(node, now + MEMBERSHIP_INTERVAL);
        }
    }
}
