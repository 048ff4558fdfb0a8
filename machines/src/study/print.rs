//! Writing a graph as text. A cycle is written with `Y`, and an opened set as its members so
//! far and a remainder.

use rustc_hash::{FxHashMap, FxHashSet};
use super_compiler::raw::Builtin;

use super::constant::{Constant, Notation};
use super::graph::{Graph, Node, NodeId};

const BRIEF: usize = 400;
const PARTIAL: usize = 1 << 20;
const WHOLE: usize = 1 << 28;

/// A line for a trace or a message.
pub fn brief(graph: &Graph, node: NodeId) -> String {
    let mut printer = Printer::new(graph, node, true);
    printer.shows_empty_prefix = true;
    printer.run(node, BRIEF).0
}

/// The graph in the middle of its reduction, with functions by their names.
pub fn partial(graph: &Graph) -> String {
    let printer = Printer::new(graph, graph.root, true);
    printer.run(graph.root, PARTIAL).0
}

/// The normal form, unless its sharing makes it too long to write.
pub fn whole(graph: &Graph) -> Option<String> {
    let (text, is_whole) = Printer::new(graph, graph.root, false).run(graph.root, WHOLE);
    is_whole.then_some(text)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    Alone,
    Operand,
}

enum Task {
    Node(NodeId, Position),
    Text(String),
    LeaveCycle(NodeId),
    BeginMember,
    EndMember,
    /// The members are written, and these disjuncts are left.
    EndMembers(Vec<NodeId>),
    EndSet,
}

#[derive(Default)]
struct Set {
    width: usize,
    start: usize,
    member_start: usize,
    members: FxHashSet<String>,
    /// The variables of the remainder.
    names: Vec<String>,
}

struct Printer<'a> {
    graph: &'a Graph,
    uses_names: bool,
    shows_empty_prefix: bool,
    /// Every cycle passes through one of these.
    knots: FxHashSet<NodeId>,
    /// The names of the variables and the knots that are in scope.
    names: FxHashMap<NodeId, String>,
    named: usize,
    /// The numbers of the variables that a member leaves unbound.
    unbound: FxHashMap<NodeId, usize>,
    sets: Vec<Set>,
    tasks: Vec<Task>,
    out: String,
}

fn text(text: impl Into<String>) -> Task {
    Task::Text(text.into())
}

impl<'a> Printer<'a> {
    fn new(graph: &'a Graph, root: NodeId, uses_names: bool) -> Self {
        Printer {
            graph,
            uses_names,
            shows_empty_prefix: false,
            knots: knots(graph, graph.resolve(root), uses_names),
            names: FxHashMap::default(),
            named: 0,
            unbound: FxHashMap::default(),
            sets: Vec::new(),
            tasks: Vec::new(),
            out: String::new(),
        }
    }

    fn run(mut self, root: NodeId, longest: usize) -> (String, bool) {
        self.node(self.graph.resolve(root), Position::Alone, true);
        while self.out.len() <= longest {
            match self.tasks.pop() {
                None => return (self.out, true),
                Some(Task::Node(node, position)) => self.node(node, position, false),
                Some(Task::Text(text)) => self.out += &text,
                Some(Task::LeaveCycle(knot)) => drop(self.names.remove(&knot)),
                Some(Task::BeginMember) => self.begin_member(),
                Some(Task::EndMember) => self.end_member(),
                Some(Task::EndMembers(rest)) => self.end_members(&rest),
                Some(Task::EndSet) => drop(self.sets.pop()),
            }
        }
        self.out.truncate(self.out.floor_char_boundary(longest));
        (self.out + "…", false)
    }

    /// Queues tasks to be done next, in this order.
    fn then(&mut self, tasks: Vec<Task>) {
        self.tasks.extend(tasks.into_iter().rev());
    }

    fn bracket(&mut self, position: Position) {
        if position == Position::Operand {
            self.out.push('(');
            self.tasks.push(text(")"));
        }
    }

    fn new_name(&mut self) -> String {
        self.named += 1;
        format!("x{}", self.named)
    }

