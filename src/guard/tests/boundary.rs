//! Ranges of groups that stop at an interface.

use super::*;

const RANGES: &str = "boundary: [239.1.0.0/16, 238.1.0.0/16, 237.1.0.0/16, 236.1.0.0/16]";
const BOUNDED: &str = "groups: [239.1.1.1, 238.1.1.1, 237.1.1.1, 236.1.1.1]";
const OTHERS: &str = "groups: [239.2.1.1, 238.2.1.1, 237.2.1.1, 236.2.1.1]";

#[test]
fn a_bounded_group_crosses_in_neither_direction_and_the_others_do() {
    let top = format!(
        "scenario:
  - join: {{ host: b, {BOUNDED} }}
  - join: {{ hosts: [a, b], {OTHERS} }}
  - expect: {{ from: [a, b], {OTHERS}, heard_by: members }}
  - expect: {{ from: a, {BOUNDED}, heard_by: [], size: 4000 }}
  - join: {{ host: a, {BOUNDED} }}
  - expect: {{ from: [a, b], {BOUNDED}, heard_by: [] }}"
    );
    let in_cbt_mode = format!("{RANGES}, mode: cbt");
    for (left, mid) in [(RANGES, ""), ("", RANGES), ("", &in_cbt_mode)] {
        assert_passes(&Setup { left, mid, top: &top }.lab());
    }
}

#[test]
fn a_strangers_joins_reports_and_data_stop_at_the_boundary_and_leave_no_state() {
    let mut net = Setup { left: "boundary: [239.9.0.0/16, 238.9.0.0/16]", ..Setup::default() }.start();
    let (held, two, one) = (router(&net, "r1").groups_held(), nth_group(239, 1), nth_group(238, 1));
    for packet in [
        join(R1_LEFT, Some(two), CORE),
        version_1(R1_LEFT, JOIN_1, one, CORE),
        report(two, vec![]),
        data(two.address()),
        tunnelled(CORE, &data(one.address())),
        tunnelled(CORE, &tunnelled(CORE, &data(two.address()))),
    ] {
        assert_eq!(drops(&mut net, "r1", "left", &packet.sent_by(ON_LEFT)), ["boundary"], "{packet:?}");
    }
    assert_eq!(router(&net, "r1").groups_held(), held);
    assert_trees_work(&mut net);
}

#[test]
fn the_rest_of_a_report_counts() {
    let mut net = Setup { left: "boundary: 239.9.0.1/32", ..Setup::default() }.start();
    let record = |nth| igmp::Record {
        kind: igmp::RecordKind::IsEx,
        group: nth_group(239, nth).address(),
        sources: vec![],
    };
    let both = igmp::Message::V3Report { records: vec![record(1), record(2)] };
    put(&mut net, "left", &Packet::new(both.destination(), IGMP, both.emit()).sent_by(ON_LEFT));
    net.wait(0.1);
    let Report::Groups(rows) = router(&net, "r1").report(Table::Groups, net.now()) else { unreachable!() };
    let groups: Vec<_> = rows.iter().map(|row| row.group).collect();
    assert_eq!(groups, [group(V1), group(V2), nth_group(239, 2)]);
}

#[test]
fn a_tunnel_can_be_a_boundary() {
    assert_passes(
        "
timers: fast
routers: [r1, isp: { multicast: false }, r2]
hosts: [a, b]
links:
  left: [r1, a]
  west: [r1, isp]
  east: [isp, r2]
  right: [r2, b]
  bridge: { nodes: [r1, r2: { boundary: 239.1.0.0/16 }], tunnel: true }
cores: [{ groups: 239.0.0.0/8, core: r1 }]
scenario:
  - join: { host: b, groups: [239.1.1.1, 239.2.1.1] }
  - expect: { from: a, group: 239.2.1.1, heard_by: [b] }
  - expect: { from: a, group: 239.1.1.1, heard_by: [] }",
    );
}
