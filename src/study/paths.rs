//! Shortest paths on a topology.

use std::cell::OnceCell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{StudyError, Topology};

/// What makes a path short.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum, strum::Display)]
#[strum(serialize_all = "kebab-case")]
pub enum Metric {
    /// Every link counts one
    Hops,
    /// A link's delay: from a lab file, or from the distance between its routers
    Delay,
}

impl Metric {
    /// The one asked for, or else delay if the topology knows it.
    pub fn choose(asked: Option<Self>, topology: &Topology) -> Result<Self, StudyError> {
        match (asked, topology.links.iter().any(|link| link.delay.is_some())) {
            (Some(Self::Delay), false) => Err(StudyError(format!(
                "{} gives neither delays nor coordinates; use `--metric hops`",
                topology.name
            ))),
            (Some(metric), _) => Ok(metric),
            (None, true) => Ok(Self::Delay),
            (None, false) => Ok(Self::Hops),
        }
    }

    pub fn unit(self) -> &'static str {
        match self {
            Self::Hops => "hops",
            Self::Delay => "ms",
        }
    }
}

/// Two routers in one city are still this far apart, in milliseconds, so that no ratio divides by zero.
const LEAST_DELAY: f32 = 0.01;

/// The shortest-path trees of a connected topology, each worked out when it is first needed.
pub struct Paths<'a> {
    pub topology: &'a Topology,
    pub metric: Metric,
    /// Each router's links: the neighbour, and the link's place in the topology.
    neighbours: Vec<Vec<(usize, usize)>>,
    trees: Vec<OnceCell<Tree>>,
}

/// Every router's way to one root.
pub struct Tree {
    root: usize,
    steps: Vec<Step>,
}

/// Narrow, since a study may keep one for every pair of routers.
#[derive(Clone, Copy)]
struct Step {
    distance: f32,
    parent: u32,
    link: u32,
}

/// One link of a way to the root.
#[derive(Clone, Copy)]
pub struct Hop {
    pub from: usize,
    pub to: usize,
    pub link: usize,
}

impl Tree {
    pub fn distance(&self, router: usize) -> f64 {
        self.steps[router].distance.into()
    }

    pub fn way_from(&self, mut from: usize) -> impl Iterator<Item = Hop> {
        std::iter::from_fn(move || {
            let Step { parent, link, .. } = *self.steps.get(from).filter(|_| from != self.root)?;
            let to = parent as usize;
            Some(Hop { from: std::mem::replace(&mut from, to), to, link: link as usize })
        })
    }

    /// Calls `visit` once for each link of the tree that reaches `members`.
    pub fn for_each_hop(&self, members: &[usize], mut visit: impl FnMut(Hop)) {
        let mut seen = vec![false; self.steps.len()];
        for &member in members {
            let unseen = |hop: &Hop| !std::mem::replace(&mut seen[hop.from], true);
            self.way_from(member).take_while(unseen).for_each(&mut visit);
        }
    }
}

impl<'a> Paths<'a> {
    pub fn new(topology: &'a Topology, metric: Metric) -> Self {
        let mut neighbours = vec![Vec::new(); topology.routers.len()];
        for (index, link) in topology.links.iter().enumerate() {
            let [a, b] = link.ends;
            neighbours[a].push((b, index));
            neighbours[b].push((a, index));
        }
        Self { topology, metric, trees: neighbours.iter().map(|_| OnceCell::new()).collect(), neighbours }
    }

    pub fn degree(&self, router: usize) -> usize {
        self.neighbours[router].len()
    }

    /// The sum of the distances to everywhere that members may be.
    pub fn remoteness(&self, router: usize) -> f64 {
        self.topology.sites.iter().map(|&site| self.toward(router).distance(site)).sum()
    }

    /// The least remote router.
    pub fn centre(&self) -> usize {
        let all = (0..self.trees.len()).map(|router| (self.remoteness(router), router));
        all.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |(_, router)| router)
    }

    pub fn toward(&self, root: usize) -> &Tree {
        self.trees[root].get_or_init(|| self.dijkstra(root))
    }

    /// Of equal ways, the first found stands, so the result depends only on the order of the file.
    fn dijkstra(&self, root: usize) -> Tree {
        let mut steps =
            vec![Step { distance: f32::INFINITY, parent: root as u32, link: 0 }; self.trees.len()];
        steps[root].distance = 0.0;
        // The bits of floats that are not negative sort as the floats do.
        let mut queue = BinaryHeap::from([Reverse((0, root))]);
        while let Some(Reverse((bits, router))) = queue.pop() {
            let reached = steps[router].distance;
            if bits > reached.to_bits() {
                continue;
            }
            for &(neighbour, link) in &self.neighbours[router] {
                let distance = reached + self.length(link);
                if distance < steps[neighbour].distance {
                    steps[neighbour] = Step { distance, parent: router as u32, link: link as u32 };
                    queue.push(Reverse((distance.to_bits(), neighbour)));
                }
            }
        }
        Tree { root, steps }
    }

    fn length(&self, link: usize) -> f32 {
        match self.metric {
            Metric::Hops => 1.0,
            Metric::Delay => {
                (self.topology.links[link].delay.unwrap_or_default().as_secs_f32() * 1e3).max(LEAST_DELAY)
            }
        }
    }
}
