//! The core's side of its sessions with the edge routers. What they report goes to the [`Mapping`],
//! and the trees that it makes and releases go back to them.

use std::collections::{BTreeMap, BTreeSet};
use std::net::Ipv4Addr;

use super::algorithm::Leaf;
use super::channel::{Order, Receiver, Sender, Transmission, Unanswered};
use super::mapping::{Mapping, TableFull, TreeChange};
use super::{Action, Context, Reach};
use crate::base::{Group, Time, Timer, TimerQueue};
use crate::config::AggregateRange;
use crate::event::aggregate::{AggregateEvent, BAD_RECORD, GROUP_LIMIT, STALE, UNKNOWN_EDGE};
use crate::event::drop::Dropped;
use crate::wire::aggregate::{Body, Message, Session, Subject, Update};

#[derive(Debug)]
pub struct Manager {
    pub mapping: Mapping,
    contacts: BTreeMap<Leaf, Contact>,
    timers: TimerQueue<Leaf>,
}

/// An edge router that is in touch.
#[derive(Debug)]
struct Contact {
    session: Session,
    /// Where its last message came from, which changes with its route to us.
    reply_to: Ipv4Addr,
    sender: Sender,
    receiver: Receiver,
    groups: BTreeSet<Group>,
    /// Groups from an earlier session, served until this one has said everything.
    unconfirmed: BTreeSet<Group>,
    /// A group was refused at the limit, so it must report everything again once there is room.
    was_refused: bool,
    expires_at: Time,
    timer: Timer,
}

impl Manager {
    pub fn new(range: AggregateRange, context: &mut Context) -> Self {
        let mapping = Mapping::new(range, context.rng.u16(..));
        Self { mapping, contacts: BTreeMap::new(), timers: TimerQueue::default() }
    }

    pub fn range(&self) -> &AggregateRange {
        &self.mapping.range
    }

    pub fn handle_message(&mut self, source: Ipv4Addr, message: Message, context: &mut Context) {
        let Some(leaf) = self.mapping.find_edge(message.edge) else {
            return context.tell(Dropped::new(&UNKNOWN_EDGE).sent_by(message.edge));
        };
        let Message { body, session, sequence, .. } = message;
        let is_report = matches!(body, Body::Report(_));
        let is_opening = is_report && session.core == 0 && sequence == 0;
        let is_known = self.contacts.get(&leaf).is_some_and(|contact| match is_opening {
            true => contact.session.edge == session.edge,
            false => contact.session == session,
        });
        if is_opening && !is_known {
            if !context.may_answer(source) {
                return;
            }
            self.open(leaf, source, session.edge, context);
        }
        let has_room = self.mapping.has_room(context);
        let usable = |contact: &&mut Contact| (is_known || is_opening) && !(contact.was_refused && has_room);
        let Some(contact) = self.contacts.get_mut(&leaf).filter(usable) else {
            context.tell(Dropped::new(&STALE).sent_by(source));
            if is_report && context.may_answer(source) {
                self.send(leaf, source, Body::Reset, session, sequence, context);
            }
            return;
        };
        contact.reply_to = source;
        contact.expires_at = context.now + context.timers.aggregate_timeout;
        if let Body::Report(update) = body {
            let (order, session) = (contact.receiver.accept(sequence), contact.session);
            match order {
                Order::Stale => context.tell(Dropped::new(&STALE).sent_by(source)),
                _ => self.send(leaf, source, Body::Ack, session, sequence, context),
            }
            if order == Order::Next {
                self.apply(leaf, update, context);
            }
        } else {
            contact.sender.handle_ack(sequence);
        }
        self.send_news([leaf].into(), context);
    }

    fn open(&mut self, leaf: Leaf, source: Ipv4Addr, edge_number: u32, context: &mut Context) {
        context.tell(AggregateEvent::EdgeOpens { edge: self.mapping.edge_address(leaf) });
        let unconfirmed = self.close(leaf, context);
        let mut sender = Sender::default();
        self.mapping.trees_of(leaf).for_each(|tree| sender.assert(Subject::Tree(tree)));
        let contact = Contact {
            session: Session { edge: edge_number, core: context.session_number() },
            reply_to: source,
            sender,
            receiver: Receiver::default(),
            groups: BTreeSet::new(),
            unconfirmed,
            was_refused: false,
            expires_at: context.now,
            timer: Timer::STOPPED,
        };
        self.contacts.insert(leaf, contact);
    }

