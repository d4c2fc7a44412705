//! The router as a library: the state machine under `coretree router`, with no devices and no clock.

use std::time::Duration;

use clap::ValueEnum;

use crate::base::{InterfaceId, LinkState, Time};
use crate::config::RouterConfig;
use crate::event::Outbox;
use crate::router::report::Table;

/// One router. The caller gives it frames and the time, and carries the frames that it gives back.
///
/// Times count from the router's start, and must not go backward. An interface is its place in the
/// router file, from 0, and input for one that the file does not have is ignored.
///
/// ```
/// use std::time::Duration;
///
/// let file = "interfaces: [{ name: lan0, address: 10.2.0.1/24 }]";
/// let mut router = coretree::Router::new(file, 1)?;
/// // It announces its address, asks for members and stands for DR.
/// assert!(router.handle_timeout(Duration::ZERO).count() >= 3);
/// assert!(router.poll_timeout() > Some(Duration::ZERO));
/// # Ok::<(), coretree::BadFile>(())
/// ```
#[derive(Debug)]
pub struct Router {
    machine: crate::router::Router,
    interfaces: usize,
    outbox: Outbox,
}

/// A router file that cannot be used. Its text gives the line, the cause and the cure.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct BadFile(String);

impl Router {
    /// A router with the settings in the text of a router file. All its random choices follow from `seed`.
    pub fn new(file: &str, seed: u64) -> Result<Self, BadFile> {
        let config = RouterConfig::parse(file).map_err(|error| BadFile(error.to_string()))?;
        let machine = crate::router::Router::new(&config, seed, Time::ZERO);
        Ok(Self { machine, interfaces: config.interfaces.len(), outbox: Outbox::default() })
    }

    /// Takes an Ethernet frame, and gives the frames to send, each with its interface.
    #[inline]
    pub fn handle_frame(
        &mut self,
        now: Duration,
        interface: usize,
        frame: &[u8],
    ) -> impl Iterator<Item = (usize, &[u8])> + use<'_> {
        self.outbox.clear();
        if interface < self.interfaces {
            self.machine.handle_frame(Time::ZERO + now, InterfaceId::new(interface), frame, &mut self.outbox);
        }
        self.frames()
    }

    /// Takes word that a link can or cannot carry frames. Every link starts up.
    pub fn handle_link(
        &mut self,
        now: Duration,
        interface: usize,
        is_up: bool,
    ) -> impl Iterator<Item = (usize, &[u8])> {
        self.outbox.clear();
        if interface < self.interfaces {
            let state = if is_up { LinkState::Up } else { LinkState::Down };
            self.machine.handle_link(Time::ZERO + now, InterfaceId::new(interface), state, &mut self.outbox);
        }
        self.frames()
    }

    /// Does a bounded part of what is due by `now`. If more is due, [`Self::poll_timeout`] still says so.
    pub fn handle_timeout(&mut self, now: Duration) -> impl Iterator<Item = (usize, &[u8])> {
        self.outbox.clear();
        self.machine.handle_timeout(Time::ZERO + now, &mut self.outbox);
        self.frames()
    }

    /// When [`Self::handle_timeout`] is next due, which may be in the past. Any input can change it.
    pub fn poll_timeout(&self) -> Option<Duration> {
        self.machine.poll_timeout().map(|due| due - Time::ZERO)
    }

    /// What `coretree show TABLE --json` prints, or `None` if there is no such table.
    pub fn show(&self, now: Duration, table: &str) -> Option<String> {
        let table = Table::from_str(table, true).ok()?;
        serde_json::to_string(&self.machine.report(table, Time::ZERO + now)).ok()
    }

    #[inline]
    fn frames(&self) -> impl Iterator<Item = (usize, &[u8])> {
        self.outbox.frames().map(|(interface, frame)| (interface.index(), frame))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_caller_drives_a_router_by_frames_links_and_the_time() {
        let mut router = Router::new("interfaces: [{ name: lan0, address: 10.2.0.1/24 }]", 1).unwrap();
        let mut other = Router::new("interfaces: [{ name: lan0, address: 10.2.0.2/24 }]", 1).unwrap();
        let now = Duration::ZERO;
        assert!(other.handle_timeout(now).count() > 0);
        for (interface, frame) in router.handle_timeout(now) {
            other.handle_frame(now, interface, frame).for_each(drop);
            assert_eq!(other.handle_frame(now, 99, frame).count(), 0);
        }
        assert!(other.show(now, "interfaces").unwrap().contains(r#""querier":"10.2.0.1""#));
        other.handle_link(now, 0, false).for_each(drop);
        assert!(other.show(now, "interfaces").unwrap().contains(r#""state":"down""#));
        assert_eq!(other.show(now, "nonsense"), None);
        assert!(Router::new("interfaces: 3", 1).unwrap_err().to_string().contains("interfaces"));
    }
}
