//! RIP version 2 (RFC 2453).
