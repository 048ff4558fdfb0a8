% Writing. The only streams are standard output and standard error.

write(Term) ==> write_term(Term, [numbervars(true)]).
writeq(Term) ==> write_term(Term, [quoted(true), numbervars(true)]).
print(Term) ==> writeq(Term).
display(Term) ==> write_term(Term, [ignore_ops(true)]).
writeln(Term) ==> format("~w~n", [Term]).
nl ==> format("~n", []).
format(Template) ==> format(Template, []).
ttyflush ==> flush_output.

write_canonical(Term) :- '$names'(Term, Names), write_term(Term, [quoted(true), ignore_ops(true), variable_names(Names)]).

portray_clause(Clause) :-
    '$names'(Clause, Names),
    Style = [quoted(true), numbervars(true), spacing(next_argument), variable_names(Names)],
    (   '$shape'(Clause, (Head :- Body))
    ->  write_term(Head, Style), ( Body == true -> true ; write(" :-"), '$indent'(4), '$portray'(Body, 4, Style) )
    ;   write_term(Clause, Style)
    ),
    writeln(".").

'$portray'(Goal, Column, Style) :-
    (   '$shape'(Goal, (A, B)) -> '$portray'(A, Column, Style), write(","), '$indent'(Column), '$portray'(B, Column, Style)
    ;   '$shape'(Goal, \+ Inner), '$shape'(Inner, (_, _))
    ->  write("\\+ ( "), Deeper is Column + 5, '$portray'(Inner, Deeper, Style), '$indent'(Column + 3), write(")")
    ;   '$shape'(Goal, \+ Other) -> write("\\+ "), Deeper is Column + 3, '$portray'(Other, Deeper, Style)
    ;   '$branching'(Goal, _, _, _) -> write("(   "), '$portray_branches'(Goal, Column, Style), '$indent'(Column), write(")")
    ;   write_term(Goal, [priority(999)|Style])
    ).

'$portray_branches'(Goal, Column, Style) :-
    (   '$branching'(Goal, A, Mark, B)
    ->  '$portray_branches'(A, Column, Style), '$indent'(Column), write(Mark), '$portray_branches'(B, Column, Style)
    ;   Deeper is Column + 4, '$portray'(Goal, Deeper, Style)
    ).

'$branching'(Goal, A, Mark, B) :- nonvar(Goal), memberchk(Goal-Mark, [(A ; B)-";   ", (A -> B)-"->  ", (A *-> B)-"*-> "]).

'$indent'(Column) :- nl, tab(Column).

% Variables are named `A`, `B`, …, and `_` if they occur once.
'$names'(Term, Names) :-
    term_variables(Term, Variables), '$variables_in'(Term, All, []), '$tally'(Variables, All, Counts),
    '$names'(Variables, Counts, 0, Names).

'$variables_in'(Term, List, Rest) :-
    (   var(Term) -> List = [Term|Rest]
    ;   Term =.. [_|Arguments], '$variables_in_each'(Arguments, List, Rest)
    ).

'$variables_in_each'([], Rest, Rest).
'$variables_in_each'([Term|Terms], List, Rest) :- '$variables_in'(Term, List, More), '$variables_in_each'(Terms, More, Rest).

'$tally'(Variables, All, Counts) :-
    copy_term(Variables-All, Numbered-Occurrences), numbervars(Numbered),
    msort(Occurrences, Sorted), clumped(Sorted, Pairs), pairs_values(Pairs, Counts).

'$names'([], [], _, []).
'$names'([Variable|Variables], [Count|Counts], N, [Name = Variable|Names]) :-
    ( Count =:= 1 -> Name = '_', Next = N ; format(atom(Name), "~w", ['$VAR'(N)]), Next is N + 1 ),
    '$names'(Variables, Counts, Next, Names).

tab(Expression) :- Count is max(0, Expression), format("~*c", [Count, 0' ]).
put_char(Char) :- char_code(Char, Code), format("~c", [Code]).
put_code(Code) :- format("~c", [Code]).
put(Character) :- '$character'(code, Code, Character), put_code(Code).

write(Stream, Term) ==> '$on'(Stream, write(Term)).
writeq(Stream, Term) ==> '$on'(Stream, writeq(Term)).
print(Stream, Term) ==> '$on'(Stream, print(Term)).
writeln(Stream, Term) ==> '$on'(Stream, writeln(Term)).
write_canonical(Stream, Term) ==> '$on'(Stream, write_canonical(Term)).
write_term(Stream, Term, Options) ==> '$on'(Stream, write_term(Term, Options)).
put_char(Stream, Char) ==> '$on'(Stream, put_char(Char)).
tab(Stream, Count) ==> '$on'(Stream, tab(Count)).
nl(Stream) ==> '$on'(Stream, nl).
flush_output(Stream) ==> '$on'(Stream, flush_output).
current_output(Stream) ==> Stream = user_output.

format(Sink, Template, Arguments) :-
    (   compound(Sink) -> '$capture', format(Template, Arguments), '$captured'(Text), '$deliver'(Sink, Text)
    ;   '$on'(Sink, format(Template, Arguments))
    ).

'$on'(Stream, Goal) ==> '$sentence'(Goal, Sentence), '$on_stream'(Stream, Sentence).

'$on_stream'(Stream, Sentence) :-
    (   Stream == user_error -> '$capture', '$prove'(Sentence), '$captured'(Text), '$write_error'(Text)
    ;   ( Stream == user_output ; Stream == user ) -> '$prove'(Sentence)
    ;   var(Stream) -> '$unbound'
    ;   existence_error(stream, Stream)
    ).

with_output_to(Sink, Goal) ==>
    '$capture', ( call(Goal) -> '$captured'(Text), '$deliver'(Sink, Text) ; '$captured'(_), fail ).

'$deliver'(Sink, Text) :-
    (   var(Sink) -> '$unbound'
    ;   Sink =.. [Kind, Result|Tail], memberchk(Kind, [atom, string, codes, chars])
    ->  '$convert'(Kind, Text, Converted), ( Tail = [Rest] -> append(Converted, Rest, Result) ; Result = Converted )
    ;   domain_error(output_sink, Sink)
    ).

print_message(Kind, Message) :-
    (   memberchk(Kind, [error, warning]) -> format(user_error, "~w: ~q~n", [Kind, Message])
    ;   true
    ).
