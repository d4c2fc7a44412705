//! One RIP process, with `left` on 10.0.1.0/24, `right` on 10.0.2.0/24, and the RFC's timers.

use std::time::Duration;

use super::*;
use crate::event::drop::Dropped;
use crate::wire::rip::{ALL_RIP_ROUTERS, Command, Entry, INFINITY, PORT};

const LEFT: InterfaceId = InterfaceId::new(0);
const RIGHT: InterfaceId = InterfaceId::new(1);
const INTERFACES: &str =
    "interfaces: [{name: left, address: 10.0.1.1/24}, {name: right, address: 10.0.2.1/24}]";
const FAR: &str = "10.9.0.0/24";

fn net(text: &str) -> Ipv4Net {
    text.parse().unwrap()
}

fn address(text: &str) -> Ipv4Addr {
    text.parse().unwrap()
}

/// The process, and what it has done since [`Bench::clear`].
struct Bench {
    rip: Rip,
    now: Time,
    installed: BTreeMap<Ipv4Net, (Ipv4Addr, u8)>,
    for_joins: BTreeMap<Ipv4Net, Option<NextHop>>,
    sent: Vec<(Time, InterfaceId, SocketAddrV4, Message)>,
    drops: Vec<&'static str>,
}

impl Bench {
    fn starting(file: &str) -> Self {
        let config = RouterConfig::parse(file).unwrap();
        let up = (0..config.interfaces.len()).map(InterfaceId::new).collect();
        let rip = Rip::start(&config, up, 1, Time::ZERO);
        let (installed, for_joins) = Default::default();
        let mut bench =
            Self { rip, now: Time::ZERO, installed, for_joins, sent: Vec::new(), drops: Vec::new() };
        bench.drain();
        bench
    }

    /// Past its greetings, with its first periodic update at least 15 s away.
    fn new(file: &str) -> Self {
        let mut bench = Self::starting(file);
        bench.wait(10.0);
        bench.clear();
        bench
    }

    fn drain(&mut self) {
        while let Some(action) = self.rip.poll_action() {
            match action {
                Action::Send { interface, to, message } => self.sent.push((self.now, interface, to, message)),
                Action::Install { to, via, metric } => drop(self.installed.insert(to, (via.address, metric))),
                Action::Remove { to } => assert!(self.installed.remove(&to).is_some()),
                Action::RouteJoins { to, via } => drop(self.for_joins.insert(to, via)),
                Action::Report(Event::Drop(Dropped { reason, .. })) => self.drops.push(reason.name),
                Action::Report(_) => {}
            }
        }
    }

    fn clear(&mut self) {
        self.sent.clear();
        self.drops.clear();
    }

    fn wait(&mut self, seconds: f64) {
        let end = self.now + Duration::from_secs_f64(seconds);
        while self.rip.next_deadline() <= end {
            self.now = self.now.max(self.rip.next_deadline());
            self.rip.handle_timeout(self.now);
            assert!(self.rip.next_deadline() > self.now, "a timer stays due");
            self.drain();
        }
        self.now = end;
    }

    fn receive(&mut self, interface: InterfaceId, from: &str, message: &Message) {
        self.rip.handle_message(interface, from.parse().unwrap(), message, self.now);
        self.drain();
    }

    /// The third byte of `neighbour` says which link it is on.
    fn hear(&mut self, neighbour: &str, to: &str, metric: u8) {
        let interface = InterfaceId::new(usize::from(address(neighbour).octets()[2]) - 1);
        let message = Message::response(&[Entry::route(net(to), metric, 0)]);
        self.receive(interface, &format!("{neighbour}:520"), &message);
    }

    fn link(&mut self, interface: InterfaceId, state: LinkState) {
        self.rip.handle_link(interface, state, self.now);
        self.drain();
    }

    fn route(&self, to: &str) -> Option<(Ipv4Addr, u8)> {
        self.installed.get(&net(to)).copied()
    }

