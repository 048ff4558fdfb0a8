//! The wording of run-time errors, so that both engines say the same.

use std::io;
use std::time::Duration;

use super::host::{RunError, describe_size};
use super::show::Glimpse;
use crate::contract::primitive::Primitive;
use crate::contract::site::{Role, SiteId, SourceMap};

const INTEGER: &str = "an integer";
const FLOAT: &str = "a float";
const STRING: &str = "a string";
const LIST: &str = "a list";
const FUNCTION: &str = "a function";
const SET: &str = "a set";

/// A primitive got a kind of value that it does not take. Give all its operands.
pub fn wrong_operands(primitive: Primitive, operands: &[Glimpse]) -> RunError {
    use Primitive::*;
    let needs = match primitive {
        Add | Subtract | Multiply | Divide | Power | Atan2 => "two numbers",
        Div | Mod | Quot | Rem => "two integers",
        Less | LessOrEqual | Greater | GreaterOrEqual => return cannot_order(operands),
        Condition => {
            return expected(
                "a condition must be `true`, `false` or a sentence",
                operands,
            );
        }
        Integer => return expected("an integer is needed here", operands),
        StringAppend => "two lists or two strings",
        StringLength | StringReverse => "a list or a string",
        Chars | Lines | Words | Trim | ToUpper | ToLower | Ord | ReadNumber => STRING,
        Join => "a string and a list of strings",
        SplitOn => "two strings",
        Chr => INTEGER,
        ArrayFromList => LIST,
        ArrayGet => "an array and an integer",
        ArraySize => "an array",
        _ => "a number",
    };
    let has = |kind| operands.iter().any(|operand| operand.kind == kind);
    let help = match primitive {
        Add if operands
            .iter()
            .all(|operand| matches!(operand.kind, STRING | LIST)) =>
        {
            Some("`++` joins strings and lists")
        }
        Add if has(STRING) => Some(
            "`readNumber` turns a string into a number; `show` turns a number into a string, and `++` joins strings",
        ),
        Subtract | Multiply | Divide | Power | Div | Mod | Quot | Rem if has(STRING) => {
            Some("`readNumber` turns a string into a number")
        }
        Div | Mod | Quot | Rem if has(FLOAT) => {
            Some("`/` divides floats, and `floor` or `round` makes an integer of one")
        }
        Subtract if operands.first().is_some_and(|left| left.kind == FUNCTION) => {
            Some("a negative argument needs parentheses: `f (-1)`")
        }
        StringAppend if has(LIST) => {
            Some("a string is not a list: `chars` splits one, and `join \"\"` makes one")
        }
        StringAppend | Join => Some("`show` turns any value into a string"),
        _ => general_help(operands),
    };
    let cause = format!(
        "`{}` needs {needs}, but got {}",
        spelling(primitive),
        listed(operands)
    );
    with_help(RunError::new(cause), help)
}

/// A member of the list given to `join` is no string.
pub fn join_needs_strings(member: &Glimpse) -> RunError {
    let cause = format!(
        "only strings can be joined, but the list holds {}",
        described(member)
    );
    RunError::new(cause).help("`map show` turns the members of a list into strings")
}

pub fn division_by_zero(primitive: Primitive) -> RunError {
    match primitive {
        Primitive::Power => RunError::new("division by zero: zero has no negative power"),
        _ => RunError::new(format!("division by zero in `{}`", spelling(primitive))),
    }
}

/// Equality, `compare` or an equation met a function or an action.
pub fn cannot_compare(value: &Glimpse) -> RunError {
    let error = RunError::new(format!("{} cannot be compared", value.kind));
    with_help(error, general_help(std::slice::from_ref(value)))
}

pub fn index_out_of_range(index: &Glimpse, size: usize) -> RunError {
    let error = RunError::new(format!(
        "the index {} is outside an array of size {size}",
        index.text
    ));
    match size {
        0 => error,
        _ => error.note(format!("its indexes run from 0 to {}", size - 1)),
    }
}

/// The primitive `Error`, whose message is a string as it is or another value as `show` has it.
pub fn program_error(message: &str) -> RunError {
    RunError::new(if message.is_empty() {
        "the program called `error`"
    } else {
        message
    })
}

/// The primitive `Complain`.
pub fn complaint(cause: &str, help: &str, value: &Glimpse) -> RunError {
    let error = RunError::new(cause.replace("{}", &value.text));
    let usual = || list_help(std::slice::from_ref(value));
    with_help(error, (!help.is_empty()).then_some(help).or_else(usual))
}

