//! Makes a network and a history from a seed.

mod harsh;

use std::collections::BTreeMap;

use fastrand::Rng;

use self::harsh::Habits;
use super::aggregation::Aggregate;
use super::case::{Case, Cores, Event, Host, Link, LinkKind, Metric, Mishap, Pace, Routing, Span, Timed};
use crate::plan::ControlPacket;

/// Joins and acknowledgements are what most mishaps should meet.
const PACKETS: &[ControlPacket] = {
    use ControlPacket::*;
    &[
        Hello,
        Hello,
        JoinRequest,
        JoinRequest,
        JoinRequest,
        JoinAck,
        JoinAck,
        JoinAck,
        QuitNotification,
        QuitNotification,
        EchoRequest,
        EchoReply,
        FlushTree,
        FlushTree,
        FlushTree,
        IgmpQuery,
        IgmpReport,
        IgmpLeave,
        Rip,
        Bootstrap,
        CoreAdvertisement,
    ]
};

/// Which networks and histories to make.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Range {
    /// CBT version 2, with every kind of link, routing, core discovery and fault
    #[value(name = "version-2")]
    Everything,
    /// Shared LANs on static routes and fast timers, with only joins and leaves: short enough for real time
    CalmLans,
    /// As `version-2`, but every network aggregates its groups
    Aggregation,
    /// As `version-2`, but with groups of CBT version 1, and all that version 1 can do
    #[value(name = "version-1")]
    Version1,
}

/// How thickly faults fall.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Climate {
    Mild,
    /// Small networks with many links and members, where each fault lands on the last one's repair.
    Harsh,
}

pub fn generate(seed: u64, range: Range, climate: Climate) -> Case {
    let version_1_percent = if range == Range::Version1 { 100 } else { 0 };
    let (range, aggregating_percent) = match range {
        Range::Everything => (range, 0),
        Range::CalmLans => (range, 0),
        Range::Version1 => (Range::Everything, 0),
        Range::Aggregation => (Range::Everything, 100),
    };
    let mut rng = Rng::with_seed(seed);
    let habits = (climate == Climate::Harsh).then(|| Habits::random(&mut rng));
    let mut maker = Maker { rng, range, habits };
    let mut case = maker.network(seed);
    let mut rng = Rng::with_seed(!seed);
    if rng.u8(..100) < aggregating_percent {
        case.aggregate = Some(Aggregate::random(case.routers.len(), &mut rng));
        // The fifth group lies outside the aggregated range.
        case.groups = (0..rng.usize(1..=5)).map(|group| (group, rng.usize(..case.routers.len()))).collect();
    }
    if version_1_percent > 0 && rng.u8(..5) == 0 {
        case.add_ranked_router(&mut rng);
    }
    let stormy = range == Range::Everything && maker.chance(75);
    if climate == Climate::Harsh && range == Range::Everything {
        case.phases.push(maker.pile_up(&case));
    } else {
        for _ in 0..maker.rng.usize(2..=3) {
            let phase = if stormy && maker.chance(65) { maker.storm(&case) } else { maker.calm(&case) };
            case.phases.push(phase);
        }
    }
    if rng.u8(..100) < version_1_percent && case.aggregate.is_none() {
        case.use_version_1(&mut rng);
    }
    case
}

struct Maker {
    rng: Rng,
    range: Range,
    /// In a harsh climate.
    habits: Option<Habits>,
}

#[derive(Debug, Clone, Copy)]
enum Fault {
    Cut,
    Unplug,
    BlackOut,
    Loss,
    Crash,
    Stop,
    NewCosts,
    Misroute,
    MoveCore,
    Mishap,
}

impl Fault {
    fn random(rng: &mut Rng) -> Self {
        match rng.u8(..100) {
            0..8 => Self::Cut,
            8..16 => Self::Unplug,
            16..22 => Self::BlackOut,
            22..32 => Self::Loss,
            32..44 => Self::Crash,
            44..48 => Self::Stop,
            48..56 => Self::NewCosts,
            56..61 => Self::Misroute,
            61..64 => Self::MoveCore,
            _ => Self::Mishap,
        }
    }
}

fn pick<T: Copy>(rng: &mut Rng, from: &[T]) -> T {
    from[rng.usize(..from.len())]
}

impl Maker {
    fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    /// Whether to take something that only the whole range has.
    fn wide_chance(&mut self, percent: u8) -> bool {
        self.chance(percent) && self.range == Range::Everything
    }

