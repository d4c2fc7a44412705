//! Finds a lab: among those built into the binary, or on disk.

use std::path::Path;

use super::Plan;
use super::names::MARKS;
use crate::config::yaml::{Source, did_you_mean};
use crate::config::{FileError, name_after};

/// A folder of `labs/`, built into the binary.
#[derive(Debug)]
pub struct ShippedLab {
    pub name: &'static str,
    pub yaml: &'static str,
    /// Its README.md.
    pub lesson: &'static str,
}

/// The shipped labs, in the order of their names.
pub fn shipped() -> &'static [ShippedLab] {
    macro_rules! lab {
        ($name:literal) => {
            ShippedLab {
                name: $name,
                yaml: include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/labs/", $name, "/lab.yaml")),
                lesson: include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/labs/", $name, "/README.md")),
            }
        };
    }
    &include!(concat!(env!("OUT_DIR"), "/labs.rs"))
}

/// The text of a lab.
#[derive(Debug, Clone)]
pub struct LabFile {
    /// Decoded, so that it can be stored or passed on as UTF-8.
    pub text: String,
    source: Source,
}

impl LabFile {
    /// Takes a file, a folder with a `lab.yaml`, or the name of a shipped lab, in that order.
    pub fn find(name_or_path: impl AsRef<Path>) -> Result<Self, FileError> {
        let path = name_or_path.as_ref();
        let name = path.to_string_lossy();
        let in_folder = path.join("lab.yaml");
        let source = match shipped().iter().find(|lab| lab.name.eq_ignore_ascii_case(&name)) {
            _ if in_folder.exists() => Source::load(&in_folder)?,
            Some(lab) if !path.is_file() => Source::from_text(lab.yaml).called(lab.name),
            None if path.try_exists().is_ok_and(|exists| !exists) => {
                let cure = did_you_mean(&name, shipped().iter().map(|lab| lab.name));
                let cure = cure.unwrap_or_else(|| "`coretree lab list` names the shipped ones".into());
                return Err(FileError::new(
                    Some(path),
                    format!("there is no such file or shipped lab; {cure}"),
                ));
            }
            _ => Source::load(path)?,
        };
        Ok(Self { text: source.text().to_owned(), source })
    }

    /// A lab with no `name` is named after its file or, if that is `lab.yaml`, after its folder.
    pub fn plan(&self) -> Result<Plan, FileError> {
        let name = self.source.path().and_then(|path| {
            let stem = path.file_stem()?.to_str()?;
            let folder = || std::path::absolute(path).ok()?.parent()?.file_name()?.to_str().map(String::from);
            name_after(&(stem == "lab").then(folder).flatten().unwrap_or_else(|| stem.into()), MARKS)
        });
        self.source.read(|root| super::read::plan(root, name.as_deref().unwrap_or("lab")))
    }
}

impl Plan {
    /// Reads and checks the text of a lab file, and works it out.
    pub fn parse(text: &str) -> Result<Self, FileError> {
        Source::from_text(text).read(|root| super::read::plan(root, "lab"))
    }

    /// Plans the lab that [`LabFile::find`] finds.
    pub fn load(name_or_path: impl AsRef<Path>) -> Result<Self, FileError> {
        LabFile::find(name_or_path)?.plan()
    }
}
