//! `coretree host`

mod cores;
mod join;
mod send;

use std::io;
use std::net::Ipv4Addr;
use std::time::Duration;

use super::{Outcome, Refusal};
use crate::base::Group;
use crate::config::yaml::Source;
use crate::lab::traffic::DEFAULT_PORT;
use crate::os::netlink;

const MOST_GROUPS: usize = 1 << 20;

#[derive(clap::Subcommand)]
pub(super) enum Command {
    /// Join groups, and report loss, duplicates and delay
    Join(join::Args),
    /// Send numbered datagrams to groups
    Send(send::Args),
}

pub(super) fn run(command: Command) -> Outcome {
    match command {
        Command::Join(args) => join::run(&args),
        Command::Send(args) => send::run(&args),
    }
}

#[derive(clap::Args)]
struct Common {
    /// A group such as 239.1.1.1, a range such as 239.1.1.1-239.1.1.100, or a prefix such as 239.1.0.0/22
    #[arg(required = true, value_name = "GROUP", value_parser = groups, value_delimiter = ',')]
    groups: Vec<Groups>,
    /// The UDP port
    #[arg(short, long, default_value_t = DEFAULT_PORT, value_parser = clap::value_parser!(u16).range(1..))]
    port: u16,
    /// The interface to use, by name or address [default: as the routes say]
    #[arg(short = 'I', long, value_name = "NAME|ADDRESS")]
    interface: Option<String>,
    /// Name the groups' CBT version 1 cores to the routers, the primary first. They need `initiation` in their files
    #[arg(long, value_name = "ADDRESS", value_delimiter = ',', value_parser = cores::core)]
    cores: Vec<Ipv4Addr>,
    /// Print the summary as JSON, and nothing else
    #[arg(long)]
    json: bool,
}

#[derive(Clone)]
struct Groups(Vec<Group>);

fn groups(text: &str) -> Result<Groups, String> {
    let (first, last): (Group, Group) = match (text.split_once('-'), text.parse::<ipnet::Ipv4Net>()) {
        (Some((first, last)), _) => (first.parse()?, last.parse()?),
        (_, Ok(prefix)) => (prefix.network().to_string().parse()?, prefix.broadcast().to_string().parse()?),
        _ => (text.parse()?, text.parse()?),
    };
    let range = first.address()..=last.address();
    match range.size_hint().0 {
        0 => Err(format!("{last} comes before {first}")),
        1..=MOST_GROUPS => Ok(Groups(range.filter_map(Group::new).collect())),
        _ => Err(format!("that is more than {MOST_GROUPS} groups")),
    }
}

/// Reads a span of time as a lab file does.
pub(super) fn span(text: &str) -> Result<Duration, String> {
    const A_YEAR: Duration = Duration::from_secs(365 * 24 * 3600);
    let read = Source::from_text(text).read(|node| node.duration(Duration::ZERO..=A_YEAR));
    read.map_err(|_| "give a span of time such as 500ms, 1.5s or 2min, of at most a year".into())
}

impl Common {
    fn groups(&self) -> Vec<Group> {
        let all: std::collections::BTreeSet<_> = self.groups.iter().flat_map(|groups| &groups.0).collect();
        all.into_iter().copied().collect()
    }

    fn interface(&self) -> Result<Ipv4Addr, Refusal> {
        let Some(wanted) = &self.interface else { return Ok(Ipv4Addr::UNSPECIFIED) };
        let all = netlink::addresses()?;
        let found = all.iter().find(|(name, address)| name == wanted || wanted.parse() == Ok(address.addr()));
        found.map(|(_, address)| address.addr()).ok_or_else(|| {
            let known: Vec<_> =
                all.iter().map(|(name, address)| format!("{name} ({})", address.addr())).collect();
            let known = if known.is_empty() { "none".into() } else { known.join(", ") };
            Refusal(format!("`{wanted}` is no interface with an IPv4 address; this host has {known}"))
        })
    }
}

fn in_words(groups: &[Group]) -> String {
    if let [group] = groups { group.to_string() } else { format!("{} groups", groups.len()) }
}

/// A socket's error, with its cure where there is one.
fn refusal(deed: &str, group: Group, error: &io::Error) -> Refusal {
    let cure = match error.raw_os_error() {
        Some(libc::ENODEV | libc::ENETUNREACH) => "; no route leads to the group, so choose an --interface",
        Some(libc::EMSGSIZE) => "; with --dont-fragment it must fit this host's own link",
        Some(libc::ENOBUFS) => {
            "; raise net.ipv4.igmp_max_memberships or, for many sources, net.ipv4.igmp_max_msf"
        }
        _ => "",
    };
    Refusal(format!("cannot {deed} {group}: {error}{cure}"))
}
