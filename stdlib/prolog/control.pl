% Calling goals, exceptions, waiting goals and flags.
%
% In all these files, `Head ==> Body` is expanded where it is called, so that the caller's goals
% are compiled rather than built as terms. Only the library sees names that start with `$`.

once(Goal) ==> ( call(Goal) -> true ).
ignore(Goal) ==> ( call(Goal) -> true ; true ).
not(Goal) ==> \+ Goal.
forall(Condition, Action) ==> \+ ( call(Condition), \+ Action ).
time(Goal) ==> call(Goal).
_ ^ Goal ==> call(Goal).
A \= B ==> \+ A = B.
otherwise ==> true.
halt ==> halt(0).

repeat.
repeat :- repeat.

apply(Closure, More) :-
    Closure =.. Parts, append(Parts, More, All), Goal =.. All, call(Goal).

'$must'(Goal, Complaint) ==> ( '$new_ledger', call(Goal) -> true ; '$complain'(Complaint) ).

% Goals that are known only at run time. The compiler writes '$dispatch'.

'$call'(G) :- ( var(G) -> '$unbound' ; '$dispatch'(G) ).
'$call'(G, A) :-
    ( var(G) -> '$unbound' ; '$shape'(G, _:H) -> '$call'(H, A) ; '$dispatch'(G, A) ).
'$call'(G, A, B) :-
    ( var(G) -> '$unbound' ; '$shape'(G, _:H) -> '$call'(H, A, B) ; '$dispatch'(G, A, B) ).
'$call'(G, A, B, C) :-
    ( var(G) -> '$unbound' ; '$shape'(G, _:H) -> '$call'(H, A, B, C) ; '$dispatch'(G, A, B, C) ).
'$call'(G, A, B, C, D) :-
    ( var(G) -> '$unbound' ; '$shape'(G, _:H) -> '$call'(H, A, B, C, D) ; '$dispatch'(G, A, B, C, D) ).
'$call'(G, A, B, C, D, E) :-
    ( var(G) -> '$unbound' ; '$shape'(G, _:H) -> '$call'(H, A, B, C, D, E) ; '$dispatch'(G, A, B, C, D, E) ).
'$call'(G, A, B, C, D, E, F) :-
    ( var(G) -> '$unbound' ; '$shape'(G, _:H) -> '$call'(H, A, B, C, D, E, F) ; '$dispatch'(G, A, B, C, D, E, F) ).
'$call'(G, A, B, C, D, E, F, I) :-
    ( var(G) -> '$unbound' ; '$shape'(G, _:H) -> '$call'(H, A, B, C, D, E, F, I) ; '$dispatch'(G, A, B, C, D, E, F, I) ).

'$not_dispatched'(Goal, []) ==> '$control'(Goal).
'$not_dispatched'(Closure, More) ==> '$unknown_closure'(Closure, More).

'$unknown_closure'(Closure, More) :-
    (   callable(Closure)
    ->  '$name'(Closure, Name), '$arity'(Closure, Given), '$list_length'(More, Added),
        Arity is Given + Added, '$undefined'(Name, Arity)
    ;   '$wrong'(callable, Closure)
    ).

'$undefined'(Name, Arity) ==> throw(error(existence_error(procedure, Name/Arity), Name/Arity)).

'$control'(Goal) :-
    (   \+ '$is_body'(Goal) -> '$wrong'(callable, Goal)
    ;   ( Goal == ! ; Goal = _:_ ; '$connective'(Goal, _, _) )
    ->  '$barrier'(Cut), '$seal', '$interpret'(Goal, Cut)
    ;   '$unknown_closure'(Goal, [])
    ).

'$is_body'(Goal) :-
    (   var(Goal) -> true
    ;   '$connective'(Goal, A, B) -> '$is_body'(A), '$is_body'(B)
    ;   callable(Goal)
    ).

'$connective'((A, B), A, B).
'$connective'((A ; B), A, B).
'$connective'((A | B), A, B).
'$connective'((A -> B), A, B).
'$connective'((A *-> B), A, B).

'$interpret'(Goal, Cut) :-
    (   '$shape'(Goal, (A, B)) -> '$interpret'(A, Cut), '$interpret'(B, Cut)
    ;   '$shape'(Goal, (C ; D)) -> '$interpret'(C, D, Cut)
    ;   '$shape'(Goal, (E | F)) -> '$interpret'(E, F, Cut)
    ;   '$shape'(Goal, (_ -> _)) -> '$interpret'(Goal, fail, Cut)
    ;   '$shape'(Goal, (G *-> H)) -> call(G), '$interpret'(H, Cut)
    ;   '$shape'(Goal, _:I) -> call(I)
    ;   Goal == ! -> '$cut'(Cut)
    ;   Goal == true -> true
    ;   Goal \== fail, call(Goal)
    ).

