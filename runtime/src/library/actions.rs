//! What is done with `main`: performing actions, and printing values.

use super::ahead::{Pace, is_printing, offer_actions};
use super::walks::{self, Evaluating, glimpse};
use super::{wait_on_console, with_console};
use crate::contract::reserved;
use crate::contract::site::SiteId;
use crate::engine::{Text, Value, View, Worker};
use crate::plain::host::{EachCallback, Finished, Stop, Task, files};
use crate::plain::show::Limit;
use crate::plain::{messages, value};

pub fn do_task(worker: &mut Worker, task: Task<'_>) -> Finished {
    let main = worker.main();
    let main = worker.force(main);
    let limit = match task {
        Task::Run { limit } => limit.map_or(Limit::None, Limit::Closed),
        Task::Preview { members } => Limit::Elided(members),
        Task::Evaluate => return Finished::Value(collect(worker, main)),
        Task::Each(callback) => return hand_over(worker, main, callback),
    };
    match main.view() {
        View::Construction(name, _) if reserved::is_action(name) => {
            let mut site = SiteId::NOWHERE;
            if let Err(stop) = worker.attempt(|worker| perform(worker, main, &mut site)) {
                worker.raise(stop.at(site));
            }
        }
        View::String(text) if !matches!(limit, Limit::Elided(_)) => write(worker, &[&text, "\n"]),
        _ if print(worker, main, limit) => return Finished::Elided,
        _ => {}
    }
    Finished::Done
}

/// What waits for the running action is on the roots, three words each: the site, whether it
/// takes the result, and a function or an action. `site` follows the program's own latest action,
/// for errors that no frame can place.
fn perform(worker: &mut Worker, mut action: Value, site: &mut SiteId) {
    let (base, mut pace) = (worker.roots.height(), Pace::default());
    loop {
        action = walks::force_and_poll(worker, action);
        let (name, fields) = match action.view() {
            View::Construction(name, fields) if reserved::is_action(name) => (name, fields),
            _ => worker.raise(messages::not_an_action(&glimpse(worker, action))),
        };
        let made_at = fields[0]
            .peek()
            .as_small()
            .map(|index| SiteId(index as u32));
        *site = made_at
            .and_then(|id| worker.image().source_map.in_program(id))
            .unwrap_or(*site);
        if let reserved::BIND | reserved::THEN = name {
            let takes_result = Value::truth(name == reserved::BIND);
            worker
                .roots
                .extend(&[Value::count(site.0 as usize), takes_result, fields[2]]);
            action = fields[1];
            continue;
        }
        let started = is_printing(name).then(|| pace.start(worker)).flatten();
        let result = effect(worker, name, &fields[1..]);
        if worker.roots.height() == base {
            return;
        }
        let (next, takes_result) = (worker.roots.pop(), worker.roots.pop());
        *site = SiteId(worker.roots.pop().as_count() as u32);
        if let (Some(started), Value::FALSE) = (started, takes_result) {
            pace.finish(worker, started, offer_actions, next);
        }
        action = match takes_result {
            Value::TRUE => worker.apply(next, &[result]),
            _ => next,
        };
    }
}

fn effect(worker: &mut Worker, name: u32, operands: &[Value]) -> Value {
    let options = worker.options();
    let text = match name {
        reserved::RETURN => return operands[0],
        reserved::GET_ARGUMENTS => {
            return super::strings::list_of(
                worker,
                options.arguments.iter().map(String::as_str),
                Value::NIL,
            );
        }
        reserved::GET_LINE => wait_on_console(worker, |console| console.read_line(options)),
        reserved::GET_CONTENTS => wait_on_console(worker, |console| console.read_rest(options)),
        reserved::READ_FILE => {
            let path = string(worker, "readFile", operands[0]).to_string();
            flush(worker);
            worker.blocking(move || files::read(&path, options))
        }
        _ => {
            output(worker, name, operands);
            return Value::UNIT;
        }
    };
    let text = text.unwrap_or_else(|stop| worker.raise(stop));
    super::strings::from_owned(worker, text)
}

fn output(worker: &mut Worker, name: u32, operands: &[Value]) {
    match name {
        reserved::PRINT => _ = print(worker, operands[0], Limit::None),
        reserved::PUT_STRING => {
            let text = string(worker, "putStr", operands[0]);
            write(worker, &[&text]);
        }
        reserved::PUT_LINE => {
            let text = string(worker, "putStrLn", operands[0]);
            write(worker, &[&text, "\n"]);
        }
        reserved::WRITE_FILE => {
            let [path, text] = walks::force_both(worker, operands[0], operands[1]);
            let [path, text] = [path, text].map(|value| string(worker, "writeFile", value));
            flush(worker);
            files::write(&path, &text).unwrap_or_else(|stop| worker.raise(stop));
        }
        _ => {
            let status = worker.force(operands[0]);
            match status
                .as_small()
                .and_then(|status| u8::try_from(status).ok())
            {
                Some(status) => worker.raise(Stop::Exit(status)),
                None => worker.raise(messages::wrong_exit_status(&glimpse(worker, status))),
            }
        }
    }
}

fn string<'a>(worker: &mut Worker, action: &str, value: Value) -> Text<'a> {
    let value = walks::force(worker, value);
    match value.view() {
        View::String(text) => text,
        _ => worker.raise(messages::action_needs_string(
            action,
            &glimpse(worker, value),
        )),
    }
}

/// Says whether anything was left out.
fn print(worker: &mut Worker, value: Value, limit: Limit) -> bool {
    let console = worker.library.console;
    let elided = walks::show(worker, value, limit, |piece| {
        super::lend(console, |console| console.write(piece))
    });
    write(worker, &["\n"]);
    elided
}

fn write(worker: &mut Worker, pieces: &[&str]) {
    let written = with_console(worker, |console| {
        pieces.iter().try_for_each(|piece| console.write(piece))
    });
    written.unwrap_or_else(|stop| worker.raise(stop));
}

/// The file may be the terminal or the output itself.
fn flush(worker: &mut Worker) {
    with_console(worker, |console| console.flush()).unwrap_or_else(|stop| worker.raise(stop));
}

fn collect(worker: &mut Worker, value: Value) -> value::Value {
    let max_memory = worker.options().max_memory;
    let collected = value::Value::collect(
        &mut Evaluating::catching(worker, value),
        max_memory,
        Stop::from,
    );
    collected.unwrap_or_else(|stop| worker.raise(stop))
}

fn hand_over(worker: &mut Worker, mut list: Value, callback: &mut EachCallback<'_>) -> Finished {
    while let Some((head, tail)) = walks::uncons(worker, list) {
        worker.roots.push(tail);
        let element = collect(worker, head);
        match wait_on_console(worker, |console| callback(element, console)) {
            Ok(flow) if flow.is_break() => break,
            Ok(_) => list = worker.roots.pop(),
            Err(stop) => worker.raise(stop),
        }
    }
    Finished::Done
}
