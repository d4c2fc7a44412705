//! A router that is some other program: its network namespace, and the command that starts it there.

use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::Arc;

use super::Site;
use crate::base::LinkState;
use crate::config::RouterConfig;
use crate::lab::error::Context;
use crate::lab::{Error, Result};
use crate::os::namespace::{NetworkNamespace, set_sysctl};
use crate::os::netlink::Netlink;
use crate::os::process::{OWN_BINARY, as_stranger};
use crate::plan::foreign::{Foreign, Stack};
use crate::plan::{LinkId, Plan, RouterId};

/// Routing daemons live there, and an ordinary user's PATH often lacks them.
const DAEMON_FOLDERS: [&str; 3] = ["/usr/local/sbin", "/usr/sbin", "/sbin"];

/// The kernel settings of a foreign router's namespace.
pub fn foreign_sysctls(foreign: &Foreign) -> [(&'static str, u32); 3] {
    let forwards = u32::from(foreign.stack == Stack::Kernel);
    [
        ("net.ipv4.ip_forward", forwards),
        ("net.ipv4.conf.all.rp_filter", 0),
        ("net.ipv4.conf.default.rp_filter", 0),
    ]
}

/// In a container, the image shares the station's namespace, and Docker has set it up.
pub(super) fn make_home(foreign: &Foreign, site: Site) -> io::Result<NetworkNamespace> {
    if site == Site::Container {
        return NetworkNamespace::current();
    }
    let home = NetworkNamespace::create()?;
    let mut settings =
        foreign_sysctls(foreign).into_iter().chain([("net.ipv6.conf.default.disable_ipv6", 1)]);
    home.enter(|| settings.try_for_each(|(name, value)| set_sysctl(name, value)))?;
    Ok(home)
}

/// Brings up the router's interface on a link, with its address and the static routes that lead that way.
pub(super) fn set_up_interface(
    plan: &Plan,
    router: RouterId,
    link: LinkId,
    home: &NetworkNamespace,
) -> io::Result<()> {
    let (router, name) = (&plan[router], &plan[link].name);
    let mut inside = home.enter(Netlink::open)?;
    let device = inside.find(name)?;
    inside.finish_checksums(name)?;
    inside.set_state(inside.find("lo")?, LinkState::Up)?;
    inside.set_state(device, LinkState::Up)?;
    let in_kernel = router.foreign.as_ref().is_some_and(|foreign| foreign.stack == Stack::Kernel);
    let Some(interface) = router.interface_on(link).filter(|_| in_kernel) else { return Ok(()) };
    let address = router.config.interfaces[interface.index()].address;
    inside.add_address(device, address)?;
    let is_attached = |to| router.config.interfaces.iter().any(|own| own.address.trunc() == to);
    let mut routes =
        router.config.routes.iter().filter(|route| address.contains(&route.via) && !is_attached(route.to));
    routes.try_for_each(|route| inside.add_route(route.to, route.via))
}

pub(super) struct Stranger {
    /// `None` where Docker runs it, in a container beside the station's.
    program: Option<PathBuf>,
    run: Vec<String>,
    environment: [(&'static str, String); 2],
    folder: PathBuf,
    pub home: Arc<NetworkNamespace>,
}

impl Stranger {
    /// Finds the program, and writes its files into `folder`.
    pub fn new(
        config: &RouterConfig,
        foreign: &Foreign,
        home: Arc<NetworkNamespace>,
        (folder, site): (PathBuf, Site),
    ) -> Result<Self> {
        let name = &config.name;
        let program = foreign.run.first().filter(|_| site == Site::Namespaces).map(|program| {
            find(program).ok_or_else(|| {
                Error(format!("the router {name} runs `{program}`, which is not in PATH or /usr/sbin; install it, or give its full path"))
            })
        });
        std::fs::create_dir_all(&folder)?;
        for (file, text) in &foreign.files {
            std::fs::write(folder.join(file), text)
                .context(format_args!("cannot write {file} for {name}"))?;
        }
        let (run, environment) = (foreign.run.clone(), environment(config));
        Ok(Self { program: program.transpose()?, run, environment, folder, home })
    }

    pub fn is_run_here(&self) -> bool {
        self.program.is_some()
    }

    /// All that it prints comes out of the child's standard error.
    pub fn spawn(&self) -> io::Result<Child> {
        use std::os::unix::process::CommandExt;
        let (Some(program), [name, arguments @ ..]) = (&self.program, &self.run[..]) else {
            return Err(io::ErrorKind::Unsupported.into());
        };
        let mut command = Command::new(program);
        command.arg0(name).args(arguments).current_dir(&self.folder).envs(self.environment.clone());
        command.env("CORETREE_RUNTIME_DIR", &self.folder);
        command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::piped());
        self.home.enter(|| as_stranger(&mut command).spawn())
    }
}

/// What a foreign router is told of itself.
pub fn environment(config: &RouterConfig) -> [(&'static str, String); 2] {
    let wired = config.interfaces.iter().filter(|interface| interface.tunnel.is_none());
    let interfaces: Vec<_> =
        wired.map(|interface| format!("{}={}", interface.name, interface.address)).collect();
    [("CORETREE_NODE", config.name.clone()), ("CORETREE_INTERFACES", interfaces.join(" "))]
}

fn find(program: &str) -> Option<PathBuf> {
    if program == "coretree" {
        return Some(OWN_BINARY.into());
    }
    let can_run = |path: &Path| {
        path.metadata().is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0)
    };
    let path = std::env::var_os("PATH").unwrap_or_default();
    let folders = std::env::split_paths(&path).chain(DAEMON_FOLDERS.map(PathBuf::from));
    folders.map(|folder| folder.join(program)).find(|path| path.is_absolute() && can_run(path))
}
