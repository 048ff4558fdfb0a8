//! The progress bar of a long load, and the chance to interrupt it.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::plain::host::{Options, Stop};

const QUIET_TIME: Duration = Duration::from_millis(400);
const STEP_BYTES: usize = 1 << 18;

pub struct Progress<'a> {
    name: &'a str,
    total: usize,
    next: usize,
    started: Instant,
    bar: Option<ProgressBar>,
    options: &'a Options,
}

impl<'a> Progress<'a> {
    pub fn new(name: &'a str, total: usize, options: &'a Options) -> Progress<'a> {
        Progress {
            name,
            total,
            next: STEP_BYTES,
            started: Instant::now(),
            bar: None,
            options,
        }
    }

    pub fn reach(&mut self, position: usize) -> Result<(), Stop> {
        if position < self.next {
            return Ok(());
        }
        self.next = position + STEP_BYTES;
        if self.options.interrupt.is_raised() {
            return Err(Stop::Interrupted);
        }
        if self.options.progress && self.started.elapsed() > QUIET_TIME {
            // The bar draws nothing unless standard error is a terminal.
            let bar = self.bar.get_or_insert_with(|| {
                let style = ProgressStyle::with_template("reading {msg} {wide_bar} {percent:>3}%");
                ProgressBar::new(self.total as u64)
                    .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
                    .with_message(self.name.to_owned())
                    .with_finish(ProgressFinish::AndClear)
            });
            bar.set_position(position as u64);
        }
        Ok(())
    }
}
