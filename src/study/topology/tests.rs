use std::path::PathBuf;

use super::*;

const TRIANGLE: &str = r#"
# Three cities.
Creator "someone"
graph [
  label "Three cities"
  node [ id 7 label "Z&#252;rich" Latitude 47.37 Longitude 8.54 graphics [ label "not this" ] ]
  node [ id 8 label "New York, NY" Latitude 40.71 Longitude -74.01 ]
  node [ id 9 label "no" ]
  edge [ source 7 target 8 ]
  edge [ source 8 target 9 ]
  edge [ source 9 target 7 ]
]"#;

fn load(name: &str, bytes: impl AsRef<[u8]>) -> Result<Topology, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    Topology::load(&path).map_err(|error| error.to_string())
}

fn names(topology: &Topology) -> Vec<&str> {
    topology.routers.iter().map(|router| router.name.as_str()).collect()
}

#[test]
fn labels_become_names_and_coordinates_become_delays() {
    let topology = load("a.gml", TRIANGLE).unwrap();
    assert_eq!(names(&topology), ["Zurich", "New-York-NY", "no"]);
    assert_eq!(topology.find("new york, ny").unwrap(), 1);
    let delays: Vec<u128> = topology.links.iter().map(|link| link.delay.unwrap().as_millis()).collect();
    assert_eq!(delays, [31, 15, 15], "6,320 km, and the third city is put halfway");
}

#[test]
fn a_graph_reads_the_same_however_it_was_saved_and_whatever_it_is_called() {
    let text = TRIANGLE.replace("&#252;", "ü");
    let utf16: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let windows_1252: Vec<u8> = text.chars().map(|letter| letter as u8).collect();
    let shouted = text.replace("node", "NODE").replace("graph [", "Graph\n[").replace("source", "Source");
    let crlf = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    for bytes in [utf16, windows_1252, shouted.into(), crlf.into(), text.replace('ü', "&uuml;").into()] {
        assert_eq!(load("b.txt", bytes).unwrap(), load("a.gml", TRIANGLE).unwrap());
    }
}

#[test]
fn labels_that_yaml_takes_for_numbers_and_booleans_stay_names_in_the_lab() {
    let text = r#"graph [ node [ id 0 label "no" ] node [ id 1 label 1 ] edge [ source 0 target 1 ] ]"#;
    let lab = load("a.gml", text).unwrap().to_lab().unwrap();
    let saved = format!("\u{feff}---\n{lab}").replace('\n', "\r\n");
    assert_eq!(names(&load("a.yaml", saved).unwrap()), ["no", "1"]);
}

#[test]
fn graphml_may_be_in_utf_16_and_have_its_labels_where_yed_puts_them() {
    let text = r#"<?xml version="1.0" encoding="UTF-16"?>
        <graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="y"><key id="k" attr.name="label"/>
        <graph><edge source="a" target="b"/><edge source="b" target="c"/>
        <node id="a"><data key="k">A &amp; B</data></node>
        <node id="b"><data key="g"><y:ShapeNode><y:NodeLabel>drawn</y:NodeLabel></y:ShapeNode></data></node>
        <node id="c"/></graph></graphml>"#;
    let bytes: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect();
    assert_eq!(names(&load("a.xml", bytes).unwrap()), ["A-B", "drawn", "nc"]);
}

#[test]
fn parallel_edges_loops_islands_and_repeated_labels_are_mended_and_told() {
    let text = r#"graph [ node [ id 0 label "alone" ] node [ id 1 label "X" ] node [ id 2 label "x" ]
        node [ id 3 label "x 2" ] node [ id 4 label "?" ] edge [ source 1 target 2 ] edge [ source 2 target 1 ]
        edge [ source 2 target 2 ] edge [ source 2 target 3 ] edge [ source 3 target 4 ] ]"#;
    let topology = load("odd.gml", text).unwrap();
    assert_eq!(names(&topology), ["X", "x-3", "x-2", "n4"]);
    assert_eq!((topology.links.len(), topology.notes.len()), (3, 3));
    assert_eq!(Plan::parse(&topology.to_lab().unwrap()).unwrap().routers.len(), 4);
}

