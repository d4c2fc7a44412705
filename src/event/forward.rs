//! Why the data path drops a datagram.

super::drop::drop_reasons! {
    TTL_EXPIRED = "multicast-ttl-expired", Warn, Some("RFC 1112 §6.1"), "its TTL ran out; a sender's default TTL of 1 keeps multicast on its own link, so raise it";
    OFF_TREE = "off-tree", Debug, Some("RFC 2189 §3"), "it came by an interface that is not on its group's tree, from a source on another link";
    NOT_DR = "not-dr", Debug, Some("RFC 2189 §5"), "another router takes up what is sent on that LAN";
    NO_CORE = "no-core", Warn, Some("RFC 2189 §8"), "no core is known for its group; add the group to `cores`, or wait for bootstrap";
    NO_TREE = "no-tree", Debug, Some("RFC 2189 §5"), "its group has no tree here, so no member to reach";
    NO_LISTENER = "no-listener", Trace, Some("RFC 2189 §3"), "no other interface wants it";
    NOT_MULTICAST = "tunnelled-not-multicast", Warn, Some("RFC 2003 §6.2"), "what it tunnels is not data for a group";
    NOT_CORE = "not-core", Warn, Some("RFC 2189 §5"), "it was tunnelled to a router that is not its group's core";
    UNICAST_ONLY = "unicast-only", Trace, None, "this router is set to `multicast: false`";
}
