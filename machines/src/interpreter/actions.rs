//! What is done with `main`: performing actions, and printing or handing over values.

use std::rc::Rc;

use super_compiler::core::SiteId;
use super_runtime::contract::reserved;
use super_runtime::plain::host::{Console, EachCallback, Finished, Stop, Task, files};
use super_runtime::plain::messages;
use super_runtime::plain::show::{Limit, show};
use super_runtime::plain::value::Value;

use super::graph::{Node, Ref};
use super::machine::Machine;

/// What follows an action. Its node is in [`Machine::held`].
struct Sequel {
    takes_result: bool,
    site: SiteId,
}

impl Machine<'_> {
    pub fn run(
        &mut self,
        main: Ref,
        task: Task<'_>,
        console: &mut Console<'_>,
    ) -> Result<Finished, Stop> {
        let result = self.do_task(main, task, console);
        result.map_err(|stop| stop.at(self.last_site))
    }

    fn do_task(
        &mut self,
        main: Ref,
        task: Task<'_>,
        console: &mut Console<'_>,
    ) -> Result<Finished, Stop> {
        let value = self.evaluate(main)?;
        let mut elided = false;
        match task {
            Task::Evaluate => return self.collect_value(main).map(Finished::Value),
            Task::Each(callback) => self.hand_over(main, callback, console)?,
            _ if value.is_action() => self.perform(main, console)?,
            Task::Run { limit } => match self.graph.string(value) {
                Some(text) => console.write(text).and_then(|()| console.write("\n"))?,
                None => _ = self.print(main, limit.map_or(Limit::None, Limit::Closed), console)?,
            },
            Task::Preview { members } => {
                elided = self.print(main, Limit::Elided(members), console)?;
            }
        }
        Ok(if elided {
            Finished::Elided
        } else {
            Finished::Done
        })
    }

    fn collect_value(&mut self, value: Ref) -> Result<Value, Stop> {
        let limit = self.options.max_memory;
        Value::collect(&mut self.evaluating(value), limit, Stop::from)
    }

    fn hand_over(
        &mut self,
        mut list: Ref,
        callback: &mut EachCallback<'_>,
        console: &mut Console<'_>,
    ) -> Result<(), Stop> {
        loop {
            let head;
            (head, list) = match self.evaluate(list)? {
                Node::Constant(reserved::NIL) => return Ok(()),
                Node::Binary(reserved::CONS, head, tail) => (head, tail),
                _ => return Err(messages::not_a_list(&self.glimpse(list)).into()),
            };
            self.held.push(list);
            let element = self.collect_value(head)?;
            self.held.pop();
            if callback(element, console)?.is_break() {
                return Ok(());
            }
        }
    }

    /// Says whether anything was left out.
    fn print(&mut self, value: Ref, limit: Limit, console: &mut Console<'_>) -> Result<bool, Stop> {
        let elided = show(&mut self.evaluating(value), limit, |text| {
            console.write(text)
        })?;
        console.write("\n")?;
        Ok(elided)
    }

    fn perform(&mut self, mut action: Ref, console: &mut Console<'_>) -> Result<(), Stop> {
        let mut sequels: Vec<Sequel> = Vec::new();
        let mut site = self.last_site;
        loop {
            let node = self.evaluate(action)?;
            let Some((name, _)) = node.shape().filter(|_| node.is_action()) else {
                return Err(messages::not_an_action(&self.glimpse(action))
                    .at(site)
                    .into());
            };
            let fields = self.graph.fields(node);
            if let Node::Integer(index) = self.graph[self.graph.follow(fields[0])] {
                site = SiteId(index as u32);
                self.at(site);
            }
            if let (reserved::BIND | reserved::THEN, &[_, first, next]) = (name, &fields[..]) {
                let takes_result = name == reserved::BIND;
                sequels.push(Sequel { takes_result, site });
                self.held.push(next);
                action = first;
                continue;
            }
            let result = self.perform_one(name, &fields[1..], site, console);
            let result = result.map_err(|stop| stop.at(site))?;
            let (Some(sequel), Some(next)) = (sequels.pop(), self.held.pop()) else {
                return Ok(());
            };
            site = sequel.site;
            self.at(site);
            action = match sequel.takes_result {
                true => self.graph.apply(next, result),
                false => next,
            };
        }
    }

    fn perform_one(
        &mut self,
        name: u32,
        operands: &[Ref],
        site: SiteId,
        console: &mut Console<'_>,
    ) -> Result<Ref, Stop> {
        let options = self.options;
        let mut result = Node::UNIT;
        match (name, operands) {
            (reserved::RETURN, &[value]) => return Ok(value),
            (reserved::PRINT, &[value]) => _ = self.print(value, Limit::None, console)?,
            (reserved::PUT_STRING, &[text]) => console.write(&self.text("putStr", text)?)?,
            (reserved::PUT_LINE, &[text]) => {
                console.write(&self.text("putStrLn", text)?)?;
                console.write("\n")?;
            }
            (reserved::GET_LINE, _) => {
                result = self.graph.string_node(&console.read_line(options)?)
            }
            (reserved::GET_CONTENTS, _) => {
                result = self.graph.string_node(&console.read_rest(options)?);
            }
            (reserved::READ_FILE, &[path]) => {
                let text = files::read(&self.text("readFile", path)?, options)?;
                result = self.graph.string_node(&text);
            }
            (reserved::WRITE_FILE, &[path, text]) => {
                self.held.push(text);
                let path = self.text("writeFile", path)?;
                self.held.pop();
                let text = self.text("writeFile", text)?;
                // The file may be standard output under another name.
                console.flush()?;
                files::write(&path, &text)?;
            }
            (reserved::GET_ARGUMENTS, _) => {
                result = self.strings(options.arguments.iter().map(String::as_str))?;
            }
            (reserved::EXIT, &[status]) => {
                return Err(match self.evaluate(status)? {
                    Node::Integer(status @ 0..=255) => Stop::Exit(status as u8),
                    _ => messages::wrong_exit_status(&self.glimpse(status))
                        .at(site)
                        .into(),
                });
            }
            _ => unreachable!("only the library makes actions"),
        }
        Ok(self.graph.add(result))
    }

    fn text(&mut self, action: &str, value: Ref) -> Result<Rc<str>, Stop> {
        let node = self.evaluate(value)?;
        let text = self.graph.string(node).cloned();
        text.ok_or_else(|| messages::action_needs_string(action, &self.glimpse(value)).into())
    }
}
