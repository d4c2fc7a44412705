//! One of every CBT message, as the router writes it.

use std::net::Ipv4Addr;

use super::{datagram, frame, udp_datagram};
use crate::base::Group;
use crate::guard::{Control, Dialect, Key};
use crate::wire::cbt1::{DataHeader, Kind, Placement, Service};
use crate::wire::cbt2::JoinOption;
use crate::wire::{aggregate, bootstrap, cbt1, cbt2, fill_checksum};

const CORE: Ipv4Addr = Ipv4Addr::new(10, 9, 0, 9);
const OTHER_CORE: Ipv4Addr = Ipv4Addr::new(10, 9, 0, 10);
const ROUTER: Ipv4Addr = Ipv4Addr::new(10, 1, 0, 1);

pub(super) struct Sample {
    pub name: &'static str,
    pub bytes: Vec<u8>,
    carrier: Carrier,
}

#[derive(Clone, Copy)]
enum Carrier {
    Ip,
    Udp,
}

impl Sample {
    pub fn frame(&self) -> Vec<u8> {
        self.frame_with(&self.bytes)
    }

    /// Makes the checksum of a changed copy of this message right again.
    pub fn mend_checksum(&self, bytes: &mut [u8]) {
        let (at, covered) = match self.carrier {
            Carrier::Udp => (6, bytes.len()),
            Carrier::Ip if cbt1::is_data(&self.bytes) => (4, bytes.len().min(DataHeader::LEN)),
            Carrier::Ip => (2, bytes.len()),
        };
        if covered >= at + 2 {
            fill_checksum(&mut bytes[..covered], at);
        }
    }

    /// Other bytes in this message's place, under sound headers.
    pub fn frame_with(&self, bytes: &[u8]) -> Vec<u8> {
        frame(&match self.carrier {
            Carrier::Ip => datagram(cbt2::PROTOCOL, bytes),
            Carrier::Udp => udp_datagram([cbt1::PORT; 2], bytes),
        })
    }
}

fn group(last: u8) -> Group {
    Group::new(Ipv4Addr::new(239, 1, 1, last)).unwrap()
}

fn over_ip(name: &'static str, bytes: Vec<u8>) -> Sample {
    Sample { name, bytes, carrier: Carrier::Ip }
}

pub(super) fn every_message() -> Vec<Sample> {
    [version_2(), core_discovery(), aggregation(), version_1(), cbt_mode_data(), with_digests()]
        .into_iter()
        .flatten()
        .collect()
}

fn version_2() -> Vec<Sample> {
    use cbt2::Message::*;
    let join = |group, option| JoinRequest { group, core: CORE, origin: ROUTER, option };
    let one = Some(group(1));
    let messages = [
        join(one, None),
        join(None, None),
        join(one, Some(JoinOption::Probe { hops_left: 300 })),
        join(one, Some(JoinOption::Rival)),
        Hello { preference: 255 },
        Hello { preference: 0 },
        JoinAck { group: one, origin: ROUTER },
        QuitNotification { group: one, child: ROUTER },
        EchoRequest { child: ROUTER },
        EchoReply { parent: ROUTER, groups: (1..=7).map(|last| Some(group(last))).collect() },
        FlushTree { groups: vec![one, None] },
    ];
    messages.iter().map(|message| over_ip(message.name(), message.emit())).collect()
}

fn core_discovery() -> Vec<Sample> {
    use bootstrap::{Advertisement, Bsr, Candidate, CoreSetFragment, Message, Range};
    let groups = vec!["239.0.0.0/8".parse().unwrap(), "238.1.0.0/16".parse().unwrap()];
    let cores = [CORE, OTHER_CORE].map(|address| Candidate { address, holdtime: 150, priority: 192 });
    let ranges = groups.iter().map(|&groups| Range { groups, total: 3, cores: cores.to_vec() }).collect();
    let bsr = Bsr { priority: 64, address: ROUTER };
    let core_set = Message::Bootstrap(CoreSetFragment { tag: 0x1234, hash_mask_length: 30, bsr, ranges });
    let offer = Message::CandidateCoreAdvertisement(Advertisement { core: cores[0], groups });
    vec![over_ip("BOOTSTRAP", core_set.emit()), over_ip("CANDIDATE_CORE_ADVERTISEMENT", offer.emit())]
}

fn aggregation() -> Vec<Sample> {
    use aggregate::{Body, Message, Record, Session, Subject, TreeName, Update};
    let records = vec![
        Record { subject: Subject::Tree(TreeName { address: group(200), serial: 513 }), present: true },
        Record { subject: Subject::Group(group(1)), present: false },
    ];
    let update = |complete| Update { complete, records: records.clone() };
    let session = Session { edge: 0xf102_0304, core: 0x0506_0708 };
    let sample = |(name, body)| {
        over_ip(name, Message { body, range: group(0).address(), edge: ROUTER, session, sequence: 9 }.emit())
    };
    let bodies = [
        ("AGGREGATE_REPORT", Body::Report(update(true))),
        ("AGGREGATE_ASSIGN", Body::Assign(update(false))),
        ("AGGREGATE_ACK", Body::Ack),
        ("AGGREGATE_RESET", Body::Reset),
    ];
    bodies.map(sample).into()
}

/// Every type and subcode that the parser knows.
fn version_1() -> Vec<Sample> {
    let numbers = (0..=u8::MAX).flat_map(|number| (0..16).map(move |code| [number, code]));
    let kinds =
        numbers.filter_map(|pair| Kind::parse(pair[0], pair[1]).ok().filter(|kind| kind.numbers() == pair));
    let sample = |kind: Kind| {
        let (groups, cores) = match (kind.is_echo(), kind.is_aggregate()) {
            (true, _) => (vec![], vec![]),
            (_, true) => (vec![group(1), group(2)], vec![OTHER_CORE, CORE]),
            _ => (vec![group(1)], vec![OTHER_CORE, CORE]),
        };
        let bytes = cbt1::Message { kind, groups, origin: ROUTER, primary: CORE, cores }.emit();
        Sample { name: kind.name(), bytes, carrier: Carrier::Udp }
    };
    kinds.map(sample).collect()
}

fn with_digests() -> Vec<Sample> {
    let sign = |sample: Sample| {
        let dialect = if matches!(sample.carrier, Carrier::Ip) { Dialect::Cbt2 } else { Dialect::Cbt1 };
        let message = Control { source: ROUTER, destination: CORE, dialect, bytes: &sample.bytes };
        Some(Sample { bytes: Key::new(b"key").sign(message)?, ..sample })
    };
    version_2().into_iter().chain(version_1()).filter_map(sign).collect()
}

fn cbt_mode_data() -> Vec<Sample> {
    let sample = |name, service, placement| {
        let header = DataHeader { service, placement, ttl: 31, group: group(1) };
        over_ip(name, [&header.emit()[..], &udp_datagram([5000, 5001], b"hi")].concat())
    };
    vec![
        sample("ANYCAST-DATA", Service::Anycast, Placement::OffTree),
        sample("DATA", Service::Multicast, Placement::OnTree),
    ]
}
