//! Moves an allocation into the one branch that uses it. There it may cost nothing, or turn out to
//! be needed and so be evaluated at once.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::native::tree::graph::CallGraph;
use crate::native::tree::{Block, CodeKind, End, Object, Statement, Unit, Variable};

pub fn sink(unit: &mut Unit) {
    for id in CallGraph::of(unit).functions() {
        let mut sinker = Sinker {
            regions: vec![Region::default()],
            homes: FxHashMap::default(),
            objects: FxHashSet::default(),
        };
        let body = &mut unit.function_mut(id).body;
        body.each_block(&mut |block| {
            block.own_objects(|variable, _| {
                sinker.objects.insert(variable);
            })
        });
        sinker.take_out(body, 0, true);
        if sinker
            .regions
            .iter()
            .any(|region| !region.arrivals.is_empty())
        {
            sinker.put_in(body, &mut 1);
        }
    }
}

/// A block. They are numbered as they are met, walking backwards.
#[derive(Default)]
struct Region {
    parent: usize,
    depth: usize,
    /// Whether it runs at most once for each run of its parent, and in the same frame.
    open: bool,
    /// What moves to its start, last first, each with the number of its own first block.
    arrivals: Vec<(Statement, usize)>,
    /// The same number for each statement that stays.
    starts: Vec<usize>,
    /// The number of the first block that is met after all those inside it.
    end: usize,
}

struct Sinker {
    regions: Vec<Region>,
    /// The innermost region that holds all the uses of a variable.
    homes: FxHashMap<Variable, usize>,
    objects: FxHashSet<Variable>,
}

impl Sinker {
    fn take_out(&mut self, block: &mut Block, parent: usize, open: bool) {
        let here = self.regions.len();
        self.regions.push(Region {
            parent,
            depth: self.regions[parent].depth + 1,
            open,
            ..Region::default()
        });
        let is_loop = matches!(block.end, End::Loop(_));
        block
            .end
            .each_branch(|branch| self.take_out(branch, here, !is_loop));
        self.used(block.end.atoms(), here);
        let mut staying = Vec::new();
        for mut statement in block.statements.drain(..).rev() {
            let home = self.destination(&mut statement, here);
            let start = self.regions.len();
            match &mut statement {
                Statement::Compute(_, step) | Statement::Run(step) => {
                    self.used(&step.arguments, here)
                }
                Statement::Labelled(labelled) => self.take_out(&mut labelled.block, here, true),
                _ => statement.each_object(|_, object| match object {
                    Object::Code(code) => self.take_out(&mut code.body, home, false),
                    _ => self.used(object.atoms(), home),
                }),
            }
            if home == here {
                self.regions[here].starts.push(start);
                staying.push(statement);
            } else {
                self.regions[home].arrivals.push((statement, start));
            }
        }
        staying.reverse();
        block.statements = staying;
        self.regions[here].end = self.regions.len();
    }

    fn destination(&mut self, statement: &mut Statement, here: usize) -> usize {
        let Statement::Allocate(variable, object) = statement else {
            return here;
        };
        // A choice or an unknown depends on when it is made.
        let movable = match object {
            Object::Code(code) => code.kind != CodeKind::Choice,
            _ => matches!(object, Object::Construct(..)),
        };
        let Some(mut region) = self.homes.remove(variable).filter(|_| movable) else {
            return here;
        };
        let mut destination = region;
        while region != here {
            let Region { parent, open, .. } = self.regions[region];
            if !open {
                destination = parent;
            }
            region = parent;
        }
        destination
    }

    fn used(&mut self, atoms: &[crate::native::tree::Atom], region: usize) {
        let variables = atoms.iter().filter_map(|atom| atom.variable());
        for variable in variables.filter(|each| self.objects.contains(each)) {
            let home = self.homes.entry(variable).or_insert(region);
            let mut other = region;
            while *home != other {
                let deeper = match self.regions[*home].depth >= self.regions[other].depth {
                    true => &mut *home,
                    false => &mut other,
                };
                *deeper = self.regions[*deeper].parent;
            }
        }
    }

    /// `next` is the number that `take_out` gave this block.
    fn put_in(&mut self, block: &mut Block, next: &mut usize) {
        let region = std::mem::take(&mut self.regions[*next]);
        let mut following = *next + 1;
        block
            .end
            .each_branch(|branch| self.put_in(branch, &mut following));
        let staying = block.statements.drain(..).rev().zip(region.starts);
        let mut statements = Vec::new();
        for (mut statement, mut start) in staying.chain(region.arrivals) {
            match &mut statement {
                Statement::Labelled(labelled) => self.put_in(&mut labelled.block, &mut start),
                _ => statement.each_object(|_, object| {
                    if let Object::Code(code) = object {
                        self.put_in(&mut code.body, &mut start);
                    }
                }),
            }
            statements.push(statement);
        }
        statements.reverse();
        block.statements = statements;
        *next = region.end;
    }
}
