//! How a setting is spelled in a file. One table of keys gives a type its reader, its writer and its schema.

use std::fmt::Display;
use std::net::Ipv4Addr;
use std::ops::RangeInclusive;
use std::time::Duration;

use ipnet::Ipv4Net;
pub use serde_yaml::Value as Yaml;

use super::schema::{self, Kind, Schema};
use super::yaml::{Fault, Fields, Node};

/// What may stand for an address. In a lab file names do; in a router file nothing does.
pub trait Scope {
    /// The address of a router anywhere.
    fn address(&self, node: &Node) -> Result<Ipv4Addr, Fault> {
        node.unicast_address()
    }

    /// The address of a neighbour, on a link that it shares with the router being read.
    fn neighbour(&self, node: &Node) -> Result<Ipv4Addr, Fault> {
        node.unicast_address()
    }

    fn destination(&self, node: &Node) -> Result<Ipv4Net, Fault> {
        node.prefix()
    }
}

/// The scope of a router file.
pub struct Literal;

impl Scope for Literal {}

/// One way to spell a `T`. Reading what was written gives the same value.
pub trait Form<T> {
    fn read(&self, node: &Node, scope: &dyn Scope) -> Result<T, Fault>;

    fn write(&self, value: &T) -> Yaml;

    fn schema(&self) -> Schema;

    /// Lays the node over an earlier value, as a router's settings lie over its lab's.
    fn overlay(&self, value: &mut T, node: &Node, scope: &dyn Scope) -> Result<(), Fault> {
        *value = self.read(node, scope)?;
        Ok(())
    }
}

/// A struct that is a mapping in a file. `keys!` implements it.
pub trait Keys: Sized {
    /// What messages call it: "a route".
    const WHAT: &'static str;
    const KEYS: &'static [&'static str];
    const REQUIRED: &'static [&'static str];

    /// The defaults, with any value at all for the keys that are required.
    fn blank() -> Self;

    /// Takes those of its keys that `fields` has.
    fn take(&mut self, fields: &Fields<'_>, scope: &dyn Scope) -> Result<(), Fault>;

    /// Writes the keys that are required, and those that differ from `defaults`.
    fn write(&self, defaults: &Self) -> Yaml;

    fn key_schemas() -> Vec<(&'static str, Schema)>;

    fn schema() -> Schema {
        schema::mapping(Self::WHAT, Self::key_schemas(), Self::REQUIRED)
    }

    /// Reads a whole mapping over these defaults.
    fn filled(mut self, node: &Node, scope: &dyn Scope) -> Result<Self, Fault> {
        let fields = node.fields(Self::WHAT, &[Self::KEYS])?;
        Self::REQUIRED.iter().try_for_each(|key| fields.require(key).map(drop))?;
        self.take(&fields, scope)?;
        Ok(self)
    }
}

/// Gives a struct its keys: a line for each field, with its [`Form`]. A field with no line does not compile.
macro_rules! keys {
    ($type:ident, $what:literal, required: [$($required:ident),*], blank: $blank:expr; $($key:ident: $form:expr,)*) => {
        impl $crate::config::form::Keys for $type {
            const WHAT: &'static str = $what;
            const KEYS: &'static [&'static str] = &[$(stringify!($key)),*];
            const REQUIRED: &'static [&'static str] = &[$(stringify!($required)),*];

            fn blank() -> Self {
                $blank
            }

            fn take(
                &mut self,
                fields: &$crate::config::yaml::Fields<'_>,
                scope: &dyn $crate::config::form::Scope,
            ) -> Result<(), $crate::config::yaml::Fault> {
                $(let key = stringify!($key);
                if let Some(node) = fields.get(key).or_else(|| fields.require(key).ok().filter(|_| Self::REQUIRED.contains(&key))) {
                    $crate::config::form::Form::overlay(&$form, &mut self.$key, node, scope)
                        .map_err(|fault| fault.in_key(key))?;
                })*
                Ok(())
            }

            fn write(&self, defaults: &Self) -> $crate::config::form::Yaml {
                let Self { $($key),* } = self;
                let mut mapping = serde_yaml::Mapping::new();
                $(if *$key != defaults.$key || Self::REQUIRED.contains(&stringify!($key)) {
                    mapping.insert(stringify!($key).into(), $crate::config::form::Form::write(&$form, $key));
                })*
                mapping.into()
            }

            fn key_schemas() -> Vec<(&'static str, $crate::config::schema::Schema)> {
                vec![$((stringify!($key), $crate::config::form::schema_of(&$form, |all: &Self| &all.$key))),*]
            }
        }
    };
}
pub(crate) use keys;

