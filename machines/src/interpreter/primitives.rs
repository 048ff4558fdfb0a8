//! The contractions of the primitives.

use super_compiler::core::{Primitive, SiteId};
use super_runtime::contract::reserved;
use super_runtime::plain::host::RunError;
use super_runtime::plain::numbers::{self, Number};
use super_runtime::plain::{messages, text};

use super::code::Operator;
use super::compare::{self, Comparison};
use super::copy::{Copier, Purpose};
use super::graph::{Node, Pause, Ref, Roots};
use super::machine::{Contractum, Job, Machine};
use super::search;

impl Machine<'_> {
    #[inline(always)]
    pub fn primitive(
        &mut self,
        root: Ref,
        primitive: Primitive,
        arity: usize,
        site: SiteId,
    ) -> Result<Contractum, Pause> {
        if primitive == Primitive::Spark {
            return Ok(Node::UNIT.into());
        }
        if primitive == Primitive::KnownOr {
            return Ok(match self.graph[self.graph.follow(self.argument(0))] {
                known @ Node::Integer(_) => known.into(),
                _ => Node::Indirection(self.argument(1)).into(),
            });
        }
        let a = self.graph.known(self.argument(0))?;
        let b = match arity {
            1 => a,
            _ => self.graph.known(self.argument(1))?,
        };
        if let (&Node::Integer(a), &Node::Integer(b)) = (&self.graph[a], &self.graph[b]) {
            if let Some(integer) = small_arithmetic(primitive, a, b) {
                self.graph.update(root, Node::Integer(integer))?;
                return Ok(Contractum::Written);
            }
            if let Some(name) = compare::verdict(primitive, a.cmp(&b)) {
                self.graph.update(root, Node::Constant(name))?;
                return Ok(Contractum::Written);
            }
        }
        self.general_primitive(primitive, self.graph[a], self.graph[b], site)
    }

    #[inline(never)]
    fn general_primitive(
        &mut self,
        primitive: Primitive,
        a: Node,
        b: Node,
        site: SiteId,
    ) -> Result<Contractum, Pause> {
        use Primitive::*;
        let first = self.argument(0);
        let result = match primitive {
            Add | Subtract | Multiply | Divide | Div | Mod | Quot | Rem | Power | Atan2 => {
                self.arithmetic(primitive, a, b)?
            }
            Negate | Abs | Float | Truncate | Floor | Ceiling | Round | Sqrt | Exp | Log | Sin
            | Cos | Tan | Atan => match self.graph.number(a) {
                Some(number) => Some(self.graph.number_node(numbers::unary(primitive, &number)?)),
                None => None,
            },
            Less | LessOrEqual | Greater | GreaterOrEqual if !can_order(a, b) => None,
            Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual | Compare => {
                if !a.is_atom() || !b.is_atom() {
                    return Ok(Comparison::job(primitive, first, self.argument(1)));
                }
                compare::verdict(primitive, self.graph.order_atoms(a, b)).map(Node::Constant)
            }
            Integer => matches!(a, Node::Integer(_) | Node::Big(_)).then_some(a),
            Condition | Decide if matches!(a, Node::Sentence(..)) => {
                return Ok(search::decide(self, first, site));
            }
            Condition => matches!(a, Node::Constant(reserved::FALSE | reserved::TRUE)).then_some(a),
            Decide => Some(Node::Indirection(self.graph.follow(first))),
            IsInteger => Some(Node::truth(matches!(a, Node::Integer(_) | Node::Big(_)))),
            IsString => Some(Node::truth(matches!(a, Node::String(_)))),
            IsFunction => Some(Node::truth(a.is_function())),
            StringAppend | StringLength | StringReverse | Chars | SplitOn | Lines | Words
            | Trim | ToUpper | ToLower | Ord | ReadNumber => self.on_strings(primitive, a, b)?,
            Chr => match self.graph.number(a) {
                Some(Number::Integer(code)) => {
                    Some(self.graph.string_node(&text::chr(&code)?.to_string()))
                }
                _ => None,
            },
            Join if matches!(a, Node::String(_)) => {
                return Ok(Gathering::job(Some(first), self.argument(1)));
            }
            Join => None,
            Show => return Ok(Copier::job(first, Purpose::Show)),
            ArrayFromList => return Ok(Gathering::job(None, first)),
            ArrayGet => self.array_element(a, b)?,
            ArraySize => self
                .graph
                .array(a)
                .map(|all| Node::Integer(all.len() as i64)),
            SearchAll | SearchDistinct | SearchFair => {
                Some(search::answers(self, primitive, first))
            }
            KnownOr => None,
            Spark => Some(Node::UNIT),
            Explain => None,
            Starved => Some(Node::Integer(0)),
            Error => match self.graph.string(a) {
                Some(message) => return Err(messages::program_error(message).into()),
                None => {
                    let show = self.operation(Operator::Primitive(Show), first);
                    let error = self.operation(Operator::Primitive(Error), show);
                    Some(Node::Indirection(error))
                }
            },
            Complain => {
                self.graph.value(self.argument(2))?;
                let [cause, help] = [a, b].map(|s| self.graph.string(s).map_or("", |s| s));
                return Err(
                    messages::complaint(cause, help, &self.glimpse(self.argument(2))).into(),
                );
            }
        };
        result.map(Contractum::Node).ok_or_else(|| {
            let operands = self.arguments(0..primitive.arity());
            let operands: Vec<_> = operands.iter().map(|&each| self.glimpse(each)).collect();
            messages::wrong_operands(primitive, &operands).into()
        })
    }

    /// This and the next two give nothing for operands of the wrong kind.
    fn arithmetic(
        &mut self,
        primitive: Primitive,
        a: Node,
        b: Node,
    ) -> Result<Option<Node>, RunError> {
        if let (Node::Float(a), Node::Float(b)) = (a, b) {
            return Ok(Some(Node::Float(numbers::float_function(primitive, a, b)?)));
        }
        let (Some(a), Some(b)) = (self.graph.number(a), self.graph.number(b)) else {
            return Ok(None);
        };
        let result = numbers::binary(primitive, &a, &b, self.options.max_memory)?;
        Ok(Some(self.graph.number_node(result)))
    }

    fn on_strings(
        &mut self,
        primitive: Primitive,
        a: Node,
        b: Node,
    ) -> Result<Option<Node>, RunError> {
        use Primitive::*;
        let (Some(a), Some(b)) = (self.graph.string(a).cloned(), self.graph.string(b).cloned())
        else {
            return Ok(None);
        };
        Ok(Some(match primitive {
            StringAppend => {
                self.check_size("this string", a.len() + b.len())?;
                self.graph.string_node(&[&*a, &*b].concat())
            }
            StringLength => Node::Integer(a.chars().count() as i64),
            StringReverse => self.graph.string_node(&a.chars().rev().collect::<String>()),
            Chars => self.strings(a.split_inclusive(|_| true))?,
            SplitOn => self.strings(text::split_on(&a, &b)?)?,
            Lines => self.strings(a.lines())?,
            Words => self.strings(a.split_whitespace())?,
            Trim => self.graph.string_node(a.trim()),
            ToUpper => self.graph.string_node(&a.to_uppercase()),
            ToLower => self.graph.string_node(&a.to_lowercase()),
            Ord => Node::Integer(text::ord(&a)?.into()),
            _ => self.graph.number_node(numbers::read(&a)?),
        }))
    }

    fn array_element(&mut self, array: Node, index: Node) -> Result<Option<Node>, RunError> {
        let (Some(elements), Some(Number::Integer(index))) =
            (self.graph.array(array), self.graph.number(index))
        else {
            return Ok(None);
        };
        match usize::try_from(index).ok().and_then(|i| elements.get(i)) {
            Some(&element) => Ok(Some(Node::Indirection(element))),
            None => {
                let index = self.glimpse(self.argument(1));
                Err(messages::index_out_of_range(&index, elements.len()))
            }
        }
    }

    pub fn strings<'t>(&mut self, pieces: impl Iterator<Item = &'t str>) -> Result<Node, RunError> {
        /// A list cell, a node and an object.
        const BYTES_EACH: usize = 96;
        let mut strings = Vec::new();
        for piece in pieces {
            self.check_size("this list of strings", strings.len() * BYTES_EACH)?;
            strings.push(self.graph.add_string(piece));
        }
        Ok(Node::Indirection(self.graph.list(&strings)))
    }

    /// A value is built before it is moved to the graph, so it must fit twice.
    pub fn check_size(&self, thing: &str, bytes: usize) -> Result<(), RunError> {
        match bytes > self.options.max_memory / 2 {
            true => Err(messages::too_large(thing, self.options.max_memory)),
            false => Ok(()),
        }
    }
}

