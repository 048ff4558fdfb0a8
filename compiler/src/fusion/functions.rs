//! The library's list functions that fusion knows, and what can be told of a list at a glance.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use super_runtime::contract::reserved;

use super::recursion::{Recursive, Recursives};
use super::templates::Name;
use crate::core::{Expression, GlobalId, NameId, Program, SiteId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    Range,
    RangeFrom,
    SteppedRange,
    SteppedRangeFrom,
    Replicate,
    Repeat,
    Iterate,

    Map,
    Filter,
    MapMaybe,
    Take,
    TakeWhile,
    Zip,
    ZipWith,
    Joined,
    Concat,
    ConcatMap,
    ForEach,

    Sum,
    Product,
    Length,
    Null,
    Head,
    Reverse,
    Foldl,
    Foldr,
    Maximum,
    Minimum,
    MaximumBy,
    MinimumBy,
    All,
    Any,
    Elem,
    NotElem,
    Find,
    MapAction,
    ForAction,
}

/// Each name with its arguments: `l` a list that it walks, `b` a function that gives lists to
/// walk, and `.` anything else.
const TABLE: &[(&str, Function, &str)] = &[
    ("range", Function::Range, ".."),
    ("rangeFrom", Function::RangeFrom, "."),
    ("steppedRange", Function::SteppedRange, "..."),
    ("steppedRangeFrom", Function::SteppedRangeFrom, ".."),
    ("replicate", Function::Replicate, ".."),
    ("repeat", Function::Repeat, "."),
    ("iterate", Function::Iterate, ".."),
    ("map", Function::Map, ".l"),
    ("filter", Function::Filter, ".l"),
    ("mapMaybe", Function::MapMaybe, ".l"),
    ("take", Function::Take, ".l"),
    ("takeWhile", Function::TakeWhile, ".l"),
    ("zip", Function::Zip, "ll"),
    ("zipWith", Function::ZipWith, ".ll"),
    ("joined", Function::Joined, "l."),
    ("concat", Function::Concat, "l"),
    ("concatMap", Function::ConcatMap, "bl"),
    ("forEach", Function::ForEach, "lb"),
    ("sum", Function::Sum, "l"),
    ("product", Function::Product, "l"),
    ("length", Function::Length, "l"),
    ("null", Function::Null, "l"),
    ("head", Function::Head, "l"),
    ("reverse", Function::Reverse, "l"),
    ("foldl", Function::Foldl, "..l"),
    ("foldr", Function::Foldr, "..l"),
    ("maximum", Function::Maximum, "l"),
    ("minimum", Function::Minimum, "l"),
    ("maximumBy", Function::MaximumBy, ".l"),
    ("minimumBy", Function::MinimumBy, ".l"),
    ("all", Function::All, ".l"),
    ("any", Function::Any, ".l"),
    ("elem", Function::Elem, ".l"),
    ("notElem", Function::NotElem, ".l"),
    ("find", Function::Find, ".l"),
    ("mapM_", Function::MapAction, ".l"),
    ("forM_", Function::ForAction, "l."),
];

/// How far a glance looks into lets and cases.
const GLANCE: usize = 12;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    List,
    Body,
    Other,
}

impl Function {
    pub fn roles(self) -> impl Iterator<Item = Role> {
        TABLE[self as usize].2.bytes().map(|letter| match letter {
            b'l' => Role::List,
            b'b' => Role::Body,
            _ => Role::Other,
        })
    }

    pub fn arity(self) -> usize {
        TABLE[self as usize].2.len()
    }

    /// The position of the first argument in this role.
    pub fn position(self, role: Role) -> Option<usize> {
        self.roles().position(|own| own == role)
    }

    /// Whether it folds a whole list from the left.
    fn has_total(self) -> bool {
        use Function::*;
        matches!(
            self,
            Sum | Product | Length | Reverse | Foldl | Maximum | Minimum | MaximumBy | MinimumBy
        )
    }

    pub fn produces(self) -> bool {
        (self as usize) < Function::Sum as usize
    }
}

/// A saturated call of a known function.
pub struct Call {
    pub function: Function,
    pub global: GlobalId,
    pub arguments: Vec<Expression>,
    pub site: SiteId,
}

impl Call {
    pub fn into_expression(self) -> Expression {
        Expression::Global(self.global, self.site).applied_to(self.arguments, self.site)
    }

    pub fn take_arguments<const COUNT: usize>(&mut self) -> [Expression; COUNT] {
        let arguments = std::mem::take(&mut self.arguments);
        arguments.try_into().expect("the call is saturated")
    }
}

pub struct Functions {
    by_global: FxHashMap<GlobalId, Function>,
    pub recursives: Recursives,
}

