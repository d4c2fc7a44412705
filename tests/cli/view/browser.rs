//! Debian's chromium, driven by the DevTools protocol over a pipe.

use std::io::{BufRead, BufReader, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::support::skip;

const PATIENCE: Duration = Duration::from_secs(120);

/// The protocol is on descriptors 3 and 4. The browser can look up no name, so it reaches nothing but loopback.
const LAUNCH: &str = "exec chromium --headless --no-sandbox --disable-gpu --disable-dev-shm-usage --no-first-run \
    --disable-background-networking --disable-component-update --window-size=1366,900 --remote-debugging-pipe \
    --host-resolver-rules='MAP * ~NOTFOUND, EXCLUDE 127.0.0.1' --user-data-dir=\"$0\" 3<&0 4>&0 >/dev/null 2>&1";

pub struct Browser {
    process: Child,
    pipe: BufReader<UnixStream>,
    session: Value,
    calls: u64,
    /// All that pages have thrown or written to the console.
    pub console: Vec<String>,
    _profile: tempfile::TempDir,
}

impl Browser {
    /// `None`, and a skip, without chromium.
    pub fn start() -> Option<Self> {
        if Command::new("chromium").arg("--version").output().is_err() {
            skip("chromium");
            return None;
        }
        let (profile, (ours, theirs)) = (tempfile::tempdir().unwrap(), UnixStream::pair().unwrap());
        ours.set_read_timeout(Some(PATIENCE)).unwrap();
        let process = Command::new("sh")
            .args(["-c", LAUNCH])
            .arg(profile.path())
            .stdin(OwnedFd::from(theirs))
            .spawn()
            .unwrap();
        let pipe = BufReader::new(ours);
        let mut browser =
            Self { process, pipe, session: Value::Null, calls: 0, console: Vec::new(), _profile: profile };
        let target = browser.call("Target.createTarget", json!({ "url": "about:blank" }))["targetId"].take();
        browser.session = browser
            .call("Target.attachToTarget", json!({ "targetId": target, "flatten": true }))["sessionId"]
            .take();
        browser.call("Runtime.enable", json!({}));
        browser.call("Log.enable", json!({}));
        Some(browser)
    }

    fn call(&mut self, method: &str, params: Value) -> Value {
        self.calls += 1;
        let mut request = json!({ "id": self.calls, "method": method, "params": params });
        if !self.session.is_null() {
            request["sessionId"] = self.session.clone();
        }
        self.pipe.get_mut().write_all(format!("{request}\0").as_bytes()).unwrap();
        loop {
            let mut bytes = Vec::new();
            self.pipe.read_until(0, &mut bytes).unwrap();
            assert_eq!(bytes.pop(), Some(0), "chromium has gone");
            let mut message: Value = serde_json::from_slice(&bytes).unwrap();
            if message["id"] == self.calls {
                return message["result"].take();
            }
            if let Some("Runtime.exceptionThrown" | "Runtime.consoleAPICalled" | "Log.entryAdded") =
                message["method"].as_str()
            {
                self.console.push(message["params"].to_string().chars().take(600).collect());
            }
        }
    }

    #[track_caller]
    pub fn eval(&mut self, script: &str) -> Value {
        let mut outcome =
            self.call("Runtime.evaluate", json!({ "expression": script, "returnByValue": true }));
        assert!(outcome["exceptionDetails"].is_null(), "{script}\n{}", outcome["result"]);
        outcome["result"]["value"].take()
    }

    #[track_caller]
    pub fn open(&mut self, url: &str) {
        self.call("Page.navigate", json!({ "url": url }));
        self.wait_until(url, |page| page.eval("location.href") == url && page.count("html[data-ready]") == 1);
    }

    #[track_caller]
    pub fn wait_until(&mut self, what: &str, mut condition: impl FnMut(&mut Self) -> bool) {
        let deadline = Instant::now() + PATIENCE;
        while !condition(self) {
            assert!(
                Instant::now() < deadline,
                "gave up on {what}: {:?}\n{}",
                self.console.clone(),
                self.text("main")
            );
            std::thread::sleep(Duration::from_millis(50));
        }
    }

    #[track_caller]
    pub fn wait_for(&mut self, selector: &str) {
        self.wait_until(selector, |page| page.count(selector) > 0);
    }

    /// A JavaScript expression in `it`, for each element that matches.
    pub fn each(&mut self, selector: &str, expression: &str) -> Vec<String> {
        let script =
            format!("[...document.querySelectorAll({})].map((it) => String({expression}))", json!(selector));
        serde_json::from_value(self.eval(&script)).unwrap_or_default()
    }

    pub fn count(&mut self, selector: &str) -> usize {
        self.each(selector, "1").len()
    }

    pub fn text(&mut self, selector: &str) -> String {
        self.each(selector, "it.textContent").join("\n")
    }

    /// With the mouse, in the middle of the element, so that whatever covers it would get the click.
    #[track_caller]
    pub fn click(&mut self, selector: &str) {
        self.wait_for(selector);
        let middle = self.eval(&format!(
            "{{ const it = document.querySelector({}).getBoundingClientRect(); [it.x + it.width / 2, it.y + it.height / 2] }}",
            json!(selector)
        ));
        for kind in ["mousePressed", "mouseReleased"] {
            let event =
                json!({ "type": kind, "x": middle[0], "y": middle[1], "button": "left", "clickCount": 1 });
            self.call("Input.dispatchMouseEvent", event);
        }
    }

    pub fn press(&mut self, key: &str) {
        self.call("Input.dispatchKeyEvent", json!({ "type": "keyDown", "key": key }));
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // The end of its pipe makes it take its helpers down with it.
        let _ = self.pipe.get_ref().shutdown(std::net::Shutdown::Both);
        let deadline = Instant::now() + Duration::from_secs(20);
        while matches!(self.process.try_wait(), Ok(None)) && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(20));
        }
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
