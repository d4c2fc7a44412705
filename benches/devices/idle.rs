//! What a router costs when it has nothing to do.

use std::thread::sleep;
use std::time::Duration;

use crate::Spread;
use crate::station::{AS_CORE, Station};

const ROUTERS: usize = 9;
/// By the specifications' timers a router has sent its first advertisements by then.
const START_UP: Duration = Duration::from_secs(7);
const SPAN: Duration = Duration::from_secs(10);

pub fn run() {
    let routers: Vec<_> = (0..ROUTERS).map(|_| Station::router(1, AS_CORE, "", &[])).collect();
    let wakings = || routers.iter().map(|router| router.status("voluntary_ctxt_switches")).sum::<u64>();
    sleep(START_UP);
    let before = wakings();
    sleep(SPAN);
    println!("  {ROUTERS} routers with two interfaces woke {} times in all in {SPAN:?}", wakings() - before);
    for (name, field) in [("resident", "VmRSS"), ("of which their own", "RssAnon")] {
        let megabytes: Spread =
            routers.iter().map(|router| router.status(field) as f64 * 1024.0 / 1e6).collect();
        println!("    {name:<30}{megabytes:>24.2} MB each");
    }
}
