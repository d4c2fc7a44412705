//! `sim --html`

use std::fs;
use std::path::Path;

use serde_json::json;

use super::Browser;
use crate::support::coretree;

/// Plays a lab into a page in `folder`, and returns the page's address.
fn export(lab: impl AsRef<Path>, folder: &Path) -> String {
    let page = folder.join("run.html");
    let output = coretree().arg("sim").arg(lab.as_ref()).arg("--html").arg(&page).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    format!("file://{}", page.display())
}

fn export_text(lab: &str, folder: &Path) -> String {
    fs::write(folder.join("lab.yaml"), lab).unwrap();
    export(folder, folder)
}

impl Browser {
    #[track_caller]
    fn step_until(&mut self, selector: &str) {
        let found = (0..200).any(|_| {
            self.press("ArrowRight");
            self.count(selector) > 0
        });
        assert!(found, "no moment has {selector}");
    }
}

#[test]
fn figure1_is_stepped_through_by_keyboard_and_explains_itself() {
    let Some(mut page) = Browser::start() else { return };
    let folder = tempfile::tempdir().unwrap();
    page.open(&export("figure1", folder.path()));
    assert_eq!((page.nodes("off").len(), page.links("off").len()), (21, 14));

    page.step_until("[data-message=JOIN_REQUEST][data-on=S2]");
    assert_eq!((page.nodes("joining"), page.links("joining")), (vec!["R1".into()], vec!["S2".into()]));
    assert_eq!(page.nodes("member"), ["A"]);
    assert_eq!(page.each("#map [data-core=true]", "it.dataset.node"), ["R4"]);
    assert_eq!(page.each("[data-port^='S2 '][data-look~=dr]", "it.dataset.port"), ["S2 R3"]);

    page.click("[data-node=R1]");
    assert!(
        page.text("[data-table=trees]").contains("239.1.1.1joiningR4R3 on S2"),
        "{}",
        page.text("#details")
    );
    assert!(
        page.text("[data-table=timers]").contains("join-retransmitS2239.1.1.10.50"),
        "{}",
        page.text("#details")
    );

    page.eval("document.querySelector('[data-message=JOIN_REQUEST]').focus()");
    page.press("Enter");
    page.wait_for("#details .bytes");
    assert!(page.text(".why").contains("for its members RFC 2189 §4.2.1"), "{}", page.text("#details"));
    assert!(page.text(".effects").contains("R3 forwards the join for 239.1.1.1 on S5"));
    assert!(page.text(".fields").contains("239.1.1.1") && page.text(".bytes").contains("ef 01 01 01"));

    page.step_until("[data-node=R10][data-state=on-tree]");
    let grown = ["S1", "S2", "S3", "S4", "S5", "S6", "S10", "S13", "S12"];
    assert_eq!(page.links("tree"), grown);
    assert_eq!(page.nodes("member"), ["A", "B", "C", "H"]);
    assert_eq!(page.collisions(), json!([]));
    let place = page.eval("scrub.value");

    page.press("s");
    assert!(page.text(".sequence").contains("JOIN_ACK · S12") && page.count("[data-lane=R10]") == 1);

    page.press("End");
    assert_eq!(page.links("tree"), grown[..5]);
    assert!(page.text("#caption").contains("passed"));
    page.eval(&format!("scrub.value = {place}; scrub.dispatchEvent(new Event('input'))"));
    assert_eq!(page.links("tree").len(), grown.len());

    page.press("Home");
    assert_eq!(page.links("tree").len(), 0);
    page.click("#play");
    page.wait_for("#map [data-node=A][data-state=member]");
    page.assert_quiet_console();
}

#[test]
fn html_in_a_lab_is_shown_as_text_or_refused() {
    let folder = tempfile::tempdir().unwrap();
    let markup = "</script></title></noscript><img src=x onerror=console.log(1)><!--";
    let lab = |name: &str, router: &str, link: &str| {
        format!(
            "name: '{name}'\ndescription: '{markup}'\nrouters: ['{router}']\nhosts: [a]\nlinks: {{ '{link}': ['{router}', a] }}\n\
             scenario: [{{ say: '<b>{markup}' }}]"
        )
    };
    for bad in [lab("<i>", "r1", "lan"), lab("x", "<i>", "lan"), lab("x", "r1", "<i>")] {
        fs::write(folder.path().join("lab.yaml"), bad).unwrap();
        let run =
            coretree().current_dir(folder.path()).args(["sim", ".", "--html", "bad.html"]).output().unwrap();
        assert_eq!((run.status.code(), folder.path().join("bad.html").exists()), (Some(2), false));
    }

    let Some(mut page) = Browser::start() else { return };
    page.open(&export_text(&lab("x", "r1", "lan"), folder.path()));
    assert_eq!(page.text("#narration"), markup);
    page.press("ArrowRight");
    assert_eq!(page.text("#narration"), format!("<b>{markup}"));
    for pane in ["e", "s"] {
        page.press(pane);
        assert!(page.text("#pane").contains("<b></script>"));
        assert_eq!(page.count("img, b"), 0);
    }
    page.assert_quiet_console();
}

