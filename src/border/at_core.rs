//! What a core does for the border routers that have joined it.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use super::{Action, Asker, Context, transit};
use crate::base::{Allowance, Group, NextHop, Time};
use crate::event::border::{ASKS_TOO_OFTEN, BorderEvent, TOO_MANY};
use crate::event::drop::Dropped;
use crate::wire::cbt2::Message;

/// A list of every group is a long answer to a short question. A border router asks for one under each of
/// the core's addresses, and no more often than RTX_INTERVAL.
const LISTS_A_ROUND: u32 = 16;
/// The path's MTU is unknown. This many fit in the 576 bytes that any path carries.
const GROUPS_PER_REPLY: usize = 128;

/// Whether a router roots a group's tree, which is to say that the group has members in the domain.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tree {
    Rooted,
    Gone,
}

/// The two ends of the tunnel to a border router.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Export {
    pub from: Ipv4Addr,
    pub to: Ipv4Addr,
}

/// By the border routers' outside addresses.
#[derive(Debug, Default)]
pub struct AtCore(BTreeMap<Ipv4Addr, Joined>);

#[derive(Debug)]
struct Joined {
    /// Known from its first echo.
    export: Option<Export>,
    /// Each acknowledged join earns one list of groups.
    lists_owed: u8,
    lists: Allowance,
    expires: Time,
}

impl AtCore {
    pub fn is_idle(&self) -> bool {
        self.0.is_empty()
    }

    pub fn knows(&self, border: Ipv4Addr) -> bool {
        self.0.contains_key(&border)
    }

    #[inline]
    pub fn exports(&self) -> impl Iterator<Item = Export> {
        self.0.values().filter_map(|joined| joined.export)
    }

    pub fn hear_join(&mut self, from: NextHop, border: Ipv4Addr, cx: &mut Context) {
        if !self.knows(border) && self.0.len() >= cx.limits.border_routers {
            return cx.actions.push(transit::dropped(&TOO_MANY, from));
        }
        let expires = cx.now + cx.timers.group_expire_time;
        let new = Joined { export: None, lists_owed: 0, lists: Allowance::default(), expires };
        let joined = self.0.entry(border).or_insert(new);
        (joined.lists_owed, joined.expires) = (joined.lists_owed.saturating_add(1), expires);
        cx.actions.push(transit::ack(from, border));
    }

    /// A child router names itself by the address that it sends from, and a border router by another.
    pub fn takes(
        &mut self,
        (source, own): (Ipv4Addr, Ipv4Addr),
        message: &Message,
        cx: &mut Context,
    ) -> bool {
        match *message {
            Message::EchoRequest { child: border } if border != source => {
                let Some(joined) = self.0.get_mut(&border) else { return false };
                if let Some(left) = joined.lists_owed.checked_sub(1) {
                    joined.lists_owed = left;
                    if joined.export.replace(Export { from: own, to: source }).is_none() {
                        cx.report(BorderEvent::GainedBorderRouter { border });
                    }
                    let spacing = cx.timers.rtx_interval / LISTS_A_ROUND;
                    cx.actions.push(match joined.lists.spend(cx.now, spacing, LISTS_A_ROUND) {
                        true => Action::ListTrees(Asker::BorderRouter(border)),
                        false => Action::Drop(Dropped::new(&ASKS_TOO_OFTEN).sent_by(source)),
                    });
                }
                true
            }
            Message::QuitNotification { group: None, child: border } => {
                // It is remembered a little longer, for the data from outside that is still on its way.
                let is_its_own =
                    |joined: &&mut Joined| joined.export.is_some_and(|export| export.to == source);
                let Some(joined) = self.0.get_mut(&border).filter(is_its_own) else { return false };
                *joined =
                    Joined { export: None, lists_owed: 0, expires: cx.now + cx.timers.holdtime, ..*joined };
                cx.report(BorderEvent::LostBorderRouter { border });
                true
            }
            _ => false,
        }
    }

    pub fn list_trees(&self, border: Ipv4Addr, groups: &[Group], cx: &mut Context) {
        let Some(export) = self.0.get(&border).and_then(|joined| joined.export) else { return };
        let mut parts = groups.chunks(GROUPS_PER_REPLY);
        let first = parts.next().unwrap_or_default();
        cx.actions.extend(std::iter::once(first).chain(parts).map(|groups| export.reply(groups)));
    }

    pub fn tree_changed(&self, group: Group, tree: Tree, cx: &mut Context) {
        for (&border, joined) in &self.0 {
            cx.actions.extend(joined.export.map(|export| match tree {
                Tree::Rooted => export.reply(&[group]),
                Tree::Gone => export.send(Message::QuitNotification { group: Some(group), child: border }),
            }));
        }
    }

    pub fn handle_timeout(&mut self, cx: &mut Context) {
        self.0.retain(|&border, joined| {
            if joined.expires <= cx.now && joined.export.is_some() {
                cx.report(BorderEvent::LostBorderRouter { border });
            }
            cx.now < joined.expires
        });
    }

    pub fn poll_timeout(&self) -> Option<Time> {
        self.0.values().map(|joined| joined.expires).min()
    }
}

impl Export {
    /// The wildcard comes first, which tells the reply from one about ordinary branches.
    fn reply(self, groups: &[Group]) -> Action {
        let groups = std::iter::once(None).chain(groups.iter().copied().map(Some)).collect();
        self.send(Message::EchoReply { parent: self.from, groups })
    }

    fn send(self, message: Message) -> Action {
        Action::SendRouted { from: self.from, to: self.to, message }
    }
}
