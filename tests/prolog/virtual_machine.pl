% A compiler from a small imperative language to a stack machine, and that machine.
:- use_module(library(assoc)).

code(N) --> { number(N) }, !, [push(N)].
code(V) --> { atom(V) }, !, [load(V)].
code(V := E) --> !, code(E), [store(V)].
code((A ; B)) --> !, code(A), code(B).
code(print(E)) --> !, code(E), [print].
code(if(C, T, E)) --> !, code(C), [unless(Else)], code(T), [jump(End), label(Else)], code(E), [label(End)].
code(while(C, B)) --> !, [label(Top)], code(C), [unless(End)], code(B), [jump(Top), label(End)].
code(E) --> { E =.. [Op, A, B] }, code(A), code(B), [op(Op)].

assemble([], _, []).
assemble([label(Here)|Is], Here, Code) :- !, assemble(Is, Here, Code).
assemble([I|Is], Here, [I|Code]) :- Next is Here + 1, assemble(Is, Next, Code).

run(Program, Counter, Stack, Store, Final) :-
    (   arg(Counter, Program, Instruction)
    ->  Following is Counter + 1, step(Instruction, Following, Next, Stack, Stack1, Store, Store1),
        run(Program, Next, Stack1, Store1, Final)
    ;   Final = Store
    ).

step(push(N), C, C, S, [N|S], M, M).
step(load(V), C, C, S, [X|S], M, M) :- ( get_assoc(V, M, X) -> true ; throw(unset(V)) ).
step(store(V), C, C, [X|S], S, M0, M) :- put_assoc(V, M0, X, M).
step(print, C, C, [X|S], S, M, M) :- format("~d ", X).
step(jump(To), _, To, S, S, M, M).
step(unless(To), C, Next, [X|S], S, M, M) :- ( X =:= 0 -> Next = To ; Next = C ).
step(op(Op), C, C, [B, A|S], [X|S], M, M) :-
    Term =.. [Op, A, B],
    ( memberchk(Op, [<, >, =:=]) -> ( Term -> X = 1 ; X = 0 ) ; X is Term ).

execute(Source) :-
    phrase(code(Source), Labelled), assemble(Labelled, 1, Code), Program =.. [program|Code], empty_assoc(Empty),
    run(Program, 1, [], Empty, Store), assoc_to_list(Store, Values), length(Code, Size), format("~n~d instructions, ~p~n", [Size, Values]).

main :-
    execute(( n := 27 ; k := 0 ; while(n > 1, ( if(n mod 2 =:= 0, n := n // 2, n := 3 * n + 1) ; k := k + 1 )) ; print(k) )),
    execute(( a := 0 ; b := 1 ; while(a < 100, ( print(a) ; t := a + b ; a := b ; b := t )) )),
    catch(execute(print(z)), unset(Name), format("~w is not set~n", [Name])).
