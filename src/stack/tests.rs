//! The stack in virtual time.
