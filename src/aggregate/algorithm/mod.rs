//! AMBTS §2.3, with no messages and no time: the router and the studies both run this.
//!
//! A [`Backbone`] is the tree that joins follow from every edge router to one core. *Foreclosing*
//! divides its branches into [`Parts`]. A [`TreeSet`] then matches each group to one aggregate tree in
//! every part where it has members.

mod backbone;
mod bits;
mod foreclose;
mod matching;

pub use backbone::{Backbone, Leaf, LeafSet, Node};
pub use foreclose::Parts;
pub use matching::{Fit, Match, TreeId, TreeSet};

#[cfg(test)]
mod tests;
