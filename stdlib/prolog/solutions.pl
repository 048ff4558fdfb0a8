% All the answers of a goal.

findall(Template, Goal, List) ==>
    '$closed'(Goal, Function, Packed, Number), '$collect'(Function, Packed, Number, 1, Template, List).
findall(Template, Goal, List, Tail) ==> findall(Template, Goal, Front), append(Front, Tail, List).

'$collect'(Function, Packed, Number, Keeps, Template, Result) :-
    '$open_bag'(Keeps, Bag),
    (   '$worth_sharing'(Number, Packed)
    ->  '$pack'(Packed-Template, Original), '$sentence'('$answer'(Function, Original, Answer), Search, Answer),
        '$answers'(Search, Answers),
        ( '$fill_bag'(Bag, Answers) -> true ; '$gather'(Function, Packed, Template, Bag) )
    ;   '$gather'(Function, Packed, Template, Bag)
    ),
    '$close_bag'(Bag, Result).

'$gather'(Function, Packed, Template, Bag) :-
    \+ ( '$prove'(Function, Packed), '$add_to_bag'(Bag, Template), fail ).

% A search of its own binds only its own unknowns, and its answers keep none.
'$answer'(Function, Original, Answer) :-
    '$unpack'(Original, Packed-Template),
    '$prove'(Function, Packed),
    ( ground(Template) -> Answer = Template ; '$complain'('an answer has unknowns') ).

bagof(Template, Goal, List) ==>
    '$witness'(Template, Goal, Witness), findall(Witness-Template, Goal, Pairs), '$group'(Pairs, Witness, List).
setof(Template, Goal, Set) ==> bagof(Template, Goal, List), sort(List, Set).

% The variables of the goal that are neither in the template nor before a `^`.
'$witness'(Bound, Goal, Witness) :-
    (   '$shape'(Goal, More^Inner) -> '$witness'(Bound-More, Inner, Witness)
    ;   '$shape'(Goal, _:Plain) -> '$witness'(Bound, Plain, Witness)
    ;   term_variables(Bound, Hidden), term_variables(Hidden-Goal, All), append(Hidden, Witness, All)
    ).

'$group'(Pairs, Witness, List) :-
    (   Witness == [] -> Pairs \== [], pairs_values(Pairs, List)
    ;   '$align'(Pairs, _), sort(1, @=<, Pairs, Sorted),
        group_pairs_by_key(Sorted, Groups), member(Witness-List, Groups)
    ).

% Witnesses that are variants become identical.
'$align'([], _).
'$align'([Witness-_|Pairs], Common) :-
    term_variables(Witness, Own), append(Own, _, Common), '$align'(Pairs, Common).

aggregate_all(count, Goal, Count) ==>
    '$closed'(Goal, Function, Packed, Number), '$collect'(Function, Packed, Number, 0, 0, Count).
aggregate_all(sum(X), Goal, Sum) ==> findall(X, Goal, Xs), sum_list(Xs, Sum).
aggregate_all(bag(X), Goal, Bag) ==> findall(X, Goal, Bag).
aggregate_all(set(X), Goal, Set) ==> findall(X, Goal, Xs), sort(Xs, Set).
aggregate_all(Kind, Goal, Result) ==> findall(Kind, Goal, Found), '$aggregate'(Kind, Found, Result).
aggregate_all(Kind, Key, Goal, Result) ==>
    findall(Key-Kind, Goal, Pairs), sort(Pairs, Distinct), pairs_values(Distinct, Found), '$aggregate'(Kind, Found, Result).

aggregate(Kind, Goal, Result) ==> bagof(Kind, Goal, Found), '$aggregate'(Kind, Found, Result).

% `Found` has an instance of `Kind` for each answer.
'$aggregate'(Kind, _, _) :- var(Kind), !, '$unbound'.
'$aggregate'(count, Found, Count) :- !, length(Found, Count).
'$aggregate'(sum(_), Found, Sum) :- !, '$column'(Found, 1, Xs), sum_list(Xs, Sum).
'$aggregate'(bag(_), Found, Bag) :- !, '$column'(Found, 1, Bag).
'$aggregate'(set(_), Found, Set) :- !, '$column'(Found, 1, Xs), sort(Xs, Set).
'$aggregate'(max(_), Found, Most) :- !, '$best'(Found, @>=, Most, _).
'$aggregate'(min(_), Found, Least) :- !, '$best'(Found, @=<, Least, _).
'$aggregate'(max(_, _), Found, max(Most, Witness)) :- !, '$best'(Found, @>=, Most, max(_, Witness)).
'$aggregate'(min(_, _), Found, min(Least, Witness)) :- !, '$best'(Found, @=<, Least, min(_, Witness)).
'$aggregate'(Kind, Found, Result) :-
    (   compound(Kind)
    ->  Kind =.. [Name|Kinds], '$aggregate_each'(Kinds, 1, Found, Results), Result =.. [Name|Results]
    ;   type_error(aggregate_template, Kind)
    ).

'$aggregate_each'([], _, _, []).
'$aggregate_each'([Kind|Kinds], Position, Found, [Result|Results]) :-
    '$column'(Found, Position, Own), '$aggregate'(Kind, Own, Result),
    Next is Position + 1, '$aggregate_each'(Kinds, Next, Found, Results).

'$column'([], _, []).
'$column'([Row|Rows], Position, [X|Xs]) :- '$argument'(Position, Row, X), '$column'(Rows, Position, Xs).

% By value if every key is an expression, and otherwise by the standard order.
'$best'(Found, Order, Key, Best) :-
    '$column'(Found, 1, Terms),
    catch('$evaluate_all'(Terms, Keys), error(type_error(_, _), _), Keys = Terms),
    pairs_keys_values(Pairs, Keys, Found),
    sort(1, Order, Pairs, [Key-Best|_]).

'$evaluate_all'([], []).
'$evaluate_all'([Term|Terms], [Value|Values]) :- Value is Term, '$evaluate_all'(Terms, Values).

foreach(Generator, Goal) ==>
    term_variables(Generator, Own), term_variables(Own-Goal, All), append(Own, Shared, All),
    findall(Shared-Goal, Generator, Instances), '$call_each'(Instances, Shared).

'$call_each'([], _).
'$call_each'([Shared-Goal|Instances], Shared) :- call(Goal), '$call_each'(Instances, Shared).

call_nth(Goal, Nth) ==>
    '$counter'(Counter), '$barrier'(Start), '$seal', call(Goal), '$increase'(Counter, 1, Count),
    ( var(Nth) -> Nth = Count ; Nth =:= Count, '$cut'(Start) ).
limit(Most, Goal) ==>
    Most > 0, '$barrier'(Start), call_nth(Goal, Count), ( Count =:= Most -> '$cut'(Start) ; true ).
offset(Skipped, Goal) ==> call_nth(Goal, Count), Count > Skipped.
