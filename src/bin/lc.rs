//! Compiles a source program to lvm.

#![forbid(unsafe_code)]

#[global_allocator]
static ALLOCATOR: lucajit::cli::ExitWhenRefused = lucajit::cli::ExitWhenRefused;

fn main() -> std::process::ExitCode {
    lucajit::cli::lc()
}
