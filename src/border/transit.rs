//! Passes a wildcard join toward its core, and the acknowledgement back (RFC 2189 §4.2.2, §4.3.2).

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use super::{Action, Context};
use crate::base::{NextHop, Time};
use crate::event::border::{BorderEvent, REPEATED_JOIN, STRAY_ACK, TOO_MANY};
use crate::event::drop::{Dropped, Reason};
use crate::wire::cbt2::{ALL_CBT_ROUTERS, Message};

/// By border router and core. Old entries go when a new one needs the room, so none has a timer.
#[derive(Debug, Default)]
pub struct Transit(BTreeMap<(Ipv4Addr, Ipv4Addr), Pending>);

#[derive(Debug, Clone, Copy)]
struct Pending {
    from: NextHop,
    to: NextHop,
    sent: Time,
}

pub fn dropped(reason: &'static Reason, from: NextHop) -> Action {
    Action::Drop(Dropped::new(reason).on(from.interface).sent_by(from.address))
}

/// Unicast, so that it follows the routes whichever router is a LAN's DR.
pub fn join(to: NextHop, core: Ipv4Addr, border: Ipv4Addr) -> Action {
    Action::SendOnLink {
        to,
        message: Message::JoinRequest { group: None, core, origin: border, option: None },
    }
}

pub fn ack(child: NextHop, border: Ipv4Addr) -> Action {
    let to = NextHop { address: ALL_CBT_ROUTERS, ..child };
    Action::SendOnLink { to, message: Message::JoinAck { group: None, origin: border } }
}

impl Transit {
    pub fn hear_join(
        &mut self,
        (from, to): (NextHop, NextHop),
        core: Ipv4Addr,
        border: Ipv4Addr,
        cx: &mut Context,
    ) {
        self.0.retain(|_, pending| cx.now - pending.sent < cx.timers.transient_timeout);
        match self.0.get(&(border, core)) {
            // Not more often than its originator would, so that a join caught in a routing loop dies out.
            Some(pending) if cx.now - pending.sent < cx.timers.rtx_interval / 2 => {
                cx.actions.push(dropped(&REPEATED_JOIN, from))
            }
            None if self.0.len() >= cx.limits.wildcard_joins => cx.actions.push(dropped(&TOO_MANY, from)),
            _ => {
                self.0.insert((border, core), Pending { from, to, sent: cx.now });
                cx.actions.push(join(to, core, border));
                cx.report(BorderEvent::PassedJoin { border, core, interface: to.interface });
            }
        }
    }

    /// An acknowledgement does not name its core, so it answers the latest join that went that way.
    pub fn hear_ack(&mut self, from: NextHop, border: Ipv4Addr, cx: &mut Context) {
        let of_border = self.0.range((border, Ipv4Addr::UNSPECIFIED)..=(border, Ipv4Addr::BROADCAST));
        let answered = of_border
            .filter(|(_, pending)| pending.to.interface == from.interface)
            .filter(|(_, pending)| cx.now - pending.sent < cx.timers.transient_timeout)
            .max_by_key(|(_, pending)| (pending.to == from, pending.sent))
            .map(|(&key, _)| key);
        let pending = answered.and_then(|key| self.0.remove(&key));
        cx.actions
            .push(pending.map_or_else(|| dropped(&STRAY_ACK, from), |pending| ack(pending.from, border)));
    }
}
