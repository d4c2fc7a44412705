//! How long a lab takes to come up in namespaces, beside the time to start as many processes that do nothing, and
//! then to deliver.

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

const RING: usize = 250;
const ROUNDS: usize = 5;
/// The two members are across the ring from the core, so all routers but one are on the tree.
const DELIVERY: &str = "
hosts: [a, b, c]
cores: [{ groups: 239.0.0.0/8, core: r0 }]
scenario:
  - join: { host: b, group: 239.1.1.1 }
  - join: { host: c, group: 239.1.1.1 }
  - expect: { from: a, group: 239.1.1.1, heard_by: [b, c] }
";

fn coretree(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_coretree"));
    command.args(arguments).stdout(Stdio::null()).stderr(Stdio::null());
    command
}

fn time(commands: impl Iterator<Item = Command>) -> Duration {
    let started = Instant::now();
    let children: Vec<_> = commands.map(|mut command| command.spawn().expect("coretree runs")).collect();
    for mut child in children {
        assert!(child.wait().expect("coretree ends").success());
    }
    started.elapsed()
}

fn measure(title: &str, lab: &str, routers: usize, rounds: usize) {
    let name = format!("bench-{}", std::process::id());
    let mut times = [const { Vec::new() }; 3];
    for _ in 0..rounds {
        times[0].push(time((0..routers).map(|_| coretree(&["--version"]))));
        times[1].push(time([coretree(&["lab", "up", lab, "--name", &name])].into_iter()));
        times[2].push(time([coretree(&["lab", "down", &name])].into_iter()));
    }
    times.iter_mut().for_each(|times| times.sort());
    let [bare, up, down] = times.each_ref().map(|times| times[rounds / 2]);
    let (least, most, ratio) = (times[1][0], times[1][rounds - 1], up.div_duration_f64(bare));
    println!(
        "{title}: up in {up:.0?} ({least:.0?} to {most:.0?}), {ratio:.1} times {routers} bare processes; down in {down:.0?}"
    );
}

fn main() {
    measure("figure1", "figure1", 11, 11);

    let routers: Vec<_> = (0..RING).map(|number| format!("r{number}")).collect();
    let links: Vec<_> =
        (0..RING).map(|number| format!("l{number}: [r{number}, r{}]", (number + 1) % RING)).collect();
    let file = tempfile::NamedTempFile::new().expect("a temporary file");
    let (routers, links) = (routers.join(", "), links.join(", "));
    let lans = format!("la: [r0, a], lb: [r{}, b], lc: [r{}, c]", RING / 2 - 1, RING / 2 + 1);
    let text = format!("timers: fast\nrouters: [{routers}]\nlinks: {{{links}, {lans}}}{DELIVERY}");
    std::fs::write(&file, text).expect("the lab file is written");
    let lab = file.path().to_string_lossy();
    measure("a ring of 250 routers", &lab, RING, ROUNDS);

    let mut times: Vec<_> =
        (0..ROUNDS).map(|_| time([coretree(&["lab", "run", &lab])].into_iter())).collect();
    times.sort();
    let [least, median, most] = [0, ROUNDS / 2, ROUNDS - 1].map(|rank| times[rank]);
    println!("the ring up, delivering, and down: {median:.1?} ({least:.1?} to {most:.1?})");
}
