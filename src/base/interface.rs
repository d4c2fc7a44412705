//! Names for a router's interfaces, and sets of them.

use std::fmt;
use std::net::Ipv4Addr;
use std::ops::{BitAnd, BitOr, Sub};

use serde::{Deserialize, Serialize};

/// A set of interfaces is one machine word, which keeps the data path and the group table small.
pub const MAX_INTERFACES: usize = 64;

/// An interface, by its place in the router file.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub struct InterfaceId(u8);

impl InterfaceId {
    /// # Panics
    ///
    /// If `index` is 64 or more. No router file with that many interfaces is accepted.
    #[inline]
    pub const fn new(index: usize) -> Self {
        assert!(index < MAX_INTERFACES);
        Self(index as u8)
    }

    #[inline]
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// Whether an interface can carry frames.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum LinkState {
    Up,
    Down,
}

/// A neighbour, and the interface that it is on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub struct NextHop {
    pub interface: InterfaceId,
    pub address: Ipv4Addr,
}

/// Some of a router's interfaces. It iterates in order.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct InterfaceSet(u64);

impl InterfaceSet {
    pub const EMPTY: Self = Self(0);

    #[inline]
    pub const fn contains(self, interface: InterfaceId) -> bool {
        self.0 >> interface.0 & 1 == 1
    }

    #[inline]
    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }

    #[inline]
    pub const fn with(self, interface: InterfaceId) -> Self {
        Self(self.0 | 1 << interface.0)
    }

    #[inline]
    pub const fn without(self, interface: InterfaceId) -> Self {
        Self(self.0 & !(1 << interface.0))
    }

    pub fn insert(&mut self, interface: InterfaceId) {
        *self = self.with(interface);
    }

    pub fn remove(&mut self, interface: InterfaceId) {
        *self = self.without(interface);
    }

    #[inline]
    pub fn iter(self) -> impl Iterator<Item = InterfaceId> {
        let mut left = self.0;
        std::iter::from_fn(move || {
            let lowest = (left != 0).then(|| InterfaceId(left.trailing_zeros() as u8))?;
            left &= left - 1;
            Some(lowest)
        })
    }
}

impl FromIterator<InterfaceId> for InterfaceSet {
    fn from_iter<I: IntoIterator<Item = InterfaceId>>(interfaces: I) -> Self {
        interfaces.into_iter().fold(Self::EMPTY, Self::with)
    }
}

impl BitOr for InterfaceSet {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for InterfaceSet {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for InterfaceSet {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

impl fmt::Debug for InterfaceSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter().map(InterfaceId::index)).finish()
    }
}
