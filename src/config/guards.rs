//! The settings of an interface's guards: its key, and what they must all hold to.

use std::fmt;

use super::check::Objection;
use super::form::{Form, Scope, Yaml};
use super::schema::{Kind, Schema};
use super::yaml::{Fault, Node};
use super::{InterfaceConfig, RouterConfig};

const MAX_KEY_BYTES: usize = 256;

/// A shared key. It has no `Display`, and its `Debug` hides it.
#[derive(Clone, PartialEq, Eq)]
pub struct Secret(String);

impl Secret {
    pub fn expose(&self) -> &[u8] {
        self.0.as_bytes()
    }
}

impl fmt::Debug for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Secret(..)")
    }
}

/// Any text, taken as typed. Unlike other forms, it does not quote what it refuses.
pub struct SecretForm;

impl Form<Secret> for SecretForm {
    fn read(&self, node: &Node, _: &dyn Scope) -> Result<Secret, Fault> {
        let text = node.as_text().filter(|text| (1..=MAX_KEY_BYTES).contains(&text.len()));
        text.map(|text| Secret(text.into())).ok_or_else(|| {
            node.fault(format!(
                "give from 1 to {MAX_KEY_BYTES} bytes of text, in quotes if it has punctuation"
            ))
        })
    }

    fn write(&self, secret: &Secret) -> Yaml {
        secret.0.as_str().into()
    }

    fn schema(&self) -> Schema {
        Kind::Text.schema()
    }
}

impl InterfaceConfig {
    /// The interface without the settings that a running router can change.
    pub(crate) fn fixed_part(&self) -> Self {
        Self { cost: 0, hosts_only: false, neighbours: Vec::new(), key: None, ..self.clone() }
    }

    pub(super) fn check_guards(&self, router: &RouterConfig) -> Objection {
        let Self { name, address, .. } = self;
        let closed = if self.hosts_only { "hosts_only" } else { "neighbours" };
        let is_closed = self.hosts_only || !self.neighbours.is_empty();
        let initiates = router.initiation.as_ref().is_some_and(|allowed| allowed.interfaces.contains(name));
        let cause = if self.hosts_only && !self.neighbours.is_empty() {
            "a link with only hosts has no neighbours; keep one of `hosts_only` and `neighbours`".into()
        } else if is_closed && self.tunnel.is_some() {
            format!("a tunnel's one neighbour is its remote end; leave `{closed}` out")
        } else if self.hosts_only && self.border {
            "a border router must hear the outside router; list that one under `neighbours` instead".into()
        } else if is_closed && initiates {
            format!("`{closed}` shuts out the hosts that `initiation` allows on `{name}`; keep one")
        } else if let Some(stray) = self.neighbours.iter().find(|&each| !address.contains(each)) {
            format!("the neighbour {stray} is not on this link; give its address in {}", address.trunc())
        } else {
            return Ok(());
        };
        Err((closed, cause))
    }
}
