//! What the parsers return. All ranges are in bytes.

use std::fmt::{self, Debug};
use std::ops::Range;

use rulelint_fst::with_stack;

use crate::SyntaxError;

/// What a parser has to say beside the tree.
#[derive(Clone, Debug, Default)]
pub struct Remarks {
    pub errors: Vec<SyntaxError>,
    /// What foma drops or misreads without a word.
    pub ignored: Vec<SyntaxError>,
    pub comments: Vec<Range<usize>>,
}

#[derive(Clone, Debug, Default)]
pub struct Script {
    pub statements: Vec<Statement>,
    pub remarks: Remarks,
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub range: Range<usize>,
    pub command: Command,
    /// The rest of its line.
    pub argument: Name,
}

#[derive(Clone, Debug, Default)]
pub struct Name {
    pub text: String,
    pub range: Range<usize>,
}

impl Name {
    pub(super) fn new(text: impl Into<String>, range: Range<usize>) -> Self {
        let text = text.into();
        Self { text, range }
    }
}

#[derive(Clone, Debug)]
pub enum Command {
    /// Without a body, it takes the top of the stack.
    Define {
        name: Name,
        parameters: Option<Vec<Name>>,
        body: Option<Expression>,
    },
    Regex(Expression),
    Source,
    Read(FileKind),
    SaveStack,
    SaveDefined,
    LoadDefined,
    Push,
    Pop,
    Clear,
    Turn,
    Undefine,
    Set,
    /// Of the whole stack, from the top.
    Fold(Binary),
    /// Of the top two.
    Combine(Binary),
    Change(Unary),
    EliminateFlag,
    SubstituteSymbol,
    SubstituteDefined,
    Apply {
        upward: bool,
    },
    /// Prints, tests or writes the top of the stack.
    Inspect,
    /// Changes no relation.
    Idle,
    Quit,
    /// Changes the top of the stack in a way that is not implemented.
    Unsupported,
    /// Reported as an error.
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    Lexc,
    Text,
    SpacedText,
    Regex,
    Binary,
    Att,
    Prolog,
}

/// Brackets and postfix operators together nest tens of thousands deep, so every walk over an
/// expression grows the stack as it needs, and the traits that would be derived are written out.
pub struct Expression {
    pub range: Range<usize>,
    /// With the square brackets around it.
    pub outer: Range<usize>,
    pub kind: Kind,
}

impl Expression {
    pub(super) fn new(range: Range<usize>, kind: Kind) -> Self {
        let outer = range.clone();
        Self { range, outer, kind }
    }
}

impl Clone for Expression {
    fn clone(&self) -> Self {
        let mut copy = Self::new(self.range.clone(), with_stack(|| self.kind.clone()));
        copy.outer = self.outer.clone();
        copy
    }
}

impl Debug for Expression {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        with_stack(|| (&self.range, &self.outer, &self.kind).fmt(formatter))
    }
}

impl Drop for Expression {
    fn drop(&mut self) {
        with_stack(|| self.kind = Kind::EmptySet);
    }
}

#[derive(Clone, Debug)]
pub enum Kind {
    /// A name if it is defined, and else a symbol. Its escapes are resolved.
    Word {
        text: String,
        is_escaped: bool,
    },
    Quoted(String),
    Braced(String),
    EmptyString,
    /// `∅`
    EmptySet,
    Any,
    Boundary,
    File(FileKind, String),
    Unary(Unary, Box<Expression>),
    /// Operators of one precedence, from the left.
    Chain(Box<Expression>, Vec<(Binary, Expression)>),
    Call(Name, Vec<Expression>),
    /// `` `[net, old, new] ``
    Substitute(Box<Expression>, [String; 2]),
    Rules(Vec<Group>),
    /// What foma keeps of operands with commas between them, and the names in those that it drops.
    Dropping(Box<Expression>, Vec<Name>),
    Restrict(Box<Expression>, Vec<Context>),
    /// With what is not implemented, or else it has been reported as an error. It keeps its words.
    Broken(Option<&'static str>, Vec<Name>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Repeat(u32, Option<u32>),
    Reverse,
    Invert,
    Upper,
    Lower,
    EliminateFlags,
    TwoSidedFlags,
    Close,
    Complement,
    OtherSymbol,
    Contains,
    ContainsOne,
    ContainsAtMostOne,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Compose,
    Lenient,
    Cross,
    Shuffle,
    Precedes,
    Follows,
    Union,
    Intersect,
    Minus,
    PreferUpper,
    PreferLower,
    Equivalent,
    Concatenate,
    Ignore,
    IgnoreInside,
    RightQuotient,
    LeftQuotient,
    InterleaveQuotient,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arrow {
    /// Whether the upper side must be rewritten, and the lower.
    pub sides: [bool; 2],
    pub optional: bool,
    /// Whether the longest match is taken or the shortest, if there is a choice.
    pub longest: Option<bool>,
    pub from_the_right: bool,
}

/// Rules with their shared contexts.
#[derive(Clone, Debug, Default)]
pub struct Group {
    pub range: Range<usize>,
    pub rules: Vec<Rule>,
    pub contexts: Vec<Context>,
    /// Whether the left contexts are read on the lower side, and the right ones.
    pub lower: [bool; 2],
}

pub type Context = [Option<Expression>; 2];

#[derive(Clone, Debug)]
pub struct Rule {
    pub range: Range<usize>,
    pub focus: Expression,
    /// `[. .]`
    pub once: bool,
    pub arrow: Arrow,
    pub replacement: Replacement,
}

#[derive(Clone, Debug)]
pub enum Replacement {
    Plain(Expression),
    /// `before ... after`
    Markup(Context),
    /// The focus is itself the relation.
    None,
}
