//! The devices and bridges of a station's nodes, and what is done to them while the lab runs.
//!
//! A node's *port* is a TAP device or one end of a veth pair. It sits in one of two ways:
//!
//! ```text
//! node ── port ── link's bridge                      direct
//! node ── port ── hub ── uplink ── link's bridge     behind a hub
//! ```
//!
//! For delay or loss, the port, or else the uplink, is moved to a bridge of its own and the pump carries frames
//! across. A snooping bridge would forget a port that moved, and Docker's are out of reach: hence the hubs.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use super::pump::{Gap, LARGEST_FRAME, Pump};
use super::{Aside, Audience, foreign, relay};
use crate::base::{LinkState, MacAddr};
use crate::lab::error::{Context, lock};
use crate::lab::protocol::Status;
use crate::lab::{Error, Result};
use crate::os::ifreq::add_persistent_tap;
use crate::os::namespace::NetworkNamespace;
use crate::os::netlink::{BridgeKind, Flooding, Ifindex, Netlink, Peer};
use crate::os::plug::{Plug, Sniffer};
use crate::plan::{HostId, Impairment, LinkId, Mishap, NodeId, Plan, RouterId};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Site {
    /// Every node is here.
    Namespaces,
    /// One node is here, and packet sockets are forbidden.
    Container,
}

/// What a process gets frames through.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ends {
    Taps,
    PacketSockets,
}

#[derive(Clone, Copy)]
pub enum Seat {
    Direct { bridge: Ifindex },
    Behind { hub: Ifindex, uplink: Ifindex },
}

impl Seat {
    fn bridge(self) -> Ifindex {
        let (Self::Direct { bridge } | Self::Behind { hub: bridge, .. }) = self;
        bridge
    }
}

#[derive(Clone)]
struct Device {
    name: String,
    index: Ifindex,
}

struct Cable {
    link: LinkId,
    node: NodeId,
    mtu: u16,
    seat: Seat,
    port: Device,
    state: LinkState,
    /// The port on the hub through which a container's station sees frames.
    spy: Option<Ifindex>,
    splice: Option<Splice>,
}

/// What cuts a cable in two for the pump. Devices are slow to delete, so an unused one is kept, idle.
struct Splice {
    side_bridge: Ifindex,
    /// Takes the place of the device that moved.
    stand_in: Device,
    in_use: bool,
}

pub struct Wiring {
    netlink: Netlink,
    site: Site,
    ends: Ends,
    cables: Vec<Cable>,
    pump: Pump,
    sniffer: Option<Arc<Sniffer>>,
    sniffed: Arc<Mutex<BTreeMap<Ifindex, LinkId>>>,
    devices_named: usize,
    /// The network namespaces of foreign routers.
    pub homes: BTreeMap<RouterId, Arc<NetworkNamespace>>,
}

impl Wiring {
    pub fn new(site: Site, ends: Ends) -> io::Result<Self> {
        let (netlink, pump, (cables, sniffer, sniffed)) =
            (Netlink::open()?, Pump::start(site)?, <_>::default());
        Ok(Self {
            netlink,
            site,
            ends,
            cables,
            pump,
            sniffer,
            sniffed,
            devices_named: 0,
            homes: BTreeMap::new(),
        })
    }

    pub fn add_bridge(&mut self, kind: BridgeKind) -> io::Result<Ifindex> {
        let name = self.name("bridge");
        self.netlink.add_bridge(&name, kind)
    }

    /// Puts a hub in front of a device that leads to a link.
    pub fn seat_behind(&mut self, uplink: Ifindex) -> io::Result<Seat> {
        let hub = self.add_bridge(BridgeKind::Hub)?;
        self.plug_in(uplink, hub)?;
        Ok(Seat::Behind { hub, uplink })
    }

    /// Makes a device that leads to a bridge.
    pub fn add_uplink(&mut self, bridge: Ifindex, mtu: u16) -> io::Result<Ifindex> {
        let (near, far) = self.add_veth("uplink", mtu)?;
        self.plug_in(near.index, bridge)?;
        Ok(far.index)
    }

