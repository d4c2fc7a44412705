//! A core and four edge routers joined in memory. The trees themselves are a model: a join takes a
//! while and then succeeds.
//!
//! ```text
//!   e0 ─┐                  ┌─ e2
//!       left ── core ── right
//!   e1 ─┘                  └─ e3
//! ```

use std::collections::{BTreeMap, BTreeSet};
use std::num::NonZeroUsize;
use std::time::Duration;

use super::report::Role;
use super::*;
use crate::config::{BackboneRouter, InterfaceConfig, Threshold};
use crate::event::aggregate::AggregateEvent;

const EDGES: usize = 4;
const CORE: usize = EDGES;

fn address(router: usize) -> Ipv4Addr {
    Ipv4Addr::new(10, 0, router as u8, 1)
}

fn group(index: usize) -> Group {
    Group::new(Ipv4Addr::from_bits(0xef01_0000 + index as u32)).unwrap()
}

enum Pending {
    Message { from: usize, to: usize, bytes: Vec<u8> },
    TreeUp { edge: usize, tree: Group },
}

struct Network {
    configs: Vec<RouterConfig>,
    routers: Vec<Aggregation>,
    now: Time,
    rng: fastrand::Rng,
    queue: BTreeMap<(Time, usize), Pending>,
    queued: usize,
    /// The chance that a message is lost, and also that it is doubled.
    noise: f64,
    cut_off: Option<usize>,
    members: BTreeSet<(usize, Group)>,
    trees: BTreeMap<(usize, Group), Reach>,
    events: Vec<Event>,
}

impl Network {
    fn new(seed: u64, change: impl Fn(&mut RouterConfig)) -> Self {
        let transit = |name: &str| BackboneRouter { name: name.into(), parent: None, edge: None };
        let mut backbone = vec![transit("left"), transit("right")];
        backbone.extend((0..EDGES).map(|edge| BackboneRouter {
            name: format!("e{edge}"),
            parent: Some(["left", "right"][edge / 2].into()),
            edge: Some(address(edge)),
        }));
        let range = AggregateRange {
            groups: "239.1.0.0/16".parse().unwrap(),
            trees: "239.255.0.0/24".parse().unwrap(),
            core: address(CORE),
            parts: NonZeroUsize::new(2).unwrap(),
            threshold: Threshold::ZERO,
            backbone,
        };
        let config = |router| {
            let interfaces =
                vec![InterfaceConfig::new("up", ipnet::Ipv4Net::new(address(router), 24).unwrap())];
            let mut config =
                RouterConfig { interfaces, aggregate: vec![range.clone()], ..Default::default() };
            change(&mut config);
            config
        };
        let configs: Vec<RouterConfig> = (0..=CORE).map(config).collect();
        Self {
            routers: configs.iter().map(|config| Aggregation::new(config, seed)).collect(),
            configs,
            now: Time::ZERO,
            rng: fastrand::Rng::with_seed(seed),
            queue: BTreeMap::new(),
            queued: 0,
            noise: 0.0,
            cut_off: None,
            members: BTreeSet::new(),
            trees: BTreeMap::new(),
            events: Vec::new(),
        }
    }

    fn set(&mut self, edge: usize, group: Group, members: Members) {
        match members {
            Members::Some => self.members.insert((edge, group)),
            Members::None => self.members.remove(&(edge, group)),
        };
        self.routers[edge].handle_members(self.now, group, members);
    }

    /// With the same seed as before, which is the hardest case.
    fn restart(&mut self, router: usize) {
        self.routers[router] = Aggregation::new(&self.configs[router], 0);
        self.trees.retain(|&(edge, _), _| edge != router);
        for &(_, group) in self.members.iter().filter(|(edge, _)| *edge == router) {
            self.routers[router].handle_members(self.now, group, Members::Some);
        }
    }

    fn later(&mut self, pending: Pending) {
        self.queued += 1;
        let delay = Duration::from_millis(self.rng.u64(1..if self.noise > 0.0 { 1500 } else { 20 }));
        self.queue.insert((self.now + delay, self.queued), pending);
    }

