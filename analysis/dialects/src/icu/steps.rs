//! `::` steps, and the transforms that they and functions name.

use std::ops::Range;
use std::sync::Arc;

use rulelint_syntax::icu::{Id, Name, Rules, Statement};
use rulelint_transforms::{Step, properties};

use super::catalogue::{self, Catalogue, Entry, Known};
use super::{Lowered, Reading, Run};
use rulelint_base::config::FILE_NAME;
use rulelint_base::{Code, Diagnostic, Span, wording};

const DEEPEST: usize = 100;
/// With those of all files written out.
const MOST_STEPS: usize = 10_000;

fn is_named(statement: &Statement) -> bool {
    matches!(statement, Statement::Step { forth, back } if forth.iter().chain(back.iter().flatten()).any(|it| it.name.is_some()))
}

fn does_something(step: &Step) -> bool {
    !matches!(step, Step::Chain(steps) if steps.is_empty())
}

impl Reading<'_, '_> {
    /// `ids` are for the two directions. If `is_inverted`, the way back has none of its own.
    pub(super) fn step(
        &mut self,
        ids: [Option<&Id>; 2],
        is_inverted: bool,
        range: &Range<usize>,
        is_outermost: bool,
    ) {
        let Some(id) = ids[usize::from(self.is_back)] else {
            return self.block.extend(
                ids.iter()
                    .flatten()
                    .filter(|it| it.name.is_some())
                    .map(|_| (Step::Chain(Vec::new()), None)),
            );
        };
        let step =
            match &id.filter {
                Some(_) if id.name.is_none() && self.is_back && is_inverted => return,
                Some(tokens)
                    if id.name.is_none()
                        && is_outermost
                        && (is_inverted || (self.is_back && ids[0].is_none())) =>
                {
                    let Ok(set) = self.filter(tokens) else { return };
                    return self.filter = Some((set, self.span(range)));
                }
                Some(_) if id.name.is_none() => {
                    let error = Diagnostic::syntax(
                        self.span(range),
                        "a filter for the whole transform can't stand here",
                    );
                    self.refuse(error.help(
                        "`:: [set];` must be the first statement, and `:: ([set]);` the last",
                    ))
                }
                _ => self.named_step(id, self.is_back && is_inverted),
            };
        let own = if let (Ok(Step::Filtered(set, _)), Some(_)) = (&step, &id.filter) {
            Some((set.clone(), self.span(range)))
        } else {
            None
        };
        self.block.push((step.unwrap_or(Step::Unknown), own));
    }

    /// ICU takes the filter of the first step in a row for that of them all, unless they are a whole file
    /// with a filter of its own.
    pub(super) fn end_block(&mut self, is_whole_file: bool) {
        let (mut steps, mut filters): (Vec<_>, Vec<_>) = self.block.drain(..).unzip();
        let first = if self.is_back {
            filters.pop()
        } else {
            filters.into_iter().next()
        };
        let Some((set, span)) = first.flatten().filter(|_| {
            !(is_whole_file && self.filter.is_some())
                && steps.iter().filter(|it| does_something(it)).count() > 1
        }) else {
            return self.steps.extend(steps);
        };
        let (place, order) = if self.is_back {
            ("on the way back, ICU", "above")
        } else {
            ("ICU", "below")
        };
        let warning = Diagnostic::new(
            Code::IgnoredText,
            span,
            format!("{place} applies this filter to the `::` steps right {order} it too"),
        );
        self.all.found.push(warning.help(format!(
            "to keep it to its own step, put `::Null;` right {} it",
            if self.is_back { "below" } else { "above" }
        )));
        if self.is_back {
            steps.reverse();
        }
        self.steps
            .push(Step::Filtered(set, Arc::new(Step::Chain(steps))));
    }

    pub(super) fn drop_lone_filter(&mut self, rules: &Rules) {
        if let Some((_, span)) = self.filter.take_if(|_| {
            !self.steps.is_empty() && !rules.statements.iter().any(|it| is_named(&it.0))
        }) {
            let warning = Diagnostic::new(
                Code::IgnoredText,
                span,
                "ICU4C ignores this filter, because the file has no `::` step",
            );
            self.all
                .found
                .push(warning.help("add `::Null;` between the filter and the rules"));
        }
    }

    /// ICU4C reverses the rows of `::` steps and the passes apart, and always starts with a row. So unless a row
    /// ends the file, each runs before the pass below it on the way back too.
    pub(super) fn swap_on_the_way_back(&mut self, rules: &Rules) {
        let mut last_row = rules
            .statements
            .iter()
            .rev()
            .take_while(|it| matches!(it.0, Statement::Step { .. }));
        if !self.is_back || last_row.any(|it| is_named(&it.0)) {
            return;
        }
        let mut start = 0;
        for Run { above, steps } in std::mem::take(&mut self.runs) {
            let matters =
                !steps.is_empty() && self.steps[start..steps.start].iter().any(does_something);
            if let Some(span) = above.filter(|_| matters) {
                let message = "on the way back, ICU4C runs this step before the rules below it, and not behind them";
                let warning = Diagnostic::new(Code::IgnoredText, span, message);
                self.all
                    .found
                    .push(warning.help("add `::Null;` below the last rule"));
                self.steps[start..steps.end].rotate_right(steps.len());
            }
            start = steps.end;
        }
    }

    fn catalogue(&mut self) -> Arc<Catalogue> {
        let (folder, db, config) = (
            self.file.parent().unwrap_or(&self.file),
            self.all.db,
            &self.all.grammar.config,
        );
        let build = || {
            Arc::new(Catalogue::new(
                db,
                [folder]
                    .into_iter()
                    .chain(config.transforms.iter().map(|it| &*it.path)),
            ))
        };
        self.all
            .catalogues
            .entry(folder.into())
            .or_insert_with(build)
            .clone()
    }

