//! Routers in a row, in virtual time. Interface 0 of each leads toward the core, which is the first, and
//! interface 1 away from it. Any more are LANs of hosts.

use std::collections::VecDeque;
use std::net::Ipv4Addr;
use std::time::{Duration, Instant};

use coretree::Router;

use crate::frames;

pub const UP: usize = 0;
pub const DOWN: usize = 1;
const LINK_DELAY: Duration = Duration::from_micros(100);
/// How long a router is taken to need for a frame. A real one needs about as long for the system calls.
const SERVICE: Duration = Duration::from_micros(4);
/// Hosts report 60,000 groups a second.
const REPORT_SPACING: Duration = Duration::from_micros(16);

/// What the routers have spent.
#[derive(Default)]
pub struct Cost {
    pub total: Duration,
    pub longest_call: Duration,
    /// The most frames that have waited for one router.
    pub longest_queue: usize,
}

struct Node {
    file: String,
    router: Router,
    born: Duration,
    /// Each frame with the time at which it is taken, and its interface.
    inbox: VecDeque<(Duration, usize, Vec<u8>)>,
}

pub struct Chain {
    nodes: Vec<Node>,
    pub now: Duration,
    pub cost: Cost,
}

/// A host on this interface of the router at `place`.
pub fn host(place: usize, interface: usize) -> Ipv4Addr {
    let [a, b, c, _] = address(place, interface).octets();
    Ipv4Addr::new(a, b, c, 100)
}

fn address(place: usize, interface: usize) -> Ipv4Addr {
    let (place, interface) = (place as u8, interface as u8);
    match usize::from(interface) {
        UP => Ipv4Addr::new(10, 0, place, 2),
        DOWN => Ipv4Addr::new(10, 0, place + 1, 1),
        _ => Ipv4Addr::new(10, interface, place, 1),
    }
}

fn file(place: usize, length: usize, interfaces: usize) -> String {
    let core = address(0, UP);
    let mut text = format!("cores: [{{ groups: 239.0.0.0/8, core: {core} }}]\ninterfaces:\n");
    for interface in 0..interfaces {
        let has_router = interface == UP && place > 0 || interface == DOWN && place + 1 < length;
        let link = if has_router { "point-to-point" } else { "lan" };
        let address = address(place, interface);
        text += &format!("  - {{ name: eth{interface}, address: {address}/24, link: {link} }}\n");
    }
    if place > 0 {
        text += &format!("routes: [{{ to: {core}/32, via: {} }}]\n", address(place - 1, DOWN));
    }
    text
}

impl Node {
    fn new(file: String, born: Duration) -> Self {
        let router = Router::new(&file, born.as_secs()).expect("the file is good");
        Self { file, router, born, inbox: VecDeque::new() }
    }

    fn next_due(&self) -> Duration {
        let timer = self.router.poll_timeout().map_or(Duration::MAX, |due| self.born + due);
        self.inbox.front().map_or(timer, |frame| frame.0.min(timer))
    }
}

impl Chain {
    /// The elections are over when it returns.
    pub fn new(length: usize, interfaces: usize) -> Self {
        let nodes = (0..length).map(|place| Node::new(file(place, length, interfaces), Duration::ZERO));
        let mut chain = Self { nodes: nodes.collect(), now: Duration::ZERO, cost: Cost::default() };
        chain.run_for(Duration::from_secs(10));
        chain
    }

    /// Only for a router that has never been restarted, whose clock is the chain's.
    pub fn router(&mut self, place: usize) -> &mut Router {
        &mut self.nodes[place].router
    }

    pub fn restart(&mut self, place: usize) {
        self.nodes[place] = Node::new(self.nodes[place].file.clone(), self.now);
    }

    pub fn set_link(&mut self, place: usize, interface: usize, is_up: bool) {
        self.call(place, |router, now| owned(router.handle_link(now, interface, is_up)));
    }

    /// Hosts on an interface of the last router report the first `groups` groups.
    pub fn report(&mut self, interface: usize, groups: u32) {
        let last = self.nodes.len() - 1;
        for number in 0..groups {
            self.deliver(last, interface, frames::report(host(last, interface), frames::group(number)));
            self.run_for(REPORT_SPACING);
        }
    }

    /// For how many of the first `groups` groups a datagram from the core's LAN reaches the far end.
    pub fn delivered(&mut self, groups: u32) -> u32 {
        let now = self.now;
        let arrives = |&number: &u32| {
            let frame = frames::data(host(0, UP), frames::group(number), 64);
            let pass = |frame: Vec<u8>, node: &mut Node| {
                let mut sent = node.router.handle_frame(now - node.born, UP, &frame);
                sent.find(|&(interface, _)| interface == DOWN).map(|(_, frame)| frame.to_vec())
            };
            self.nodes.iter_mut().try_fold(frame, pass).is_some()
        };
        (0..groups).filter(arrives).count() as u32
    }

    pub fn run_for(&mut self, span: Duration) {
        let until = self.now + span;
        while let Some((due, place)) = self.nodes.iter().map(Node::next_due).zip(0..).min()
            && due <= until
        {
            self.now = self.now.max(due);
            match self.nodes[place].inbox.pop_front_if(|frame| frame.0 <= due) {
                Some((_, interface, frame)) => {
                    self.call(place, |router, now| owned(router.handle_frame(now, interface, &frame)))
                }
                None => self.call(place, |router, now| owned(router.handle_timeout(now))),
            }
        }
        self.now = until;
    }

    fn call(&mut self, place: usize, input: impl FnOnce(&mut Router, Duration) -> Vec<(usize, Vec<u8>)>) {
        let node = &mut self.nodes[place];
        let started = Instant::now();
        let sent = input(&mut node.router, self.now - node.born);
        let spent = started.elapsed();
        self.cost.total += spent;
        self.cost.longest_call = self.cost.longest_call.max(spent);
        for (interface, frame) in sent {
            match interface {
                UP if place > 0 => self.deliver(place - 1, DOWN, frame),
                DOWN if place + 1 < self.nodes.len() => self.deliver(place + 1, UP, frame),
                _ => {}
            }
        }
    }

    pub fn deliver(&mut self, place: usize, interface: usize, frame: Vec<u8>) {
        let inbox = &mut self.nodes[place].inbox;
        let free = inbox.back().map_or(Duration::ZERO, |last| last.0 + SERVICE);
        inbox.push_back((free.max(self.now + LINK_DELAY), interface, frame));
        self.cost.longest_queue = self.cost.longest_queue.max(inbox.len());
    }
}

fn owned<'a>(frames: impl Iterator<Item = (usize, &'a [u8])>) -> Vec<(usize, Vec<u8>)> {
    frames.map(|(interface, frame)| (interface, frame.to_vec())).collect()
}
