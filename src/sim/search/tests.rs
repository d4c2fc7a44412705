//! The search itself.
