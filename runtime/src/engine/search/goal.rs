//! The steps of goal code: evaluating under a guard, proving, succeeding and failing.

use super::operands::Operands;
use crate::contract::layout::Word;
use crate::engine::frames::Entry;
use crate::engine::{Next, Value, View, Worker, assembly};
use crate::library::hooks;
use crate::plain::messages;

/// A word, as goal code sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Resolved {
    Value(Value),
    /// An unbound unknown, of this search or an outer one.
    Unbound(Value),
    /// Its evaluation must wait: call `suspend`, or `forget_wait`.
    Blocked,
}

/// What a goal comes to once it is evaluated.
pub(super) enum Verdict {
    /// It is true, or it is put aside.
    GoOn,
    Fail,
    Sentence(Value),
}

impl Worker {
    /// May collect. For goal code, which must not call `force` but under `guarded`.
    #[inline]
    pub fn resolve(&mut self, value: Value) -> Resolved {
        self.resolve_keeping(value).0
    }

    /// Also gives a word that stands for the same as `value` afterwards.
    #[inline]
    pub(in crate::engine) fn resolve_keeping(&mut self, value: Value) -> (Resolved, Value) {
        let value = self.follow(value);
        if !value.is_cell() {
            (Resolved::Value(value), value)
        } else if value.is_unknown() {
            (Resolved::Unbound(value), value)
        } else {
            self.resolve_thunk(value)
        }
    }

    #[inline]
    fn resolve_thunk(&mut self, thunk: Value) -> (Resolved, Value) {
        let (code, entered) = match self.look_at_operands(thunk) {
            Operands::Unbound(unknown) => {
                self.context.blocked = unknown.0;
                return (Resolved::Blocked, thunk);
            }
            Operands::Copied(copy) => (copy.header(), copy),
            Operands::Other => (assembly::force(), thunk),
        };
        let root = self.roots.push(thunk);
        let result = self.enter(Entry::Resolve, code, entered.0, 0);
        let thunk = self.roots.get(root);
        self.roots.truncate(root);
        if !result.is_cell() {
            (Resolved::Value(result), result)
        } else if result == Value::NONE {
            (Resolved::Blocked, thunk)
        } else {
            (Resolved::Unbound(result), result)
        }
    }

    /// Runs function code from goal code. `None` means that it must wait: call `suspend`.
    pub fn guarded<T>(&mut self, body: impl FnOnce(&mut Worker) -> T) -> Option<T> {
        let height = self.roots.height();
        let result = self.enter_rust(Entry::Guard, body);
        if result.is_none() {
            self.roots.truncate(height);
        }
        result
    }

    /// May collect. Runs any woken goals, then the continuation.
    #[inline]
    pub fn succeed(&mut self, continuation: Value) -> Next {
        self.succeed_with(continuation, Value::UNIT)
    }

    /// The same, for a continuation that takes a value.
    #[inline]
    pub fn succeed_with(&mut self, continuation: Value, value: Value) -> Next {
        if self.context.woken == 0 {
            self.run_closure(continuation, value)
        } else {
            self.run_woken(continuation, value)
        }
    }

    #[inline]
    pub fn fail(&mut self) -> Next {
        self.run_closure(Value(self.context.choice), Value::NONE)
    }

    /// May collect. Evaluates and proves any word, or puts it aside.
    pub fn prove(&mut self, goal: Value, continuation: Value) -> Next {
        let ([continuation], verdict) = self.keeping([continuation], |worker| worker.judge(goal));
        match verdict {
            Verdict::GoOn => self.succeed(continuation),
            Verdict::Fail => self.fail(),
            Verdict::Sentence(sentence) => self.run_closure(sentence, continuation),
        }
    }

    /// Gives 0 or 1 to return it to the calling goal code, or else the code to run in its place.
    pub(in crate::engine) fn prove_here(&mut self, goal: Value) -> Word {
        match self.judge(goal) {
            Verdict::GoOn => 1,
            Verdict::Fail => 0,
            Verdict::Sentence(sentence) => {
                let continuation = self.capture_caller();
                self.run_closure(sentence, continuation).0
            }
        }
    }

    #[inline]
    pub(super) fn judge(&mut self, goal: Value) -> Verdict {
        match self.resolve_keeping(goal) {
            (Resolved::Value(Value::TRUE), _) => {}
            (Resolved::Value(Value::FALSE), _) => return Verdict::Fail,
            (Resolved::Value(value), _) if matches!(value.view(), View::Sentence) => {
                return Verdict::Sentence(value);
            }
            (Resolved::Value(value), _) => {
                let error = messages::not_a_goal(&hooks::glimpse(self, value));
                self.raise(error)
            }
            (Resolved::Unbound(unknown), _) => self.suspend_on(&[unknown], unknown),
            (Resolved::Blocked, goal) => self.suspend(goal),
        }
        Verdict::GoOn
    }
}