/// `site` is the `NoMatch`'s own, even if that is in the library. The result has no place yet.
pub fn no_match(sources: &SourceMap, site: SiteId, values: &[Glimpse]) -> RunError {
    let place = sources.site(site);
    let name = place.and_then(|place| sources.definitions.get(place.definition as usize));
    let name = name.map_or("", |name| name.strip_prefix("Prelude.").unwrap_or(name));
    let texts: Vec<String> = values.iter().map(as_argument).collect();
    let texts = texts.join(" ");
    if place.is_some_and(|place| sources.files[place.file as usize].library) {
        let culprits = values
            .iter()
            .filter(|value| !matches!(value.kind, FUNCTION | "a value"));
        let culprits: Vec<Glimpse> = culprits.cloned().collect();
        let culprits = if culprits.is_empty() {
            values
        } else {
            &culprits
        };
        let error = RunError::new(format!("`{name}` cannot take {}", listed(culprits)));
        return with_help(error, list_help(culprits));
    }
    let error = match place.map_or(Role::Other, |place| place.role) {
        Role::Equations if values.is_empty() => {
            RunError::new(format!("no guard of `{name}` holds"))
        }
        Role::Equations => {
            RunError::new(format!("no equation of `{name}` matches `{name} {texts}`"))
        }
        Role::Case => RunError::new(format!(
            "no alternative of this `case` matches {}",
            listed(values)
        )),
        Role::Lambda => RunError::new(format!(
            "the patterns of this function do not match {}",
            listed(values)
        )),
        Role::Pattern => {
            return RunError::new(format!("this pattern does not match {}", listed(values)));
        }
        Role::Other => return RunError::new(format!("nothing here matches {}", listed(values))),
    };
    error.help("add a case for this, or a last one with `_` or `otherwise`")
}

/// Something that is no function, ordinary construction or set was applied to arguments.
pub fn not_a_function(value: &Glimpse) -> RunError {
    RunError::new(format!(
        "{} is applied to an argument, but it is not a function",
        described(value)
    ))
    .help("look for an argument too many, or a missing operator or comma")
}

/// A goal's value is neither a truth value nor a sentence.
pub fn not_a_goal(value: &Glimpse) -> RunError {
    expected(
        "a goal must be `true`, `false` or a sentence",
        std::slice::from_ref(value),
    )
}

/// A generator, or a primitive that walks a list, met something else.
pub fn not_a_list(value: &Glimpse) -> RunError {
    let error = RunError::new(format!(
        "a list is needed here, but this is {}",
        described(value)
    ));
    with_help(error, list_help(std::slice::from_ref(value)))
}

pub fn not_an_action(value: &Glimpse) -> RunError {
    let error = RunError::new(format!(
        "an action is needed here, but this is {}",
        described(value)
    ));
    let help = general_help(std::slice::from_ref(value));
    error.help(
        help.unwrap_or("`print` shows a value, `return` makes an action of it, and `let` names it"),
    )
}

/// `action` is a name such as `putStrLn`.
pub fn action_needs_string(action: &str, value: &Glimpse) -> RunError {
    RunError::new(format!(
        "`{action}` needs a string, but got {}",
        described(value)
    ))
    .help(match value.kind {
        LIST => "`join \"\"` makes one string of a list of strings, and `show` of any value",
        _ => "`show` turns any value into a string",
    })
}

pub fn wrong_exit_status(value: &Glimpse) -> RunError {
    RunError::new(format!(
        "`exitWith` needs an integer from 0 to 255, but got {}",
        described(value)
    ))
}

pub fn needs_itself() -> RunError {
    RunError::new("this value needs itself, so it can never be computed")
        .help("a definition is in scope on its own right side: to change a value, give the new one another name")
}

pub fn cyclic_answer() -> RunError {
    RunError::new("an answer of this search is cyclic, so it has no end")
        .note("an equation such as `x = 1 : x` binds an unknown to a value that contains it")
}

/// An answer, or an argument of a tabled call, holds a function or an action.
pub fn answer_holds(value: &Glimpse) -> RunError {
    RunError::new(format!("an answer of this search holds {}", value.kind))
        .note("answers, and the arguments of a tabled call, are evaluated in full and compared, so they can hold only data")
}

/// No goal is left, but `waiting` goals still wait; `goal` is the site of the first. `unknown`
/// names what it waits for, if the engine knows.
pub fn stuck(sources: &SourceMap, goal: SiteId, unknown: Option<&str>, waiting: usize) -> RunError {
    let whole = sources
        .site(sources.in_program(goal).unwrap_or(goal))
        .and_then(|site| {
            sources.files[site.file as usize]
                .text
                .get(site.start as usize..site.end as usize)
        });
    let text = whole
        .filter(|text| text.len() <= 60 && !text.contains('\n'))
        .map(|text| format!("`{text}`"));
    let text = text.unwrap_or_else(|| "this goal".into());
    let error = RunError::new(format!(
        "the search is stuck: {text} waits for an unknown, which nothing binds"
    ));
    // The compiler may know an unknown by the name that it has in another clause.
    let mut words = whole
        .unwrap_or_default()
        .split(|c: char| !(c.is_alphanumeric() || "_'".contains(c)));
    let error = match unknown.filter(|name| !name.is_empty() && words.any(|word| word == *name)) {
        Some(name) => error.note(format!("that unknown is `{name}`")),
        None => error,
    }
    .note("arithmetic, comparisons, functions and `not` need values; they never bind unknowns")
    .help("add a goal that gives it a value, such as `x <- [1 .. 9]` or an equation");
    let error = match waiting {
        0 | 1 => error,
        2 => error.note("one more goal waits too"),
        _ => error.note(format!("{} more goals wait too", waiting - 1)),
    };
    error.at(goal)
}

