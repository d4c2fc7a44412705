//! One router's IGMP in virtual time, with the test playing the hosts and the other routers.

mod discovery;
mod members;
mod querier;

use std::time::Duration;

use super::*;
use crate::config::InterfaceConfig;
use crate::event::Event;
use crate::wire::igmp::Query;

const LAN: InterfaceId = InterfaceId::new(0);
const OTHER_LAN: InterfaceId = InterfaceId::new(1);
const GROUP: Group = Group::new(Ipv4Addr::new(239, 1, 1, 1)).unwrap();
/// The last bytes of addresses on `LAN`.
const OWN: u8 = 5;
const HOST: u8 = 100;

fn on_lan(last: u8) -> Ipv4Addr {
    Ipv4Addr::new(10, 0, 0, last)
}

fn sources(lasts: &[u8]) -> Vec<Ipv4Addr> {
    lasts.iter().map(|&last| Ipv4Addr::new(10, 9, 9, last)).collect()
}

fn general_query(version: Version) -> Query {
    let (max_response, interval) = (Duration::from_secs(10), Duration::from_secs(125));
    Query { version, group: None, max_response, suppress: false, robustness: 2, interval, sources: vec![] }
}

fn group_query() -> Query {
    Query { group: Some(GROUP.address()), max_response: Duration::from_secs(1), ..general_query(Version::V3) }
}

struct Bench {
    igmp: Igmp,
    now: Time,
    out: Outbox,
    /// With the second at which each came.
    actions: Vec<(f64, Action)>,
}

impl Bench {
    /// A router that has sent its first query, at time zero.
    fn new() -> Self {
        Self::with(|_| {})
    }

    fn with(adjust: impl FnOnce(&mut RouterConfig)) -> Self {
        let interfaces = [("lan", "10.0.0.5/24"), ("other", "10.0.1.5/24")];
        let interfaces =
            interfaces.map(|(name, address)| InterfaceConfig::new(name, address.parse().unwrap()));
        let mut config = RouterConfig { interfaces: interfaces.into(), ..RouterConfig::default() };
        adjust(&mut config);
        let igmp = Igmp::new(&config, 1, Time::ZERO);
        let mut bench = Self { igmp, now: Time::ZERO, out: Outbox::default(), actions: Vec::new() };
        bench.until(0.0);
        bench
    }

    fn until(&mut self, second: f64) {
        let until = Time::ZERO + Duration::from_secs_f64(second);
        for _ in 0..100_000 {
            let Some(due) = self.igmp.poll_timeout().filter(|&due| due <= until) else {
                self.now = until;
                return;
            };
            self.now = self.now.max(due);
            self.igmp.handle_timeout(self.now, &mut self.out);
            self.collect();
        }
        panic!("the timers never rest");
    }

    fn collect(&mut self) {
        while let Some(action) = self.igmp.poll_action() {
            self.actions.push(((self.now - Time::ZERO).as_secs_f64(), action));
        }
    }

    fn hear_on(&mut self, interface: InterfaceId, source: Ipv4Addr, message: Message) {
        self.igmp.handle_packet(
            self.now,
            interface,
            source,
            message.destination(),
            &message.emit(),
            &mut self.out,
        );
        self.collect();
    }

    fn hear(&mut self, sender: u8, message: Message) {
        self.hear_on(LAN, on_lan(sender), message);
    }

    fn record(&mut self, kind: RecordKind, listed: &[u8]) {
        let records = vec![Record { kind, group: GROUP.address(), sources: sources(listed) }];
        self.hear(HOST, Message::V3Report { records });
    }

    fn set_link(&mut self, state: LinkState) {
        self.igmp.handle_link(self.now, LAN, state, &mut self.out);
        self.collect();
    }

    fn sent(&self) -> impl Iterator<Item = (f64, &Message)> {
        self.actions.iter().filter_map(|(at, action)| match action {
            Action::Send { interface: LAN, message } => Some((*at, message)),
            _ => None,
        })
    }

    fn queries(&self, group: Option<Group>) -> Vec<(f64, &Query)> {
        let about = group.map(Group::address);
        self.sent()
            .filter_map(|(at, message)| match message {
                Message::Query(query) if query.group == about => Some((at, query)),
                _ => None,
            })
            .collect()
    }

    fn query_times(&self, group: Option<Group>) -> Vec<f64> {
        self.queries(group).into_iter().map(|(at, _)| at).collect()
    }

    fn times_of(&self, wanted: Action) -> Vec<f64> {
        self.actions.iter().filter(|(_, action)| *action == wanted).map(|&(at, _)| at).collect()
    }

    fn left_at(&self) -> Vec<f64> {
        self.times_of(Action::Left { interface: LAN, group: GROUP })
    }

    /// Which of the sources 1 to 5 the LAN wants.
    fn wanted(&self) -> Vec<u8> {
        (1..=5).filter(|&last| self.igmp.wants(LAN, GROUP, sources(&[last])[0])).collect()
    }

    fn drops(&self) -> Vec<&'static str> {
        let name =
            |event: &Event| if let Event::Drop(dropped) = event { Some(dropped.reason.name) } else { None };
        self.out.events().iter().filter_map(name).collect()
    }
}
