//! From a graph as someone drew it to a network that can be studied and run.

use std::collections::{HashMap, HashSet};
use std::time::Duration;

use super::{Link, Location, MAX_ROUTERS, Router, Topology};
use crate::config::yaml::quoted;

/// How far light goes along a fibre in a millisecond.
const KM_PER_MILLISECOND: f64 = 200.0;
const EARTH_RADIUS_KM: f64 = 6371.0;
/// Leaves room in a lab's name for a suffix that tells two routers apart, and for a host's prefix.
const LONGEST_NAME: usize = 28;

/// What is wrong with a graph file.
#[derive(Debug)]
pub struct Fault {
    pub line: Option<usize>,
    pub cause: String,
}

impl Fault {
    pub fn new(cause: impl Into<String>) -> Self {
        Self { line: None, cause: cause.into() }
    }

    pub fn at(line: usize, cause: impl Into<String>) -> Self {
        Self { line: Some(line), cause: cause.into() }
    }
}

/// A graph as its file has it, whatever the format.
#[derive(Debug, Default)]
pub struct Drawing {
    name: Option<String>,
    pub places: Vec<Place>,
    /// The ids of each edge's ends, and its line.
    pub edges: Vec<([String; 2], usize)>,
}

#[derive(Debug)]
pub struct Place {
    id: String,
    line: usize,
    label: Option<String>,
    latitude: Option<f64>,
    longitude: Option<f64>,
}

impl Place {
    pub fn new(id: String, line: usize) -> Self {
        Self { id, line, label: None, latitude: None, longitude: None }
    }

    /// Takes note of one of a node's values, if it is of any use.
    pub fn describe(&mut self, key: &str, value: &str) {
        let degrees =
            |most: f64| value.trim().replace(',', ".").parse().ok().filter(|angle: &f64| angle.abs() <= most);
        match key.to_lowercase().as_str() {
            "label" => self.label = Some(value.to_owned()),
            "name" if self.label.is_none() => self.label = Some(value.to_owned()),
            "latitude" | "lat" => self.latitude = degrees(90.0),
            "longitude" | "lon" | "lng" | "long" => self.longitude = degrees(360.0),
            _ => {}
        }
    }
}

impl Drawing {
    /// Takes note of one of the graph's own values, if it is of any use.
    pub fn describe(&mut self, key: &str, value: &str) {
        if key.eq_ignore_ascii_case("label") || key.eq_ignore_ascii_case("name") {
            self.name = Some(value.to_owned());
        }
    }

    pub fn into_topology(self, file_stem: &str) -> Result<Topology, Fault> {
        match self.places.get(MAX_ROUTERS) {
            Some(place) => {
                return Err(Fault::at(place.line, format!("a topology takes at most {MAX_ROUTERS} nodes")));
            }
            None if self.places.is_empty() => return Err(Fault::new("its graph has no nodes")),
            None => {}
        }
        let mut ids = HashMap::new();
        for (index, place) in self.places.iter().enumerate() {
            if let Some(earlier) = ids.insert(place.id.trim(), index) {
                let (id, line) = (quoted(&place.id), self.places[earlier].line);
                return Err(Fault::at(
                    place.line,
                    format!("the node on line {line} already has the id {id}"),
                ));
            }
        }
        let mut links = Vec::new();
        for (ends, line) in &self.edges {
            let find = |id: &String| {
                ids.get(id.trim())
                    .copied()
                    .ok_or_else(|| Fault::at(*line, format!("no node has the id {}", quoted(id))))
            };
            links.push(Link { ends: [find(&ends[0])?, find(&ends[1])?], delay: None });
        }
        let name = [self.name.as_deref(), Some(file_stem)].into_iter().flatten().find_map(usable_name);
        let mut topology = Topology::new(name.unwrap_or("topology".into()), self.routers(), links)?;
        topology.estimate_delays();
        Ok(topology)
    }

