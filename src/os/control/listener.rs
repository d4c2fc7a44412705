//! The socket's file: its owner's alone, never taken from a live router, and removed at the end.

use std::fs::{self, DirBuilder};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{DirBuilderExt, FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};

use mio::net::{UnixListener, UnixStream};
use nix::sys::stat::{Mode, fchmod};
use socket2::{Domain, SockAddr, Socket, Type};

use super::ControlError;

pub(super) struct Listener {
    pub(super) socket: UnixListener,
    path: PathBuf,
    inode: u64,
}

/// Checks that a router could listen at `path`: nothing is there, or only a dead router's socket.
pub fn check_vacant(path: &Path) -> Result<(), ControlError> {
    SockAddr::unix(path).map_err(|_| ControlError::TooLong(path.into()))?;
    match fs::symlink_metadata(path) {
        Ok(about) if !about.file_type().is_socket() => Err(ControlError::NotASocket(path.into())),
        Ok(_) if is_live(path) => Err(ControlError::InUse(path.into())),
        _ => Ok(()),
    }
}

/// Another user's socket counts as live, since there is no telling.
pub(super) fn is_live(path: &Path) -> bool {
    let refusal = UnixStream::connect(path).err().map(|error| error.kind());
    !matches!(refusal, Some(ErrorKind::ConnectionRefused | ErrorKind::NotFound))
}

impl Listener {
    pub(super) fn bind(path: &Path) -> Result<Self, ControlError> {
        check_vacant(path)?;
        Self::replace(path).map_err(|error| ControlError::System(path.into(), error))
    }

    fn replace(path: &Path) -> io::Result<Self> {
        if let Some(folder) = path.parent() {
            DirBuilder::new().recursive(true).mode(0o700).create(folder)?;
        }
        // If a stale socket cannot be removed, binding says so.
        let _ = fs::remove_file(path);
        let socket = Socket::new(Domain::UNIX, Type::STREAM, None)?;
        // Linux gives the file this mode as it makes it, so there is no moment when others could connect.
        fchmod(&socket, Mode::S_IRUSR | Mode::S_IWUSR)?;
        socket.set_nonblocking(true)?;
        socket.bind(&SockAddr::unix(path)?)?;
        socket.listen(128)?;
        let inode = fs::symlink_metadata(path)?.ino();
        Ok(Self { socket: UnixListener::from_std(socket.into()), path: path.into(), inode })
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        if fs::symlink_metadata(&self.path).is_ok_and(|about| about.ino() == self.inode) {
            let _ = fs::remove_file(&self.path);
        }
    }
}
