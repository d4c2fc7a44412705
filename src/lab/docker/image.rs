//! Builds the lab image from the running binary, with no registry.

use std::fs::File;
use std::hash::Hasher;
use std::io::{self, Read, Write};
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

use super::tool::{checked, docker, lines};
use crate::lab::Result;
use crate::lab::error::Context;
use crate::os::process::{OWN_BINARY, shared_objects};
use crate::os::rendezvous::Listener;

/// What compose files name, unless `CORETREE_IMAGE` is set.
pub(super) const LATEST: &str = "coretree";
const LABEL: &str = "org.coretree.image";
const DOCKERFILE: &str = include_str!("../../../docker/Dockerfile");

/// Returns the name of the image of this very binary, which it builds if Docker lacks it, and tags as the latest.
pub fn ensure_image(note: impl Fn(&str)) -> Result<String> {
    let image = format!("{LATEST}:{}", fingerprint().context("cannot read the running binary")?);
    // Labs that start together build it once.
    let _turn = loop {
        match Listener::claim(&format!("image/{image}"))? {
            Some(turn) => break turn,
            None => std::thread::sleep(Duration::from_millis(20)),
        }
    };
    if lines(docker().args(["tag", &image, LATEST])).is_err() {
        note(&format!("building the image {image} from this binary"));
        build(&image)?;
        // Those of earlier binaries, unless a container uses one or a lab may be about to.
        let filter = format!("--filter=label={LABEL}");
        let _ = lines(docker().args(["image", "prune", "--all", "--force", "--filter=until=10m", &filter]));
    }
    Ok(image)
}

/// The hash that the linker put in the binary, or else one of the whole file.
fn fingerprint() -> io::Result<String> {
    let mut binary = File::open(OWN_BINARY)?;
    let mut bytes = Vec::new();
    (&binary).take(4096).read_to_end(&mut bytes)?;
    let note = [&3u32.to_ne_bytes()[..], b"GNU\0"].concat();
    let build_id =
        bytes.windows(note.len() + 8).find_map(|window| window.strip_prefix(&note[..])?.try_into().ok());
    let hash = match build_id {
        Some(id) => u64::from_be_bytes(id),
        None => {
            binary.read_to_end(&mut bytes)?;
            let mut hasher = std::hash::DefaultHasher::new();
            hasher.write(&bytes);
            hasher.finish()
        }
    };
    Ok(format!("{hash:016x}"))
}

fn build(image: &str) -> Result {
    let mut command = docker();
    command.args(["build", "--quiet", "--force-rm", "--target=binary", "--file=docker/Dockerfile"]);
    command.args(["--label", LABEL, "--tag", image, "--tag", LATEST, "-"]);
    let mut written = Ok(());
    let child = command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped()).spawn();
    checked(child.and_then(|mut child| {
        written = child.stdin.take().map_or(Ok(()), write_context);
        child.wait_with_output()
    }))?;
    written.context("cannot send the binary to Docker")
}

fn write_context(to: impl Write) -> io::Result<()> {
    let mut archive = tar::Builder::new(to);
    let mut add = |path: &Path, bytes: &[u8]| {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        header.set_mode(0o755);
        archive.append_data(&mut header, path, bytes)
    };
    let (root, objects) = (Path::new("rootfs"), shared_objects());
    add(Path::new("docker/Dockerfile"), DOCKERFILE.as_bytes())?;
    add(&root.join("coretree"), &std::fs::read(OWN_BINARY)?)?;
    if let Some(loader) = objects.loader {
        add(&root.join(loader.strip_prefix("/").unwrap_or(&loader)), &std::fs::read(&loader)?)?;
    }
    for library in objects.libraries {
        add(
            &root.join("libraries").join(library.file_name().unwrap_or_default()),
            &std::fs::read(&library)?,
        )?;
    }
    archive.finish()
}
