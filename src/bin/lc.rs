//! Compiles a source program to lvm.

#![forbid(unsafe_code)]

#[global_allocator]
static ALLOCATOR: lucajit::cli::MeteredAllocator = lucajit::cli::MeteredAllocator;

fn main() -> std::process::ExitCode {
    lucajit::cli::lc()
}
