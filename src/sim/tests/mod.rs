mod engine;
mod hosts;
mod labs;
mod lans;

use super::testing::{group, network};
use super::*;
use crate::base::Time;
use crate::plan::NodeId;
use crate::wire::igmp::{self, Message};
use crate::wire::ipv4::Datagram;

const GROUP: &str = "239.1.1.1";
const NOBODY: [&str; 0] = [];

fn node(network: &Network, name: &str) -> NodeId {
    let router = network.plan().find_router(name).map(NodeId::Router);
    router.unwrap_or_else(|| NodeId::Host(network.host_id(name)))
}

fn seconds(at: Time) -> f64 {
    (at - Time::ZERO).as_secs_f64()
}

/// The IGMP messages among the recorded frames of one node, each with its second.
fn igmp_from(network: &Network, sender: &str) -> Vec<(f64, Message)> {
    let message = |frame: &Frame| {
        let datagram =
            Datagram::parse(&frame.bytes[14..]).ok().filter(|it| it.protocol() == igmp::PROTOCOL)?;
        Some((seconds(frame.sent), Message::parse(datagram.payload()).unwrap()))
    };
    network.frames().filter(|frame| frame.sender == Some(node(network, sender))).filter_map(message).collect()
}
