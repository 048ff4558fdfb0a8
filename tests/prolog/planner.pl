% A planner for the blocks world: breadth first over states that are ordered sets.
:- use_module(library(ordsets)).

block(a). block(b). block(c). block(d).

action(stack(X, Y), [clear(X), clear(Y), on(X, From)], [on(X, Y), clear(From)], [clear(Y), on(X, From)]) :-
    block(X), block(Y), X \== Y.
action(unstack(X), [clear(X), on(X, From)], [on(X, floor), clear(From)], [on(X, From)]) :-
    block(X), block(From).

successor(State, Action, Next) :-
    action(Action, Needs, Adds, Deletes),
    maplist(holds_in(State), Needs),
    list_to_ord_set(Deletes, Gone), exclude(==(clear(floor)), Adds, Wanted), list_to_ord_set(Wanted, New),
    ord_subtract(State, Gone, Kept), ord_union(Kept, New, Next).

holds_in(State, Fact) :- member(Fact, State).

search([State-Plan|_], _, Goal, Plan) :- ord_subset(Goal, State), !.
search([State-Plan|Queue], Seen, Goal, Found) :-
    findall(Next-[Action|Plan], ( successor(State, Action, Next), \+ ord_memberchk(Next, Seen) ), Steps),
    sort(1, @<, Steps, Fresh), pairs_keys(Fresh, States), ord_union(Seen, States, Known),
    append(Queue, Fresh, Longer), search(Longer, Known, Goal, Found).

main :-
    sort([on(c, a), on(a, floor), on(d, b), on(b, floor), clear(c), clear(d)], Start),
    sort([on(a, b), on(b, c), on(c, d)], Goal),
    search([Start-[]], [Start], Goal, Backwards), reverse(Backwards, Plan),
    forall(nth1(Step, Plan, Action), format("~t~d~3|. ~w~n", [Step, Action])).
