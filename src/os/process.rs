//! Starting this program again, and ending what was started.

use std::convert::Infallible;
use std::ffi::{CStr, OsStr, c_int, c_void};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::PathBuf;
use std::process::Command;

use nix::sys::prctl;
use nix::sys::resource::{Resource, getrlimit, setrlimit};
use nix::sys::signal::{SigHandler, SigSet, Signal, kill, signal};
use nix::sys::signalfd::SignalFd;
use nix::unistd::Pid;

/// The running binary. It can be read and run even if its path has gone or cannot be traversed.
pub const OWN_BINARY: &str = "/proc/self/exe";

/// A command that runs this same binary.
pub fn own_command() -> Command {
    let mut command = Command::new(OWN_BINARY);
    command.arg0("coretree");
    command
}

/// A process started by `own_command` is called `exe` in `top` and `pgrep` until it calls this.
pub fn take_own_name() {
    if prctl::get_name().is_ok_and(|name| name.as_c_str() == c"exe") {
        let _ = prctl::set_name(c"coretree");
    }
}

/// Leaves the terminal's session and the current directory, so as to hold on to neither.
pub fn detach() -> io::Result<()> {
    // Only a process that already leads its group is refused, and the terminal's signals miss that one too.
    let _ = nix::unistd::setsid();
    std::env::set_current_dir("/")
}

/// Has the kernel reap every child, adopted ones too. Waiting for one still blocks until it has ended.
pub fn reap_children_automatically() -> io::Result<()> {
    // SAFETY: ignoring a signal installs no handler.
    unsafe { signal(Signal::SIGCHLD, SigHandler::SigIgn) }?;
    Ok(())
}

/// Undoes `reap_children_automatically`, which a process inherits.
pub(super) fn reap_children_by_hand() -> io::Result<()> {
    // SAFETY: the default action installs no handler.
    unsafe { signal(Signal::SIGCHLD, SigHandler::SigDfl) }?;
    Ok(())
}

/// A lab holds several files for each node, and the usual soft limit is 1,024.
pub fn raise_file_limit() -> io::Result<()> {
    let (_, hard) = getrlimit(Resource::RLIMIT_NOFILE)?;
    Ok(setrlimit(Resource::RLIMIT_NOFILE, hard, hard)?)
}

/// Readies a command that is none of ours. It leads a process group, may wait for children of its own, and
/// prints everything to its standard error.
pub fn as_stranger(command: &mut Command) -> &mut Command {
    let prepare = || {
        reap_children_by_hand()?;
        // SAFETY: both descriptors are the child's own standard streams, which nothing else there owns.
        nix::errno::Errno::result(unsafe { libc::dup2(libc::STDERR_FILENO, libc::STDOUT_FILENO) })?;
        Ok(nix::sys::signal::SigSet::all().thread_unblock()?)
    };
    // SAFETY: the hook makes three system calls, and allocates nothing.
    unsafe { command.process_group(0).pre_exec(prepare) }
}

/// Has the command killed when the thread that starts it ends.
pub fn tie_to_this_thread(command: &mut Command) -> &mut Command {
    // SAFETY: the hook makes one system call.
    unsafe { command.pre_exec(|| Ok(prctl::set_pdeathsig(Signal::SIGKILL)?)) }
}

/// Runs a command, passes on the signals that other processes send, and exits as it does.
pub fn stand_in_for(command: &mut Command) -> io::Result<Infallible> {
    reap_children_by_hand()?;
    let signals = SigSet::from_iter([
        Signal::SIGCHLD,
        Signal::SIGINT,
        Signal::SIGQUIT,
        Signal::SIGTERM,
        Signal::SIGHUP,
    ]);
    let mut child = tie_to_this_thread(command).spawn()?;
    signals.thread_block()?;
    let caught = SignalFd::new(&signals)?;
    loop {
        if let Some(status) = child.try_wait()? {
            std::process::exit(status.code().unwrap_or_else(|| 128 + status.signal().unwrap_or(0)));
        }
        // What a terminal sends has reached the command too.
        if let Some(info) = caught.read_signal()?.filter(|info| info.ssi_code == libc::SI_USER) {
            kill(Pid::from_raw(child.id() as i32), Signal::try_from(info.ssi_signo as i32)?)?;
        }
    }
}

/// What the running binary needs beside itself. A static one needs nothing.
#[derive(Debug, Default)]
pub struct SharedObjects {
    pub loader: Option<PathBuf>,
    /// Each under the name that the loader looked for.
    pub libraries: Vec<PathBuf>,
}

pub fn shared_objects() -> SharedObjects {
    unsafe extern "C" fn visit(info: *mut libc::dl_phdr_info, _: usize, found: *mut c_void) -> c_int {
        // SAFETY: the C library passes a valid entry, and `found` is the pointer given to it below.
        let (info, found) = unsafe { (&*info, &mut *found.cast::<SharedObjects>()) };
        if info.dlpi_name.is_null() {
            return 0;
        }
        // SAFETY: the name is a C string that lasts for this call, and `getauxval` takes any key.
        let (name, loader) = unsafe { (CStr::from_ptr(info.dlpi_name), libc::getauxval(libc::AT_BASE)) };
        let path = PathBuf::from(OsStr::from_bytes(name.to_bytes()));
        if loader != 0 && path.is_absolute() && path.as_os_str() != OWN_BINARY {
            match info.dlpi_addr == loader {
                true => found.loader = Some(path),
                false => found.libraries.push(path),
            }
        }
        0
    }
    let mut found = SharedObjects::default();
    // SAFETY: `visit` uses the pointer only during this call.
    unsafe { libc::dl_iterate_phdr(Some(visit), (&raw mut found).cast()) };
    found
}
