//! What a lab does not run itself: a router that is some other program, and a link that leads out of the lab.

use super::Plan;
use super::names::entries;
use crate::config::yaml::{Fault, Fields, Node};

/// The keys that make a router foreign, and those that go with them.
pub const KEYS: &[&str] = &["run", "image", "files", "configure"];
/// The lab writes the router's settings there, beside its own files.
pub const ROUTER_FILE: &str = "router.yaml";
const SHELL_MARKS: &str = "|&;<>()$`\\\"'*?[]#~=\n";

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Foreign {
    /// A program and its arguments. Empty for an image's own command.
    pub run: Vec<String>,
    pub image: Option<String>,
    /// By name, for its working directory.
    pub files: Vec<(String, String)>,
    pub stack: Stack,
}

/// Whose IP stack has a foreign router's addresses and routes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stack {
    Kernel,
    /// The interfaces are left bare.
    Own,
}

pub fn read(router: &Fields<'_>) -> Result<Option<Foreign>, Fault> {
    let (run, image) = (router.read("run", command)?, router.read("image", image)?);
    if run.is_none() && image.is_none() {
        return KEYS.iter().find_map(|key| Some((key, router.get(key)?))).map_or(Ok(None), |(key, node)| {
            Err(node.fault(format!("`{key}` is for a foreign router; add `run` or `image`")))
        });
    }
    let stack = if router.read("configure", Node::flag)? == Some(false) { Stack::Own } else { Stack::Kernel };
    let files = router.read("files", files)?.unwrap_or_default();
    Ok(Some(Foreign { run: run.unwrap_or_default(), image, files, stack }))
}

/// A list is taken word for word. A line goes to the shell only if it needs one, since an image may have none.
fn command(node: &Node) -> Result<Vec<String>, Fault> {
    let words: Vec<&str> = match node.as_text() {
        Some(line) if line.contains(|mark| SHELL_MARKS.contains(mark)) => vec!["/bin/sh", "-c", line],
        Some(line) => line.split_whitespace().collect(),
        None => node.items().iter().map(|word| word.text("a word of a command")).collect::<Result<_, _>>()?,
    };
    match words.is_empty() || words.iter().any(|word| word.contains('\0')) {
        true => Err(node.is_not("a command, as a line or as a list of words")),
        false => Ok(words.into_iter().map(String::from).collect()),
    }
}

fn image(node: &Node) -> Result<String, Fault> {
    node.name(&['-', '_', '.', '/', ':', '@'], 255).map(String::from)
}

fn files(node: &Node) -> Result<Vec<(String, String)>, Fault> {
    let file = |entry: super::names::Entry<'_>| {
        let name = entry.name.name(&['-', '_', '.'], 100)?;
        match entry.settings {
            _ if name == ROUTER_FILE => {
                Err(entry.name.fault(format!("the lab writes `{name}` itself; choose another name")))
            }
            Some(text) => Ok((name.into(), format!("{}\n", text.text("the text of a file")?))),
            None => Err(entry
                .name
                .fault(format!("the file `{name}` has no text; give it some, after `{name}: |`"))),
        }
    };
    entries(node)?.into_iter().map(file).collect()
}

/// A way to run a lab.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Runner {
    Namespaces,
    Docker,
    Simulator,
}

impl Plan {
    /// Says why the lab cannot run that way, if it cannot.
    pub fn check_runs_in(&self, runner: Runner) -> Result<(), String> {
        if let Some(link) = self.links.iter().find(|link| link.udp.is_some() && runner != Runner::Namespaces)
        {
            return Err(format!(
                "the link {} leads out of the lab by UDP, which works only in namespaces; use plain `coretree lab run`",
                link.name
            ));
        }
        for router in &self.routers {
            let Some(foreign) = &router.foreign else { continue };
            let why = match runner {
                Runner::Simulator => {
                    "is another program, which the simulator cannot run; use `coretree lab run`"
                }
                Runner::Namespaces if foreign.run.is_empty() => {
                    "is a Docker image; add --docker, or give it a `run`"
                }
                Runner::Docker if foreign.image.is_none() => {
                    "is a program of this machine; leave out --docker, or give it an `image`"
                }
                _ => continue,
            };
            return Err(format!("the router {} {why}", router.name));
        }
        Ok(())
    }
}
