//! Runs IGMP over the stack, and tells the trees what it learns.

use super::Router;
use crate::base::{Group, Time};
use crate::event::Outbox;
use crate::igmp::Action;
use crate::stack::{Envelope, Local};
use crate::wire::igmp::PROTOCOL;

impl Router {
    pub(super) fn receive_igmp(&mut self, now: Time, packet: &Local<'_>, out: &mut Outbox) {
        let before = out.events().len();
        self.igmp.handle_packet(
            now,
            packet.interface,
            packet.source,
            packet.destination,
            packet.payload,
            out,
        );
        self.note_servers(&out.events()[before..]);
        self.act_on_igmp(now, out);
    }

    pub(super) fn act_on_igmp(&mut self, now: Time, out: &mut Outbox) {
        while let Some(action) = self.igmp.poll_action() {
            match action {
                Action::Send { interface, message } => {
                    let envelope =
                        Envelope::on_link(interface, message.destination(), PROTOCOL).router_alert();
                    self.stack.send(now, envelope, &message.emit(), out);
                }
                Action::Joined { group, .. } | Action::Left { group, .. } => {
                    self.members_changed(now, group, out)
                }
                Action::Refreshed { group, .. } => self.members_reported(now, group, out),
                Action::RouterAdvertised(router) => self.cbt2.hear_advertisement(router),
                Action::RouterTerminated(router) => {
                    self.with_cbt2(now, out, |cbt, cx| cbt.hear_termination(router, cx))
                }
                Action::QuerierChanged { interface } => self.cbt1_querier_changed(now, interface, out),
                Action::FilterChanged { .. } => {}
            }
        }
    }

    pub(super) fn members_changed(&mut self, now: Time, group: Group, out: &mut Outbox) {
        let members = self.igmp.members(group);
        if self.config.aggregate_range(group).is_some() {
            self.aggregated_members_changed(now, group);
        } else if self.is_version_1(group) {
            self.cbt1_members_changed(now, group, out);
        } else {
            self.with_cbt2(now, out, |cbt, cx| cbt.set_members(group, members, cx));
        }
    }

    fn members_reported(&mut self, now: Time, group: Group, out: &mut Outbox) {
        if self.cbt2.awaits_report(group)
            && !self.is_version_1(group)
            && self.config.aggregate_range(group).is_none()
        {
            let members = self.igmp.members(group);
            self.with_cbt2(now, out, |cbt, cx| cbt.hear_report(group, members, cx));
        }
    }
}
