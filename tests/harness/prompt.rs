//! The prompt, through a pseudo-terminal and through a pipe.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::FromRawFd;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command};
use std::ptr::{null, null_mut};
use std::sync::mpsc::{self, Receiver};
use std::thread;

use crate::SUPER;
use crate::scratch::{ENGINES, PATIENCE, Scratch};

const PROMPT: &str = "super> ";
/// The line editor turns on bracketed paste whenever it starts to read.
const READING: &str = "\x1b[?2004h";
const FAMILY: (&str, &str) = (
    "family.super",
    "-- The first is a parent of the second.\nrel parent Tom Bob\nrel parent Bob Ann\n",
);

struct Terminal {
    child: Child,
    keyboard: File,
    screen: Receiver<Vec<u8>>,
    unread: Vec<u8>,
}

impl Terminal {
    fn open(command: &mut Command) -> Terminal {
        let (mut ours, mut theirs) = (0, 0);
        let size = libc::winsize {
            ws_row: 50,
            ws_col: 200,
            ws_xpixel: 0,
            ws_ypixel: 0,
        };
        // SAFETY: the pointers outlive the call, which gives two descriptors that nobody owns.
        let (keyboard, device) = unsafe {
            assert_eq!(
                libc::openpty(&mut ours, &mut theirs, null_mut(), null(), &size),
                0
            );
            for descriptor in [ours, theirs] {
                libc::fcntl(descriptor, libc::F_SETFD, libc::FD_CLOEXEC);
            }
            (File::from_raw_fd(ours), File::from_raw_fd(theirs))
        };
        let stream = || device.try_clone().unwrap();
        command
            .env("TERM", "xterm")
            .stdin(stream())
            .stdout(stream())
            .stderr(stream());
        // SAFETY: these two system calls are safe after a fork. They make the terminal the
        // child's own, so that Ctrl-C reaches it.
        unsafe {
            command.pre_exec(|| {
                match libc::setsid() >= 0 && libc::ioctl(0, libc::TIOCSCTTY, 0) == 0 {
                    true => Ok(()),
                    false => Err(io::Error::last_os_error()),
                }
            });
        }
        let (send, screen) = mpsc::channel();
        let mut display = keyboard.try_clone().unwrap();
        thread::spawn(move || {
            let mut bytes = [0; 4096];
            while let Ok(length @ 1..) = display.read(&mut bytes) {
                _ = send.send(bytes[..length].to_vec());
            }
        });
        Terminal {
            child: command.spawn().unwrap(),
            keyboard,
            screen,
            unread: Vec::new(),
        }
    }

    fn at_prompt(scratch: &Scratch, arguments: &[&str]) -> Terminal {
        let mut terminal = Terminal::open(&mut scratch.command(SUPER, arguments));
        terminal.wait_for(PROMPT);
        terminal
    }

    fn press(&mut self, keys: &str) {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
    }

    /// Gives what came before the text.
    #[track_caller]
    fn wait_for(&mut self, text: &str) -> String {
        loop {
            let mut windows = self.unread.windows(text.len());
            if let Some(start) = windows.position(|window| window == text.as_bytes()) {
                let read: Vec<_> = self.unread.drain(..start + text.len()).collect();
                return String::from_utf8_lossy(&read[..start]).into();
            }
            match self.screen.recv_timeout(PATIENCE) {
                Ok(bytes) => self.unread.extend(bytes),
                Err(_) => panic!("no {text:?} in {:?}", String::from_utf8_lossy(&self.unread)),
            }
        }
    }

