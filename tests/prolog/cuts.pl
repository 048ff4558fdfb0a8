% How far each cut reaches, both in compiled goals and in goals built at run time.
n(1). n(2). n(3).

a(X) :- n(X), !.
b(X-Y) :- n(X), !, n(Y).
c(X) :- ( n(X), X > 1, ! ; X = other ).
c(last).
d(X) :- n(X), ( X > 1 -> ! ; true ).
d(last).
e(X) :- ( n(X), ! -> true ; true ).
e(last).
f(X) :- n(X), \+ ( n(Y), !, Y > X ).
g(X) :- G = !, n(X), G.
h(X) :- ( n(X) *-> X > 1 ; X = none ).
i(X) :- ( n(X), X > 5 *-> true ; X = none ).
j(X) :- ( n(X) *-> ! ; true ).
j(last).
k(X) :- findall(Y, ( n(Y), ! ), X).
l(X) :- catch(( n(X), ! ), _, true).
l(last).
m(X) :- once(( n(X), X > 1 )) ; ignore(n(X)) ; ignore(fail), X = ignored.
o(X) :- repeat, n(X), X >= 2, !.

main :-
    forall(member(Name, [a, b, c, d, e, f, g, h, i, j, k, l, m, o]), ( findall(X, call(Name, X), Xs), print(Name-Xs), nl )),
    forall(member(Goal, [( n(X), ! ), ( n(X), X > 1, ! ; X = 0 ), ( n(X) -> true ; X = 0 ), ( n(X) *-> true ; X = 0 ), ( fail -> true ; n(X) ),
                         ( n(X), \+ X = 2 ), ( call(( n(X), ! )) ; X = 0 ), ( n(X), ( X > 1 -> ! ; true ) ), user:n(X)]),
           ( findall(X, Goal, Xs), print(Xs), nl )),
    atom_concat(n, '', Built), Made =.. [Built, Value], findall(Value, Made, Values), print(Values), nl.