    /// Ends the edge router's session if it has one, and returns the groups that it had members of.
    fn close(&mut self, leaf: Leaf, context: &mut Context) -> BTreeSet<Group> {
        let Some(mut contact) = self.contacts.remove(&leaf) else { return BTreeSet::new() };
        self.timers.stop(&mut contact.timer, leaf);
        for tree in self.mapping.trees_of(leaf).collect::<Vec<_>>() {
            self.mapping.handle_reach(tree, leaf, Reach::OffTree, context);
        }
        contact.groups.append(&mut contact.unconfirmed);
        contact.groups
    }

    fn apply(&mut self, leaf: Leaf, update: Update, context: &mut Context) {
        let Some(contact) = self.contacts.get_mut(&leaf) else { return };
        let source = contact.reply_to;
        let refusal = |reason, group: Group| Dropped::new(reason).sent_by(source).bound_for(group);
        for record in update.records {
            match record.subject {
                Subject::Tree(tree) => {
                    let reach = if record.present { Reach::OnTree } else { Reach::OffTree };
                    self.mapping.handle_reach(tree, leaf, reach, context);
                }
                Subject::Group(group) if !self.mapping.range.groups.contains(&group.address()) => {
                    context.tell(refusal(&BAD_RECORD, group));
                }
                Subject::Group(group) if record.present => {
                    match self.mapping.add_member(group, leaf, context) {
                        Ok(()) => {
                            contact.unconfirmed.remove(&group);
                            contact.groups.insert(group);
                        }
                        Err(TableFull) => {
                            contact.was_refused = true;
                            context.tell(refusal(&GROUP_LIMIT, group));
                        }
                    }
                }
                Subject::Group(group) => {
                    contact.groups.remove(&group);
                    self.mapping.remove_member(group, leaf, context);
                }
            }
        }
        if update.complete {
            for group in std::mem::take(&mut contact.unconfirmed) {
                self.mapping.remove_member(group, leaf, context);
            }
            contact.sender.complete();
        }
    }

    pub fn next_deadline(&self) -> Option<Time> {
        self.timers.next_deadline().into_iter().chain(self.mapping.next_deadline()).min()
    }

    pub fn handle_timeout(&mut self, context: &mut Context) {
        let mut woken = BTreeSet::new();
        while let Some(leaf) = self.timers.pop_due(context.now) {
            let Some(contact) = self.contacts.get_mut(&leaf) else { continue };
            match contact.sender.handle_timeout(context) {
                Ok(again) if contact.expires_at > context.now => {
                    self.transmit(leaf, again, context);
                    woken.insert(leaf);
                }
                Ok(_) | Err(Unanswered) => self.forget(leaf, context),
            }
        }
        self.mapping.handle_timeout(context);
        self.send_news(woken, context);
    }

    fn forget(&mut self, leaf: Leaf, context: &mut Context) {
        let (edge, groups) = (self.mapping.edge_address(leaf), self.close(leaf, context));
        context.tell(match groups.len() {
            0 => AggregateEvent::EdgeIdle { edge },
            groups => AggregateEvent::EdgeLost { edge, groups },
        });
        groups.into_iter().for_each(|group| self.mapping.remove_member(group, leaf, context));
    }

    /// Passes the mapping's changes on, and lets those edge routers and `woken` send and set their timers.
    fn send_news(&mut self, mut woken: BTreeSet<Leaf>, context: &mut Context) {
        while let Some((change, tree, leaves)) = self.mapping.poll_change() {
            for leaf in leaves.iter() {
                let Some(contact) = self.contacts.get_mut(&leaf) else { continue };
                match change {
                    TreeChange::Made => contact.sender.assert(Subject::Tree(tree)),
                    TreeChange::Released => contact.sender.retract(Subject::Tree(tree)),
                }
                woken.insert(leaf);
            }
        }
        for leaf in woken {
            let Some(contact) = self.contacts.get_mut(&leaf) else { continue };
            let news = contact.sender.poll(context);
            let deadline = contact.sender.next_deadline().unwrap_or(Time::NEVER).min(contact.expires_at);
            self.timers.set(&mut contact.timer, leaf, deadline);
            self.transmit(leaf, news, context);
        }
    }

    fn transmit(&self, leaf: Leaf, transmission: Option<Transmission>, context: &mut Context) {
        if let (Some(Transmission { sequence, update }), Some(contact)) =
            (transmission, self.contacts.get(&leaf))
        {
            self.send(leaf, contact.reply_to, Body::Assign(update), contact.session, sequence, context);
        }
    }

    fn send(
        &self,
        leaf: Leaf,
        to: Ipv4Addr,
        body: Body,
        session: Session,
        sequence: u32,
        context: &mut Context,
    ) {
        let (range, edge) = (self.range().trees.network(), self.mapping.edge_address(leaf));
        let message = Message { body, range, edge, session, sequence };
        context.actions.push_back(Action::Send { from: Some(self.range().core), to, message });
    }
}