    /// Returns the name of the device that the router is to open.
    pub fn connect_router(
        &mut self,
        plan: &Plan,
        router: RouterId,
        link: LinkId,
        seat: Seat,
    ) -> io::Result<String> {
        if let Some(stranger) = &plan[router].foreign {
            if !self.homes.contains_key(&router) {
                self.homes.insert(router, Arc::new(foreign::make_home(stranger, self.site)?));
            }
            return self.connect_foreign(plan, router, link, seat);
        }
        let (port, own_end) = match self.ends {
            Ends::PacketSockets => self.add_veth("port", plan[link].mtu)?,
            Ends::Taps => {
                let name = self.name("port");
                add_persistent_tap(&name)?;
                let tap = self.sized_tap(name, plan[link].mtu)?;
                (tap.clone(), tap)
            }
        };
        self.add_cable(plan, NodeId::Router(router), link, seat, port)?;
        Ok(own_end.name)
    }

    /// A foreign router's interfaces are named after their links.
    fn connect_foreign(
        &mut self,
        plan: &Plan,
        router: RouterId,
        link: LinkId,
        seat: Seat,
    ) -> io::Result<String> {
        let (home, name, node) = (self.homes[&router].clone(), self.name("port"), NodeId::Router(router));
        let address = plan[link].address_of(node).map(MacAddr::of_interface);
        let peer = Peer { name: &plan[link].name, address, namespace: Some(&home) };
        let index = self.netlink.add_veth(&name, &peer, plan[link].mtu)?;
        self.add_cable(plan, node, link, seat, Device { name, index })?;
        foreign::set_up_interface(plan, router, link, &home).map(|()| plan[link].name.clone())
    }

    /// Joins a link's bridge to a UDP peer.
    pub fn add_relay(
        &mut self,
        bridge: Ifindex,
        mtu: u16,
        peer: Box<dyn crate::os::device::Device + Send>,
    ) -> io::Result<()> {
        relay::start(self.add_plug(bridge, mtu)?.0, peer)
    }

    /// Gives a host its interface, its address and its default route.
    pub fn connect_host(
        &mut self,
        plan: &Plan,
        id: HostId,
        home: &NetworkNamespace,
        seat: Seat,
    ) -> io::Result<()> {
        let (host, name) = (&plan[id], self.name("port"));
        // In a container, Docker has the usual name.
        let interface = if self.site == Site::Container { "lab0" } else { "eth0" };
        let address = Some(MacAddr::of_interface(host.address.addr()));
        let peer = Peer { name: interface, address, namespace: Some(home) };
        let index = self.netlink.add_veth(&name, &peer, plan[host.link].mtu)?;
        self.add_cable(plan, NodeId::Host(id), host.link, seat, Device { name, index })?;

        let mut inside = home.enter(Netlink::open)?;
        let device = inside.find(interface)?;
        // A checksum left for the hardware would stay unfinished in captures and through the pump.
        inside.finish_checksums(interface)?;
        inside.set_state(inside.find("lo")?, LinkState::Up)?;
        inside.set_state(device, LinkState::Up)?;
        inside.add_address(device, host.address)?;
        inside.add_default_route(host.gateway)
    }

    /// Plugs this process into the hub of its one node on a link. It gets only asides until the link is observed.
    pub fn add_spy(&mut self, plan: &Plan, link: LinkId) -> io::Result<Plug> {
        let cable = *self.cables_on(link).first().ok_or(io::ErrorKind::NotFound)?;
        let (plug, device) = self.add_plug(self.cables[cable].seat.bridge(), self.cables[cable].mtu)?;
        self.netlink.set_flooding(device.index, Flooding::Nothing)?;
        for port in &plan[link].ports {
            let way = match self.cables[cable] {
                Cable { node, seat: Seat::Behind { uplink, .. }, .. } if node == port.node => uplink,
                _ => device.index,
            };
            self.netlink.pin(Aside::destination(MacAddr::of_interface(port.address)), way)?;
        }
        self.cables[cable].spy = Some(device.index);
        Ok(plug)
    }