    fn node(&mut self, node: NodeId, mut position: Position, is_root: bool) {
        let defined = self.graph.names.get(&node);
        if let Some(name) = self.names.get(&node) {
            return self.out += name;
        }
        if let Some(name) = defined.filter(|_| self.uses_names && !is_root) {
            return self.out += name;
        }
        if self.knots.contains(&node) {
            let name = defined.map_or_else(|| self.new_name(), |name| name.to_string());
            if defined.is_none() {
                self.bracket(std::mem::replace(&mut position, Position::Alone));
                self.out += &format!("Y (λ{name}. ");
                self.tasks.push(text(")"));
            }
            self.names.insert(node, name);
            self.tasks.push(Task::LeaveCycle(node));
        }
        let graph = self.graph;
        match (graph.opened.get(&node), &graph[node].node) {
            (Some(&opened), _) => match graph.counted(node, Builtin::SetOf) {
                Some((width, _)) => self.set(width, graph.resolve(opened), position),
                None => self.tasks.push(Task::Node(graph.resolve(opened), position)),
            },
            (_, Node::Constant(constant)) => {
                let written = constant.text(graph.notation);
                if graph.notation == Notation::Super && written.starts_with('-') {
                    self.bracket(position);
                }
                self.out += &written;
            }
            (_, Node::Variable { .. }) => {
                let next = self.unbound.len() + 1;
                self.out += &format!("_{}", self.unbound.entry(node).or_insert(next));
            }
            (_, &Node::Quantification { matrix, .. }) => {
                self.quantification(node, graph.resolve(matrix), position);
            }
            (_, Node::Combination(..)) => self.combination(node, position),
            _ => {
                self.bracket(position);
                self.out += "Y I";
            }
        }
    }

    fn quantification(&mut self, node: NodeId, matrix: NodeId, mut position: Position) {
        let mut names = Vec::new();
        for (_, variable) in self.graph.prefix(node) {
            if self.graph.owner(variable).is_some() {
                let name = self.new_name();
                self.names.insert(variable, name.clone());
                names.push(name);
            }
        }
        if self.shows_empty_prefix || !names.is_empty() {
            self.bracket(std::mem::replace(&mut position, Position::Alone));
            self.out += &format!("∃{}. ", names.join(" "));
        }
        self.tasks.push(Task::Node(matrix, position));
    }

    /// Whether a node may be written as a part of its parent's spine or list.
    fn is_plain(&self, node: NodeId) -> bool {
        !(self.knots.contains(&node)
            || self.graph.opened.contains_key(&node)
            || (self.uses_names && self.graph.names.contains_key(&node)))
    }

    fn combination(&mut self, node: NodeId, position: Position) {
        if self.graph.binary(node, Builtin::Pair).is_some() {
            return self.list(node, position);
        }
        let (mut head, mut operands) = (node, Vec::new());
        while let Some((operator, operand)) = self.graph.combination(head)
            && (operands.is_empty() || self.is_plain(head))
        {
            operands.push(operand);
            head = operator;
        }
        operands.reverse();
        match (self.graph.constant(head), self.sets.last()) {
            (Some(Constant::Symbol(name)), _) if &**name == "()" => {
                self.sequence("(", &operands, ")");
            }
            (Some(Constant::Answer), Some(set)) if set.names.len() == operands.len() => {
                let equation = |(name, &value): (&String, &NodeId)| {
                    vec![
                        text(format!("equals {name} ")),
                        Task::Node(value, Position::Operand),
                    ]
                };
                let equations = set.names.iter().zip(&operands).map(equation).collect();
                self.bracket(position);
                self.nest("and", equations);
            }
            _ => {
                self.bracket(position);
                for &operand in operands.iter().rev() {
                    self.then(vec![text(" "), Task::Node(operand, Position::Operand)]);
                }
                self.tasks.push(Task::Node(head, Position::Operand));
            }
        }
    }

    /// `connective (a) (connective (b) (c))`.
    fn nest(&mut self, connective: &str, parts: Vec<Vec<Task>>) {
        let last = parts.len().saturating_sub(1);
        let mut tasks = Vec::new();
        for (index, part) in parts.into_iter().enumerate() {
            tasks.extend((index < last).then(|| text(format!("{connective} ("))));
            tasks.extend(part);
            tasks.extend((index < last).then(|| text(") (")));
        }
        tasks.push(text(")".repeat(last)));
        self.then(tasks);
    }

    fn list(&mut self, mut tail: NodeId, position: Position) {
        let mut elements = Vec::new();
        while let Some((element, rest)) = self.graph.binary(tail, Builtin::Pair)
            && (elements.is_empty() || self.is_plain(tail))
        {
            elements.push(element);
            tail = rest;
        }
        if self.graph.is(tail, Builtin::Nil) {
            return self.sequence("[", &elements, "]");
        }
        self.bracket(position);
        let pair = Constant::Builtin(Builtin::Pair).text(self.graph.notation);
        let mut tasks = Vec::new();
        for (index, &element) in elements.iter().enumerate() {
            let bracket = if index == 0 { "" } else { "(" };
            let element = Task::Node(element, Position::Operand);
            tasks.extend([text(format!("{bracket}{pair} ")), element, text(" ")]);
        }
        tasks.push(Task::Node(tail, Position::Operand));
        tasks.push(text(")".repeat(elements.len() - 1)));
        self.then(tasks);
    }

