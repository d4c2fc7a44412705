//! A lab file, worked out: nodes, links, addresses, each router's settings, and a scenario.
//!
//! `read` takes the file in stages, each of which can use what the earlier ones settled: the nodes' names
//! (`names`), the links and their subnets (`links`, `subnets`), each router's settings (`settings`), the
//! shortest paths (`routes`), and last the scenario (`script`).

mod backbone;
mod file;
pub mod foreign;
mod links;
mod names;
mod network;
mod read;
mod routes;
mod schema;
mod script;
mod settings;
mod step;
mod subnets;

pub use file::{LabFile, ShippedLab, shipped};
pub use network::*;
pub use routes::Outages;
pub use schema::schema;
pub use step::*;

#[cfg(test)]
mod tests;
