% A grammar with agreement, which parses sentences to trees and also generates them.
sentence(s(NP, VP)) --> noun_phrase(Number, NP), verb_phrase(Number, VP).

noun_phrase(Number, np(D, N)) --> determiner(Number, D), noun(Number, N).
noun_phrase(Number, np(D, N, rel(VP))) --> determiner(Number, D), noun(Number, N), [that], verb_phrase(Number, VP).
noun_phrase(singular, name(Name)) --> [Name], { memberchk(Name, [ada, alan]) }.

verb_phrase(Number, vp(V)) --> verb(Number, intransitive, V).
verb_phrase(Number, vp(V, NP)) --> verb(Number, transitive, V), noun_phrase(_, NP).

determiner(_, det(the)) --> [the].
determiner(singular, det(a)) --> [a].

noun(Number, noun(Stem)) --> [Word], { member(Stem, [cat, robot]), inflect(Stem, Number, plural, Word) }.
verb(Number, Kind, verb(Stem)) -->
    [Word], { member(Stem-Kind, [sleep-intransitive, see-transitive]), inflect(Stem, Number, singular, Word) }.

inflect(Stem, Number, Marked, Word) :-
    member(Number, [singular, plural]),
    ( Number == Marked -> atom_concat(Stem, s, Word) ; Word = Stem ).

peek(Word), [Word] --> [Word].
any_of(Rule) --> ( Rule, any_of(Rule) | [] ).
not_end --> \+ [end], [_].

parse(Text) :-
    atomic_list_concat(Words, ' ', Text),
    ( phrase(sentence(Tree), Words) -> print(Tree) ; format("no parse of ~q", [Text]) ), nl.

main :-
    maplist(parse, ['the cat sleeps', 'the robots see a cat that sees ada', 'a cats sleep', 'alan sees the robots that sleep']),
    length(Words, 3),
    findall(Words, phrase(sentence(_), Words), All), length(All, Count), All = [First|_], last(All, Last),
    format("~d of three words, from ~w to ~w~n", [Count, First, Last]),
    phrase(peek(Next), [x, y], Rest), print(Next-Rest), nl,
    forall(phrase(any_of(( not_end ; [end, end] )), [a, end, end, b, end], Left), ( print(Left), nl )).
