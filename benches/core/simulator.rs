//! `coretree sim` on 5,000 routers and 100 groups, through ten virtual minutes.

use std::fmt::Write;
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::spread;

const ROUTERS: usize = 5000;
/// Beyond those of a random spanning tree.
const EXTRA_LINKS: usize = 1000;
const HOSTS: usize = 500;
const GROUPS: usize = 100;
const MEMBERS: usize = 20;
const ROUNDS: usize = 3;

fn lab(timers: &str) -> Result<String, std::fmt::Error> {
    let mut rng = fastrand::Rng::with_seed(1);
    let list = |prefix, numbers: &[usize]| {
        numbers.iter().map(|number| format!("{prefix}{number}")).collect::<Vec<_>>().join(", ")
    };
    let (routers, mut hosts) = (Vec::from_iter(0..ROUTERS), Vec::from_iter(0..HOSTS));
    let mut text = format!("timers: {timers}\n");
    writeln!(text, "routers: [{}]\nhosts: [{}]\nlinks:", list("r", &routers), list("h", &hosts))?;
    for (link, router) in (1..ROUTERS).chain((1..ROUTERS).rev().take(EXTRA_LINKS)).enumerate() {
        writeln!(text, "  l{link}: [r{}, r{router}]", rng.usize(..router))?;
    }
    for host in 0..HOSTS {
        writeln!(text, "  lan{host}: [r{}, h{host}]", rng.usize(..ROUTERS))?;
    }
    writeln!(text, "cores:")?;
    for group in 0..GROUPS {
        writeln!(text, "  - {{ groups: 239.1.{group}.0/24, core: r{} }}", rng.usize(..ROUTERS))?;
    }
    let (mut joins, mut checks) = (String::new(), String::new());
    for group in (0..GROUPS).map(|group| format!("239.1.{group}.1")) {
        rng.shuffle(&mut hosts);
        let (members, sender) = (&hosts[..MEMBERS], hosts[MEMBERS]);
        for host in members {
            writeln!(joins, "  - join: {{ host: h{host}, group: {group} }}")?;
        }
        let members = list("h", members);
        writeln!(checks, "  - expect: {{ from: h{sender}, group: {group}, heard_by: [{members}] }}")?;
    }
    Ok(format!("{text}scenario:\n{joins}  - wait: 600s\n{checks}"))
}

pub fn run() {
    println!("The simulator: {ROUTERS} routers and {GROUPS} groups through 10 virtual minutes:");
    let file = tempfile::NamedTempFile::new().expect("a temporary file");
    for timers in ["rfc", "fast"] {
        std::fs::write(&file, lab(timers).expect("text is made")).expect("the lab file is written");
        let round = |_| {
            let mut command = Command::new(env!("CARGO_BIN_EXE_coretree"));
            let started = Instant::now();
            let status = command.arg("sim").arg(file.path()).stdout(Stdio::null()).status();
            assert!(status.expect("coretree runs").success());
            started.elapsed().as_secs_f64()
        };
        let [median, least, most] = spread((0..ROUNDS).map(round).collect());
        println!(
            "  timers: {timers:<6}{median:.1} s ({least:.1} to {most:.1}), {:.0} times real time",
            600.0 / median
        );
    }
}