/// A tabled call needs its own unfinished answers through an inner search.
pub fn unfinished_table(relation: &str) -> RunError {
    RunError::new(format!(
        "a call of the tabled relation `{relation}` needs its own unfinished answers"
    ))
    .note("`not`, a condition, a set and a comprehension can use only calls that can finish first")
}

/// `function` is the one that was running, if the engine knows.
pub fn out_of_heap(max_memory: usize, function: Option<&str>) -> RunError {
    out_of_memory("the heap is full", max_memory, function)
        .help("look for an endless list or table that is kept whole, or raise the limit with --max-memory or SUPER_MAX_MEMORY")
}

pub fn out_of_stack(max_memory: usize, function: Option<&str>) -> RunError {
    out_of_memory("the stack is too deep", max_memory, function)
        .help("look for a recursion that never ends, or raise the limit with --max-memory or SUPER_MAX_MEMORY")
}

/// One thing, such as "this string", would not fit.
pub fn too_large(thing: &str, max_memory: usize) -> RunError {
    let limit = describe_size(max_memory);
    RunError::new(format!(
        "out of memory: {thing} is too large for the limit of {limit}"
    ))
    .help("--max-memory or SUPER_MAX_MEMORY sets the limit")
}

pub fn timed_out(timeout: Duration) -> RunError {
    RunError::new(format!(
        "the program was stopped by its timeout of {} s",
        timeout.as_secs_f64()
    ))
}

/// `deed` is a phrase such as "read `a.txt`".
pub fn cannot(deed: &str, error: &io::Error) -> RunError {
    let reason = error.to_string();
    let reason = reason
        .split(" (os error")
        .next()
        .unwrap_or_default()
        .to_lowercase();
    RunError::new(format!("cannot {deed}: {reason}"))
}

fn out_of_memory(cause: &str, max_memory: usize, function: Option<&str>) -> RunError {
    let place = function.map_or(String::new(), |name| format!(" in `{name}`"));
    RunError::new(format!("out of memory: {cause}{place}")).note(format!(
        "the limit for heap and stacks together is {}",
        describe_size(max_memory)
    ))
}

fn cannot_order(operands: &[Glimpse]) -> RunError {
    let help = general_help(operands).unwrap_or("numbers are ordered only with numbers, and strings with strings; `compare` orders any two values");
    RunError::new(format!("cannot order {}", listed(operands))).help(help)
}

fn expected(rule: &str, values: &[Glimpse]) -> RunError {
    with_help(
        RunError::new(format!("{rule}, but this is {}", listed(values))),
        general_help(values),
    )
}

fn general_help(values: &[Glimpse]) -> Option<&'static str> {
    values.iter().find_map(|value| match (value.kind, value.text.as_str()) {
        (FUNCTION, _) => Some("a function or relation may have been given too few arguments"),
        (_, "Missing") => Some("`Missing` is an empty cell of an input file; a goal such as `x /= Missing` skips those rows"),
        _ => None,
    })
}

fn list_help(values: &[Glimpse]) -> Option<&'static str> {
    values.iter().find_map(|value| match value.kind {
        STRING => {
            Some("a string is not a list: `chars` splits one, and `join \"\"` joins a list of them")
        }
        SET => Some("`elems` gives the members of a set as a list"),
        _ => None,
    })
}

fn with_help(error: RunError, help: Option<&str>) -> RunError {
    RunError {
        help: help.map(String::from),
        ..error
    }
}

/// Such as `the string "a"`, or `a function`.
fn described(value: &Glimpse) -> String {
    match value.kind.split_once(' ') {
        Some((_, noun)) if !value.text.starts_with(['<', '…']) => {
            format!("the {noun} {}", value.text)
        }
        _ => value.kind.into(),
    }
}

fn listed(values: &[Glimpse]) -> String {
    values
        .iter()
        .map(described)
        .collect::<Vec<_>>()
        .join(" and ")
}

fn as_argument(value: &Glimpse) -> String {
    let text = &value.text;
    match text.starts_with('-') || (text.contains(' ') && text.starts_with(char::is_uppercase)) {
        true => format!("({text})"),
        false => text.clone(),
    }
}

/// What a program writes for a primitive.
fn spelling(primitive: Primitive) -> &'static str {
    use Primitive::*;
    match primitive {
        Add => "+",
        Subtract | Negate => "-",
        Multiply => "*",
        Divide => "/",
        Power => "^",
        StringAppend => "++",
        StringLength => "length",
        StringReverse => "reverse",
        ArrayFromList => "Array.fromList",
        ArrayGet => "Array.get",
        ArraySize => "Array.size",
        _ => primitive.name(),
    }
}
