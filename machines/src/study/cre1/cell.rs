//! The firing rules of the cells, after appendices II and V of the thesis.

use super_compiler::core::Primitive;
use super_compiler::raw::Builtin;
use super_runtime::plain::host::RunError;
use super_runtime::plain::numbers;

use crate::study::constant::{Constant, Notation};

const MOST_BITS: usize = 1 << 24;

#[derive(Clone, Debug)]
pub enum Kind {
    I,
    K(Constant),
    /// Keeps its first operand until the second comes.
    Operator(Primitive),
    /// An operator whose first operand is fixed.
    Section(Primitive, Constant),
    /// Sends the argument both ways, then the right result to the left.
    S,
    /// An `S` whose right side is a constant.
    C,
    /// Sends the argument to the right, and that result to the left.
    B,
    /// Joins two guards. It answers with the left one if that holds.
    J,
    /// Tests on the left, then computes on the right or only acknowledges.
    G,
    /// A recursive call of the function whose root is this many levels up.
    Y(usize),
    /// The root of a recursive function.
    Root(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Port {
    Up,
    Left,
    Right,
}

#[derive(Clone, Debug)]
pub enum Packet {
    Data(Constant),
    /// The second operand, on its way to the operator that has the first.
    Operand(Constant),
    Reply(Reply),
    /// The argument of a recursive call, and how many more cells it must pass.
    Recursion(usize, Constant),
    Unravel(Reply),
}

#[derive(Clone, Debug)]
pub enum Reply {
    Result(Constant),
    Ack,
    /// An error, which is harmless under a guard that is not chosen.
    Fault(Box<RunError>),
}

pub struct Delivery {
    pub cell: usize,
    pub from: Port,
    pub packet: Packet,
}

pub struct Cell {
    pub kind: Kind,
    /// The cell above, and its port that leads here.
    pub parent: Option<(usize, Port)>,
    pub children: Vec<usize>,
    /// Whether there is a `Y` below. The two sides then take turns, because a recursive call
    /// passes through the same cells again.
    pub is_sequential: bool,
    stack: Vec<Entry>,
}

/// One unfinished invocation of a cell.
struct Entry {
    argument: Constant,
    /// The reply from one side, while the other is awaited.
    early: Option<Reply>,
    /// Where a recursion came from, and so where its result must go.
    direction: Port,
    /// Where the next reply is passed unchanged, once the cell has done its own part.
    forward: Option<Port>,
}

type Sent = Vec<(Port, Packet)>;

fn up(reply: Reply) -> Sent {
    vec![(Port::Up, Packet::Reply(reply))]
}

impl Cell {
    pub fn new(kind: Kind, children: Vec<usize>, is_sequential: bool) -> Cell {
        Cell {
            kind,
            parent: None,
            children,
            is_sequential,
            stack: Vec::new(),
        }
    }

    pub fn depth(&self) -> usize {
        self.stack.len()
    }

    pub fn receive(&mut self, from: Port, packet: Packet) -> Sent {
        match (packet, &self.kind) {
            (Packet::Data(argument), _) => self.start(argument),
            (Packet::Reply(reply), _) => self.proceed(from, reply),
            (Packet::Operand(second), &Kind::Operator(operator)) => {
                up(compute(operator, &self.pop().argument, &second))
            }
            (Packet::Operand(second), _) => {
                self.push(&second, Some(Port::Up));
                vec![(Port::Left, Packet::Operand(second))]
            }
            (Packet::Recursion(0, argument), _) => {
                self.push(&argument, Some(Port::Left));
                vec![(Port::Left, Packet::Data(argument))]
            }
            (Packet::Recursion(offset, argument), _) => {
                self.top().direction = from;
                vec![(Port::Up, Packet::Recursion(offset - 1, argument))]
            }
            (Packet::Unravel(reply), Kind::Y(_)) => up(reply),
            (Packet::Unravel(reply), _) => vec![(self.top().direction, Packet::Unravel(reply))],
        }
    }

    fn start(&mut self, argument: Constant) -> Sent {
        let ports: &[Port] = match &self.kind {
            Kind::I => return up(Reply::Result(argument)),
            Kind::K(value) => return up(Reply::Result(value.clone())),
            Kind::Section(operator, first) => return up(compute(*operator, first, &argument)),
            Kind::Y(levels) => return vec![(Port::Up, Packet::Recursion(levels - 1, argument))],
            Kind::Operator(_) => {
                self.push(&argument, None);
                return up(Reply::Ack);
            }
            Kind::B => &[Port::Right],
            Kind::S | Kind::C | Kind::J if !self.is_sequential => &[Port::Left, Port::Right],
            _ => &[Port::Left],
        };
        self.push(
            &argument,
            matches!(self.kind, Kind::Root(_)).then_some(Port::Up),
        );
        let data = |&port| (port, Packet::Data(argument.clone()));
        ports.iter().map(data).collect()
    }

    fn proceed(&mut self, from: Port, reply: Reply) -> Sent {
        if let Some(port) = self.top().forward {
            self.pop();
            return match port {
                Port::Up => up(reply),
                _ => vec![(port, Packet::Unravel(reply))],
            };
        }
        let argument = self.top().argument.clone();
        match (&self.kind, reply) {
            (Kind::B, Reply::Result(value)) => self.send_last(Port::Left, Packet::Data(value)),
            (Kind::G, Reply::Result(Constant::Builtin(Builtin::True))) => {
                self.send_last(Port::Right, Packet::Data(argument))
            }
            (Kind::G, Reply::Result(Constant::Builtin(Builtin::False))) => self.finish(Reply::Ack),
            (Kind::G, Reply::Result(_)) => self.finish(fault("a guard's test gave a number")),
            (Kind::B | Kind::G, reply) => self.finish(reply),
            (_, reply) => self.join(from, reply, argument),
        }
    }

    /// A reply to `S`, `C` or `J`. An acknowledgement from the left means that the right matters.
    fn join(&mut self, from: Port, reply: Reply, argument: Constant) -> Sent {
        let (left, right) = match (self.top().early.take(), from) {
            (Some(left), Port::Right) => (left, reply),
            (Some(right), _) => (reply, right),
            (None, _) if self.is_sequential && !matches!(reply, Reply::Ack) => {
                return self.finish(reply);
            }
            (None, _) => {
                self.top().early = Some(reply);
                let next = (Port::Right, Packet::Data(argument));
                return self.is_sequential.then_some(next).into_iter().collect();
            }
        };
        match (&self.kind, left, right) {
            (Kind::S | Kind::C, Reply::Ack, Reply::Result(second)) => {
                self.send_last(Port::Left, Packet::Operand(second))
            }
            (_, Reply::Ack, reply) | (_, reply, _) => self.finish(reply),
        }
    }

    /// Sends the packet whose reply is the cell's own.
    fn send_last(&mut self, port: Port, packet: Packet) -> Sent {
        self.top().forward = Some(Port::Up);
        vec![(port, packet)]
    }

    fn finish(&mut self, reply: Reply) -> Sent {
        self.pop();
        up(reply)
    }

    fn push(&mut self, argument: &Constant, forward: Option<Port>) {
        self.stack.push(Entry {
            argument: argument.clone(),
            early: None,
            direction: Port::Left,
            forward,
        });
    }

    fn top(&mut self) -> &mut Entry {
        self.stack.last_mut().expect("the cell is at work")
    }

    fn pop(&mut self) -> Entry {
        self.stack.pop().expect("the cell is at work")
    }

    pub fn label(&self, notation: Notation) -> String {
        match &self.kind {
            Kind::K(value) => format!("K {}", value.text(notation)),
            Kind::Operator(operator) => name(*operator),
            Kind::Section(operator, first) => {
                format!("{} {}", name(*operator), first.text(notation))
            }
            Kind::Y(levels) => format!("Y {levels}"),
            Kind::Root(function) => function.clone(),
            letter => format!("{letter:?}"),
        }
    }
}

impl Packet {
    pub fn text(&self, notation: Notation) -> String {
        let (kind, value) = match self {
            Packet::Data(value) => ("data", value),
            Packet::Operand(value) => ("operand", value),
            Packet::Recursion(_, value) => ("recursion", value),
            Packet::Reply(Reply::Result(value)) => ("result", value),
            Packet::Unravel(Reply::Result(value)) => ("unravel", value),
            Packet::Reply(Reply::Ack) => return "ack".into(),
            Packet::Reply(_) | Packet::Unravel(_) => return "fault".into(),
        };
        format!("{kind} {}", value.text(notation))
    }
}

fn name(operator: Primitive) -> String {
    String::from(match operator {
        Primitive::Add => "PLUS",
        Primitive::Subtract => "MINUS",
        Primitive::Multiply => "TIMES",
        Primitive::Quot => "DIV",
        Primitive::Equal => "EQ",
        Primitive::NotEqual => "NEQ",
        Primitive::Less => "LT",
        Primitive::Greater => "GT",
        Primitive::LessOrEqual => "LE",
        Primitive::GreaterOrEqual => "GE",
        other => other.name(),
    })
}

fn fault(cause: impl Into<String>) -> Reply {
    Reply::Fault(Box::new(RunError::new(cause)))
}

fn compute(operator: Primitive, first: &Constant, second: &Constant) -> Reply {
    let truth = |holds| Reply::Result(Constant::truth(holds));
    let (a, b) = match (operator, first, second) {
        (Primitive::Equal, ..) => return truth(first.is_same(second)),
        (Primitive::NotEqual, ..) => return truth(!first.is_same(second)),
        (_, Constant::Numeral(a), Constant::Numeral(b)) => (a, b),
        _ => return fault(format!("`{}` was given a truth value", name(operator))),
    };
    let order = numbers::compare(a, b);
    match operator {
        Primitive::Less => truth(order.is_lt()),
        Primitive::Greater => truth(order.is_gt()),
        Primitive::LessOrEqual => truth(order.is_le()),
        Primitive::GreaterOrEqual => truth(order.is_ge()),
        _ => match numbers::binary(operator, a, b, MOST_BITS) {
            Ok(number) => Reply::Result(Constant::Numeral(number)),
            Err(_) if operator == Primitive::Multiply => {
                fault("a product is too large for a packet")
            }
            Err(_) => fault(format!("`{}` by zero", name(operator))),
        },
    }
}
