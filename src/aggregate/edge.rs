//! An edge router: it reports its members' groups, and joins the trees that the core assigns.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::net::Ipv4Addr;

use super::channel::{Order, Receiver, Sender, Transmission, Unanswered};
use super::report::{self, EdgeTreeRow, RangeRow, Traffic};
use super::{Action, Context, Members, Reach};
use crate::base::{Group, Time};
use crate::config::AggregateRange;
use crate::event::aggregate::{AggregateEvent, BAD_RECORD, GROUP_LIMIT, STALE};
use crate::event::drop::Dropped;
use crate::wire::aggregate::{Body, Message, Session, Subject, TreeName, Update};

#[derive(Debug)]
pub struct Edge {
    pub range: AggregateRange,
    pub traffic: Traffic,
    /// What the core's map knows this router by.
    address: Ipv4Addr,
    groups: BTreeSet<Group>,
    trees: BTreeMap<Group, Assigned>,
    /// Trees that have just come up, each with the time to confirm it. Where two routers have both put a LAN
    /// on a new tree, CBT soon flushes the children of one, and no group must have moved there by then.
    settling: VecDeque<(Time, Group)>,
    /// There is none while this router has neither members nor trees, so an idle one says nothing.
    contact: Option<Contact>,
}

#[derive(Debug)]
struct Assigned {
    serial: u16,
    reach: Reach,
    settled_at: Time,
    /// The session that assigned it. A tree from an earlier one lasts until the core has said everything.
    session: Session,
}

#[derive(Debug)]
struct Contact {
    session: Session,
    sender: Sender,
    receiver: Receiver,
    refresh_at: Time,
}

impl Edge {
    pub fn new(range: AggregateRange, address: Ipv4Addr) -> Self {
        let (groups, trees, settling) = Default::default();
        Self { range, traffic: Traffic::default(), address, groups, trees, settling, contact: None }
    }

    pub fn entry_count(&self) -> usize {
        self.groups.len() + self.trees.len()
    }

    pub fn is_assigned(&self, tree: Group) -> bool {
        self.trees.contains_key(&tree)
    }

    /// Says goodbye with a new session that has no groups. If that is lost, the core's timer does the same.
    pub fn stop(mut self, context: &mut Context) {
        self.groups.clear();
        self.contact = self.contact.is_some().then(|| self.open(context));
        self.send_news(context);
        self.trees.into_keys().for_each(|tree| leave(tree, context));
    }

    pub fn handle_members(&mut self, group: Group, members: Members, context: &mut Context) {
        match members {
            Members::Some if self.groups.insert(group) => self.sender(context).assert(Subject::Group(group)),
            Members::None if self.groups.remove(&group) => {
                self.sender(context).retract(Subject::Group(group))
            }
            _ => return,
        }
        self.send_news(context);
    }

    pub fn handle_reach(&mut self, address: Group, reach: Reach, context: &mut Context) {
        let Some(tree) = self.trees.get_mut(&address).filter(|tree| tree.reach != reach) else { return };
        tree.reach = reach;
        let subject = Subject::Tree(TreeName { address, serial: tree.serial });
        match reach {
            Reach::OnTree => {
                tree.settled_at = context.now + context.timers.aggregate_settle_time;
                self.settling.push_back((tree.settled_at, address));
            }
            Reach::OffTree => self.sender(context).retract(subject),
        }
        self.send_news(context);
    }

    pub fn handle_message(&mut self, message: Message, context: &mut Context) {
        let core = self.range.core;
        let ours = |contact: &&mut Contact| contact.session.edge == message.session.edge;
        let Some(contact) = self.contact.as_mut().filter(ours) else {
            context.tell(Dropped::new(&STALE).sent_by(core));
            if matches!(message.body, Body::Assign(_)) {
                // The core holds a session that we do not. A report puts that right.
                let refresh = self.sender(context).refresh(context);
                self.transmit(refresh, context);
            }
            return;
        };
        if contact.session.core == 0 && message.body != Body::Reset {
            contact.session = message.session;
            context.tell(AggregateEvent::CoreAnswers { core });
        }
        let session = contact.session;
        match message.body {
            Body::Ack if message.session == session => contact.sender.handle_ack(message.sequence),
            Body::Assign(update) if message.session == session => {
                let order = contact.receiver.accept(message.sequence);
                if order == Order::Stale {
                    return context.tell(Dropped::new(&STALE).sent_by(core));
                }
                self.send(Body::Ack, session, message.sequence, context);
                if order == Order::Next {
                    self.apply(update, session, context);
                }
            }
            _ => {
                context.tell(AggregateEvent::CoreForgot { core });
                self.contact = Some(self.open(context));
            }
        }
        self.send_news(context);
    }

    fn apply(&mut self, update: Update, session: Session, context: &mut Context) {
        for record in update.records {
            match record.subject {
                Subject::Tree(name) if self.range.trees.contains(&name.address.address()) => {
                    if record.present {
                        self.join(name, session, context);
                    } else if self.trees.get(&name.address).is_some_and(|tree| tree.serial == name.serial) {
                        self.trees.remove(&name.address);
                        leave(name.address, context);
                    }
                }
                Subject::Tree(TreeName { address, .. }) | Subject::Group(address) => {
                    context.tell(Dropped::new(&BAD_RECORD).sent_by(self.range.core).bound_for(address));
                }
            }
        }
        if update.complete {
            let void = self.trees.extract_if(.., |_, tree| tree.session != session);
            void.for_each(|(address, _)| leave(address, context));
        }
    }

