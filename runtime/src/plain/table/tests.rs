use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::contract::image::{ColumnKind, InputColumn};
use crate::contract::site::SiteId;
use crate::plain::value::Value;

/// Each row as `line: cells`, or the cause of the error. Columns are as in a declaration.
fn read(name: &str, bytes: impl AsRef<[u8]>, columns: &str) -> String {
    let columns = columns.split(", ").map(|column| {
        let (key, kind) = match column.split_once(" : ") {
            Some((key, "text")) => (key, ColumnKind::Text),
            Some((key, _)) => (key, ColumnKind::Number),
            None => (column, ColumnKind::Guessed),
        };
        let key = key
            .parse()
            .map_or(ColumnKey::Name(key.into()), ColumnKey::Position);
        InputColumn { key, kind }
    });
    let declaration = InputDeclaration {
        name: "r".into(),
        path: name.into(),
        columns: columns.collect(),
        site: SiteId::NOWHERE,
    };
    let format = Format::of(Path::new(name)).unwrap();
    let table = match parse(
        bytes.as_ref().to_vec(),
        name,
        format,
        &declaration,
        &Options::default(),
    ) {
        Ok(table) => table,
        Err(Stop::Error(error)) => return error.cause,
        Err(stop) => panic!("{stop:?}"),
    };
    let rows = (0..table.rows()).map(|row| {
        let cells = (0..table.columns).map(|column| match table.cell(row, column) {
            Cell::Integer(integer) => integer.to_string(),
            Cell::Float(float) => Value::Float(float).to_string(),
            Cell::String(text) => Value::from(&*text).to_string(),
            Cell::Truth(truth) => truth.to_string(),
            Cell::Missing => "Missing".into(),
        });
        format!(
            "{}: {}",
            table.line(row),
            cells.collect::<Vec<_>>().join(" ")
        )
    });
    let warnings = table.warnings.iter().map(|warning| warning.cause.clone());
    rows.chain(warnings).collect::<Vec<_>>().join("; ")
}

#[test]
fn every_way_of_saving_reads_the_same() {
    let saved: [&[u8]; 8] = [
        b"\"x\", \"item\", \"unit price\"\n\"a, b\", \"caf\xe9 au lait\", 2.5\n\"\"\", \", tea, 2\n",
        b"item,unit price\ncaf\xc3\xa9 au lait,2.5\ntea,2",
        b"\xef\xbb\xbfITEM, Unit_Price \r\n\"caf\xc3\xa9 au lait\",\"2.5\"\r\ntea, 2\r\n,\r\n\x1a",
        b"item,unit price\rcaf\xe9 au lait,2.5\rtea,2\r",
        b"Unit Price;Item\n2,5;caf\xe9 au lait\n2;tea\n",
        b"item\tunit price\ncaf\xe9 au lait\t25e-1\ntea\t2\n",
        b"item|unit price\ncaf\xe9 au lait|2.5\ntea|2\n",
        b"item,x,unit price\ncaf\xe9 au lait,\"a,\"\"b\",2.5\ntea,5\" nail,2\n",
    ];
    for bytes in saved {
        assert_eq!(
            read("a.csv", bytes, "item, unit_price"),
            "2: \"café au lait\" 2.5; 3: \"tea\" 2.0"
        );
    }
}

#[test]
fn rows_know_their_lines() {
    let text = "Title\r\n\r\na,b\r\n1,\"x\r\ny\"\r\n\r\n2,\r\n3,z\r\n";
    assert_eq!(
        read("a.csv", text, "a, b"),
        "4: 1 \"x\\r\\ny\"; 7: 2 Missing; 8: 3 \"z\""
    );
}

#[test]
fn codes_are_not_numbers_unless_the_column_says_so() {
    let text = "a,b,c\n007,+49,-123456789012345678901234567890\n";
    assert_eq!(
        read("a.csv", text, "a, b, c"),
        "2: \"007\" \"+49\" -123456789012345678901234567890"
    );
    assert_eq!(read("a.csv", text, "a : number, b : number"), "2: 7 49");
    assert_eq!(
        read("a.csv", "a,b\nnan,1e999\n", "a, b"),
        "2: \"nan\" \"1e999\""
    );
}

#[test]
fn positions_need_no_header() {
    assert_eq!(
        read("a.csv", "Brot;2,75\nEi;1,5\n", "2, 1"),
        "1: 2.75 \"Brot\"; 2: 1.5 \"Ei\""
    );
    assert_eq!(
        read("a.csv", "1,a;b\n2,c;d\n", "1, 2"),
        "1: 1 \"a;b\"; 2: 2 \"c;d\""
    );
    assert_eq!(
        read("a.tsv", "\"Hi\" she said\t1\n", "1"),
        "1: \"\\\"Hi\\\" she said\""
    );
}

