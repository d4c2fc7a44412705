//! Core Based Trees: a control machine for each version, both filling one group table.

pub mod bootstrap;
pub mod v1;
pub mod v2;
