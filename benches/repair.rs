//! The gap in a steady stream when a link of its tree fails, on real routers in namespaces.
//!
//! ```text
//!  a ── r1 ── r2 ── r3 ── b        r1 is the core, and its address is on the link to r2
//!       │           │
//!       r6 ── r5 ── r4
//! ```
//!
//! Each round cuts the link by which the tree leaves r1, waits for the stream to return the other way
//! round, and restores the link. The four settings run side by side; strict RFC timers take minutes.

use std::error::Error;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

const BINARY: &str = env!("CARGO_BIN_EXE_coretree");
const INTERVAL: Duration = Duration::from_millis(5);
/// How long the stream must flow before a cut, and after one for the repair to count as done.
const STEADY: usize = 400;

const RING: &str = "
rip: true
routers: { r1: { bootstrap: { candidate_bsr: true, candidate_core: true } }, r2: {}, r3: {}, r4: {}, r5: {}, r6: {} }
hosts: [a, b]
links:
  r1r2: [r1, r2]
  r2r3: [r2, r3]
  r3r4: [r3, r4]
  r4r5: [r4, r5]
  r5r6: [r5, r6]
  r6r1: [r6, r1]
  left: [r1, a]
  right: [r3, b]
";

struct Setting {
    timers: &'static str,
    strict: bool,
    cuts: usize,
}

const SETTINGS: [Setting; 4] = [
    Setting { timers: "fast", strict: false, cuts: 15 },
    Setting { timers: "fast", strict: true, cuts: 5 },
    Setting { timers: "rfc", strict: false, cuts: 15 },
    Setting { timers: "rfc", strict: true, cuts: 1 },
];

/// A lab that is up, and the programs on its hosts.
struct Lab {
    name: String,
    programs: Vec<Child>,
}

impl Lab {
    fn up(file: &Path, name: String) -> Result<Self> {
        succeed(Command::new(BINARY).args(["lab", "up", "--name", &name]).arg(file))?;
        Ok(Self { name, programs: Vec::new() })
    }

    fn command(&self, verb: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.args(["lab", verb, "--lab", &self.name]);
        command
    }

    /// Runs `coretree host` on a host, and gives the lines that it prints.
    fn host(&mut self, host: &str, words: &[&str]) -> Result<impl Iterator<Item = String> + use<>> {
        let mut command = self.command("exec");
        command.args([host, BINARY, "host"]).args(words).args(["239.1.1.1", "--duration", "10min"]);
        let mut program = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
        let output = program.stdout.take().ok_or("no pipe")?;
        self.programs.push(program);
        Ok(BufReader::new(output).lines().map_while(std::io::Result::ok))
    }
}

impl Drop for Lab {
    fn drop(&mut self) {
        let _ = Command::new(BINARY).args(["lab", "down", &self.name]).output();
        for program in &mut self.programs {
            let _ = program.kill();
            let _ = program.wait();
        }
    }
}

fn succeed(command: &mut Command) -> Result<()> {
    let output = command.output()?;
    if output.status.success() { Ok(()) } else { Err(String::from_utf8_lossy(&output.stderr).into()) }
}

/// The gap after each cut, in order of length, and how many datagrams came twice.
fn measure(setting: &Setting, folder: &Path) -> Result<(Vec<Duration>, usize)> {
    let name = format!("repair-{}-{}-{}", setting.timers, setting.strict, std::process::id());
    let file = folder.join(format!("{name}.yaml"));
    std::fs::write(&file, format!("timers: {}\nstrict: {}{RING}", setting.timers, setting.strict))?;
    let mut lab = Lab::up(&file, name)?;
    let _sender = lab.host("a", &["send", "--interval", &format!("{}ms", INTERVAL.as_millis())])?;
    let number = |line: String| line.split_once("number=")?.1.split(' ').next()?.parse::<u32>().ok();
    let mut numbers = lab.host("b", &["join"])?.filter_map(number);

    let (mut gaps, mut duplicates) = (Vec::new(), 0);
    for link in ["r1r2", "r6r1"].into_iter().cycle().take(setting.cuts) {
        let mut heard = vec![numbers.nth(STEADY).ok_or("the stream does not flow")?];
        succeed(lab.command("link").args([link, "down"]))?;
        heard.extend(numbers.by_ref().take(STEADY));
        if heard.len() <= STEADY {
            return Err(format!("the stream did not return after the cut of {link}").into());
        }
        succeed(lab.command("link").args([link, "up"]))?;
        heard.sort_unstable();
        let steps = || heard.windows(2).map(|pair| pair[1] - pair[0]);
        gaps.push(INTERVAL * steps().max().unwrap_or_default());
        duplicates += steps().filter(|&step| step == 0).count();
    }
    gaps.sort_unstable();
    Ok((gaps, duplicates))
}

fn main() -> Result<()> {
    // `cargo test --all-targets` runs a benchmark without this flag, only to see that it starts.
    if !std::env::args().any(|word| word == "--bench") {
        return Ok(());
    }
    let folder = tempfile::tempdir()?;
    let results = std::thread::scope(|scope| {
        let runs = SETTINGS.each_ref().map(|setting| scope.spawn(|| measure(setting, folder.path())));
        runs.map(|run| run.join().unwrap_or_else(|_| Err("a run panicked".into())))
    });
    println!(
        "The gap in a stream of one datagram every {INTERVAL:?}, after a cut on a ring of six routers\n"
    );
    println!("timers  routers   cuts     least    median      most  duplicates  median / repaired");
    let mut repaired = Duration::MAX;
    for (setting, result) in SETTINGS.iter().zip(results) {
        let (gaps, duplicates) = result?;
        let (least, median, most) = (gaps[0], gaps[gaps.len() / 2], gaps[gaps.len() - 1]);
        if !setting.strict {
            repaired = median;
        }
        let (routers, ratio) =
            (if setting.strict { "strict" } else { "repaired" }, median.div_duration_f64(repaired));
        let Setting { timers, cuts, .. } = setting;
        println!(
            "{timers:6}  {routers:8}  {cuts:4}  {least:>8?}  {median:>8?}  {most:>8?}  {duplicates:10}  {ratio:17.0}"
        );
    }
    Ok(())
}