    /// A label that repeats gets `-2`, `-3` and so on, which never takes a label that another has by right.
    fn routers(&self) -> Vec<Router> {
        let wanted = |place: &Place| {
            let by_id = || usable_name(&format!("n{}", place.id));
            place.label.as_deref().and_then(usable_name).or_else(by_id).unwrap_or_default()
        };
        let wanted: Vec<String> = self.places.iter().map(wanted).collect();
        let reserved: HashSet<String> = wanted.iter().map(|name| name.to_lowercase()).collect();
        let mut uses = HashMap::<String, usize>::new();
        let router = |(place, wanted): (&Place, &String)| {
            let count = uses.entry(wanted.to_lowercase()).or_default();
            let name = loop {
                *count += 1;
                match format!("{wanted}-{count}") {
                    _ if *count == 1 => break wanted.clone(),
                    numbered if !reserved.contains(&numbered.to_lowercase()) => break numbered,
                    _ => {}
                }
            };
            let location = place.latitude.zip(place.longitude);
            Router { name, location: location.map(|(latitude, longitude)| Location { latitude, longitude }) }
        };
        self.places.iter().zip(&wanted).map(router).collect()
    }
}

/// The label as a lab would accept it: no accents, and `-` for spaces and punctuation.
pub fn usable_name(label: &str) -> Option<String> {
    const ACCENTED: &str = "ÀÁÂÃÄÅÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝàáâãäåçèéêëìíîïñòóôõöøùúûüýÿßČčŁłŃńŘřŚśŠšŹźŻżŽž";
    const PLAIN: &str = "AAAAAACEEEEIIIINOOOOOOUUUUYaaaaaaceeeeiiiinoooooouuuuyysCcLlNnRrSsSsZzZzZz";
    let plain = |letter| {
        ACCENTED.chars().zip(PLAIN.chars()).find(|pair| pair.0 == letter).map_or(letter, |pair| pair.1)
    };
    let label: String = label
        .chars()
        .take(1000)
        .map(|letter| if letter.is_ascii() { letter } else { plain(letter) })
        .collect();
    let words = label.split(|letter: char| !letter.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let mut name = words.collect::<Vec<_>>().join("-");
    name.truncate(LONGEST_NAME);
    (!name.is_empty()).then(|| name.trim_end_matches('-').to_owned())
}

impl Topology {
    /// Gives each link the time that light takes along it, if the file places most of its routers.
    fn estimate_delays(&mut self) {
        let missing = self.routers.iter().filter(|router| router.location.is_none()).count();
        if missing == self.routers.len() {
            return;
        }
        if missing * 2 > self.routers.len() {
            self.notes.push(format!("nodes with no coordinates: {missing}, too many to tell delays from"));
            self.routers.iter_mut().for_each(|router| router.location = None);
            return;
        }
        if missing > 0 {
            self.notes.push(format!("nodes with no coordinates, put among their neighbours: {missing}"));
        }
        while self.locate_by_neighbours() {}
        for link in &mut self.links {
            if let [Some(a), Some(b)] = link.ends.map(|end| self.routers[end].location) {
                link.delay =
                    Some(Duration::from_micros((a.km_to(b) / KM_PER_MILLISECOND * 1e3).round() as u64));
            }
        }
    }

    /// Puts each router that has no location amid those of its neighbours that have. False if there was none.
    fn locate_by_neighbours(&mut self) -> bool {
        let mut pulls = HashMap::<usize, [f64; 3]>::new();
        for [lost, known] in self.links.iter().flat_map(|link| [link.ends, [link.ends[1], link.ends[0]]]) {
            if let (None, Some(location)) = (self.routers[lost].location, self.routers[known].location) {
                pulls
                    .entry(lost)
                    .or_default()
                    .iter_mut()
                    .zip(location.vector())
                    .for_each(|(sum, part)| *sum += part);
            }
        }
        for (&router, &[x, y, z]) in &pulls {
            let (latitude, longitude) = (z.atan2(x.hypot(y)).to_degrees(), y.atan2(x).to_degrees());
            self.routers[router].location = Some(Location { latitude, longitude });
        }
        !pulls.is_empty()
    }
}

impl Location {
    /// From the centre of the Earth, of length 1.
    fn vector(self) -> [f64; 3] {
        let (latitude, longitude) = (self.latitude.to_radians(), self.longitude.to_radians());
        [latitude.cos() * longitude.cos(), latitude.cos() * longitude.sin(), latitude.sin()]
    }

    fn km_to(self, other: Self) -> f64 {
        let chord: f64 = self.vector().into_iter().zip(other.vector()).map(|(a, b)| (a - b).powi(2)).sum();
        2.0 * EARTH_RADIUS_KM * (chord.sqrt() / 2.0).min(1.0).asin()
    }
}
