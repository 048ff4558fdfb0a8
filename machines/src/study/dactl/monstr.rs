//! The four restrictions of MONSTR, from section 3 of the paper.
//!
//! A symbol with rules is a function, the target of a `:=` is a stateholder, and the rest are
//! constructors. Restriction 4 is about a run; as the paper suggests, it is enforced by checking
//! each contractum and each redirection.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use super_compiler::front::Diagnostic;
use super_compiler::raw::problem;

use super::syntax::{Form, Marking, Reference, Rule, Rules, Symbol, Target};

pub fn check(rules: &Rules) -> Vec<Diagnostic> {
    let mut checker = Checker {
        rules,
        arities: FxHashMap::default(),
        templates: FxHashMap::default(),
        holders: FxHashMap::default(),
        breaches: Vec::new(),
    };
    let mut problems = Vec::new();
    for rule in &rules.all {
        checker.check_kinds(rule);
        checker.check_pattern(rule);
        checker.check_nodes(rule);
        checker.check_notification(rule);
        let name = rules.name(rule.roots[0]);
        problems.extend(checker.breaches.drain(..).map(|(number, span, reason)| {
            let cause = format!("a rule of `{name}` breaks MONSTR restriction {number}");
            problem::at(span, cause).label(reason)
        }));
    }
    problems
}

struct Checker<'a> {
    rules: &'a Rules,
    /// Each of these three keeps what was seen first, and the line of its rule.
    arities: FxHashMap<Symbol, (usize, usize)>,
    /// The arguments that a function matches.
    templates: FxHashMap<Symbol, (Vec<usize>, usize)>,
    /// The argument in which a function matches a stateholder.
    holders: FxHashMap<Symbol, (usize, usize)>,
    /// Those of the rule in hand: the restriction, the place and the reason.
    breaches: Vec<(u8, Range<usize>, String)>,
}

