% Inspecting terms, and counting.

compare(Order, A, B) ==> ( A @< B -> Order = (<) ; A == B -> Order = (=) ; Order = (>) ).
A \=@= B ==> \+ A =@= B.
rational(X) ==> integer(X).
duplicate_term(Term, Copy) ==> copy_term(Term, Copy).
cyclic_term(Term) ==> \+ acyclic_term(Term).

functor(Term, Name, Arity) :-
    (   nonvar(Term) -> '$name'(Term, Name), '$arity'(Term, Arity)
    ;   '$skeleton'(Name, Arity, Term)
    ).

arg(Position, Term, Argument) :-
    (   nonvar(Position) -> '$argument'(Position, Term, Argument)
    ;   compound(Term) -> '$arity'(Term, Arity), '$between'(1, Arity, Position), '$argument'(Position, Term, Argument)
    ;   '$wrong'(compound, Term)
    ).

Term =.. List :- ( nonvar(Term) -> '$decompose'(Term, List) ; '$compose'(List, Term) ).

compound_name_arguments(Term, Name, Arguments) :- '$compound_or_var'(Term), Term =.. [Name|Arguments].
compound_name_arity(Term, Name, Arity) :- '$compound_or_var'(Term), functor(Term, Name, Arity).

'$compound_or_var'(Term) :- ( atomic(Term) -> type_error(compound, Term) ; true ).

unify_with_occurs_check(A, B) :- '$unifier'(A, B, 1, _), A = B.
unifiable(A, B, Unifier) :- '$unifier'(A, B, 0, Bindings), reverse(Bindings, Unifier).

subsumes_term(General, Specific) :-
    \+ \+ ( term_variables(Specific, Before), General = Specific, term_variables(Before, After), Before == After ).

numbervars(Term) :- numbervars(Term, 0, _).
numbervars(Term, Start, End) :- '$integer'(Start), term_variables(Term, Variables), '$number_each'(Variables, Start, End).

'$number_each'([], End, End).
'$number_each'(['$VAR'(N)|Variables], N, End) :- Next is N + 1, '$number_each'(Variables, Next, End).

sub_term(Term, Term).
sub_term(Part, Term) :- compound(Term), arg(_, Term, Argument), sub_term(Part, Argument).

between(Low, High, X) :-
    '$integer'(Low),
    (   integer(High) -> true ; High == inf -> true ; High == infinite -> true ; '$wrong'(integer, High) ),
    (   nonvar(X) -> '$integer'(X), Low =< X, X =< High
    ;   integer(High) -> '$between'(Low, High, X)
    ;   '$from'(Low, X)
    ).

'$between'(Low, High, X) :-
    (   Low < High -> ( X = Low ; Next is Low + 1, '$between'(Next, High, X) )
    ;   Low =:= High, X = Low
    ).

'$from'(Low, X) :- ( X = Low ; Next is Low + 1, '$from'(Next, X) ).

succ(A, B) :-
    (   nonvar(A) -> '$natural'(A), '$integer_or_var'(B), B is A + 1
    ;   '$natural'(B), B > 0, A is B - 1
    ).

plus(A, B, Sum) :-
    (   var(Sum) -> Sum is A + B
    ;   var(B) -> B is Sum - A
    ;   A is Sum - B
    ).

divmod(A, B, Quotient, Remainder) :- Quotient is A div B, Remainder is A mod B.
abs(X, Y) :- Y is abs(X).
truncate(X, Y) :- Y is truncate(X).
