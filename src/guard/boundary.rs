//! Ranges of groups that do not cross an interface, in the manner of RFC 2365's scope boundaries.

use std::borrow::Cow;
use std::net::Ipv4Addr;

use etherparse::Ipv4HeaderSlice;
use ipnet::Ipv4Net;

use super::{Control, Dialect};
use crate::base::Group;
use crate::wire::aggregate::{self, Body, Subject};
use crate::wire::{cbt1, cbt2, igmp, ipv4};

/// More wrappers than a router ever takes off one packet.
const MAX_LAYERS: usize = 8;

#[derive(Debug, Clone)]
pub struct Boundary(Vec<Ipv4Net>);

impl Boundary {
    pub fn new(ranges: &[Ipv4Net]) -> Self {
        Self(ranges.to_vec())
    }

    /// Link-local groups are never barred, whatever range holds them.
    fn barred(&self, address: Ipv4Addr) -> Option<Group> {
        Group::new(address).filter(|_| self.0.iter().any(|range| range.contains(&address)))
    }

    /// The barred group that an IP packet is for, as it is or inside IP-in-IP or a CBT header.
    /// The packet may be a first fragment, and so what it wraps may be cut short.
    pub fn barred_in(&self, mut packet: &[u8]) -> Option<Group> {
        for _ in 0..MAX_LAYERS {
            let header = Ipv4HeaderSlice::from_slice(packet).ok()?;
            if let Some(group) = self.barred(header.destination_addr()) {
                return Some(group);
            }
            let payload = &packet[header.slice().len()..];
            packet = match header.protocol().0 {
                _ if header.fragments_offset().value() != 0 => break,
                ipv4::IP_IN_IP => payload,
                cbt2::PROTOCOL if cbt1::is_data(payload) => cbt1::DataHeader::parse(payload).ok()?.1,
                _ => break,
            };
        }
        None
    }

    /// The message without what it says of barred groups, or `None` if that leaves nothing. `refuse` is
    /// told each such group. A malformed message is left for its own protocol to count.
    pub fn censor<'a>(&self, message: Control<'a>, mut refuse: impl FnMut(Group)) -> Option<Cow<'a, [u8]>> {
        if self.0.is_empty() {
            return Some(message.bytes.into());
        }
        let mut is_changed = false;
        let may_cross = &mut |address| {
            let barred = self.barred(address).inspect(|&group| refuse(group));
            is_changed |= barred.is_some();
            barred.is_none()
        };
        let rest = match message.dialect {
            Dialect::Igmp => censor_igmp(message.bytes, may_cross),
            Dialect::Cbt1 => censor_cbt1(message.bytes, may_cross),
            Dialect::Cbt2 if aggregate::is_aggregate(message.bytes) => {
                censor_aggregation(message.bytes, may_cross)
            }
            Dialect::Cbt2 => censor_cbt2(message.bytes, may_cross),
        };
        if is_changed { rest.map(Cow::Owned) } else { Some(message.bytes.into()) }
    }
}

// Each of these asks `may_cross` about every group in a message, and gives what remains if any may not.

type MayCross<'a> = &'a mut dyn FnMut(Ipv4Addr) -> bool;

fn censor_igmp(bytes: &[u8], may_cross: MayCross<'_>) -> Option<Vec<u8>> {
    use igmp::Message::{Leave, V1Report, V2Report, V3Report};
    match igmp::Message::parse(bytes).ok()? {
        V1Report { group } | V2Report { group } | Leave { group } => may_cross(group).then(|| bytes.into()),
        V3Report { mut records } => {
            records.retain(|record| may_cross(record.group));
            (!records.is_empty()).then(|| V3Report { records }.emit())
        }
        _ => None,
    }
}

fn censor_cbt1(bytes: &[u8], may_cross: MayCross<'_>) -> Option<Vec<u8>> {
    let mut message = cbt1::Message::parse(bytes).ok()?;
    // A ping names one group, but serves all that have the core.
    if !matches!(message.kind, cbt1::Kind::CorePing | cbt1::Kind::PingReply) {
        message.groups.retain(|group| may_cross(group.address()));
    }
    (!message.groups.is_empty()).then(|| message.emit())
}

fn censor_cbt2(bytes: &[u8], may_cross: MayCross<'_>) -> Option<Vec<u8>> {
    use cbt2::Message::{EchoReply, JoinAck, JoinRequest, QuitNotification};
    match cbt2::Message::parse(bytes).ok()? {
        JoinRequest { group, .. } | JoinAck { group, .. } | QuitNotification { group, .. } => {
            may_cross(group?.address()).then(|| bytes.into())
        }
        EchoReply { parent, mut groups } => {
            groups.retain(|group| group.is_none_or(|group| may_cross(group.address())));
            Some(EchoReply { parent, groups }.emit())
        }
        _ => None,
    }
}

/// The report itself must go on, since its session counts it.
fn censor_aggregation(bytes: &[u8], may_cross: MayCross<'_>) -> Option<Vec<u8>> {
    let mut message = aggregate::Message::parse(bytes).ok()?;
    let Body::Report(update) = &mut message.body else { return None };
    update.records.retain(|record| match record.subject {
        Subject::Group(group) => may_cross(group.address()),
        Subject::Tree(_) => true,
    });
    Some(message.emit())
}
