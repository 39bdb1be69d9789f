//! The names of commands. In a spelling, what follows `|` in a word may be cut short, a word with `?` may be
//! left out, and a comma stands before another spelling. With a final `…`, the command takes an argument.

use super::tree::Command::{self, *};
use super::tree::{Binary, FileKind, Unary};

const COMMANDS: &[(&str, Command)] = &[
    ("sou|rce …", Source),
    ("re|ad? lexc …", Read(FileKind::Lexc)),
    ("re|ad? text …", Read(FileKind::Text)),
    ("re|ad? spaced-text …", Read(FileKind::SpacedText)),
    ("re|ad? att …, ratt …", Read(FileKind::Att)),
    ("re|ad? prol|og …, rpl …", Read(FileKind::Prolog)),
    ("load defined …, loadd …", LoadDefined),
    ("load stack? …", Read(FileKind::Binary)),
    ("save defined …, saved …", SaveDefined),
    ("save stack …, ss …", SaveStack),
    ("pu|sh def|ined? …", Push),
    ("po|p st|ack?", Pop),
    ("clear st|ack?", Clear),
    ("tu|rn st|ack?, rot|ate st|ack?", Turn),
    ("und|efine …", Undefine),
    ("set …", Set),
    ("compo|se ne|t?", Fold(Binary::Compose)),
    ("conc|atenate ne|t?", Fold(Binary::Concatenate)),
    ("uni|on ne|t?", Fold(Binary::Union)),
    ("intersect ne|t?", Fold(Binary::Intersect)),
    ("shu|ffle ne|t?", Fold(Binary::Shuffle)),
    ("cross|product ne|t?", Combine(Binary::Cross)),
    ("igno|re ne|t?", Combine(Binary::Ignore)),
    ("minus ne|t?", Combine(Binary::Minus)),
    ("inv|ert ne|t?", Change(Unary::Invert)),
    ("rev|erse ne|t?", Change(Unary::Reverse)),
    ("neg|ate ne|t?", Change(Unary::Complement)),
    ("upper-side n|et?", Change(Unary::Upper)),
    ("lower-side n|et?", Change(Unary::Lower)),
    ("on|e-plus ne|t?", Change(Unary::Repeat(1, None))),
    ("ze|ro-plus ne|t?", Change(Unary::Repeat(0, None))),
    ("close si|gma?", Change(Unary::Close)),
    ("eliminate flags", Change(Unary::EliminateFlags)),
    (
        "twosided flag-diacritics, tfd",
        Change(Unary::TwoSidedFlags),
    ),
    ("eliminate flag …", EliminateFlag),
    ("sub|stitute sym|bol …", SubstituteSymbol),
    ("sub|stitute def|ined …", SubstituteDefined),
    ("apply? down …", Apply { upward: false }),
    ("apply? up …", Apply { upward: true }),
    ("quit, exit, bye, au revoir, hyvästi", Quit),
    (
        "ambiguous upper?, compl|ete ne|t?, extract ambiguous, examb, extract unambiguous, exunamb, fac|torize, \
         seq|uentialize, label net, letter machine, sigma net",
        Unsupported,
    ),
    (
        "echo …, sy|stem …, help …, apr|opos …, assert-stack …, show …, license, licence, warranty, \
         compa|ct sig|ma, det|erminize ne|t?, min|imize ne|t?, pru|ne ne|t?, so|rt …, na|me …, \
         re|ad? cmatrix …, export cmatrix …, pr|int? cma|trix, pr|int? def|ined, pr|int? stack-siz|e",
        Idle,
    ),
    (
        "pr|int …, test …, wr|ite …, view ne|t?, apply? med …, dot …, net …, sig|ma, siz|e, words …, pairs …, \
         low|er-words …, upp|er-words …, random-lower …, random-upper …, random-words …, random-pairs, \
         shortest-string, shortest-string-size, pss, psz, tunam, equ, tfu, tid, tnn, tnu, tlu, tseq, tuu, \
         prolog …, wpl …, watt …",
        Inspect,
    ),
];

/// The rest of `line` behind a spelling.
pub(super) fn behind<'l>(spelling: &str, mut line: &'l str) -> Option<&'l str> {
    for word in spelling.split(' ') {
        if word == "…" {
            return Some(line);
        }
        let pattern = word.trim_end_matches('?');
        let (least, more) = pattern.split_once('|').unwrap_or((pattern, ""));
        let end = line.find([' ', '\t', '<', '>', '#', '!', ';', '\n', '\r']);
        let (written, rest) = line.split_at(end.unwrap_or(line.len()));
        let ending = written.strip_prefix(least);
        if ending.is_some_and(|ending| more.starts_with(ending)) {
            line = rest.trim_start_matches([' ', '\t']);
        } else if pattern == word {
            return None;
        }
    }
    (line.is_empty() || line.starts_with(['#', '!', ';'])).then_some(line)
}

/// The command with which a line starts, and the rest of the line.
pub(super) fn find(line: &str) -> Option<(Command, &str)> {
    COMMANDS.iter().find_map(|(spellings, command)| {
        let rest = spellings.split(", ").find_map(|own| behind(own, line))?;
        Some((command.clone(), rest))
    })
}
