//! `router` and `show` with no lab around them: the devices are made and bridged with `ip`, in namespaces.
//!
//! ```text
//!  a 10.0.0.2 ── 10.0.0.1 r1 10.1.0.1 ── 10.1.0.2 r2 10.2.0.1 ── 10.2.0.2 b
//!                                           core
//! ```

mod bird;
mod control;
mod devices;
mod flood;
mod load;
mod multicast;
mod privileges;
mod secrets;
pub mod site;
mod soak;
mod traffic;
mod version_1;

use site::{Host, Running, Site, wait_for};

const R1: &str = "
timers: fast
cores: [{ groups: 239.0.0.0/8, core: 10.2.0.1 }]
interfaces:
  - { name: lan1, address: 10.0.0.1/24 }
  - { name: up1, address: 10.1.0.1/24, mtu: 1280 }
routes:
  - { to: 10.2.0.0/24, via: 10.1.0.2 }
";

const R2: &str = "
timers: fast
cores: [{ groups: 239.0.0.0/8, core: 10.2.0.1 }]
interfaces:
  - { name: lan2, address: 10.2.0.1/24 }
  - { name: up2, address: 10.1.0.2/24, mtu: 1280 }
routes:
  - { to: 10.0.0.0/24, via: 10.1.0.1 }
";

/// A router by itself, on a TAP device of its own making.
const ALONE: &str = "interfaces: [{ name: own0, address: 10.0.0.1/24, mtu: 1400 }]\n";

struct Line {
    r1: Running,
    r2: Running,
    a: Host,
    b: Host,
    site: Site,
}

impl Line {
    /// TAP devices on Linux bridges.
    fn on_taps() -> Option<Self> {
        let site = Site::new()?;
        let (a, b) = (site.host("a", "10.0.0.2", "10.0.0.1"), site.host("b", "10.2.0.2", "10.2.0.1"));
        site.sh("for tap in lan1 up1 up2 lan2; do ip tuntap add $tap mode tap; done
                 join() { ip link add $1 up type bridge; ip link set dev $2 master $1 up; ip link set dev $3 master $1 up; }
                 join left a lan1; join middle up1 up2; join right b lan2");
        Some(Self::start(site, a, b))
    }

    /// Bare veth pairs, with their offloads on.
    fn on_veths() -> Option<Self> {
        let site = Site::new()?;
        let (a, b) = (site.host("lan1", "10.0.0.2", "10.0.0.1"), site.host("lan2", "10.2.0.2", "10.2.0.1"));
        site.sh("ip link add up1 type veth peer name up2; for end in lan1 lan2 up1 up2; do ip link set $end up; done");
        Some(Self::start(site, a, b))
    }

    fn start(site: Site, a: Host, b: Host) -> Self {
        let line = Self { r1: site.router("r1", R1, &[]), r2: site.router("r2", R2, &[]), a, b, site };
        line.wait_for_ping();
        line
    }

    fn wait_for_ping(&self) {
        wait_for("a to reach b", || self.a.succeeds("ping -c1 -W0.3 10.2.0.2"));
    }
}
