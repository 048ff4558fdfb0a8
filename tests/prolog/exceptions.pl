% The standard errors, and what catch/3 undoes and reaches.
check(Goal) :- catch(( Goal -> Result = true ; Result = false ), error(Result, _), true), print(Result), nl.

countdown(0) :- throw(lift_off).
countdown(N) :- M is N - 1, countdown(M), writeln(unreachable).

risky(1).
risky(2) :- throw(second).
risky(3).

:- dynamic nothing/1.

main :-
    maplist(check, [
        _ is _ + 1, _ is foo + 1, _ is 1 / 0, _ is 1 mod 0, _ is 1.5 // 2, _ is sqrt(-1), _ is exp(1000), 1 < a,
        atom_length(_, _), atom_length(f(x), _), atom_length(a, b), atom_codes(_, _), number_codes(_, "1x"), char_code(ab, _),
        functor(_, _, _), functor(_, f(x), 1), arg(a, f(x), _), arg(1, a, _), _ =.. [], _ =.. [f(x), 1],
        length(_, -1), length([a|b], _), length(_, a), sort(a, _), msort([a|_], _), keysort([a], _), between(1, a, _), succ(_, _), succ(_, 0),
        call(1), call((true, 1)), call(_), call(missing, 1), nothing(_), throw(_), must_be(positive_integer, 0), atomic_list_concat([a, _], _),
        sub_atom(_, _, _, _, _), nth0(a, [x], _), phrase(nothing, a)
    ]),
    catch(countdown(100000), Ball, ( print(Ball), nl )),
    catch(catch(throw(inner(1)), outer, writeln(wrong)), inner(N), ( print(N), nl )),
    catch(catch(throw(a), a, throw(b)), b, writeln(rethrown)),
    catch(( catch(risky(X), _, writeln(wrong)), X == 1, throw(after_exit) ), after_exit, writeln('an exited catch does not catch')),
    findall(Y, catch(risky(Y), second, Y = caught), Ys), print(Ys), nl,
    catch(findall(Z, risky(Z), _), Why, ( print(Why), nl )),
    catch(( V = bound, throw(copy(V, _)) ), copy(W, _), ( var(V), print(W), nl )),
    catch(with_output_to(string(_), ( write(lost), throw(x) )), x, writeln('output is back')),
    catch(setup_call_cleanup(writeln(setup), throw(oops), writeln(cleanup)), oops, writeln(oops)).