    /// Types a line, and waits for the response and then the next prompt of either kind.
    #[track_caller]
    fn enter(&mut self, line: &str, response: &str) {
        self.press(&format!("{line}\r"));
        self.wait_for("\r\n");
        let mut shown = self.wait_for(READING);
        shown += &self.wait_for("> ");
        assert!(shown.contains(response), "no {response:?} in {shown:?}");
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

#[test]
fn ctrl_c_stops_a_search_and_keeps_the_definitions() {
    let scratch = Scratch::with(&[]);
    for engine in ENGINES {
        let mut terminal = Terminal::at_prompt(&scratch, &["--engine", engine]);
        terminal.enter("answer = 6 * 7", "");
        terminal.press("?- n <- [1 ..], n < 2\r");
        terminal.wait_for("n = 1\r\n");
        terminal.press("\x03");
        terminal.wait_for("Interrupted");
        terminal.wait_for(PROMPT);
        terminal.enter("half a line\x03", "");
        terminal.enter("answer", "42");
        terminal.press("\x04");
        assert_eq!(terminal.child.wait().unwrap().code(), Some(0));
    }
}

#[test]
fn definitions_take_several_lines_and_can_be_replaced() {
    let scratch = Scratch::with(&[]);
    let mut terminal = Terminal::at_prompt(&scratch, &[]);
    terminal.enter("fact 0 = 1", "");
    terminal.enter("fact n = n * fact (n - 1)", "");
    terminal.enter("size' xs = case xs of", "...");
    terminal.enter("  [] -> 0", "...");
    terminal.enter("  _ : rest -> 1 + size' rest", "...");
    terminal.enter("", "super");
    terminal.enter("fact (size' [1 .. 5])", "120");
    terminal.enter("fact n = nowhere", "nowhere");
    terminal.enter("fact 4", "24");
    terminal.enter("fact n = 0 - n", "Redefined fact");
    terminal.enter("fact 4", "-4");
    for line in [
        "sign n",
        "| n < 0 = -1",
        "| otherwise = one",
        "where one = 1",
    ] {
        terminal.enter(line, "");
    }
    for line in ["do", "print (sign (-5))", "print (sign 5)"] {
        terminal.enter(line, "...");
    }
    terminal.enter("", "-1\r\n1\r\n");
}

#[test]
fn names_complete_and_history_outlives_the_prompt() {
    let scratch = Scratch::with(&[FAMILY]);
    let mut terminal = Terminal::at_prompt(&scratch, &[]);
    terminal.enter(":lo\t fam\t", "Loaded family.super");
    terminal.enter("?- pare\t x Ann", "x = Bob");
    terminal.enter("takeW\t (< 3) [1 ..]", "[1, 2]");
    drop(terminal);
    Terminal::at_prompt(&scratch, &[]).enter("\x1b[A", "[1, 2]");
}

#[test]
fn a_file_is_reloaded_and_documented() {
    let scratch = Scratch::with(&[FAMILY]);
    let mut terminal = Terminal::at_prompt(&scratch, &["repl", "family.super"]);
    terminal.enter(":doc parent", "The first is a parent of the second.");
    terminal.enter("children p = {c | parent p c}", "");
    scratch.write("family.super", "rel parent Tom (");
    terminal.enter(":reload", "family.super:1:");
    terminal.enter("children Tom", "{Bob}");
    scratch.write("family.super", "rel parent Tom Liz");
    terminal.enter(":r", "Loaded");
    terminal.enter(":time children Tom", "ms to run");
    terminal.enter("children Tom", "{Liz}");
}

#[test]
fn an_endless_result_comes_in_parts() {
    let scratch = Scratch::with(&[]);
    let mut terminal = Terminal::at_prompt(&scratch, &[]);
    terminal.enter("[1 ..]", "99, 100, …]");
    terminal.enter(":more", "199, 200, …]");
    terminal.enter("?- n <- [1 ..]", "n = 20\r\n…");
    terminal.enter(":more", "n = 40\r\n…");
}

#[test]
fn errors_have_colour_on_a_terminal_unless_it_is_refused() {
    let scratch = Scratch::with(&[]);
    for arguments in [
        ["eval", "1 / 0"],
        ["eval", "nowhere"],
        ["eval", "--threads"],
    ] {
        let has_colour =
            |command: &mut Command| Terminal::open(command).wait_for("\n").contains('\x1b');
        assert!(has_colour(&mut scratch.command(SUPER, &arguments)));
        assert!(!has_colour(
            scratch.command(SUPER, &arguments).env("NO_COLOR", "1")
        ));
        assert!(!scratch.run(&arguments).errors.contains('\x1b'));
    }
}

#[test]
fn a_pipe_is_read_as_a_source_file_would_be() {
    let input = "\
isEven 0 = true
isEven n = isOdd (n - 1)
isOdd n = n /= 0 && isEven (n - 1)
-- The sign of a number.
sign n
  | n < 0 = -1
  | otherwise = one
  where one = 1
(isEven 10, sign 5)
:doc sign
let x = 1
x = 2
do
  print x
  putStr \"no newline\"
rel likes Ann Tea
rel likes Bo Jam
?- likes who what
getLine >>= putStrLn
read by the program
:{
twice f =
  f . f
:}
twice (* 3) 1
";
    let ran = Scratch::with(&[]).run_with_input(&[], input);
    ran.assert_prints(
        "(true, 1)\nsign n    -- <prompt>:2\n  The sign of a number.\n2\nno newline\n\
         who = Ann, what = Tea\nwho = Bo, what = Jam\nread by the program\n9\n",
    );
}

#[test]
fn a_pipe_goes_on_after_every_kind_of_error() {
    let input = "a = nowhere\nb = 2\n(1 +\n:bogus\n:more\n1 / 0\nexitWith 3\n:load none.super\nb\n";
    let ran = Scratch::with(&[]).run_with_input(&["repl"], input);
    ran.assert_fails(
        0,
        &["nowhere", "(1 +", ":bogus", "no more", "zero", "none.super"],
    );
    assert_eq!(ran.output, "2\n");
}

#[test]
fn a_prolog_file_is_queried_in_prolog() {
    let scratch = Scratch::with(&[("likes.pl", "likes(ann, tea).\n"), FAMILY]);
    let mut terminal = Terminal::at_prompt(&scratch, &["repl", "likes.pl"]);
    terminal.enter("lik\t(Who, What).", "Who = ann, What = tea");
    terminal.enter("?- between(1, inf, N)", "N = 100\r\n…");
    terminal.enter(":more", "N = 200\r\n…");
    terminal.enter(":load family.super", "Loaded");
    terminal.enter("?- parent Tom x", "x = Bob");
}
