//! Files as people save and type them.

use super::{CLEAN, config};
use crate::config::RouterConfig;

fn load(bytes: &[u8]) -> Result<RouterConfig, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    RouterConfig::load(file.path()).map_err(|error| error.to_string())
}

#[test]
fn every_usual_encoding_gives_the_same_settings() {
    let marked = format!("\u{feff}{CLEAN}");
    let mut files = vec![CLEAN.chars().map(|character| character as u8).collect::<Vec<_>>()];
    for text in [CLEAN, &marked] {
        files.push(text.into());
        files.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
        files.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
        files.push(text.chars().flat_map(|character| u32::from(character).to_le_bytes()).collect());
        files.push(text.chars().flat_map(|character| u32::from(character).to_be_bytes()).collect());
    }
    for file in files {
        assert_eq!(load(&file), Ok(config(CLEAN)), "{:x?}", &file[..8]);
    }
}

#[test]
fn windows_1252_has_its_own_punctuation() {
    assert_eq!(crate::config::yaml::decode_text(b"\x93caf\xe9\x94 \x80").unwrap(), "“café” €\n");
}

#[test]
fn layout_and_letter_case_change_nothing() {
    let variants = [
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', " \t\n\t\n\t# a comment\n"),
        CLEAN.replace(' ', "\u{a0}"),
        CLEAN.replace(": ", ":\t"),
        format!("%YAML 1.1\n---\n{CLEAN}...\n"),
        format!("# heading\n---\n{CLEAN}---\n"),
        format!("{CLEAN}\x1a"),
        format!("{CLEAN}multicast_routes:\nlimits:\n"),
        CLEAN.trim_end().into(),
        CLEAN.replace("10.2.0.1/24", "10.2.0.1 255.255.255.0"),
        CLEAN.replace("true", "Yes").replace("false", "OFF").replace("fast", "Fast"),
        CLEAN.replace("point-to-point", "Point_To_Point").replace("candidate_bsr", "candidateBSR"),
        CLEAN.replace("interfaces", "Interfaces").replace("mtu: 1400", "MTU: '1400'"),
        CLEAN.replace("[10.9.0.10]", "10.9.0.10").replace("10.2.0.1/24", "10.2.0.1/255.255.255.0"),
        CLEAN
            .replace("- { groups: 239", "- &first { groups: 239")
            .replace("version: 1, core: 10.9.0.9", "<<: *first, version: 1"),
    ];
    for text in variants {
        assert_eq!(load(text.as_bytes()), Ok(config(CLEAN)), "{text}");
    }
}

#[test]
fn a_name_is_taken_as_typed_whatever_yaml_would_make_of_it() {
    for name in ["no", "1", "007", "1.10", "1e3", "0x1F", "True", "2024-01-01"] {
        let read = config(&format!("name: {name}\ninterfaces: [{{ name: {name}, address: 10.0.0.1/24 }}]"));
        assert_eq!([read.name.as_str(), &read.interfaces[0].name], [name; 2]);
    }
}

#[test]
fn a_file_past_a_stated_bound_is_refused() {
    let laughs: String =
        (1..40).map(|level| format!("- &l{level} [*l{0}, *l{0}, *l{0}]\n", level - 1)).collect();
    let stairs: String = (0..100).map(|level| format!("{:level$}a:\n", "")).collect();
    let cases = [
        ("#".repeat(5 << 20), "the limit is 4 MiB"),
        ("[".repeat(1 << 20), "the limit is 32 levels"),
        ("[ \"]\", ".repeat(100_000), "the limit is 32 levels"),
        (stairs, "the limit is 32 levels"),
        ("a: &a [*a]".into(), "the limit is 32 levels"),
        (format!("- &l0 x\n{laughs}"), "aliases"),
        (format!("- &long {}\n{}", "x".repeat(1 << 20), "- *long\n".repeat(100)), "aliases"),
    ];
    for (text, cause) in cases {
        let error = load(text.as_bytes()).unwrap_err();
        assert!(error.contains(cause) && error.len() < 400, "{error}");
    }
}

#[test]
fn what_is_no_text_is_called_so() {
    assert!(load(b"\x7fELF\x02\x01\x01\0\0\0x").unwrap_err().contains("not a text file"));
    assert!(load(b"{\\rtf1\\ansi name: r1}").unwrap_err().contains("save it as plain text"));
    assert!(load(b"# only a comment\n").unwrap_err().contains("the file is empty"));
    assert!(RouterConfig::load("/dev/zero".as_ref()).unwrap_err().to_string().contains("too large"));
}
