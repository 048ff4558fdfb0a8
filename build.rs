//! Links `super-stub` statically where the C library allows it.
//!
//! A built executable then needs no shared library, and does not wait for the dynamic loader.
//! Cargo can ask for a static C runtime only for a whole build, so this puts linker scripts that
//! name the static archives ahead of the shared libraries, for that one binary.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

/// Each library that the standard library links, and the archives that stand in for it.
const STAND_INS: [(&str, &str); 7] = [
    ("gcc_s", "-l:libgcc_eh.a -l:libgcc.a"),
    ("c", "-l:libc.a -l:libgcc_eh.a -l:libgcc.a"),
    ("m", "-l:libm.a"),
    ("dl", "-l:libdl.a"),
    ("pthread", "-l:libpthread.a"),
    ("rt", "-l:librt.a"),
    ("util", "-l:libutil.a"),
];

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    link_stub_with("-Wl,--strip-all");
    // MPI comes as a shared library only.
    if env::var_os("CARGO_FEATURE_MPI").is_some() {
        return Ok(());
    }
    let folder = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default());
    for (library, archives) in STAND_INS {
        let script = folder.join(format!("lib{library}.so"));
        fs::write(script, format!("GROUP({archives})\n"))?;
    }
    let arguments = ["-static-pie".to_owned(), format!("-L{}", folder.display())];
    if links_and_runs(&folder, &arguments)? {
        arguments.iter().for_each(|each| link_stub_with(each));
    }
    Ok(())
}

fn link_stub_with(argument: &str) {
    println!("cargo::rustc-link-arg-bin=super-stub={argument}");
}

/// Some distributions leave the static archives out, and some linkers refuse the trick.
fn links_and_runs(folder: &Path, arguments: &[String]) -> io::Result<bool> {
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
    rustc.args(arguments.iter().map(|each| format!("-Clink-arg={each}")));
    let succeeds = |command: &mut Command| command.output().is_ok_and(|out| out.status.success());
    Ok(succeeds(&mut rustc) && succeeds(&mut Command::new(probe)))
}