#[test]
fn json_keeps_its_kinds() {
    let text = "[{\"a\": \"1\", \"B\": 18446744073709551617, \"c\": true},\n {\"x\": [{}], \"a\": \"\", \"c\": null}]";
    assert_eq!(
        read("a.json", text, "a, b, c"),
        "1: \"1\" 18446744073709551617 true; 2: \"\" Missing Missing"
    );
    assert_eq!(
        read("a.json", text, "a : number, x : text"),
        "1: 1 Missing; 2: Missing \"[{}]\""
    );
}

#[test]
fn what_is_broken_or_ambiguous_names_its_line() {
    let cases = [
        (
            "a.csv",
            "a,b\n1,2\n\n3\n",
            "a.csv:4: this row has 1 cell, but the header has 2",
        ),
        (
            "a.csv",
            "a,b\n1,\"x\n2,y\n",
            "a.csv:2: a quote opens a cell here and is never closed",
        ),
        (
            "a.csv",
            "a,b\n1,\"x\n2,\"y\"\n",
            "a.csv:2: a quoted cell starts here and has text after its closing quote",
        ),
        ("a.csv", "Title\na,c\n", "a.csv:2: there is no column `b`"),
        ("a.csv", "", "a.csv:1: there is no column `a`"),
        (
            "a.csv",
            "a,b,b\n",
            "a.csv:1: more than one column is called `b`",
        ),
        (
            "a.csv",
            "a,b\n1,2\nN/A,3\n",
            "a.csv:3: column `a` must hold numbers, but has \"N/A\"",
        ),
        (
            "a.csv",
            "a;b\n2,5;x\n1.234;y\n",
            "a.csv:3: 1.234 is ambiguous, because other numbers here have a decimal comma",
        ),
        ("a.json", "[{\"a\": 1}]", "a.json:1: there is no column `b`"),
        (
            "a.json",
            "[{\"a\": 1, \"b\": 2},\n]",
            "a.json:2: expected an object, such as {\"name\": \"Ann\"}, for each row, but found ']'",
        ),
        (
            "a.jsonl",
            "{\"a\": 1}\n{\"b\": nul}",
            "a.jsonl:2: this is not valid JSON: expected ident",
        ),
        (
            "a.jsonl",
            "{\"a\": 1, \"b\": [2]}",
            "a.jsonl:1: column `b` holds an array or an object",
        ),
    ];
    for (name, text, cause) in cases {
        assert_eq!(read(name, text, "a : number, b"), cause);
    }
}

#[test]
fn what_may_be_misread_gets_a_warning() {
    let cases: [(&[u8], &str); 6] = [
        (
            b"a,b\n1,x\nn/a,y\n",
            "a.csv:3: column `a` gives strings, because \"n/a\" is not a number",
        ),
        (
            b"a,b\n$5,x\n\"$1,200\",y\n",
            "a.csv:2: column `a` gives strings, because \"$5\" is not a number",
        ),
        (
            b"a;b\n4;x\n1.200;y\n",
            "a.csv:3: 1.200 is read with a decimal point, though it may mark thousands",
        ),
        (
            b"b,a\nx,1\nTotal,1\n",
            "a.csv:3: this row looks like a total, and is read as a row like any other",
        ),
        (
            b"a,b\n1,\xc3\xa9\n2,\xe9\n",
            "a.csv:3: this line is not UTF-8, though others are, so the whole file is read as Windows-1252",
        ),
        (
            b"a,b\n2024-01-02,1.2.3.4\n007,1.2.3\n",
            "3: \"007\" \"1.2.3\"",
        ),
    ];
    for (bytes, ending) in cases {
        let result = read("a.csv", bytes, "a, b");
        assert!(result.ends_with(ending), "{result}");
    }
    assert_eq!(
        read("a.jsonl", "{\"a\": \"1\"}", "a"),
        "1: \"1\"; a.jsonl:1: column `a` gives strings, because \"1\" is in quotes"
    );
    assert_eq!(
        read("a.csv", "a\n1\nn/a\n", "a : text"),
        "2: \"1\"; 3: \"n/a\""
    );
    assert_eq!(
        read("a.tsv", "a\tb\n2,5\t\u{2212}3\n", "a : number, b"),
        "2: 2.5 -3"
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(7), ..ProptestConfig::default() })]

    #[test]
    fn any_text_gives_rows_or_an_error_with_a_line(body in r#"([ab1é,;\t\n\r" .:{}\[\]\\-]|"a":|"b":){0,24}"#) {
        for (name, head) in [("a.csv", "a,b\n"), ("a.csv", ""), ("a.tsv", "a\tb\n"), ("a.json", "[{")] {
            for columns in ["a, b", "2"] {
                let result = read(name, format!("{head}{body}"), columns);
                let line = result.strip_prefix(name).map_or(&*result, |rest| &rest[1..]);
                prop_assert!(result.is_empty() || line.starts_with(|c: char| c.is_ascii_digit()), "{}", result);
            }
        }
    }
}
