//! The group table and the multicast data path.
