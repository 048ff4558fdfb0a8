//! How the answers of a query are written.

use std::borrow::Cow;
use std::fmt::Write;

use super_runtime::plain::value::Value;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// `x = 1, y = "a"`
    #[default]
    Text,
    /// A header row, then a row for each answer
    Csv,
    /// One object a line, keyed by unknown
    Json,
}

impl Format {
    pub fn heading(self, unknowns: &[String]) -> String {
        match self {
            Format::Csv if !unknowns.is_empty() => csv_row(unknowns.iter().map(Cow::from)),
            _ => String::new(),
        }
    }

    pub fn line(self, unknowns: &[String], values: &[Value]) -> String {
        let pairs = |pair: fn(&str, &Value) -> String| {
            let pairs = unknowns.iter().zip(values);
            pairs
                .map(|(name, value)| pair(name, value))
                .collect::<Vec<_>>()
        };
        match self {
            _ if unknowns.is_empty() => "yes\n".to_owned(),
            Format::Text => pairs(|name, value| format!("{name} = {value}")).join(", ") + "\n",
            Format::Csv => csv_row(values.iter().map(csv_cell)),
            Format::Json => {
                let members = pairs(|name, value| format!("{}:{}", json_string(name), json(value)));
                format!("{{{}}}\n", members.join(","))
            }
        }
    }

    /// A program that reads rows would take `no` for one.
    pub fn no_answer(self, unknowns: &[String]) -> &'static str {
        match self == Format::Text || unknowns.is_empty() {
            true => "no\n",
            false => "",
        }
    }
}

fn csv_row<'a>(cells: impl Iterator<Item = Cow<'a, str>>) -> String {
    let mut writer = csv::WriterBuilder::new()
        .buffer_capacity(256)
        .from_writer(Vec::new());
    let written = writer.write_record(cells.map(|cell| cell.into_owned()));
    let bytes = written.ok().and_then(|()| writer.into_inner().ok());
    bytes
        .and_then(|bytes| String::from_utf8(bytes).ok())
        .expect("writing text to memory cannot fail")
}

fn csv_cell(value: &Value) -> Cow<'_, str> {
    let text: Cow<'_, str> = match value {
        Value::String(text) => text.into(),
        _ if is_missing(value) => "".into(),
        _ => value.to_string().into(),
    };
    let is_formula =
        text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    match is_formula && !is_finite_number(value) {
        true => format!("'{text}").into(),
        false => text,
    }
}

/// What JSON has no form for is a string, as `show` writes it.
fn json(value: &Value) -> String {
    enum Step<'a> {
        Value(&'a Value),
        Pair(&'a [Value]),
        Text(&'static str),
    }
    fn push_array<'a>(steps: &mut Vec<Step<'a>>, items: impl DoubleEndedIterator<Item = Step<'a>>) {
        steps.push(Step::Text("]"));
        for (index, item) in items.rev().enumerate() {
            steps.extend((index > 0).then_some(Step::Text(",")));
            steps.push(item);
        }
        steps.push(Step::Text("["));
    }

    let mut text = String::new();
    let mut steps = vec![Step::Value(value)];
    while let Some(step) = steps.pop() {
        match step {
            Step::Text(piece) => text += piece,
            Step::Pair(pair) => push_array(&mut steps, pair.iter().map(Step::Value)),
            Step::Value(value) => match value {
                Value::List(items)
                | Value::Tuple(items)
                | Value::Set(items)
                | Value::Array(items) => {
                    push_array(&mut steps, items.iter().map(Step::Value));
                }
                Value::Map(items) => push_array(&mut steps, items.chunks(2).map(Step::Pair)),
                Value::String(string) => text += &json_string(string),
                Value::Truth(truth) => text += if *truth { "true" } else { "false" },
                _ if is_finite_number(value) => _ = write!(text, "{value}"),
                _ if is_missing(value) => text += "null",
                _ => text += &json_string(&value.to_string()),
            },
        }
    }
    text
}

fn json_string(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

fn is_finite_number(value: &Value) -> bool {
    match value {
        Value::Integer(_) => true,
        Value::Float(number) => number.is_finite(),
        _ => false,
    }
}

/// What `input` reads an empty cell or a `null` as.
fn is_missing(value: &Value) -> bool {
    matches!(value, Value::Construction(name, fields) if name == "Missing" && fields.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn construction(name: &str, fields: Vec<Value>) -> Value {
        Value::Construction(name.into(), fields.into())
    }

    fn line(format: Format, values: &[Value]) -> String {
        let unknowns: Vec<_> = ('a'..).take(values.len()).map(String::from).collect();
        format.line(&unknowns, values)
    }

    #[test]
    fn csv_quotes_only_what_needs_it() {
        let values = [
            "plain".into(),
            "a,\"b\"\n".into(),
            construction("Missing", vec![]),
            (-3).into(),
        ];
        assert_eq!(line(Format::Csv, &values), "plain,\"a,\"\"b\"\"\n\",,-3\n");
    }

    #[test]
    fn csv_keeps_a_formula_as_text() {
        for formula in ["=1+1", "+1", "-A1", "@SUM(A1)", "\t=1", " =1"] {
            assert_eq!(
                line(Format::Csv, &[formula.into()]),
                format!("'{formula}\n")
            );
        }
        assert_eq!(
            line(Format::Csv, &[Value::Float(f64::NEG_INFINITY)]),
            "'-inf\n"
        );
    }

    #[test]
    fn json_has_a_form_for_every_value() {
        let values = [
            Value::Tuple(
                vec![
                    Value::List(vec![].into()),
                    Value::Truth(true),
                    "\"\n".into(),
                ]
                .into(),
            ),
            Value::Map(
                vec![
                    1.into(),
                    Value::Float(1e16),
                    2.into(),
                    Value::Float(f64::NAN),
                ]
                .into(),
            ),
            construction("Just", vec![1.into()]),
            construction("Missing", vec![]),
        ];
        let expected = r#"{"a":[[],true,"\"\n"],"b":[[1,1e16],[2,"nan"]],"c":"Just 1","d":null}"#;
        assert_eq!(line(Format::Json, &values).trim_end(), expected);
    }

    #[test]
    fn json_needs_no_stack_for_deep_values() {
        let deep = (0..100_000).fold(0.into(), |inner, _| Value::List(vec![inner].into()));
        assert_eq!(json(&deep).len(), 200_001);
    }
}
