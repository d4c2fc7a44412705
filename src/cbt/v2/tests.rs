//! CBT version 2 in virtual time.
