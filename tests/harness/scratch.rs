//! A temporary folder in which to run `super`.

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use tempfile::TempDir;

use crate::{SUPER, command};

pub const ENGINES: [&str; 2] = ["native", "interp"];
/// Only a hang takes this long.
pub const PATIENCE: Duration = Duration::from_secs(120);

pub struct Scratch(TempDir);

#[derive(Debug, PartialEq)]
pub struct Ran {
    /// None after a signal.
    pub status: Option<i32>,
    pub output: String,
    pub errors: String,
}

impl Scratch {
    pub fn with(files: &[(&str, &str)]) -> Scratch {
        let scratch = Scratch(TempDir::new_in(env!("CARGO_TARGET_TMPDIR")).unwrap());
        for (name, text) in files {
            scratch.write(name, text);
        }
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    /// With all three streams piped.
    pub fn command(&self, program: &str, arguments: &[&str]) -> Command {
        let mut command = command(program);
        command.args(arguments).current_dir(&self.0);
        command.env("XDG_STATE_HOME", self.path("state"));
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    pub fn start(&self, arguments: &[&str]) -> Child {
        self.command(SUPER, arguments).spawn().unwrap()
    }

    pub fn run(&self, arguments: &[&str]) -> Ran {
        finish(self.start(arguments))
    }

    pub fn run_with_input(&self, arguments: &[&str], input: &str) -> Ran {
        let mut child = self.start(arguments);
        child
            .stdin
            .take()
            .unwrap()
            .write_all(input.as_bytes())
            .unwrap();
        finish(child)
    }

    /// A bash command line, in which `$SUPER` is the command.
    pub fn shell(&self, line: &str) -> Ran {
        let mut bash = self.command("bash", &["-o", "pipefail", "-c", line]);
        finish(bash.env("SUPER", SUPER).spawn().unwrap())
    }
}

/// Waits for a child, and kills one that hangs.
pub fn finish(child: Child) -> Ran {
    let id = child.id();
    let (_waiting, ended) = mpsc::channel::<()>();
    thread::spawn(move || {
        if ended.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
            signal(id, libc::SIGKILL);
        }
    });
    let ended = child.wait_with_output().unwrap();
    Ran {
        status: ended.status.code(),
        output: String::from_utf8_lossy(&ended.stdout).into(),
        errors: String::from_utf8_lossy(&ended.stderr).into(),
    }
}

pub fn signal(process: u32, signal: libc::c_int) {
    // SAFETY: `kill` reads no memory.
    unsafe { libc::kill(process as libc::pid_t, signal) };
}

impl Ran {
    /// Success with exactly this output, and nothing on standard error.
    #[track_caller]
    pub fn assert_prints(&self, output: &str) {
        let found = (self.status, self.output.as_str(), self.errors.as_str());
        assert_eq!(found, (Some(0), output, ""));
    }

    #[track_caller]
    pub fn assert_fails(&self, status: i32, mentions: &[&str]) {
        assert_eq!(self.status, Some(status), "{self:#?}");
        for text in mentions {
            assert!(self.errors.contains(text), "no {text:?} in {self:#?}");
        }
    }
}
