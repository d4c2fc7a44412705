//! The `coretree` command.

fn main() -> std::process::ExitCode {
    coretree::run_command_line()
}
