//! The namespaces that a lab lives in.
//!
//! None has a name or a mount, so each lasts only as long as a process holds it. All of those processes
//! are in one PID namespace, and the kernel kills them when its first process ends.

use std::fs::{self, File};
use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use nix::mount::{MsFlags, mount};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sched::{CloneFlags, setns, unshare};
use nix::sys::signal::{SigSet, Signal, kill};
use nix::sys::wait::{WaitPidFlag, WaitStatus, waitpid};
use nix::unistd::{ForkResult, Pid, fork, getegid, geteuid, sethostname};
use serde::{Deserialize, Serialize};

const NONE: Option<&str> = None;

/// A network namespace, which ends once this handle and its sockets and processes are gone.
pub struct NetworkNamespace(File);

impl NetworkNamespace {
    pub fn current() -> io::Result<Self> {
        File::open("/proc/thread-self/ns/net").map(Self)
    }

    /// Makes an empty one. The calling thread stays where it is.
    pub fn create() -> io::Result<Self> {
        let home = Self::current()?;
        unshare(CloneFlags::CLONE_NEWNET)?;
        let made = Self::current();
        setns(&home, CloneFlags::CLONE_NEWNET)?;
        made
    }

    /// Does some work inside. Sockets that it opens stay in this namespace.
    pub fn enter<T>(&self, work: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
        let home = Self::current()?;
        // A container may not call `setns` even to stay where it is.
        if home.0.metadata()?.ino() == self.0.metadata()?.ino() {
            return work();
        }
        setns(self, CloneFlags::CLONE_NEWNET)?;
        let outcome = work();
        setns(&home, CloneFlags::CLONE_NEWNET)?;
        outcome
    }

    /// How another process of the same user finds it, and this process's other namespaces.
    pub fn entrance(&self) -> io::Result<Entrance> {
        // `/proc` is still the outer one, so this is the process's number as outsiders know it.
        let process = Path::new("/proc").join(fs::read_link("/proc/self")?);
        Ok(Entrance { network: process.join(format!("fd/{}", self.0.as_raw_fd())), process })
    }
}

impl AsFd for NetworkNamespace {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

/// Sets a `net.*` kernel setting in this thread's namespace. One that the kernel lacks is passed over.
pub fn set_sysctl(name: &str, value: u32) -> io::Result<()> {
    match fs::write(Path::new("/proc/sys").join(name.replace('.', "/")), value.to_string()) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        outcome => outcome,
    }
}

/// Moves into new network, mount and PID namespaces, under a new user namespace unless it is root.
///
/// It returns in a child, the first process of the PID namespace. The caller stays behind, holding its
/// files, and exits once every process inside is gone. Killing either one ends them all.
pub fn enclose() -> io::Result<()> {
    await_single_thread()?;
    let spaces = CloneFlags::CLONE_NEWNET | CloneFlags::CLONE_NEWNS | CloneFlags::CLONE_NEWPID;
    if !geteuid().is_root() || unshare(spaces).is_err() {
        become_root_of_new_user_namespace()?;
        unshare(spaces)?;
    }
    mount(NONE, "/", NONE, MsFlags::MS_REC | MsFlags::MS_SLAVE, NONE)?;

    let (orphaned, parent_alive) = io::pipe()?;
    let signals = Signal::SIGCHLD | Signal::SIGTERM | Signal::SIGINT;
    super::process::reap_children_by_hand()?;
    signals.thread_block()?;
    // SAFETY: the process has one thread, so the child may do whatever the parent could.
    if let ForkResult::Parent { child } = unsafe { fork() }? {
        keep_watch(child, &signals);
    }
    signals.thread_unblock()?;
    nix::sys::prctl::set_pdeathsig(Signal::SIGKILL)?;
    // The parent may have died before that took hold.
    drop(parent_alive);
    if poll(&mut [PollFd::new(orphaned.as_fd(), PollFlags::POLLIN)], PollTimeout::ZERO)? > 0 {
        std::process::exit(0);
    }
    Ok(())
}

/// A process cannot change its user namespace, or safely fork, while it has other threads.
fn await_single_thread() -> io::Result<()> {
    let deadline = Instant::now() + Duration::from_secs(10);
    while fs::read_dir("/proc/self/task")?.count() != 1 {
        if Instant::now() > deadline {
            return Err(io::Error::other("the process has more than one thread"));
        }
        std::thread::sleep(Duration::from_micros(200));
    }
    Ok(())
}

/// Waits for the first process, whose end the kernel reports only after that of all the others.
fn keep_watch(first: Pid, signals: &SigSet) -> ! {
    while waitpid(first, Some(WaitPidFlag::WNOHANG)) == Ok(WaitStatus::StillAlive) {
        if signals.wait() != Ok(Signal::SIGCHLD) {
            let _ = kill(first, Signal::SIGKILL);
        }
    }
    std::process::exit(0)
}

fn become_root_of_new_user_namespace() -> io::Result<()> {
    let (user, group) = (geteuid(), getegid());
    unshare(CloneFlags::CLONE_NEWUSER)?;
    fs::write("/proc/self/setgroups", "deny")?;
    fs::write("/proc/self/uid_map", format!("0 {user} 1"))?;
    fs::write("/proc/self/gid_map", format!("0 {group} 1"))
}

/// Covers a directory with an empty one that only this mount namespace sees.
pub fn mount_private(directory: &Path) -> io::Result<()> {
    Ok(mount(Some("tmpfs"), directory, Some("tmpfs"), MsFlags::MS_NOSUID, Some("mode=755"))?)
}

/// Whose view of the file system a command gets. The two differ only in `/run`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Files {
    Callers,
    Labs,
}

/// The way into one of a lab's network namespaces.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Entrance {
    process: PathBuf,
    network: PathBuf,
}

impl Entrance {
    /// Moves this process, inside once it is down to one thread, so that `command` will run there and end with
    /// the lab. It gets a host name and a `/sys` of its own.
    pub fn admit(&self, command: &mut Command, host_name: &str, files: Files) -> io::Result<()> {
        let open = |kind: &str| File::open(self.process.join("ns").join(kind));
        let (user, processes, network) = (open("user")?, open("pid")?, File::open(&self.network)?);
        let (mounts, directory) = (open("mnt")?, std::env::current_dir());
        await_single_thread()?;
        if user.metadata()?.ino() != fs::metadata("/proc/self/ns/user")?.ino() {
            setns(user, CloneFlags::CLONE_NEWUSER)?;
        }
        setns(network, CloneFlags::CLONE_NEWNET)?;
        setns(processes, CloneFlags::CLONE_NEWPID)?;
        if files == Files::Labs {
            setns(mounts, CloneFlags::CLONE_NEWNS)?;
            // If the directory is out of reach, the command starts at the root.
            let _ = directory.and_then(std::env::set_current_dir);
        }
        unshare(CloneFlags::CLONE_NEWNS | CloneFlags::CLONE_NEWUTS)?;
        sethostname(host_name)?;
        mount(NONE, "/", NONE, MsFlags::MS_REC | MsFlags::MS_SLAVE, NONE)?;
        // A container may forbid these two mounts, and most programs do without them.
        let flags = MsFlags::MS_NOSUID | MsFlags::MS_NODEV | MsFlags::MS_NOEXEC;
        let _ = mount(Some("sysfs"), "/sys", Some("sysfs"), flags, NONE);
        // SAFETY: the hook makes one system call, on constants.
        unsafe {
            command.pre_exec(move || {
                let _ = mount(Some(c"proc"), c"/proc", Some(c"proc"), flags, NONE);
                Ok(())
            });
        }
        Ok(())
    }
}
