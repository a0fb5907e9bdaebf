//! Chooses how the interpreter dispatches.
//!
//! Only optimised code turns a handler's last call into a jump. Elsewhere a loop runs the same handlers.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(threaded)");
    let is_one_of = |name: &str, values: &[&str]| env::var(name).is_ok_and(|value| values.contains(&value.as_str()));
    let has = |name: &str| env::var_os(name).is_some();
    if is_one_of("OPT_LEVEL", &["2", "3", "s", "z"])
        && is_one_of("CARGO_CFG_TARGET_ARCH", &["x86_64", "aarch64"])
        && !has("CARGO_CFG_DEBUG_ASSERTIONS")
        && !has("CARGO_CFG_FUZZING")
        && !has("CARGO_FEATURE_COUNT_PAIRS")
    {
        println!("cargo::rustc-cfg=threaded");
    }
}
