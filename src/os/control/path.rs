//! Where control sockets are.

use std::env;
use std::fs::{self, DirBuilder};
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};

use nix::unistd::{AccessFlags, access, geteuid};

use super::ControlError;
use super::listener::is_live;
use crate::config::RouterConfig;

/// Where a router with these settings listens. The default's folder is made if need be.
pub fn path_for(config: &RouterConfig) -> Result<PathBuf, ControlError> {
    if let Some(path) = &config.control {
        return Ok(expanded(path));
    }
    let usable = |folder: &PathBuf| {
        DirBuilder::new().recursive(true).mode(0o700).create(folder).is_ok()
            && is_private(folder)
            && access(folder, AccessFlags::W_OK).is_ok()
    };
    let folder = folders().into_iter().find(usable).ok_or(ControlError::NoFolder)?;
    Ok(folder.join(format!("{}.sock", config.name)))
}

/// A path from a router file, with its first folder as a shell would take it if that is `~` or a variable that is set.
pub fn expanded(path: &Path) -> PathBuf {
    let value = |first: &str| match first {
        "~" => variable("HOME"),
        _ => variable(first.strip_prefix('$')?.trim_matches(['{', '}'])),
    };
    let parts = path.to_str().and_then(|path| path.split_once('/'));
    parts.and_then(|(first, rest)| Some(value(first)?.join(rest))).unwrap_or_else(|| path.into())
}

fn variable(name: &str) -> Option<PathBuf> {
    env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

/// The socket of this user's running router of that name.
pub fn find_by_name(name: &str) -> Result<PathBuf, ControlError> {
    let (running, mut paths): (Vec<_>, Vec<_>) = running().into_iter().unzip();
    match running.iter().position(|each| each == name) {
        Some(at) => Ok(paths.swap_remove(at)),
        None => Err(ControlError::NoSuchName { name: name.into(), running }),
    }
}

/// The socket of this user's one running router.
pub fn find_only() -> Result<PathBuf, ControlError> {
    match <[_; 1]>::try_from(running()) {
        Ok([(_, path)]) => Ok(path),
        Err(none) if none.is_empty() => Err(ControlError::NoneFound),
        Err(several) => Err(ControlError::Several(several.into_iter().map(|(name, _)| name).collect())),
    }
}

/// The name and socket of each router that listens in a default folder.
fn running() -> Vec<(String, PathBuf)> {
    let folders = folders().into_iter().filter(|folder| is_private(folder));
    let mut found: Vec<_> = folders
        .flat_map(fs::read_dir)
        .flatten()
        .flatten()
        .filter_map(|entry| {
            Some((entry.file_name().to_str()?.strip_suffix(".sock")?.to_owned(), entry.path()))
        })
        .filter(|(_, path)| is_live(path))
        .collect();
    found.sort();
    found.dedup();
    found
}

/// The default folders, the best first.
fn folders() -> Vec<PathBuf> {
    if let Some(chosen) = variable("CORETREE_RUNTIME_DIR") {
        return vec![chosen];
    }
    let system = geteuid().is_root().then(|| "/run/coretree".into());
    let session = variable("XDG_RUNTIME_DIR").map(|folder| folder.join("coretree"));
    let last_resort = env::temp_dir().join(format!("coretree-{}", outer_uid()));
    [system, session, Some(last_resort)].into_iter().flatten().collect()
}

/// Whether nobody else could have put a socket there.
fn is_private(folder: &Path) -> bool {
    fs::symlink_metadata(folder)
        .is_ok_and(|about| about.is_dir() && about.uid() == geteuid().as_raw() && about.mode() & 0o022 == 0)
}

/// The user's number outside any user namespace, inside which every user is root.
fn outer_uid() -> u32 {
    let uid = geteuid().as_raw();
    let map = fs::read_to_string("/proc/self/uid_map").unwrap_or_default();
    let outside = map.lines().find_map(|line| {
        let numbers: Vec<u32> = line.split_whitespace().flat_map(str::parse).collect();
        let &[inside, outside, count] = &numbers[..] else { return None };
        outside.checked_add(uid.checked_sub(inside).filter(|&offset| offset < count)?)
    });
    outside.unwrap_or(uid)
}
