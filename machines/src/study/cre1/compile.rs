//! From one-argument integer functions to a tree of cells.
//!
//! A call of another function is replaced by that function's own tree. A call of a function
//! whose tree is being built, and so lies above, becomes a `Y` cell.

use rustc_hash::FxHashMap;
use super_compiler::core::Primitive;
use super_compiler::front::Diagnostics;
use super_compiler::raw::problem::{self, DEEPEST_NESTING};
use super_compiler::raw::{Binder, Builtin, Place, Syntax, Term, TermId, VariableId};
use super_runtime::plain::numbers::Number;

use super::cell::{Cell, Kind, Port};
use crate::study::Program;
use crate::study::constant::Constant;

const MOST_CELLS: usize = (1 << 16) - 1;

/// The cells, and which is the root.
pub fn compile(program: &Program) -> Result<(Vec<Cell>, usize), Diagnostics> {
    let mut compiler = Compiler {
        program,
        syntax: &program.syntax,
        cells: Vec::new(),
        calls: Vec::new(),
        variables: FxHashMap::default(),
        depth: 0,
        effort: 0,
    };
    let tree = compiler.formula(program.expression)?;
    let root = compiler.cell_of(tree);
    Ok((compiler.cells, root))
}

/// A function of the argument. The two simplest often need no cell of their own.
enum Tree {
    Argument,
    Constant(Constant),
    Cell(usize),
}

#[derive(Clone, Copy)]
enum Meaning {
    /// The argument of the function that is this deep in `calls`.
    Argument(usize),
    /// A `let`, which is computed at each use.
    Term(TermId),
    /// The function that `Y` is making, by its body.
    Function(TermId),
}

/// A function whose tree is being built.
struct Call {
    name: String,
    body: TermId,
    /// The `Y` cells that call it.
    callers: Vec<usize>,
}

struct Compiler<'a> {
    program: &'a Program,
    syntax: &'a Syntax,
    cells: Vec<Cell>,
    calls: Vec<Call>,
    variables: FxHashMap<VariableId, Meaning>,
    depth: usize,
    effort: usize,
}

type Compiled<T = Tree> = Result<T, Diagnostics>;

