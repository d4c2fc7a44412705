use super::*;

fn hellos(seen: Vec<Seen>) -> Vec<(f64, u8)> {
    let on_up = |seen| match seen {
        (at, UP, ALL, Message::Hello { preference }) => Some((at, preference)),
        _ => None,
    };
    seen.into_iter().filter_map(on_up).collect()
}

#[test]
fn a_lone_router_sends_two_hellos_and_takes_the_seat_after_holdtime() {
    let mut router = Bench::starting("");
    assert_eq!(hellos(router.everything_during(2.9)), [(0.0, 255), (0.0, 255)]);
    assert_eq!(router.cbt.designated_router(UP), None);
    assert_eq!(hellos(router.everything_during(61.0)), [(0.1, 0), (60.1, 0)]);
    assert_eq!(router.cbt.designated_router(UP), Some(ME_UP));
}

#[test]
fn a_better_preference_beats_a_lower_address() {
    let mut router = Bench::starting("");
    router.hears(SIBLING, ALL, Message::Hello { preference: 10 });
    router.during(30.0);
    assert!(!router.cbt.designated().contains(UP));
}

#[test]
fn a_sitting_dr_answers_a_newcomer_and_keeps_its_seat() {
    let mut router = Bench::settled("");
    router.hears(OTHER_CHILD, ALL, Message::Hello { preference: 1 });
    let answers = router.everything_during(3.0);
    assert!(matches!(answers[..], [(_, DOWN, ALL, Message::Hello { preference: 0 })]), "{answers:?}");
    assert_eq!(router.cbt.designated_router(DOWN), Some(ME_DOWN));
}

#[test]
fn of_two_drs_the_lower_address_stays() {
    let mut router = Bench::settled("");
    router.hears(CHILD, ALL, Message::Hello { preference: 0 });
    assert_eq!(router.cbt.designated_router(DOWN), Some(ME_DOWN));
    router.hears(OTHER_CHILD, ALL, Message::Hello { preference: 0 });
    assert_eq!(router.cbt.designated_router(DOWN), Some(OTHER_CHILD));
}

#[test]
fn a_living_dr_keeps_the_others_silent_and_a_dead_one_is_replaced() {
    let mut router = Bench::settled("");
    for _ in 0..5 {
        router.hears(PARENT, ALL, Message::Hello { preference: 0 });
        assert_eq!(hellos(router.everything_during(60.0)), []);
    }
    router.during(6.0);
    assert_eq!(router.cbt.designated_router(UP), Some(ME_UP));
}

#[test]
fn members_heard_before_the_election_ends_are_joined_for_when_it_does() {
    let mut router = Bench::starting("");
    router.has_members(&[DOWN]);
    assert_eq!(router.during(3.0), [(3.0, UP, PARENT, join(ME_UP))]);
}
