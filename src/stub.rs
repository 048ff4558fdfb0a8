//! The runtime alone. `super build` copies this executable and stores a program in the copy.

use std::env;
use std::process::ExitCode;
use std::time::Instant;

use super_runtime::executable::{MARK, own_image};
use super_runtime::plain::host::{Options, Task};
use super_runtime::process;

#[used]
// SAFETY: nothing else is placed in this section, and nothing runs from it.
#[unsafe(link_section = ".super.mark")]
static VERSION: [u8; 8] = MARK;

fn main() -> ExitCode {
    ExitCode::from(run().unwrap_or_else(|cause| {
        process::complain(&format!("error: {cause}\n"));
        2
    }))
}

fn run() -> Result<u8, String> {
    let image = own_image()
        .ok_or("this executable holds no program: `super build FILE` makes one that does")?;
    let mut options = Options::from_environment()?;
    options.arguments = process::arguments(env::args_os().skip(1))?;
    super_network::join_if(false)?;
    options.interrupt = process::end_on_interrupt();
    let started = Instant::now();
    let task = Task::Run { limit: None };
    let mut outcome =
        super_runtime::execute(&image, &options, task, &mut process::standard_console());
    outcome.statistics.run_time = started.elapsed();
    Ok(process::report(&outcome, &image.source_map, &options))
}
