//! From Prolog, KL1 and UPLOG text to Core.
