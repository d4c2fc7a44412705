use super::*;

fn hop(interface: InterfaceId, via: &str) -> Option<NextHop> {
    Some(NextHop { interface, address: address(via) })
}

#[test]
fn the_longest_prefix_whose_link_is_up_wins() {
    let mut config = config();
    config.routes.extend([static_route("0.0.0.0/0", "10.0.0.9"), static_route("10.9.1.0/24", "10.7.0.2")]);
    let Bench { mut stack, mut out, .. } = Bench::cold(&config);
    assert_eq!((stack.route(HOST), stack.route(ON_LAN)), (hop(LAN, "10.0.0.2"), None));
    for (interface, via) in [(TUNNEL, "10.7.0.2"), (UPLINK, "10.1.0.2"), (LAN, "10.0.0.9")] {
        assert_eq!(stack.route(REMOTE), hop(interface, via));
        stack.set_link(interface, LinkState::Down, &mut out);
    }
    assert_eq!(stack.route(REMOTE), None);
}

#[test]
fn a_learned_route_backs_up_a_static_one_and_outlives_a_reload() {
    let Bench { mut stack, .. } = Bench::cold(&config());
    let prefix = "10.9.0.0/16".parse().unwrap();
    stack.install_route(prefix, hop(LAN, "10.0.0.8").unwrap(), 3);
    stack.install_route(prefix, hop(LAN, "10.0.0.9").unwrap(), 2);
    assert_eq!(stack.route(REMOTE), hop(UPLINK, "10.1.0.2"));
    stack.configure(&RouterConfig { routes: Vec::new(), ..config() });
    assert_eq!(stack.route(REMOTE), hop(LAN, "10.0.0.9"));
    stack.withdraw_route(prefix);
    assert_eq!(stack.route(REMOTE), None);
}

#[test]
fn only_joins_follow_a_multicast_route_and_not_to_a_neighbour_or_over_a_dead_link() {
    let config = RouterConfig { multicast_routes: vec![static_route("0.0.0.0/0", "10.7.0.2")], ..config() };
    let Bench { mut stack, mut out, .. } = Bench::cold(&config);
    assert_eq!(stack.multicast_route(REMOTE), hop(TUNNEL, "10.7.0.2"));
    assert_eq!(stack.route(REMOTE), hop(UPLINK, "10.1.0.2"));
    assert_eq!((stack.multicast_route(HOST), stack.multicast_route(ON_LAN)), (hop(LAN, "10.0.0.2"), None));
    stack.set_link(TUNNEL, LinkState::Down, &mut out);
    assert_eq!(stack.multicast_route(REMOTE), hop(UPLINK, "10.1.0.2"));
}
