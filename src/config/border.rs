//! What a border router's settings must hold to.

use super::{Flaw, RouterConfig};

impl RouterConfig {
    pub(super) fn check_border(&self) -> Result<(), Flaw> {
        let mut outside = self.interfaces.iter().enumerate().filter(|(_, interface)| interface.border);
        let Some((index, first)) = outside.next() else { return Ok(()) };
        let (index, cause) = match outside.next() {
            Some((second, _)) => (
                second,
                format!("`{}` is already the border, and an IGMP proxy has one; keep one", first.name),
            ),
            None if first.tunnel.is_some() => (index, "a tunnel cannot be the border; use a device".into()),
            None if !self.multicast || !self.version_2 => (
                index,
                "a border router needs CBT version 2; leave out `multicast: false` and `version_2: false`"
                    .into(),
            ),
            None => return Ok(()),
        };
        Err(Flaw::new("interfaces", index, "border", cause))
    }
}
