//! Other people's captures, for tests. They are not part of the project: `CORETREE_SAMPLES` names
//! the folder that holds them.

use std::fs::File;
use std::path::Path;

use pcap_file::pcap::PcapReader;

/// The frames of a capture such as `tcpdump/ripv1v2.pcap`. Without it a test is skipped, or in CI fails.
pub fn frames(name: &str) -> Option<Vec<Vec<u8>>> {
    let folder = std::env::var_os("CORETREE_SAMPLES");
    let Some(file) =
        folder.and_then(|folder| File::open(Path::new(&folder).join("captures").join(name)).ok())
    else {
        assert!(std::env::var_os("CI").is_none(), "CI lacks the capture {name}");
        eprintln!("skipped: this test needs the capture {name} under CORETREE_SAMPLES");
        return None;
    };
    let mut reader = PcapReader::new(file).unwrap();
    Some(std::iter::from_fn(|| Some(reader.next_packet()?.unwrap().data().to_vec())).collect())
}
