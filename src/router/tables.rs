//! Fills the tables that `show` gives.

use super::Router;
use super::report::{InterfaceRow, Report, RouteRow, Table};
use super::snapshot::{Content, Snapshot};
use crate::base::{InterfaceId, Time};
use crate::config::LinkKind;
use crate::stack::Route;

impl Router {
    /// One of the router's tables as it stands.
    pub fn report(&self, table: Table, now: Time) -> Report {
        self.snapshot(table, now).into_report()
    }

    /// The same, with the slow part left to the caller.
    pub fn snapshot(&self, table: Table, now: Time) -> Snapshot {
        let content = match table {
            Table::Groups => Content::Groups(self.igmp.listings(now).collect()),
            Table::Trees => Content::Trees {
                version_1: self.cbt1.machine.trees().map(|tree| self.cbt1_tree_row(&tree, now)).collect(),
                version_2: self.cbt2.statuses().collect(),
            },
            Table::Timers => {
                let mut all = self.cbt2.deadlines();
                all.extend(self.cbt1.machine.deadlines().chain(self.igmp.deadlines()));
                all.extend(self.routing.deadlines());
                Content::Timers(all)
            }
            Table::Interfaces => Content::Ready(Report::Interfaces(
                self.stack.interfaces().map(|each| self.interface_row(each)).collect(),
            )),
            Table::Routes => Content::Ready(Report::Routes(
                self.stack.routes().map(|route| self.route_row(route)).collect(),
            )),
            Table::Cores => Content::Cores(Box::new(self.cores())),
            Table::Aggregation => Content::Ready(Report::Aggregation(self.aggregation.report())),
            Table::Counters => Content::Ready(Report::Counters(self.counters.rows())),
        };
        Snapshot {
            content,
            now,
            names: self.config.interfaces.iter().map(|each| each.name.clone()).collect(),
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
