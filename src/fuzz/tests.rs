//! Sound inputs for each entry point, damaged by a seeded generator. The fuzzers start from the same.

use std::collections::BTreeMap;
use std::fs;
use std::rc::Rc;

use super::network::{Action, VARIANTS, play};
use super::*;
use crate::sim::{Entry, Frame};

/// A story in which each protocol says all that it has to say.
fn story(variant: u8) -> Vec<u8> {
    let each = |action: Action, place| (0..6).map(move |group| [action as u8, place, group]);
    let wait = [Action::Wait as u8, 0, 160];
    let steps = (each(Action::Send, 0).chain([wait]))
        .chain(each(Action::Send, 252))
        .chain(each(Action::Send, 1))
        .chain(each(Action::Join, 1))
        .chain([[Action::Unplug as u8, 0, 2], wait, [Action::Restart as u8, 1, 0], wait])
        .chain(each(Action::Leave, 0))
        .chain([wait]);
    std::iter::once(variant).chain(steps.flatten()).collect()
}

/// The story's frames: one of each size, protocol and type, for each link.
fn frames(variant: u8) -> Vec<Frame> {
    let mut net = play(&story(variant), |frame| frame.bytes.len() < 256).unwrap();
    let mut kinds = BTreeMap::new();
    for entry in net.take_entries() {
        let Entry::Frame(frame) = entry else { continue };
        let kind = [23, 34, 38, 43].map(|at| frame.bytes.get(at).copied());
        kinds.entry((kind, frame.bytes.len(), frame.link)).or_insert(frame);
    }
    kinds.into_values().collect()
}

fn scripts() -> Vec<Vec<u8>> {
    let step = |frame: &Frame| {
        [&[Action::MendedFrame as u8, frame.link.index() as u8, frame.bytes.len() as u8], &frame.bytes[..]]
            .concat()
    };
    let of_variant = |variant| {
        let script = |frames: &[Frame]| [vec![variant], frames.iter().flat_map(step).collect()].concat();
        frames(variant).chunks(8).map(script).chain([story(variant)]).collect::<Vec<_>>()
    };
    (0..VARIANTS).flat_map(of_variant).collect()
}

fn packet_samples() -> Vec<Vec<u8>> {
    let mut samples = Vec::new();
    for frame in frames(0).into_iter().chain(frames(3)).filter(|frame| frame.link.index() != 3) {
        let (bytes, len) = (&frame.bytes[..], frame.bytes.len() as u32);
        let words = |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>();
        let pcap = words(&[0xa1b2_c3d4, 0x0004_0002, 0, 0, 1 << 16, 1, 1, 0, len, len]);
        let (padding, block) = (&[0; 3][..bytes.len().wrapping_neg() % 4], 32 + len.next_multiple_of(4));
        let section = words(&[0x0a0d_0d0a, 28, 0x1a2b_3c4d, 1, !0, !0, 28, 1, 20, 1, 0, 20]);
        let pcapng =
            [&section, &words(&[6, block, 0, 0, 1, len, len]), bytes, padding, &words(&[block])].concat();
        samples.extend([bytes.to_vec(), [&pcap, bytes].concat(), pcapng]);
        // The message itself, behind IP, a Router Alert or UDP.
        samples.extend([34, 38, 42].map(|at| bytes.get(at..).unwrap_or_default().to_vec()));
    }
    samples
}

fn file_samples() -> Vec<Vec<u8>> {
    let labs = crate::plan::shipped().iter().map(|lab| lab.yaml.to_owned()).filter(|lab| lab.len() < 2500);
    let manuals = [
        include_str!("../../docs/router-file.md"),
        include_str!("../../docs/lab-file.md"),
        include_str!("../../docs/security.md"),
    ];
    let examples = manuals.iter().flat_map(|page| page.split("```yaml\n").skip(1));
    let examples = examples.filter_map(|rest| rest.split("```").next()).map(String::from);
    let plan = Rc::clone(play(&[3], |_| false).unwrap().plan());
    let routers = plan.routers.iter().map(|router| router.config.to_yaml());
    let graphs = [
        "graph [\n label \"g\" node [ id 0 label \"A &amp; B\" Latitude 1.5 Longitude -2 ]\n node [ id 1 ]\n edge [ source 0 target 1 ] ]",
        "<graphml><key id=\"d\" for=\"node\" attr.name=\"Latitude\"/><graph><node id=\"a\"><data key=\"d\">3</data></node>\
         <node id=\"b\"/><edge source=\"a\" target=\"b\"/></graph></graphml>",
    ];
    let texts: Vec<String> =
        graphs.map(String::from).into_iter().chain(examples).chain(routers).chain(labs).collect();
    let utf_16 = texts.iter().take(4).map(|text| text.encode_utf16().flat_map(u16::to_le_bytes).collect());
    utf_16.chain(texts.iter().map(|text| text.as_bytes().to_vec())).collect()
}

