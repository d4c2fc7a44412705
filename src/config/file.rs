//! The router file: reading it, and writing it.

use std::path::Path;

use super::RouterConfig;
use super::form::{Keys, Literal, Yaml};
use super::keys::MARKS;
use super::scalars::MAX_NAME;
use super::yaml::{FileError, Source};

impl RouterConfig {
    /// Reads and checks the text of a router file.
    pub fn parse(text: &str) -> Result<Self, FileError> {
        Self::read(&Source::from_text(text))
    }

    /// Reads and checks a router file. A router with no `name` is named after the file.
    pub fn load(path: &Path) -> Result<Self, FileError> {
        Self::read(&Source::load(path)?)
    }

    fn read(source: &Source) -> Result<Self, FileError> {
        source.read(|root| {
            if root.get("links").is_some() && root.get("routers").is_some() {
                return Err(
                    root.fault("this is a lab file, not a router file; run it with `coretree lab run`")
                );
            }
            let name = source.path().and_then(|path| name_after(path.file_stem()?.to_str()?, MARKS));
            let config = Self { name: name.unwrap_or_else(|| "router".into()), ..Self::default() }
                .filled(root, &Literal)?;
            config.check().map_err(|flaw| flaw.blame(root))?;
            Ok(config)
        })
    }

    /// A router file that reads back as these settings.
    pub fn to_yaml(&self) -> String {
        let settings: Yaml = self.write(&Self::default());
        serde_yaml::to_string(&settings).expect("a tree of plain values is always valid YAML")
    }
}

/// The nearest usable name to that of a file, as `Node::name` would accept it with these `marks`.
pub fn name_after(stem: &str, marks: &[char]) -> Option<String> {
    let is_gap = |character: char| !character.is_ascii_alphanumeric() && !marks.contains(&character);
    let words: Vec<_> = stem.split(is_gap).filter(|word| !word.is_empty()).collect();
    let name: String = words.join("-").trim_start_matches(marks).chars().take(MAX_NAME).collect();
    (!name.is_empty()).then_some(name)
}
