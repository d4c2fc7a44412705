//! Lists the labs of `labs/` for the binary to embed, so that adding a lab edits no source.

use std::path::Path;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=labs");
    let mut names = Vec::new();
    for entry in fs::read_dir("labs")? {
        let folder = entry?.path();
        if folder.join("lab.yaml").is_file() {
            names.extend(folder.file_name().and_then(|name| name.to_str()).map(String::from));
        }
    }
    names.sort();
    let labs: String = names.iter().map(|name| format!("lab!({name:?}),")).collect();
    let out = env::var_os("OUT_DIR").ok_or(io::ErrorKind::NotFound)?;
    fs::write(Path::new(&out).join("labs.rs"), format!("[{labs}]"))
}
