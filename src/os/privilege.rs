//! Gives up Linux capabilities. They belong to a thread, so it is done before any other is started.
//!
//! The few that reopening a device or a file would take stay in *reserve*: permitted, but not in effect.

use std::io;

pub use caps::Capability;
use caps::errors::CapsError;
use caps::{CapSet, CapsHashSet};

/// Gives up every capability for good, but for those of `reserve` that it has. No program that this process
/// might run can gain any back.
pub fn give_up_all_but(reserve: impl IntoIterator<Item = Capability>) -> io::Result<()> {
    nix::sys::prctl::set_no_new_privs()?;
    let narrow = || -> Result<(), CapsError> {
        let reserve = &caps::read(None, CapSet::Permitted)? & &reserve.into_iter().collect();
        caps::clear(None, CapSet::Effective)?;
        // This empties the ambient set too.
        caps::clear(None, CapSet::Inheritable)?;
        caps::set(None, CapSet::Permitted, &reserve)
    };
    narrow().map_err(io::Error::other)
}

/// Does `work` with the reserve in effect.
pub fn with_reserve<T>(work: impl FnOnce() -> T) -> T {
    with(&caps::read(None, CapSet::Permitted).unwrap_or_default(), work)
}

/// Does `work` with no capability in effect, which shows whether it needs any.
pub fn without_any<T>(work: impl FnOnce() -> T) -> T {
    with(&CapsHashSet::new(), work)
}

/// Does `work` with one capability out of effect, which shows whether it needs that one.
pub fn without<T>(capability: Capability, work: impl FnOnce() -> T) -> T {
    let mut others = caps::read(None, CapSet::Effective).unwrap_or_default();
    others.remove(&capability);
    with(&others, work)
}

/// The kernel lets a thread put any of its permitted capabilities in or out of effect. Where a sandbox does
/// not, `work` runs as things are.
fn with<T>(effective: &CapsHashSet, work: impl FnOnce() -> T) -> T {
    let Ok(before) = caps::read(None, CapSet::Effective) else { return work() };
    let _ = caps::set(None, CapSet::Effective, effective);
    let outcome = work();
    let _ = caps::set(None, CapSet::Effective, &before);
    outcome
}
