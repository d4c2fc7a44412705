//! The networks that studies run on: the built-in backbone, a lab, or a graph in GML or GraphML.

mod convert;
mod cores;
mod gml;
mod graphml;
mod import;
mod lab;

use std::collections::HashMap;
use std::path::Path;
use std::time::Duration;

use petgraph::unionfind::UnionFind;

pub use self::cores::Core;
use self::import::{Drawing, Fault, usable_name};
use super::StudyError;
use crate::config::FileError;
use crate::config::yaml::{did_you_mean, quoted, read_text};
use crate::plan::Plan;

/// A study may keep a distance for every pair of routers.
const MAX_ROUTERS: usize = 4096;
const MAX_LINKS: usize = 200_000;
const MAX_FILE_BYTES: usize = 16 << 20;

/// A connected network with at most one link between any two routers.
#[derive(Debug, Clone, PartialEq)]
pub struct Topology {
    pub(super) name: String,
    pub(super) routers: Vec<Router>,
    pub(super) links: Vec<Link>,
    /// The routers that may have members.
    pub(super) sites: Vec<usize>,
    origin: Origin,
    /// What had to be left out or guessed.
    pub notes: Vec<String>,
}

#[derive(Debug, Clone, PartialEq)]
enum Origin {
    Reconstruction,
    Graph,
    Lab(Box<Plan>),
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Router {
    /// One that a lab would accept.
    pub name: String,
    location: Option<Location>,
}

/// In degrees.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Location {
    latitude: f64,
    longitude: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Link {
    pub ends: [usize; 2],
    pub delay: Option<Duration>,
}

impl Topology {
    /// Stands in for the vBNS backbone of the AMBTS paper, whose wiring we could not find. It has the
    /// same 16 routers, and the tree from B splits 8 and 8 as there. They form a ring with five chords.
    pub fn reconstructed_backbone() -> Self {
        const CHORDS: [&[u8; 2]; 5] = [b"BH", b"CO", b"EN", b"FL", b"IP"];
        let routers = ('A'..='P').map(|name| Router { name: name.into(), location: None }).collect();
        let ring = (0..16).map(|index| [index, (index + 1) % 16]);
        let chords = CHORDS.map(|ends| ends.map(|letter| usize::from(letter - b'A')));
        Self {
            name: "reconstructed-backbone".into(),
            routers,
            links: ring.chain(chords).map(|ends| Link { ends, delay: None }).collect(),
            sites: (0..16).collect(),
            origin: Origin::Reconstruction,
            notes: Vec::new(),
        }
    }

    /// Reads a file, whose contents tell its format, or takes a shipped lab by name.
    pub fn load(path: &Path) -> Result<Self, StudyError> {
        let is_lab = |extension: &std::ffi::OsStr| {
            ["yaml", "yml"].iter().any(|lab| extension.eq_ignore_ascii_case(lab))
        };
        let graph = match path.exists() && !path.is_dir() && !path.extension().is_some_and(is_lab) {
            true => read_text(path, MAX_FILE_BYTES)?,
            false => String::new(),
        };
        let topology = match parser_for(&graph, path) {
            Some(parse) => {
                let stem = path.file_stem().unwrap_or_default().to_string_lossy();
                parse(&graph).and_then(|drawing| drawing.into_topology(&stem))
            }
            None => Self::of_lab(Plan::load(path)?),
        };
        topology.map_err(|Fault { line, cause }| {
            let error = FileError::new(Some(path), cause);
            StudyError::from(match line {
                Some(line) => error.at(line, &graph),
                None => error,
            })
        })
    }

    /// Merges parallel links, drops loops, and keeps the largest connected piece.
    fn new(name: String, routers: Vec<Router>, drawn: Vec<Link>) -> Result<Self, Fault> {
        if drawn.len() > MAX_LINKS {
            return Err(Fault::new(format!("a topology takes at most {MAX_LINKS} links")));
        }
        let mut pieces = UnionFind::new(routers.len());
        drawn.iter().for_each(|link| _ = pieces.union(link.ends[0], link.ends[1]));
        let pieces = pieces.into_labeling();
        let mut sizes = vec![0; routers.len()];
        pieces.iter().for_each(|&piece| sizes[piece] += 1);
        let largest = pieces.iter().copied().min_by_key(|&piece| std::cmp::Reverse(sizes[piece]));

        let (mut kept, mut places) = (Vec::new(), vec![None; routers.len()]);
        for (index, router) in
            routers.into_iter().enumerate().filter(|(index, _)| Some(pieces[*index]) == largest)
        {
            places[index] = Some(kept.len());
            kept.push(router);
        }
        let (mut links, mut known) = (Vec::<Link>::new(), HashMap::new());
        let (mut loops, mut parallel) = (0, 0);
        for Link { ends, delay } in drawn {
            let [Some(a), Some(b)] = ends.map(|end| places[end]) else { continue };
            if a == b {
                loops += 1;
            } else if let Some(twin) =
                known.get(&(a.min(b), a.max(b))).and_then(|&twin: &usize| links.get_mut(twin))
            {
                twin.delay = twin.delay.min(delay);
                parallel += 1;
            } else {
                known.insert((a.min(b), a.max(b)), links.len());
                links.push(Link { ends: [a, b], delay });
            }
        }
        if links.is_empty() {
            return Err(Fault::new("no link joins two of its routers, so there are no trees to study"));
        }
        let oddities = [
            ("nodes apart from the largest connected piece, left out", places.len() - kept.len()),
            ("parallel links, merged", parallel),
            ("links from a node to itself, left out", loops),
        ];
        let notes =
            oddities.iter().filter(|(_, count)| *count > 0).map(|(what, count)| format!("{what}: {count}"));
        let sites = (0..kept.len()).collect();
        Ok(Self { name, routers: kept, links, sites, origin: Origin::Graph, notes: notes.collect() })
    }

    /// The router of this name or label, in any letter case. In a lab, a host's name stands for its router.
    pub(super) fn find(&self, name: &str) -> Result<usize, StudyError> {
        let named =
            |wanted: &str| self.routers.iter().position(|router| router.name.eq_ignore_ascii_case(wanted));
        let found = named(name).or_else(|| self.router_of_host(name)).or_else(|| named(&usable_name(name)?));
        found.ok_or_else(|| {
            let names = || self.routers.iter().map(|router| router.name.as_str());
            let cure = did_you_mean(name, names()).unwrap_or_else(|| {
                format!("its routers include {}", names().take(5).collect::<Vec<_>>().join(", "))
            });
            StudyError(format!("{} has no router named {}; {cure}", self.name, quoted(name)))
        })
    }
}

type Parser = fn(&str) -> Result<Drawing, Fault>;

/// The reader of a graph's format. Anything else is taken for a lab.
fn parser_for(text: &str, path: &Path) -> Option<Parser> {
    let is_named = |extension| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension));
    let opens_graph = |line: &str| {
        let (key, rest) = line.trim().split_at_checked("graph".len()).unwrap_or_default();
        key.eq_ignore_ascii_case("graph") && (rest.is_empty() || rest.trim_start().starts_with('['))
    };
    if text.trim_start().starts_with('<') {
        Some(graphml::parse)
    } else if text.lines().any(opens_graph) || path.is_file() && is_named("gml") {
        Some(gml::parse)
    } else {
        (path.is_file() && is_named("graphml")).then_some(graphml::parse)
    }
}

#[cfg(test)]
mod tests;
