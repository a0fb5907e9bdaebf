//! Runs a program with the small heap of the course.

#![forbid(unsafe_code)]

#[global_allocator]
static ALLOCATOR: lucajit::cli::MeteredAllocator = lucajit::cli::MeteredAllocator;

fn main() -> std::process::ExitCode {
    lucajit::cli::lucax()
}
