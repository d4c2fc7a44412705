//! Messages against figures and captures.
