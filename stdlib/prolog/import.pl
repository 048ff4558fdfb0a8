% Calling a predicate from SUPER. Its arguments are evaluated in full and become terms, with a new
% variable for each unbound unknown. After each answer, those unknowns get their variables' values.

'$import'(Values, Terms, Goal) ==> '$sentence'(Goal, Sentence), '$enter'(Values, Terms, [], [], Sentence).

% Each call evaluates `Value`, and is put aside with all the work that is left if that must wait.
'$enter'(Value, Term, Work, Pairs, Sentence) :-
    (   var(Value)
    ->  ( '$stands_for'(Pairs, Value, Term) -> Known = Pairs ; Known = [Value-Term|Pairs] ),
        '$enter_next'(Work, Known, Sentence)
    ;   '$from_super'(Value, Outer), '$decompose'(Outer, [Name|Fields]),
        '$field_work'(Fields, Arguments, Work, More), '$compose'([Name|Arguments], Term),
        '$enter_next'(More, Pairs, Sentence)
    ).

'$enter_next'([Value-Term|Work], Pairs, Sentence) :- '$enter'(Value, Term, Work, Pairs, Sentence).
'$enter_next'([], Pairs, Sentence) :-
    '$prove'(Sentence), pairs_keys_values(Pairs, Unknowns, Terms), '$leave_each'(Terms, Values), Unknowns = Values.

'$stands_for'([Unknown-Variable|Pairs], Value, Term) :-
    ( Unknown == Value -> Term = Variable ; '$stands_for'(Pairs, Value, Term) ).

'$field_work'([], [], Work, Work).
'$field_work'([Field|Fields], [Argument|Arguments], Work, [Field-Argument|More]) :-
    '$field_work'(Fields, Arguments, Work, More).

'$leave'(Term, Value) :-
    (   compound(Term)
    ->  '$decompose'(Term, [Name|Arguments]), '$leave_each'(Arguments, Fields),
        '$compose'([Name|Fields], Outer), '$to_super'(Outer, Value)
    ;   '$to_super'(Term, Value)
    ).

'$leave_each'([], []).
'$leave_each'([Term|Terms], [Value|Values]) :- '$leave'(Term, Value), '$leave_each'(Terms, Values).
