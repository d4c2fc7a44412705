//! One router's machine among scripted neighbours, in virtual time. `repairs` has the tests of whole networks.

mod election;
mod joining;
mod keeping;
mod many;
mod repairs;

use std::net::Ipv4Addr;
use std::time::Duration;

use super::*;
use crate::event::Event;
use crate::wire::cbt2::ALL_CBT_ROUTERS as ALL;

const UP: InterfaceId = InterfaceId::new(0);
const DOWN: InterfaceId = InterfaceId::new(1);
const G: Group = Group::new(Ipv4Addr::new(239, 1, 1, 1)).unwrap();
const CORE: Ipv4Addr = Ipv4Addr::new(10, 9, 0, 9);
const ME_UP: Ipv4Addr = Ipv4Addr::new(10, 1, 0, 10);
const ME_DOWN: Ipv4Addr = Ipv4Addr::new(10, 2, 0, 10);
const PARENT: Ipv4Addr = Ipv4Addr::new(10, 1, 0, 20);
const SIBLING: Ipv4Addr = Ipv4Addr::new(10, 1, 0, 30);
const CHILD: Ipv4Addr = Ipv4Addr::new(10, 2, 0, 30);
const OTHER_CHILD: Ipv4Addr = Ipv4Addr::new(10, 2, 0, 5);

struct World;

impl Surroundings for World {
    fn route(&self, _: Ipv4Addr) -> Option<NextHop> {
        Some(NextHop { interface: UP, address: PARENT })
    }

    fn core_of(&self, _: Group) -> Option<Ipv4Addr> {
        Some(CORE)
    }

    fn is_mine(&self, address: Ipv4Addr) -> bool {
        [ME_UP, ME_DOWN].contains(&address)
    }
}

struct Bench {
    cbt: Cbt2,
    table: GroupTable,
    out: Outbox,
    now: Time,
    sent: Vec<(Time, Transmit)>,
}

/// A message as it was sent: when, in seconds from `since`, on which interface, and to whom.
type Seen = (f64, InterfaceId, Ipv4Addr, Message);

impl Bench {
    /// Just started, on the RFC's timers.
    fn starting(settings: &str) -> Self {
        let interfaces = "interfaces: [{ name: up, address: 10.1.0.10/24 }, { name: down, address: 10.2.0.10/24, mtu: 576 }]";
        let config = RouterConfig::parse(&format!("{interfaces}\n{settings}")).unwrap();
        let (table, out) = Default::default();
        let mut bench = Self { cbt: Cbt2::new(&config, 7), table, out, now: Time::ZERO, sent: Vec::new() };
        bench.input(|cbt, cx| {
            [UP, DOWN].into_iter().for_each(|link| cbt.handle_link(link, LinkState::Up, cx))
        });
        bench
    }

    /// The DR of the lower LAN, with its parent the DR of the upper one.
    fn settled(settings: &str) -> Self {
        let mut bench = Self::starting(settings);
        bench.hears(PARENT, ALL, Message::Hello { preference: 0 });
        bench.during(4.0);
        bench
    }

    /// On the tree, for a child router.
    fn with_child(settings: &str) -> Self {
        let mut bench = Self::settled(settings);
        bench.hears(CHILD, ALL, join(CHILD));
        bench.hears(PARENT, ALL, ack(CHILD));
        bench.during(0.0);
        bench
    }

    fn input(&mut self, input: impl FnOnce(&mut Cbt2, &mut Context<'_>)) {
        input(
            &mut self.cbt,
            &mut Context { now: self.now, world: &World, table: &mut self.table, out: &mut self.out },
        );
        self.sent.extend(self.cbt.take_transmits().map(|transmit| (self.now, transmit)));
    }

    fn hears(&mut self, from: Ipv4Addr, to: Ipv4Addr, message: Message) {
        let interface = if from.octets()[1] == 1 { UP } else { DOWN };
        let cast = if to == ALL { Cast::Multicast } else { Cast::Unicast };
        let arrival = Arrival { from: NextHop { interface, address: from }, cast };
        self.input(|cbt, cx| cbt.handle_message(arrival, message, cx));
    }

    fn has_members(&mut self, interfaces: &[InterfaceId]) {
        self.input(|cbt, cx| cbt.set_members(G, interfaces.iter().copied().collect(), cx));
    }

    /// Lets time pass, and returns all that has been sent since the last call.
    fn everything_during(&mut self, seconds: f64) -> Vec<Seen> {
        let (since, until) = (self.now, self.now + Duration::from_secs_f64(seconds));
        for _ in 0..20_000 {
            let Some(due) = self.cbt.poll_timeout().filter(|&due| due <= until) else { break };
            self.now = due.max(self.now);
            self.input(|cbt, cx| cbt.handle_timeout(cx));
        }
        assert!(self.cbt.poll_timeout().is_none_or(|due| due > until), "the timers never came to rest");
        self.now = until;
        let seen = |(at, Transmit { to, message }): (Time, Transmit)| {
            ((at - since).as_secs_f64(), to.interface, to.address, message)
        };
        self.sent.drain(..).map(seen).collect()
    }

    /// The same, less the HELLOs.
    fn during(&mut self, seconds: f64) -> Vec<Seen> {
        let mut seen = self.everything_during(seconds);
        seen.retain(|(.., message)| !matches!(message, Message::Hello { .. }));
        seen
    }

    fn branches(&self) -> Vec<InterfaceId> {
        self.table.get(G).map_or(Vec::new(), |entry| entry.branches.iter().collect())
    }

    fn dropped(&self, reason: &Reason) -> usize {
        self.out
            .events()
            .iter()
            .filter(|event| matches!(event, Event::Drop(dropped) if dropped.reason == reason))
            .count()
    }
}

fn join(origin: Ipv4Addr) -> Message {
    Message::JoinRequest { group: Some(G), core: CORE, origin, option: None }
}

fn ack(origin: Ipv4Addr) -> Message {
    Message::JoinAck { group: Some(G), origin }
}

fn quit(child: Ipv4Addr) -> Message {
    Message::QuitNotification { group: Some(G), child }
}

fn flush() -> Message {
    Message::FlushTree { groups: vec![Some(G)] }
}

fn reply(parent: Ipv4Addr) -> Message {
    Message::EchoReply { parent, groups: vec![Some(G)] }
}

fn nth_group(number: u32) -> Option<Group> {
    Group::new((G.address().to_bits() + number).into())
}
