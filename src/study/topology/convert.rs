//! A graph as a lab file.

use std::collections::HashSet;

use super::{Origin, Topology};
use crate::plan::Plan;
use crate::study::paths::Paths;
use crate::study::{Metric, StudyError};

/// Enough members to show a tree, and few enough for the largest graphs to run.
const MOST_HOSTS: usize = 64;

impl Topology {
    /// A lab that runs as it is: the core at the centre, hosts spread over the routers, and a scenario in
    /// which all of them join a group and hear each other.
    pub fn to_lab(&self) -> Result<String, StudyError> {
        if matches!(self.origin, Origin::Lab(_)) {
            return Err(StudyError(format!("{} is a lab already; give a GML or GraphML file", self.name)));
        }
        // In quotes, so that other readers of YAML too take `no` and `1` for names.
        let name = |router: usize| format!("\"{}\"", self.routers[router].name);
        let mut taken: HashSet<String> =
            self.routers.iter().map(|router| router.name.to_lowercase()).collect();
        let (count, host_count) = (self.routers.len(), self.routers.len().min(MOST_HOSTS));
        let mut hosts = Vec::new();
        for router in (0..host_count).map(|index| index * count / host_count) {
            let mut names = (1..).map(|number| format!("h{number}-{}", self.routers[router].name));
            hosts.extend(names.find(|name| taken.insert(name.to_lowercase())).map(|name| (router, name)));
        }
        let all_hosts = hosts.iter().map(|(_, host)| host.as_str()).collect::<Vec<_>>().join(", ");

        let mut lines: Vec<String> = self.notes.iter().map(|note| format!("# {note}")).collect();
        lines.extend([format!("name: \"{}\"", self.name), "timers: fast".into(), "routers:".into()]);
        lines.extend(self.routers.iter().enumerate().map(|(index, router)| match router.location {
            Some(at) => format!(
                "  - {{ name: {}, position: [{:.2}, {:.2}] }}",
                name(index),
                at.longitude,
                -at.latitude
            ),
            None => format!("  - {}", name(index)),
        }));
        lines.extend([format!("hosts: [{all_hosts}]"), "links:".into()]);
        for (link, number) in self.links.iter().zip(1..) {
            let [a, b] = link.ends.map(name);
            let delay =
                link.delay.map(|delay| format!(", delay: {}us", delay.as_micros())).unwrap_or_default();
            lines.push(format!("  link{number}: {{ nodes: [{a}, {b}], link: point-to-point{delay} }}"));
        }
        lines.extend(
            hosts
                .iter()
                .zip(1..)
                .map(|((router, host), number)| format!("  lan{number}: [{}, {host}]", name(*router))),
        );
        lines.extend([
            "cores:".into(),
            format!("  - {{ groups: 239.0.0.0/8, core: {} }}", name(Paths::new(self, Metric::Hops).centre())),
            "scenario:".into(),
            format!("  - join: {{ hosts: [{all_hosts}], group: 239.1.1.1 }}"),
            format!("  - expect: {{ from: {}, group: 239.1.1.1, heard_by: members }}\n", hosts[0].1),
        ]);
        let text = lines.join("\n");
        match Plan::parse(&text) {
            Ok(_) => Ok(text),
            Err(error) => Err(StudyError(format!("{} does not make a lab that can run: {error}", self.name))),
        }
    }
}
