//! Cuts a failing case down for as long as it still fails in the same way.

use super::case::{Case, Cores, Event, LinkKind, Metric, Pace, Routing};

/// The most smaller cases that are tried.
const MAX_TRIES: usize = 4_000;

pub fn shrink(mut case: Case, still_fails: impl Fn(&Case) -> bool) -> Case {
    let (mut next, mut tried_in_vain) = (0, 0);
    for _ in 0..MAX_TRIES {
        let mut options = smaller(&case);
        if tried_in_vain >= options.len() {
            break;
        }
        next %= options.len();
        let option = options.swap_remove(next);
        if still_fails(&option) {
            (case, tried_in_vain) = (option, 0);
        } else {
            (next, tried_in_vain) = (next + 1, tried_in_vain + 1);
        }
    }
    case
}

/// Every case that is one cut smaller or one step plainer, the deepest cuts first.
fn smaller(case: &Case) -> Vec<Case> {
    let mut options = Vec::new();
    let mut offer = |change: &dyn Fn(&mut Case)| {
        let mut option = case.clone();
        change(&mut option);
        tidy(&mut option);
        if option != *case && is_whole(&option) {
            options.push(option);
        }
    };
    for phase in (0..case.phases.len()).rev() {
        offer(&|case| drop(case.phases.remove(phase)));
    }
    case.groups.keys().for_each(|group| offer(&|case| case.groups.retain(|each, _| each != group)));
    case.hosts.keys().for_each(|host| offer(&|case| case.hosts.retain(|each, _| each != host)));
    case.routers.iter().for_each(|router| offer(&|case| case.routers.retain(|each| each != router)));
    case.links.keys().for_each(|link| offer(&|case| case.links.retain(|each, _| each != link)));
    for (phase, events) in case.phases.iter().enumerate() {
        for at in 0..events.len() {
            offer(&|case| {
                let gone = case.phases[phase].remove(at);
                case.phases[phase].get_mut(at).into_iter().for_each(|next| next.after += gone.after);
            });
            offer(&|case| case.phases[phase][at].after = 0);
            offer(&|case| case.phases[phase][at].after -= case.phases[phase][at].after % 1_000);
            offer(&|case| match &mut case.phases[phase][at].event {
                Event::Mishap { count, .. } => *count = 1,
                Event::Reroute { stagger, .. } | Event::MoveCore { stagger, .. } => *stagger = 0,
                _ => {}
            });
        }
    }
    for (number, link) in &case.links {
        let mut change_link = |change: &dyn Fn(&mut super::case::Link)| {
            offer(&|case| case.links.get_mut(number).into_iter().for_each(change));
        };
        (0..link.routers.len()).for_each(|at| change_link(&|link| _ = link.routers.remove(at)));
        change_link(&|link| link.routers.iter_mut().for_each(|(_, preference)| *preference = 255));
        change_link(&|link| link.delay = 0);
        change_link(&|link| link.kind = LinkKind::Lan);
    }
    for &router in &case.routers {
        // Puts a router's links and groups in the hands of an earlier one.
        for &heir in case.routers.iter().filter(|&&heir| heir < router) {
            offer(&|case| merge(case, router, heir));
        }
    }
    offer(&|case| case.hosts.values_mut().for_each(|host| host.igmp = 3));
    case.simplify_version_1(&mut offer);
    offer(&|case| case.aggregate = None);
    offer(&|case| case.aggregate.iter_mut().for_each(|each| each.parts = 1));
    offer(&|case| case.aggregate.iter_mut().for_each(|each| each.threshold_percent = 0));
    offer(&|case| case.aggregate.iter_mut().for_each(|each| each.is_cramped = false));
    offer(&|case| case.pace = Pace::Fast);
    offer(&|case| case.cores = Cores::Everywhere);
    offer(&|case| {
        let seed = if let Routing::Static(_, seed) = case.routing { seed } else { 0 };
        case.routing = Routing::Static(Metric::Hops, seed);
    });
    options
}

fn merge(case: &mut Case, router: usize, heir: usize) {
    for link in case.links.values_mut().filter(|link| !link.has(heir)) {
        link.routers.iter_mut().filter(|(each, _)| *each == router).for_each(|(each, _)| *each = heir);
    }
    case.groups.values_mut().filter(|core| **core == router).for_each(|core| *core = heir);
    case.routers.retain(|&each| each != router);
}

/// Removes what a cut has left hanging.
fn tidy(case: &mut Case) {
    let Case { routers, links, hosts, groups, cores, .. } = case;
    links.values_mut().for_each(|link| link.routers.retain(|(router, _)| routers.contains(router)));
    links.retain(|_, link| link.routers.len() >= if link.kind == LinkKind::Lan { 1 } else { 2 });
    hosts.retain(|_, host| links.contains_key(&host.link));
    groups.retain(|_, core| routers.contains(core));
    if let Cores::Bootstrap { bsrs, candidates } = cores {
        bsrs.retain(|router| routers.contains(router));
        candidates.retain(|router| routers.contains(router));
    }
}

fn is_whole(case: &Case) -> bool {
    !case.hosts.is_empty() && !case.groups.is_empty()
}
