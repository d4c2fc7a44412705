use super::*;
use crate::config::{RouterConfig, Timers};
use crate::router::ReloadError;
use crate::router::report::Origin;

fn reload(
    net: &mut Network,
    router: &str,
    change: impl FnOnce(&mut RouterConfig),
) -> Result<(), ReloadError> {
    let id = net.router_id(router);
    let mut config = net.plan()[id].config.clone();
    change(&mut config);
    net.reload(id, &config)
}

fn static_ring() -> Network {
    let mut net =
        joined(&(ring(4, "lan", |_| String::new()) + "cores: [{groups: 239.0.0.0/8, core: r0}]"), &hosts(4));
    delivers_within(&mut net, 5.0, &hosts(4));
    net
}

const ROUTERS: [&str; 4] = ["r0", "r1", "r2", "r3"];

#[test]
fn the_same_file_or_a_new_cost_disturbs_no_tree() {
    let mut net = static_ring();
    ROUTERS.iter().for_each(|router| reload(&mut net, router, |_| {}).unwrap());
    reload(&mut net, "r1", |config| config.interfaces[0].cost = 9).unwrap();
    (0..40).for_each(|_| _ = delivers_within(&mut net, 0.0, &hosts(4)));
    assert!(
        routes(&net, "r1")
            .iter()
            .any(|route| route.to == address(&net, "r0").into() && route.interface == "l1")
    );
    assert_eq!(uplink(&net, "r1").unwrap(), "l0");
}

#[test]
fn a_new_core_takes_over_the_tree_though_the_files_change_one_by_one() {
    for order in [ROUTERS, ["r3", "r2", "r1", "r0"], ["r2", "r0", "r3", "r1"]] {
        let mut net = static_ring();
        let new_core = address(&net, "r2");
        for router in order {
            reload(&mut net, router, |config| config.cores[0].core = new_core).unwrap();
            net.wait(0.2);
        }
        delivers_within(&mut net, 2.0, &hosts(4));
        assert_eq!(ROUTERS.map(|router| tree(&net, router).unwrap().core), [new_core; 4]);
    }
}

#[test]
fn a_network_moves_from_static_cores_to_bootstrap() {
    let mut net = static_ring();
    for router in ROUTERS {
        let stands = router == "r3";
        let change = |config: &mut RouterConfig| {
            config.cores.clear();
            (config.bootstrap.candidate_bsr, config.bootstrap.candidate_core) = (stands, stands);
        };
        reload(&mut net, router, change).unwrap();
    }
    net.wait(3.0);
    delivers_within(&mut net, 0.0, &hosts(4));
    assert_eq!(tree(&net, "r1").unwrap().core, address(&net, "r3"));
}

#[test]
fn rip_can_be_turned_off_and_on() {
    let mut net = static_ring();
    let lan = net.plan()[net.link_id("lan2")].subnet;
    let known = |net: &Network| {
        (
            routes(net, "r2").iter().any(|route| route.origin == Origin::Rip),
            routes(net, "r0").iter().any(|route| route.to == lan),
        )
    };
    reload(&mut net, "r2", |config| config.rip = false).unwrap();
    net.wait(0.5);
    assert_eq!(known(&net), (false, false));
    reload(&mut net, "r2", |_| {}).unwrap();
    net.wait(0.5);
    assert_eq!(known(&net), (true, true));
}

#[test]
fn quicker_timers_apply_before_the_slow_ones_run_out() {
    let lab = ring(4, "lan", |at| if at == 0 { CANDIDATE.into() } else { String::new() });
    let mut net = joined(&lab.replace("fast", "rfc"), &hosts(4));
    delivers_within(&mut net, 30.0, &hosts(4));
    ROUTERS
        .iter()
        .for_each(|router| reload(&mut net, router, |config| config.timers = Timers::fast()).unwrap());
    (0..120).for_each(|_| _ = delivers_within(&mut net, 0.0, &hosts(4)));
    assert!(core_row(&net, "r2", GROUP).unwrap().expires_in.unwrap() <= 15.0);
    net.crash(net.router_id("r1"));
    net.wait(20.0);
    delivers_within(&mut net, 0.0, &["h0", "h2", "h3"]);
}

#[test]
fn a_change_that_needs_a_restart_is_refused_whole() {
    let mut net = static_ring();
    let change = |config: &mut RouterConfig| {
        config.rip = false;
        config.interfaces.pop();
    };
    assert_eq!(reload(&mut net, "r1", change), Err(ReloadError::InterfaceChanged("lan1".into())));
    assert!(routes(&net, "r1").iter().any(|route| route.origin == Origin::Rip));
}