#[test]
fn a_damaged_graph_is_refused_with_its_line_and_the_cause() {
    let cases = [
        (
            "a.gml",
            "graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ] ]".to_owned(),
            "a.gml:3: no node has the id `2`",
        ),
        ("a.gml", "graph [\nnode [ id 1 ]\nnode [ id 1 ] ]".into(), "a.gml:3: the node on line 2 already"),
        ("a.gml", "graph [\nnode [ label \"x\" ] ]".into(), "a.gml:2: this node has no `id`"),
        ("a.gml", "graph [\nnode [ id 1 id 2 ] ]".into(), "a.gml:2: this node has `id` twice"),
        ("a.gml", "graph [\nedge [ source 1 traget 2 ] ]".into(), "no `target`; is `traget` meant for it?"),
        ("a.gml", "#".repeat(17 << 20), "the limit is 16 MiB"),
        ("a.gml", "graph [\nnode [ id 1".into(), "a.gml:2: this `node` has no closing"),
        ("a.gml", "graph [\nlabel \"x ]".into(), "a.gml:2: this quotation never ends"),
        ("a.gml", "graph [ node [ id 1 ] ]".into(), "no link joins"),
        ("a.gml", String::new(), "there is no `graph"),
        ("a.gml", "graph [ ".repeat(100_000), "nested more than"),
        ("a.graphml", "<graphml>\n<graph>\n</graphml>".into(), "a.graphml:3: this is not well-formed"),
        ("a.graphml", "<a b='/>'>".repeat(100_000), "nested more than"),
        ("a.graphml", "<!DOCTYPE a [<!ENTITY b 'c'>]><a/>".into(), "entities"),
    ];
    for (name, text, wanted) in cases {
        let error = load(name, text).unwrap_err();
        assert!(error.contains(wanted), "{error}");
    }
}

#[test]
fn no_prefix_of_a_graph_makes_a_reader_panic() {
    let xml = "<?xml version='1.0'?><!-- é --><graphml><graph><node id='é'/><![CDATA[<]]></graph></graphml>";
    for (text, parse) in [(TRIANGLE, gml::parse as Parser), (xml, graphml::parse)] {
        assert!(parse(text).is_ok());
        assert!(text.char_indices().all(|(end, _)| parse(&text[..end]).is_err()));
    }
}

#[test]
fn the_zoos_networks_read_the_same_in_both_formats_and_convert_to_labs() {
    let folder =
        std::env::var_os("CORETREE_SAMPLES").map(|samples| PathBuf::from(samples).join("topologies"));
    let Some(Ok(files)) = folder.map(std::fs::read_dir) else {
        assert!(std::env::var_os("CI").is_none(), "CI lacks the Topology Zoo samples");
        return eprintln!("skipped: this test needs the Topology Zoo in CORETREE_SAMPLES/topologies");
    };
    let graphs: Vec<PathBuf> = files
        .map(|file| file.unwrap().path())
        .filter(|path| path.extension().is_some_and(|end| end == "gml"))
        .collect();
    assert!(!graphs.is_empty());
    let wiring = |topology: &Topology| {
        let links = topology
            .links
            .iter()
            .map(|link| (link.ends.into_iter().min(), link.ends.into_iter().max(), link.delay));
        links.collect::<std::collections::BTreeSet<_>>()
    };
    for path in graphs {
        let (gml, graphml) =
            (Topology::load(&path).unwrap(), Topology::load(&path.with_extension("graphml")).unwrap());
        assert_eq!((&gml.routers, wiring(&gml)), (&graphml.routers, wiring(&graphml)), "{path:?}");
        if gml.routers.len() < 100 {
            let lab = load("lab.yaml", gml.to_lab().unwrap()).unwrap();
            assert_eq!((names(&lab), lab.links.len()), (names(&gml), gml.links.len()));
        }
    }
}
