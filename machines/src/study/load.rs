//! From a program to its first graph. Contractions 1 to 7 take every variable away, and each
//! use of a definition becomes the address of that definition's root.

use rustc_hash::FxHashMap;
use super_compiler::raw::{Binder, Builtin, Term, TermId, VariableId};
use super_runtime::plain::host::RunError;

use super::constant::Constant;
use super::contraction::Rule;
use super::front_end::Halt;
use super::graph::{Graph, Node, NodeId};
use super::lnf::MOST_NODES;
use super::watch::Watch;
use super::{Program, print};
use crate::abstraction::{self, Style, Terms};

type Code = abstraction::TermId;

enum Atom {
    Constant(Constant),
    Defined(usize),
}

pub fn load(program: &Program, watch: &mut Watch<'_>) -> Result<Graph, Halt> {
    let mut loader = Loader {
        program,
        watch,
        terms: Terms::new(Style::Report),
        scope: Vec::new(),
        depths: FxHashMap::default(),
        effort: 0,
        graph: Graph::new(program.notation),
        constants: FxHashMap::default(),
        definitions: FxHashMap::default(),
        unloaded: Vec::new(),
    };
    let code = loader.compile(program.expression, true)?;
    loader.graph.root = loader.build(code);
    while let Some(index) = loader.unloaded.pop() {
        loader.define(index)?;
    }
    let mut graph = loader.graph;
    for garbage in graph.inaccessible([]) {
        graph.release(garbage);
    }
    graph.made = graph.ids().collect();
    Ok(graph)
}

struct Loader<'a, 'w> {
    program: &'a Program,
    watch: &'a mut Watch<'w>,
    terms: Terms<Atom>,
    /// The variables around the term in hand, each with the depth that it had before.
    scope: Vec<(VariableId, Option<u32>)>,
    depths: FxHashMap<VariableId, u32>,
    effort: usize,
    graph: Graph,
    constants: FxHashMap<Builtin, NodeId>,
    definitions: FxHashMap<usize, NodeId>,
    unloaded: Vec<usize>,
}

enum Task {
    Compile(TermId),
    Push(Constant),
    Bind(VariableId),
    /// Abstracts the innermost variable from the last code.
    Abstract,
    /// Applies the last code but one to the last.
    Apply,
}

impl Loader<'_, '_> {
    fn define(&mut self, index: usize) -> Result<(), Halt> {
        let syntax = &self.program.syntax;
        let definition = &syntax.definitions[index];
        let code = self.compile(definition.body, false)?;
        let (body, root) = (self.build(code), self.definitions[&index]);
        let is_function = matches!(
            syntax.term(syntax.spine(definition.body).0),
            Term::Bind(Binder::Lambda, ..) | Term::Builtin(Builtin::Y)
        );
        // A combination is new, so it can be moved. Anything else may have other users.
        let node = match self.terms.term(code) {
            abstraction::Term::Apply(..) => {
                if is_function {
                    (self.graph.names).insert(root, definition.name.as_str().into());
                }
                self.graph[body].node.clone()
            }
            _ => Node::Pointer(body),
        };
        self.graph.overwrite(root, node);
        Ok(())
    }

    fn compile(&mut self, term: TermId, is_traced: bool) -> Result<Code, Halt> {
        let mut tasks = vec![Task::Compile(term)];
        let mut done = Vec::new();
        while let Some(task) = tasks.pop() {
            let mut last = || done.pop().expect("each part is compiled first");
            let code = match task {
                Task::Push(constant) => Some(self.terms.atom(Atom::Constant(constant), 0)),
                Task::Compile(term) => self.expand(term, &mut tasks),
                Task::Abstract => Some(self.abstract_innermost(last(), is_traced)?),
                Task::Apply => {
                    let operand = last();
                    Some(self.terms.apply(last(), &[operand]))
                }
                Task::Bind(variable) => {
                    let depth = self.scope.len() as u32 + 1;
                    let outer = self.depths.insert(variable, depth);
                    self.scope.push((variable, outer));
                    None
                }
            };
            done.extend(code);
        }
        Ok(done[0])
    }