'$interpret'(First, Else, Cut) :-
    (   '$shape'(First, (A -> B)) -> ( call(A) -> '$interpret'(B, Cut) ; '$interpret'(Else, Cut) )
    ;   '$shape'(First, (C *-> D)) -> ( call(C) *-> '$interpret'(D, Cut) ; '$interpret'(Else, Cut) )
    ;   ( '$interpret'(First, Cut) ; '$interpret'(Else, Cut) )
    ).

% Exceptions. A throw backtracks to the newest choice that holds the mark of an unfinished catch.

catch(Goal, Catcher, Recovery) ==>
    '$sentence'(Goal, Attempt), '$sentence'(Recovery, Handler), '$catch'(Attempt, Catcher, Handler).
catch_with_backtrace(Goal, Catcher, Recovery) ==> catch(Goal, Catcher, Recovery).

'$catch'(Attempt, Catcher, Handler) :-
    '$catcher'(Finished, Mark),
    '$barrier'(Before), '$seal',
    (   '$barrier'(Own), '$prove'(Attempt), '$barrier'(After),
        ( Own == After -> '$cut'(Before) ; Finished = true )
    ;   '$caught'(Mark, Ball), '$cut'(Before),
        ( Ball = Catcher -> '$prove'(Handler) ; '$rethrow' )
    ).

setup_call_cleanup(Setup, Goal, Cleanup) ==> once(Setup), call_cleanup(Goal, Cleanup).
call_cleanup(Goal, Cleanup) ==>
    '$sentence'(Goal, Attempt), '$sentence'(ignore(Cleanup), Tidy), '$cleaning'(Attempt, Tidy).

% Nothing tells the library of a cut, so it cleans up after the first answer and gives no other.
'$cleaning'(Attempt, Tidy) :-
    (   catch('$prove'(Attempt), Ball, ( '$prove'(Tidy), throw(Ball) ))
    ->  '$prove'(Tidy)
    ;   '$prove'(Tidy), fail
    ).

'$unbound' :- throw(error(instantiation_error, _)).
'$wrong'(Type, Culprit) :- ( var(Culprit) -> '$unbound' ; type_error(Type, Culprit) ).
'$integer'(N) ==> ( integer(N) -> true ; '$wrong'(integer, N) ).
'$integer_or_var'(N) ==> ( var(N) -> true ; '$integer'(N) ).
'$natural'(N) :- '$integer'(N), ( N >= 0 -> true ; domain_error(not_less_than_zero, N) ).

instantiation_error(_) :- '$unbound'.
type_error(Type, Culprit) :- throw(error(type_error(Type, Culprit), _)).
domain_error(Domain, Culprit) :- throw(error(domain_error(Domain, Culprit), _)).
existence_error(Kind, Culprit) :- throw(error(existence_error(Kind, Culprit), _)).
permission_error(Action, Kind, Culprit) :- throw(error(permission_error(Action, Kind, Culprit), _)).

must_be(Type, X) :-
    (   is_of_type(Type, X) -> true
    ;   Type == var -> throw(error(uninstantiation_error(X), _))
    ;   ( var(X) ; Type == ground ) -> '$unbound'
    ;   Type = list(Each), is_list(X) -> forall(member(Y, X), must_be(Each, Y))
    ;   memberchk(Type, [list, list(_)]) -> '$list_end'(X, End), ( var(End) -> '$unbound' ; type_error(list, X) )
    ;   memberchk(Type, [nonneg, positive_integer, between(_, _)]), \+ number(X) -> type_error(integer, X)
    ;   memberchk(Type, [between(_, _), oneof(_)]) -> domain_error(Type, X)
    ;   Type == boolean -> type_error(bool, X)
    ;   type_error(Type, X)
    ).

is_of_type(any, _).
is_of_type(var, X) :- var(X).
is_of_type(nonvar, X) :- nonvar(X).
is_of_type(ground, X) :- ground(X).
is_of_type(atom, X) :- atom(X).
is_of_type(atomic, X) :- atomic(X).
is_of_type(callable, X) :- callable(X).
is_of_type(compound, X) :- compound(X).
is_of_type(string, X) :- string(X).
is_of_type(number, X) :- number(X).
is_of_type(float, X) :- float(X).
is_of_type(integer, X) :- integer(X).
is_of_type(nonneg, X) :- integer(X), X >= 0.
is_of_type(positive_integer, X) :- integer(X), X > 0.
is_of_type(between(Low, High), X) :- number(X), Low =< X, X =< High.
is_of_type(boolean, X) :- is_of_type(oneof([true, false]), X).
is_of_type(oneof(Values), X) :- nonvar(X), memberchk(X, Values).
is_of_type(list, X) :- is_list(X).
is_of_type(list(Each), X) :- is_list(X), forall(member(Y, X), is_of_type(Each, Y)).

