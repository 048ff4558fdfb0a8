//! How `query --why` writes the proof of an answer.

use serde_json::json;
use super_lang::driver::{Engine, Rejection};
use super_runtime::plain::host::{Console, Stop};
use super_runtime::plain::value::{Value, Values};

use super::answers::Format;
use super::runner::Runner;

/// A deeper line gives its depth as a number, or a long proof would be mostly spaces.
const DEEPEST_INDENT: usize = 40;

/// Sets the runner up for proofs, or says why the options do not allow them.
pub fn allow(runner: &mut Runner, format: Format) -> Result<(), Rejection> {
    if runner.engine != Engine::Native {
        return Err(
            Rejection::usage("`--why` needs the native engine").help("leave out `--engine`")
        );
    }
    if format == Format::Csv {
        return Err(
            Rejection::usage("a proof does not fit in a CSV row").help("use `--format json`")
        );
    }
    runner.explains = true;
    // Which proof of a tabled answer comes first must not depend on a race.
    runner.options.threads = 1;
    Ok(())
}

/// The answer, and the lines of its proof, from one element of a query's `main`.
pub fn separate(element: Value, explained: bool) -> (Value, Option<Values>) {
    match &element {
        Value::Tuple(parts) if explained => match &parts[..] {
            [answer, Value::List(lines)] => (answer.clone(), Some(lines.clone())),
            _ => (element, None),
        },
        _ => (element, None),
    }
}

/// Writes an answer's line with its proof: under it as text, or in it as the key `#why`.
pub fn write(
    answer: &str,
    proof: Option<&[Value]>,
    format: Format,
    console: &mut Console<'_>,
) -> Result<(), Stop> {
    let Some(proof) = proof else {
        return console.write(answer);
    };
    let lines = proof.iter().filter_map(fields);
    if format == Format::Json {
        let lines =
            lines.map(|(depth, call, place)| json!({"depth": depth, "call": call, "place": place}));
        let opening = answer
            .strip_suffix("}\n")
            .map_or("{".into(), |members| format!("{members},"));
        return console.write(&format!(
            "{opening}\"#why\":{}}}\n",
            lines.collect::<serde_json::Value>()
        ));
    }
    console.write(answer)?;
    for (depth, call, place) in lines {
        let indent = "  ".repeat(1 + depth.min(DEEPEST_INDENT));
        let number = if depth > DEEPEST_INDENT {
            format!("{depth}: ")
        } else {
            String::new()
        };
        let place = if place.is_empty() {
            String::new()
        } else {
            format!("  ({place})")
        };
        console.write(&format!("{indent}{number}{call}{place}\n"))?;
    }
    Ok(())
}

fn fields(line: &Value) -> Option<(usize, &str, &str)> {
    let Value::Tuple(fields) = line else {
        return None;
    };
    match &fields[..] {
        [
            Value::Integer(depth),
            Value::String(call),
            Value::String(place),
        ] => Some((depth.try_into().ok()?, call, place)),
        _ => None,
    }
}
