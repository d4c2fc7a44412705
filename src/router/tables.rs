//! Fills the tables that `show` gives.

use super::Router;
use super::report::{InterfaceRow, Report, RouteRow, Table, TimerRow};
use crate::base::{Deadline, InterfaceId, Time};
use crate::config::LinkKind;
use crate::event::Names;
use crate::stack::Route;

impl Router {
    /// One of the router's tables as it stands.
    pub fn report(&self, table: Table, now: Time) -> Report {
        match table {
            Table::Interfaces => {
                Report::Interfaces(self.stack.interfaces().map(|each| self.interface_row(each)).collect())
            }
            Table::Groups => {
                let names: Vec<String> =
                    self.config.interfaces.iter().map(|each| each.name.clone()).collect();
                Report::Groups(self.igmp.rows(now, Names(&names)).collect())
            }
            Table::Trees => {
                let version_1 = self.cbt1.machine.trees().map(|tree| self.cbt1_tree_row(&tree, now));
                let version_2 = self.cbt2.statuses().map(|status| self.tree_row(status, now));
                let mut rows: Vec<_> = version_1.chain(version_2).collect();
                rows.sort_by_key(|row| row.group);
                Report::Trees(rows)
            }
            Table::Routes => Report::Routes(self.stack.routes().map(|route| self.route_row(route)).collect()),
            Table::Cores => Report::Cores(self.core_rows(now)),
            Table::Aggregation => Report::Aggregation(self.aggregation.report()),
            Table::Timers => Report::Timers(self.timer_rows(now)),
            Table::Counters => Report::Counters(self.counters.rows()),
        }
    }

    /// How many entries the router's tables have for groups, of every kind and shown or not.
    pub(crate) fn groups_held(&self) -> usize {
        let version_1 = self.cbt1.machine.entry_count() + self.table.version_1.count();
        version_1
            + self.igmp.group_count()
            + self.cbt2.entry_count()
            + self.aggregation.entry_count()
            + self.table.len()
    }

    fn interface_row(&self, interface: InterfaceId) -> InterfaceRow {
        let (config, link) = (&self.config.interfaces[interface.index()], self.stack.link(interface));
        let kind = match config.link {
            _ if link.tunnel.is_some() => "tunnel",
            LinkKind::Lan => "lan",
            LinkKind::PointToPoint => "point-to-point",
        };
        InterfaceRow {
            name: config.name.clone(),
            address: link.network,
            mac: link.tunnel.is_none().then(|| link.mac.to_string()),
            link: kind.into(),
            remote: link.tunnel.map(|tunnel| tunnel.remote),
            state: link.state,
            mtu: link.mtu,
            preference: config.preference,
            dr: match self.border.outside().filter(|outside| outside.interface() == interface) {
                Some(outside) => outside.elected(),
                None => self.cbt2.designated_router(interface),
            },
            querier: self.igmp.querier(interface).filter(|_| self.config.multicast),
            received_packets: link.received.packets,
            received_bytes: link.received.bytes,
            sent_packets: link.sent.packets,
            sent_bytes: link.sent.bytes,
        }
    }

    /// The soonest first.
    fn timer_rows(&self, now: Time) -> Vec<TimerRow> {
        let mut all = self.cbt2.deadlines();
        all.extend(
            self.cbt1.machine.deadlines().chain(self.igmp.deadlines()).chain(self.routing.deadlines()),
        );
        all.sort_by_key(|timer| (timer.due, timer.group));
        let row = |timer: Deadline| TimerRow {
            name: timer.name.into(),
            interface: timer
                .interface
                .map(|interface| self.config.interfaces[interface.index()].name.clone()),
            group: timer.group,
            neighbour: timer.neighbour,
            expires_in: (timer.due - now).as_secs_f64(),
            then: timer.then.into(),
        };
        all.into_iter().map(row).collect()
    }

    fn route_row(&self, route: Route) -> RouteRow {
        RouteRow {
            to: route.to,
            via: route.via,
            interface: self.config.interfaces[route.interface.index()].name.clone(),
            origin: route.origin,
            metric: route.metric,
            usable: self.stack.is_usable(&route),
        }
    }
}
