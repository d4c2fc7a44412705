//! Groups whose cores a host names (draft 01 B §1.2 and §1.6).
//!
//! The host notifies each core, solicits a DR, and sends that one a TAG-REPORT. Every router on its LAN
//! learns the cores from the solicitation, so members are then served as draft 04 has it, by the querier.
//! The router elected here is a best next hop, and so as a rule the group DR of draft 04's §2.5.

use std::net::Ipv4Addr;

use super::cores::{Cores, Lease};
use super::input::Handled;
use super::output::{Bundling, Destination, Heading};
use super::tree::Tree;
use super::{Cbt1, Step, TimerName};
use crate::base::{Group, InterfaceId, NextHop, Time, Timer};
use crate::event::cbt1::{CORES_DIFFER, Cbt1Event, INITIATION_REFUSED, NOT_THE_CORE, TABLE_FULL};
use crate::wire::cbt1::{Kind, Outcome};
use crate::wire::cbt2::ALL_CBT_ROUTERS;

const ALL_SYSTEMS: Ipv4Addr = Ipv4Addr::new(224, 0, 0, 1);

/// This router's bid to be a group's DR on a link.
#[derive(Debug)]
pub struct Candidacy {
    cores: Cores,
    has_yielded: bool,
}

/// A host's word for a group's cores, as `show` needs it.
#[derive(Debug, Clone)]
pub struct Named {
    pub group: Group,
    /// The first that named them.
    pub host: Ipv4Addr,
    pub primary: Ipv4Addr,
    pub secondary: Vec<Ipv4Addr>,
    /// When they are forgotten, if the group has no tree here.
    pub unused_until: Option<Time>,
}

impl Cbt1 {
    pub fn named(&self, group: Group) -> Option<Named> {
        let Lease { host, cores, timer } = self.directory.leases.get(&group)?;
        let (primary, secondary) = (cores.primary(), cores.ranked().skip(1).collect());
        let unused_until = timer.deadline().filter(|_| !self.trees.contains_key(&group));
        Some(Named { group, host: *host, primary, secondary, unused_until })
    }

    pub fn named_without_tree(&self) -> impl Iterator<Item = Named> {
        let idle = self.directory.leases.keys().filter(|group| !self.trees.contains_key(group));
        idle.filter_map(|&group| self.named(group))
    }
}

