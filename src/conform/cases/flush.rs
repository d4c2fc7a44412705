//! FLUSH_TREE.

use super::Case;
use crate::conform::plan::{CHILD, Downstream, HOST, PARENT};
use crate::conform::want::flush;
use crate::wire::cbt2::{ALL_CBT_ROUTERS, Message};

pub const CASES: &[Case] = &[
    Case::new(
        "flush-passed-down",
        "RFC 2189 §4.7, §4.7.2",
        "The parent's flush is multicast on each child's link",
        |t| {
            let group = t.tree_with_child()?;
            let flushed = t.flush(PARENT, &[group]);
            t.answer(flushed, &flush(Downstream, group).multicast()).map(drop)
        },
    ),
    Case::new(
        "flush-removes-its-group",
        "RFC 2189 §4.7.2",
        "A flush removes the group that it names, and no other",
        |t| {
            let (gone, kept) = (t.tree_with_child()?, t.tree_with_child()?);
            t.flows_down(gone)?;
            let flushed = t.flush(PARENT, &[gone]);
            t.never(flushed, t.grace, &flush(Downstream, kept))?;
            t.does_not_flow_down(gone)?;
            t.flows_down(kept)
        },
    ),
    Case::new("flush-list-of-groups", "RFC 2189 §7.8", "A flush can name several groups", |t| {
        let groups = [t.tree_with_child()?, t.tree_with_child()?, t.tree_with_child()?];
        let flushed = t.flush(PARENT, &groups);
        groups.iter().try_for_each(|&group| t.answer(flushed, &flush(Downstream, group)).map(drop))
    }),
    Case::new(
        "flush-all-groups",
        "RFC 2189 §4.7.1",
        "A flush of INADDR_ANY removes every group of that parent",
        |t| {
            let groups = [t.tree_with_child()?, t.tree_with_child()?];
            t.cast.parts.parent_is_mute = true;
            let flushed = t.cbt(PARENT, ALL_CBT_ROUTERS, &Message::FlushTree { groups: vec![None] });
            groups.iter().try_for_each(|&group| t.answer(flushed, &flush(Downstream, group)).map(drop))?;
            groups.iter().try_for_each(|&group| t.does_not_flow_down(group))
        },
    ),
    Case::new(
        "flush-from-below-discarded",
        "RFC 2189 §4.7.2",
        "A flush that does not come by the parent's link is discarded",
        |t| {
            let group = t.tree_with_child()?;
            let flushed = t.flush(CHILD, &[group]);
            t.no_answer(flushed, &flush(Downstream, group))?;
            t.flows_down(group)
        },
    ),
    Case::new(
        "flush-then-report-rejoins",
        "RFC 2189 §4.6.2",
        "A flushed router rejoins by the next membership report",
        |t| {
            let group = t.tree_with_member()?;
            let flushed = t.flush(PARENT, &[group]);
            t.wait_from(flushed, t.timers.holdtime);
            let reported = t.report(HOST, group);
            t.parent_adopts(reported, group)?;
            t.flows_down(group)
        },
    ),
];
