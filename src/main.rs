//! The `polysense` program.

fn main() -> std::process::ExitCode {
    polysense::cli::main()
}
