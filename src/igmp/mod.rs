//! IGMP versions 1 to 3, router side.
