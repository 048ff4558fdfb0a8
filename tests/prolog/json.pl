% A JSON parser on character codes, with the basic nonterminals of the library.
:- use_module(library(dcg/basics)).
:- set_prolog_flag(double_quotes, codes).

value(V) --> blanks, bare(V), blanks.

bare(null) --> "null", !.
bare(Truth) --> ( "true" -> { Truth = true } ; "false" -> { Truth = false } ), !.
bare(text(Atom)) --> quoted(Atom), !.
bare(List) --> "[", !, separated(value, List), blanks, "]".
bare(object(Pairs)) --> "{", !, separated(pair, Pairs), blanks, "}".
bare(N) --> number(N).

quoted(Atom) --> "\"", string_without("\"", Codes), "\"", { atom_codes(Atom, Codes) }.
pair(Key-V) --> blanks, quoted(Key), blanks, ":", value(V).

separated(Item, [X|Xs]) --> call(Item, X), !, ( "," -> separated(Item, Xs) ; { Xs = [] } ).
separated(_, []) --> [].

:- if(current_prolog_flag(bounded, true)).
example("[]").
:- else.
example("{\"id\": 123456789012345678901, \"tags\": [\"a b\", true, null, []], \"at\": {\"x\": -1.5e2}}").
:- endif.
example("[1, 2").

:- initialization(main, main).
main :- forall(example(Codes), ( phrase(value(V), Codes) -> print(V), nl ; format("bad: ~s~n", [Codes]) )).
