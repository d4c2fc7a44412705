use std::io::{Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpStream};
use std::sync::{Arc, Condvar, Mutex, mpsc};
use std::time::{Duration, Instant};

use base64::Engine;
use serde_json::{Value, json};

use super::Export;
use super::history::History;
use super::merge::Merger;
use super::server::{Errand, MOST_CONNECTIONS, Site, serve};
use crate::lab::Sight;
use crate::plan::{Plan, RouterId};
use crate::router::trace::{Entry, FrameId, Record};
use crate::scenario::Story;
use crate::sim::{self, Recorder};

const PAIR: &str = "
timers: fast
routers: [r1, r2]
hosts: [a, b]
links: { left: [r1, a], middle: [r1, r2], right: [r2, b] }
cores: [{ groups: 239.0.0.0/8, core: r2 }]
";

fn lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// The page for a scenario on `PAIR`, and the records in it.
fn export(scenario: &str) -> (String, Vec<Value>) {
    let (plan, out) = (
        Plan::parse(&format!("{PAIR}scenario:\n{scenario}")).unwrap(),
        tempfile::NamedTempFile::new().unwrap(),
    );
    let recorder = Recorder::default().with(Box::new(Export::create(&plan, out.path()).unwrap()));
    sim::play(plan, 1, &mut Story::silent(), recorder).unwrap();
    let page = std::fs::read_to_string(out.path()).unwrap();
    let parcel = page.split_once("id=\"records\">").unwrap().1.split_once('<').unwrap().0;
    let packed = base64::engine::general_purpose::STANDARD.decode(parcel).unwrap();
    let records =
        lines(&String::from_utf8(miniz_oxide::inflate::decompress_to_vec_zlib(&packed).unwrap()).unwrap());
    (page, records)
}

/// Every version of a row, in order.
fn versions<'a>(records: &'a [Value], router: &str, table: &str, key: &str) -> Vec<&'a Value> {
    let own = records.iter().filter(|record| record["kind"] == "tables" && record["router"] == router);
    let changes = own.flat_map(|record| record["changes"].as_array().unwrap());
    changes.filter(|it| it["table"] == table && it["key"] == key).map(|it| &it["row"]).collect()
}

#[test]
fn a_branch_is_seen_pending_and_then_on_the_tree_and_then_gone() {
    let (_, records) = export(
        "- join: { host: a, group: 239.1.1.1 }\n- wait: 2s\n- leave: { host: a, group: 239.1.1.1 }\n- wait: 3s",
    );
    let mut states: Vec<_> =
        versions(&records, "r1", "trees", "239.1.1.1").iter().map(|row| row["state"].as_str()).collect();
    states.dedup();
    assert_eq!(states, [Some("joining"), Some("on-tree"), None]);
    assert_eq!(versions(&records, "r1", "timers", "election left")[0]["expires_at"], 0.3);
    let join = records.iter().find(|record| record["message"]["name"] == "JOIN_REQUEST").unwrap();
    assert_eq!(
        (&join["message"]["topic"], &join["message"]["groups"]),
        (&json!("tree"), &json!(["239.1.1.1"]))
    );
}

#[test]
fn a_run_of_many_groups_stays_small_and_has_every_tree() {
    let (page, records) = export(
        "- join: { host: a, groups: 239.1.0.0/22 }\n- wait: 2s\n- expect: { from: b, groups: 239.1.0.0/22, heard_by: [a] }",
    );
    assert!(page.len() < 1 << 20, "{} bytes", page.len());
    assert!(records.iter().any(|record| record["kind"] == "lost"));
    assert_eq!(versions(&records, "r1", "trees", "239.1.3.255").last().unwrap()["state"], "on-tree");
}

#[test]
fn narration_never_becomes_markup_or_a_slot_of_the_page() {
    let words = "</noscript></script><img src=x onerror=alert(1)> @@imports@@";
    let (page, records) = export(&format!("- say: '{words}'"));
    assert!(!page.contains("<img") && page.contains("&lt;img src=x onerror=alert(1)&gt; @@imports@@"));
    assert!(records.iter().any(|record| record["text"] == words));
}