    /// The last metric sent for a prefix on a link.
    fn told(&self, on: InterfaceId, to: &str) -> Option<u32> {
        let responses = self.sent.iter().filter(|sent| sent.1 == on && sent.3.command == Command::Response);
        let mut entries = responses.flat_map(|sent| &sent.3.entries);
        entries
            .rfind(|entry| (entry.address, entry.mask) == (net(to).addr(), net(to).netmask()))
            .map(|entry| entry.metric)
    }

    fn asked(&self, on: InterfaceId) -> bool {
        self.sent.iter().any(|sent| sent.1 == on && sent.3.asks_for_whole_table())
    }
}

#[test]
fn it_starts_by_asking_for_tables_and_offering_its_links() {
    let bench = Bench::starting(INTERFACES);
    assert!(bench.asked(LEFT) && bench.asked(RIGHT));
    assert_eq!((bench.told(LEFT, "10.0.2.0/24"), bench.told(RIGHT, "10.0.1.0/24")), (Some(1), Some(1)));
    assert!(bench.sent.iter().all(|sent| sent.2 == SocketAddrV4::new(ALL_RIP_ROUTERS, PORT)));
}

#[test]
fn updates_come_every_25_to_35_seconds() {
    let mut bench = Bench::new(INTERFACES);
    bench.wait(3000.0);
    let times: Vec<_> = bench.sent.iter().filter(|sent| sent.1 == LEFT).map(|sent| sent.0).collect();
    let gaps: BTreeSet<_> = times.windows(2).map(|pair| (pair[1] - pair[0]).as_secs()).collect();
    assert_eq!((gaps.first(), gaps.last()), (Some(&25), Some(&34)));
}

#[test]
fn a_new_route_is_passed_on_at_once_and_poisoned_the_way_it_came() {
    let mut bench = Bench::new(INTERFACES);
    let tagged = Message::response(&[Entry::route(net(FAR), 3, 77)]);
    bench.receive(LEFT, "10.0.1.2:520", &tagged);
    assert_eq!(bench.route(FAR), Some((address("10.0.1.2"), 4)));
    assert_eq!((bench.told(LEFT, FAR), bench.told(RIGHT, FAR)), (Some(16), Some(4)));
    assert!(bench.sent.iter().all(|sent| matches!(sent.3.entries[..], [Entry { tag: 77, .. }])));
}

#[test]
fn the_cheapest_offer_wins_and_a_reload_can_change_which_that_is() {
    let mut bench = Bench::new(&INTERFACES.replace("left,", "left, cost: 5,"));
    bench.hear("10.0.1.2", FAR, 1);
    bench.hear("10.0.2.2", FAR, 3);
    assert_eq!(bench.route(FAR), Some((address("10.0.2.2"), 4)));
    bench.rip.reconfigure(&RouterConfig::parse(INTERFACES).unwrap(), bench.now);
    bench.drain();
    assert_eq!(bench.route(FAR), Some((address("10.0.1.2"), 2)));
}

#[test]
fn an_equal_offer_takes_over_only_when_the_route_is_halfway_to_timing_out() {
    let mut bench = Bench::new(INTERFACES);
    bench.hear("10.0.2.2", FAR, 2);
    bench.wait(89.0);
    bench.hear("10.0.1.2", FAR, 2);
    assert_eq!(bench.route(FAR), Some((address("10.0.2.2"), 3)));
    bench.wait(2.0);
    bench.hear("10.0.1.2", FAR, 2);
    assert_eq!(bench.route(FAR), Some((address("10.0.1.2"), 3)));
}

#[test]
fn a_route_times_out_is_called_unreachable_for_two_minutes_and_is_forgotten() {
    let mut bench = Bench::new(INTERFACES);
    bench.hear("10.0.1.2", FAR, 1);
    bench.wait(179.9);
    assert!(bench.route(FAR).is_some());
    // The neighbour is alive, and only silent about this route.
    bench.hear("10.0.1.2", "10.77.0.0/24", INFINITY);
    bench.wait(0.2);
    assert_eq!((bench.route(FAR), bench.told(RIGHT, FAR)), (None, Some(16)));
    bench.wait(80.0);
    bench.clear();
    // More bad news does not start the deletion again.
    bench.hear("10.0.1.2", FAR, INFINITY);
    bench.wait(40.0);
    assert_eq!(bench.told(RIGHT, FAR), Some(16));
    assert!(bench.rip.routes.keys().eq(bench.rip.own.keys()));
    assert_eq!(bench.rip.expiries.next_deadline(), None);
}

