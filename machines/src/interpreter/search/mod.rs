//! Solving sentences by the logical contractions, leftmost first.
//!
//! The goals still to be proved are a list, so contractions 43, 45 and 48 push on it. Contractions
//! 42, 44 and 47 make a choice, which shares that list with the other disjunct; in place of a copy
//! of the variables, the choice gets them back from the trail. Contractions 39 to 41 and 49 are in
//! `equation`.

mod answers;
mod clauses;
mod equation;
mod rows;
mod tables;
mod waiting;

pub use answers::{Stream, answers, decide, next_answer};
pub use rows::Rows;
use super_compiler::core::{Primitive, SiteId};
use super_runtime::contract::reserved;
use super_runtime::plain::messages;
pub use tables::{Tables, fill};

use super::code::{Form, Operator};
use super::compare::{Pairs, trace_pairs};
use super::copy::Purpose;
use super::graph::{Graph, Node, Pause, Ref, Roots, Unknown};
use super::machine::Machine;

pub struct Search {
    /// Its `Search` node.
    owner: Ref,
    step: Step,
    path: Path,
    choices: Vec<Choice>,
    /// What is left of the current equation.
    pairs: Pairs,
    /// The goals that the current equation has woken, with their places in the order.
    woken: Vec<(u32, Ref)>,
    /// The greatest length of a path, and whether one has been cut off there.
    horizon: u64,
    cut_off: bool,
    /// How many steps all paths together have taken.
    effort: u64,
}

/// What backtracking restores.
#[derive(Clone, Copy)]
struct Path {
    /// The list of the goals to the right.
    goals: Ref,
    /// The list of the goals that were put aside, newest first, and how many of them still wait.
    aside: Ref,
    waiting: u32,
    /// The place in the order of the next goal that is put aside.
    order: u32,
    length: u64,
    /// Of the current goal.
    site: SiteId,
}

struct Choice {
    step: Step,
    path: Path,
    trail_length: usize,
}

#[derive(Clone, Copy)]
enum Step {
    Prove(Ref),
    /// Take the next goal to the right.
    Proceed,
    Fail,
    /// Try the clauses or rows of a relation, from the one at this position.
    Resolve(Call, u32),
    /// Find the table of this call, whose arguments this node copies.
    LookUp(Call, Ref),
    /// Once `filling` is evaluated, equate the unknowns with each answer from this position on.
    Consume {
        table: u32,
        filling: Ref,
        unknowns: Ref,
        position: u32,
    },
    /// Every goal holds, and this node copies the answer.
    Answer(Ref),
}

#[derive(Clone, Copy)]
struct Call {
    /// A `Relation` node.
    relation: Ref,
    /// A tuple.
    arguments: Ref,
}

impl Search {
    /// A search with no goal yet. It must be entered before it runs.
    fn new(graph: &mut Graph, site: SiteId) -> Search {
        Search {
            owner: graph.add(Node::Search(0)),
            step: Step::Proceed,
            path: Path {
                goals: Ref::NIL,
                aside: Ref::NIL,
                waiting: 0,
                order: 0,
                length: 0,
                site,
            },
            choices: Vec::new(),
            pairs: Pairs::new(),
            woken: Vec::new(),
            horizon: u64::MAX,
            cut_off: false,
            effort: 0,
        }
    }

    /// The next answer for `subject`, or nothing when there are no more.
    fn next_copy(
        &mut self,
        machine: &mut Machine<'_>,
        subject: Ref,
        purpose: Purpose,
    ) -> Result<Option<Ref>, Pause> {
        loop {
            if let Step::Answer(copy) = self.step {
                let copy = machine.graph.outermost(copy)?;
                self.step = Step::Fail;
                return Ok(Some(copy));
            }
            let site = machine.last_site;
            if !self.next_way(machine)? {
                return Ok(None);
            }
            machine.at(site);
            self.step = Step::Answer(machine.operation(Operator::Copy(purpose), subject));
        }
    }

    /// Goes on until every goal holds, or no choice is left.
    fn next_way(&mut self, machine: &mut Machine<'_>) -> Result<bool, Pause> {
        loop {
            machine.graph.tick()?;
            machine.at(self.path.site);
            if !self.pairs.is_empty() {
                self.equate(machine)?;
                continue;
            }
            match self.step {
                Step::Prove(goal) => self.prove(machine, goal)?,
                Step::Proceed => {
                    self.schedule_woken(&mut machine.graph);
                    let Node::Binary(_, goal, rest) = machine.graph[self.path.goals] else {
                        self.check_not_stuck(machine)?;
                        return Ok(true);
                    };
                    (self.step, self.path.goals) = (Step::Prove(goal), rest);
                }
                Step::Fail => {
                    let Some(choice) = self.choices.pop() else {
                        return Ok(false);
                    };
                    machine.graph.undo_to(choice.trail_length);
                    (self.step, self.path) = (choice.step, choice.path);
                }
                Step::Resolve(call, position) => self.resolve(machine, call, position)?,
                Step::LookUp(call, copy) => self.look_up(machine, call, copy)?,
                Step::Consume { .. } => self.consume(machine)?,
                Step::Answer(_) => return Ok(true),
            }
        }
    }

