//! The built-ins of clause files. Each is a predicate, and only the library may call those whose
//! names start with `$`.

/// How a built-in looks as a predicate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Manner {
    /// Gives `true` or `false`.
    Test,
    /// Gives `true`, or fails.
    Effect,
    /// The predicate has one more argument, which is equated with the result.
    Function,
}

macro_rules! builtins {
    ($($(#[$comment:meta])* $manner:ident $name:ident = $text:literal / $arity:literal,)*) => {
        /// None binds an unknown or waits.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[repr(u8)]
        pub enum Builtin { $($(#[$comment])* $name,)* }

        impl Builtin {
            pub const ALL: &[Builtin] = &[$(Builtin::$name,)*];

            pub fn name(self) -> &'static str {
                match self { $(Builtin::$name => $text,)* }
            }

            pub fn arity(self) -> usize {
                match self { $(Builtin::$name => $arity,)* }
            }

            pub fn manner(self) -> Manner {
                match self { $(Builtin::$name => Manner::$manner,)* }
            }
        }
    };
}

impl Builtin {
    pub fn predicate_arity(self) -> usize {
        self.arity() + usize::from(self.manner() == Manner::Function)
    }
}

builtins! {
    // Arithmetic evaluates its operands as `is` does, and gives evaluated numbers.
    Function Evaluate = "$evaluate" / 1,
    Function Add = "$add" / 2,
    Function Subtract = "$subtract" / 2,
    Function Multiply = "$multiply" / 2,
    /// `//`, which rounds toward zero.
    Function Quotient = "$quotient" / 2,
    Function Remainder = "$remainder" / 2,
    Function Modulo = "$modulo" / 2,
    Function Minimum = "$minimum" / 2,
    Function Maximum = "$maximum" / 2,
    Function FloorQuotient = "$floor_quotient" / 2,
    Function Negate = "$negate" / 1,
    Function Absolute = "$absolute" / 1,
    Function Divide = "$divide" / 2,
    Function BitAnd = "$and" / 2,
    Function BitOr = "$or" / 2,
    Function ShiftLeft = "$shift_left" / 2,
    Function ShiftRight = "$shift_right" / 2,
    /// Any other function, by its name.
    Function Unary = "$unary" / 2,
    Function Binary = "$binary" / 3,
    Test Less = "<" / 2,
    Test LessOrEqual = "=<" / 2,
    Test Greater = ">" / 2,
    Test GreaterOrEqual = ">=" / 2,
    Test Equal = "=:=" / 2,
    Test NotEqual = "=\\=" / 2,

    Test IsVariable = "var" / 1,
    Test IsBound = "nonvar" / 1,
    Test IsInteger = "integer" / 1,
    Test IsNumber = "number" / 1,
    Test IsFloat = "float" / 1,
    Test IsAtom = "atom" / 1,
    /// An atom or `[]`.
    Test IsSymbol = "$symbol" / 1,
    Test IsString = "string" / 1,
    Test IsAtomic = "atomic" / 1,
    Test IsCompound = "compound" / 1,
    Test IsCallable = "callable" / 1,
    Test IsList = "is_list" / 1,
    Test IsGround = "ground" / 1,
    Test IsAcyclic = "acyclic_term" / 1,
    /// True of equal words, and false of unequal ones if either is a small integer or an
    /// immediate and neither is a cell.
    Test Identical = "==" / 2,
    Test NotIdentical = "\\==" / 2,
    Test Before = "@<" / 2,
    Test NotAfter = "@=<" / 2,
    Test After = "@>" / 2,
    Test NotBefore = "@>=" / 2,
    Test IsVariant = "=@=" / 2,
    /// False only if the outermost forms show that two terms do not unify.
    Test MayUnify = "$may_unify" / 2,
    /// Whether two terms do not unify, whatever goals wait for their variables.
    Test Differs = "$differs" / 2,

    /// The key's position or 0, an order such as `@<`, and the list.
    Function Sort = "sort" / 3,
    Function Name = "$name" / 1,
    Function Arity = "$arity" / 1,
    /// A term of this name and arity, whose arguments are new unknowns.
    Function Skeleton = "$skeleton" / 2,
    Function Argument = "$argument" / 2,
    Function Decompose = "$decompose" / 1,
    Function Compose = "$compose" / 1,
    /// The number of list cells, and what ends them.
    Function ListLength = "$list_length" / 1,
    Function ListEnd = "$list_end" / 1,
    /// A copy of a constant term, in which mark `n` stands for argument `n` of the second operand,
    /// or beyond those for a new unknown.
    Function Instantiate = "$instantiate" / 2,
    Function Copy = "copy_term" / 1,
    /// A term as one word with no unknown behind it, and a new copy of the term from that.
    Function Pack = "$pack" / 1,
    Function Unpack = "$unpack" / 1,
    Function Variables = "term_variables" / 1,
    /// The list of `Unknown = Value` that would unify two terms, with the occurs check if the
    /// third operand is 1.
    Function Unifier = "$unifier" / 3,

    /// Any text as an `atom`, a `string`, `codes`, `chars` or a `number`, which may fail.
    Function Convert = "$convert" / 2,
    /// As a string, with `[]` the empty text.
    Function ListText = "$list_text" / 1,
    Function TextLength = "$text_length" / 1,
    Function Substring = "$substring" / 3,
    /// Every offset at which the second text stands in the first.
    Function Occurrences = "$occurrences" / 2,
    /// A list of texts, and the separator.
    Function Join = "$join" / 2,
    Function SplitAt = "$split_at" / 2,
    Function SplitString = "split_string" / 3,
    Function Upper = "string_upper" / 1,
    Function Lower = "string_lower" / 1,
    /// A code, and a class such as `alpha`.
    Test IsOfClass = "$is_of_class" / 2,
    /// `Term-Bindings`.
    Function Read = "$read" / 1,

    /// Lets this worker have effects.
    Effect Start = "$start" / 0,
    /// A term and its list of options.
    Effect Write = "write_term" / 2,
    Effect Format = "format" / 2,
    Effect Flush = "flush_output" / 0,
    /// Output goes into a new text, until `Captured` gives that.
    Effect Capture = "$capture" / 0,
    Function Captured = "$captured" / 0,
    Effect WriteError = "$write_error" / 1,
    /// A field of a `csv` or `json` answer.
    Function Field = "$field" / 2,
    Effect DefineOperator = "$operator" / 3,
    Function Operators = "$operators" / 0,
    Function Arguments = "$arguments" / 0,
    Function Lap = "$lap" / 1,
    Effect Halt = "halt" / 1,
    /// Ends the run with this text as the error.
    Effect Complain = "$complain" / 1,

    Effect Throw = "throw" / 1,
    /// The mark of a `catch/3`. It catches while a choice holds it and the operand is unbound.
    Function Catcher = "$catcher" / 1,
    /// The ball, if a throw is why the choice that holds this mark runs.
    Function Caught = "$caught" / 1,
    /// Throws again the ball that was just caught.
    Effect Rethrow = "$rethrow" / 0,
    /// A count that backtracking leaves alone; `Increase` gives its new value.
    Function Counter = "$counter" / 0,
    Function Increase = "$increase" / 2,
    /// Keeps the choices that follow from being given to other workers, until a cut or
    /// backtracking passes this point.
    Effect Seal = "$seal" / 0,
    /// A bag keeps copies of terms across backtracking; with 0 as the operand it only counts them.
    Function OpenBag = "$open_bag" / 1,
    Effect AddToBag = "$add_to_bag" / 2,
    Function CloseBag = "$close_bag" / 1,
    /// Whether the goal with this number and these variables should try `FillBag`.
    Test WorthSharing = "$worth_sharing" / 2,
    /// Fills a bag with a predicate's answers on all workers. False, and the bag is empty, if that
    /// meets an effect or an error.
    Test FillBag = "$fill_bag" / 2,
    /// Puts a sentence aside until one of a list of unknowns is bound, with a term to show for it.
    Effect Suspend = "$suspend" / 3,
    /// The same, but a binding only makes the sentence ready.
    Effect Sleep = "$sleep" / 3,
    /// Forgets the waiting goals. Nothing that waits may outlive the newest choice from here on.
    Effect NewLedger = "$new_ledger" / 0,
    Function Suspended = "$suspended" / 0,

    /// Takes this much from the running process's turn, if that is not used up.
    Test HasTurn = "$has_turn" / 1,
    Effect NewTurn = "$new_turn" / 0,
    /// The processes that wait for a turn, which backtracking leaves alone.
    Function Ready = "$ready" / 0,
    Effect SetReady = "$set_ready" / 1,
    /// What the guards of these clauses say of a goal: `guards(First, Others, Needed)`.
    Function TryGuards = "$try_guards" / 2,
    /// Only the last of those.
    Function Needed = "$needed" / 2,

    /// The outermost form of a value of SUPER as a term, and the reverse.
    Function FromSuper = "$from_super" / 1,
    Function ToSuper = "$to_super" / 1,
}
