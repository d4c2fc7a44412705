//! Puts IPv4 fragments together again, in bounded memory.

use std::collections::VecDeque;
use std::time::Duration;

use etherparse::defrag::IpDefragBuf;
use etherparse::{IpFragOffset, IpNumber};

use super::capture::Captured;
use crate::wire::ipv4::{self, Datagram};

const MOST_DATAGRAMS: usize = 64;
/// Enough for the longest datagram on a link of the least MTU.
const MOST_FRAGMENTS: usize = 1500;
/// After so long, the same identification is taken for a new datagram.
const TIMEOUT: Duration = Duration::from_secs(30);

/// Datagrams that lack a fragment, oldest first.
#[derive(Default)]
pub(super) struct Fragments(VecDeque<Partial>);

struct Partial {
    /// The interface, and then the identification, the protocol and the addresses.
    key: (u32, Vec<u8>),
    since: Duration,
    /// That of the fragment at offset zero.
    header: Vec<u8>,
    payload: IpDefragBuf,
    numbers: Vec<u64>,
}

impl Fragments {
    /// If this fragment completes a datagram: that, and the numbers of the packets that held it.
    pub fn add(&mut self, number: u64, frame: &Captured, bytes: &[u8]) -> Option<(Vec<u8>, Vec<u64>)> {
        let fragment = Datagram::parse(bytes).ok()?;
        let key = (frame.interface_id, [&bytes[4..6], &bytes[9..10], &bytes[12..20]].concat());
        let now = frame.time.unwrap_or_default();
        self.0.retain(|partial| {
            now.abs_diff(partial.since) < TIMEOUT && partial.numbers.len() < MOST_FRAGMENTS
        });
        let earlier = self.0.iter().position(|partial| partial.key == key).and_then(|at| self.0.remove(at));
        let mut partial = earlier.unwrap_or_else(|| Partial {
            key,
            since: now,
            header: Vec::new(),
            payload: IpDefragBuf::new(IpNumber(fragment.protocol()), Vec::new(), Vec::new()),
            numbers: Vec::new(),
        });
        let offset = IpFragOffset::try_new((fragment.fragment_offset() / 8) as u16).ok()?;
        partial.payload.add(offset, fragment.more_fragments(), fragment.payload()).ok()?;
        partial.numbers.push(number);
        if fragment.fragment_offset() == 0 {
            partial.header = fragment.header().to_vec();
        }
        if partial.payload.is_complete() {
            let mut whole = partial.header;
            whole.extend_from_slice(partial.payload.data());
            ipv4::seal(&mut whole)?;
            return Some((whole, partial.numbers));
        }
        if self.0.len() == MOST_DATAGRAMS {
            self.0.pop_front();
        }
        self.0.push_back(partial);
        None
    }
}
