//! The router's slice of an IP stack: Ethernet, ARP, IPv4, ICMP, routes, fragments and tunnels.
