//! Joins the stack, the data path and the control machines into one state machine.

pub mod report;