impl Compiler<'_> {
    fn formula(&mut self, term: TermId) -> Compiled {
        self.depth += 1;
        self.effort += 1;
        if self.cells.len().max(self.effort / 4) > MOST_CELLS || self.depth > DEEPEST_NESTING {
            let reason =
                format!("its tree would be too deep, or have more than {MOST_CELLS} cells");
            return Err(self.refuse(term, &reason));
        }
        let (head, operands) = self.syntax.spine(term);
        let tree = match (self.syntax.term(head), &operands[..]) {
            (Term::Numeral(number @ Number::Integer(_)), []) => {
                Tree::Constant(Constant::Numeral(number.clone()))
            }
            (&Term::Builtin(truth @ (Builtin::True | Builtin::False)), []) => {
                Tree::Constant(Constant::Builtin(truth))
            }
            (Term::Variable(variable), []) => match self.variables.get(variable) {
                Some(&Meaning::Argument(depth)) if depth == self.calls.len() => Tree::Argument,
                Some(&Meaning::Term(value)) => self.formula(value)?,
                _ => return Err(self.refuse(term, "it uses a variable that is not its argument")),
            },
            (&Term::Let(variable, value, body), []) => {
                self.variables.insert(variable, Meaning::Term(value));
                self.formula(body)?
            }
            (Term::Builtin(Builtin::If), &[test, yes, no]) => self.choice(test, yes, no)?,
            _ => match self.operation(term) {
                Some((operator, first, second)) => self.operate(operator, first, second)?,
                None => self.call(term, head, &operands)?,
            },
        };
        self.depth -= 1;
        Ok(tree)
    }

    /// The operator and the two operands of a term, if a cell can compute it.
    fn operation(&self, term: TermId) -> Option<(Primitive, TermId, TermId)> {
        use Primitive::*;
        let (mut head, mut operands) = self.syntax.spine(term);
        let is_negated = matches!(self.syntax.term(head), Term::Builtin(Builtin::Not));
        if let (true, &[comparison]) = (is_negated, &operands[..]) {
            (head, operands) = self.syntax.spine(comparison);
        }
        let operator = match (self.syntax.term(head), is_negated) {
            (Term::Builtin(Builtin::Sum), false) => Add,
            (Term::Builtin(Builtin::Difference), false) => Subtract,
            (Term::Builtin(Builtin::Product), false) => Multiply,
            (Term::Builtin(Builtin::Quotient), false) => Quot,
            (Term::Builtin(Builtin::Equals), false) => Equal,
            (Term::Builtin(Builtin::Equals), true) => NotEqual,
            (Term::Builtin(Builtin::Less), false) => Less,
            (Term::Builtin(Builtin::Less), true) => GreaterOrEqual,
            (Term::Builtin(Builtin::Greater), false) => Greater,
            (Term::Builtin(Builtin::Greater), true) => LessOrEqual,
            (Term::Foreign(index), false) => match self.program.foreign[*index] {
                Constant::Primitive(primitive @ (Div | Mod | Quot | Rem)) => primitive,
                _ => return None,
            },
            _ => return None,
        };
        let &[first, second] = &operands[..] else {
            return None;
        };
        Some((operator, first, second))
    }

    fn operate(&mut self, operator: Primitive, first: TermId, second: TermId) -> Compiled {
        Ok(match (self.formula(first)?, self.formula(second)?) {
            (Tree::Constant(first), second) => {
                let section = self.add(Kind::Section(operator, first), Vec::new());
                Tree::Cell(self.compose(section, second))
            }
            (first, second) => {
                let operator = self.add(Kind::Operator(operator), Vec::new());
                let kind = match second {
                    Tree::Constant(_) => Kind::C,
                    _ => Kind::S,
                };
                let children = vec![self.compose(operator, first), self.cell_of(second)];
                Tree::Cell(self.add(kind, children))
            }
        })
    }

    fn choice(&mut self, test: TermId, yes: TermId, no: TermId) -> Compiled {
        let (test, yes) = (self.formula(test)?, self.formula(yes)?);
        let left = self.guard(test, yes);
        let right = match self.formula(no)? {
            Tree::Cell(cell) if matches!(self.cells[cell].kind, Kind::J) => cell,
            no => self.guard(Tree::Constant(Constant::truth(true)), no),
        };
        Ok(Tree::Cell(self.add(Kind::J, vec![left, right])))
    }

    fn guard(&mut self, test: Tree, value: Tree) -> usize {
        let children = vec![self.cell_of(test), self.cell_of(value)];
        self.add(Kind::G, children)
    }

    fn call(&mut self, term: TermId, head: TermId, operands: &[TermId]) -> Compiled {
        let (name, place, function, operands) = match (self.syntax.term(head), operands) {
            (Term::Defined(index), _) => {
                let definition = &self.syntax.definitions[*index];
                (
                    &*definition.name,
                    &definition.place,
                    definition.body,
                    operands,
                )
            }
            (Term::Variable(variable), &[operand]) => {
                let Some(&Meaning::Function(body)) = self.variables.get(variable) else {
                    return Err(self.refuse(term, "it uses a variable as a function"));
                };
                let argument = self.formula(operand)?;
                let cell = self.recursion(body).expect("its variable is in scope");
                return Ok(Tree::Cell(self.compose(cell, argument)));
            }
            (Term::Bind(Binder::Lambda, ..), _) => ("λ", self.syntax.place(head), head, operands),
            (other, _) => return Err(self.refuse(term, &self.reason(other))),
        };
        let (parameters, body) = self.function(function);
        let &[parameter] = &parameters[..] else {
            let reason = format!("it takes {} arguments", parameters.len());
            return Err(self.refusal(place, &format!("`{name}`"), &reason));
        };
        let &[operand] = operands else {
            let reason = format!("it gives `{name}` {} arguments", operands.len());
            return Err(self.refuse(term, &reason));
        };
        let argument = self.formula(operand)?;
        let cell = match self.recursion(body) {
            Some(cell) => cell,
            None => self.instance(name, parameter, body)?,
        };
        Ok(Tree::Cell(self.compose(cell, argument)))
    }

    /// The parameters and the body of `λx. E` or of `Y (λ(f x) E)`.
    fn function(&mut self, term: TermId) -> (Vec<VariableId>, TermId) {
        let (head, operands) = self.syntax.spine(term);
        let (is_tied, mut body) = match (self.syntax.term(head), &operands[..]) {
            (Term::Builtin(Builtin::Y), &[function]) => (true, function),
            _ => (false, term),
        };
        let mut parameters = Vec::new();
        while let Term::Bind(Binder::Lambda, variables, inner) = self.syntax.term(body) {
            parameters.extend(variables);
            body = *inner;
        }
        if is_tied && !parameters.is_empty() {
            (self.variables).insert(parameters.remove(0), Meaning::Function(body));
        }
        (parameters, body)
    }

    /// A `Y` cell, if the function with this body lies above.
    fn recursion(&mut self, body: TermId) -> Option<usize> {
        let index = self.calls.iter().position(|call| call.body == body)?;
        let cell = self.add(Kind::Y(0), Vec::new());
        self.calls[index].callers.push(cell);
        Some(cell)
    }

    fn instance(&mut self, name: &str, parameter: VariableId, body: TermId) -> Compiled<usize> {
        self.calls.push(Call {
            name: name.to_owned(),
            body,
            callers: Vec::new(),
        });
        (self.variables).insert(parameter, Meaning::Argument(self.calls.len()));
        let tree = self.formula(body)?;
        let cell = self.cell_of(tree);
        let Some(call) = self.calls.pop().filter(|call| !call.callers.is_empty()) else {
            return Ok(cell);
        };
        let root = self.add(Kind::Root(call.name), vec![cell]);
        for caller in call.callers {
            let above = |cell: &usize| Some(self.cells[*cell].parent?.0);
            let levels = std::iter::successors(Some(caller), above).count() - 1;
            self.cells[caller].kind = Kind::Y(levels);
        }
        Ok(root)
    }

    fn compose(&mut self, function: usize, argument: Tree) -> usize {
        if let Tree::Argument = argument {
            return function;
        }
        let children = vec![function, self.cell_of(argument)];
        self.add(Kind::B, children)
    }

    fn cell_of(&mut self, tree: Tree) -> usize {
        match tree {
            Tree::Argument => self.add(Kind::I, Vec::new()),
            Tree::Constant(value) => self.add(Kind::K(value), Vec::new()),
            Tree::Cell(cell) => cell,
        }
    }

    fn add(&mut self, kind: Kind, children: Vec<usize>) -> usize {
        let cell = self.cells.len();
        let mut is_sequential = matches!(kind, Kind::Y(_));
        for (&child, port) in children.iter().zip([Port::Left, Port::Right]) {
            self.cells[child].parent = Some((cell, port));
            is_sequential |= self.cells[child].is_sequential;
        }
        self.cells.push(Cell::new(kind, children, is_sequential));
        cell
    }

    fn reason(&self, head: &Term) -> String {
        let constant = match head {
            Term::Symbol(name) => return format!("it uses the symbol `{name}`"),
            Term::Builtin(builtin) => Constant::Builtin(*builtin),
            Term::Numeral(number) => Constant::Numeral(number.clone()),
            Term::Foreign(index) => self.program.foreign[*index].clone(),
            _ => return "it is not arithmetic on its argument".into(),
        };
        let text = constant.text(self.program.notation);
        format!("no cell computes this use of `{text}`")
    }

    /// Refuses the function in hand, because of this term.
    fn refuse(&self, term: TermId, reason: &str) -> Diagnostics {
        let function = (self.calls.last()).map(|call| format!("`{}`", call.name));
        let subject = function.as_deref().unwrap_or("the expression");
        self.refusal(self.syntax.place(term), subject, reason)
    }

    fn refusal(&self, place: &Place, subject: &str, reason: &str) -> Diagnostics {
        let problem = problem::at(
            place.span.clone(),
            format!("cre1 cannot run {subject}: {reason}"),
        )
        .help("cre1 runs only integer functions of one argument; `--machine lnf` runs any");
        problem::in_source(&self.syntax.sources[place.source], [problem])
    }
}
