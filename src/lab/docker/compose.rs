//! Writes a lab as a compose file that both `docker-compose` and `docker compose` read.

use std::fmt::{self, Write};

use ipnet::Ipv4Net;

use super::{LAB_LABEL, NODE_LABEL, image, subnets};
use crate::lab::station::host_sysctls;
use crate::lab::{Blueprint, Error, Result};
use crate::plan::{LinkId, NodeId, Plan};

/// The most that Linux lets one environment variable hold, less room for its name.
const LONGEST_LAB_FILE: usize = (128 << 10) - 64;

/// What the containers do once they are wired.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Opening {
    /// They wait for a client to release the routers.
    Held,
    /// They release the routers themselves, and the hosts give something to watch.
    Demonstration,
}

/// A compose file that works with nothing but the image. It depends on the lab alone.
pub fn standalone_file(blueprint: &Blueprint) -> Result<String> {
    let plan = blueprint.plan()?;
    // FNV-1a, so that two labs seldom want the same subnets.
    let seed = plan
        .name
        .bytes()
        .fold(0x811c_9dc5_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
    let image = format!("${{CORETREE_IMAGE:-{}}}", image::LATEST);
    file(blueprint, &plan, &subnets::choose(&plan, seed, &[])?, &image, Opening::Demonstration)
}

pub(super) fn file(
    blueprint: &Blueprint,
    plan: &Plan,
    subnets: &[(LinkId, Ipv4Net)],
    image: &str,
    opening: Opening,
) -> Result<String> {
    plan.check_runs_in(crate::plan::foreign::Runner::Docker).map_err(Error)?;
    if blueprint.text.len() > LONGEST_LAB_FILE {
        return Err(Error(format!("under Docker a lab file may have at most {LONGEST_LAB_FILE} bytes")));
    }
    Ok(ComposeFile { blueprint, plan, subnets, image, opening }.to_string())
}

struct ComposeFile<'a> {
    blueprint: &'a Blueprint,
    plan: &'a Plan,
    subnets: &'a [(LinkId, Ipv4Net)],
    image: &'a str,
    opening: Opening,
}

/// Compose wants lower case, and YAML would read `no` or `1` as something else than a name.
fn key(name: &str) -> String {
    format!("\"{}\"", name.to_ascii_lowercase())
}

impl fmt::Display for ComposeFile<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { plan, image, .. } = self;
        let lab = key(&plan.name);
        write!(
            out,
            "# Written by `coretree lab compose`. Build the image with `coretree lab image`, then run\n\
             # `docker-compose up` or `docker compose up` here.\n\n\
             x-node: &node\n  \
               image: {image}\n  \
               cap_drop: [ALL]\n  \
               cap_add: [NET_ADMIN]\n  \
               devices: [/dev/net/tun]\n  \
               environment:\n    \
                 CORETREE_LAB_FILE: "
        )?;
        write_text(out, &self.blueprint.text)?;
        writeln!(out, "\nservices:")?;
        let mut nodes = plan.router_ids().map(NodeId::Router).chain(plan.host_ids().map(NodeId::Host));
        nodes.try_for_each(|node| self.write_service(out, node))?;

        // An `internal` network would drop multicast. These options leave it no gateway instead.
        write!(
            out,
            "\nx-no-way-out: &no-way-out\n  \
               com.docker.network.bridge.enable_ip_masquerade: \"false\"\n  \
               com.docker.network.bridge.inhibit_ipv4: \"true\"\n\n\
             networks:\n"
        )?;
        for &(link, subnet) in self.subnets {
            writeln!(out, "  {}:", network(plan, link))?;
            let mtu = plan[link].mtu.max(1500);
            writeln!(
                out,
                "    driver_opts: {{ <<: *no-way-out, com.docker.network.driver.mtu: \"{mtu}\" }}"
            )?;
            writeln!(out, "    ipam: {{ config: [{{ subnet: {subnet} }}] }}")?;
            writeln!(out, "    labels: {{ {LAB_LABEL}: {lab} }}")?;
        }
        Ok(())
    }
}

/// `docker compose` takes a network whose name starts with `x-` for an extension. No link's name has a dot.
fn network(plan: &Plan, link: LinkId) -> String {
    key(&plan[link].name).replace("\"x-", "\"x.")
}

impl ComposeFile<'_> {
    fn write_service(&self, out: &mut fmt::Formatter<'_>, node: NodeId) -> fmt::Result {
        let (plan, name) = (self.plan, self.plan.node_name(node));
        let own = self.subnets.iter().filter(|(link, _)| plan[*link].address_of(node).is_some());
        let opening = if self.opening == Opening::Held { "--hold" } else { "--demonstrate" };
        let strict = if self.blueprint.strict { " --strict" } else { "" };
        writeln!(out, "  {}:\n    <<: *node", key(name))?;
        write!(out, "    command: lab node {name} --name {} {opening}{strict}", plan.name)?;
        own.clone().try_for_each(|(link, subnet)| write!(out, " --on {}={subnet}", plan[*link].name))?;
        let networks: Vec<_> = own.map(|(link, _)| network(plan, *link)).collect();
        writeln!(out, "\n    networks: [{}]", networks.join(", "))?;
        writeln!(out, "    labels: {{ {LAB_LABEL}: {}, {NODE_LABEL}: \"{name}\" }}", key(&plan.name))?;
        if let NodeId::Router(router) = node {
            super::foreign::write_services(out, &key(&plan.name), &plan[router])?;
        }
        if let NodeId::Host(host) = node {
            writeln!(out, "    sysctls:")?;
            host_sysctls(plan[host].igmp)
                .iter()
                .try_for_each(|(name, value)| writeln!(out, "      {name}: {value}"))?;
        }
        Ok(())
    }
}

/// Writes any text as the value of a key that is four spaces in, so that it reaches the container unchanged.
fn write_text(out: &mut impl Write, text: &str) -> fmt::Result {
    // Compose would take `$` for the start of a variable.
    let text = text.replace('$', "$$");
    let is_plain = |letter: char| {
        letter == ' ' || letter.is_ascii_graphic() || letter.is_alphanumeric() || letter == '§'
    };
    if text.strip_suffix('\n').is_some_and(|body| body.ends_with(|last: char| !last.is_whitespace()))
        && text.chars().all(|letter| letter == '\n' || is_plain(letter))
    {
        writeln!(out, "|2")?;
        return text
            .lines()
            .try_for_each(|line| writeln!(out, "{}{line}", if line.is_empty() { "" } else { "      " }));
    }
    out.write_char('"')?;
    for letter in text.chars() {
        match letter {
            '\n' => out.write_str("\\n"),
            '"' | '\\' => write!(out, "\\{letter}"),
            _ if is_plain(letter) => out.write_char(letter),
            _ => write!(out, "\\U{:08x}", u32::from(letter)),
        }?;
    }
    writeln!(out, "\"")
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn any_lab_file_comes_out_of_the_compose_file_unchanged(text in "[ a#:$\"\\\\\n]{0,12}\n|(?s:.){0,12}") {
            let mut file = String::from("a:\n    text: ");
            super::write_text(&mut file, &text).unwrap();
            let read: BTreeMap<String, BTreeMap<String, String>> = serde_yaml::from_str(&file).unwrap();
            prop_assert_eq!(read["a"]["text"].replace("$$", "$"), text);
        }
    }
}
