use std::net::Ipv4Addr;

use super::TRIANGLE;
use crate::config::StaticRoute;
use crate::plan::{NodeId, Outages, Plan, RouterId, Routing};
use crate::sim::testing::plan;

#[derive(Clone, Copy, PartialEq)]
enum Table {
    Unicast,
    Joins,
}

/// The routers that a packet passes, by longest prefix, until one is on the destination's link or has no route.
fn path(plan: &Plan, from: &str, to: Ipv4Addr, table: Table) -> String {
    let owners = plan.owners();
    let longest = |routes: &[StaticRoute]| {
        routes
            .iter()
            .copied()
            .filter(|route| route.to.contains(&to))
            .max_by_key(|route| route.to.prefix_len())
    };
    let next = |&router: &RouterId| {
        let config = &plan[router].config;
        let route =
            longest(&config.multicast_routes).filter(|_| table == Table::Joins).or(longest(&config.routes));
        let is_attached = config.interfaces.iter().any(|own| own.address.contains(&to));
        let via = match route {
            Some(route) if !is_attached || route.to.prefix_len() == 32 => route.via,
            _ => is_attached.then_some(to)?,
        };
        match owners[&via] {
            NodeId::Router(next) if next != router => Some(next),
            _ => None,
        }
    };
    let routers = std::iter::successors(plan.find_router(from), next).take(plan.routers.len() + 1);
    routers.map(|router| plan[router].name.as_str()).collect::<Vec<_>>().join(" ")
}

fn to_core(plan: &Plan, from: &str, table: Table) -> String {
    path(plan, from, plan.routers[0].config.cores[0].core, table)
}

#[test]
fn the_way_to_the_core_is_the_shortest_to_the_router_and_not_just_to_its_link() {
    assert_eq!(to_core(&plan(TRIANGLE), "r3", Table::Unicast), "r3 r2");
    assert_eq!(to_core(&plan(&TRIANGLE.replace("mtu: 1280", "cost: 3")), "r3", Table::Unicast), "r3 r1 r2");
}

#[test]
fn of_equal_paths_the_one_by_the_router_listed_first_is_taken() {
    let square = |routers| {
        format!(
            "routers: [{routers}]\nlinks: {{ ab: [a, b], ac: [a, c], bd: [b, d], cd: [c, d] }}\ncores: {{ groups: 239.0.0.0/8, core: a }}"
        )
    };
    assert_eq!(to_core(&plan(&square("a, b, c, d")), "d", Table::Unicast), "d b a");
    assert_eq!(to_core(&plan(&square("a, c, b, d")), "d", Table::Unicast), "d c a");
}

#[test]
fn every_router_of_figure_1_reaches_every_host() {
    let plan = Plan::load("figure1").unwrap();
    for (router, host) in
        plan.routers.iter().flat_map(|router| plan.hosts.iter().map(move |host| (router, host)))
    {
        let path = path(&plan, &router.name, host.address.addr(), Table::Unicast);
        let last = plan.find_router(path.rsplit(' ').next().unwrap()).unwrap();
        assert!(plan[last].links.contains(&host.link), "{path} misses {}", host.name);
    }
}

#[test]
fn a_written_route_replaces_the_computed_ones_that_it_covers() {
    let plan = plan(&TRIANGLE.replace("[r1, r2, r3]", "[r1, r2, r3: { routes: [{ to: r1r2, via: r1 }] }]"));
    assert_eq!(to_core(&plan, "r3", Table::Unicast), "r3 r1 r2");
}

#[test]
fn routers_that_run_rip_get_no_routes() {
    assert!(
        plan(&format!("{TRIANGLE}rip: true")).routers.iter().all(|router| router.config.routes.is_empty())
    );
}

#[test]
fn the_core_stays_reachable_around_the_very_link_that_its_address_is_on() {
    let mut plan = plan(TRIANGLE);
    let cut = plan.find_link("r1r2").unwrap();
    let ports = plan[cut].ports.iter().map(|port| (cut, port.node)).collect();
    plan.compute_routes(&Outages { ports, ..Outages::default() });
    assert_eq!(to_core(&plan, "r1", Table::Unicast), "r1 r3 r2");
}

#[test]
fn joins_cross_a_tunnel_and_unicast_does_not() {
    let plan = plan(
        "routers: [core, west, isp: { multicast: false }, east, leaf]
links: { cw: [core, west], t: { nodes: [west, east], tunnel: true }, wi: [west, isp], ie: [isp, east], el: [east, leaf] }
cores: { groups: 239.0.0.0/8, core: core }",
    );
    assert_eq!(to_core(&plan, "leaf", Table::Unicast), "leaf east isp west core");
    assert_eq!(to_core(&plan, "leaf", Table::Joins), "leaf east west core");
    let ends = plan.routers[1].config.interfaces[2].tunnel.unwrap();
    assert_eq!([ends.local, ends.remote], [plan.links[2].ports[0].address, plan.links[3].ports[1].address]);
}

#[test]
fn five_thousand_routers_get_only_the_route_to_the_core() {
    let routers: String = (0..5000).map(|n| format!("\n- r{n}")).collect();
    let links: String = (1..5000).map(|n| format!("\n  l{n}: [r{}, r{n}]", n / 2)).collect();
    let plan = plan(&format!("routers:{routers}\nlinks:{links}\ncores: {{ groups: 239.0.0.0/8, core: r3 }}"));
    assert_eq!(plan.routing, Routing::Cores);
    assert!(plan.routers.iter().all(|router| router.config.routes.len() <= 1));
    assert_eq!(
        to_core(&plan, "r4999", Table::Unicast),
        "r4999 r2499 r1249 r624 r312 r156 r78 r39 r19 r9 r4 r2 r1 r3"
    );
}