#[test]
fn an_address_on_a_link_that_has_fallen_silent_is_advertised_by_itself() {
    let mut bench = Bench::new(INTERFACES);
    let own = Ipv4Net::from(bench.rip.interfaces[LEFT.index()].address.addr()).to_string();
    bench.wait(170.0);
    assert_eq!(bench.told(RIGHT, &own), None);
    bench.wait(50.0);
    assert_eq!(bench.told(RIGHT, &own), Some(1));
    bench.hear("10.0.1.2", FAR, 1);
    bench.wait(40.0);
    assert_eq!(bench.told(RIGHT, &own), Some(16));
}

#[test]
fn fifteen_hops_are_the_most() {
    let mut bench = Bench::new(INTERFACES);
    bench.hear("10.0.1.2", FAR, 14);
    assert_eq!(bench.route(FAR), Some((address("10.0.1.2"), 15)));
    bench.hear("10.0.1.2", FAR, 15);
    assert_eq!(bench.route(FAR), None);
}

#[test]
fn a_neighbour_that_was_no_farther_takes_over_the_moment_a_link_fails() {
    let mut bench = Bench::new(INTERFACES);
    bench.hear("10.0.1.2", FAR, 2);
    bench.hear("10.0.2.2", FAR, 3);
    bench.link(LEFT, LinkState::Down);
    assert_eq!(bench.route(FAR), Some((address("10.0.2.2"), 4)));
}

#[test]
fn a_neighbour_that_was_farther_is_told_of_the_loss_and_then_asked_again() {
    let mut bench = Bench::new(INTERFACES);
    bench.hear("10.0.1.2", FAR, 2);
    bench.hear("10.0.2.2", FAR, 5);
    bench.wait(1.0);
    bench.clear();
    bench.link(LEFT, LinkState::Down);
    assert_eq!((bench.route(FAR), bench.told(RIGHT, FAR)), (None, Some(16)));
    assert!(bench.sent.last().unwrap().3.asks_for_whole_table());
    bench.hear("10.0.2.2", FAR, 5);
    bench.wait(0.1);
    assert_eq!(bench.route(FAR), Some((address("10.0.2.2"), 6)));
}

#[test]
fn an_address_is_advertised_alone_while_its_link_is_down() {
    let mut bench = Bench::new(INTERFACES);
    bench.link(LEFT, LinkState::Down);
    assert_eq!((bench.told(RIGHT, "10.0.1.0/24"), bench.told(RIGHT, "10.0.1.1/32")), (Some(16), Some(1)));
    bench.hear("10.0.2.2", "10.0.1.0/24", 4);
    assert!(bench.route("10.0.1.0/24").is_some());

    bench.wait(1.0);
    bench.link(LEFT, LinkState::Up);
    assert_eq!((bench.told(RIGHT, "10.0.1.0/24"), bench.told(RIGHT, "10.0.1.1/32")), (Some(1), Some(16)));
    assert!(bench.asked(LEFT));
    bench.hear("10.0.2.2", "10.0.1.1/32", 4);
    assert!(bench.installed.is_empty());
}

#[test]
fn a_core_or_a_candidate_always_advertises_its_address() {
    for role in ["cores: [{groups: 239.0.0.0/8, core: 10.0.1.1}]", "bootstrap: {candidate_bsr: true}"] {
        let bench = Bench::starting(&format!("{INTERFACES}\n{role}"));
        assert_eq!((bench.told(RIGHT, "10.0.1.1/32"), bench.told(LEFT, "10.0.2.1/32")), (Some(1), None));
    }
}

#[test]
fn a_flapping_route_cannot_raise_a_storm_of_updates() {
    let mut bench = Bench::new(INTERFACES);
    for flap in 0..1000 {
        bench.hear("10.0.1.2", FAR, 1 + (flap % 2) as u8);
        bench.wait(0.01);
    }
    let updates = bench.sent.iter().filter(|sent| sent.1 == RIGHT).count();
    assert!(updates <= 10 * usize::from(pace::BURST), "{updates}");
    bench.wait(5.0);
    assert_eq!(bench.told(RIGHT, FAR), Some(3));
}

