//! CBT version 2 (RFC 2189).
