//! Lab files as people save and type them.

use super::TRIANGLE;
use crate::plan::Plan;

/// The whole plan, or the refusal.
fn load(bytes: impl AsRef<[u8]>) -> String {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    Plan::load(file.path()).map_or_else(|error| error.to_string(), |plan| format!("{plan:?}"))
}

#[test]
fn however_it_is_saved_a_lab_gives_the_same_plan_and_tells_the_same_story() {
    let clean = format!("{TRIANGLE}  - say: Déjà vu\n  - wait: 0.5s\n").replace("core: r2", "core: r2@r2r3");
    let (plan, marked) = (load(&clean), format!("\u{feff}{clean}"));
    assert!(plan.contains(r#"Say("Déjà vu")"#), "{plan}");
    let files: [Vec<u8>; _] = [
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        clean.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        clean.chars().map(|windows_1252| windows_1252 as u8).collect(),
        marked.replace('\n', "\r\n").into(),
        format!("---\n{clean}...\n").into(),
        clean.replace("fast", "FAST").replace("join", "Join").replace("heard_by", "Heard-By").into(),
        clean.replace("0.5s", ".5 s").replace('@', " @ ").into(),
    ];
    for file in files {
        assert_eq!(load(&file), plan, "{}", String::from_utf8_lossy(&file));
    }
}

#[test]
fn a_lab_past_a_stated_bound_is_refused() {
    let laughs: String =
        (1..40).map(|level| format!("- &l{level} [*l{0}, *l{0}, *l{0}]\n", level - 1)).collect();
    assert!(load("#".repeat(5 << 20)).contains("the limit is 4 MiB"));
    assert!(load(format!("routers: {}", "[".repeat(1000))).contains("the limit is 32 levels"));
    assert!(load(format!("routers:\n- &l0 r\n{laughs}")).contains("aliases"));
}
