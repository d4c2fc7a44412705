//! The JSON Schemas, against another program's validator and against the files' own reader.

use std::collections::{BTreeSet, HashSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::{Value, json};

use crate::support::{self, coretree, exits, has};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
/// Debian's, which is the one that has python3-jsonschema.
const PYTHON: &str = "/usr/bin/python3";

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Router,
    Lab,
}

impl Format {
    fn schema(self) -> Value {
        support::json(coretree().args(["schema", if self == Self::Lab { "lab" } else { "router" }]))
    }

    /// Every such file of the repository and example of its pages, as an editor sees it.
    fn examples(self) -> Vec<Value> {
        let mut texts = Vec::new();
        for path in
            ["labs", "tests/labs", "docs"].into_iter().flat_map(|top| files(&Path::new(ROOT).join(top)))
        {
            let text = || fs::read_to_string(&path).unwrap();
            match path.extension().and_then(|extension| extension.to_str()) {
                Some("yaml") => texts.push(text()),
                Some("md") => texts.extend(
                    text()
                        .split("```yaml\n")
                        .skip(1)
                        .map(|block| block.split("```").next().unwrap().to_owned()),
                ),
                _ => {}
            }
        }
        let keys: &[_] = if self == Self::Lab { &["routers", "links"] } else { &["interfaces"] };
        let parsed = texts.iter().map(|text| parse(text));
        parsed.filter(|file| keys.iter().all(|key| file.get(key).is_some())).collect()
    }

    /// What the validator holds against each file, or null.
    fn objections(self, files: &[Value]) -> Vec<Value> {
        const VALIDATE: &str = "
import json, sys, jsonschema
schema, files = json.load(open(sys.argv[1]))
jsonschema.Draft7Validator.check_schema(schema)
errors = (jsonschema.exceptions.best_match(jsonschema.Draft7Validator(schema).iter_errors(file)) for file in files)
print(json.dumps([error and f'{list(error.absolute_path)}: {error.message}' for error in errors]))";
        let input = tempfile::NamedTempFile::new().unwrap();
        fs::write(&input, json!([self.schema(), files]).to_string()).unwrap();
        serde_json::from_value(support::json(Command::new(PYTHON).args(["-c", VALIDATE]).arg(input.path())))
            .unwrap()
    }

    /// Why coretree itself refuses a file, if it does.
    fn refusal(self, file: &Value) -> Option<String> {
        let input = tempfile::NamedTempFile::new().unwrap();
        fs::write(&input, file.to_string()).unwrap();
        let reader: &[_] =
            if self == Self::Lab { &["lab", "compose"] } else { &["router", "--check", "--config"] };
        let output = coretree().args(reader).arg(input.path()).output().unwrap();
        (!output.status.success()).then(|| String::from_utf8(output.stderr).unwrap())
    }
}

fn parse(text: &str) -> Value {
    let mut yaml: serde_yaml::Value =
        serde_yaml::from_str(text).unwrap_or_else(|error| panic!("{error}\n{text}"));
    yaml.apply_merge().unwrap();
    serde_json::to_value(yaml).unwrap()
}

fn files(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| files(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.into()],
    }
}

