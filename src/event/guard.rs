//! Why an interface's guards stop a packet.

super::drop::drop_reasons! {
    HOSTS_ONLY = "hosts-only", Warn, None, "only a router would send it, and the interface is `hosts_only`";
    NOT_NEIGHBOUR = "not-neighbour", Warn, None, "only a router would send it, and it came from none of the interface's `neighbours`";
    FORGED_NEIGHBOUR = "forged-neighbour", Warn, Some("RFC 1812 §5.3.8"), "it is a link-local message for another link, in the name of a station there";
    IGMP_IN_TRANSIT = "igmp-in-transit", Warn, Some("RFC 2236 §10"), "it is an IGMP query or report for another station, and those are never routed";
    BOUNDARY = "boundary", Debug, None, "the interface is a `boundary` for its group";
    KEY_MISSING = "key-missing", Warn, None, "it has no keyed digest; give every router on the link the same `key`";
    KEY_WRONG = "key-wrong", Warn, None, "its keyed digest is wrong; give every router on the link the same `key`";
    ANSWER_LIMIT = "answer-limit", Debug, None, "it asks for an answer beyond the rate limit; raise `limits.answers`";
}