impl Step<'_> {
    /// Takes a host's word for a group's cores, where the router file allows it.
    fn learn(&mut self, group: Group, host: NextHop, cores: &Cores) -> Handled {
        if !self.cbt.config.allows_initiation(group, host.interface) {
            return Err(&INITIATION_REFUSED);
        }
        if self.cbt.cores(group).is_some_and(|known| known.primary() != cores.primary()) {
            return Err(&CORES_DIFFER);
        }
        if self.cbt.directory.range(group).is_some() {
            return Ok(());
        }
        let leases = &mut self.cbt.directory.leases;
        let is_new = !leases.contains_key(&group);
        if is_new && leases.len() >= self.cbt.config.limits.pending_joins {
            return Err(&TABLE_FULL);
        }
        let lease = leases.entry(group).or_insert_with(|| Lease {
            host: host.address,
            cores: cores.clone(),
            timer: Timer::STOPPED,
        });
        let until = self.now + self.cbt.config.timers.iff_scan_interval;
        self.cbt.queue.set(&mut lease.timer, TimerName::Lease(group), until);
        if is_new {
            self.out.push_event(Cbt1Event::CoresLearned {
                group,
                host: host.address,
                primary: cores.primary(),
            });
            self.handle_members(group);
        }
        Ok(())
    }

    /// The scan of §2.6: named cores are kept for as long as the group has members or a tree here.
    pub(super) fn lease_timeout(&mut self, group: Group) {
        let is_in_use = self.cbt.trees.contains_key(&group) || !self.around.members(group).is_empty();
        if let Some(lease) = self.cbt.directory.leases.get_mut(&group).filter(|_| is_in_use) {
            let until = self.now + self.cbt.config.timers.iff_scan_interval;
            return self.cbt.queue.set(&mut lease.timer, TimerName::Lease(group), until);
        }
        self.cbt.directory.leases.remove(&group);
        self.cbt.changed.insert(group);
        self.out.push_event(Cbt1Event::CoresForgotten { group });
    }

    /// "The receipt of this message invokes the building of the core tree" (C §1.4).
    pub(super) fn hear_core_notification(&mut self, group: Group, host: NextHop, cores: &Cores) -> Handled {
        let mine = self.cbt.my_core(cores).ok_or(&NOT_THE_CORE)?;
        self.learn(group, host, cores)?;
        let (to, kind) = (Destination::Routed(host.address), Kind::CoreNotificationReply);
        let reply = Heading { to, kind, origin: mine, cores: Some((cores.clone(), mine)) };
        self.cbt.output.push(reply, group, Bundling::Alone);
        let until = self.now + self.cbt.config.timers.iff_scan_interval;
        self.with_new_tree(group, cores, |_, tree| tree.held_until = until);
        Ok(())
    }

    pub(super) fn hear_solicitation(&mut self, group: Group, host: NextHop, cores: &Cores) -> Handled {
        self.learn(group, host, cores)?;
        let interface = host.interface;
        let leads_away = |core| {
            self.cbt.is_mine(core) || self.next_hop(core).is_some_and(|hop| hop.interface != interface)
        };
        let reachable =
            cores.preferred().find(|&core| self.cbt.is_mine(core) || self.next_hop(core).is_some());
        if self.is_group_dr(group, interface) {
            self.advertise(interface, group, cores);
        } else if reachable.is_some_and(leads_away) && !self.cbt.elections.contains_key(&(interface, group)) {
            if self.cbt.elections.len() >= self.cbt.config.limits.pending_joins {
                return Err(&TABLE_FULL);
            }
            let due = self.now + self.cbt.config.timers.dr_election_time;
            self.cbt.queue.set(&mut Timer::default(), TimerName::Election(interface, group), due);
            self.cbt
                .elections
                .insert((interface, group), Candidacy { cores: cores.clone(), has_yielded: false });
            let all = NextHop { interface, address: ALL_CBT_ROUTERS };
            self.send(all, Kind::DrAdvNotification, group, Some((cores, cores.target())));
            self.out.push_event(Cbt1Event::Standing { group, interface });
        }
        Ok(())
    }

    /// Whether the tree reaches this LAN's members through this router.
    fn is_group_dr(&self, group: Group, interface: InterfaceId) -> bool {
        let Some(tree) = self.cbt.trees.get(&group).filter(|tree| tree.is_attached()) else { return false };
        let querier = self.around.querier(interface).map(|address| NextHop { interface, address });
        let serves = self.is_default_dr(interface) || querier.is_some_and(|dr| tree.children.contains(&dr));
        serves && tree.parent().is_none_or(|parent| parent.hop.interface != interface)
    }

    /// A DR-ADV-NOTIFICATION "prompts an already established DR", and otherwise the lowest address wins.
    pub(super) fn hear_rival(&mut self, group: Group, rival: NextHop, cores: &Cores) -> Handled {
        if self.is_group_dr(group, rival.interface) {
            self.advertise(rival.interface, group, cores);
        } else if rival.address < self.cbt.address(rival.interface) {
            return self.hear_advertisement(group, rival);
        }
        Ok(())
    }

    pub(super) fn hear_advertisement(&mut self, group: Group, to: NextHop) -> Handled {
        if let Some(candidacy) = self.cbt.elections.get_mut(&(to.interface, group))
            && !std::mem::replace(&mut candidacy.has_yielded, true)
        {
            self.out.push_event(Cbt1Event::Yielded { group, to });
        }
        Ok(())
    }

    pub(super) fn win_election(&mut self, interface: InterfaceId, group: Group) {
        if let Some(candidacy) = self.cbt.elections.remove(&(interface, group)).filter(|own| !own.has_yielded)
        {
            self.advertise(interface, group, &candidacy.cores);
        }
    }

    fn advertise(&mut self, interface: InterfaceId, group: Group, cores: &Cores) {
        let all = NextHop { interface, address: ALL_SYSTEMS };
        self.send(all, Kind::DrAdvertisement, group, Some((cores, cores.target())));
        self.out.push_event(Cbt1Event::Advertised { group, interface });
    }

    /// It "invokes the sending of a JOIN-REQUEST if the receiving router is not already part of the tree".
    pub(super) fn hear_tag_report(&mut self, group: Group, host: NextHop, cores: &Cores) -> Handled {
        self.learn(group, host, cores)?;
        self.with_new_tree(group, cores, |step, tree| {
            tree.tagged.insert(host.interface);
            step.search_again(tree);
        });
        Ok(())
    }

    pub(super) fn tell_hosts_of_success(&mut self, tree: &mut Tree) {
        if tree.is_attached() && !tree.tagged.is_empty() {
            // Time enough for the host's IGMP report to give the branch a reason of its own.
            tree.held_until = tree.held_until.max(self.now + self.cbt.config.timers.pend_join_interval);
            self.tell_hosts(tree, Outcome::Joined);
        }
    }

    pub(super) fn tell_hosts_of_failure(&mut self, tree: &mut Tree) {
        self.tell_hosts(tree, Outcome::Failed);
    }

    fn tell_hosts(&mut self, tree: &mut Tree, outcome: Outcome) {
        let (group, core) = (tree.group, tree.affiliation(self.cbt));
        for interface in std::mem::take(&mut tree.tagged).iter() {
            let members = NextHop { interface, address: group.address() };
            self.send(members, Kind::CoreChange(outcome), group, Some((&tree.cores, core)));
            self.out.push_event(Cbt1Event::HostsTold { group, interface, outcome });
        }
    }
}
