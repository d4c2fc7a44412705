//! QUIT_NOTIFICATION.

use super::{Case, is_router};
use crate::conform::election::Seats;
use crate::conform::plan::{
    CHILD, Downstream, HOST, LEAF_SENDER, PARENT, Range, SECOND_CHILD, SIBLING, Upstream,
};
use crate::conform::tester::Check;
use crate::conform::want::{copy, join, quit};
use crate::wire::cbt2::{ALL_CBT_ROUTERS, Message};

/// Enough groups that a router which ignores the other join is all but sure to be late for two.
const OVERRIDE_TRIALS: usize = 12;

pub const CASES: &[Case] = &[
    // §4.4.1 has the DR unicast its quit, which cuts off the LAN's other children. Multicast is the usual cure.
    Case::new(
        "quit-after-last-member",
        "RFC 2189 §4.4.1, §7.5",
        "A router whose last member leaves tells its parent, in its own name",
        |t| {
            let group = t.tree_with_member()?;
            let left = t.leave(HOST, group);
            let sent = t.expect(left, t.leave_latency(), &quit(Upstream, group).reaching(PARENT))?;
            let names_itself =
                matches!(sent.cbt(), Some(&Message::QuitNotification { child, .. }) if is_router(child));
            t.require(names_itself, "one of the router's addresses as the originating child router", &sent)
        },
    ),
    // A router may hold the link for CACHE_DEL_TIMER even so, for the sake of other children there.
    Case::new("quit-unicast-prunes", "RFC 2189 §4.4.2", "A unicast quit takes the link off the tree", |t| {
        let group = t.tree_with_child()?;
        t.flows_down(group)?;
        t.quit(CHILD, Downstream.router(), group);
        t.wait(t.timers.cache_del_timer + t.grace);
        t.does_not_flow_down(group)
    }),
    Case::new(
        "quit-passed-up",
        "RFC 2189 §4.4.1",
        "A router whose last child quits quits too, and forgets the group",
        |t| {
            let group = t.tree_with_child()?;
            let left = t.quit(CHILD, ALL_CBT_ROUTERS, group);
            t.expect(left, t.timers.cache_del_timer, &quit(Upstream, group))?;
            t.wait_from(left, t.timers.cache_del_timer + t.grace);
            let datagram = t.datagram(LEAF_SENDER, group);
            t.does_not_deliver(CHILD, &datagram, &copy(Upstream, &datagram))
        },
    ),
    Case::new(
        "quit-overridden-by-join",
        "RFC 2189 §4.2.2, §4.4.2",
        "Another child's multicast join keeps the link on the tree",
        |t| {
            let group = t.tree_with_child()?;
            t.add_child(SECOND_CHILD, group)?;
            let left = t.quit(CHILD, ALL_CBT_ROUTERS, group);
            t.join(SECOND_CHILD, ALL_CBT_ROUTERS, group);
            t.wait_from(left, t.timers.cache_del_timer + t.grace);
            t.flows_down(group)
        },
    ),
    Case::new(
        "quit-for-other-group-ignored",
        "RFC 2189 §4.4.2",
        "A quit that matches no entry changes nothing",
        |t| {
            let (group, other) = (t.tree_with_child()?, t.fresh(Range::FarCore));
            let left = t.quit(CHILD, Downstream.router(), other);
            t.never(
                left,
                t.timers.cache_del_timer + t.grace,
                &quit(Upstream, other).or(quit(Upstream, group)),
            )?;
            t.flows_down(group)
        },
    ),
    Case::new(
        "quit-on-parent-link-ignored",
        "RFC 2189 §4.4.2",
        "A unicast quit that does not come by a child's link changes nothing",
        |t| {
            let group = t.tree_with_child()?;
            t.quit(SIBLING, Upstream.router(), group);
            t.wait(t.timers.cache_del_timer + t.grace);
            t.flows_down(group)?;
            t.flows(CHILD, LEAF_SENDER, group)
        },
    ),
    Case::new(
        "quit-multicast-by-non-dr",
        "RFC 2189 §4.4.1",
        "A router that is not the DR multicasts its quit",
        |t| {
            let group = t.tree_with_child()?;
            let left = t.quit(CHILD, ALL_CBT_ROUTERS, group);
            t.expect(left, t.timers.cache_del_timer, &quit(Upstream, group).multicast()).map(drop)
        },
    )
    .with(Seats::RivalOnBoth),
    Case::new(
        "quit-of-sibling-overridden",
        "RFC 2189 §4.4.2",
        "A multicast quit on the parent's link is answered by a multicast join within HOLDTIME",
        |t| {
            let group = t.tree_with_child()?;
            let left = t.quit(SIBLING, ALL_CBT_ROUTERS, group);
            t.expect(left, t.timers.holdtime, &join(Upstream, group).multicast()).map(drop)
        },
    )
    .with(Seats::RivalOnBoth),
    Case::new(
        "quit-override-suppressed",
        "RFC 2189 §4.4.2",
        "An overriding join is not sent once another router's has been heard",
        |t| {
            let groups = (0..OVERRIDE_TRIALS).map(|_| t.tree_with_child()).collect::<Check<Vec<_>>>()?;
            for &group in &groups {
                t.quit(SIBLING, ALL_CBT_ROUTERS, group);
                t.join(Upstream.bystander(), ALL_CBT_ROUTERS, group);
            }
            // The delay may be zero, so a join that comes at once may have crossed the other.
            t.wait(t.timers.holdtime / 3);
            let since = t.mark();
            let late = groups
                .iter()
                .flat_map(|&group| t.collect(since, t.timers.holdtime + t.grace, &join(Upstream, group)));
            let late: Vec<_> = late.collect();
            late.get(1).map_or(Ok(()), |second| t.require(false, "no join after another router's", second))
        },
    )
    .with(Seats::RivalOnBoth),
];
