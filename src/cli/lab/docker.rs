//! `coretree lab compose|image`, and the command that a container runs.

use std::path::PathBuf;

use ipnet::Ipv4Net;

use super::{Done, blueprint};
use crate::cli::Refusal;
use crate::cli::output::{print_line, remark};
use crate::lab::Blueprint;
use crate::lab::docker::{self, AgentOptions};

#[derive(clap::Args)]
pub(in crate::cli) struct Compose {
    /// A shipped lab, a lab file, or a folder with a lab.yaml
    #[arg(value_name = "NAME|FILE", required = true)]
    labs: Vec<PathBuf>,
    /// Write this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write docker-compose.yml beside each lab file
    #[arg(short, long, conflicts_with = "output")]
    write: bool,
}

#[derive(clap::Args)]
pub(in crate::cli) struct Node {
    node: String,
    #[arg(long)]
    name: String,
    #[arg(long, env = "CORETREE_LAB_FILE", allow_hyphen_values = true)]
    text: String,
    #[arg(long)]
    strict: bool,
    #[arg(long, value_name = "LINK=SUBNET", value_parser = link_and_subnet)]
    on: Vec<(String, Ipv4Net)>,
    #[arg(long)]
    hold: bool,
    #[arg(long)]
    demonstrate: bool,
}

fn link_and_subnet(text: &str) -> Result<(String, Ipv4Net), &'static str> {
    let pair = text.split_once('=').and_then(|(link, subnet)| Some((link.into(), subnet.parse().ok()?)));
    pair.ok_or("give a link and Docker's subnet for it, as in lan=198.18.0.0/29")
}

pub(super) fn compose(args: &Compose) -> Done {
    if args.labs.len() > 1 && !args.write {
        return Err(Refusal("several labs need --write, which gives each a file of its own".into()));
    }
    for lab in &args.labs {
        let text = docker::standalone_file(&blueprint(lab)?)?;
        let path = match &args.output {
            Some(path) => path.clone(),
            None if !args.write => return Ok(print_line(text.trim_end()).map(drop)?),
            None if lab.is_dir() => lab.join("docker-compose.yml"),
            None => lab.with_file_name("docker-compose.yml"),
        };
        std::fs::write(&path, text).map_err(|cause| format!("cannot write {}: {cause}", path.display()))?;
    }
    Ok(())
}

pub(super) fn image() -> Done {
    print_line(docker::ensure_image(|words| remark(words))?)?;
    Ok(())
}

pub(super) fn node(Node { node, name, text, strict, on, hold, demonstrate }: Node) -> Done {
    let blueprint = Blueprint { name, text, strict };
    Ok(docker::run_agent(AgentOptions { blueprint, node, subnets: on, hold, demonstrate })?)
}
