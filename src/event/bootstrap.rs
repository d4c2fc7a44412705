//! Events of core discovery.

use std::fmt;

use serde::Serialize;

use super::{Explain, Names};

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "event", rename_all = "kebab-case")]
pub enum BootstrapEvent {}

impl Explain for BootstrapEvent {
    fn write(&self, _: Names<'_>, _: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {}
    }

    fn section(&self) -> Option<&'static str> {
        match *self {}
    }

    fn level(&self) -> log::Level {
        match *self {}
    }
}

super::drop::drop_reasons! {}
