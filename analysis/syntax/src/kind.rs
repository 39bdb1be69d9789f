//! The kinds of tokens and nodes, for all dialects.

macro_rules! kinds {
    ($($(#[$doc:meta])* $name:ident,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum SyntaxKind { $($(#[$doc])* $name,)* }

        const ALL: &[SyntaxKind] = &[$(SyntaxKind::$name,)*];
    };
}

kinds! {
    Whitespace,
    Comment,
    /// Text that was skipped after an error. A statement that holds one is broken.
    Skipped,
    Keyword,
    Name,
    Punctuation,
    /// Literal symbols, not yet cut apart.
    Letters,
    Quoted,
    /// `$Name`, or Epitran's `::name::`.
    Reference,
    Property,
    FeatureTest,
    Weight,
    /// `*`, `+`, `?` or a count in braces.
    Quantifier,
    Arrow,
    Empty,
    Edge,
    Any,
    /// What stands in an attribute's parentheses, or a part of an Epitran line.
    Text,

    File,
    Semiring,
    Normalize,
    Alphabet,
    Symbols,
    Import,
    Let,
    Feature,
    Test,
    Sample,
    Samples,
    Rule,
    Block,
    Attribute,
    Label,
    Focus,
    Output,
    Context,
    Left,
    Right,
    Choice,
    /// Operands with `&` or `-` between them.
    Operation,
    Sequence,
    Not,
    Repeat,
    Group,
    Set,
    /// A tagger's `[…]`.
    Token,
    /// A feature with its values, in a token.
    ValueTest,
}

impl From<SyntaxKind> for rowan::SyntaxKind {
    fn from(kind: SyntaxKind) -> Self {
        Self(kind as u16)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Grammars {}

impl rowan::Language for Grammars {
    type Kind = SyntaxKind;

    fn kind_from_raw(raw: rowan::SyntaxKind) -> SyntaxKind {
        ALL[usize::from(raw.0)]
    }

    fn kind_to_raw(kind: SyntaxKind) -> rowan::SyntaxKind {
        kind.into()
    }
}
