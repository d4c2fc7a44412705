//! How much a stranger can make a router say.

use super::*;
use crate::plan::NodeId;

const ASKED: u16 = 400;

/// How many frames the routers put on a link when asked the same thing many times at once.
fn answers(link: &str, counter: &str, ask: impl Fn(&mut Network, u16)) -> usize {
    let mut net = Setup { top: "limits: { answers: 50 }", ..Setup::default() }.start();
    net.inject(net.link_id("left"), &arp_request(ON_LEFT, R1_LEFT));
    net.inject(net.link_id("mid"), &arp_request(ON_MID, CORE));
    net.wait(1.01);
    let id = net.link_id(link);
    net.record_frames(move |frame| frame.link == id && matches!(frame.sender, Some(NodeId::Router(_))));
    (0..ASKED).for_each(|nth| ask(&mut net, nth));
    net.wait(0.02);
    let answered = net.frames().count();
    assert!(counters(&net, "r1")[counter] + counters(&net, "r2")[counter] >= u64::from(ASKED) / 2);
    assert_trees_work(&mut net);
    answered
}

#[test]
fn arp_and_cbt_answer_strangers_only_so_often() {
    let arp = answers("left", "answer-limit", |net, nth| {
        net.inject(net.link_id("left"), &arp_request(stranger(nth), R1_LEFT));
    });
    assert!((50..60).contains(&arp), "{arp}");
    let normal = cbt1::Kind::JoinAck(cbt1::AckCode::Normal);
    let mut questions: Vec<_> =
        [cbt1::Kind::QuitRequest, cbt1::Kind::EchoRequest, cbt1::Kind::CorePing, normal]
            .map(|kind| version_1(CORE, kind, nth_group(238, 1), CORE))
            .into();
    questions.push(aggregate_report(aggregate::Session { edge: 1, core: 1 }, 7, &[]));
    let (group, option) = (Some(nth_group(239, 1)), Some(cbt2::JoinOption::Probe { hops_left: 9 }));
    let probe = cbt2::Message::JoinRequest { group, core: CORE, origin: ON_MID, option };
    questions.push(Packet::new(CORE, CBT, probe.emit()));
    for question in questions {
        let said = answers("mid", "answer-limit", |net, _| put(net, "mid", &question.sent_by(ON_MID)));
        assert!((50..60).contains(&said), "{said} answers to {question:?}");
    }
}

#[test]
fn a_list_of_groups_from_a_rival_draws_only_so_many_joins() {
    let groups = vec![Some(group(V2)); 100];
    let list = Packet::new(R1_LEFT, CBT, cbt2::Message::EchoReply { parent: ON_LEFT, groups }.emit());
    let joins = answers("left", "answer-limit", |net, _| put(net, "left", &list.sent_by(ON_LEFT)));
    assert!((50..60).contains(&joins), "{joins}");
}

#[test]
fn a_known_neighbour_is_answered_in_a_flood_of_arp() {
    let mut net = Setup { top: "limits: { answers: 1 }", ..Setup::default() }.start();
    let left = net.link_id("left");
    net.inject(left, &arp_request(ON_LEFT, R1_LEFT));
    net.wait(0.1);
    net.record_frames(|frame| frame.sender.is_some() && frame.bytes[12..14] == [8, 6]);
    (0..50).map(stranger).chain([ON_LEFT]).for_each(|asker| net.inject(left, &arp_request(asker, R1_LEFT)));
    net.wait(0.01);
    let answered: Vec<_> = net.frames().map(|frame| &frame.bytes[38..42]).collect();
    assert_eq!(answered, [stranger(0).octets(), ON_LEFT.octets()]);
}

#[test]
fn rip_sends_its_table_and_a_core_its_groups_only_so_often() {
    let request = Packet::new(R1_LEFT, RIP, rip::Message::whole_table_request().emit());
    let tables =
        answers("left", "rip-too-many-requests", |net, _| put(net, "left", &request.sent_by(ON_LEFT)));
    assert!((16..26).contains(&tables), "{tables}");

    let join = cbt2::Message::JoinRequest { group: None, core: CORE, origin: AFAR, option: None };
    let frames = answers("mid", "border-asks-too-often", |net, _| {
        for message in [&join, &cbt2::Message::EchoRequest { child: AFAR }] {
            put(net, "mid", &Packet::new(CORE, CBT, message.emit()).sent_by(ON_MID));
        }
    });
    let lists = frames - usize::from(ASKED);
    assert!((16..26).contains(&lists), "{lists}");
}

#[test]
fn the_limit_on_answers_holds_up_no_tree() {
    let groups = "groups: [239.1.1.0/25, 238.1.1.0/25, 236.1.1.0/25]";
    let top = format!(
        "limits: {{ answers: 1 }}
scenario:
  - join: {{ host: a, {groups} }}
  - expect: {{ from: b, {groups}, heard_by: [a], within: 2s }}
  - leave: {{ host: a, {groups} }}
  - quiet: {{ link: mid, from: b, {groups}, within: 2s }}"
    );
    assert_passes(&Setup { top: &top, ..Setup::default() }.lab());
}
