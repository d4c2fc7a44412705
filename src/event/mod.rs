//! What a router has to say. Every state change and every dropped packet is one typed event;
//! logs, counters, traces and the web view are all made from these.

mod outbox;

pub mod aggregate;
pub mod bootstrap;
pub mod border;
pub mod cbt1;
pub mod cbt2;
pub mod drop;
pub mod forward;
pub mod guard;
pub mod igmp;
pub mod rip;
pub mod stack;

pub use outbox::Outbox;

use std::fmt;

use serde::Serialize;

use crate::base::{Group, InterfaceId};

macro_rules! events {
    ($($part:ident($event:ty),)*) => {
        /// Something that happened in a router, filed under the part that it happened in.
        #[derive(Debug, Clone, PartialEq, Serialize)]
        #[serde(tag = "part", rename_all = "kebab-case")]
        pub enum Event {
            $($part($event),)*
        }

        $(impl From<$event> for Event {
            fn from(event: $event) -> Self {
                Self::$part(event)
            }
        })*

        impl Event {
            pub fn explain(&self) -> &dyn Explain {
                match self {
                    $(Self::$part(event) => event,)*
                }
            }
        }
    };
}

events! {
    Drop(drop::Dropped),
    Stack(stack::StackEvent),
    Igmp(igmp::IgmpEvent),
    Cbt2(cbt2::Cbt2Event),
    Cbt1(cbt1::Cbt1Event),
    Aggregate(aggregate::AggregateEvent),
    Border(border::BorderEvent),
    Rip(rip::RipEvent),
    Bootstrap(bootstrap::BootstrapEvent),
}

impl Event {
    /// The event in words.
    pub fn sentence<'a>(&'a self, names: Names<'a>) -> impl fmt::Display + 'a {
        fmt::from_fn(move |f| self.explain().write(names, f))
    }
}

/// Turns an interface into the name that its router file gives it.
#[derive(Clone, Copy)]
pub struct Names<'a>(pub &'a [String]);

impl<'a> Names<'a> {
    pub fn of(self, interface: InterfaceId) -> &'a str {
        self.0.get(interface.index()).map_or("?", String::as_str)
    }
}

/// How each part's events are put into words.
pub trait Explain {
    /// What the router did and why, as a sentence with the router as its unspoken subject and no full
    /// stop: "joins 239.1.1.1 toward the core 10.0.0.4, for a member on lan0".
    fn write(&self, names: Names<'_>, f: &mut fmt::Formatter<'_>) -> fmt::Result;

    /// The text that calls for it, such as "RFC 2189 §4.2.2".
    fn section(&self) -> Option<&'static str>;

    /// `Info` for a change worth telling in a lab's story, `Debug` for routine, `Warn` for trouble.
    fn level(&self) -> log::Level;

    /// The group that it concerns, if it concerns just one.
    fn group(&self) -> Option<Group> {
        None
    }
}
