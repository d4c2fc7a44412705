//! Frames a second, from a queue that is kept full. The contenders take short turns, so that whatever else the
//! machine does falls on all alike.

use std::time::{Duration, Instant};

use crate::Spread;
use crate::frames::{self, Frame, data, group, router};
use crate::port::Inlet;
use crate::station::Station;

const ROUNDS: usize = 41;
const WARM_UP: Duration = Duration::from_millis(20);
const TURN: Duration = Duration::from_millis(80);
const MANY_GROUPS: usize = 100_000;
const PLAIN: [&str; 2] = ["--io", "plain"];

struct Contender {
    name: &'static str,
    station: Station,
    inlet: Inlet,
    frames: Vec<Frame>,
    next: usize,
    rates: Vec<f64>,
    /// The share of each turn that the sender waited for room. Near zero, it is the sender that was measured.
    slack: Vec<f64>,
}

impl Contender {
    fn new(name: &'static str, station: Station, frame: &Frame) -> Self {
        Self::with_frames(name, station, vec![frame.clone(); 256])
    }

    fn with_frames(name: &'static str, station: Station, frames: Vec<Frame>) -> Self {
        station.await_forwarding(&frames[0]);
        Self { name, inlet: station.inlet(0), station, frames, next: 0, rates: Vec::new(), slack: Vec::new() }
    }

    fn take_turn(&mut self) {
        self.inlet.keep_full(&self.frames, &mut self.next, WARM_UP);
        let (began, before) = (Instant::now(), self.station.forwarded());
        let spare = self.inlet.keep_full(&self.frames, &mut self.next, TURN);
        let (elapsed, written) = (began.elapsed(), self.station.forwarded() - before);
        self.rates.push(written as f64 / (self.station.devices.len() - 1) as f64 / elapsed.as_secs_f64());
        self.slack.push(spare.div_duration_f64(TURN));
    }
}

/// The first is the yardstick.
fn compare(title: &str, contenders: impl IntoIterator<Item = Contender>) {
    let mut contenders = Vec::from_iter(contenders);
    for _ in 0..ROUNDS {
        contenders.iter_mut().for_each(Contender::take_turn);
    }
    println!("  {title:<32}{:>24}{:>22}{:>14}", "thousand frames a second", "ratio", "sender idle");
    for Contender { name, rates, slack, .. } in &contenders {
        let ratio = Spread::of_ratios(rates, &contenders[0].rates);
        let rate: Spread = rates.iter().map(|rate| rate / 1e3).collect();
        let slack = Spread::from_iter(slack.iter().copied()).percentile(50) * 100.0;
        println!("    {name:<30}{rate:>24.0}{ratio:>22.2}{slack:>13.0}%");
    }
}

fn against_bare_loop(len: usize, outputs: usize) {
    let frame = data(0, group(0), len);
    compare(
        &format!("{len} bytes, {outputs} out"),
        [
            Contender::new("bare loop", Station::bare_loop(outputs), &frame),
            Contender::new("coretree", Station::core(outputs, 1, &[]), &frame),
            Contender::new("coretree --io plain", Station::core(outputs, 1, &PLAIN), &frame),
        ],
    );
}

pub fn frames() {
    [64, 1500].into_iter().for_each(|len| against_bare_loop(len, 1));
}

pub fn fan_out() {
    [64, 1500].into_iter().for_each(|len| against_bare_loop(len, 8));
}

/// The groups come in random order. The sender goes through as much memory for one group as for many.
pub fn groups() {
    for len in [64, 1500] {
        let contender = |name, count: usize| {
            let mut numbers: Vec<_> = (0..MANY_GROUPS).map(|number| number % count).collect();
            fastrand::Rng::with_seed(2189).shuffle(&mut numbers);
            let frames = numbers.into_iter().map(|number| data(0, group(number), len)).collect();
            Contender::with_frames(name, Station::core(1, count, &[]), frames)
        };
        compare(
            &format!("{len} bytes"),
            [contender("one group", 1), contender("100,000 groups", MANY_GROUPS)],
        );
    }
}

/// The larger frame leaves room for the outer headers, so nothing is fragmented.
pub fn encapsulation() {
    for len in [64, 1464] {
        let native = data(0, group(0), len);
        let senders_router = Station::router(1, "cores: [{ groups: 239.0.0.0/8, core: 10.1.0.2 }]", "", &[]);
        senders_router.send(1, &frames::arp_request(1));
        compare(
            &format!("{len} bytes, version 2"),
            [
                Contender::new("native", Station::core(1, 1, &[]), &native),
                Contender::new("into IP-in-IP", senders_router, &native),
                Contender::new("out of IP-in-IP", Station::core(1, 1, &[]), &frames::tunnelled(0, &native)),
            ],
        );
        let in_cbt_mode = frames::in_cbt_mode(0, group(0), &native);
        compare(
            &format!("{len} bytes, version 1"),
            [
                Contender::new("native mode", between_two_branches("mode: native"), &native),
                Contender::new("CBT mode", between_two_branches("mode: cbt"), &in_cbt_mode),
            ],
        );
    }
}

fn between_two_branches(mode: &str) -> Station {
    let core = Station::router(1, "cores: [{ groups: 239.0.0.0/8, version: 1, core: 10.0.0.1 }]", mode, &[]);
    for link in [0, 1] {
        core.send(link, &frames::arp_request(link));
        core.send(link, &frames::version_1_join(link, group(0), router(0)));
    }
    core
}

/// Neither peer routes: `socat` copies, and `vde_switch` floods.
pub fn peers() {
    let socat = "-u TUN,tun-type=tap,iff-no-pi,tun-name=IN TUN,tun-type=tap,iff-no-pi,tun-name=OUT";
    for len in [64, 1500] {
        let frame = data(0, group(0), len);
        let mut contenders = vec![Contender::new("coretree", Station::core(1, 1, &[]), &frame)];
        for (program, words) in [("socat", socat), ("vde_switch", "--sock TMP/switch --tap IN --tap OUT")] {
            match Station::peer(program, words) {
                Some(station) => contenders.push(Contender::new(program, station, &frame)),
                None => println!("  {program} is not installed"),
            }
        }
        compare(&format!("{len} bytes"), contenders);
    }
}
