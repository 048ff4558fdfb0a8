//! The figures that `--stats` prints.

use std::fmt;
use std::time::Duration;

use super::describe_size;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Statistics {
    /// Filled in by whoever compiled the program.
    pub compile_time: Option<Duration>,
    pub run_time: Duration,
    pub allocated_bytes: u64,
    pub collections: u64,
    pub collection_time: Duration,
    pub tasks_stolen: u64,
    pub choices: u64,
    /// Figures that only one engine has, with their names.
    pub others: Vec<(&'static str, String)>,
}

/// One line for each figure.
impl fmt::Display for Statistics {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let time = |time: Duration| format!("{:.1} ms", time.as_secs_f64() * 1e3);
        let compiling = self.compile_time.map(|taken| ("compile time", time(taken)));
        let running = [
            ("run time", time(self.run_time)),
            ("allocated", describe_size(self.allocated_bytes as usize)),
            ("collections", self.collections.to_string()),
            ("collection time", time(self.collection_time)),
            ("tasks stolen", self.tasks_stolen.to_string()),
            ("choices", self.choices.to_string()),
        ];
        for (name, figure) in compiling.iter().chain(&running).chain(&self.others) {
            writeln!(formatter, "{name:<20}{figure:>14}")?;
        }
        Ok(())
    }
}