    fn prove(&mut self, machine: &mut Machine<'_>, goal: Ref) -> Result<(), Pause> {
        let (form, first, second, site) = match machine.graph.value(goal)? {
            Node::Sentence(form, first, second, site) => (form, first, second, site),
            Node::Constant(name @ (reserved::TRUE | reserved::FALSE)) => {
                self.step = if name == reserved::TRUE {
                    Step::Proceed
                } else {
                    Step::Fail
                };
                return Ok(());
            }
            _ => return Err(messages::not_a_goal(&machine.glimpse(goal)).into()),
        };
        if site != SiteId::NOWHERE {
            self.path.site = site;
            machine.at(site);
        }
        let graph = &mut machine.graph;
        self.step = match form {
            Form::And => {
                self.push_goal(graph, second);
                Step::Prove(first)
            }
            Form::Or => {
                self.choose(machine, Step::Prove(second));
                Step::Prove(first)
            }
            Form::Equals => {
                self.pairs.push((first, second));
                Step::Proceed
            }
            Form::Holds => self.lengthen(Step::Prove(first)),
            Form::Some => {
                let unknown = self.new_unknown(graph);
                Step::Prove(graph.apply(first, unknown))
            }
            Form::Each => self.generate(machine, first, second)?,
            Form::Invoke => self.invoke(machine, first, second)?,
        };
        Ok(())
    }

    fn generate(&mut self, machine: &mut Machine<'_>, list: Ref, body: Ref) -> Result<Step, Pause> {
        let (graph, site) = (&mut machine.graph, self.path.site);
        let each = |list| Node::Sentence(Form::Each, list, body, site);
        Ok(match graph.value(list)? {
            Node::Constant(reserved::NIL) => Step::Fail,
            Node::Binary(reserved::SET, members, _) => Step::Prove(graph.add(each(members))),
            Node::Binary(reserved::CONS, head, tail) => {
                let first = Step::Prove(graph.apply(body, head));
                if matches!(graph[tail], Node::Constant(reserved::NIL)) {
                    return Ok(first);
                }
                let others = Step::Prove(graph.add(each(tail)));
                let step = self.lengthen(first);
                if !matches!(step, Step::Fail) {
                    self.choose(machine, others);
                }
                step
            }
            predicate if predicate.is_function() => {
                let members =
                    machine.operation(Operator::Primitive(Primitive::SearchDistinct), list);
                Step::Prove(machine.graph.add(each(members)))
            }
            _ => {
                let cause = "a generator takes a list or a set, but this is {}";
                return Err(messages::complaint(cause, "", &machine.glimpse(list)).into());
            }
        })
    }

    /// Counts a step that an endless path takes endlessly often.
    fn lengthen(&mut self, step: Step) -> Step {
        self.path.length += 1;
        self.effort += 1;
        if self.path.length > self.horizon {
            self.cut_off = true;
            return Step::Fail;
        }
        step
    }

    fn push_goal(&mut self, graph: &mut Graph, goal: Ref) {
        self.path.goals = graph.add(Node::cons(goal, self.path.goals));
    }

    fn choose(&mut self, machine: &mut Machine<'_>, alternative: Step) {
        machine.figures.choices += 1;
        self.choices.push(Choice {
            step: alternative,
            path: self.path,
            trail_length: machine.graph.trail_length(),
        });
    }

    fn fresh(&self) -> Unknown {
        Unknown {
            owner: self.owner,
            choices: self.choices.len() as u32,
            goals: Ref::NIL,
        }
    }

    fn new_unknown(&self, graph: &mut Graph) -> Ref {
        graph.add(Node::Unknown(self.fresh()))
    }

    fn trace(&self, roots: &mut Roots) {
        roots.keep([self.owner]);
        roots.keep(self.woken.iter().map(|&(_, goal)| goal));
        trace_pairs(&self.pairs, roots);
        roots.count(size_of_val(&self.choices[..]));
        let choices = self.choices.iter().map(|choice| (choice.step, choice.path));
        for (step, path) in choices.chain([(self.step, self.path)]) {
            roots.keep([path.goals, path.aside]);
            match step {
                Step::Proceed | Step::Fail => {}
                Step::Prove(node) | Step::Answer(node) => roots.keep([node]),
                Step::Resolve(call, _) => roots.keep([call.relation, call.arguments]),
                Step::LookUp(call, copy) => roots.keep([call.relation, call.arguments, copy]),
                Step::Consume {
                    filling, unknowns, ..
                } => roots.keep([filling, unknowns]),
            }
        }
    }
}