    fn act(&mut self, from: usize, action: Action) {
        match action {
            Action::Send { to, message, .. } => {
                let to = usize::from(to.octets()[2]);
                let is_lost = self.rng.f64() < self.noise || [Some(from), Some(to)].contains(&self.cut_off);
                let copies = if is_lost { 0 } else { 1 + usize::from(self.rng.f64() < self.noise) };
                (0..copies).for_each(|_| self.later(Pending::Message { from, to, bytes: message.emit() }));
            }
            Action::Join { tree } => {
                self.trees.entry((from, tree)).or_insert(Reach::OffTree);
                self.later(Pending::TreeUp { edge: from, tree });
            }
            Action::Leave { tree } => assert!(self.trees.remove(&(from, tree)).is_some()),
            Action::Tell(event) => self.events.push(event),
        }
    }

    /// Runs for so many seconds, calling `watch` after every step.
    fn run_watching(&mut self, seconds: f64, mut watch: impl FnMut(&mut Self)) {
        let end = self.now + Duration::from_secs_f64(seconds);
        for _ in 0..100_000 {
            for router in 0..=CORE {
                while let Some(action) = self.routers[router].poll_action() {
                    self.act(router, action);
                }
            }
            watch(self);
            let timer =
                self.routers.iter().filter_map(Aggregation::next_deadline).min().unwrap_or(Time::NEVER);
            let arrival = self.queue.keys().next().map_or(Time::NEVER, |key| key.0);
            self.now = timer.min(arrival).min(end);
            let now = self.now;
            if now == end {
                return;
            } else if timer == now {
                self.routers.iter_mut().for_each(|router| router.handle_timeout(now));
                continue;
            }
            match self.queue.pop_first().unwrap().1 {
                Pending::Message { from, to, bytes } => {
                    self.routers[to].handle_message(now, address(from), &bytes)
                }
                Pending::TreeUp { edge, tree } => {
                    if let Some(reach) = self.trees.get_mut(&(edge, tree)) {
                        *reach = Reach::OnTree;
                        self.routers[edge].handle_reach(now, tree, Reach::OnTree);
                    }
                }
            }
        }
        panic!("the network never comes to rest");
    }

    fn run(&mut self, seconds: f64) {
        self.run_watching(seconds, |_| {});
    }

    /// How many copies of a datagram each edge router would get now.
    fn copies(&mut self, group: Group) -> [usize; EDGES] {
        let trees = self.routers[CORE].carry(group, 100);
        let is_on = |edge, tree| self.trees.get(&(edge, tree)) == Some(&Reach::OnTree);
        std::array::from_fn(|edge| trees.iter().filter(|&&tree| is_on(edge, tree)).count())
    }

    fn assert_all_served(&mut self) {
        for (edge, group) in self.members.clone() {
            assert_eq!(self.copies(group)[edge], 1, "{group} at e{edge}");
        }
    }

    fn assert_nothing_left(&self) {
        let Role::Core { trees, mapping, .. } = &self.routers[CORE].report()[0].role else { panic!() };
        assert_eq!((trees.len(), mapping.len(), self.trees.len()), (0, 0, 0));
        assert!(self.routers.iter().all(|router| router.next_deadline().is_none()));
    }

    fn drops(&self, name: &str) -> usize {
        self.events
            .iter()
            .filter(|event| matches!(event, Event::Drop(drop) if drop.reason.name == name))
            .count()
    }
}

#[test]
fn a_thousand_groups_with_the_same_members_share_one_tree_in_each_part() {
    let mut network = Network::new(1, |_| {});
    for index in 0..1000 {
        network.set(0, group(index), Members::Some);
        network.set(3, group(index), Members::Some);
    }
    network.run(1.0);
    assert_eq!(network.copies(group(999)), [1, 0, 0, 1]);
    assert_eq!(network.trees.len(), 2);
    assert!(network.queued < 60, "reports are sent in bulk, not in {} messages", network.queued);
}

#[test]
fn a_member_that_stays_gets_one_copy_at_every_instant_while_others_come_and_go_under_loss() {
    for seed in 0..30 {
        let mut network = Network::new(seed, |config| {
            config.aggregate[0].parts = NonZeroUsize::new(1 + seed as usize % 2).unwrap();
            config.aggregate[0].trees =
                ["239.255.0.0/24", "239.255.0.0/30"][seed as usize / 2 % 2].parse().unwrap();
        });
        network.set(0, group(0), Members::Some);
        network.run(1.0);
        network.noise = 0.15;
        for _ in 0..40 {
            let members = if network.rng.bool() { Members::Some } else { Members::None };
            let (edge, seconds) = (network.rng.usize(1..EDGES), network.rng.f64() * 6.0);
            network.set(edge, group(0), members);
            network
                .run_watching(seconds, |network| assert_eq!(network.copies(group(0))[0], 1, "seed {seed}"));
        }
        assert!(
            network
                .events
                .iter()
                .any(|event| matches!(event, Event::Aggregate(AggregateEvent::Moved { .. })))
        );
    }
}

