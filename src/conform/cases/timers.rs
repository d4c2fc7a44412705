//! The timers of RFC 2189 §6. A long one may be a tenth off, as jitter makes it.

use super::Case;
use crate::conform::election::Seats;
use crate::conform::plan::{CHILD, Downstream, HOST, PARENT, Range, SECOND_CHILD, Upstream};
use crate::conform::want::{ack, echo_request, flush, hello, join, quit};
use crate::wire::cbt2::ALL_CBT_ROUTERS;

pub const CASES: &[Case] = &[
    Case::new(
        "timer-hello-interval",
        "RFC 2189 §4.1.1, §6",
        "The DR sends a HELLO each HELLO_INTERVAL, counted from its last one",
        |t| {
            t.wait(t.timers.holdtime + t.grace);
            let challenged = t.challenge(Downstream);
            let answer = t.expect(challenged, t.timers.holdtime, &hello(Downstream))?;
            let next = t.expect(answer.mark, t.timers.hello_interval * 11 / 10, &hello(Downstream))?;
            t.not_before(challenged, t.timers.hello_interval, &next)
        },
    ),
    Case::new(
        "timer-join-retransmission",
        "RFC 2189 §4.2.1, §6",
        "The originator repeats an unanswered join each RTX_INTERVAL",
        |t| {
            let group = t.fresh(Range::FarCore);
            let reported = t.report(HOST, group);
            let first = t.answer(reported, &join(Upstream, group))?;
            // A copy that is sent another way, to get round the DR, is no retransmission.
            let to = first.ip().map_or(ALL_CBT_ROUTERS, |ip| ip.destination());
            let (again, mut last) =
                (join(Upstream, group).that("like the first", move |sent| sent.is_to(to)), first);
            for repeat in 1..=2 {
                last = t.expect(last.mark, t.timers.rtx_interval, &again)?;
                t.not_before(reported, t.timers.rtx_interval * repeat, &last)?;
            }
            Ok(())
        },
    ),
    Case::new(
        "timer-transient-state",
        "RFC 2189 §4.2.2, §6",
        "A forwarded join that nobody acknowledges is forgotten after TRANSIENT_TIMEOUT",
        |t| {
            let group = t.fresh(Range::FarCore);
            let joined = t.join(CHILD, ALL_CBT_ROUTERS, group);
            let mut last = t.answer(joined, &join(Upstream, group))?;
            // A router that retransmits for its child counts from the last copy.
            while t.now() < joined.at + t.timers.join_timeout * 2
                && let Some(copy) =
                    t.look_for(last.mark, t.timers.transient_timeout + t.grace, &join(Upstream, group))
            {
                last = copy;
            }
            let acked = t.ack(PARENT, group, CHILD.address);
            t.no_answer(acked, &ack(Downstream, group))
        },
    ),
    Case::new(
        "timer-quit-repeated",
        "RFC 2189 §4.4.1, §6",
        "A quit is sent MAX_RTX times, HOLDTIME apart",
        |t| {
            let group = t.tree_with_member()?;
            let (left, copy) = (t.leave(HOST, group), quit(Upstream, group));
            let mut last = t.expect(left, t.leave_latency(), &copy)?;
            for repeat in 1..t.timers.max_rtx {
                last = t.expect(last.mark, t.timers.holdtime, &copy)?;
                t.not_before(left, t.timers.holdtime * repeat.into(), &last)?;
            }
            t.no_answer(last.mark, &copy)
        },
    ),
    Case::new(
        "timer-cache-deletion",
        "RFC 2189 §4.4.2, §6",
        "After a multicast quit the link stays on the tree for CACHE_DEL_TIMER, and no longer",
        |t| {
            let group = t.tree_with_child()?;
            t.add_child(SECOND_CHILD, group)?;
            t.cast.parts.children.clear();
            let left = t.quit(CHILD, ALL_CBT_ROUTERS, group);
            t.wait_from(left, t.timers.cache_del_timer / 5);
            t.flows_down(group)?;
            t.wait_from(left, t.timers.cache_del_timer + t.grace);
            t.does_not_flow_down(group)
        },
    ),
    Case::new(
        "timer-echo-interval",
        "RFC 2189 §4.5.1, §6",
        "A router whose parent answers sends an echo each ECHO_INTERVAL",
        |t| {
            let since = t.mark();
            t.tree_with_child()?;
            let interval = t.timers.echo_interval;
            let first = t.expect(since, t.now() - since.at + interval * 11 / 10, &echo_request(Upstream))?;
            t.never(first.mark, (interval * 9 / 10).saturating_sub(t.grace), &echo_request(Upstream))?;
            t.expect(first.mark, interval * 11 / 10, &echo_request(Upstream)).map(drop)
        },
    ),
    Case::new(
        "timer-group-expiry",
        "RFC 2189 §4.5.1, §6",
        "A router whose parent falls silent quits and flushes, between EXPECTED_REPLY_TIME and GROUP_EXPIRE_TIME later",
        |t| {
            let group = t.tree_with_child()?;
            let last_word = t.parent_replies(ALL_CBT_ROUTERS);
            t.cast.parts.parent_is_mute = true;
            let within = t.timers.group_expire_time * 11 / 10;
            let gave_up = t.expect(last_word, within, &quit(Upstream, group))?;
            t.not_before(last_word, t.timers.expected_reply_time, &gave_up)?;
            t.expect(last_word, within, &flush(Downstream, group))?;
            t.does_not_flow_down(group)
        },
    ),
    Case::new(
        "timer-hello-after-silence",
        "RFC 2189 §4.1, §4.1.1",
        "A router that hears no more from the DR sends a HELLO again after HELLO_INTERVAL",
        |t| {
            let last_word = t.rival_dies(Downstream);
            // A router does well to wait a little longer than the DR's own interval.
            let own = t.expect(
                last_word,
                t.timers.hello_interval * 11 / 10 + t.timers.holdtime,
                &hello(Downstream),
            )?;
            t.not_before(last_word, t.timers.hello_interval, &own)
        },
    )
    .with(Seats::RivalDownstream),
];
