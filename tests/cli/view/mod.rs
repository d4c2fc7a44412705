//! The web view, in a real browser.

mod browser;
mod exported;
mod live;

use browser::Browser;

impl Browser {
    /// The names of the nodes that are drawn in this state.
    fn nodes(&mut self, state: &str) -> Vec<String> {
        self.each(&format!("#map [data-node][data-state={state}]"), "it.dataset.node")
    }

    fn links(&mut self, state: &str) -> Vec<String> {
        self.each(&format!("#map [data-link][data-state={state}]"), "it.dataset.link")
    }

    /// The pairs of labels that cover each other, and the pairs of a label and another's wire through it.
    fn collisions(&mut self) -> serde_json::Value {
        self.eval(include_str!("collisions.js"))
    }

    #[track_caller]
    fn assert_quiet_console(&self) {
        assert_eq!(self.console, [""; 0]);
    }
}