/// Nothing if the result needs more than a word, or may be an error.
#[inline(always)]
fn small_arithmetic(primitive: Primitive, a: i64, b: i64) -> Option<i64> {
    use Primitive::*;
    match primitive {
        Add => a.checked_add(b),
        Subtract => a.checked_sub(b),
        Multiply => a.checked_mul(b),
        Div if b > 0 => a.checked_div_euclid(b),
        Mod if b > 0 => a.checked_rem_euclid(b),
        Quot => a.checked_div(b),
        Rem => a.checked_rem(b),
        Negate => a.checked_neg(),
        Abs => a.checked_abs(),
        _ => None,
    }
}

fn can_order(a: Node, b: Node) -> bool {
    let is_string = |node| matches!(node, Node::String(_));
    a.is_number() == b.is_number() && is_string(a) == is_string(b)
}

/// Walks a list to its end, to join its strings or to make an array.
struct Gathering {
    separator: Option<Ref>,
    rest: Ref,
    elements: Vec<Ref>,
}

impl Gathering {
    fn job(separator: Option<Ref>, rest: Ref) -> Contractum {
        let elements = Vec::new();
        Contractum::Job(Box::new(Gathering {
            separator,
            rest,
            elements,
        }))
    }
}

impl Job for Gathering {
    fn resume(&mut self, machine: &mut Machine<'_>) -> Result<Node, Pause> {
        loop {
            machine.graph.tick()?;
            let (head, tail) = match machine.graph.value(self.rest)? {
                Node::Constant(reserved::NIL) => break,
                Node::Binary(reserved::CONS, head, tail) => (head, tail),
                _ => return Err(messages::not_a_list(&machine.glimpse(self.rest)).into()),
            };
            if self.separator.is_some() && !matches!(machine.graph.value(head)?, Node::String(_)) {
                return Err(messages::join_needs_strings(&machine.glimpse(head)).into());
            }
            self.elements.push(head);
            self.rest = tail;
        }
        let Some(separator) = self.separator else {
            return Ok(machine.graph.array_node(&self.elements));
        };
        let graph = &machine.graph;
        let text = |&at| {
            graph
                .string(graph[graph.follow(at)])
                .map_or("", |text| text)
        };
        let (separator, parts): (_, Vec<&str>) =
            (text(&separator), self.elements.iter().map(text).collect());
        let bytes = parts.iter().map(|part| part.len() + separator.len()).sum();
        machine.check_size("this string", bytes)?;
        let joined = parts.join(separator);
        Ok(machine.graph.string_node(&joined))
    }

    fn trace(&self, roots: &mut Roots) {
        roots.keep(self.elements.iter().copied().chain(self.separator));
        roots.keep([self.rest]);
        roots.count(2 * size_of_val(&self.elements[..]));
    }
}
