//! Everything that touches the operating system, and the only unsafe code.