assertion(Goal) ==> ( \+ \+ Goal -> true ; throw(error(assertion_failed(user:Goal), _)) ).
debug(_, _, _) ==> true.
garbage_collect ==> true.
abolish_all_tables ==> true.

% Waiting goals.

freeze(X, Goal) ==> '$sentence'(Goal, Sentence), '$freeze'(X, Sentence).

'$freeze'(X, Sentence) :-
    (   var(X) -> '$sentence'('$freeze'(X, Sentence), Again), '$suspend'([X], Again, freeze)
    ;   '$prove'(Sentence)
    ).

% Two terms cannot become identical before the first binding that would unify them is made.
dif(A, B) :-
    (   '$unifier'(A, B, 0, Bindings)
    ->  Bindings = [X = Y|_], '$sentence'(dif(A, B), Again), '$suspend'([X, Y], Again, dif)
    ;   true
    ).

when(Condition, Goal) ==> '$sentence'(Goal, Sentence), '$when'(Condition, Sentence).

'$when'(Condition, Sentence) :-
    (   '$is_met'(Condition) -> '$prove'(Sentence)
    ;   term_variables(Condition, Unknowns),
        '$sentence'('$when'(Condition, Sentence), Again), '$suspend'(Unknowns, Again, when)
    ).

'$is_met'(Condition) :- var(Condition), !, '$unbound'.
'$is_met'(nonvar(X)) :- !, nonvar(X).
'$is_met'(ground(X)) :- !, ground(X).
'$is_met'(?=(A, B)) :- !, ?=(A, B).
'$is_met'((A, B)) :- !, '$is_met'(A), '$is_met'(B).
'$is_met'((A ; B)) :- !, ( '$is_met'(A) -> true ; '$is_met'(B) ).
'$is_met'(Condition) :- domain_error(when_condition, Condition).

?=(A, B) :- ( A == B -> true ; '$differs'(A, B) ).

% The program's own text.

clause(Head, Body) :-
    (   \+ callable(Head) -> '$wrong'(callable, Head)
    ;   '$kind'(Head, built_in)
    ->  functor(Head, Name, Arity), permission_error(access, private_procedure, Name/Arity)
    ;   '$clause'(Head, Body, _)
    ).

'$kind'(Head, Kind) :- ( nonvar(Head), '$connective'(Head, _, _) -> Kind = built_in ; '$predicate'(Head, Kind) ).

current_predicate(Name/Arity) :- '$predicate'(Head, Kind), Kind \== built_in, functor(Head, Name, Arity).
current_predicate(Name, Head) :- '$predicate'(Head, Kind), Kind \== built_in, functor(Head, Name, _).

predicate_property(Head, Property) :- '$kind'(Head, Kind), '$property'(Property, Kind, Head).

'$property'(defined, _, _).
'$property'(visible, _, _).
'$property'(built_in, built_in, _).
'$property'(system, built_in, _).
'$property'(dynamic, dynamic, _).
'$property'(tabled, tabled, _).
'$property'(static, Kind, _) :- Kind \== (dynamic).
'$property'(number_of_clauses(Count), Kind, Head) :-
    Kind \== built_in, functor(Head, Name, Arity), functor(Any, Name, Arity),
    aggregate_all(count, '$clause'(Any, _, _), Count).

% Flags and clocks.

current_prolog_flag(argv, Arguments) :- '$arguments'(Arguments).
current_prolog_flag(bounded, false).
current_prolog_flag(dialect, swi).
current_prolog_flag(max_integer, 9223372036854775807).
current_prolog_flag(min_integer, -9223372036854775808).

op(Priority, Kind, Names) :-
    (   is_list(Names) -> forall(member(Name, Names), '$operator'(Priority, Kind, Name))
    ;   '$operator'(Priority, Kind, Names)
    ).

current_op(Priority, Kind, Name) :- '$operators'(All), member(op(Priority, Kind, Name), All).

get_time(Seconds) :- Seconds is '$wall_time'.

statistics(cputime, Seconds) :- !, Seconds is cputime.
statistics(process_cputime, Seconds) :- !, Seconds is cputime.
statistics(Key, Value) :-
    must_be(oneof([runtime, walltime]), Key),
    Now is truncate(1000 * cputime), '$lap'(Now, Value).

random(X) :- X is random_float.
random_between(Low, High, X) :- Low =< High, X is Low + random(High - Low + 1).
random_member(X, List) :- length(List, Length), Length > 0, Index is random(Length), nth0(Index, List, X).
random_permutation(List, Shuffled) :-
    findall(Key, ( member(_, List), Key is random_float ), Keys),
    pairs_keys_values(Pairs, Keys, List), keysort(Pairs, Sorted), pairs_values(Sorted, Shuffled).