impl Functions {
    pub fn find(program: &Program) -> Self {
        let known = program
            .globals
            .iter()
            .zip(0..)
            .filter_map(|(global, index)| {
                let name = global
                    .name
                    .strip_prefix("Prelude.")
                    .filter(|_| global.library)?;
                let (_, function, _) = TABLE.iter().find(|(own, ..)| *own == name)?;
                Some((GlobalId(index), *function))
            });
        Functions {
            by_global: known.collect(),
            recursives: Recursives::default(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.by_global.is_empty()
    }

    pub fn of_global(&self, global: GlobalId) -> Option<Function> {
        self.by_global.get(&global).copied()
    }

    pub fn named_by(&self, expression: &Expression) -> Option<Function> {
        match expression {
            Expression::Global(global, _) => self.of_global(*global),
            _ => None,
        }
    }

    pub fn as_call<'e>(&self, expression: &'e Expression) -> Option<(Function, &'e [Expression])> {
        let (head, arguments) = expression.as_call();
        let function = self.named_by(head)?;
        (function.arity() == arguments.len()).then_some((function, arguments))
    }

    /// A call of a recursive producer, with all its arguments.
    pub fn recursive_call(&self, expression: &Expression) -> Option<(Name, Rc<Recursive>)> {
        let (head, arguments) = expression.as_call();
        let name = Name::of(head)?;
        let recursive = self.recursives.get(&name)?;
        (recursive.template.parameters.len() == arguments.len()).then(|| (name, recursive.clone()))
    }

    pub fn take_call(&self, expression: Expression) -> Result<Call, Expression> {
        match (self.as_call(&expression), expression.as_call().0) {
            (Some((function, _)), &Expression::Global(global, _)) => match expression {
                Expression::Apply(_, arguments, site) => Ok(Call {
                    function,
                    global,
                    arguments,
                    site,
                }),
                other => Err(other),
            },
            _ => Err(expression),
        }
    }

    /// Whether this is a call that a loop would improve on. The back end specialises a lone call.
    pub fn is_worth_fusing(&self, expression: &Expression) -> bool {
        let Some((function, arguments)) = self.as_call(expression) else {
            return false;
        };
        let fuses = |list: &Expression| {
            self.is_producer(list)
                || (function.has_total()
                    && any_result(list, &mut |result| self.recursive_call(result).is_some()))
        };
        let mut with_roles = function.roles().zip(arguments);
        match function {
            Function::ForEach => true,
            // These also take strings.
            Function::Length | Function::Null | Function::Reverse | Function::Joined => {
                self.is_list(&arguments[0]) && fuses(&arguments[0])
            }
            _ => with_roles.any(|(role, argument)| match (role, argument) {
                (Role::Body, Expression::Lambda(_, body)) => self.is_producer(body),
                _ => role == Role::List && fuses(argument),
            }),
        }
    }

    /// Whether some branch of this is a call that a loop can make the elements of.
    pub fn is_producer(&self, list: &Expression) -> bool {
        any_result(list, &mut |result| match self.as_call(result) {
            Some((Function::Joined, [first, _])) => self.is_list(first),
            Some((function, _)) => function.produces(),
            None => false,
        })
    }

    /// Whether this is sure to give a list, if it gives anything.
    pub fn is_list(&self, list: &Expression) -> bool {
        self.is_list_assuming(list, None)
    }

    /// The same, given that calls of this function with so many arguments do.
    pub fn is_list_assuming(&self, list: &Expression, function: Option<(Name, usize)>) -> bool {
        self.is_list_within(list, function, GLANCE)
    }

    fn is_list_within(
        &self,
        list: &Expression,
        assumed: Option<(Name, usize)>,
        depth: usize,
    ) -> bool {
        let inner = |part: &Expression| depth > 0 && self.is_list_within(part, assumed, depth - 1);
        let (head, arguments) = list.as_call();
        match (list, self.as_call(list)) {
            (_, Some((Function::Joined, operands))) => operands.iter().all(inner),
            (_, Some((function, _))) => function.produces(),
            (
                Expression::Construct(NameId(reserved::NIL | reserved::CONS), _)
                | Expression::List(..)
                | Expression::NoMatch(..),
                _,
            ) => true,
            (Expression::Let(_, body), _) => inner(body),
            (Expression::Case(case), _) => case.branches().all(inner),
            _ => {
                self.recursive_call(list).is_some()
                    || assumed.is_some_and(|(name, count)| {
                        Name::of(head) == Some(name) && arguments.len() == count
                    })
            }
        }
    }
}

/// Whether the test holds of one of the first few results that an expression's branches have.
pub fn any_result(expression: &Expression, test: &mut dyn FnMut(&Expression) -> bool) -> bool {
    let mut pending = vec![expression];
    for _ in 0..GLANCE {
        match pending.pop() {
            None => break,
            Some(Expression::Let(_, body)) => pending.push(body),
            Some(Expression::Case(case)) => pending.extend(case.branches().take(GLANCE)),
            Some(result) if test(result) => return true,
            Some(_) => {}
        }
    }
    false
}

#[test]
fn the_table_is_in_the_order_of_the_enumeration() {
    for (index, (name, function, _)) in TABLE.iter().enumerate() {
        assert_eq!(*function as usize, index, "{name}");
    }
}