    /// Gives the code of a variable or a name, and leaves tasks for any other term.
    fn expand(&mut self, term: TermId, tasks: &mut Vec<Task>) -> Option<Code> {
        let builtin = |builtin| Task::Push(Constant::Builtin(builtin));
        let operand = |&term: &TermId| [Task::Compile(term), Task::Apply];
        let lambda = |variables: &[VariableId], body| -> Vec<Task> {
            let entering = variables.iter().copied().map(Task::Bind);
            let leaving = variables.iter().map(|_| Task::Abstract);
            entering
                .chain([Task::Compile(body)])
                .chain(leaving)
                .collect()
        };
        let mut next = Vec::new();
        match self.program.syntax.term(term) {
            Term::Variable(variable) => return Some(self.terms.variable(self.depths[variable])),
            Term::Defined(index) => return Some(self.terms.atom(Atom::Defined(*index), 0)),
            Term::Symbol(name) => next.push(Task::Push(Constant::Symbol(name.as_str().into()))),
            Term::Builtin(constant) => next.push(builtin(*constant)),
            Term::Numeral(number) => next.push(Task::Push(Constant::Numeral(number.clone()))),
            Term::Foreign(index) => next.push(Task::Push(self.program.foreign[*index].clone())),
            Term::Apply(operator, operands) => {
                next.push(Task::Compile(*operator));
                next.extend(operands.iter().flat_map(operand));
            }
            Term::List(elements) => {
                for element in elements {
                    next.push(builtin(Builtin::Pair));
                    next.extend(operand(element));
                }
                next.push(builtin(Builtin::Nil));
                next.extend(elements.iter().map(|_| Task::Apply));
            }
            Term::Bind(Binder::Lambda, variables, body) => next = lambda(variables, *body),
            Term::Bind(binder, variables, body) => {
                let head = match binder {
                    Binder::Exists => Builtin::Exists,
                    _ => Builtin::SetOf,
                };
                let count = Task::Push(Constant::count(variables.len()));
                next.extend([builtin(head), count, Task::Apply]);
                next.extend(lambda(variables, *body).into_iter().chain([Task::Apply]));
            }
            Term::Let(variable, value, body) => {
                next.extend(
                    lambda(&[*variable], *body)
                        .into_iter()
                        .chain(operand(value)),
                );
            }
        }
        tasks.extend(next.into_iter().rev());
        None
    }

    fn abstract_innermost(&mut self, body: Code, is_traced: bool) -> Result<Code, Halt> {
        let mut rules = Vec::new();
        let depth = self.scope.len() as u32;
        let code = (self.terms).abstract_variable(depth, body, |number| {
            rules.push(Rule::abstraction(number));
        });
        self.effort += rules.len();
        if self.effort > MOST_NODES / 2 {
            let help = "the code grows with the number of variables that are in scope at once";
            let cause = "taking the variables away makes the program too large";
            return Err(RunError::new(cause).help(help).into());
        }
        rules.iter().for_each(|&rule| self.watch.count(rule));
        let (variable, outer) = self.scope[self.scope.len() - 1];
        if is_traced && self.watch.clock.is_tracing() {
            let name = self.program.syntax.variable_name(variable);
            let subject = format!("[{name}] {} = {}", self.describe(body), self.describe(code));
            let labels: Vec<_> = rules.iter().take(40).map(|rule| rule.label()).collect();
            (self.watch.clock).trace(None, || (labels.join(" "), subject))?;
        }
        self.scope.pop();
        self.depths.extend(outer.map(|depth| (variable, depth)));
        Ok(code)
    }

    /// The text of code that may still have variables.
    fn describe(&self, code: Code) -> String {
        let syntax = &self.program.syntax;
        let mut graph = Graph::new(self.program.notation);
        let root = build(&self.terms, code, &mut graph, |graph, leaf| {
            graph.add_constant(match leaf {
                Leaf::Constant(constant) => constant,
                Leaf::Defined(index) => {
                    Constant::Symbol(syntax.definitions[index].name.as_str().into())
                }
                Leaf::Variable(depth) => {
                    Constant::Symbol(syntax.variable_name(self.scope[depth - 1].0).into())
                }
            })
        });
        print::brief(&graph, root)
    }

    fn build(&mut self, code: Code) -> NodeId {
        build(
            &self.terms,
            code,
            &mut self.graph,
            |graph, leaf| match leaf {
                Leaf::Constant(constant @ Constant::Builtin(builtin)) => {
                    *(self.constants.entry(builtin)).or_insert_with(|| graph.add_constant(constant))
                }
                Leaf::Constant(constant) => graph.add_constant(constant),
                Leaf::Defined(index) => *self.definitions.entry(index).or_insert_with(|| {
                    self.unloaded.push(index);
                    graph.add_constant(Constant::Builtin(Builtin::Nil))
                }),
                Leaf::Variable(_) => unreachable!("every variable has been abstracted"),
            },
        )
    }
}

enum Leaf {
    Constant(Constant),
    Defined(usize),
    Variable(usize),
}

fn build(
    terms: &Terms<Atom>,
    code: Code,
    graph: &mut Graph,
    mut leaf_node: impl FnMut(&mut Graph, Leaf) -> NodeId,
) -> NodeId {
    // `None` joins the last two nodes.
    let mut work = vec![Some(code)];
    let mut done = Vec::new();
    while let Some(item) = work.pop() {
        let leaf = match item.map(|code| terms.term(code)) {
            None => {
                let parts = done.split_off(done.len() - 2);
                done.push(graph.add(Node::Combination(parts[0], parts[1])));
                continue;
            }
            Some(&abstraction::Term::Apply(operator, operand)) => {
                work.extend([None, Some(operand), Some(operator)]);
                continue;
            }
            Some(abstraction::Term::Combinator(combinator)) => Leaf::Constant(Constant::Builtin(
                Builtin::named(combinator.name()).expect("raw notation has every combinator"),
            )),
            Some(abstraction::Term::Atom(Atom::Constant(constant))) => {
                Leaf::Constant(constant.clone())
            }
            Some(abstraction::Term::Atom(Atom::Defined(index))) => Leaf::Defined(*index),
            Some(abstraction::Term::Variable(depth)) => Leaf::Variable(*depth as usize),
        };
        done.push(leaf_node(graph, leaf));
    }
    done[0]
}
