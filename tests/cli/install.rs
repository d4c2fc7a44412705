//! What is installed beside the binary: manual pages, completions and the service, and the package that holds them.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::support::{BINARY, assert_says, coretree, exits, has};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The words under `Commands:` in a command's help.
fn subcommands(command: &[&str]) -> Vec<String> {
    let help = exits(0, coretree().args(command).arg("--help"));
    let list = help.split_once("Commands:\n").unwrap().1.split("\n\n").next().unwrap();
    let names = list.lines().filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    names.filter(|name| !["", "help"].contains(name)).map(String::from).collect()
}

#[test]
fn every_command_has_a_manual_page_that_groff_sets_without_a_warning() {
    if !has("groff", &["--version"]) {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    exits(0, coretree().args(["man", "--write"]).arg(folder.path()));
    let of_lab = subcommands(&["lab"]).into_iter().map(|name| format!("lab-{name}"));
    let pages = subcommands(&[]).into_iter().chain(of_lab).map(|name| format!("coretree-{name}.1"));
    for page in pages.chain(["coretree.1".into()]) {
        let warnings =
            exits(0, Command::new("groff").args(["-man", "-Tutf8", "-ww", "-z", &page]).current_dir(&folder));
        assert_eq!(warnings, "", "{page}");
    }
    assert!(!folder.path().join("coretree-lab-supervise.1").exists());
    assert_says(&exits(0, coretree().args(["man", "lab", "run"])), &[r#"1 "" "coretree "#, r"\-\-docker"]);
    assert_says(&exits(2, coretree().args(["man", "lab", "rnu"])), &["`lab rnu` is no command"]);
}

#[test]
fn bash_completes_commands_flags_and_shipped_labs_but_nothing_hidden() {
    let complete = |line: &str| {
        let script = r#"source <("$0" completions bash); COMP_WORDS=($1); COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
                        _coretree coretree "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo -n "${COMPREPLY[*]}""#;
        exits(0, Command::new("bash").args(["-c", script, BINARY, line]))
    };
    assert_eq!(complete("coretree doc"), "doctor");
    assert_eq!(complete("coretree lab run --doc"), "--docker");
    assert_eq!(complete("coretree lab run two-p"), "two-parents");
    assert_eq!(complete("coretree lab superv"), "");
}

#[test]
fn the_debian_package_holds_every_part_and_its_binary_runs_figure1_elsewhere() {
    if !has("dpkg-shlibdeps", &["--version"]) {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    let mut build = Command::new(Path::new(ROOT).join("packaging/deb"));
    exits(0, build.arg(folder.path()).env("CORETREE", BINARY).env("DPKG_DEB_COMPRESSOR_TYPE", "none"));
    let package = fs::read_dir(&folder).unwrap().next().unwrap().unwrap().path();
    let control = exits(0, Command::new("dpkg-deb").arg("--field").arg(&package));
    assert_says(&control, &[concat!("Version: ", env!("CARGO_PKG_VERSION")), "Depends: libc6"]);

    exits(0, Command::new("dpkg-deb").arg("--extract").arg(&package).arg(folder.path()));
    for part in [
        "lib/systemd/system/coretree@.service",
        "share/man/man1/coretree-router.1.gz",
        "share/bash-completion/completions/coretree",
        "share/zsh/vendor-completions/_coretree",
        "share/fish/vendor_completions.d/coretree.fish",
        "share/coretree/router.schema.json",
        "share/coretree/lab.schema.json",
        "share/doc/coretree/docs/router-file.md",
    ] {
        assert!(
            fs::metadata(folder.path().join("usr").join(part)).is_ok_and(|file| file.len() > 100),
            "{part}"
        );
    }
    let mut installed = Command::new(folder.path().join("usr/bin/coretree"));
    let name = format!("packaged-{}", std::process::id());
    installed.args(["lab", "run", "figure1", "--name", &name]).current_dir(&folder).env_clear();
    assert_says(&exits(0, &mut installed), &["PASSED"]);
}

/// Cargo looks for packages in every folder that is neither hidden nor a link, and with two it installs neither.
#[test]
fn cargo_install_from_git_finds_one_package() {
    let search = ". -name target -prune -o -name .?* -prune -o -name Cargo.toml -print";
    assert_eq!(exits(0, Command::new("find").args(search.split(' ')).current_dir(ROOT)), "./Cargo.toml\n");
}

/// No systemd is started. The unit's own lines are run, under the capabilities that it leaves.
#[test]
fn the_services_commands_start_reload_and_stop_a_router() {
    let unit = fs::read_to_string(Path::new(ROOT).join("packaging/coretree@.service")).unwrap();
    let unit = unit.replace("/usr/bin/coretree", BINARY).replace("/etc/coretree/%i", "r1");
    let setting = |key| unit.lines().filter_map(|line| line.strip_prefix(key)).collect::<Vec<_>>().join("; ");
    let capabilities =
        setting("CapabilityBoundingSet=").to_lowercase().replace("cap_", ",+").replace(' ', "");
    let (start, reload) = (setting("ExecStart="), setting("ExecReload="));
    let script = format!(
        "mount -t tmpfs tmpfs /run
         shows() {{ until $0 show $1 --name r1 2>&1 | grep -q $2; do sleep 0.05; done; }}
         echo 'interfaces: [{{ name: lan0, address: 10.0.0.1/24 }}]' > r1.yaml
         setpriv --no-new-privs --bounding-set=-all{capabilities} {start} & MAINPID=$!
         shows interfaces lan0; test -S /run/coretree/r1.sock
         echo 'routes: [{{ to: 10.9.0.0/24, via: 10.0.0.2 }}]' >> r1.yaml
         {reload}; shows routes 10.9.0.0
         kill $MAINPID; wait $MAINPID"
    );
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new("timeout");
    command.args(["30", "unshare", "-Urnm", "sh", "-ec", &script, BINARY]);
    exits(0, command.current_dir(&folder).env_remove("CORETREE_RUNTIME_DIR"));
}
