//! The last few answers of the routing tables.
//!
//! A router asks the way to the same few cores and tunnel ends for every join and every tunnelled
//! datagram, and a walk down the prefix tree costs more than all the rest of forwarding.

use std::cell::Cell;
use std::net::Ipv4Addr;

use crate::base::NextHop;

const SLOT_BITS: u32 = 4;

/// Which routes a packet may follow.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Unicast,
    Join,
    Tunnel,
}

type Answer = ((Ipv4Addr, Purpose), Option<NextHop>);

/// Whatever changes a route or a link's state must clear it.
#[derive(Debug, Default)]
pub(super) struct Recent([Cell<Option<Answer>>; 1 << SLOT_BITS]);

impl Recent {
    #[inline]
    pub(super) fn get_or(
        &self,
        address: Ipv4Addr,
        purpose: Purpose,
        look_up: impl FnOnce() -> Option<NextHop>,
    ) -> Option<NextHop> {
        let hash = address.to_bits().wrapping_mul(0x9e37_79b9) >> (u32::BITS - SLOT_BITS);
        let slot = &self.0[hash as usize ^ purpose as usize];
        match slot.get() {
            Some((question, hop)) if question == (address, purpose) => hop,
            _ => {
                let hop = look_up();
                slot.set(Some(((address, purpose), hop)));
                hop
            }
        }
    }

    pub(super) fn clear(&mut self) {
        *self = Self::default();
    }
}
