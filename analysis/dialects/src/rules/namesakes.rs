//! Other programs' files that are called `.rules` too.

use std::path::Path;
use std::sync::LazyLock;

use regex::RegexSet;
use rulelint_base::Db;

/// Lines that give a file away.
static FOREIGN: LazyLock<RegexSet> = LazyLock::new(|| {
    RegexSet::new([
        // udev, Snort, Firebase, polkit, auditd, openHAB, Prometheus and make.
        r#"^[A-Z_]+(\{[^}]*\})? *(==|!=|\+=|:=|=) *".*[^;]$"#,
        r"^#? *(alert|log|pass|drop|reject|sdrop|block) ((tcp|udp|icmp|ip|http) |.*\b(msg|sid) *:)",
        r"^(rules_version *=|service [\w.]+ *\{)",
        r"^polkit\.add",
        r"^-[aAw] (always|never|exit|/)",
        r#"^(rule "|import (org|java)\.)"#,
        r"^groups:$",
        r"\$(\([A-Z_]+\)|[<@] )",
    ])
    .expect("the patterns are valid")
});

/// How a line of ours starts that has no arrow.
const KEYWORDS: &str = "let feature import alphabet symbols semiring normalize test sample samples \
    ranked parallel cascade tagger";
/// A shorter file that shows no sign of ours may be one that has only been begun.
const FEWEST_LINES: usize = 3;

/// Whether a file is plainly no grammar. One that may be a broken grammar is not.
pub(crate) fn is_foreign(db: &dyn Db, path: &Path) -> bool {
    // The patterns take longer to compile than a small grammar takes to check, so this comes first.
    let has_errors = || !super::parse(db, db.file(path)).errors.is_empty();
    let Some(source) = db.source(path).filter(|own| own.is_text() && has_errors()) else {
        return false;
    };

    let lines = source.lines().map(|(_, line)| line.trim());
    let lines = lines.filter(|line| !line.is_empty() && !line.starts_with("//"));
    let (foreign, others): (Vec<_>, Vec<_>) = lines.partition(|line| FOREIGN.is_match(line));
    // No statement of ours starts with `#`, and most other programs' comments do.
    let statements = Vec::from_iter(others.iter().filter(|line| !line.starts_with('#')));

    let has_arrow = |line: &&&str| line.contains("->") || line.contains('→');
    let may_be_ours = |line: &&&str| {
        let first = line.split(' ').next();
        let has_keyword = KEYWORDS.split(' ').any(|own| Some(own) == first);
        has_keyword || line.ends_with(';') || line.split(' ').any(|word| word == "_")
    };
    let has_no_sign = statements.len() >= FEWEST_LINES && !statements.iter().any(may_be_ours);
    let has_only_comments = statements.is_empty() && !others.iter().any(|own| has_arrow(&own));
    !statements.iter().any(has_arrow) && (!foreign.is_empty() || has_no_sign || has_only_comments)
}