fn record(value: Value) -> Record {
    serde_json::from_value(value).unwrap()
}

fn history(most_bytes: usize) -> History {
    History::new(sim::trace_header(&Plan::parse(PAIR).unwrap(), None), most_bytes)
}

#[test]
fn a_long_history_is_bounded_and_still_tells_how_things_stand() {
    let mut history = history(2000);
    let tables = |key: &str, row: Value| {
        let changes = json!([{ "table": "trees", "key": key, "row": row }]);
        record(json!({ "time": 1, "kind": "tables", "router": "r1", "whole": false, "changes": changes }))
    };
    history.push(&tables("lasting", json!({ "state": "core" })), None);
    history.push(
        &record(json!({ "time": 1, "kind": "link", "link": "left", "nodes": ["a"], "state": "down" })),
        None,
    );
    for number in 0..1000 {
        history.push(&tables(&number.to_string(), json!({})), None);
        history.push(&tables(&number.to_string(), Value::Null), None);
    }
    let whole = history.since(None);
    assert!(whole.len() < 4000, "{whole}");
    assert_eq!(versions(&lines(&whole), "r1", "trees", "lasting"), [&json!({ "state": "core" })]);
    assert!(lines(&whole).iter().any(|record| record["link"] == "left" && record["state"] == "down"));
    assert_eq!(history.since(Some(5)), whole);
    assert_eq!(lines(&history.since(Some(history.end() - 1))).len(), 1);
}

#[test]
fn a_frame_that_two_routers_report_is_one_and_causes_what_its_receiver_does() {
    let from = |router, value| Sight::Router(RouterId::new(router), record(value));
    let frame = |time: f64, id: u64, sender: Option<&str>, cause: Option<u64>, bytes: &str| json!({ "time": time, "kind": "frame", "id": id, "link": "middle", "sender": sender, "cause": cause, "bytes": bytes });
    let sights = vec![
        from(1, frame(100.2, 70, None, None, "aa")),
        from(1, frame(100.2, 71, Some("r2"), Some(70), "bb")),
        from(0, frame(100.1, 9, Some("r1"), None, "aa")),
    ];
    let mut merger = Merger::new(Plan::parse(PAIR).unwrap(), 100.0);
    assert_eq!(merger.merge(sights, 100.21), []);
    let told = |record: Record| match record.entry {
        Entry::Frame { id, cause, .. } => (record.time, id, cause),
        other => panic!("{other:?}"),
    };
    let merged: Vec<_> = merger.merge(Vec::new(), 101.0).into_iter().map(told).collect();
    assert_eq!(merged, [(0.1, FrameId(1), None), (0.2, FrameId(2), Some(FrameId(1)))]);
}

/// A server with no lab behind it.
struct Served {
    address: SocketAddr,
    token: String,
    errands: mpsc::Receiver<Errand>,
}

const LONG: Duration = Duration::from_secs(600);

impl Served {
    fn start(patience: Duration) -> Self {
        let (inlet, errands) = mpsc::sync_channel(4);
        let (history, news) = (Mutex::new(history(2000)), Condvar::new());
        let site =
            Site { page: "the page".into(), history, news, errands: inlet, start: Instant::now(), patience };
        let url = serve(Arc::new(site), 0).unwrap();
        let (address, token) = url.strip_prefix("http://").unwrap().split_once("/?token=").unwrap();
        Self { address: address.parse().unwrap(), token: token.into(), errands }
    }

    fn connect(&self, opening: &str) -> TcpStream {
        let mut stream = TcpStream::connect(self.address).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        stream.write_all(opening.as_bytes()).unwrap();
        stream
    }

    fn status(&self, request: &str) -> u16 {
        status(self.connect(request))
    }

    fn get(&self, target: &str, headers: &str) -> u16 {
        self.status(&format!("GET {target} HTTP/1.1\r\n{headers}\r\n"))
    }

