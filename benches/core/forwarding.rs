//! Frames a second through the pure core, each kind beside the plainest in the same round.

use std::hint::black_box;
use std::time::{Duration, Instant};

use crate::chain::{Chain, DOWN, UP, host};
use crate::{allocations, frames, spread};

const ROUNDS: usize = 15;
const FRAMES_A_ROUND: usize = 1_000_000;

/// A router below its core, and the frames that it is given.
struct Load {
    title: &'static str,
    chain: Chain,
    arrival: usize,
    /// One after another, all of `len` bytes.
    frames: Vec<u8>,
    len: usize,
    copies: usize,
}

impl Load {
    fn on_tree(title: &'static str, len: usize, groups: u32, copies: usize) -> Self {
        let mut chain = Chain::new(2, DOWN + copies);
        (DOWN..DOWN + copies).for_each(|interface| chain.report(interface, groups));
        chain.run_for(Duration::from_secs(1));
        let mut numbers: Vec<u32> = (0..groups).collect();
        fastrand::Rng::with_seed(1).shuffle(&mut numbers);
        let frames = numbers.iter().flat_map(|&number| frames::data(host(0, UP), frames::group(number), len));
        Self { title, chain, arrival: UP, frames: frames.collect(), len, copies }
    }

    /// From a sender on the router's LAN, to a group whose tree is elsewhere.
    fn to_core(title: &'static str) -> Self {
        let frames = frames::data(host(1, DOWN), frames::group(1), 64);
        let mut load = Self { arrival: DOWN, frames, ..Self::on_tree(title, 64, 1, 1) };
        // The first one waits for ARP.
        load.chain.deliver(1, DOWN, load.frames.clone());
        load.chain.run_for(Duration::from_secs(1));
        load
    }

    /// Frames a second.
    fn round(&mut self) -> f64 {
        let now = self.chain.now;
        let router = self.chain.router(1);
        let (mut sent, started) = (0, Instant::now());
        for frame in self.frames.chunks_exact(self.len).cycle().take(FRAMES_A_ROUND) {
            sent += router.handle_frame(now, self.arrival, black_box(frame)).map(black_box).count();
        }
        let spent = started.elapsed();
        assert_eq!(sent, FRAMES_A_ROUND * self.copies, "{}", self.title);
        FRAMES_A_ROUND as f64 / spent.as_secs_f64()
    }
}

pub fn run() {
    let mut loads = [
        Load::on_tree("64 bytes, one group", 64, 1, 1),
        Load::on_tree("1,500 bytes", 1500, 1, 1),
        Load::on_tree("100,000 groups in random order", 64, 100_000, 1),
        Load::on_tree("8 outgoing interfaces", 64, 1, 8),
        Load::to_core("into IP-in-IP"),
    ];
    // The first round grows the buffers.
    let mut round = || loads.each_mut().map(Load::round);
    round();
    let mut rounds = Vec::with_capacity(ROUNDS);
    let before = allocations::count();
    rounds.extend((0..ROUNDS).map(|_| round()));
    let allocated = allocations::count() - before;

    println!("The pure core, in millions of frames a second (median, least to most of {ROUNDS} rounds):");
    for (index, load) in loads.iter().enumerate() {
        let [median, least, most] = spread(rounds.iter().map(|rates| rates[index] / 1e6).collect());
        let [ratio, ..] = spread(rounds.iter().map(|rates| rates[index] / rates[0]).collect());
        println!("  {:<32}{median:5.1} ({least:.1} to {most:.1})  {ratio:.2} times the first", load.title);
    }
    println!("  {allocated} allocations in {} frames", ROUNDS * FRAMES_A_ROUND * loads.len());
}
