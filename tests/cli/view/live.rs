//! `lab view`

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use super::Browser;
use crate::support::{coretree, skip};

/// A lab that is up until this is dropped, and the views of it.
struct Lab {
    name: String,
    views: Vec<Child>,
}

impl Lab {
    fn up(arguments: &str) -> Self {
        let name = format!("view-{}-{}", std::process::id(), arguments.len());
        let lab = Self { name, views: Vec::new() };
        lab.run(&format!("up {arguments} --name {}", lab.name));
        lab
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = coretree();
        command.arg("lab").args(arguments.split(' ')).env("CORETREE_LAB", &self.name);
        command
    }

    #[track_caller]
    fn run(&self, arguments: &str) {
        let output = self.command(arguments).output().unwrap();
        assert!(output.status.success(), "{output:?}");
    }

    /// Starts a view, and returns its address.
    fn view(&mut self, arguments: &str) -> String {
        let mut view = self.command(arguments).stdout(Stdio::piped()).spawn().unwrap();
        let url = BufReader::new(view.stdout.take().unwrap()).lines().next();
        self.views.push(view);
        url.expect("the view printed no address").unwrap()
    }
}

impl Drop for Lab {
    fn drop(&mut self) {
        for view in &mut self.views {
            let _ = view.kill();
            let _ = view.wait();
        }
        let _ = self.command("down").output();
    }
}

impl Browser {
    /// Clicks a node or a link, and then one of its buttons.
    #[track_caller]
    fn act(&mut self, on: &str, action: &str) {
        self.wait_until("the view to catch up", |page| page.text("#last").contains("Live"));
        self.click(&format!("#map [data-node={on}], #map [data-link={on}]"));
        self.click(&format!("[data-action={action}]"));
    }

    #[track_caller]
    fn wait_for_tree(&mut self, routers: &[&str]) {
        self.wait_until(&format!("a tree of {routers:?}"), |page| page.nodes("on-tree") == routers);
    }

    /// A datagram may meet a tree that is still growing, so it is sent until one arrives.
    #[track_caller]
    fn send_until_heard(&mut self, from: &str, by: &str) {
        self.wait_until("a datagram", |page| {
            page.act(from, "send");
            page.text(&format!("[data-tag={by}]")).starts_with("heard")
        });
    }
}

#[test]
fn figure1_is_joined_cut_and_healed_by_clicking() {
    let Some(mut page) = Browser::start() else { return };
    let mut lab = Lab::up("figure1");
    page.open(&lab.view("view"));
    page.wait_for("[data-port='S2 R3'][data-look~=dr]");

    page.act("H", "join");
    page.wait_for_tree(&["R8", "R9", "R10"]);
    page.send_until_heard("D", "H");

    page.act("S12", "cut");
    page.wait_for_tree(&[]);
    assert_eq!(page.links("cut"), ["S12"]);
    assert!(page.text("#pane").contains("R10 leaves the tree of 239.1.1.1: the link to its parent is down"));
    page.act("S12", "restore");
    page.wait_for_tree(&["R8", "R9", "R10"]);

    page.act("R12", "crash");
    page.wait_for("[data-node=R12][data-state=halted]");
    lab.run("link S7 down");
    page.wait_for("[data-link=S7][data-state=cut]");
    page.assert_quiet_console();

    // A view that comes late sees how things stand.
    page.open(&lab.view("view"));
    page.wait_for_tree(&["R8", "R9", "R10"]);
    assert_eq!([page.nodes("member"), page.nodes("halted"), page.links("cut")], [["H"], ["R12"], ["S7"]]);
    page.act("R12", "start");
    page.wait_for("[data-node=R12][data-state=off]");
    page.wait_until("the new router's tables", |page| page.text("[data-table=interfaces]").contains("S14"));
    page.act("H", "leave");
    page.wait_for_tree(&[]);
    page.assert_quiet_console();

    lab.run("down");
    page.wait_until("word of the end", |page| page.text("#trouble").contains("has ended"));
    assert!(lab.views.iter_mut().all(|view| view.wait().unwrap().success()));
}

#[test]
fn a_lab_in_docker_is_viewed_the_same_way() {
    if !Command::new("docker").arg("version").output().is_ok_and(|output| output.status.success()) {
        return skip("docker");
    }
    let Some(mut page) = Browser::start() else { return };
    let mut lab = Lab::up("first --docker");
    page.open(&lab.view("view"));
    page.act("b", "join");
    page.wait_for_tree(&["r3"]);
    page.send_until_heard("a", "b");
    page.act("r2r3", "cut");
    page.wait_for("[data-link=r2r3][data-state=cut]");
    page.wait_for_tree(&[]);
    page.assert_quiet_console();
}

#[test]
fn a_view_brings_up_a_lab_that_is_not_up_and_takes_it_down_again() {
    let mut lab = Lab { name: format!("viewed-{}", std::process::id()), views: Vec::new() };
    let folder = tempfile::tempdir().unwrap();
    let file = format!("name: {}\nrouters: [r1]\nhosts: [a]\nlinks: {{ lan: [r1, a] }}", lab.name);
    std::fs::write(folder.path().join("lab.yaml"), file).unwrap();
    assert!(lab.view(&format!("view {}", folder.path().display())).starts_with("http://127.0.0.1:"));
    lab.run("show r1 timers");

    let view = &mut lab.views[0];
    nix::sys::signal::kill(nix::unistd::Pid::from_raw(view.id() as i32), nix::sys::signal::SIGINT).unwrap();
    view.wait().unwrap();
    assert_eq!(lab.command("show").output().unwrap().status.code(), Some(2));
}