/// Each mapping within a value, with its JSON pointer.
fn mappings<'a>(value: &'a Value, at: &str) -> Vec<(String, &'a Value)> {
    let inside = |(key, inner): (String, &'a Value)| mappings(inner, &format!("{at}/{key}"));
    match value {
        Value::Array(items) => {
            items.iter().enumerate().flat_map(|(n, item)| inside((n.to_string(), item))).collect()
        }
        Value::Object(members) => {
            let inner = members.iter().flat_map(|(key, member)| inside((key.clone(), member)));
            inner.chain([(at.into(), value)]).collect()
        }
        _ => Vec::new(),
    }
}

#[test]
fn every_shipped_lab_every_example_and_a_generated_lab_fit_their_schema() {
    if !has(PYTHON, &["-c", "import jsonschema"]) {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    exits(0, coretree().args(["sim", "--random", "3", "--write-labs"]).arg(folder.path()));
    let mut labs = Format::Lab.examples();
    labs.extend(files(folder.path()).iter().map(|path| parse(&fs::read_to_string(path).unwrap())));
    for (format, files, least) in [(Format::Lab, labs, 45), (Format::Router, Format::Router.examples(), 4)] {
        assert!(files.len() >= least, "only {} files were found", files.len());
        let judged = files.iter().zip(format.objections(&files));
        let refused = judged.filter(|(_, objection)| !objection.is_null());
        let refused: Vec<_> =
            refused.map(|(file, objection)| format!("{}: {objection}", file["name"])).collect();
        assert!(refused.is_empty(), "{refused:#?}");
    }
}

#[test]
fn an_editor_marks_the_usual_slips_that_the_reader_refuses() {
    if !has(PYTHON, &["-c", "import jsonschema"]) {
        return;
    }
    let router = "{ interfaces: [{ name: a, address: 10.0.0.1/24, mtu: 1400 }], timers: fast, \
                  cores: [{ groups: 239.0.0.0/8, core: 10.0.0.1 }] }";
    let lab = "{ routers: [r], hosts: [a], links: { lan: { nodes: [r, a], loss: 1% } }, \
               scenario: [join: { host: a, group: 239.1.1.1 }] }";
    let in_router =
        [("mtu", "mut"), ("/24", ""), ("1400", "20"), ("fast", "fsat"), ("239", "10"), ("name: a, ", "")];
    let in_lab = [
        ("hosts", "hots"),
        ("nodes", "node"),
        ("1%", "0.5"),
        ("join", "jion"),
        ("host:", "hots:"),
        ("239", "10"),
    ];
    for (format, clean, slips) in [(Format::Router, router, in_router), (Format::Lab, lab, in_lab)] {
        let slipped = slips.map(|(right, wrong)| parse(&clean.replace(right, wrong)));
        let files = [&[parse(clean)], &slipped[..]].concat();
        for (place, (file, objection)) in files.iter().zip(format.objections(&files)).enumerate() {
            assert_eq!(
                [objection.is_null(), format.refusal(file).is_none()],
                [place == 0; 2],
                "{file}: {objection}"
            );
        }
    }
}

/// The reader lists a mapping's keys when it meets an unknown one, so one is put in each kind of mapping.
#[test]
fn each_mapping_of_a_schema_has_exactly_the_keys_that_the_reader_takes() {
    for (format, least) in [(Format::Router, 6), (Format::Lab, 20)] {
        let schema = format.schema();
        let keys = |mapping: &Value| Some(mapping.as_object()?.keys().cloned().collect::<BTreeSet<_>>());
        let in_schema: HashSet<_> =
            mappings(&schema, "").iter().filter_map(|(_, part)| keys(&part["properties"])).collect();
        let (mut tried, mut compared) = (HashSet::new(), HashSet::new());
        for example in format.examples() {
            for (at, _) in mappings(&example, "") {
                if !tried.insert(at.replace(|letter: char| letter.is_ascii_digit(), "")) {
                    continue;
                }
                let mut file = example.clone();
                file.pointer_mut(&at).unwrap()["zzzzzz"] = 1.into();
                let refusal = format.refusal(&file).unwrap_or_default();
                if let Some((_, list)) =
                    refusal.lines().next().and_then(|line| line.split_once("its keys are "))
                {
                    let taken: BTreeSet<_> =
                        list.replace(" and ", ", ").split(", ").map(String::from).collect();
                    assert!(in_schema.contains(&taken), "the schema has no such mapping as {at}: {taken:?}");
                    compared.insert(taken);
                }
            }
        }
        assert!(compared.len() >= least, "only {} mappings were compared", compared.len());
    }
}

#[test]
fn a_key_is_explained_in_the_manuals_words() {
    let schema = Format::Router.schema();
    assert_eq!(schema["properties"]["rip"]["description"], "Run RIP version 2. Default: `false`");
    for schema in [schema, Format::Lab.schema()] {
        for (key, value) in schema["properties"].as_object().unwrap() {
            assert!(value["description"].is_string(), "the manual's table has no row for `{key}`");
        }
    }
}
