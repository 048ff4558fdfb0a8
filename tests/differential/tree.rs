//! A generated program as a tree of text, which knows enough types to be shrunk.

use std::fmt;
use std::rc::Rc;

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Integer,
    /// An integer or a float.
    Number,
    Truth,
    Text,
    /// `A`, `B` or `C`.
    Letter,
    /// `Leaf`, or `Node` of a tree, an integer and a tree.
    Tree,
    /// Data of any of the other types.
    Mixed,
    Sentence,
    List(Rc<Type>),
    Maybe(Rc<Type>),
    Set(Rc<Type>),
    Pair(Rc<Type>, Rc<Type>),
    Function(Rc<Type>, Rc<Type>),
}

impl Type {
    pub fn list(&self) -> Type {
        Type::List(self.clone().into())
    }

    pub fn maybe(&self) -> Type {
        Type::Maybe(self.clone().into())
    }

    pub fn set(&self) -> Type {
        Type::Set(self.clone().into())
    }

    pub fn and(&self, second: &Type) -> Type {
        Type::Pair(self.clone().into(), second.clone().into())
    }

    pub fn to(&self, result: &Type) -> Type {
        Type::Function(self.clone().into(), result.clone().into())
    }

    /// Whether values can be compared, and equal ones print alike.
    pub fn is_plain(&self) -> bool {
        match self {
            Type::Integer | Type::Truth | Type::Text | Type::Letter | Type::Tree => true,
            Type::List(element) | Type::Maybe(element) => element.is_plain(),
            Type::Pair(first, second) => first.is_plain() && second.is_plain(),
            _ => false,
        }
    }

    pub fn simplest(&self) -> String {
        match self {
            Type::Integer | Type::Number | Type::Mixed => "0".into(),
            Type::Truth | Type::Sentence => "true".into(),
            Type::Text => "\"\"".into(),
            Type::Letter => "A".into(),
            Type::Tree => "Leaf".into(),
            Type::List(_) => "[]".into(),
            Type::Maybe(_) => "Nothing".into(),
            Type::Set(_) => "{}".into(),
            Type::Pair(first, second) => format!("({}, {})", first.simplest(), second.simplest()),
            Type::Function(_, result) => format!("(\\_ -> {})", result.simplest()),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Tree {
    layout: Layout,
    children: Vec<Tree>,
    /// An expression has one.
    kind: Option<Type>,
}

#[derive(Clone, Debug)]
enum Layout {
    /// With a `#` for each child.
    Template(String),
    /// The children with this between them. Any of them may be left out.
    Series(&'static str),
}

pub fn text(text: impl Into<String>) -> Tree {
    fill(text, [])
}

pub fn fill(template: impl Into<String>, children: impl Into<Vec<Tree>>) -> Tree {
    Tree {
        layout: Layout::Template(template.into()),
        children: children.into(),
        kind: None,
    }
}

pub fn series(separator: &'static str, children: Vec<Tree>) -> Tree {
    Tree {
        layout: Layout::Series(separator),
        children,
        kind: None,
    }
}

impl Tree {
    pub fn of_type(mut self, kind: &Type) -> Tree {
        self.kind = Some(kind.clone());
        self
    }

    /// Makes the tree smaller for as long as it keeps the property.
    pub fn shrink(mut self, mut keeps: impl FnMut(&str) -> bool) -> Tree {
        loop {
            let before = self.to_string().len();
            let mut index = 0;
            while let Some(candidates) = self.node(&mut index.clone()).map(|node| node.smaller()) {
                let better = candidates.into_iter().find_map(|candidate| {
                    let mut whole = self.clone();
                    *whole.node(&mut index.clone())? = candidate;
                    keeps(&whole.to_string()).then_some(whole)
                });
                match better {
                    Some(whole) => self = whole,
                    None => index += 1,
                }
            }
            if self.to_string().len() == before {
                return self;
            }
        }
    }

    /// The node after so many others, in the order of the text.
    fn node(&mut self, skip: &mut usize) -> Option<&mut Tree> {
        if *skip == 0 {
            return Some(self);
        }
        *skip -= 1;
        self.children.iter_mut().find_map(|child| child.node(skip))
    }

    /// What could stand in this node's place, shortest first. Some may not compile.
    fn smaller(&self) -> Vec<Tree> {
        let mut candidates = Vec::new();
        if let Layout::Series(_) = self.layout {
            for index in 0..self.children.len() {
                let mut fewer = self.clone();
                fewer.children.remove(index);
                candidates.push(fewer);
            }
        }
        if let Some(kind) = &self.kind {
            candidates.push(text(kind.simplest()).of_type(kind));
            let mut below: Vec<&Tree> = self.children.iter().collect();
            while let Some(tree) = below.pop() {
                candidates.extend((tree.kind == self.kind).then(|| tree.clone()));
                below.extend(&tree.children);
            }
        }
        let length = self.to_string().len();
        candidates.retain(|candidate| candidate.to_string().len() < length);
        candidates.sort_by_cached_key(|candidate| candidate.to_string().len());
        candidates
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.layout {
            Layout::Template(template) => {
                let mut children = self.children.iter();
                template.split('#').try_for_each(|piece| {
                    formatter.write_str(piece)?;
                    children.next().map_or(Ok(()), |child| child.fmt(formatter))
                })
            }
            Layout::Series(separator) => {
                let children: Vec<_> = self.children.iter().map(Tree::to_string).collect();
                formatter.write_str(&children.join(separator))
            }
        }
    }
}
