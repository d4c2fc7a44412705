//! A station's clients, and what each wants to be told.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use super::viewer::Viewer;
use crate::lab::error::lock;
use crate::lab::protocol::{Inlet, Message, Notice, Request};
use crate::lab::wall_clock;
use crate::plan::LinkId;
use crate::router::trace::Bytes;
use crate::scenario::Action;
use crate::scenario::Serial;

/// Names one client.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Ticket(u64);

#[derive(Default)]
pub(super) struct Wants {
    /// What routers do and hosts hear.
    pub story: bool,
    pub probes_on: BTreeSet<LinkId>,
    pub frames_on: Option<LinkId>,
}

struct Client {
    inlet: Inlet<Message>,
    wants: Wants,
    /// The same inlet, if it has asked to view the lab.
    viewer: Option<Arc<Inlet<Message>>>,
}

#[derive(Clone, Default)]
pub struct Audience(Arc<Mutex<BTreeMap<Ticket, Client>>>);

impl Audience {
    pub(super) fn admit(&self, inlet: Inlet<Message>) -> Ticket {
        let mut clients = lock(&self.0);
        let ticket = Ticket(clients.last_key_value().map_or(0, |(last, _)| last.0 + 1));
        clients.insert(ticket, Client { inlet, wants: Wants::default(), viewer: None });
        ticket
    }

    pub(super) fn dismiss(&self, ticket: Ticket) {
        lock(&self.0).remove(&ticket);
    }

    pub(super) fn change(&self, ticket: Ticket, change: impl FnOnce(&mut Wants)) {
        if let Some(client) = lock(&self.0).get_mut(&ticket) {
            change(&mut client.wants);
        }
    }

    pub(super) fn links_of_interest(&self) -> BTreeSet<LinkId> {
        let links =
            |Client { wants, .. }: &Client| wants.probes_on.clone().into_iter().chain(wants.frames_on);
        lock(&self.0).values().flat_map(links).collect()
    }

    pub(super) fn make_viewer(&self, ticket: Ticket) -> Option<Viewer> {
        let mut clients = lock(&self.0);
        let client = clients.get_mut(&ticket)?;
        client.wants.story = true;
        Some(Arc::downgrade(client.viewer.insert(Arc::new(client.inlet.clone()))))
    }

    pub(super) fn viewers(&self) -> Vec<Viewer> {
        lock(&self.0).values().filter_map(|client| client.viewer.as_ref().map(Arc::downgrade)).collect()
    }

    /// Tells the viewers of a request that changes what they draw.
    pub(super) fn announce(&self, request: &Request) {
        use Action::{Join, Leave, Send, SetLink};
        use Request::{Act, Halt, Start};
        if let Act(Join { .. } | Leave { .. } | Send { .. } | SetLink { .. }) | Halt { .. } | Start { .. } =
            request
        {
            for viewer in lock(&self.0).values().filter_map(|client| client.viewer.as_ref()) {
                viewer.offer(Message::Notice(Notice::Asked {
                    time: wall_clock(),
                    request: Box::new(request.clone()),
                }));
            }
        }
    }

    pub(super) fn tell(&self, notice: &Notice) {
        for client in lock(&self.0).values().filter(|client| client.wants.story) {
            client.inlet.offer(Message::Notice(notice.clone()));
        }
    }

    /// One of this station's nodes has sent a frame on a link.
    pub fn saw(&self, link: LinkId, frame: &[u8]) {
        for Client { inlet, wants, .. } in lock(&self.0).values() {
            if wants.frames_on == Some(link) {
                inlet.offer(Message::Notice(Notice::Frame {
                    at: SystemTime::now(),
                    frame: Bytes(frame.into()),
                }));
            }
            if wants.probes_on.contains(&link)
                && let Some(serial) = Serial::of_frame(frame)
            {
                inlet.offer(Message::Notice(Notice::Carried { link, serial }));
            }
        }
    }
}