impl Checker<'_> {
    fn breach(&mut self, number: u8, span: &Range<usize>, reason: impl Into<String>) {
        self.breaches.push((number, span.clone(), reason.into()));
    }

    /// 1: the root is always redirected, and any other redirected node is a stateholder.
    fn check_kinds(&mut self, rule: &Rule) {
        if rule.contractum.first.is_none() {
            let span = &self.rules.patterns[rule.pattern].span;
            self.breach(1, span, "the root must be redirected, with `=>`");
        }
        for (from, _) in &rule.contractum.redirections {
            match self.symbols(rule, from.target) {
                None => self.breach(
                    1,
                    &from.span,
                    "this may be any node, not only a stateholder",
                ),
                Some(symbols) if symbols.iter().any(|&it| self.rules.is_function(it)) => {
                    self.breach(1, &from.span, "a function cannot also be a stateholder");
                }
                Some(_) => {}
            }
        }
    }

    /// 2: one level of matching, to a fixed template with at most one stateholder.
    fn check_pattern(&mut self, rule: &Rule) {
        let rules = self.rules;
        let mut named = FxHashSet::default();
        let mut matched = Vec::new();
        let mut has_operator = false;
        // Each part with its level, and its position under its parent.
        let mut work = vec![(rule.pattern, 0, 0)];
        while let Some((pattern, level, position)) = work.pop() {
            let span = &rules.patterns[pattern].span;
            match &rules.patterns[pattern].form {
                Form::Any => {}
                Form::Named(name, inner) => {
                    if !named.insert(name) {
                        let name = &rule.names[*name].text;
                        self.breach(
                            2,
                            span,
                            format!("naming `{name}` again tests node equality"),
                        );
                    }
                    work.extend(inner.map(|inner| (inner, level, position)));
                }
                Form::Node(..) if level > 1 => {
                    self.breach(2, span, "only one level may be matched")
                }
                Form::Node(symbol, parts) => {
                    self.check_arity(rule, *symbol, parts.len(), span);
                    if level == 1 {
                        matched.push(position);
                        self.check_argument(rule, *symbol, position, span);
                    }
                    let parts = parts.iter().enumerate().rev();
                    work.extend(parts.map(|(index, &part)| (part, level + 1, index + 1)));
                }
                Form::Either(..) | Form::Both(..) | Form::Unless(..) => {
                    if !std::mem::replace(&mut has_operator, true) {
                        self.breach(2, span, "a fixed template has no pattern operators");
                    }
                }
            }
        }
        // A default rule matches nothing, and fits any template.
        if has_operator || matched.is_empty() {
            return;
        }
        let first = self.templates.entry(rule.roots[0]);
        let (template, line) = first.or_insert((matched.clone(), rule.line));
        if *template != matched {
            let (here, there) = (arguments(&matched), arguments(template));
            let reason =
                format!("this matches {here}, but the rule on line {line} matches {there}");
            self.breach(2, &rules.patterns[rule.pattern].span, reason);
        }
    }

    fn check_argument(
        &mut self,
        rule: &Rule,
        symbol: Symbol,
        position: usize,
        span: &Range<usize>,
    ) {
        if self.rules.is_function(symbol) {
            self.breach(2, span, "only constructors and stateholders may be matched");
        } else if self.rules.stateholders.contains(&symbol) {
            let first = self.holders.entry(rule.roots[0]);
            let &mut (other, line) = first.or_insert((position, rule.line));
            if other != position {
                let reason = format!("argument {other} already holds state, on line {line}");
                self.breach(2, span, reason);
            }
        }
    }

    fn check_arity(&mut self, rule: &Rule, symbol: Symbol, arity: usize, span: &Range<usize>) {
        let &mut (first, line) = self.arities.entry(symbol).or_insert((arity, rule.line));
        if first != arity {
            let name = self.rules.name(symbol);
            let reason = format!("`{name}` has arity {arity} here, but {first} on line {line}");
            self.breach(2, span, reason);
        }
    }

    /// 3: each new node has as many `#` as `^`. Its arity is fixed, as 2 demands.
    fn check_nodes(&mut self, rule: &Rule) {
        for node in &rule.contractum.nodes {
            self.check_arity(rule, node.symbol, node.arcs.len(), &node.span);
            let arcs = node.arcs.iter().filter(|(_, notifies)| *notifies).count();
            let awaited = match node.marking {
                Marking::Suspended(count) => count,
                Marking::Idle | Marking::Active => 0,
            };
            if arcs != awaited {
                let reason = format!("this is unbalanced, with {awaited} `#` and {arcs} `^`");
                self.breach(3, &node.span, reason);
            }
        }
    }

    /// 4: no notification arc comes to point at an idle node, unless that is a stateholder.
    fn check_notification(&mut self, rule: &Rule) {
        let contractum = &rule.contractum;
        let activated: FxHashSet<_> = contractum.activations.iter().map(|it| it.target).collect();
        let arcs = contractum.nodes.iter().flat_map(|node| &node.arcs);
        let watched = arcs
            .filter(|(_, notifies)| *notifies)
            .map(|(to, _)| (to, "a `^` arc"));
        let redirections = contractum.redirections.iter().map(|(_, to)| to);
        let targets = contractum.first.iter().chain(redirections);
        for (Reference { target, span }, what) in
            watched.chain(targets.map(|to| (to, "a redirection")))
        {
            let is_marked = activated.contains(target)
                || matches!(*target, Target::New(index) if contractum.nodes[index].marking != Marking::Idle);
            let holds_state = (self.symbols(rule, *target)).is_some_and(|symbols| {
                symbols
                    .iter()
                    .all(|it| self.rules.stateholders.contains(it))
            });
            if !is_marked && !holds_state {
                let reason = format!("{what} leads here, and this may be idle and no stateholder");
                self.breach(4, span, reason);
            }
        }
    }

    /// The symbols that a node may have, unless it may have any.
    fn symbols(&self, rule: &Rule, target: Target) -> Option<Vec<Symbol>> {
        match target {
            Target::Matched(name) => rule.names[name].symbols.clone(),
            Target::New(index) => Some(vec![rule.contractum.nodes[index].symbol]),
        }
    }
}

fn arguments(positions: &[usize]) -> String {
    let numbers: Vec<_> = positions.iter().map(usize::to_string).collect();
    let plural = if positions.len() == 1 { "" } else { "s" };
    format!("argument{plural} {}", numbers.join(", "))
}
