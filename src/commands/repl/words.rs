//! Guesses at what a typed text is meant to be. It may not parse, so these look only at its words.

pub fn in_name(letter: char) -> bool {
    letter.is_alphanumeric() || "_'.".contains(letter)
}

/// The words outside strings that could be variables.
pub fn variables(text: &str) -> impl Iterator<Item = &str> {
    let code = text.split('"').step_by(2);
    code.flat_map(|part| part.split(|letter| !in_name(letter)))
        .filter(|word| is_variable(word))
}

pub fn is_guard_or_where(text: &str) -> bool {
    text.trim_start().starts_with('|') || is_where(text)
}

fn is_where(text: &str) -> bool {
    text.split_whitespace().next() == Some("where")
}

/// The relation, if the text is only a `table` declaration.
pub fn table_name(text: &str) -> Option<&str> {
    let name = text.strip_prefix("table ")?.trim();
    name.chars().all(in_name).then_some(name)
}

/// Whether `entry` may be what `held` lacked, rather than a second attempt at it.
pub fn mends(held: &str, entry: &str) -> bool {
    is_guard_or_where(entry) && !is_guard_or_where(held)
        || is_where(entry) && !is_where(held)
        || table_name(held).is_some() && is_further_case(held, entry)
}

pub fn joined(earlier: &str, entry: &str) -> String {
    let unindented = is_guard_or_where(entry) && !entry.starts_with([' ', '\t']);
    format!("{earlier}\n{}{entry}", if unindented { "  " } else { "" })
}

/// Whether `entry` is one more clause or equation for the definition `earlier`. An equation that
/// could never be reached there is meant to replace it instead.
pub fn is_further_case(earlier: &str, entry: &str) -> bool {
    let heads = |text| equation_heads(text).collect::<Vec<_>>();
    let (earlier_heads, new_heads) = (heads(earlier), heads(entry));
    let (Some(last), Some(new)) = (earlier_heads.last(), new_heads.first()) else {
        return false;
    };
    match (&last[..], &new[..]) {
        (["table", name], ["rel", other, ..]) | (["rel", name, ..], ["table", other]) => {
            name == other
        }
        (["rel", name, ..], ["rel", other, ..]) => name == other,
        ([name, patterns @ ..], [other, ..]) => {
            let takes_all = patterns.iter().all(|pattern| is_variable(pattern));
            let is_equation = !["import", "data", "input", "table"].contains(name);
            is_equation && name == other && !takes_all && !earlier_heads.contains(new)
        }
        _ => false,
    }
}

/// The words before the `=` of each line that starts a declaration.
fn equation_heads(text: &str) -> impl Iterator<Item = Vec<&str>> {
    let starts = text
        .lines()
        .filter(|line| line.starts_with(|first: char| first.is_alphabetic() || first == '_'));
    starts.map(|line| {
        let words = line.split_whitespace().take_while(|word| *word != "=");
        let mut words: Vec<_> = words.collect();
        let is_comparison = |word: &str| word.starts_with(['=', '/', '<', '>']);
        if let Some(index) = words
            .iter()
            .position(|word| word.contains('=') && !is_comparison(word))
        {
            words.truncate(index + 1);
            words[index] = words[index].split('=').next().unwrap_or_default();
        }
        words
    })
}

fn is_variable(word: &str) -> bool {
    word.starts_with(|first: char| first == '_' || first.is_alphabetic() && !first.is_uppercase())
        && !word.contains('@')
        && !["true", "false"].contains(&word)
}

#[cfg(test)]
mod tests {
    use super::is_further_case;

    #[test]
    fn an_equation_that_can_be_reached_is_added() {
        assert!(is_further_case("f 0 = 1", "f n = n"));
        assert!(is_further_case("f [] = 0\nf [x] = 1", "f _ = 2"));
        assert!(is_further_case("f n | n <= 0 = 0", "f n = n"));
        assert!(is_further_case("rel p x", "rel p 1"));
        assert!(is_further_case("table p", "rel p 1"));
    }

    #[test]
    fn any_other_equation_starts_again() {
        assert!(!is_further_case("x = 1", "x = 2"));
        assert!(!is_further_case("f x=x + 1", "f y = 2"));
        assert!(!is_further_case("f 0 = 1\nf n = n", "f 1 = 2"));
        assert!(!is_further_case("f (a, b) = a", "f (a, b) = b"));
        assert!(!is_further_case("f 0 = 1", "g 1 = 2"));
        assert!(!is_further_case("rel p 1", "rel q 1"));
    }
}