#[test]
fn a_whole_table_is_given_with_split_horizon_and_single_routes_without() {
    let mut bench = Bench::new(INTERFACES);
    bench.hear("10.0.1.2", FAR, 1);
    bench.clear();
    bench.receive(LEFT, "10.0.1.3:520", &Message::whole_table_request());
    assert_eq!((bench.told(LEFT, FAR), bench.sent[0].2), (Some(16), "10.0.1.3:520".parse().unwrap()));

    bench.clear();
    let entries = [FAR, "10.8.0.0/24"].map(|to| Entry::route(net(to), 0, 0)).into();
    bench.receive(LEFT, "10.0.1.3:4000", &Message { command: Command::Request, version: 2, entries });
    assert_eq!((bench.told(LEFT, FAR), bench.told(LEFT, "10.8.0.0/24")), (Some(2), Some(16)));
    assert_eq!(bench.sent[0].2.port(), 4000);
}

#[test]
fn a_flood_of_requests_gets_a_few_answers_and_then_one_for_all() {
    let mut bench = Bench::new(INTERFACES);
    for _ in 0..100 {
        bench.receive(LEFT, "10.0.1.3:520", &Message::whole_table_request());
    }
    assert_eq!((bench.sent.len(), bench.drops), (16, vec!["rip-too-many-requests"; 84]));
    (bench.sent, bench.drops) = Default::default();
    bench.wait(5.0);
    assert_eq!(bench.told(LEFT, "10.0.2.0/24"), Some(1));
}

#[test]
fn a_next_hop_counts_only_if_it_is_another_router_on_the_link() {
    for (named, used) in [("10.0.1.7", Some("10.0.1.7")), ("10.0.2.7", Some("10.0.1.2")), ("10.0.1.1", None)]
    {
        let mut bench = Bench::new(INTERFACES);
        let entry = Entry { next_hop: address(named), ..Entry::route(net(FAR), 1, 0) };
        bench.receive(LEFT, "10.0.1.2:520", &Message::response(&[entry]));
        assert_eq!(bench.route(FAR).map(|route| route.0), used.map(address));
    }
}

#[test]
fn a_message_from_the_wrong_sender_is_dropped_whole() {
    let good = Message::response(&[Entry::route(net(FAR), 1, 0)]);
    let password = Entry { family: 0xffff, ..good.entries[0] };
    for (from, message, reason) in [
        ("10.0.2.2:520", good.clone(), "rip-off-link"),
        ("10.0.1.1:520", good.clone(), "rip-off-link"),
        ("10.0.1.255:520", good.clone(), "rip-off-link"),
        ("10.7.7.7:520", Message::whole_table_request(), "rip-off-link"),
        ("10.0.1.2:521", good.clone(), "rip-wrong-port"),
        ("10.0.1.2:520", Message { version: 1, ..good.clone() }, "rip-version-1"),
        ("10.0.1.2:520", Message::response(&[password, good.entries[0]]), "rip-authenticated"),
    ] {
        let mut bench = Bench::new(INTERFACES);
        bench.receive(LEFT, from, &message);
        assert_eq!(bench.drops, [reason]);
        assert!(bench.installed.is_empty() && bench.sent.is_empty());
    }
}

