//! The keywords that the expander knows. Other derived forms are macros of the built-in library.

macro_rules! specials {
    ($($variant:ident $name:literal $usage:literal,)*) => {
        #[derive(Clone, Copy, PartialEq, Eq)]
        pub enum Special {
            $($variant,)*
        }

        impl Special {
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            /// The form that it takes, for error messages.
            pub fn usage(self) -> &'static str {
                match self {
                    $(Self::$variant => concat!("(", $name, " ", $usage, ")"),)*
                }
            }
        }
    };
}

specials! {
    And "and" "test ...",
    Arrow "=>" "",
    Begin "begin" "form ...",
    CaseLambda "case-lambda" "(parameters body ...) ...",
    Cond "cond" "(test expression ...) ...",
    CondExpand "cond-expand" "(requirement form ...) ...",
    Define "define" "name value) or (define (name parameter ...) body ...",
    DefineRecordType "define-record-type" "name (constructor field ...) predicate (field accessor [modifier]) ...",
    DefineSyntax "define-syntax" "name (syntax-rules ...)",
    DefineValues "define-values" "names expression",
    Ellipsis "..." "",
    Else "else" "",
    If "if" "test consequent [alternative]",
    Include "include" "\"path\" ...",
    IncludeFolded "include-ci" "\"path\" ...",
    Lambda "lambda" "parameters body ...",
    Let "let" "[name] ((name value) ...) body ...",
    LetStar "let*" "((name value) ...) body ...",
    LetStarValues "let*-values" "((names value) ...) body ...",
    LetSyntax "let-syntax" "((name rules) ...) body ...",
    LetValues "let-values" "((names value) ...) body ...",
    Letrec "letrec" "((name value) ...) body ...",
    LetrecStar "letrec*" "((name value) ...) body ...",
    LetrecSyntax "letrec-syntax" "((name rules) ...) body ...",
    Or "or" "test ...",
    Quasiquote "quasiquote" "template",
    Quote "quote" "datum",
    Set "set!" "name value",
    SyntaxError "syntax-error" "\"message\" form ...",
    SyntaxRules "syntax-rules" "[ellipsis] (literal ...) (pattern template) ...",
    Underscore "_" "",
    Unquote "unquote" "expression",
    UnquoteSplicing "unquote-splicing" "expression",
}
