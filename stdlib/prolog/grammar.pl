% Grammar bodies that are known only at run time, and the common nonterminals.

phrase(Body, List) ==> phrase(Body, List, []).

phrase(Body, List, Rest) :-
    ( var(Body) -> '$unbound' ; true ),
    '$phrase_lists'(List, Rest, Before, After), '$barrier'(Cut), '$seal', '$phrase'(Body, Cut, Before, After).

'$phrase_lists'(List, Rest, Before, After) ==> '$is_partial_list'(List), '$is_partial_list'(Rest), Before = List, After = Rest.

'$is_partial_list'(List) :-
    ( var(List) -> true ; List == [] -> true ; '$shape'(List, [_|_]) -> true ; type_error(list, List) ).

'$phrase'(Body, _, S0, S) :- var(Body), !, phrase(Body, S0, S).
'$phrase'((A, B), Cut, S0, S) :- !, '$phrase'(A, Cut, S0, S1), '$phrase'(B, Cut, S1, S).
'$phrase'((A ; B), Cut, S0, S) :- !,
    (   '$shape'(A, (If -> Then))
    ->  ( phrase(If, S0, S1) -> '$phrase'(Then, Cut, S1, S) ; '$phrase'(B, Cut, S0, S) )
    ;   ( '$phrase'(A, Cut, S0, S) ; '$phrase'(B, Cut, S0, S) )
    ).
'$phrase'((A | B), Cut, S0, S) :- !, '$phrase'((A ; B), Cut, S0, S).
'$phrase'((If -> Then), Cut, S0, S) :- !, ( phrase(If, S0, S1) -> '$phrase'(Then, Cut, S1, S) ).
'$phrase'(\+ A, _, S0, S) :- !, \+ phrase(A, S0, _), S = S0.
'$phrase'({Goal}, _, S0, S) :- !, call(Goal), S = S0.
'$phrase'(!, Cut, S0, S) :- !, '$cut'(Cut), S = S0.
'$phrase'(Body, _, S0, S) :-
    (   is_list(Body) -> append(Body, S, S0)
    ;   string(Body) -> string_codes(Body, Codes), append(Codes, S, S0)
    ;   call(Body, S0, S)
    ).

eos([], []).
remainder(Rest, Rest, []).

string([]) --> [].
string([Code|Codes]) --> [Code], string(Codes).

string_without(Ends, Codes) --> { string_codes(Ends, Stops) }, '$until'(Stops, Codes).

'$until'(Stops, [Code|Codes]) --> [Code], { \+ memberchk(Code, Stops) }, !, '$until'(Stops, Codes).
'$until'(_, []) --> [].

'$one'(Class, Code) --> [Code], { nonvar(Code), '$is_of_class'(Code, Class) }.

'$all'(Class, [Code|Codes]) --> '$one'(Class, Code), !, '$all'(Class, Codes).
'$all'(_, []) --> [].

white --> '$one'(white, _).
whites --> '$all'(white, _).
blank --> '$one'(space, _).
blanks --> '$all'(space, _).
nonblank(Code) --> '$one'(graph, Code).
nonblanks(Codes) --> '$all'(graph, Codes).
digit(Code) --> '$one'(digit, Code).
digits(Codes) --> '$all'(digit, Codes).

eol --> ( "\n" -> [] ; "\r\n" -> [] ; eos ).
blanks_to_nl --> whites, eol.

integer(N) --> { nonvar(N) }, !, atom(N).
integer(N) --> '$signed_digits'(Codes), { number_codes(N, Codes) }.

number(N) --> { nonvar(N) }, !, atom(N).
number(N) -->
    '$signed_digits'(Whole),
    ( ".", digit(D) -> digits(Ds), { Fraction = [0'., D|Ds] } ; { Fraction = [] } ),
    ( ( "e" ; "E" ), '$signed_digits'(Es) -> { Exponent = [0'e|Es] } ; { Exponent = [] } ),
    { append([Whole, Fraction, Exponent], Codes), number_codes(N, Codes) }.

float(F) --> number(N), { F is float(N) }.

atom(Atom, S0, S) :- nonvar(Atom), format(codes(S0, S), "~w", [Atom]).

'$signed_digits'(Codes) -->
    ( "-" -> { Codes = [0'-, D|Ds] } ; ( "+" -> [] ; [] ), { Codes = [D|Ds] } ), digit(D), digits(Ds).
