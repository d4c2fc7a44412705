//! What is still served under a flood that takes no notice of the router's queue. Each of its frames goes out of
//! many interfaces, so it is several times what the router can forward.

use std::time::{Duration, Instant};

use crate::Spread;
use crate::frames::{self, data, group, router};
use crate::port::Watch;
use crate::station::Station;

const OUTPUTS: usize = 8;
const ROUNDS: usize = 5;
/// Of each kind of message in each round, one in each period.
const MESSAGES: usize = 200;
const PERIOD: Duration = Duration::from_millis(5);
const HEAD_START: Duration = Duration::from_millis(200);
const JOIN_ACK: [(u32, u8); 2] = [(23, 7), (34, 0x22)];
const ECHO_REPLY: [(u32, u8); 2] = [(23, 7), (34, 0x25)];

/// Floods for a while, and does `meanwhile` in each period. Gives the rates offered and forwarded, in thousands.
fn round(station: &Station, mut meanwhile: impl FnMut()) -> (f64, f64) {
    let (inlet, frame) = (station.inlet(0), data(0, group(0), 64));
    let flood = |span| {
        let end = Instant::now() + span;
        (0..).take_while(|_| Instant::now() < end).map(|_| inlet.send(&frame)).count()
    };
    flood(HEAD_START);
    let (began, before, mut offered) = (Instant::now(), station.forwarded(), 0);
    for _ in 0..MESSAGES {
        meanwhile();
        offered += flood(PERIOD);
    }
    let (forwarded, milliseconds) = (station.forwarded() - before, began.elapsed().as_secs_f64() * 1e3);
    // The last answers must come under the flood too.
    flood(HEAD_START);
    (offered as f64 / milliseconds, forwarded as f64 / OUTPUTS as f64 / milliseconds)
}

pub fn run() {
    let (bare, core) = (Station::bare_loop(OUTPUTS), Station::core(OUTPUTS, 1, &[]));
    let inlets = [0, 1].map(|link| core.inlet(link));
    (0..2).for_each(|link| core.send(link, &frames::arp_request(link)));
    core.send(0, &frames::reports(0, 2)[0]);
    [&bare, &core].iter().for_each(|station| station.await_forwarding(&data(0, group(0), 64)));
    // These see only what the router writes, since a direct inlet's frames pass unseen.
    let acks = [0, 1].map(|link| Watch::matching(&core.devices[link], JOIN_ACK));
    let replies = [0, 1].map(|link| Watch::matching(&core.devices[link], ECHO_REPLY));
    let against_the_flood = Watch::for_data(&core.devices[0]);

    let mut number = 1;
    let mut ask = || {
        number += 1;
        for (link, inlet) in (0..).zip(&inlets) {
            inlet.send(&frames::join(link, group(number), router(0)));
        }
        inlets[1].send(&data(1, group(1), 64));
    };
    let rounds: Vec<_> = (0..ROUNDS).map(|_| (round(&bare, || {}).1, round(&core, &mut ask))).collect();
    let offered: Spread = rounds.iter().map(|(_, (offered, _))| *offered).collect();
    let ratio: Spread = rounds.iter().map(|(bare, (_, forwarded))| forwarded / bare).collect();
    println!(
        "  {offered} thousand frames a second for {OUTPUTS} interfaces: {ratio:.2} times the bare loop's are forwarded"
    );
    let sent = ROUNDS * MESSAGES;
    println!("    from another interface: {} of {sent} datagrams forwarded", against_the_flood.take_count());

    // An echo is answered within HOLDTIME, which is three rounds, and one answer serves all who ask meanwhile.
    let mut echoes = (0..).zip(&inlets);
    for _ in 0..3 {
        round(&core, || echoes.by_ref().for_each(|(link, inlet)| inlet.send(&frames::echo_request(link))));
    }
    for (link, name) in ["the flooded interface", "another"].into_iter().enumerate() {
        let echo = if replies[link].take_count() > 0 { "answered" } else { "not answered" };
        println!(
            "    on {name}: {} of {sent} joins acknowledged, and an echo {echo}",
            acks[link].take_count()
        );
    }
}
