//! Case-of-case. Where a label is followed by a test of its parameter, and some jump passes a
//! known value, each outcome of the test gets a label of its own. What is left of the test is
//! small, and the simplifier copies it to the jumps that can decide it.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::native::tree::{
    Atom, Block, End, Label, Object, Operation, Statement, Supply, Variable, atoms,
};

/// More outcomes than this would make each copy of the test large.
const MOST_ARMS: usize = 12;

/// Gives whether the simplifier now has something to copy.
pub fn thread(body: &mut Block, supply: &mut Supply) -> bool {
    let mut built = FxHashSet::default();
    let mut known: FxHashSet<(Label, usize)> = FxHashSet::default();
    let mut uses: FxHashMap<Variable, usize> = FxHashMap::default();
    body.each_block(&mut |block| {
        block.own_objects(|variable, object| {
            if let Object::Construct(..) = object {
                built.insert(variable);
            }
        });
        for statement in &mut block.statements {
            if let Statement::Labelled(labelled) = statement {
                labelled.copied = false;
                uses.extend(labelled.parameters.iter().map(|&parameter| (parameter, 0)));
            }
        }
        block.own_atoms(|atom| {
            if let Some(count) = atom.variable().and_then(|used| uses.get_mut(&used)) {
                *count += 1;
            }
        });
        if let End::Jump(label, arguments) = &block.end {
            let is_known = |atom: &Atom| atom.variable().is_none_or(|v| built.contains(&v));
            let positions = (0..arguments.len()).filter(|&index| is_known(&arguments[index]));
            known.extend(positions.map(|position| (*label, position)));
        }
    });

    let mut threaded = false;
    body.each_block(&mut |block| {
        let Some(Statement::Labelled(labelled)) = block.statements.last_mut() else {
            return;
        };
        let decides = |subject: Atom| {
            let position = labelled
                .parameters
                .iter()
                .position(|&p| subject == p.into());
            position.is_some_and(|position| known.contains(&(labelled.label, position)))
        };
        if labelled.copied || !(is_trivial(&block.end) || subject(&block.end).is_some_and(decides))
        {
            return;
        }
        labelled.copied = true;
        threaded = true;
        let tested = subject(&block.end);
        let needed = |&parameter: &Variable| {
            let own = usize::from(tested == Some(parameter.into()));
            uses.get(&parameter).is_none_or(|&count| count > own)
        };
        let parameters: Vec<Variable> =
            labelled.parameters.iter().copied().filter(needed).collect();
        label_outcomes(block, &parameters, supply);
    });
    threaded
}

/// An end that costs no more than the jump to it.
pub fn is_trivial(end: &End) -> bool {
    match end {
        End::Return(_) | End::Jump(..) => true,
        End::Tail(step) => step.operation == Operation::Fail,
        _ => false,
    }
}

/// The atom whose form decides this end.
pub fn subject(end: &End) -> Option<Atom> {
    match end {
        End::Switch(switch) if switch.arms.len() <= MOST_ARMS => Some(switch.subject),
        End::Branch(branch) => {
            let decided = matches!(
                branch.test.operation,
                Operation::Truth | Operation::ProveHere
            );
            decided.then(|| branch.test.arguments[0])
        }
        _ => None,
    }
}

/// Moves each outcome of the block's end out, to follow a label around the last statement.
fn label_outcomes(block: &mut Block, parameters: &[Variable], supply: &mut Supply) {
    let mut targets = Vec::new();
    let mut extract = |outcome: &mut Block, fields: &mut Vec<Variable>| {
        if outcome.statements.is_empty() && is_trivial(&outcome.end) {
            return;
        }
        let label = supply.label();
        let renamed: Vec<Variable> = parameters.iter().map(|&old| supply.like(old)).collect();
        let new_fields = fields.iter().map(|&old| supply.like(old)).collect();
        let old_fields = std::mem::replace(fields, new_fields);
        let jump = End::Jump(label, atoms(&[&fields[..], parameters].concat()));
        let mut target = std::mem::replace(outcome, jump.into());
        if !parameters.is_empty() {
            target.rename(parameters, &renamed);
        }
        targets.push((label, [old_fields, renamed].concat(), target));
    };
    match &mut block.end {
        End::Switch(switch) => {
            for arm in &mut switch.arms {
                extract(&mut arm.block, &mut arm.fields);
            }
            extract(&mut switch.default, &mut Vec::new());
        }
        other => other.each_branch(|outcome| extract(outcome, &mut Vec::new())),
    }
    let last = block.statements.pop().into_iter().collect();
    let mut inner = Block::new(last, std::mem::take(&mut block.end));
    for (label, parameters, target) in targets {
        inner = target.after(vec![Statement::labelled(label, parameters, inner)]);
    }
    block.statements.extend(inner.statements);
    block.end = inner.end;
}
