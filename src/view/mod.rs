//! The web view: one page (`web/`) that draws a trace, from a file or from a running lab.
//!
//! The page knows nothing of the protocols. What a router holds comes from the `tables` records that the
//! router's own reports make, why it acted from its events, and a frame's fields from the decoder (`message`).
//!
//! [`Export`] puts a simulation's records into the page itself, thinned to a size that can be mailed. [`Live`]
//! merges the records of a lab's routers into one trace (`merge`), keeps the latest (`history`), and serves
//! them on loopback (`server`), with the deeds that a click asks for (`deed`).

mod deed;
mod export;
mod history;
mod http;
mod live;
mod merge;
mod message;
mod page;
mod server;
#[cfg(test)]
mod tests;

pub use export::Export;
pub use live::Live;
#[cfg(any(test, fuzzing))]
pub use server::fuzz_request;
