//! Watches every frame on every link: where the checker's datagrams go, and how much control there is.

use std::net::Ipv4Addr;

use rustc_hash::FxHashMap;

use crate::plan::{LinkId, NodeId};
use crate::router::trace::FrameId;
use crate::scenario::Serial;
use crate::sim::{Fate, Frame};
use crate::wire::cbt1::{DataHeader, PORT, Placement};
use crate::wire::ipv4::{self, Datagram};
use crate::wire::{cbt2, ethernet};

/// One crossing of one link by a datagram.
#[derive(Debug, Clone, Copy)]
pub struct Crossing {
    pub link: LinkId,
    pub sender: Option<NodeId>,
    pub form: Form,
    id: FrameId,
    cause: Option<FrameId>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Native,
    Wrapped,
    /// Wrapped for the aggregate tree at this address, on which it travels natively.
    OnTree(Ipv4Addr),
    /// In CBT mode over a branch of a version 1 tree. A LAN may carry one copy for each of its branches.
    Branch,
}

/// Where one datagram went.
#[derive(Debug, Default)]
pub struct Journey {
    pub crossings: Vec<Crossing>,
    /// A link that it came round to again, natively and from the same router.
    pub loops_on: Option<LinkId>,
}

#[derive(Debug, Default)]
pub struct Tap {
    pub journeys: FxHashMap<Serial, Journey>,
    control: FxHashMap<LinkId, usize>,
    /// The source and destination of each CBT message that may be passed on.
    routed: FxHashMap<FrameId, (Ipv4Addr, Ipv4Addr)>,
}

impl Tap {
    /// The CBT messages on each link since the last call.
    pub fn take_control(&mut self) -> FxHashMap<LinkId, usize> {
        self.routed.clear();
        std::mem::take(&mut self.control)
    }

    /// A datagram that has come full circle is stopped, since loops that share a link multiply it.
    pub fn see(&mut self, frame: &Frame) -> Fate {
        let Some((serial, form)) = self.classify(frame) else { return Fate::Deliver };
        let journey = self.journeys.entry(serial).or_default();
        let crossing =
            Crossing { link: frame.link, sender: frame.sender, form, id: frame.id, cause: frame.cause };
        let parent = |of: &Crossing| journey.crossings.iter().find(|each| Some(each.id) == of.cause).copied();
        let mut ancestors = std::iter::successors(parent(&crossing), parent);
        let is_again = ancestors
            .any(|each| (each.link, each.sender, each.form) == (crossing.link, crossing.sender, form));
        if journey.loops_on.is_some() || is_again && form != Form::Wrapped {
            journey.loops_on.get_or_insert(frame.link);
            return Fate::Lose;
        }
        journey.crossings.push(crossing);
        Fate::Deliver
    }

    fn classify(&mut self, frame: &Frame) -> Option<(Serial, Form)> {
        let (_, payload) = ethernet::Header::parse(&frame.bytes)
            .ok()
            .filter(|(header, _)| header.ether_type == ethernet::IPV4)?;
        let (mut datagram, mut form) = (Datagram::parse(payload).ok()?, Form::Native);
        while datagram.protocol() == ipv4::IP_IN_IP {
            let is_on_tree = form == Form::Native && datagram.destination().is_multicast();
            form = if is_on_tree { Form::OnTree(datagram.destination()) } else { Form::Wrapped };
            datagram = Datagram::parse(datagram.payload()).ok()?;
        }
        if let (cbt2::PROTOCOL, Ok((header, inner))) =
            (datagram.protocol(), DataHeader::parse(datagram.payload()))
        {
            form = if header.placement == Placement::OnTree { Form::Branch } else { Form::Wrapped };
            datagram = Datagram::parse(inner).ok()?;
        }
        let is_version_1 =
            datagram.protocol() == ipv4::UDP && datagram.payload().starts_with(&PORT.to_be_bytes());
        if !is_version_1 && datagram.protocol() != cbt2::PROTOCOL {
            let probe = datagram.payload().get(8..).filter(|_| datagram.protocol() == ipv4::UDP)?;
            return Some((Serial::of_payload(probe)?, form));
        }
        // A routed message counts where it sets out. That a unicast loop repeats it is not its sender's doing.
        let ends = (datagram.source(), datagram.destination());
        let is_relayed = frame.cause.and_then(|cause| self.routed.remove(&cause)) == Some(ends);
        if datagram.ttl() > 1 {
            self.routed.insert(frame.id, ends);
        }
        if !is_relayed && matches!(datagram.ttl(), 1 | 64 | u8::MAX) {
            *self.control.entry(frame.link).or_default() += 1;
        }
        None
    }
}
