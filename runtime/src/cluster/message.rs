//! What ranks say to each other. Every message is to or from rank 0.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::greeting::Fingerprint;
use crate::engine::Path;

#[derive(Serialize, Deserialize)]
pub enum Message {
    Hello(Fingerprint),
    /// This rank will do no more, and waits for `End`.
    Gone,
    Alive,
    End,
    /// A rank's last message.
    Bye,

    /// The search that later segments belong to. Its parcel holds its predicate.
    Search {
        is_distinct: bool,
        age: Duration,
        #[serde(with = "serde_bytes")]
        parcel: Vec<u8>,
    },
    Segment(Segment),
    /// Give back part of the segment, as soon as there is any to spare.
    Divide,
    /// Drop the segment.
    Cancel,
    /// News of the segment with this ticket.
    Progress(u64, Progress),
}

#[derive(Serialize, Deserialize)]
pub struct Segment {
    pub ticket: u64,
    pub start: Path,
    pub end: Option<Path>,
    /// How many of its answers have been found already.
    pub skipped: usize,
    /// It lies to the right of the rank's previous one, so a replay need not start from the root.
    pub is_onward: bool,
}

#[derive(Serialize, Deserialize)]
pub enum Progress {
    /// The replay has reached the start.
    Arrived,
    /// The next answers, and how many there have been since the start, repeats included.
    Answers(#[serde(with = "serde_bytes")] Vec<u8>, usize),
    /// All before this path is done, and it is the start from now on.
    Advanced(Path),
    /// This is the end from now on, and what follows is given back.
    Divided(Path),
    Done,
    /// The rest is for rank 0's leader to do.
    Refused,
}
