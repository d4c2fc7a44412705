//! Text to checked values. Nothing here holds state.

mod limits;
mod repairs;
mod router;
mod timers;

pub use limits::Limits;
pub use repairs::Repair;
pub use router::*;
pub use timers::Timers;
