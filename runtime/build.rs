//! Refuses other platforms with one plain message, before the compiler finds a hundred errors.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let is = |key: &str, value: &str| env::var(key).is_ok_and(|found| found == value);
    let supported = is("CARGO_CFG_TARGET_ARCH", "x86_64")
        && is("CARGO_CFG_TARGET_OS", "linux")
        && is("CARGO_CFG_TARGET_POINTER_WIDTH", "64");
    if !supported {
        let target = env::var("TARGET").unwrap_or_default();
        println!(
            "cargo::error=SUPER runs only on x86-64 Linux (WSL 2 included), not on {target}. \
             Elsewhere, use an x86-64 Linux container or virtual machine."
        );
    }
}
