//! Reassembly of packets for the router itself (RFC 791 §3.2). Datagrams in transit stay in fragments.

use std::collections::VecDeque;
use std::net::Ipv4Addr;
use std::ops::Range;
use std::time::Duration;

use super::input::Framing;
use super::{Stack, dropped};
use crate::base::{InterfaceId, Time};
use crate::event::drop::{Dropped, Reason};
use crate::event::{Outbox, stack as reasons};
use crate::wire::icmp::Problem;
use crate::wire::ipv4::{self, Datagram};

const TIMEOUT: Duration = Duration::from_secs(30);

#[derive(Debug, Default)]
pub(super) struct Reassembly {
    /// Oldest first.
    partials: VecDeque<Partial>,
    pub(super) limit: usize,
}

impl Reassembly {
    pub(super) fn next_deadline(&self) -> Option<Time> {
        self.partials.front().map(|partial| partial.deadline)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Key {
    identification: u16,
    source: Ipv4Addr,
    destination: Ipv4Addr,
    protocol: u8,
}

#[derive(Debug)]
struct Partial {
    key: Key,
    interface: InterfaceId,
    framing: Framing,
    deadline: Time,
    /// The fragment at offset zero, whose header the whole will have.
    first: Option<Vec<u8>>,
    payload: Vec<u8>,
    /// The parts of `payload` that have arrived, in order. Those that touch are merged.
    filled: Vec<Range<usize>>,
    /// Known once the last fragment has arrived.
    len: Option<usize>,
}

enum Fit {
    Added,
    Duplicate,
    /// It overlaps another or lies past the end, so nothing of this datagram can be trusted.
    Conflict,
}

impl Partial {
    fn add(&mut self, fragment: Datagram<'_>) -> Fit {
        let data = fragment.payload();
        let (start, end) = (fragment.fragment_offset(), fragment.fragment_offset() + data.len());
        let sound = match fragment.more_fragments() {
            true => data.len().is_multiple_of(8) && self.len.is_none_or(|len| end < len),
            false => self.payload.len() <= end && *self.len.get_or_insert(end) == end,
        };
        if !sound || data.is_empty() {
            return Fit::Conflict;
        }
        let at = self.filled.partition_point(|range| range.end <= start);
        if let Some(next) = self.filled.get(at).filter(|next| next.start < end) {
            let repeats = next.start <= start && end <= next.end && self.payload[start..end] == *data;
            return if repeats { Fit::Duplicate } else { Fit::Conflict };
        }
        self.filled.insert(at, start..end);
        for left in [Some(at), at.checked_sub(1)].into_iter().flatten() {
            if self.filled.get(left + 1).is_some_and(|right| right.start == self.filled[left].end) {
                self.filled[left].end = self.filled.remove(left + 1).end;
            }
        }
        self.payload.resize(self.payload.len().max(end), 0);
        self.payload[start..end].copy_from_slice(data);
        if start == 0 {
            self.first = Some(fragment.bytes().to_vec());
        }
        Fit::Added
    }

    fn is_complete(&self) -> bool {
        matches!(&self.filled[..], [all] if all.start == 0 && Some(all.end) == self.len)
    }

    fn dropped(&self, reason: &'static Reason) -> Dropped {
        Dropped::new(reason).on(self.interface).sent_by(self.key.source).bound_for(self.key.destination)
    }
}

impl Stack {
    /// The whole datagram, if `datagram` is whole or completes one. The latter is built in `buffer`.
    pub(super) fn reassemble<'a>(
        &mut self,
        now: Time,
        (interface, framing): (InterfaceId, Framing),
        datagram: Datagram<'a>,
        buffer: &'a mut Vec<u8>,
        out: &mut Outbox,
    ) -> Option<Datagram<'a>> {
        if !datagram.is_fragment() {
            return Some(datagram);
        }
        let key = Key {
            identification: datagram.identification(),
            source: datagram.source(),
            destination: datagram.destination(),
            protocol: datagram.protocol(),
        };
        let Reassembly { partials, limit } = &mut self.fragments;
        let at = partials.iter().rposition(|partial| partial.key == key).unwrap_or_else(|| {
            // The oldest has most likely lost a fragment. Refusing the newest instead would let a few
            // such losses stop all reassembly until they time out.
            let excess = (partials.len() + 1).saturating_sub((*limit).max(1));
            partials
                .drain(..excess)
                .for_each(|oldest| out.push_event(oldest.dropped(&reasons::REASSEMBLY_FULL)));
            let (deadline, payload, filled) = (now + TIMEOUT, Vec::new(), Vec::new());
            partials.push_back(Partial {
                key,
                interface,
                framing,
                deadline,
                first: None,
                payload,
                filled,
                len: None,
            });
            partials.len() - 1
        });
        let reason = match partials[at].add(datagram) {
            Fit::Added if !partials[at].is_complete() => return None,
            Fit::Added => {
                let whole = partials.remove(at)?;
                *buffer = [Datagram::trusted(&whole.first?).header(), &whole.payload].concat();
                match ipv4::seal(buffer) {
                    Some(whole) => return Some(whole),
                    None => &reasons::TOO_LONG,
                }
            }
            Fit::Duplicate => &reasons::DUPLICATE_FRAGMENT,
            Fit::Conflict => {
                partials.remove(at);
                &reasons::BAD_FRAGMENT
            }
        };
        out.push_event(dropped(reason, datagram).on(interface));
        None
    }

    pub(super) fn expire_fragments(&mut self, now: Time, out: &mut Outbox) {
        while let Some(partial) = self.fragments.partials.pop_front_if(|partial| partial.deadline <= now) {
            out.push_event(partial.dropped(&reasons::REASSEMBLY_TIMEOUT));
            if let Some(first) = partial.first.filter(|_| partial.framing != Framing::Flooded) {
                self.complain(now, Problem::ReassemblyTimedOut, Datagram::trusted(&first), out);
            }
        }
    }
}
