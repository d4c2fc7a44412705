//! Static routes for a case: toward each core, round whatever is down.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use super::case::{Case, Metric};

/// What routes must lead around.
#[derive(Debug, Clone, Default)]
pub struct Damage {
    pub stopped: BTreeSet<usize>,
    /// Routers that are cut off from one of their links, the link first.
    pub unplugged: BTreeSet<(usize, usize)>,
}

/// A neighbour, and the link to it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Hop {
    pub link: usize,
    pub router: usize,
}

/// Every way out of `router`, whether it works or not.
pub fn neighbours(case: &Case, router: usize) -> impl Iterator<Item = Hop> {
    let links = case.links.iter().filter(move |(_, link)| link.has(router));
    let hops =
        links.flat_map(|(&link, each)| each.routers.iter().map(move |&(router, _)| Hop { link, router }));
    hops.filter(move |hop| hop.router != router)
}

/// The next hop toward `target` of each router that can reach it. A stopped router gets one for its return.
pub fn toward(
    case: &Case,
    target: usize,
    metric: Metric,
    seed: u64,
    damage: &Damage,
) -> BTreeMap<usize, Hop> {
    // A cost depends on nothing but its own hop, so cutting a case down leaves the other routes alone.
    let cost = |from: usize, hop: Hop| {
        let mut rng = Rng::with_seed(
            seed ^ (((from * 64 + hop.router) * 64 + hop.link) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15),
        );
        match metric {
            Metric::Hops => 10_000 + rng.u64(..100),
            Metric::Lopsided => 1 << rng.u64(..8),
        }
    };
    let mut hops = BTreeMap::new();
    let mut frontier = BTreeSet::from([(0, target, None)]);
    let mut done = BTreeSet::new();
    while let Some((distance, nearer, by)) = frontier.pop_first() {
        if !done.insert(nearer) {
            continue;
        }
        hops.extend(by.map(|(link, router)| (nearer, Hop { link, router })));
        let is_plugged = |link, router| !damage.unplugged.contains(&(link, router));
        for Hop { link, router } in neighbours(case, nearer).filter(|_| !damage.stopped.contains(&nearer)) {
            if is_plugged(link, nearer) && is_plugged(link, router) && !done.contains(&router) {
                frontier.insert((
                    distance + cost(router, Hop { link, router: nearer }),
                    router,
                    Some((link, nearer)),
                ));
            }
        }
    }
    hops
}
