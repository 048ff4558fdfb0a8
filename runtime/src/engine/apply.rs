//! Applying a value to arguments, when it is not a closure that takes just so many.

use super::frames::Entry;
use super::value::{Internal, code_info};
use super::{Build, Next, Value, View, Worker, assembly};
use crate::contract::context::REGISTER_ARGUMENTS;
use crate::contract::layout::*;
use crate::contract::reserved;
use crate::library::hooks;
use crate::plain::host::RunError;
use crate::plain::messages;

impl Worker {
    /// May collect. `function` need not be evaluated; the result is.
    pub fn apply(&mut self, function: Value, arguments: &[Value]) -> Value {
        let height = self.roots.height();
        self.roots.extend(arguments);
        let function = self.force(function);
        for (place, value) in self
            .context
            .arguments
            .iter_mut()
            .zip(self.roots.above(height))
        {
            *place = value.0;
        }
        self.roots.truncate(height);
        self.enter(
            Entry::Plain,
            assembly::apply(),
            function.0,
            arguments.len() as Word,
        )
    }

    #[inline]
    pub(super) fn internal(
        &mut self,
        variety: Internal,
        first: &[Value],
        second: &[Value],
    ) -> Value {
        self.concatenate(variety.header(first.len() + second.len()), first, second)
    }

    #[inline]
    fn concatenate(&mut self, header: Word, first: &[Value], second: &[Value]) -> Value {
        let object = Value(self.allocate(1 + first.len() + second.len()) as Word | TAG_BOXED);
        object.set(0, Value(header));
        for (index, &value) in first.iter().chain(second).enumerate() {
            object.set(1 + index, value);
        }
        object
    }

    /// `held` is a closure and the arguments that it has so far.
    #[inline]
    fn apply_closure(&mut self, held: &[Value], given: &[Value]) -> Next {
        let code = held[0].header();
        let needed = 1 + usize::from(code_info(code).arity) - held.len();
        if given.len() < needed {
            let partial = self.internal(Internal::Partial, held, given);
            return self.give(partial);
        }
        let next = match &given[needed..] {
            [] => Next(code),
            rest => self.then_apply(code, rest),
        };
        // From the last, because `given` is these same arguments.
        for index in (0..held.len() + needed).rev() {
            let value = match index.checked_sub(held.len()) {
                Some(given) => self.context.arguments[given],
                None => held[index].0,
            };
            if index < REGISTER_ARGUMENTS {
                self.machine.registers[index] = value;
            } else {
                self.context.arguments[index] = value;
            }
        }
        next
    }

    /// Calls `code` on the registers, and applies its result to `rest`.
    fn then_apply(&mut self, code: Word, rest: &[Value]) -> Next {
        self.machine.pending_code = code;
        self.machine.pending_rest = self.internal(Internal::Record, rest, &[]).0;
        Next(assembly::call_then_apply())
    }
}

pub(super) extern "C" fn apply_slowly(function: Value, count: usize, worker: &mut Worker) -> Next {
    // SAFETY: the slice is last read before any argument is overwritten.
    let given = unsafe { &*std::ptr::from_ref(worker.arguments(count)) };
    match function.view() {
        View::Function if function.header() & 1 == 0 => worker.apply_closure(&[function], given),
        View::Function => worker.apply_closure(function.contents(), given),
        View::Construction(reserved::SET, &[_, predicate]) => {
            let code = if predicate.is_cell() {
                assembly::force()
            } else {
                assembly::return_first()
            };
            worker.machine.registers[0] = predicate.0;
            worker.then_apply(code, given)
        }
        View::Construction(name, fields) if reserved::is_ordinary(name) => {
            if fields.len() + count > MAX_FIELDS {
                worker.raise(RunError::new(format!(
                    "a construction can have at most {MAX_FIELDS} fields"
                )));
            }
            let header = construction_header(name, fields.len() + count);
            let longer = worker.concatenate(header, fields, given);
            worker.give(longer)
        }
        _ => {
            let error = messages::not_a_function(&hooks::glimpse(worker, function));
            worker.raise(error)
        }
    }
}

/// The arguments of `Apply`, in `rax` and `rdx`.
#[repr(C)]
pub(super) struct Application(Value, usize);

pub(super) extern "C" fn spread_rest(
    function: Value,
    rest: Value,
    worker: &mut Worker,
) -> Application {
    for (place, value) in worker.context.arguments.iter_mut().zip(rest.contents()) {
        *place = value.0;
    }
    Application(function, rest.contents().len())
}
