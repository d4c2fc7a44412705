//! CBT version 1.
