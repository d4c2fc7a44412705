//! Docker's own addresses for a lab's networks. They serve only to tell a container's interfaces apart.
//!
//! Docker's default pools last for about 30 networks, so each link gets a small subnet of the range that is set
//! aside for tests (RFC 2544).

use std::net::Ipv4Addr;

use ipnet::Ipv4Net;

use super::tool::{docker, lines};
use crate::lab::{Error, Result};
use crate::plan::{LinkId, Plan};

const POOL: Ipv4Net = Ipv4Net::new_assert(Ipv4Addr::new(198, 18, 0, 0), 15);
const POOL_SIZE: u32 = 1 << (32 - POOL.prefix_len());

/// A subnet for each wired link, none of which overlaps one that is taken. `seed` says where to start looking.
pub(super) fn choose(plan: &Plan, seed: u32, taken: &[Ipv4Net]) -> Result<Vec<(LinkId, Ipv4Net)>> {
    let (mut taken, mut offset) = (taken.to_vec(), seed % POOL_SIZE);
    let mut next = |link: LinkId| {
        // Docker sets aside the first two addresses and the last.
        let size = (plan[link].ports.len() as u32 + 3).next_power_of_two().max(8);
        for _ in 0..POOL_SIZE / size {
            let start = offset.next_multiple_of(size) % POOL_SIZE;
            offset = start + size;
            let subnet =
                Ipv4Net::new_assert((POOL.network().to_bits() + start).into(), 32 - size.ilog2() as u8);
            if !taken.iter().any(|other| other.contains(&subnet) || subnet.contains(other)) {
                taken.push(subnet);
                return Ok((link, subnet));
            }
        }
        let widest = taken.iter().filter(|other| other.contains(&POOL) || POOL.contains(*other));
        let widest = widest.min_by_key(|other| other.prefix_len()).unwrap_or(&POOL);
        Err(Error(format!(
            "Docker's networks leave no room in {POOL} for the link {}; the widest is {widest}",
            plan[link].name
        )))
    };
    plan.wired_links().map(&mut next).collect()
}

/// The subnets of all of Docker's networks.
pub(super) fn in_use() -> Result<Vec<Ipv4Net>> {
    let networks = lines(docker().args(["network", "ls", "--quiet"]))?;
    let format = "--format={{range .IPAM.Config}}{{.Subnet}} {{end}}";
    // It fails if one of them has gone since, but still prints the others.
    let output = docker().args(["network", "inspect", format]).args(networks).output()?;
    Ok(String::from_utf8_lossy(&output.stdout).split_whitespace().flat_map(str::parse).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn two_links() -> Plan {
        Plan::parse("routers: [r]\nhosts: [a, b, c, d, e, f]\nlinks: {one: [r, a], two: [r, b, c, d, e, f]}")
            .unwrap()
    }

    fn subnets(seed: u32, taken: &[&str]) -> Result<Vec<String>> {
        let taken: Vec<_> = taken.iter().map(|subnet| subnet.parse().unwrap()).collect();
        Ok(choose(&two_links(), seed, &taken)?.iter().map(|(_, subnet)| subnet.to_string()).collect())
    }

    #[test]
    fn each_link_gets_the_smallest_subnet_that_holds_it() {
        assert_eq!(subnets(0, &[]).unwrap(), ["198.18.0.0/29", "198.18.0.16/28"]);
    }

    #[test]
    fn a_taken_subnet_is_passed_over_and_the_search_wraps_round() {
        assert_eq!(
            subnets(POOL_SIZE - 8, &["198.19.0.0/16", "198.18.0.4/30"]).unwrap(),
            ["198.18.0.8/29", "198.18.0.16/28"]
        );
    }

    #[test]
    fn a_network_that_covers_the_pool_is_named() {
        let Error(words) = subnets(7, &["172.17.0.0/16", "198.16.0.0/12"]).unwrap_err();
        assert!(words.contains("198.16.0.0/12"), "{words}");
    }
}