    /// Waits until frames pass on every cable that is plugged in and has a node at its end.
    pub(super) fn settle(&self, stopped: &[RouterId]) -> Result {
        let is_attended = |node| !matches!(node, NodeId::Router(router) if stopped.contains(&router));
        let mut live =
            self.cables.iter().filter(|cable| cable.state == LinkState::Up && is_attended(cable.node));
        live.try_for_each(|cable| self.wait_until_running(&cable.port))
    }

    pub(super) fn set_link(&mut self, link: LinkId, nodes: &[NodeId], state: LinkState) -> Result {
        for cable in self.cables.iter_mut().filter(|cable| cable.link == link && nodes.contains(&cable.node))
        {
            self.netlink.set_state(cable.port.index, state).context("cannot change the link")?;
            cable.state = state;
        }
        Ok(())
    }

    pub fn impair(&mut self, link: LinkId, impairment: Impairment) -> Result {
        self.pump.impair(link, impairment);
        self.splice_as_needed(link)
    }

    pub(super) fn tamper(&mut self, link: LinkId, mishap: Mishap) -> Result {
        self.pump.tamper(link, mishap);
        self.splice_as_needed(link)
    }

    pub(super) fn calm(&self) {
        self.pump.calm();
    }

    pub(super) fn status(&self) -> Status {
        let down = self.cables.iter().filter(|cable| cable.state == LinkState::Down);
        let unplugged = down.map(|cable| (cable.link, cable.node)).collect();
        Status { unplugged, impaired: self.pump.impaired(), ..Status::default() }
    }

    /// From now on, shows the audience what the nodes send on just these links.
    pub(super) fn observe(&mut self, links: &BTreeSet<LinkId>, audience: &Audience) -> Result {
        if self.site == Site::Container {
            for (link, spy) in self.cables.iter().filter_map(|cable| Some((cable.link, cable.spy?))) {
                let flooding = if links.contains(&link) { Flooding::Everything } else { Flooding::Nothing };
                self.netlink.set_flooding(spy, flooding)?;
            }
            return Ok(());
        }
        let observed = self.cables.iter().filter(|cable| links.contains(&cable.link));
        let ports: BTreeMap<_, _> = observed.map(|cable| (cable.port.index, cable.link)).collect();
        let sniffer = match &self.sniffer {
            None if ports.is_empty() => return Ok(()),
            None => self.sniffer.insert(start_sniffer(self.sniffed.clone(), audience.clone())?),
            Some(sniffer) => sniffer,
        };
        sniffer.narrow_to(&ports.keys().copied().collect::<Vec<_>>())?;
        *lock(&self.sniffed) = ports;
        Ok(())
    }

    fn splice_as_needed(&mut self, link: LinkId) -> Result {
        let needed = self.pump.is_needed_on(link);
        if !needed {
            self.pump.flush(link);
        }
        for place in self.cables_on(link) {
            let mut splice = match self.cables[place].splice.take() {
                Some(splice) => splice,
                None if needed => self.add_splice(place).context("cannot impair the link")?,
                None => continue,
            };
            let Cable { seat, ref port, .. } = self.cables[place];
            let mover = if let Seat::Behind { uplink, .. } = seat { uplink } else { port.index };
            if needed && !splice.in_use {
                self.netlink.set_state(splice.stand_in.index, LinkState::Up)?;
                self.wait_until_running(&splice.stand_in)?;
                self.netlink.attach(mover, splice.side_bridge)?;
            } else if !needed && splice.in_use {
                self.netlink.attach(mover, seat.bridge())?;
                self.netlink.set_state(splice.stand_in.index, LinkState::Down)?;
            }
            splice.in_use = needed;
            self.cables[place].splice = Some(splice);
        }
        Ok(())
    }

