//! What is refused by name.

const GROUPS: &[(&str, &str)] = &[
    (
        "assert/1 assert/2 asserta/1 asserta/2 assertz/1 assertz/2 retract/1 retractall/1 abolish/1 \
         abolish/2 erase/1 recorda/2 recorda/3 recordz/2 recordz/3 recorded/2 recorded/3 consult/1",
        "the clauses of a program are fixed when it is compiled; pass the changing facts as an \
         argument, or remember results with `:- table`",
    ),
    (
        "nb_setval/2 nb_getval/2 b_setval/2 b_getval/2 nb_current/2 nb_linkval/2 flag/3 setarg/3 \
         nb_setarg/3 g_assign/2 g_assignb/2 g_read/2 g_inc/1 gensym/2",
        "there are no global variables or changeable terms; pass the value as an argument, or \
         count with `aggregate_all/3`",
    ),
    (
        "open/3 open/4 close/1 close/2 see/1 seen/0 seeing/1 tell/1 told/0 telling/1 append/1 read/1 \
         read/2 read_term/2 read_term/3 get/1 get0/1 get_char/1 get_char/2 get_code/1 get_code/2 \
         get_byte/1 get_byte/2 peek_char/1 peek_char/2 peek_code/1 peek_code/2 put_byte/1 put_byte/2 \
         get_single_char/1 read_line_to_string/2 read_line_to_codes/2 read_string/3 read_string/5 \
         read_file_to_string/3 read_file_to_codes/3 phrase_from_file/2 at_end_of_stream/0 \
         at_end_of_stream/1 set_input/1 set_output/1 current_input/1 stream_property/2 set_stream/2",
        "there is no stream input or output; write to standard output, and take input from the \
         `argv` flag or from a SUPER program that imports this file",
    ),
    (
        "label/1 labeling/2 all_different/1 all_distinct/1 fd_domain/3 fd_labeling/1 fd_labeling/2 \
         fd_all_different/1 put_attr/3 get_attr/3 sat/1",
        "there are no constraint libraries; `dif/2`, `freeze/2` and `when/2` delay a test",
    ),
];

/// The libraries that `use_module` may name. Their predicates are in scope anyway.
pub const LIBRARIES: &str = "lists apply pairs aggregate assoc ordsets yall dif when tabling error \
    strings main debug statistics random solution_sequences apply_macros dcg/basics between \
    backcomp terms occurs sort";

/// What to do instead, if this predicate is refused.
pub fn advice(name: &str, arity: usize) -> Option<&'static str> {
    let indicator = format!("{name}/{arity}");
    let group = GROUPS
        .iter()
        .find(|(names, _)| names.split(' ').any(|known| known == indicator));
    group.map(|&(_, advice)| advice)
}
