//! Short ways for a test to get a running network and to tell its story, with nodes and links by name.

use std::io;
use std::rc::Rc;
use std::time::Duration;

use super::{Entry, Frame, Network, Recorder, RouterEvent, Storm, play};
use crate::base::{Group, LinkState};
use crate::plan::{ControlPacket, Fate, HostId, LinkId, Mishap, Plan, RouterId, Sources};
use crate::scenario::{Probe, Serial, Story, Verdict};

/// The network of this lab file at time zero. Its scenario is not played.
#[track_caller]
pub fn network(lab: &str) -> Network {
    Network::new(plan(lab), 1)
}

/// Plays the scenario of this lab file. If it fails, the test's output holds the story.
#[track_caller]
pub fn assert_passes(lab: &str) {
    if let Verdict::Failed(why) = play(plan(lab), 1, &mut Story::to(Printed), Recorder::default()).unwrap() {
        panic!("{why}");
    }
}

/// Writes by `print!`, which is what the test harness captures.
struct Printed;

impl io::Write for Printed {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        print!("{}", String::from_utf8_lossy(bytes));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Plays a plan's scenario in silence.
#[track_caller]
pub fn verdict(plan: Plan, seed: u64) -> Verdict {
    play(plan, seed, &mut Story::silent(), Recorder::default()).unwrap()
}

#[track_caller]
pub fn plan(lab: &str) -> Plan {
    match Plan::parse(lab) {
        Ok(plan) => plan,
        Err(error) => panic!("{error}"),
    }
}

#[track_caller]
pub fn group(address: &str) -> Group {
    address.parse().unwrap()
}

impl Network {
    #[track_caller]
    pub fn router_id(&self, name: &str) -> RouterId {
        self.plan().find_router(name).expect("no such router")
    }

    #[track_caller]
    pub fn host_id(&self, name: &str) -> HostId {
        self.plan().find_host(name).expect("no such host")
    }

    #[track_caller]
    pub fn link_id(&self, name: &str) -> LinkId {
        self.plan().find_link(name).expect("no such link")
    }

    /// Pulls out or plugs in every cable of a link.
    pub fn set_link(&mut self, link: LinkId, state: LinkState) {
        for port in &Rc::clone(self.plan())[link].ports {
            self.set_port(link, port.node, state);
        }
    }

    pub fn stop_tampering(&mut self) {
        self.tamperer = None;
    }

    /// Starts a router afresh with its planned settings.
    pub fn restart(&mut self, router: RouterId) {
        let plan = Rc::clone(self.plan());
        self.start(router, &plan[router].config);
    }

    /// What has been recorded since the last `take_entries`, in order.
    pub fn entries(&self) -> &[Entry] {
        &self.journal.entries
    }

    /// The frames among `entries`.
    pub fn frames(&self) -> impl Iterator<Item = &Frame> {
        self.entries().iter().filter_map(|entry| match entry {
            Entry::Frame(frame) => Some(frame),
            Entry::Event(_) => None,
        })
    }

    /// The events among `entries`.
    pub fn events(&self) -> impl Iterator<Item = &RouterEvent> {
        self.entries().iter().filter_map(|entry| match entry {
            Entry::Event(event) => Some(event),
            Entry::Frame(_) => None,
        })
    }

    /// How many frames have been sent on a link, recorded or not.
    pub fn frames_carried(&self, link: LinkId) -> u64 {
        self.links[link.index()].frames_carried
    }

    pub fn run_for(&mut self, span: Duration) -> Result<(), Storm> {
        self.run_until(self.now + span)
    }

    /// Lets time pass, and fails the test on a storm.
    #[track_caller]
    pub fn wait(&mut self, seconds: f64) {
        self.run_for(Duration::from_secs_f64(seconds)).unwrap();
    }

    #[track_caller]
    pub fn joins(&mut self, host: &str, address: &str) {
        self.join(self.host_id(host), group(address), &Sources::Any);
    }

    #[track_caller]
    pub fn leaves(&mut self, host: &str, address: &str) {
        self.leave(self.host_id(host), group(address));
    }

    /// The next `count` such packets on the link reach nobody.
    pub fn lose_next(&mut self, link: LinkId, packet: ControlPacket, count: u32) {
        self.add_mishap(link, Mishap { packet, count, fate: Fate::Lose });
    }

    /// Sends one datagram and waits half a second. Returns a host's name for each copy heard, sorted.
    #[track_caller]
    pub fn hearers(&mut self, sender: &str, address: &str) -> Vec<String> {
        self.hearers_of_size(sender, address, 64)
    }

    #[track_caller]
    pub fn hearers_of_size(&mut self, sender: &str, address: &str, size: u16) -> Vec<String> {
        let serial = Serial(self.rng.u32(..));
        self.send(self.host_id(sender), Probe { serial, group: group(address), size, ttl: 64 });
        self.wait(0.5);
        let copies = self.take_heard().into_iter().filter(|heard| heard.serial == serial);
        let mut names: Vec<_> = copies.map(|heard| self.plan()[heard.host].name.clone()).collect();
        names.sort();
        names
    }

    /// The recorded events, a line each, for the message of a failed assertion.
    pub fn story(&self) -> String {
        let line = |event: &RouterEvent| {
            let (seconds, name) = (event.at.as_micros() as f64 / 1e6, &self.plan()[event.router].name);
            format!("{seconds:10.4} {name} {}\n", event.sentence(self.plan()))
        };
        self.events().map(line).collect()
    }
}
