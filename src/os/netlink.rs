//! Makes and changes devices, addresses and routes, as `ip` would.

use std::io;
use std::net::{IpAddr, Ipv4Addr};
use std::os::fd::{AsFd, AsRawFd};

use ipnet::Ipv4Net;
use netlink_packet_core::{
    NLM_F_ACK, NLM_F_CREATE, NLM_F_EXCL, NLM_F_REQUEST, NetlinkMessage, NetlinkPayload,
};
use netlink_packet_route::address::{AddressAttribute, AddressMessage};
use netlink_packet_route::link::{
    InfoBridge, InfoBridgePort, InfoData, InfoKind, InfoPortData, InfoPortKind, InfoVeth, LinkAttribute,
    LinkFlags, LinkInfo, LinkMessage,
};
use netlink_packet_route::neighbour::{NeighbourAttribute, NeighbourFlags, NeighbourMessage, NeighbourState};
use netlink_packet_route::route::{
    RouteAddress, RouteAttribute, RouteHeader, RouteMessage, RouteProtocol, RouteType,
};
use netlink_packet_route::{AddressFamily, RouteNetlinkMessage as Message};
use netlink_sys::{Socket, protocols::NETLINK_ROUTE};

use super::ifreq;
use super::namespace::NetworkNamespace;
use crate::base::{LinkState, MacAddr};

/// Frames that a TAP device holds for its reader. The driver's 1,000 are 2 ms of a flood.
const QUEUE_LENGTH: u32 = 8192;
/// A snooping bridge stops snooping once its table is full.
const SNOOPED_GROUPS: u32 = 1 << 16;

/// A network device, by its index in its namespace.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Ifindex(pub(super) u32);

/// How a bridge chooses the ports that a frame leaves by.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BridgeKind {
    /// Every frame goes to every other port.
    Hub,
    /// It learns unicast addresses, and floods multicast.
    Switch,
    /// It also learns groups from IGMP.
    SnoopingSwitch,
}

/// Which of the frames that its bridge floods a port gets.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Flooding {
    Everything,
    Nothing,
}

/// The second end of a veth pair.
pub struct Peer<'a> {
    pub name: &'a str,
    pub address: Option<MacAddr>,
    /// Where it goes, if it does not stay beside the first.
    pub namespace: Option<&'a NetworkNamespace>,
}

/// A routing socket. It acts on the namespace that it was opened in, whichever thread uses it.
pub struct Netlink {
    socket: Socket,
}

impl Netlink {
    pub fn open() -> io::Result<Self> {
        let mut socket = Socket::new(NETLINK_ROUTE)?;
        socket.bind_auto()?;
        Ok(Self { socket })
    }

    pub fn find(&self, name: &str) -> io::Result<Ifindex> {
        ifreq::index(self.socket.as_fd(), name).map(Ifindex)
    }

    /// Whether the device is up and the kernel has acted on its carrier, so that frames pass.
    pub fn is_running(&self, name: &str) -> io::Result<bool> {
        ifreq::is_running(self.socket.as_fd(), name)
    }

    /// Makes the kernel finish each checksum before a frame leaves, as it would be on a wire.
    pub fn finish_checksums(&self, name: &str) -> io::Result<()> {
        ifreq::disable_checksum_offload(self.socket.as_fd(), name)
    }

    /// Makes a bridge and brings it up. It never answers ARP itself.
    pub fn add_bridge(&mut self, name: &str, kind: BridgeKind) -> io::Result<Ifindex> {
        let settings = match kind {
            BridgeKind::Hub => vec![InfoBridge::MulticastSnooping(false), InfoBridge::AgeingTime(0)],
            BridgeKind::Switch => vec![InfoBridge::MulticastSnooping(false)],
            BridgeKind::SnoopingSwitch => {
                vec![InfoBridge::MulticastSnooping(true), InfoBridge::MulticastHashMax(SNOOPED_GROUPS)]
            }
        };
        let info = vec![LinkInfo::Kind(InfoKind::Bridge), LinkInfo::Data(InfoData::Bridge(settings))];
        let mut link = link(None, [LinkAttribute::IfName(name.into()), LinkAttribute::LinkInfo(info)]);
        link.header.flags = LinkFlags::Up | LinkFlags::Noarp;
        link.header.change_mask = link.header.flags;
        self.create(Message::NewLink(link))?;
        self.find(name)
    }

    /// Makes a veth pair, with both ends down, and returns the end called `name`.
    pub fn add_veth(&mut self, name: &str, peer: &Peer<'_>, mtu: u16) -> io::Result<Ifindex> {
        // The default is a queue for each processor, and each queue takes time to make.
        let end = |name: &str| {
            use LinkAttribute::{IfName, Mtu, NumRxQueues, NumTxQueues};
            link(None, [IfName(name.into()), Mtu(mtu.into()), NumTxQueues(1), NumRxQueues(1)])
        };
        let (mut near, mut far) = (end(name), end(peer.name));
        far.attributes.extend(peer.address.map(|address| LinkAttribute::Address(address.0.into())));
        far.attributes.extend(peer.namespace.map(|place| LinkAttribute::NetNsFd(place.as_fd().as_raw_fd())));
        near.attributes.push(LinkAttribute::LinkInfo(vec![
            LinkInfo::Kind(InfoKind::Veth),
            LinkInfo::Data(InfoData::Veth(InfoVeth::Peer(far))),
        ]));
        self.create(Message::NewLink(near))?;
        self.find(name)
    }

