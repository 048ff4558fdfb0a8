//! Makes `super-stub`, and so every built executable, smaller and quicker to start.
//!
//! A profile cannot differ between two binaries of one package, but linker options can.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

/// Found ahead of the shared `libgcc_s`, which leaves the loader only the C library to open.
const STATIC_UNWINDER: &str = "GROUP(-l:libgcc_eh.a -l:libgcc.a)\n";
/// The runtime catches no panic, so one may as well abort once it has been reported.
const NO_UNWIND_TABLES: &str =
    "SECTIONS { /DISCARD/ : { *(.eh_frame) *(.gcc_except_table*) } } INSERT AFTER .text;\n";

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    if env::var("PROFILE").is_ok_and(|profile| profile != "release") {
        return Ok(());
    }
    let folder = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default());
    let script = folder.join("no-unwind-tables.ld");
    fs::write(&script, NO_UNWIND_TABLES)?;
    fs::write(folder.join("libgcc_s.so"), STATIC_UNWINDER)?;
    let mut accepted = Vec::new();
    for option in [
        "-Wl,--strip-all".to_owned(),
        "-Wl,--icf=all".to_owned(),
        "-Wl,-z,pack-relative-relocs".to_owned(),
        format!("-L{}", folder.display()),
        format!("-T{}", script.display()),
    ] {
        accepted.push(option);
        if !links_and_runs(&folder, &accepted)? {
            accepted.pop();
        }
    }
    for option in accepted {
        println!("cargo::rustc-link-arg-bin=super-stub={option}");
    }
    Ok(())
}

/// Not every linker and C library knows every option.
fn links_and_runs(folder: &Path, options: &[String]) -> io::Result<bool> {
    let (source, probe) = (folder.join("probe.rs"), folder.join("probe"));
    fs::write(
        &source,
        "fn main() { std::thread::spawn(|| ()).join().unwrap() }",
    )?;
    let mut rustc = Command::new(env::var_os("RUSTC").unwrap_or_else(|| "rustc".into()));
    rustc.arg(&source).arg("-o").arg(&probe);
    rustc.args(env::var("TARGET").map(|target| format!("--target={target}")));
    rustc.args(env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    let flags = env::var("CARGO_ENCODED_RUSTFLAGS").unwrap_or_default();
    rustc.args(flags.split('\x1f').filter(|flag| !flag.is_empty()));
    rustc.args(options.iter().map(|each| format!("-Clink-arg={each}")));
    let succeeds = |command: &mut Command| command.output().is_ok_and(|out| out.status.success());
    Ok(succeeds(&mut rustc) && succeeds(&mut Command::new(probe)))
}