    fn cut(&self, token: &str, headers: &str) -> TcpStream {
        let body = r#"{"action":"cut","target":"middle"}"#;
        self.connect(&format!(
            "POST /action?token={token} HTTP/1.1\r\n{headers}Content-Length: {}\r\n\r\n{body}",
            body.len()
        ))
    }
}

fn status(mut stream: TcpStream) -> u16 {
    let mut opening = [0; 12];
    stream.read_exact(&mut opening).unwrap();
    String::from_utf8_lossy(&opening[9..]).parse().unwrap()
}

const HOST: &str = "Host: localhost:1234\r\n";

#[test]
fn the_server_is_on_loopback_and_each_has_a_token_of_its_own() {
    let (one, other) = (Served::start(LONG), Served::start(LONG));
    assert_eq!(one.address.ip(), Ipv4Addr::LOCALHOST);
    assert!(one.token.len() == 32 && one.token != other.token);
}

#[test]
fn the_server_refuses_a_host_that_is_not_loopback() {
    let served = Served::start(LONG);
    for host in [served.address.to_string().as_str(), "localhost", "LOCALHOST:9"] {
        assert_eq!(served.get("/", &format!("Host: {host}\r\n")), 200, "{host}");
    }
    for headers in [
        "",
        "Host: site.test\r\n",
        "Host: localhost.site.test:80\r\n",
        "Host: localhost\r\nHost: site.test\r\n",
    ] {
        assert_eq!(served.get("/", headers), 403, "{headers}");
    }
}

#[test]
fn only_a_deed_with_the_token_and_from_the_page_itself_reaches_the_lab() {
    let served = Served::start(LONG);
    for origin in ["http://site.test", "null", "http://localhost:1235", "https://localhost:1234"] {
        assert_eq!(
            status(served.cut(&served.token, &format!("{HOST}Origin: {origin}\r\n"))),
            403,
            "{origin}"
        );
    }
    for token in ["", &served.token[..31], &"0".repeat(32)] {
        assert_eq!(status(served.cut(token, HOST)), 403);
        assert_eq!(served.get(&format!("/records?token={token}"), HOST), 403);
    }
    assert_eq!(served.get(&format!("/action?token={}", served.token), HOST), 404);
    assert!(served.errands.try_recv().is_err());

    let asking = served.cut(&served.token, &format!("{HOST}Origin: http://localhost:1234\r\n"));
    served.errands.recv_timeout(LONG).unwrap().1.send(Ok(())).unwrap();
    assert_eq!(status(asking), 200);
}

#[test]
fn the_server_refuses_what_is_too_long_or_makes_no_sense() {
    let served = Served::start(LONG);
    assert_eq!(served.get("/", &format!("{HOST}Padding: {}\r\n", "x".repeat(50_000))), 431);
    assert_eq!(served.get("/", &format!("{HOST}Content-Length: 99999999999\r\n")), 413);
    assert_eq!(served.get("/", &format!("{HOST}Content-Length: -1\r\n")), 400);
    assert_eq!(served.status("\0\u{1}\r\n\r\n"), 400);
    for path in ["action", "fields"] {
        let request =
            format!("POST /{path}?token={} HTTP/1.1\r\n{HOST}Content-Length: 1\r\n\r\n{{", served.token);
        assert_eq!(served.status(&request), 400);
    }
}

#[test]
fn a_slow_client_is_sent_away() {
    assert_eq!(Served::start(Duration::from_millis(50)).status("GET / HT"), 408);
}

#[test]
fn idle_clients_keep_nobody_out_and_do_not_pile_up() {
    let served = Served::start(LONG);
    let mut idle: Vec<_> = (0..MOST_CONNECTIONS + 8).map(|_| served.connect("")).collect();
    assert_eq!(served.get("/", HOST), 200);
    assert_eq!(idle[0].read(&mut [0]).unwrap(), 0);
}
