//! A host's reassembly. It shares no code with the router's, whose fragments it is there to judge.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;
use std::time::Duration;

use crate::base::Time;
use crate::wire::ipv4::{self, Datagram};

/// Linux's `ipfrag_time`.
const TIMEOUT: Duration = Duration::from_secs(30);

#[derive(Default)]
pub struct Reassembly {
    /// By source, destination and identification.
    partials: BTreeMap<(Ipv4Addr, Ipv4Addr, u16), Partial>,
    next_sweep: Time,
}

#[derive(Default)]
struct Partial {
    expires: Time,
    header: Vec<u8>,
    /// By offset.
    pieces: BTreeMap<usize, Vec<u8>>,
    received: usize,
    len: Option<usize>,
}

impl Reassembly {
    /// The whole datagram, if this is one or completes one. The latter is built in `buffer`.
    pub fn add<'a>(
        &mut self,
        now: Time,
        datagram: Datagram<'a>,
        buffer: &'a mut Vec<u8>,
    ) -> Option<Datagram<'a>> {
        if !datagram.is_fragment() {
            return Some(datagram);
        }
        if now >= self.next_sweep {
            self.partials.retain(|_, partial| now < partial.expires);
            self.next_sweep = now + TIMEOUT;
        }
        let key = (datagram.source(), datagram.destination(), datagram.identification());
        let partial = self.partials.entry(key).or_default();
        if partial.expires <= now {
            *partial = Partial { expires: now + TIMEOUT, ..Partial::default() };
        }
        let (offset, data) = (datagram.fragment_offset(), datagram.payload());
        if partial.pieces.insert(offset, data.to_vec()).is_none() {
            partial.received += data.len();
        }
        if offset == 0 {
            partial.header = datagram.header().to_vec();
        }
        if !datagram.more_fragments() {
            partial.len = Some(offset + data.len());
        }
        if partial.received < partial.len? {
            return None;
        }
        let Partial { header, pieces, .. } =
            self.partials.remove(&key).filter(|whole| !whole.header.is_empty())?;
        buffer.clone_from(&header);
        for (offset, data) in pieces {
            // Linux gives up a datagram whose fragments overlap.
            if header.len() + offset != buffer.len() {
                return None;
            }
            buffer.extend(data);
        }
        ipv4::seal(buffer)
    }
}