    pub(super) fn named_step(&mut self, id: &Id, is_inverted: bool) -> Lowered<Step> {
        let filter = id
            .filter
            .as_ref()
            .map(|tokens| self.filter(tokens))
            .transpose()?;
        let Some((name, range)) = &id.name else {
            return Ok(Step::Chain(Vec::new()));
        };
        let (name, span) = (
            if is_inverted {
                catalogue::inverse(name)
            } else {
                name.clone()
            },
            self.span(range),
        );
        let step = match catalogue::built_in(&name) {
            Some(Known::Null) => Step::Chain(Vec::new()),
            Some(Known::Builtin(builtin)) => {
                self.all.size += 1;
                Step::Builtin(self.all.origin(span, Vec::new()), builtin)
            }
            Some(Known::Unsupported) => {
                return self.refuse(Diagnostic::new(
                    Code::Unsupported,
                    span,
                    format!("rulelint does not implement `{name}`"),
                ));
            }
            None => self.in_a_file(&name, span, is_inverted)?,
        };
        Ok(match filter {
            Some(filter) => Step::Filtered(filter, Arc::new(step)),
            None => step,
        })
    }

    fn in_a_file(&mut self, name: &Name, span: Span, is_inverted: bool) -> Lowered<Step> {
        let catalogue = self.catalogue();
        if let Some(entry) = catalogue.find(name) {
            let links = &mut self.all.transform.links;
            links.extend((self.all.open.len() == 1).then(|| (span.clone(), entry.0.clone())));
            return self.included(entry, &span);
        } else if let Some(step) = self.by_script(name, &catalogue, &span) {
            return step;
        }
        let names = Vec::from_iter(catalogue.names.iter().map(Name::to_string));
        let written = name.to_string();
        let builtins = catalogue::COMMON_STEPS.map(|name| format!("Any-{name}"));
        let near = names
            .iter()
            .chain(&builtins)
            .filter(|it| strsim::osa_distance(it, &written) <= 2)
            .min_by_key(|it| strsim::osa_distance(it, &written));
        let help = match near {
            _ if is_inverted => "to do nothing on the way back, write `()` behind the name".into(),
            Some(near) => format!("did you mean {}?", wording::code(near)),
            None => format!(
                "transforms are looked for beside this file, and in the folders that `transforms` lists in {FILE_NAME}"
            ),
        };
        let message = format!(
            "there is no transform {}{}",
            wording::code(&written),
            if is_inverted { " for the way back" } else { "" }
        );
        self.refuse(Diagnostic::new(Code::UndefinedName, span, message).help(help))
    }

    /// `Any-Greek` takes each script to Greek, by way of Latin if need be.
    fn by_script(
        &mut self,
        name: &Name,
        catalogue: &Catalogue,
        span: &Span,
    ) -> Option<Lowered<Step>> {
        let find = |source: &str, target: &str, variant: &str| {
            catalogue.find(&Name {
                source: source.into(),
                target: target.into(),
                variant: variant.into(),
            })
        };
        let mut ways: Vec<(properties::Script, Vec<&Entry>)> = Vec::new();
        for source in catalogue
            .names
            .iter()
            .map(|it| &it.source)
            .filter(|_| name.source.eq_ignore_ascii_case("any"))
        {
            let script = properties::script(source).filter(|&it| {
                Some(it) != properties::script(&name.target) && ways.iter().all(|way| way.0 != it)
            });
            let by_latin = || {
                Some(vec![
                    find(source, "Latin", "")?,
                    find("Latin", &name.target, &name.variant)?,
                ])
                .filter(|_| properties::script(&name.target).is_some())
            };
            ways.extend(
                script.zip(
                    find(source, &name.target, &name.variant)
                        .map(|it| vec![it])
                        .or_else(by_latin),
                ),
            );
        }
        let chain = |(script, entries): &(_, Vec<&Entry>)| {
            Ok((
                *script,
                Step::Chain(
                    entries
                        .iter()
                        .map(|it| self.included(it, span))
                        .collect::<Lowered<_>>()?,
                ),
            ))
        };
        (!ways.is_empty()).then(|| {
            ways.iter()
                .map(chain)
                .collect::<Lowered<_>>()
                .map(Step::ByScript)
        })
    }

    fn included(&mut self, entry: &Entry, span: &Span) -> Lowered<Step> {
        if let Some(first) = self.all.open.iter().position(|it| it == entry) {
            let names = self.all.open[first..]
                .iter()
                .chain([entry])
                .map(|it| wording::escape(&it.0.file_name().unwrap_or_default().to_string_lossy()));
            let message = format!(
                "these transforms run each other in a circle: {}",
                Vec::from_iter(names).join(" → ")
            );
            return self.refuse(Diagnostic::syntax(span.clone(), message));
        } else if self.all.open.len() == DEEPEST || self.all.size > MOST_STEPS {
            return self.refuse(Diagnostic::syntax(span.clone(), format!("with the transforms that it names, this has more than {MOST_STEPS} steps, or is nested {DEEPEST} deep")));
        }
        let before = self.all.size;
        if !self.all.done.contains_key(entry) {
            let step = self.all.file(&entry.0, entry.1, Some(span)).0;
            self.all
                .done
                .insert(entry.clone(), (step, 1 + self.all.size - before));
        }
        let (step, size) = &self.all.done[entry];
        self.all.size = before + size;
        Ok(step.clone())
    }
}
