//! The one reader of router files and lab files.
//!
//! Bytes become text (`text`), and text a tree of [`Node`]s (`tree`) in which every scalar is kept as it was
//! typed, so that `no` and `1.10` can be names. Whoever reads the tree blames a node with a [`Fault`], and
//! [`Source::read`] turns that into a [`FileError`] with the file and the line.

mod error;
mod node;
mod syntax;
mod text;
mod tree;
mod words;

pub use error::{Fault, FileError};
pub use node::{Fields, Node};
#[cfg(test)]
pub use text::decode_text;
pub use text::read_text;
pub use words::{did_you_mean, in_words, quoted, same_word};

use std::path::{Path, PathBuf};

/// The most that a router file or a lab file may hold.
const MAX_FILE_BYTES: usize = 4 << 20;

/// The text of a file, and where it came from.
#[derive(Debug, Clone)]
pub struct Source {
    path: Option<PathBuf>,
    text: String,
}

impl Source {
    pub fn from_text(text: &str) -> Self {
        Self { path: None, text: text::tidy(text) }
    }

    pub fn load(path: &Path) -> Result<Self, FileError> {
        Ok(Self { path: Some(path.to_owned()), text: read_text(path, MAX_FILE_BYTES)? })
    }

    /// Says what errors should call this text.
    pub fn called(self, path: impl Into<PathBuf>) -> Self {
        Self { path: Some(path.into()), ..self }
    }

    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// Parses the text as YAML and hands its root to `reader`.
    pub fn read<T>(&self, reader: impl FnOnce(&Node) -> Result<T, Fault>) -> Result<T, FileError> {
        if self.text.len() > MAX_FILE_BYTES {
            return Err(self.error(None, text::too_large(MAX_FILE_BYTES)));
        }
        let root = tree::parse(&self.text).map_err(|(line, cause)| self.error(line, cause))?;
        reader(&root).map_err(|fault| self.error(tree::line_of(&self.text, fault.place), fault.message()))
    }

    fn error(&self, line: Option<usize>, cause: String) -> FileError {
        let error = FileError::new(self.path(), cause);
        match line {
            Some(line) => error.at(line, &self.text),
            None => error,
        }
    }
}