    fn some_routers(&mut self, routers: usize, count: usize) -> Vec<usize> {
        let mut some = self.rng.choose_multiple(0..routers, count);
        self.rng.shuffle(&mut some);
        some
    }

    fn network(&mut self, seed: u64) -> Case {
        let is_harsh = self.habits.is_some();
        let routers = if is_harsh {
            self.rng.usize(3..=6)
        } else if self.wide_chance(15) {
            self.rng.usize(8..=14)
        } else {
            self.rng.usize(2..=7)
        };
        let is_stringy = self.chance(20);
        let mut members: Vec<Vec<usize>> = Vec::new();
        for router in 1..routers {
            if !members.is_empty() && self.chance(if is_stringy { 15 } else { 40 }) {
                let link = self.rng.usize(..members.len());
                members[link].push(router);
            } else {
                members.push(vec![if is_stringy { router - 1 } else { self.rng.usize(..router) }, router]);
            }
        }
        for _ in 0..self.rng.usize(..=routers / 2 + 1) + usize::from(is_harsh) {
            let count = self.rng.usize(2..=4);
            members.push(self.some_routers(routers, count));
        }
        let (is_slow, has_tunnels) = (self.wide_chance(if is_harsh { 50 } else { 30 }), self.wide_chance(20));
        let mut links: Vec<Link> =
            members.into_iter().map(|each| self.link(each, is_slow, has_tunnels)).collect();

        let mut hosts = BTreeMap::new();
        for host in 0..self.rng.usize(2..=6) {
            let lans = (0..links.len()).filter(|&link| links[link].kind == LinkKind::Lan).collect::<Vec<_>>();
            let link = self.rng.choice(lans).filter(|_| self.rng.bool()).unwrap_or_else(|| {
                let router = self.rng.usize(..routers);
                links.push(Link { kind: LinkKind::Lan, routers: vec![(router, 255)], delay: 0 });
                links.len() - 1
            });
            let igmp = if self.wide_chance(6) { 1 } else { self.rng.u8(2..=3) };
            // Two version 2 hosts on a LAN can leave unannounced, which takes too long for real time.
            let is_shared =
                self.range == Range::CalmLans && hosts.values().any(|other: &Host| other.link == link);
            hosts.insert(host, Host { link, igmp: if is_shared { 3 } else { igmp } });
        }

        let metric = if self.rng.bool() { Metric::Hops } else { Metric::Lopsided };
        let cores = if self.wide_chance(if is_harsh { 4 } else { 12 }) {
            let (bsrs, candidates) = (self.rng.usize(1..=2), self.rng.usize(1..=3));
            Cores::Bootstrap {
                bsrs: self.some_routers(routers, bsrs),
                candidates: self.some_routers(routers, candidates),
            }
        } else if self.rng.bool() {
            Cores::AtLeaves
        } else {
            Cores::Everywhere
        };
        // RIP counts no further than 15 hops, and a tunnel's detour is two.
        let suits_rip = routers + links.iter().filter(|link| link.kind == LinkKind::Tunnel).count() <= 14;
        Case {
            seed,
            pace: if self.wide_chance(25) { Pace::Rfc } else { Pace::Fast },
            routing: if self.wide_chance(if is_harsh { 4 } else { 15 }) && suits_rip {
                Routing::Rip
            } else {
                Routing::Static(metric, self.rng.u64(..))
            },
            cores,
            routers: (0..routers).collect(),
            links: links.into_iter().enumerate().collect(),
            hosts,
            groups: (0..self.rng.usize(1..=3)).map(|group| (group, self.rng.usize(..routers))).collect(),
            aggregate: None,
            version_1: Default::default(),
            phases: Vec::new(),
        }
    }

    fn link(&mut self, mut routers: Vec<usize>, is_slow: bool, has_tunnels: bool) -> Link {
        self.rng.shuffle(&mut routers);
        let kind = match routers.len() {
            2 if has_tunnels && self.chance(35) => LinkKind::Tunnel,
            2 if self.wide_chance(40) => LinkKind::PointToPoint,
            _ => LinkKind::Lan,
        };
        let mut preference =
            || if kind == LinkKind::Lan && self.chance(25) { self.rng.u8(1..=254) } else { 255 };
        let routers = routers.into_iter().map(|router| (router, preference())).collect();
        Link {
            kind,
            routers,
            delay: if is_slow { self.rng.choice([0, 10, 50, 200]).unwrap_or(0) } else { 0 },
        }
    }

