//! Where the letter of RFC 2189 fails or is silent. Each case names the section that it goes beyond.

use super::Case;
use crate::conform::election::{DR, Seats};
use crate::conform::plan::{CHILD, Downstream, HOST, PARENT, Range, SIBLING, Upstream};
use crate::conform::want::{copy, echo_request, hello, join, quit, tunnelled};
use crate::wire::cbt2::ALL_CBT_ROUTERS;

pub const CASES: &[Case] = &[
    Case::new(
        "repair-shared-quit-as-child",
        "RFC 2189 §4.4.1",
        "A DR's quit is multicast where the parent has another child, so that it can override",
        |t| {
            let group = t.tree_with_member()?;
            t.join(SIBLING, ALL_CBT_ROUTERS, group);
            t.ack(PARENT, group, SIBLING.address);
            let left = t.leave(HOST, group);
            t.expect(left, t.leave_latency(), &quit(Upstream, group).multicast()).map(drop)
        },
    ),
    Case::new(
        "repair-members-outlast-child",
        "RFC 2189 §4.4.2",
        "A child's quit does not cut off the members on its link",
        |t| {
            let group = t.tree_with_member()?;
            t.add_child(CHILD, group)?;
            t.quit(CHILD, Downstream.router(), group);
            t.wait(t.timers.cache_del_timer + t.grace);
            t.flows_down(group)
        },
    ),
    Case::new(
        "repair-cancel-quits",
        "RFC 2189 §4.4.1",
        "A new join cancels the copies of an earlier quit",
        |t| {
            let group = t.tree_with_member()?;
            let left = t.leave(HOST, group);
            t.expect(left, t.leave_latency(), &quit(Upstream, group))?;
            let back = t.report(HOST, group);
            let rejoined =
                t.expect(back, t.timers.holdtime * t.timers.max_rtx.into(), &join(Upstream, group))?;
            t.never(rejoined.mark, t.timers.holdtime * 2 + t.grace, &quit(Upstream, group))
        },
    ),
    Case::new(
        "repair-child-expiry",
        "RFC 2189 §4.5.2",
        "A child that falls silent is pruned within three echo intervals",
        |t| {
            let group = t.tree_with_child()?;
            let last_word = t.echo(CHILD);
            t.cast.parts.children.clear();
            t.expect(last_word, t.timers.echo_interval * 3, &quit(Upstream, group))?;
            t.wait(t.timers.cache_del_timer + t.grace);
            t.does_not_flow_down(group)
        },
    ),
    Case::new("repair-echo-retry", "RFC 2189 §4.5.1", "One lost echo does not tear the branch down", |t| {
        let group = t.tree_with_child()?;
        t.cast.parts.parent_is_mute = true;
        let since = t.mark();
        t.expect(since, t.timers.echo_interval * 11 / 10, &echo_request(Upstream))?;
        t.cast.parts.parent_is_mute = false;
        t.never(since, t.timers.group_expire_time + t.grace, &quit(Upstream, group))?;
        t.flows_down(group)
    }),
    Case::new(
        "repair-join-retry",
        "RFC 2189 §4.2.2",
        "A join that is lost beyond the first hop is sent again with the child's first retransmission",
        |t| {
            let group = t.fresh(Range::FarCore);
            let joined = t.join(CHILD, ALL_CBT_ROUTERS, group);
            let lost = t.answer(joined, &join(Upstream, group))?;
            t.wait_from(joined, t.timers.rtx_interval);
            t.join(CHILD, ALL_CBT_ROUTERS, group);
            t.expect(lost.mark, t.timers.rtx_interval * 2, &join(Upstream, group)).map(drop)
        },
    ),
    Case::new(
        "repair-prompt-rejoin",
        "RFC 2189 §4.6.2",
        "A flushed router with members rejoins without waiting for a report",
        |t| {
            let group = t.tree_with_member()?;
            let flushed = t.flush(PARENT, &[group]);
            t.expect(flushed, t.timers.rtx_interval * 2, &join(Upstream, group)).map(drop)
        },
    ),
    Case::new(
        "repair-own-parent",
        "RFC 2189 §4.7.2",
        "Only the router's own parent can flush its branch",
        |t| {
            let group = t.tree_with_child()?;
            t.flush(SIBLING, &[group]);
            t.settle();
            t.flows_down(group)
        },
    ),
    Case::new(
        "repair-one-parent",
        "RFC 2189 §4.2.2",
        "An on-tree router leaves a multicast join to the DR, so that the LAN gets one parent",
        |t| {
            let group = t.fresh(Range::FarCore);
            let reported = t.report(Upstream.host(), group);
            t.parent_adopts(reported, group)?;
            t.settle();
            t.join(CHILD, ALL_CBT_ROUTERS, group);
            t.ack(Downstream.rival(), group, CHILD.address);
            t.wait(t.timers.holdtime + t.grace);
            t.does_not_flow_down(group)
        },
    )
    .with(Seats::RivalDownstream),
    Case::new(
        "repair-shared-quit-as-parent",
        "RFC 2189 §4.4.2",
        "The DR's unicast quit does not cut off another child on the LAN",
        |t| {
            let (group, dr) = (t.tree_with_child()?, Downstream.rival());
            t.add_child(dr, group)?;
            t.quit(dr, Downstream.router(), group);
            t.wait(t.timers.cache_del_timer + t.grace);
            t.flows_down(group)
        },
    )
    .with(Seats::RivalDownstream),
    Case::new(
        "repair-only-dr-encapsulates",
        "RFC 2189 §5",
        "A router that is not the DR leaves a non-member's data to the DR",
        |t| {
            let group = t.fresh(Range::FarCore);
            let datagram = t.datagram(HOST.address, group);
            t.does_not_deliver(HOST, &datagram, &tunnelled(Upstream, &datagram).or(copy(Upstream, &datagram)))
        },
    )
    .with(Seats::RivalDownstream),
    Case::new(
        "repair-dead-dr-replaced",
        "RFC 2189 §4.1.1",
        "A DR that falls silent is replaced within three hello intervals",
        |t| {
            let last_word = t.rival_dies(Downstream);
            t.expect(last_word, t.timers.hello_interval * 3, &hello(Downstream).with_preference(DR)).map(drop)
        },
    )
    .with(Seats::RivalDownstream),
    Case::new(
        "repair-join-bypass",
        "RFC 2189 §4.2.2",
        "A join that the DR leaves unanswered goes straight to the next hop",
        |t| {
            let group = t.fresh(Range::FarCore);
            let joined = t.join(CHILD, Downstream.router(), group);
            t.expect(joined, t.timers.transient_timeout, &join(Upstream, group).unicast(PARENT)).map(drop)
        },
    )
    .with(Seats::RivalOnBoth),
];
