//! A seeded mutation fuzzer that needs only stable Rust.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use fastrand::Rng;
use super_compiler::front::on_big_stack;

/// An input that takes longer than this counts as a hang.
const PATIENCE: Duration = Duration::from_secs(60);
const LONGEST_INPUT: usize = 1 << 16;
/// What no example holds but a user's file may.
const ODDITIES: &[&str] = &[
    "\0",
    "\t",
    "\r",
    "\r\n",
    "\u{feff}",
    "\u{2028}",
    "é",
    "e\u{301}",
    "緑",
    "😀",
    "\\",
    "\"",
    "'",
    "\\u{",
    "\\u{110000}",
    "0x",
    "1e999",
    "1e-999",
    "9223372036854775808",
    "1_",
    "\n",
    "\n ",
    "#",
];

pub struct Target {
    pub name: &'static str,
    /// The project's files with these extensions are the first inputs.
    pub extensions: &'static [&'static str],
    /// How many inputs an ordinary test run tries.
    pub rounds: usize,
    /// Must return, whatever it is given.
    pub run: fn(&[u8]),
}

impl Target {
    /// `SUPER_FUZZ_SECONDS` asks for a longer run, and `SUPER_FUZZ_SEED` for other inputs.
    pub fn fuzz(&self) {
        let number = |name| env::var(name).ok().map(|text| text.parse().expect(name));
        let duration = number("SUPER_FUZZ_SECONDS").map(Duration::from_secs);
        let mut mutator = Mutator::new(self.corpus(), number("SUPER_FUZZ_SEED").unwrap_or(1));
        // Written before each attempt, so that it outlives even a stack overflow.
        let kept = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{}.input", self.name));

        let (send_input, inputs) = mpsc::channel::<Vec<u8>>();
        let (send_done, done) = mpsc::channel();
        let run = self.run;
        thread::spawn(move || {
            on_big_stack(move || {
                let finished = inputs.into_iter().map(|input| run(&input));
                finished.take_while(|()| send_done.send(()).is_ok()).count()
            })
        });

        let started = Instant::now();
        let mut tried = 0;
        while duration.map_or(tried < self.rounds, |limit| started.elapsed() < limit) {
            let input = mutator.next_input();
            fs::write(&kept, &input).unwrap();
            send_input.send(input).unwrap();
            match done.recv_timeout(PATIENCE) {
                Ok(()) => tried += 1,
                Err(RecvTimeoutError::Timeout) => panic!("hangs on {}", kept.display()),
                Err(RecvTimeoutError::Disconnected) => panic!("panics on {}", kept.display()),
            }
        }
        println!("{}: {tried} inputs", self.name);
    }

    fn corpus(&self) -> Vec<Vec<u8>> {
        let folders = ["tests", "examples", "benches"].map(crate::project_path);
        let files = folders.iter().flat_map(|folder| files_under(folder));
        let wanted = |path: &PathBuf| {
            let extension = path.extension().unwrap_or_default();
            self.extensions.iter().any(|each| extension == *each)
        };
        let corpus: Vec<_> = files.filter(wanted).flat_map(fs::read).collect();
        assert!(!corpus.is_empty(), "no file to start from");
        corpus
    }
}

/// Sorted, so that a seed means the same on every machine.
fn files_under(folder: &Path) -> BTreeSet<PathBuf> {
    let mut files = BTreeSet::new();
    let mut waiting = vec![folder.to_owned()];
    while let Some(path) = waiting.pop() {
        match fs::read_dir(&path) {
            Ok(entries) => waiting.extend(entries.map(|entry| entry.unwrap().path())),
            Err(_) => drop(files.insert(path)),
        }
    }
    files
}

struct Mutator {
    /// Each file as its tokens, since most changes to single bytes stop at the lexer.
    corpus: Vec<Vec<Vec<u8>>>,
    random: Rng,
}

impl Mutator {
    fn new(files: Vec<Vec<u8>>, seed: u64) -> Self {
        let wordy = |byte: &u8| byte.is_ascii_alphanumeric() || !byte.is_ascii() || *byte == b'_';
        let symbolic = |byte: &u8| b"+-*/<=>:|&.$^!\\".contains(byte);
        let joined = |a: &u8, b: &u8| wordy(a) && wordy(b) || symbolic(a) && symbolic(b);
        let tokens = |file: &Vec<u8>| file.chunk_by(joined).map(<[u8]>::to_vec).collect();
        Mutator {
            corpus: files
                .iter()
                .filter(|file| !file.is_empty())
                .map(tokens)
                .collect(),
            random: Rng::with_seed(seed),
        }
    }

    fn next_input(&mut self) -> Vec<u8> {
        let mut tokens = self.corpus[self.random.usize(..self.corpus.len())].clone();
        let most = 1 << self.random.usize(..4);
        for _ in 0..self.random.usize(1..=most) {
            self.mutate(&mut tokens);
        }
        let mut input = tokens.concat();
        input.truncate(LONGEST_INPUT);
        input
    }

    fn mutate(&mut self, tokens: &mut Vec<Vec<u8>>) {
        let random = &mut self.random;
        let span = span_of(tokens, random);
        let other = &self.corpus[random.usize(..self.corpus.len())];
        let (range, replacement) = match random.usize(..20) {
            0..=2 => (span, Vec::new()),
            3..=5 => (span, other[span_of(other, random)].to_vec()),
            6..=7 => (
                span.start..span.start,
                other[span_of(other, random)].to_vec(),
            ),
            8..=9 => (span, tokens[span_of(tokens, random)].to_vec()),
            10..=14 => return swap_like_tokens(tokens, other, random),
            15 => {
                let times = 1 << random.usize(..13);
                (span.clone(), vec![tokens[span].concat().repeat(times)])
            }
            16 => (span.start..tokens.len(), Vec::new()),
            17 => (span, vec![vec![random.u8(..)]]),
            _ => {
                let oddity = ODDITIES[random.usize(..ODDITIES.len())];
                (span.start..span.start, vec![oddity.into()])
            }
        };
        tokens.splice(range, replacement);
    }
}

fn span_of(tokens: &[Vec<u8>], random: &mut Rng) -> std::ops::Range<usize> {
    let start = random.usize(..=tokens.len());
    let longest = 1 << random.usize(..5);
    start..tokens.len().min(start + random.usize(1..=longest))
}

/// A word for a word or a sign for a sign, which often still parses and so reaches later passes.
fn swap_like_tokens(tokens: &mut [Vec<u8>], other: &[Vec<u8>], random: &mut Rng) {
    let words = random.usize(..4) > 0;
    let fits = |token: &[u8]| {
        let first = token.first().unwrap_or(&b' ');
        first.is_ascii_graphic() && first.is_ascii_alphanumeric() == words
    };
    let donor = if random.bool() { other } else { &*tokens };
    let choices: Vec<_> = donor.iter().filter(|token| fits(token)).collect();
    let Some(new) = random.choice(choices).cloned() else {
        return;
    };
    let places: Vec<_> = tokens.iter_mut().filter(|token| fits(token)).collect();
    if let Some(place) = random.choice(places) {
        *place = new;
    }
}