/// A tree of a hundred routers, with a host at each of the last few, and a scenario that starts with their joins.
fn hundred_routers(hosts: usize, then: &str) -> String {
    let routers: Vec<_> = (1..=100).map(|number| format!("r{number}")).collect();
    let lines = (2..=100).map(|number| format!("  l{number}: [r{}, r{number}]\n", (number + 1) / 3));
    let lans = (0..hosts).map(|host| format!("  lan{host}: [r{}, h{host}]\n", 100 - 2 * host));
    let links: String = lines.chain(lans).collect();
    let hosts = Vec::from_iter((0..hosts).map(|host| format!("h{host}"))).join(", ");
    format!(
        "timers: fast\nrouting: cores\nrouters: [{}]\nhosts: [{hosts}]\nlinks:\n{links}\
         cores: [{{ groups: 239.0.0.0/8, core: r1 }}]\n\
         scenario: [join: {{ hosts: [{hosts}], group: 239.1.1.1 }}, {then}]",
        routers.join(", ")
    )
}

#[test]
#[ignore = "a measurement; run it alone, with --nocapture"]
fn frame_rate() {
    let Some(mut page) = Browser::start() else { return };
    let folders = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let large = hundred_routers(30, "expect: { from: [h0, h9, h29], group: 239.1.1.1, heard_by: members }");
    let pages = [export("figure1", folders[0].path()), export_text(&large, folders[1].path())];
    let [small, large] = pages.map(|address| {
        page.open(&address);
        page.eval(
            "window.drawn = 0; speed.value = '2'; play.click(); window.began = performance.now(); \
             (function count() { if (performance.now() < began + 10000) { drawn++; requestAnimationFrame(count); } \
             else document.body.dataset.counted = drawn; })()",
        );
        page.wait_for("body[data-counted]");
        page.eval("drawn").as_f64().unwrap() / 10.0
    });
    println!(
        "frames a second: {small} for figure1 and {large} for 100 routers, a ratio of {:.2}",
        large / small
    );
    page.assert_quiet_console();
}

#[test]
fn a_hundred_routers_are_drawn_apart_and_pinned_ones_stay_put() {
    let Some(mut page) = Browser::start() else { return };
    let folder = tempfile::tempdir().unwrap();
    let lab = hundred_routers(1, "tree: { group: 239.1.1.1, router: r100, parent: r33 }");
    page.open(&export_text(&lab, folder.path()));
    page.press("End");
    assert_eq!(page.nodes("on-tree"), ["r4", "r11", "r33", "r100"]);
    let mut places = page.each("#map [data-node]", "it.getAttribute('transform')");
    places.sort();
    places.dedup();
    assert_eq!(places.len(), 101);

    let pinned = "routers: { r1: { position: [9, 0] }, r2: { position: [9, 3] }, r3: { position: [5, 0] } }\n\
                  links: { one: [r1, r2], two: [r2, r3] }\nscenario: [{ wait: 1s }]";
    let other = tempfile::tempdir().unwrap();
    page.open(&export_text(pinned, other.path()));
    let shape = "{ const [a, b, c] = [...document.querySelectorAll('#map [data-node]')].map((it) => it.getCTM()); \
                 [b.e - a.e, c.f - a.f, 4 * (b.f - a.f) / (a.e - c.e)].map(Math.round) }";
    assert_eq!(page.eval(shape), json!([0, 0, 3]));
    page.assert_quiet_console();
}

#[test]
fn a_page_that_cannot_be_written_is_refused_before_the_run() {
    let run = coretree().args(["sim", "first", "--html", "/nowhere/run.html"]).output().unwrap();
    assert_eq!((run.status.code(), run.stdout.len()), (Some(2), 0));
    assert!(String::from_utf8_lossy(&run.stderr).contains("cannot write /nowhere/run.html"));
}