    fn add_splice(&mut self, place: usize) -> Result<Splice> {
        let Cable { link, node, seat, mtu, .. } = self.cables[place];
        let side_bridge = self.add_bridge(BridgeKind::Hub)?;
        let ((aside, companion), (staying, stand_in)) =
            (self.add_plug(side_bridge, mtu)?, self.add_plug(seat.bridge(), mtu)?);
        self.wait_until_running(&companion)?;
        self.pump.bridge(match seat {
            Seat::Direct { .. } => Gap { link, node, toward_node: aside, toward_link: staying },
            Seat::Behind { .. } => Gap { link, node, toward_node: staying, toward_link: aside },
        })?;
        Ok(Splice { side_bridge, stand_in, in_use: false })
    }

    fn add_cable(
        &mut self,
        plan: &Plan,
        node: NodeId,
        link: LinkId,
        seat: Seat,
        port: Device,
    ) -> io::Result<()> {
        self.plug_in(port.index, seat.bridge())?;
        let (mtu, state) = (plan[link].mtu, LinkState::Up);
        self.cables.push(Cable { link, node, mtu, seat, port, state, spy: None, splice: None });
        Ok(())
    }

    fn add_plug(&mut self, bridge: Ifindex, mtu: u16) -> io::Result<(Plug, Device)> {
        let (plug, device) = match self.ends {
            Ends::Taps => {
                let name = self.name("plug");
                (Plug::tap(&name)?, self.sized_tap(name, mtu)?)
            }
            Ends::PacketSockets => {
                let (near, far) = self.add_veth("plug", mtu)?;
                (Plug::on_device(far.index)?, near)
            }
        };
        self.plug_in(device.index, bridge)?;
        Ok((plug, device))
    }

    fn sized_tap(&mut self, name: String, mtu: u16) -> io::Result<Device> {
        let index = self.netlink.find(&name)?;
        self.netlink.size_tap(index, mtu)?;
        Ok(Device { name, index })
    }

    /// The second end is up.
    fn add_veth(&mut self, kind: &str, mtu: u16) -> io::Result<(Device, Device)> {
        let (near, far) = (self.name(kind), self.name("end"));
        let index =
            self.netlink.add_veth(&near, &Peer { name: &far, address: None, namespace: None }, mtu)?;
        let far = Device { index: self.netlink.find(&far)?, name: far };
        self.netlink.set_state(far.index, LinkState::Up)?;
        Ok((Device { name: near, index }, far))
    }

    fn plug_in(&mut self, device: Ifindex, bridge: Ifindex) -> io::Result<()> {
        self.netlink.attach(device, bridge)?;
        self.netlink.set_state(device, LinkState::Up)
    }

    fn wait_until_running(&self, device: &Device) -> Result {
        let deadline = Instant::now() + Duration::from_secs(20);
        while !self.netlink.is_running(&device.name)? {
            if Instant::now() > deadline {
                return Err(Error(format!("the lab's device {} did not come up", device.name)));
            }
            thread::sleep(Duration::from_millis(1));
        }
        Ok(())
    }

    fn cables_on(&self, link: LinkId) -> Vec<usize> {
        (0..self.cables.len()).filter(|&place| self.cables[place].link == link).collect()
    }

    fn name(&mut self, kind: &str) -> String {
        self.devices_named += 1;
        format!("{kind}{}", self.devices_named)
    }
}

fn start_sniffer(
    links: Arc<Mutex<BTreeMap<Ifindex, LinkId>>>,
    audience: Audience,
) -> io::Result<Arc<Sniffer>> {
    let sniffer = Arc::new(Sniffer::open()?);
    let (reader, mut buffer) = (sniffer.clone(), vec![0; LARGEST_FRAME]);
    thread::Builder::new().spawn(move || {
        while let Ok((port, frame)) = reader.receive(&mut buffer) {
            if let Some(&link) = lock(&links).get(&port) {
                audience.saw(link, frame);
            }
        }
    })?;
    Ok(sniffer)
}