    /// Anything from the same instant to a few echo intervals, with most near the protocol's short timers.
    fn span(&mut self) -> Span {
        let most = match self.rng.u8(..20) {
            0..4 => 0,
            4..8 => 300,
            8..14 => 6_000,
            _ if self.range == Range::CalmLans => 3_000,
            14..19 => 20_000,
            _ => 200_000,
        };
        let most = self.habitual(most, |habits| habits.spans);
        self.rng.u32(..=most / 10) * 10
    }

    fn membership(&mut self, case: &Case) -> Event {
        let (host, group) = (self.rng.usize(..case.hosts.len()), self.rng.usize(..case.groups.len()));
        if self.chance(62) { Event::Join { host, group } } else { Event::Leave { host, group } }
    }

    fn calm(&mut self, case: &Case) -> Vec<Timed> {
        let mut events = Vec::new();
        for _ in 0..self.rng.usize(1..=10) {
            let event = self.membership(case);
            events.push(Timed { after: self.span(), event });
            if let (Event::Leave { host, group }, true) = (event, self.chance(30)) {
                events.push(Timed { after: self.span(), event: Event::Join { host, group } });
            }
        }
        events
    }

    fn storm(&mut self, case: &Case) -> Vec<Timed> {
        let mut events: Vec<Event> = Vec::new();
        let mut put_later = |maker: &mut Self, from: usize, event| {
            let at = maker.rng.usize(from.min(events.len())..=events.len());
            events.insert(at, event);
            at + 1
        };
        for _ in 0..self.rng.usize(2..=7) {
            let event = self.membership(case);
            put_later(self, 0, event);
        }
        for _ in 0..self.rng.usize(1..=8) {
            let (fault, undoing) = self.fault(case);
            let mut from = put_later(self, 0, fault);
            for event in undoing.into_iter().filter(|_| self.rng.u8(..100) < 70).collect::<Vec<_>>() {
                from = put_later(self, from, event);
            }
        }
        events.into_iter().map(|event| Timed { after: self.span(), event }).collect()
    }

    /// A fault, and what may follow it.
    fn fault(&mut self, case: &Case) -> (Event, Vec<Event>) {
        let link = self.rng.usize(..case.links.len());
        let link = self.habitual(link, |habits| habits.links) % case.links.len();
        let on_link = case.links[&link].routers[self.rng.usize(..case.links[&link].routers.len())].0;
        let router = self.rng.usize(..case.routers.len());
        let reroute = Event::Reroute { stagger: self.span().min(3_000), costs: None };
        let (mend, start) =
            (vec![reroute, Event::Mend { link }, reroute], vec![reroute, Event::Start { router }, reroute]);
        let fault = Fault::random(&mut self.rng);
        match self.habitual(fault, |habits| habits.faults) {
            Fault::Cut => (Event::Cut { link, router: None }, mend),
            Fault::Unplug => (Event::Cut { link, router: Some(on_link) }, mend),
            Fault::BlackOut => (Event::BlackOut { link }, mend),
            Fault::Loss => (Event::Loss { link, percent: self.rng.u8(5..=60) }, Vec::new()),
            Fault::Crash => (Event::Crash { router }, start),
            Fault::Stop => (Event::Stop { router }, start),
            Fault::NewCosts => (
                Event::Reroute { stagger: self.span().min(3_000), costs: Some(self.rng.u64(..)) },
                Vec::new(),
            ),
            Fault::Misroute => (Event::Misroute { router, seed: self.rng.u64(..) }, vec![reroute]),
            Fault::MoveCore => {
                let group = self.rng.usize(..case.groups.len());
                (Event::MoveCore { group, core: router, stagger: self.span().min(10_000) }, Vec::new())
            }
            Fault::Mishap => {
                let mishap = match self.rng.u8(..10) {
                    0..4 => Mishap::Lose,
                    4..6 => Mishap::LoseAt { router: on_link },
                    6..8 => Mishap::Double { after: self.span().min(10_000) },
                    _ => Mishap::Delay { by: self.span().clamp(10, 10_000) },
                };
                let packet = pick(&mut self.rng, PACKETS);
                let packet = self.habitual(packet, |habits| habits.packets);
                (Event::Mishap { link, packet, count: self.rng.u32(1..=4), mishap }, Vec::new())
            }
        }
    }
}