fn request_samples() -> Vec<Vec<u8>> {
    let post = |path, body: &str| {
        format!(
            "POST /{path}?token=token HTTP/1.1\r\nHost: localhost:80\r\nOrigin: http://localhost:80\r\n\
             Content-Length: {}\r\n\r\n{body}",
            body.len()
        )
    };
    let frame: String = frames(0)[9].bytes.iter().map(|byte| format!("{byte:02x}")).collect();
    let samples = [
        "GET / HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n",
        "GET /records?token=token&seen=7 HTTP/1.0\r\nHost: [::1]:9\r\n\r\n",
        &post("fields", &frame),
        &post("action", r#"{"action":"join","target":"a","group":"239.1.1.1"}"#),
        r#"{"request":"show","table":"trees"}"#,
        r#"{"request":"core-of","group":"239.1.1.1"}"#,
        r#"{"request":"subscribe","detail":"frames"}"#,
        r#"{"report":{"routes":[{"to":"10.0.0.0/8","via":null,"interface":"a","origin":"rip","metric":2,"usable":true}]}}"#,
    ];
    samples.map(|sample| sample.as_bytes().to_vec()).into()
}

fn damage(bytes: &mut Vec<u8>, rng: &mut fastrand::Rng) {
    for _ in 0..rng.usize(1..=1 + bytes.len() / 40) {
        let (at, from) = (rng.usize(..=bytes.len()), rng.usize(..=bytes.len()));
        let copied = bytes.get(from).copied().unwrap_or(0);
        match (rng.u8(..40), bytes.get_mut(at)) {
            (0, _) => bytes.truncate(at),
            (1, Some(_)) => _ = bytes.remove(at),
            (2, _) | (_, None) => bytes.insert(at, copied),
            (3..12, Some(byte)) => *byte = copied,
            (12..20, Some(byte)) => *byte = rng.choice([0, 1, 0x7f, 0x80, 0xff]).unwrap(),
            (20..30, Some(byte)) => *byte ^= 1 << rng.u8(..8),
            (_, Some(byte)) => *byte = rng.u8(..),
        }
    }
}

fn survives(entry: fn(&[u8]), samples: &[Vec<u8>], cases: usize) {
    let mut rng = fastrand::Rng::with_seed(2189);
    for _ in 0..cases {
        let mut input = rng.choice(samples).unwrap().clone();
        damage(&mut input, &mut rng);
        assert!(std::panic::catch_unwind(|| entry(&input)).is_ok(), "on b\"{}\"", input.escape_ascii());
    }
}

#[test]
fn no_damaged_packet_or_capture_trips_a_parser() {
    survives(packets, &packet_samples(), 5000);
}

#[test]
fn no_damaged_file_trips_a_reader() {
    survives(files, &file_samples(), 500);
}

#[test]
fn no_damaged_request_trips_a_server() {
    survives(requests, &request_samples(), 2000);
}

#[test]
fn no_damaged_script_trips_a_router() {
    survives(router, &scripts(), 60);
}

#[test]
#[ignore = "writes fuzz/corpus"]
fn write_the_fuzzers_first_inputs() {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("fuzz/corpus");
    let samples = [packet_samples(), file_samples(), request_samples(), scripts()];
    for (target, samples) in ["packets", "files", "requests", "router"].into_iter().zip(samples) {
        fs::create_dir_all(corpus.join(target)).unwrap();
        for (nth, sample) in samples.iter().enumerate() {
            fs::write(corpus.join(format!("{target}/sample-{nth}")), sample).unwrap();
        }
    }
}
