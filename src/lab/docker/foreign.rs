//! A router that is a Docker image. It runs in a second container, in the network namespace of the node's
//! own, whose station has made its interfaces.

use std::fmt;

use super::tool::{docker, lines};
use super::{LAB_LABEL, NODE_LABEL};
use crate::lab::error::Context;
use crate::lab::station::{RUN_DIRECTORY, foreign_environment, foreign_sysctls};
use crate::lab::{Error, Halt, Result};
use crate::plan::foreign::ROUTER_FILE;
use crate::plan::{Plan, Router};

/// What follows the node's name in that of the second container. No node's name has a dot.
pub const IMAGE_SUFFIX: &str = ".image";

/// A lab pulls nothing by itself.
pub(super) fn check_images(plan: &Plan) -> Result {
    for router in &plan.routers {
        let Some(image) = router.foreign.as_ref().and_then(|foreign| foreign.image.as_ref()) else {
            continue;
        };
        if lines(docker().args(["image", "inspect", "--format={{.Id}}", image])).is_err() {
            return Err(Error(format!(
                "the router {} is the image {image}, which Docker does not have; build or pull it first",
                router.name
            )));
        }
    }
    Ok(())
}

/// Ends the service of the node's station, and writes that of the image.
pub(super) fn write_services(out: &mut impl fmt::Write, lab: &str, router: &Router) -> fmt::Result {
    let Some((foreign, image)) =
        router.foreign.as_ref().and_then(|foreign| Some((foreign, foreign.image.as_ref()?)))
    else {
        return Ok(());
    };
    let (name, service) = (&router.name, router.name.to_ascii_lowercase());
    writeln!(out, "    sysctls:")?;
    foreign_sysctls(foreign).iter().try_for_each(|(name, value)| writeln!(out, "      {name}: {value}"))?;
    // The station writes the router file last, so it is the sign that all is ready.
    write!(
        out,
        "    volumes: [{RUN_DIRECTORY}]
    healthcheck:
      test: [CMD, /coretree, router, --check, --config, {RUN_DIRECTORY}/{ROUTER_FILE}]
      interval: 2s
      retries: 60
  \"{service}{IMAGE_SUFFIX}\":
    image: \"{image}\"
    network_mode: \"service:{service}\"
    depends_on: {{ \"{service}\": {{ condition: service_healthy }} }}
    volumes_from: [\"{service}\"]
    working_dir: {RUN_DIRECTORY}
    cap_add: [NET_ADMIN, NET_RAW]
    devices: [/dev/net/tun]
    labels: {{ {LAB_LABEL}: {lab}, {NODE_LABEL}: \"{name}{IMAGE_SUFFIX}\" }}
    environment:
"
    )?;
    foreign_environment(&router.config)
        .iter()
        .try_for_each(|(name, value)| writeln!(out, "      {name}: \"{value}\""))?;
    if !foreign.run.is_empty() {
        // JSON is YAML, and Compose would take `$` for the start of a variable.
        let words = serde_json::to_string(&foreign.run).map_err(|_| fmt::Error)?.replace('$', "$$");
        writeln!(out, "    entrypoint: {words}")?;
    }
    Ok(())
}

pub fn halt_image(container: &str, how: Halt) -> Result {
    lines(docker().args([if how == Halt::Stop { "stop" } else { "kill" }, container]))?;
    lines(docker().args(["wait", container])).map(drop)
}

pub fn start_image(container: &str) -> Result {
    lines(docker().args(["start", container])).map(drop)
}

pub fn image_log(container: &str) -> Result<Vec<String>> {
    let output = docker().args(["logs", "--tail=1000", container]).output().context("cannot run docker")?;
    Ok(String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).lines().map(String::from).collect())
}
