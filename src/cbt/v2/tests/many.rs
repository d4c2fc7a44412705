//! Thousands of groups: no call does the work of all, and no neighbour gets all their messages at once.

use super::*;

const MANY: u32 = 3000;

fn groups() -> impl Iterator<Item = Group> {
    (0..MANY).filter_map(nth_group)
}

fn joined(seen: &[Seen]) -> Vec<Group> {
    let group = |(.., message): &Seen| match *message {
        Message::JoinRequest { group, option: None, .. } => group,
        _ => None,
    };
    seen.iter().filter_map(group).collect()
}

/// The most messages that left within a hundredth of a second.
fn worst_burst(seen: &[Seen]) -> usize {
    (0..seen.len())
        .map(|first| seen[first..].partition_point(|it| it.0 < seen[first].0 + 0.01))
        .max()
        .unwrap()
}

impl Bench {
    fn all_have_members(&mut self, interfaces: &[InterfaceId]) {
        let members = interfaces.iter().copied().collect();
        groups().for_each(|group| self.input(|cbt, cx| cbt.set_members(group, members, cx)));
    }

    /// The parent answers `count` joins each millisecond. Gives the longest that its queue grew.
    fn parent_answers(&mut self, count: usize) -> usize {
        let (mut queue, mut longest) = (std::collections::VecDeque::new(), 0);
        loop {
            queue.extend(joined(&self.during(0.001)));
            longest = longest.max(queue.len());
            if queue.is_empty() {
                return longest;
            }
            for group in queue.drain(..count.min(queue.len())) {
                self.hears(PARENT, ALL, Message::JoinAck { group: Some(group), origin: ME_UP });
            }
        }
    }

    fn on_all_trees() -> Self {
        let mut bench = Self::settled("");
        bench.all_have_members(&[DOWN]);
        bench.parent_answers(100);
        assert_eq!(bench.table.len(), MANY as usize);
        bench
    }
}

#[test]
fn joins_go_no_faster_than_a_slow_parent_answers() {
    let mut bench = Bench::settled("");
    bench.all_have_members(&[DOWN]);
    assert!(bench.parent_answers(3) <= 192);
    assert_eq!(bench.table.len(), MANY as usize);
}

#[test]
fn a_silent_parent_still_gets_every_join_and_a_new_group_does_not_wait_for_the_retries() {
    let mut bench = Bench::settled("");
    bench.all_have_members(&[DOWN]);
    let seen = bench.during(1.0);
    assert_eq!(joined(&seen), groups().collect::<Vec<_>>());
    assert!(worst_burst(&seen) < 400);

    bench.during(20.0);
    groups()
        .for_each(|group| bench.input(|cbt, cx| cbt.hear_report(group, InterfaceSet::EMPTY.with(DOWN), cx)));
    let newcomer = nth_group(MANY).unwrap();
    bench.input(|cbt, cx| cbt.set_members(newcomer, InterfaceSet::EMPTY.with(DOWN), cx));
    assert!(joined(&bench.during(0.021)).contains(&newcomer));
}

#[test]
fn a_parent_that_restarts_is_told_of_every_group_at_its_own_pace() {
    let mut bench = Bench::on_all_trees();
    bench.hears(PARENT, ALL, Message::Hello { preference: 255 });
    bench.hears(PARENT, ALL, Message::Hello { preference: 255 });
    assert!(bench.parent_answers(5) <= 192);
    let is_confirmed = |event: &&Event| format!("{event:?}").contains("Confirmed");
    assert_eq!(bench.out.events().iter().filter(is_confirmed).count(), MANY as usize);
}

#[test]
fn no_group_expires_while_a_restarted_parent_works_through_those_before_it() {
    let mut bench = Bench::on_all_trees();
    bench.during(89.0);
    bench.hears(PARENT, ALL, Message::Hello { preference: 255 });
    bench.hears(PARENT, ALL, Message::Hello { preference: 255 });
    bench.parent_answers(2);
    assert_eq!(bench.table.len(), MANY as usize);
    assert!(!format!("{:?}", bench.out.events()).contains("Expired"));
}

#[test]
fn quits_are_spread_out_and_leave_nothing_behind() {
    let mut bench = Bench::on_all_trees();
    bench.all_have_members(&[]);
    let seen = bench.during(10.0);
    assert_eq!(seen.len(), 3 * MANY as usize);
    assert!(worst_burst(&seen) < 400);
    bench.during(100.0);
    assert_eq!(bench.cbt.entry_count(), 0);
}

#[test]
fn a_long_echo_reply_goes_in_steps_and_lists_every_group_once() {
    let mut bench = Bench::on_all_trees();
    for group in groups() {
        bench.hears(
            CHILD,
            ALL,
            Message::JoinRequest { group: Some(group), core: CORE, origin: CHILD, option: None },
        );
    }
    bench.during(0.0);
    bench.hears(CHILD, ALL, Message::EchoRequest { child: CHILD });
    let seen = bench.during(4.0);
    assert!(seen.windows(5).all(|five| five[0].0 < five[4].0));
    let list =
        |(.., message): Seen| if let Message::EchoReply { groups, .. } = message { groups } else { vec![] };
    let mut listed: Vec<_> = seen.into_iter().flat_map(list).flatten().collect();
    listed.sort();
    assert_eq!(listed, groups().collect::<Vec<_>>());
}

#[test]
fn a_group_that_a_sweep_has_not_reached_hears_its_news_before_any_later_input() {
    let mut bench = Bench::on_all_trees();
    bench.input(|cbt, cx| cbt.handle_link(DOWN, LinkState::Down, cx));
    assert!(bench.table.len() > MANY as usize / 2, "one call did it all");
    bench.input(|cbt, cx| cbt.handle_link(DOWN, LinkState::Up, cx));
    // The sweep for the lost link must not take this new child with it.
    bench.hears(CHILD, ME_DOWN, join(CHILD));
    bench.hears(PARENT, ALL, ack(CHILD));
    bench.during(1.0);
    assert_eq!((bench.branches(), bench.table.len()), (vec![UP, DOWN], 1));
}
