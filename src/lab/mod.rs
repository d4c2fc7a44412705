//! Labs of real processes, in namespaces or under Docker.
