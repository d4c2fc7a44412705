//! Picks a subnet for each link that names none.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use ipnet::Ipv4Net;

use super::LinkId;

/// Where subnets are picked from, in order: the private ranges of RFC 1918.
const POOLS: [Ipv4Net; 3] = [
    Ipv4Net::new_assert(Ipv4Addr::new(10, 0, 0, 0), 8),
    Ipv4Net::new_assert(Ipv4Addr::new(172, 16, 0, 0), 12),
    Ipv4Net::new_assert(Ipv4Addr::new(192, 168, 0, 0), 16),
];

/// The subnets in use, no two of which overlap.
pub struct Subnets {
    taken: BTreeMap<Ipv4Addr, (Ipv4Net, LinkId)>,
    /// Everything below this has been tried.
    next: u32,
}

impl Subnets {
    /// Starts at 10.0.1.0/24, so that the third byte counts the links from one.
    pub fn new() -> Self {
        Self { taken: BTreeMap::new(), next: Ipv4Addr::new(10, 0, 1, 0).to_bits() }
    }

    /// Takes a subnet for a link, or returns the one that it clashes with.
    pub fn claim(&mut self, subnet: Ipv4Net, link: LinkId) -> Result<(), (Ipv4Net, LinkId)> {
        match self.taken.range(..=subnet.broadcast()).next_back() {
            Some((_, &clash)) if clash.0.broadcast() >= subnet.network() => Err(clash),
            _ => {
                self.taken.insert(subnet.network(), (subnet, link));
                Ok(())
            }
        }
    }

    /// Takes the next free /24, or a wider subnet if that many nodes need one.
    pub fn pick(&mut self, nodes: usize, link: LinkId) -> Option<Ipv4Net> {
        let size = u32::try_from(nodes + 2).ok()?.next_power_of_two().max(256);
        loop {
            let pool = POOLS.iter().find(|pool| pool.broadcast().to_bits() > self.next)?;
            let start = self.next.max(pool.network().to_bits()).next_multiple_of(size);
            let subnet = Ipv4Net::new(Ipv4Addr::from_bits(start), 32 - size.ilog2() as u8).ok()?;
            self.next = start + size;
            if pool.contains(&subnet) && self.claim(subnet, link).is_ok() {
                return Some(subnet);
            }
        }
    }
}
