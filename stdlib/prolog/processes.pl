% The processes of KL1 and UPLOG. One runs until it waits or its turn is used up. In KL1 a binding
% only makes the processes that wait for it ready, so that a stream is passed on in batches. In
% UPLOG it runs them at once, so that a test prunes the search as early as it can.

'$run'(Goal, Waiting) ==> '$sentence'(Goal, Sentence), '$new_ledger', '$set_ready'([]), '$take_turns'([Sentence]), '$suspended'(Waiting).
'$run'(Goal) ==>
    '$run'(Goal, Waiting), ( Waiting == [] -> true ; '$name_unknowns'(Waiting, Named), '$print_deadlock'(Named), halt(1) ).

'$take_turns'([Sentence|Later]) :- '$new_turn', '$prove'(Sentence), '$take_turns'(Later).
'$take_turns'([]) :-
    '$ready'(Newest), ( Newest == [] -> true ; '$set_ready'([]), '$reverse'(Newest, [], Oldest), '$take_turns'(Oldest) ).

'$print_deadlock'(Goals) :- writeln(maybe), forall(member(Goal, Goals), format("~q~n", [Goal])).

'$yield'(Goal) ==> '$sentence'(Goal, Sentence), '$ready'(Others), '$set_ready'([Sentence|Others]).
'$wait'(Unknowns, Shown, Goal) ==> '$sentence'(Goal, Sentence), '$suspend'(Unknowns, Sentence, Shown).

% No guard of these clauses holds now. If none ever can, `Otherwise` runs.
'$wait_or'(Clauses, Shown, Goal, Otherwise) ==>
    '$needed'(Clauses, Shown, Needed),
    ( Needed == [] -> call(Otherwise) ; '$sentence'(Goal, Sentence), '$sleep'(Needed, Sentence, Shown) ).

'$assign'(Result, Expression) :-
    term_variables(Expression, Unknowns),
    (   '$shape'(Unknowns, [First|_]) -> '$wait'([First], Result := Expression, '$assign'(Result, Expression))
    ;   Result is Expression
    ).

% UPLOG: one way takes the first clause whose tests pass, and the other keeps the rest.
'$split'([Clauses|Groups], Goal, Bodies, Cost) :-
    (   '$has_turn'(Cost)
    ->  '$try_guards'(Clauses, Goal, guards(First, Others, Needed)),
        (   First > 0, Others == [] -> '$prove'(Bodies, First)
        ;   First > 0
        ->  '$ready'(Ready), ( '$prove'(Bodies, First) ; '$set_ready'(Ready), '$split'([Others], Goal, Bodies, Cost) )
        ;   Needed == [] -> '$split'(Groups, Goal, Bodies, Cost)
        ;   '$wait'(Needed, Goal, '$split'([Others|Groups], Goal, Bodies, Cost))
        )
    ;   '$yield'('$split'([Clauses|Groups], Goal, Bodies, Cost))
    ).

% Binds `Done` once these terms are ground, and looks at each part of them only once.
'$settle'(Terms, Done) :-
    term_variables(Terms, Unknowns), '$settle_each'(Unknowns, Done).

'$settle_each'([], done).
'$settle_each'([Term|Terms], Done) :-
    (   var(Term) -> '$wait'([Term], wait(Term), '$settle_each'([Term|Terms], Done))
    ;   term_variables(Term, Unknowns), append(Unknowns, Terms, All), '$settle_each'(All, Done)
    ).
