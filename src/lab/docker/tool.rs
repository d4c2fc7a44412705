//! Runs `docker` and Compose, and turns their failures into errors with a cure.

use std::io::{self, Read, Write};
use std::process::{Command, Output, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use crate::lab::error::Context;
use crate::lab::{Error, Result};
use crate::os::interrupt::Interrupt;
use crate::os::process::tie_to_this_thread;

const WITHOUT: &str = "or leave out --docker, since a lab in namespaces needs neither Docker nor root";

pub(super) fn docker() -> Command {
    let mut command = Command::new("docker");
    command.stdin(Stdio::null());
    command
}

/// Runs a `docker` command, and returns what it printed.
pub(super) fn lines(command: &mut Command) -> Result<Vec<String>> {
    checked(command.output())
}

pub(super) fn checked(output: io::Result<Output>) -> Result<Vec<String>> {
    let output = match output {
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            return Err(Error(format!("there is no `docker` in PATH; install Docker, {WITHOUT}")));
        }
        output => output.context("cannot run docker")?,
    };
    if output.status.success() {
        return Ok(String::from_utf8_lossy(&output.stdout).lines().map(String::from).collect());
    }
    let complaint = String::from_utf8_lossy(&output.stderr);
    let (complaint, lower) = (complaint.trim(), complaint.to_lowercase());
    Err(Error(if lower.contains("permission denied while trying to connect") {
        format!("this user may not use the Docker daemon; join the group `docker`, use `sudo`, {WITHOUT}")
    } else if ["cannot connect to the docker", "failed to connect to the docker"]
        .iter()
        .any(|words| lower.contains(words))
    {
        format!(
            "the Docker daemon does not answer; start it, as with `sudo systemctl start docker`, {WITHOUT}"
        )
    } else {
        format!("docker failed: {complaint}")
    }))
}

pub fn daemon_version() -> Result<String> {
    Ok(lines(docker().args(["version", "--format={{.Server.Version}}"]))?.concat())
}

/// The two programs that read a compose file.
#[derive(Clone, Copy)]
pub enum Compose {
    Plugin,
    Standalone,
}

impl Compose {
    pub fn find() -> Result<Self> {
        // The standalone one is slow to start, so it is only looked for.
        let path = std::env::var_os("PATH").unwrap_or_default();
        if lines(docker().args(["compose", "version"])).is_ok() {
            Ok(Self::Plugin)
        } else if std::env::split_paths(&path).any(|folder| folder.join("docker-compose").is_file()) {
            Ok(Self::Standalone)
        } else {
            Err(Error(format!(
                "neither `docker compose` nor `docker-compose` is installed; install one, {WITHOUT}"
            )))
        }
    }

    fn command(self) -> Command {
        let mut command = Command::new(if let Self::Plugin = self { "docker" } else { "docker-compose" });
        command.args(matches!(self, Self::Plugin).then_some("compose"));
        command
    }

    /// Its name and version, in its own words.
    pub fn version(self) -> Result<String> {
        let output =
            self.command().arg("version").stdin(Stdio::null()).output().context("cannot run Compose")?;
        match String::from_utf8_lossy(&output.stdout).lines().next() {
            Some(version) if output.status.success() => Ok(version.into()),
            _ => Err(Error(format!(
                "Compose fails with `{}`; install it again, {WITHOUT}",
                String::from_utf8_lossy(&output.stderr).trim().lines().last().unwrap_or_default()
            ))),
        }
    }

    /// Starts a project. The inner error is what Compose said.
    pub fn up(
        self,
        project: &str,
        file: String,
        interrupt: &Interrupt,
    ) -> Result<std::result::Result<(), String>> {
        let mut command = self.command();
        command.args(["--project-name", project, "--file", "-", "up", "--detach"]);
        command
            .env("COMPOSE_HTTP_TIMEOUT", "600")
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::piped());
        let mut child = tie_to_this_thread(&mut command).spawn().context("cannot run Compose")?;
        let pipes = child.stdin.take().zip(child.stderr.take());
        let talk = thread::Builder::new().spawn(move || {
            let mut said = String::new();
            if let Some((mut input, mut complaints)) = pipes {
                // If it does not read the file, it says why.
                let _ = input.write_all(file.as_bytes());
                drop(input);
                let _ = complaints.read_to_string(&mut said);
            }
            said
        })?;
        loop {
            match child.try_wait()? {
                Some(status) if status.success() => return Ok(Ok(())),
                Some(_) => return Ok(Err(talk.join().unwrap_or_default())),
                None if interrupt.has_come() => {
                    child.kill().and_then(|()| child.wait())?;
                    return Err(Error("the lab was taken down while it was starting".into()));
                }
                None => interrupt.wait(Some(Instant::now() + Duration::from_millis(20))),
            }
        }
    }
}
