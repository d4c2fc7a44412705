//! ECHO_REQUEST and ECHO_REPLY.

use super::{Case, is_router};
use crate::conform::election::Seats;
use crate::conform::plan::{CHILD, Downstream, PARENT, Range, SIBLING, Upstream};
use crate::conform::want::{echo_reply, echo_request, quit};
use crate::wire::cbt2::{ALL_CBT_ROUTERS, Message};

pub const CASES: &[Case] = &[
    Case::new(
        "echo-unicast-by-dr",
        "RFC 2189 §4.5.1, §7.6",
        "The DR unicasts its echoes to its parent, in its own name",
        |t| {
            let since = t.mark();
            t.tree_with_child()?;
            let within = t.now() - since.at + t.timers.echo_interval * 11 / 10;
            let sent = t.expect(since, within, &echo_request(Upstream).unicast(PARENT))?;
            let names_itself =
                matches!(sent.cbt(), Some(&Message::EchoRequest { child }) if is_router(child));
            t.require(names_itself, "one of the router's addresses as the originating child router", &sent)
        },
    ),
    Case::new(
        "echo-answered",
        "RFC 2189 §4.5.2, §7.7",
        "A child's echo gets a multicast reply within HOLDTIME",
        |t| {
            let group = t.tree_with_child()?;
            let asked = t.echo(CHILD);
            let sent = t.expect(asked, t.timers.holdtime, &echo_reply(Downstream, group).multicast())?;
            let names_itself =
                matches!(sent.cbt(), Some(&Message::EchoReply { parent, .. }) if is_router(parent));
            t.require(names_itself, "one of the router's addresses as the originating parent router", &sent)
        },
    ),
    Case::new(
        "echo-reply-lists-all-groups",
        "RFC 2189 §4.6.1",
        "The reply lists every group for which the link is a child",
        |t| {
            let groups = [t.tree_with_child()?, t.tree_with_child()?, t.fresh(Range::OwnCore)];
            t.add_child(CHILD, groups[2])?;
            let asked = t.echo(CHILD);
            groups.iter().try_for_each(|&group| {
                t.expect(asked, t.timers.holdtime, &echo_reply(Downstream, group)).map(drop)
            })
        },
    ),
    Case::new(
        "echo-reply-lists-no-others",
        "RFC 2189 §4.6.1, §7.7",
        "The reply lists no group whose children are all on other links",
        |t| {
            let (here, elsewhere) = (t.fresh(Range::OwnCore), t.fresh(Range::OwnCore));
            t.add_child(CHILD, here)?;
            t.add_child(SIBLING, elsewhere)?;
            let asked = t.echo(CHILD);
            t.expect(asked, t.timers.holdtime, &echo_reply(Downstream, here))?;
            t.no_answer(asked, &echo_reply(Downstream, elsewhere))
        },
    ),
    Case::new(
        "echo-refreshes-listed-groups",
        "RFC 2189 §4.6.2",
        "A reply keeps alive the groups that it lists, and only those",
        |t| {
            let (listed, unlisted) = (t.tree_with_child()?, t.tree_with_child()?);
            t.cast.parts.parent_has.remove(&unlisted);
            t.cast.parts.parent_lists.remove(&unlisted);
            let since = t.mark();
            t.expect(since, t.timers.group_expire_time * 11 / 10, &quit(Upstream, unlisted))?;
            t.never(since, t.timers.group_expire_time + t.grace, &quit(Upstream, listed))?;
            t.flows_down(listed)
        },
    ),
    // §4.5.1 has this reply unicast, and §4.5.2 has it multicast.
    Case::new(
        "echo-unicast-answered",
        "RFC 2189 §4.5.1, §4.5.2",
        "The DR's unicast echo gets a reply",
        |t| {
            let (group, dr) = (t.fresh(Range::OwnCore), Downstream.rival());
            t.introduce(dr);
            t.add_child(dr, group)?;
            let asked = t.cbt(dr, Downstream.router(), &Message::EchoRequest { child: dr.address });
            t.expect(asked, t.timers.holdtime, &echo_reply(Downstream, group).reaching(dr)).map(drop)
        },
    )
    .with(Seats::RivalDownstream),
    Case::new(
        "echo-on-parent-link-unanswered",
        "RFC 2189 §4.6.1",
        "An echo on the parent's link is left to the parent",
        |t| {
            let group = t.tree_with_child()?;
            let asked = t.echo(SIBLING);
            t.no_answer(asked, &echo_reply(Upstream, group))
        },
    )
    .with(Seats::RivalOnBoth),
    Case::new(
        "echo-suppressed",
        "RFC 2189 §4.5.1, §4.5.2",
        "Another child's echoes hold back the router's own, which it multicasts once they stop",
        |t| {
            t.tree_with_child()?;
            let mut last = t.echo(SIBLING);
            t.parent_replies(ALL_CBT_ROUTERS);
            t.settle();
            for _ in 0..2 {
                t.never(t.mark(), t.timers.echo_interval / 5, &echo_request(Upstream))?;
                last = t.echo(SIBLING);
                t.parent_replies(ALL_CBT_ROUTERS);
            }
            let own =
                t.expect(last, t.timers.echo_interval * 11 / 10, &echo_request(Upstream).multicast())?;
            t.not_before(last, t.timers.echo_interval, &own)
        },
    )
    .with(Seats::RivalOnBoth),
];