    /// Sizes a fresh TAP device for a link.
    pub fn size_tap(&mut self, device: Ifindex, mtu: u16) -> io::Result<()> {
        let sizes = [LinkAttribute::Mtu(mtu.into()), LinkAttribute::TxQueueLen(QUEUE_LENGTH)];
        self.request(Message::SetLink(link(Some(device), sizes)), 0)
    }

    /// Makes the device a port of this bridge, and of no other.
    pub fn attach(&mut self, device: Ifindex, bridge: Ifindex) -> io::Result<()> {
        self.request(Message::SetLink(link(Some(device), [LinkAttribute::Controller(bridge.0)])), 0)
    }

    pub fn set_state(&mut self, device: Ifindex, state: LinkState) -> io::Result<()> {
        let mut link = link(Some(device), []);
        link.header.change_mask = LinkFlags::Up;
        link.header.flags.set(LinkFlags::Up, state == LinkState::Up);
        self.request(Message::SetLink(link), 0)
    }

    pub fn set_flooding(&mut self, port: Ifindex, flooding: Flooding) -> io::Result<()> {
        let all = flooding == Flooding::Everything;
        let settings = vec![
            InfoBridgePort::UnicastFlood(all),
            InfoBridgePort::MulticastFlood(all),
            InfoBridgePort::BroadcastFlood(all),
        ];
        let info = vec![
            LinkInfo::PortKind(InfoPortKind::Bridge),
            LinkInfo::PortData(InfoPortData::BridgePort(settings)),
        ];
        self.request(Message::NewLink(link(Some(port), [LinkAttribute::LinkInfo(info)])), 0)
    }

    /// Makes a port's bridge send the frames for an address out of that port alone.
    pub fn pin(&mut self, address: MacAddr, port: Ifindex) -> io::Result<()> {
        let mut entry = NeighbourMessage::default();
        entry.header.family = AddressFamily::Bridge;
        entry.header.ifindex = port.0;
        entry.header.state = NeighbourState::Noarp;
        entry.header.flags = NeighbourFlags::Controller;
        entry.attributes.push(NeighbourAttribute::LinkLayerAddress(address.0.into()));
        self.create(Message::NewNeighbour(entry))
    }

    pub fn add_address(&mut self, device: Ifindex, address: Ipv4Net) -> io::Result<()> {
        self.create(Message::NewAddress(address_message(device, address)))
    }

    /// Every route that depends on the address goes with it.
    pub fn remove_address(&mut self, device: Ifindex, address: Ipv4Net) -> io::Result<()> {
        self.request(Message::DelAddress(address_message(device, address)), 0)
    }

    pub fn add_default_route(&mut self, gateway: Ipv4Addr) -> io::Result<()> {
        self.add_route(Ipv4Net::default(), gateway)
    }

    pub fn add_route(&mut self, to: Ipv4Net, gateway: Ipv4Addr) -> io::Result<()> {
        let mut route = RouteMessage::default();
        route.header.destination_prefix_length = to.prefix_len();
        route.attributes.push(RouteAttribute::Destination(RouteAddress::Inet(to.network())));
        route.header.address_family = AddressFamily::Inet;
        route.header.table = RouteHeader::RT_TABLE_MAIN;
        route.header.protocol = RouteProtocol::Static;
        route.header.kind = RouteType::Unicast;
        route.attributes.push(RouteAttribute::Gateway(RouteAddress::Inet(gateway)));
        self.create(Message::NewRoute(route))
    }

    fn create(&mut self, message: Message) -> io::Result<()> {
        self.request(message, NLM_F_CREATE | NLM_F_EXCL)
    }

    fn request(&mut self, message: Message, flags: u16) -> io::Result<()> {
        let mut message = NetlinkMessage::from(message);
        message.header.flags = NLM_F_REQUEST | NLM_F_ACK | flags;
        message.finalize();
        let mut bytes = vec![0; message.buffer_len()];
        message.serialize(&mut bytes);
        self.socket.send(&bytes, 0)?;

        let mut reply = Vec::with_capacity(4096);
        self.socket.recv(&mut reply, 0)?;
        match NetlinkMessage::<Message>::deserialize(&reply).map_err(io::Error::other)?.payload {
            NetlinkPayload::Error(error) if error.code.is_some() => Err(error.to_io()),
            _ => Ok(()),
        }
    }
}

fn link(device: Option<Ifindex>, attributes: impl IntoIterator<Item = LinkAttribute>) -> LinkMessage {
    let mut link = LinkMessage::default();
    link.header.index = device.map_or(0, |device| device.0);
    link.attributes.extend(attributes);
    link
}

fn address_message(device: Ifindex, address: Ipv4Net) -> AddressMessage {
    let mut message = AddressMessage::default();
    message.header.family = AddressFamily::Inet;
    message.header.prefix_len = address.prefix_len();
    message.header.index = device.0;
    let own = IpAddr::V4(address.addr());
    message.attributes.extend([AddressAttribute::Local(own), AddressAttribute::Address(own)]);
    message
}

/// Each IPv4 address in this thread's namespace, with the name of its device.
pub fn addresses() -> io::Result<Vec<(String, Ipv4Net)>> {
    let with_prefix = nix::ifaddrs::getifaddrs()?.filter_map(|entry| {
        let (address, mask) = (entry.address?.as_sockaddr_in()?.ip(), entry.netmask?.as_sockaddr_in()?.ip());
        Some((entry.interface_name, Ipv4Net::with_netmask(address, mask).ok()?))
    });
    Ok(with_prefix.collect())
}