    fn join(&mut self, name: TreeName, session: Session, context: &mut Context) {
        let (tree, core) = (name.address, self.range.core);
        let (reach, settled_at) = match self.trees.get(&tree) {
            Some(known) => (known.reach, known.settled_at),
            None if self.trees.len() >= context.most_groups => {
                return context.tell(Dropped::new(&GROUP_LIMIT).sent_by(core).bound_for(tree));
            }
            None => {
                context.tell(AggregateEvent::Assigned { tree });
                context.actions.push_back(Action::Join { tree });
                (Reach::OffTree, Time::NEVER)
            }
        };
        self.trees.insert(tree, Assigned { serial: name.serial, reach, settled_at, session });
        self.confirm_if_settled(tree, context);
    }

    fn confirm_if_settled(&mut self, address: Group, context: &mut Context) {
        let is_settled = |tree: &&Assigned| tree.reach == Reach::OnTree && tree.settled_at <= context.now;
        if let Some(&Assigned { serial, .. }) = self.trees.get(&address).filter(is_settled) {
            self.sender(context).assert(Subject::Tree(TreeName { address, serial }));
        }
    }

    pub fn next_deadline(&self) -> Option<Time> {
        self.contact_deadline().into_iter().chain(self.settling.front().map(|&(time, _)| time)).min()
    }

    fn contact_deadline(&self) -> Option<Time> {
        self.contact.as_ref().map(|contact| contact.sender.next_deadline().unwrap_or(contact.refresh_at))
    }

    pub fn handle_timeout(&mut self, context: &mut Context) {
        while let Some((_, tree)) = self.settling.pop_front_if(|(time, _)| *time <= context.now) {
            self.confirm_if_settled(tree, context);
        }
        self.send_news(context);
        let is_due = self.contact_deadline().is_some_and(|deadline| deadline <= context.now);
        let Some(contact) = self.contact.as_mut().filter(|_| is_due) else { return };
        match contact.sender.handle_timeout(context) {
            Ok(Some(again)) => self.transmit(Some(again), context),
            Ok(None) if self.groups.is_empty() && self.trees.is_empty() => self.contact = None,
            Ok(None) => {
                let refresh = contact.sender.refresh(context);
                self.transmit(refresh, context);
                // RFC 2189 tries a failed join again at a member's next report, and these trees get none.
                let failed = self.trees.iter().filter(|(_, tree)| tree.reach == Reach::OffTree);
                context.actions.extend(failed.map(|(&tree, _)| Action::Join { tree }));
            }
            Err(Unanswered) => {
                context.tell(AggregateEvent::CoreSilent { core: self.range.core });
                std::mem::take(&mut self.trees).into_keys().for_each(|tree| leave(tree, context));
                self.contact = (!self.groups.is_empty()).then(|| self.open(context));
                self.send_news(context);
            }
        }
    }

    /// A new session, which begins by reporting every group.
    fn open(&self, context: &mut Context) -> Contact {
        let mut sender = Sender::default();
        self.groups.iter().for_each(|&group| sender.assert(Subject::Group(group)));
        sender.complete();
        let session = Session { edge: context.session_number(), core: 0 };
        Contact { session, sender, receiver: Receiver::default(), refresh_at: context.now }
    }

    fn sender(&mut self, context: &mut Context) -> &mut Sender {
        let contact = self.contact.take().unwrap_or_else(|| self.open(context));
        &mut self.contact.insert(contact).sender
    }

    fn send_news(&mut self, context: &mut Context) {
        let news = self.contact.as_mut().and_then(|contact| contact.sender.poll(context));
        self.transmit(news, context);
    }

    fn transmit(&mut self, transmission: Option<Transmission>, context: &mut Context) {
        if let (Some(Transmission { sequence, update }), Some(contact)) = (transmission, &mut self.contact) {
            contact.refresh_at = context.now + context.timers.aggregate_refresh_interval;
            let session = contact.session;
            self.send(Body::Report(update), session, sequence, context);
        }
    }

    fn send(&self, body: Body, session: Session, sequence: u32, context: &mut Context) {
        let message =
            Message { body, range: self.range.trees.network(), edge: self.address, session, sequence };
        context.actions.push_back(Action::Send { from: None, to: self.range.core, message });
    }

    pub fn report(&self) -> RangeRow {
        let row = |(&tree, state): (_, &Assigned)| EdgeTreeRow { tree, up: state.reach == Reach::OnTree };
        let role = report::Role::Edge {
            core_answers: self.contact.as_ref().is_some_and(|contact| contact.session.core != 0),
            member_groups: self.groups.len(),
            trees: self.trees.iter().map(row).collect(),
        };
        RangeRow::new(&self.range, role, self.traffic)
    }
}

fn leave(tree: Group, context: &mut Context) {
    context.tell(AggregateEvent::Unassigned { tree });
    context.actions.push_back(Action::Leave { tree });
}