/// A form may serve many types, so the field says which is meant.
pub fn schema_of<S, T>(form: &impl Form<T>, _field: fn(&S) -> &T) -> Schema {
    form.schema()
}

/// A mapping, for a type with [`Keys`].
pub struct Record;

impl<T: Keys> Form<T> for Record {
    fn read(&self, node: &Node, scope: &dyn Scope) -> Result<T, Fault> {
        T::blank().filled(node, scope)
    }

    fn write(&self, value: &T) -> Yaml {
        value.write(&T::blank())
    }

    fn schema(&self) -> Schema {
        T::schema()
    }

    fn overlay(&self, value: &mut T, node: &Node, scope: &dyn Scope) -> Result<(), Fault> {
        *value = std::mem::replace(value, T::blank()).filled(node, scope)?;
        Ok(())
    }
}

pub struct List<F>(pub F);

impl<T, F: Form<T>> Form<Vec<T>> for List<F> {
    fn read(&self, node: &Node, scope: &dyn Scope) -> Result<Vec<T>, Fault> {
        node.items().iter().map(|item| self.0.read(item, scope)).collect()
    }

    fn write(&self, items: &Vec<T>) -> Yaml {
        items.iter().map(|item| self.0.write(item)).collect()
    }

    fn schema(&self) -> Schema {
        schema::list(self.0.schema())
    }
}

pub struct Optional<F>(pub F);

impl<T, F: Form<T>> Form<Option<T>> for Optional<F> {
    fn read(&self, node: &Node, scope: &dyn Scope) -> Result<Option<T>, Fault> {
        self.0.read(node, scope).map(Some)
    }

    fn write(&self, value: &Option<T>) -> Yaml {
        value.as_ref().map_or(Yaml::Null, |value| self.0.write(value))
    }

    fn schema(&self) -> Schema {
        self.0.schema()
    }
}

pub struct Flag;

impl Form<bool> for Flag {
    fn read(&self, node: &Node, _: &dyn Scope) -> Result<bool, Fault> {
        node.flag()
    }

    fn write(&self, &value: &bool) -> Yaml {
        value.into()
    }

    fn schema(&self) -> Schema {
        schema::flag()
    }
}

pub struct Number<T>(pub RangeInclusive<T>);

impl<T: TryFrom<u64> + PartialOrd + Display + Copy + Into<Yaml> + Into<Schema>> Form<T> for Number<T> {
    fn read(&self, node: &Node, _: &dyn Scope) -> Result<T, Fault> {
        node.number(self.0.clone())
    }

    fn write(&self, &value: &T) -> Yaml {
        value.into()
    }

    fn schema(&self) -> Schema {
        schema::number(*self.0.start(), *self.0.end())
    }
}

/// A span of time.
pub struct Span(pub RangeInclusive<Duration>);

impl Form<Duration> for Span {
    fn read(&self, node: &Node, _: &dyn Scope) -> Result<Duration, Fault> {
        node.duration(self.0.clone())
    }

    fn write(&self, &value: &Duration) -> Yaml {
        humantime::format_duration(value).to_string().into()
    }

    fn schema(&self) -> Schema {
        Kind::Span.schema()
    }
}

/// One of a few words. Where several mean the same, the first is written.
pub struct Keyword<T: 'static>(pub &'static [(&'static str, T)]);

impl<T: Clone + PartialEq> Form<T> for Keyword<T> {
    fn read(&self, node: &Node, _: &dyn Scope) -> Result<T, Fault> {
        node.keyword(self.0)
    }

    fn write(&self, value: &T) -> Yaml {
        self.0.iter().find(|(_, choice)| choice == value).map_or(Yaml::Null, |&(word, _)| word.into())
    }

    fn schema(&self) -> Schema {
        schema::keyword(self.0.iter().map(|(word, _)| word))
    }
}

/// A variant of an enum, as it is displayed.
pub struct Variant;

impl<T: strum::VariantArray + Display + Clone> Form<T> for Variant {
    fn read(&self, node: &Node, _: &dyn Scope) -> Result<T, Fault> {
        node.variant()
    }

    fn write(&self, value: &T) -> Yaml {
        value.to_string().into()
    }

    fn schema(&self) -> Schema {
        schema::keyword(T::VARIANTS)
    }
}

/// A value that a function reads, and that is written as it is displayed.
pub struct Scalar<T>(pub Kind, pub fn(&Node, &dyn Scope) -> Result<T, Fault>);

impl<T: Display> Form<T> for Scalar<T> {
    fn read(&self, node: &Node, scope: &dyn Scope) -> Result<T, Fault> {
        self.1(node, scope)
    }

    fn schema(&self) -> Schema {
        self.0.schema()
    }

    fn write(&self, value: &T) -> Yaml {
        value.to_string().into()
    }
}
