//! The settings of one run.

use std::env;
use std::fs::read_to_string;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

const INPUT_PREFIX: &str = "SUPER_INPUT_";
const MOST_THREADS: usize = 1024;
const UNITS: [(&str, u32); 4] = [("T", 40), ("G", 30), ("M", 20), ("K", 10)];

#[derive(Clone, Debug)]
pub struct Options {
    /// At least 1.
    pub threads: usize,
    /// In bytes, for heap and stacks together.
    pub max_memory: usize,
    pub timeout: Option<Duration>,
    /// Other files for `input` declarations, by name. A later entry wins.
    pub inputs: Vec<(String, PathBuf)>,
    /// What `getArgs` gives.
    pub arguments: Vec<String>,
    /// Whether the caller will print the statistics.
    pub stats: bool,
    /// Whether loading an input may use standard error, for warnings and for a progress bar.
    pub progress: bool,
    pub interrupt: Interrupt,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            max_memory: available_memory() / 4 * 3,
            timeout: None,
            inputs: Vec::new(),
            arguments: Vec::new(),
            stats: false,
            progress: false,
            interrupt: Interrupt::default(),
        }
    }
}

impl Options {
    /// The defaults of a command, changed by `SUPER_THREADS`, `SUPER_MAX_MEMORY`, `SUPER_STATS`
    /// and `SUPER_INPUT_NAME`. The error is a whole message.
    pub fn from_environment() -> Result<Options, String> {
        let mut options = Options {
            progress: true,
            ..Options::default()
        };
        for (name, value) in env::vars_os().filter(|(_, value)| !value.is_empty()) {
            let (name, text) = (name.to_string_lossy(), value.to_string_lossy());
            let wrong = |reason: String| format!("{name} is `{text}`: {reason}");
            match &*name {
                "SUPER_THREADS" => options.threads = parse_threads(&text).map_err(wrong)?,
                "SUPER_MAX_MEMORY" => options.max_memory = parse_size(&text).map_err(wrong)?,
                "SUPER_STATS" => options.stats = !matches!(&*text, "0" | "false" | "no" | "off"),
                _ => {
                    if let Some(input) = name.strip_prefix(INPUT_PREFIX) {
                        options.inputs.push((input.into(), PathBuf::from(&value)));
                    }
                }
            }
        }
        Ok(options)
    }

    /// The file that replaces the one in the `input` declaration of this name.
    pub fn input_path(&self, name: &str) -> Option<&Path> {
        let upper = name.to_uppercase();
        let entry = self
            .inputs
            .iter()
            .rfind(|(key, _)| *key == name || *key == upper);
        entry.map(|(_, path)| path.as_path())
    }
}

/// Asks a run to stop. Clones share the flag, and a signal handler may raise it.
#[derive(Clone, Debug, Default)]
pub struct Interrupt(Arc<AtomicBool>);

impl Interrupt {
    pub fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn clear(&self) {
        self.0.store(false, Ordering::Relaxed);
    }

    pub fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

pub fn parse_threads(text: &str) -> Result<usize, String> {
    let threads = text.trim().parse().ok();
    threads
        .filter(|threads| (1..=MOST_THREADS).contains(threads))
        .ok_or_else(|| format!("expected a whole number from 1 to {MOST_THREADS}"))
}

/// Reads a size such as `512M`, `1.5G` or `64MiB`, in bytes.
pub fn parse_size(text: &str) -> Result<usize, String> {
    let upper = text.trim().to_uppercase();
    let bare = upper
        .strip_suffix("IB")
        .or(upper.strip_suffix('B'))
        .unwrap_or(&upper);
    let unit = UNITS
        .iter()
        .find_map(|&(unit, shift)| Some((bare.strip_suffix(unit)?, shift)));
    let (number, shift) = unit.unwrap_or((bare, 0));
    let number = number
        .trim()
        .parse::<f64>()
        .ok()
        .filter(|number| number.is_finite());
    match number.map(|number| number * (1u64 << shift) as f64) {
        Some(bytes) if bytes >= (1 << 20) as f64 => Ok(bytes.min((1u64 << 46) as f64) as usize),
        _ => Err("expected a size of at least 1M, such as 512M or 4G".into()),
    }
}

/// Writes a size as [`parse_size`] reads it, to one decimal place.
pub fn describe_size(bytes: usize) -> String {
    let Some((unit, shift)) = UNITS.iter().find(|(_, shift)| bytes >> shift > 0) else {
        return format!("{bytes} bytes");
    };
    let number = format!("{:.1}", bytes as f64 / (1u64 << shift) as f64);
    format!("{}{unit}", number.trim_end_matches(".0"))
}

/// The machine's memory, or the lowest limit of the control groups that hold this process.
fn available_memory() -> usize {
    let machine = read_to_string("/proc/meminfo").ok().and_then(|text| {
        let kilobytes = text.strip_prefix("MemTotal:")?.split_whitespace().next()?;
        Some(kilobytes.parse::<usize>().ok()? << 10)
    });
    let mut lowest = machine.unwrap_or(4 << 30);
    for line in read_to_string("/proc/self/cgroup")
        .unwrap_or_default()
        .lines()
    {
        let (root, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("/sys/fs/cgroup", "memory.max", group),
            [_, "memory", group] => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            _ => continue,
        };
        for group in Path::new(group.trim_start_matches('/')).ancestors() {
            let limit = read_to_string(Path::new(root).join(group).join(file));
            let limit = limit.ok().and_then(|text| text.trim().parse().ok());
            lowest = lowest.min(limit.unwrap_or(usize::MAX));
        }
    }
    lowest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_read_and_print() {
        assert_eq!(parse_size("512M"), Ok(512 << 20));
        assert_eq!(parse_size("1.5 gib"), Ok(3 << 29));
        assert_eq!(describe_size(3 << 29), "1.5G");
        for wrong in ["", "M", "-1G", "nan", "12", "4Q"] {
            assert!(parse_size(wrong).is_err(), "{wrong}");
        }
    }
}
