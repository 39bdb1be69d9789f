//! Other programs' files that are called `.rules` too.

use std::sync::LazyLock;

use regex::RegexSet;
use rulelint_base::Source;
use rulelint_syntax::rules;

/// Lines that give a file away.
static FOREIGN: LazyLock<RegexSet> = LazyLock::new(|| {
    let udev = r#"^[A-Z_]+(\{[^}]*\})? *(==|!=|\+=|:=|=) *""#;
    let snort = r"^#? *(alert|log|pass|drop|reject|sdrop|block) \w+ .*\(.*\b(msg|sid) *:";
    let firebase = r"^(rules_version *=|service [\w.]+ *\{)";
    let polkit = r"^polkit\.add";
    let auditd = r"^-[aAw] (always|never|exit|/)";
    RegexSet::new([udev, snort, firebase, polkit, auditd]).expect("the patterns are valid")
});

/// How a statement starts that has no arrow.
const KEYWORDS: &str = "let feature import alphabet symbols semiring normalize test sample samples";
/// A shorter file that shows no sign of ours may be one that has only been begun.
const FEWEST_LINES: usize = 3;

/// Whether a file is plainly no grammar. One that may be a broken grammar is not.
pub(crate) fn is_foreign(source: &Source) -> bool {
    let mut lines = Vec::from_iter(source.lines().map(|(_, line)| line.trim()));
    lines.retain(|line| !line.is_empty() && !line.starts_with("//"));

    let may_be_ours = |line: &&str| {
        let first = line.split(' ').next();
        let has_keyword = KEYWORDS.split(' ').any(|own| Some(own) == first);
        let has_arrow = line.contains("->") || line.contains('→');
        !line.starts_with('#') && (has_keyword || has_arrow || line.ends_with(';'))
    };
    let has_no_sign =
        source.is_text() && lines.len() >= FEWEST_LINES && !lines.iter().any(may_be_ours);
    // The patterns take longer to compile than a small grammar takes to check, so they come last.
    !rules::parse(source.text()).errors.is_empty()
        && (has_no_sign || lines.iter().any(|line| FOREIGN.is_match(line)))
}
