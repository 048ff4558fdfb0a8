% `super query`: the answers, and with `--why` their proofs.

% `Waiting` becomes the goals of a deadlock, or `[]`.
'$query'(Goal, answer(Bindings, Proofs, Waiting), Format, Limit) ==>
    '$sentence'(Goal, Sentence), '$print_answers'(Sentence, answer(Bindings, Proofs, Waiting), Format, Limit).

'$print_answers'(Sentence, answer(Bindings, Proofs, Waiting), Format, Limit) :-
    ( Format == csv, Bindings \== [] -> '$print_items'(Bindings, heading, ""), nl ; true ),
    '$counter'(Answers), '$counter'(Deadlocks),
    (   Limit == 0 -> true
    ;   '$prove'(Sentence),
        '$name_unknowns'(Bindings-Proofs-Waiting, Named-Explained-Stuck),
        ( Stuck == [] -> true ; '$increase'(Deadlocks, 1, _), '$print_deadlock'(Stuck), fail ),
        '$print_answer'(Bindings, Named, Format), '$print_proofs'(Explained, 0),
        '$increase'(Answers, 1, Count),
        ( Count =< 1000 -> flush_output ; true ),
        ( Count == Limit ; Bindings == [] )
    ->  true
    ;   '$increase'(Answers, 0, 0), '$increase'(Deadlocks, 0, 0), ( Format == text ; Bindings == [] )
    ->  writeln(no)
    ;   true
    ),
    ( '$increase'(Deadlocks, 0, 0) -> true ; halt(1) ).

'$name_unknowns'(Term, Named) :- copy_term(Term, Named), term_variables(Named, Unknowns), '$name_each'(Unknowns, 1).

'$name_each'([], _).
'$name_each'(['$VAR'(Name)|Unknowns], N) :-
    '$join'(['_', N], '', Text), '$convert'(atom, Text, Name), Next is N + 1, '$name_each'(Unknowns, Next).

'$print_answer'(Bindings, Named, Format) :-
    (   Bindings == [] -> writeln(yes)
    ;   Format == json -> '$print_items'(Named, json, "{"), writeln("}")
    ;   '$print_items'(Named, Format, ""), nl
    ).

'$print_items'([], _, _).
'$print_items'([Name = Value|Bindings], Format, Before) :-
    (   Format == text -> format("~w~w = ~q", [Before, Name, Value]), After = ", "
    ;   Format == heading -> format("~w~w", [Before, Name]), After = ","
    ;   Format == csv -> '$field'(csv, Value, Field), format("~w~w", [Before, Field]), After = ","
    ;   format("~w\"~w\":", [Before, Name]), '$print_json'(Value), After = ","
    ),
    '$print_items'(Bindings, Format, After).

'$print_json'(Value) :-
    (   is_list(Value) -> write("["), '$print_json_elements'(Value, ""), write("]")
    ;   '$field'(json, Value, Field), write(Field)
    ).

'$print_json_elements'([], _).
'$print_json_elements'([X|Xs], Before) :- write(Before), '$print_json'(X), '$print_json_elements'(Xs, ",").

'$print_proofs'([], _).
'$print_proofs'([proof(Goal, Place, Below)|Proofs], Depth) :-
    Indent is 2 + 2 * min(Depth, 40), tab(Indent),
    ( Depth > 40 -> format("~d: ", [Depth]) ; true ),
    format("~q  (~w)~n", [Goal, Place]),
    Deeper is Depth + 1, '$print_proofs'(Below, Deeper), '$print_proofs'(Proofs, Depth).

% An interpreter that records the clause that each call of the program's own predicates used.
% A tabled call is run as it is, and explained once the goals around it have held.
'$explain'(Goal, Proofs) :- '$why'(Goal, Proofs, []), '$complete'(Proofs, []).

'$why'(Goal, Proofs, Rest) :- '$barrier'(Cut), '$why'(Goal, Cut, Proofs, Rest).

'$why'(Goal, _, _, _) :- var(Goal), !, '$unbound'.
'$why'(!, Cut, P, P) :- !, '$cut'(Cut).
'$why'((A, B), Cut, P0, P) :- !, '$why'(A, Cut, P0, P1), '$why'(B, Cut, P1, P).
'$why'((A ; B), Cut, P0, P) :- !,
    (   '$shape'(A, (If -> Then)) -> ( '$why'(If, P0, P1) -> '$why'(Then, Cut, P1, P) ; '$why'(B, Cut, P0, P) )
    ;   '$shape'(A, (C *-> D)) -> ( '$why'(C, P0, P2) *-> '$why'(D, Cut, P2, P) ; '$why'(B, Cut, P0, P) )
    ;   ( '$why'(A, Cut, P0, P) ; '$why'(B, Cut, P0, P) )
    ).
'$why'((A | B), Cut, P0, P) :- !, '$why'((A ; B), Cut, P0, P).
'$why'((If -> Then), Cut, P0, P) :- !, ( '$why'(If, P0, P1) -> '$why'(Then, Cut, P1, P) ).
'$why'((If *-> Then), Cut, P0, P) :- !, '$why'(If, P0, P1), '$why'(Then, Cut, P1, P).
'$why'(call(Goal), _, P0, P) :- !, '$why'(Goal, P0, P).
'$why'(once(Goal), _, P0, P) :- !, once('$why'(Goal, P0, P)).
'$why'(Goal, _, P0, P) :-
    (   '$predicate'(Goal, Kind), Kind \== built_in
    ->  P0 = [proof(Goal, Place, Below)|P],
        ( Kind == tabled -> call(Goal) ; '$by_clause'(Goal, Place, Below) )
    ;   call(Goal), P0 = P
    ).

'$by_clause'(Goal, Place, Below) :- '$barrier'(Cut), '$clause'(Goal, Body, Place), '$why'(Body, Cut, Below, []).

% No tabled answer may rest on itself.
'$complete'([], _).
'$complete'([proof(Goal, Place, Below)|Proofs], Above) :-
    (   nonvar(Place) -> '$complete'(Below, Above)
    ;   \+ ( member(Other, Above), Other =@= Goal ),
        once(( '$by_clause'(Goal, Place, Below), '$complete'(Below, [Goal|Above]) ))
    ),
    '$complete'(Proofs, Above).