#[test]
fn a_bad_entry_is_counted_and_the_next_is_used() {
    let good = Entry::route(net(FAR), 1, 0);
    let other = |to| Entry::route(net(to), 1, 0);
    for (bad, reason) in [
        (Entry { metric: 0, ..other("10.8.0.0/24") }, "rip-bad-metric"),
        (Entry { metric: 17, ..other("10.8.0.0/24") }, "rip-bad-metric"),
        (Entry { metric: 257, ..other("10.8.0.0/24") }, "rip-bad-metric"),
        (Entry { family: 10, ..other("10.8.0.0/24") }, "rip-bad-prefix"),
        (Entry { mask: address("255.0.255.0"), ..other("10.0.0.0/24") }, "rip-bad-prefix"),
        (Entry { address: address("10.8.0.1"), ..other("10.8.0.0/24") }, "rip-bad-prefix"),
        (other("127.0.0.0/8"), "rip-bad-prefix"),
        (other("0.0.0.0/8"), "rip-bad-prefix"),
        (other("224.0.0.0/4"), "rip-bad-prefix"),
        (other("255.255.255.255/32"), "rip-bad-prefix"),
    ] {
        let mut bench = Bench::new(INTERFACES);
        bench.receive(LEFT, "10.0.1.2:520", &Message::response(&[bad, good]));
        assert_eq!(bench.drops, [reason], "{bad:?}");
        assert_eq!(bench.installed.into_keys().collect::<Vec<_>>(), [net(FAR)]);
    }
}

#[test]
fn an_entry_with_no_mask_is_read_by_its_class() {
    for prefix in ["0.0.0.0/0", "10.5.5.0/24", "10.5.5.5/32", "172.16.0.0/16", "192.0.2.0/24"] {
        let mut bench = Bench::new(INTERFACES);
        let entry = Entry { mask: Ipv4Addr::UNSPECIFIED, ..Entry::route(net(prefix), 1, 0) };
        bench.receive(LEFT, "10.0.1.2:520", &Message::response(&[entry]));
        assert!(bench.route(prefix).is_some(), "{prefix}");
    }
}

#[test]
fn a_full_table_refuses_new_routes_and_keeps_the_old() {
    let mut bench = Bench::new(&format!("{INTERFACES}\nlimits: {{routes: 60}}"));
    for _ in 0..10 {
        (0..100).for_each(|subnet| bench.hear("10.0.1.2", &format!("10.9.{subnet}.0/24"), 1));
        bench.wait(30.0);
    }
    assert_eq!((bench.installed.len(), &bench.drops), (60, &vec!["rip-table-full"; 400]));
    assert_eq!(bench.sent.iter().map(|sent| sent.3.entries.len()).max(), Some(25));
}

#[test]
fn a_route_to_a_tunnels_end_through_the_tunnel_serves_only_joins() {
    let tunnel = "{name: t, address: 10.0.3.1/24, tunnel: {local: 10.0.1.1, remote: 10.9.0.9}}]";
    let mut bench = Bench::new(&INTERFACES.replace(']', &format!(", {tunnel}")));
    bench.hear("10.0.1.2", FAR, 2);
    bench.hear("10.0.3.2", FAR, 1);
    assert_eq!(bench.route(FAR), Some((address("10.0.1.2"), 3)));
    assert_eq!(bench.for_joins[&net(FAR)].map(|hop| hop.address), Some(address("10.0.3.2")));
    bench.hear("10.0.3.2", FAR, INFINITY);
    assert_eq!(bench.for_joins[&net(FAR)], None);
}

#[test]
fn a_router_that_stops_withdraws_everything() {
    let mut bench = Bench::new(INTERFACES);
    bench.hear("10.0.1.2", FAR, 1);
    let actions: Vec<_> = bench.rip.stop().collect();
    assert!(actions.contains(&Action::Remove { to: net(FAR) }));
    let entries = ["10.0.1.0/24", FAR].map(|to| Entry::route(net(to), INFINITY, 0));
    let to = SocketAddrV4::new(ALL_RIP_ROUTERS, PORT);
    assert!(actions.contains(&Action::Send { interface: RIGHT, to, message: Message::response(&entries) }));
}

#[test]
fn a_lost_route_is_advertised_under_its_tag() {
    let mut bench = Bench::new(INTERFACES);
    for metric in [1, INFINITY] {
        bench.clear();
        bench.receive(LEFT, "10.0.1.2:520", &Message::response(&[Entry::route(net(FAR), metric, 77)]));
        bench.wait(1.0);
    }
    let mut told = bench.sent.iter().filter(|sent| sent.1 == RIGHT).flat_map(|sent| &sent.3.entries);
    assert!(told.any(|entry| *entry == Entry::route(net(FAR), INFINITY, 77)));
}