#[test]
fn after_any_loss_and_restarts_every_member_is_served_and_then_nothing_is_left() {
    for seed in 0..60 {
        let mut network = Network::new(seed, |config| {
            config.aggregate[0].threshold = Threshold::new([0.0, 0.5][seed as usize % 2]).unwrap();
            config.aggregate[0].trees =
                ["239.255.0.0/24", "239.255.0.0/30"][seed as usize / 2 % 2].parse().unwrap();
        });
        network.noise = 0.3;
        for _ in 0..60 {
            let (router, group) = (network.rng.usize(..=CORE), group(network.rng.usize(..5)));
            match network.rng.usize(..10) {
                0 => network.restart(router),
                1..7 => network.set(router % EDGES, group, Members::Some),
                _ => network.set(router % EDGES, group, Members::None),
            }
            let seconds = network.rng.f64() * 3.0;
            network.run_watching(seconds, |network| assert!(network.copies(group).iter().all(|&n| n <= 1)));
        }
        network.noise = 0.0;
        network.run(100.0);
        network.assert_all_served();
        for (edge, group) in network.members.clone() {
            network.set(edge, group, Members::None);
        }
        network.run(200.0);
        network.assert_nothing_left();
    }
}

#[test]
fn a_restarted_core_learns_everything_again_within_one_refresh() {
    let mut network = Network::new(1, |_| {});
    (0..400).for_each(|index| network.set(index % EDGES, group(index / 3), Members::Some));
    network.run(5.0);
    network.restart(CORE);
    network.run(21.0);
    network.assert_all_served();
}

#[test]
fn an_edge_router_that_is_cut_off_is_forgotten_and_holds_up_no_newcomer_for_longer() {
    let mut network = Network::new(1, |_| {});
    network.set(0, group(0), Members::Some);
    network.run(1.0);
    network.cut_off = Some(0);
    network.set(1, group(0), Members::Some);
    network.run(100.0);
    assert_eq!(network.copies(group(0)), [0, 1, 0, 0]);
    assert_eq!(network.trees.len(), 1);
    network.cut_off = None;
    network.run(6.0);
    assert_eq!(network.copies(group(0)), [1, 1, 0, 0]);
}

#[test]
fn out_of_addresses_a_group_takes_a_wider_tree_and_returns_when_one_comes_free() {
    let mut network = Network::new(1, |config| config.aggregate[0].trees = "239.255.0.0/30".parse().unwrap());
    network.set(0, group(0), Members::Some);
    network.run(1.0);
    network.set(1, group(1), Members::Some);
    network.run(1.0);
    assert_eq!(network.copies(group(1)), [1, 1, 0, 0]);
    let traffic = network.routers[CORE].report()[0].traffic;
    assert_eq!((traffic.bytes, traffic.wasted_bytes), (300, 100));
    let exhausted =
        |event: &&Event| matches!(event, Event::Aggregate(AggregateEvent::AddressesExhausted { .. }));
    assert_eq!(network.events.iter().filter(exhausted).count(), 1);

    network.set(0, group(0), Members::None);
    network.run(10.0);
    assert_eq!(network.copies(group(1)), [0, 1, 0, 0]);
}

#[test]
fn a_group_refused_at_the_limit_is_served_once_there_is_room() {
    let mut network = Network::new(1, |config| config.limits.groups = 2);
    (0..3).for_each(|index| network.set(0, group(index), Members::Some));
    network.run(1.0);
    assert_eq!(network.drops("aggregate-group-limit"), 1);
    assert_eq!((network.copies(group(1))[0], network.copies(group(2))[0]), (1, 0));
    network.set(0, group(0), Members::None);
    network.run(25.0);
    network.assert_all_served();
}

#[test]
fn an_edge_router_that_the_map_lacks_is_refused_by_name() {
    let mut network = Network::new(1, |config| drop(config.aggregate[0].backbone.pop()));
    network.set(3, group(0), Members::Some);
    network.run(0.5);
    assert_eq!((network.drops("aggregate-unknown-edge"), network.trees.len()), (1, 0));
}