    /// What stands between elements, and their position.
    fn separation(&self) -> (&'static str, Position) {
        match self.graph.notation {
            Notation::Super => (", ", Position::Alone),
            Notation::Raw | Notation::Redex => (" ", Position::Operand),
        }
    }

    fn sequence(&mut self, open: &str, elements: &[NodeId], close: &str) {
        let tasks = self.sequence_tasks(open, elements, close);
        self.then(tasks);
    }

    fn sequence_tasks(&self, open: &str, elements: &[NodeId], close: &str) -> Vec<Task> {
        let (separator, position) = self.separation();
        let mut tasks = vec![text(open)];
        for (index, &element) in elements.iter().enumerate() {
            tasks.extend((index > 0).then(|| text(separator)));
            tasks.push(Task::Node(element, position));
        }
        tasks.push(text(close));
        tasks
    }
}

/// Sets.
impl Printer<'_> {
    fn set(&mut self, width: usize, opened: NodeId, position: Position) {
        let (mut tasks, mut rest) = (Vec::new(), Vec::new());
        let mut disjuncts = vec![opened];
        while let Some(disjunct) = disjuncts.pop() {
            if let Some((first, second)) = self.graph.binary(disjunct, Builtin::Or) {
                disjuncts.extend([second, first]);
            } else if let Some(components) = self.graph.member(disjunct) {
                let (open, close) = if width == 1 { ("", "") } else { ("(", ")") };
                tasks.push(Task::BeginMember);
                tasks.extend(self.sequence_tasks(open, &components, close));
                tasks.push(Task::EndMember);
            } else if !self.graph.is(disjunct, Builtin::False) {
                rest.push(disjunct);
            }
        }
        if !tasks.is_empty() && !rest.is_empty() {
            self.bracket(position);
        }
        tasks.extend([Task::EndMembers(rest), Task::EndSet]);
        self.then(tasks);
        self.sets.push(Set {
            width,
            start: self.out.len(),
            ..Set::default()
        });
        self.out.push('{');
    }

    fn begin_member(&mut self) {
        let (separator, _) = self.separation();
        if self.sets.len() == 1 {
            self.unbound.clear();
        }
        if let Some(set) = self.sets.last_mut() {
            self.out += if set.members.is_empty() {
                ""
            } else {
                separator
            };
            set.member_start = self.out.len();
        }
    }

    /// Takes back a member that was written before.
    fn end_member(&mut self) {
        let (separator, _) = self.separation();
        if let Some(set) = self.sets.last_mut()
            && !set.members.insert(self.out[set.member_start..].to_owned())
        {
            self.out.truncate(set.member_start - separator.len());
        }
    }

    fn end_members(&mut self, rest: &[NodeId]) {
        self.out.push('}');
        let Some(mut set) = self.sets.pop_if(|_| !rest.is_empty()) else {
            return;
        };
        match set.members.is_empty() {
            true => self.out.truncate(set.start),
            false => self.out += " ∪ ",
        }
        set.names = (0..set.width).map(|_| self.new_name()).collect();
        self.out += &match &set.names[..] {
            [name] => format!("{{{name} | "),
            names => format!("{{({}) | ", names.join(" ")),
        };
        self.sets.push(set);
        self.tasks.push(text("}"));
        let disjuncts = rest.iter().map(|&d| vec![Task::Node(d, Position::Alone)]);
        self.nest("or", disjuncts.collect());
    }
}

/// The targets of the edges that lead back in a depth-first walk of what will be written.
fn knots(graph: &Graph, root: NodeId, uses_names: bool) -> FxHashSet<NodeId> {
    let mut knots = FxHashSet::default();
    let mut is_on_path = FxHashMap::default();
    let mut work = vec![(root, true)];
    while let Some((node, is_entering)) = work.pop() {
        match (is_entering, is_on_path.get(&node)) {
            (false, _) => drop(is_on_path.insert(node, false)),
            (true, Some(true)) => drop(knots.insert(node)),
            (true, Some(false)) => {}
            (true, None) if uses_names && node != root && graph.names.contains_key(&node) => {}
            (true, None) => {
                is_on_path.insert(node, true);
                work.push((node, false));
                let parts = match (graph.opened.get(&node), graph.combination(node)) {
                    (Some(&opened), _) => [Some(graph.resolve(opened)), None],
                    (_, Some((operator, operand))) => [Some(operand), Some(operator)],
                    _ => [graph.matrix(node), None],
                };
                work.extend(parts.into_iter().flatten().map(|part| (part, true)));
            }
        }
    }
    knots
}
