//! `::` steps, and the transforms that they and functions name.

use std::sync::Arc;

use rulelint_base::config::FILE_NAME;
use rulelint_base::{Code, Diagnostic, Span, wording};
use rulelint_syntax::icu::{Id, Name, Placed, Statement};
use rulelint_transforms::Step;
use rulelint_transforms::properties::{Script, script};

use super::catalogue::{self, Catalogue, Entry, Known};
use super::{Lowered, Reading, Stretch, is_step};

const DEEPEST: usize = 100;
/// With those of all files written out.
const MOST_STEPS: usize = 10_000;
/// In so many letters a name may differ from the one that it is taken to be a slip for.
const LARGEST_SLIP: usize = 2;
const NULL: Step = Step::Chain(Vec::new());

/// Whether it is a `::` step that is more than a filter.
fn is_named((statement, _): &Placed<Statement>) -> bool {
    let Statement::Step { forth, back } = statement else {
        return false;
    };
    let mut ids = forth.iter().chain(back.iter().flatten());
    ids.any(|id| id.name.is_some())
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
        span: Span,
        is_outermost: bool,
    ) {
        let Some(id) = ids[usize::from(self.is_back)] else {
            let is_named = ids.iter().flatten().any(|other| other.name.is_some());
            return self.row.extend(is_named.then_some((NULL, None)));
        };
        let is_for_all = is_outermost && (is_inverted || (self.is_back && ids[0].is_none()));
        let step = match (&id.filter, &id.name) {
            (Some(_), None) if self.is_back && is_inverted => return,
            (Some(tokens), None) if is_for_all => {
                return self.filter = self.filter(tokens).ok().map(|set| (set, span));
            }
            (Some(_), None) => {
                let message = "a filter for the whole transform can't stand here";
                let help = "`:: [set];` must be the first statement, and `:: ([set]);` the last";
                self.refuse(Diagnostic::syntax(span.clone(), message).help(help))
            }
            _ => self.named_step(id, self.is_back && is_inverted),
        };
        let filter = match &step {
            Ok(Step::Filtered(set, _)) if id.filter.is_some() => Some((set.clone(), span)),
            _ => None,
        };
        self.row.push((step.unwrap_or(Step::Unknown), filter));
    }

    /// ICU takes the filter of the first step in a row for that of them all, unless they are a whole file
    /// with a filter of its own.
    pub(super) fn end_row(&mut self, is_whole_file: bool) {
        let (mut steps, mut filters): (Vec<_>, Vec<_>) = self.row.drain(..).unzip();
        if !self.is_back {
            filters.truncate(1);
        }
        let are_several = steps.iter().filter(|step| does_something(step)).count() > 1;
        let is_shared = are_several && !(is_whole_file && self.filter.is_some());
        let Some((set, span)) = filters.pop().flatten().filter(|_| is_shared) else {
            return self.steps.extend(steps);
        };

        let (who, later, earlier) = match self.is_back {
            true => ("on the way back, ICU", "above", "below"),
            false => ("ICU", "below", "above"),
        };
        let message = format!("{who} applies this filter to the `::` steps right {later} it too");
        let help = format!("to keep it to its own step, put `::Null;` right {earlier} it");
        self.misread(span, &message, &help);
        if self.is_back {
            steps.reverse();
        }
        let row = Arc::new(Step::Chain(steps));
        self.steps.push(Step::Filtered(set, row));
    }

    pub(super) fn drop_lone_filter(&mut self, statements: &[Placed<Statement>]) {
        let is_lone = !self.steps.is_empty() && !statements.iter().any(is_named);
        if let Some((_, span)) = self.filter.take_if(|_| is_lone) {
            let message = "ICU4C ignores this filter, because the file has no `::` step";
            let help = "add `::Null;` between the filter and the rules";
            self.misread(span, message, help);
        }
    }

    /// ICU4C reverses the rows and the passes apart, and always starts with a row. So unless a row ends the
    /// file, each runs before the pass below it on the way back too.
    pub(super) fn swap_on_the_way_back(&mut self, statements: &[Placed<Statement>]) {
        let mut last_row = statements.iter().rev().take_while(|own| is_step(own));
        if last_row.any(is_named) {
            return;
        }
        let mut start = 0;
        for Stretch { above, steps } in std::mem::take(&mut self.stretches) {
            if let Some(span) = above
                && !steps.is_empty()
                && self.steps[start..steps.start].iter().any(does_something)
            {
                let message = "on the way back, ICU4C runs this step before the rules below it, and not behind them";
                self.misread(span, message, "add `::Null;` below the last rule");
                self.steps[start..steps.end].rotate_right(steps.len());
            }
            start = steps.end;
        }
    }

    /// The transforms beside this file, and in the folders that the configuration lists.
    fn catalogue(&mut self) -> Arc<Catalogue> {
        let folder = self.file.parent().unwrap_or(&self.file);
        let build = || {
            let mut listed = self.all.grammar.config.transforms.clone();
            listed.retain(|link| self.all.grammar.admit(self.all.db, link).is_ok());
            let folders = [folder]
                .into_iter()
                .chain(listed.iter().map(|link| &*link.path));
            Arc::new(Catalogue::new(self.all.db, self.all.grammar, folders))
        };
        let known = self.all.catalogues.entry(folder.into());
        known.or_insert_with(build).clone()
    }

    pub(super) fn named_step(&mut self, id: &Id, is_inverted: bool) -> Lowered<Step> {
        let filter = id.filter.as_ref().map(|own| self.filter(own)).transpose()?;
        let (name, span) = match &id.name {
            None => return Ok(NULL),
            Some((name, range)) if is_inverted => (catalogue::inverse(name), self.span(range)),
            Some((name, range)) => (name.clone(), self.span(range)),
        };
        let step = match catalogue::built_in(&name) {
            Some(Known::Null) => NULL,
            Some(Known::Builtin(own)) => Step::Builtin(self.all.new_tag(span, Vec::new()), own),
            Some(Known::Unsupported) => {
                let message = format!("rulelint does not implement `{name}`");
                return self.refuse(Diagnostic::new(Code::Unsupported, span, message));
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
        if let Some(entry) = catalogue.find(catalogue::parts(name)) {
            if self.is_first_file() {
                let link = (span.clone(), entry.path.clone());
                self.all.transform.links.push(link);
            }
            return self.included(entry, &span);
        }

        let mut steps = Vec::new();
        for (script, entries) in routes_by_script(name, &catalogue) {
            let chain = entries.iter().map(|entry| self.included(entry, &span));
            steps.push((script, Step::Chain(chain.collect::<Lowered<_>>()?)));
        }
        if steps.is_empty() {
            // It may be in a folder that is refused.
            let config = self.all.grammar.config.clone();
            let mut listed = config.transforms.iter();
            let refusal = listed.find_map(|link| self.all.grammar.admit(self.all.db, link).err());
            let undefined = || undefined(&name.to_string(), span, is_inverted, &catalogue);
            return self.refuse(refusal.map_or_else(undefined, |refusal| *refusal));
        }
        Ok(Step::ByScript(steps))
    }

    /// The step of another file, which is named at `span`.
    fn included(&mut self, entry: &Entry, span: &Span) -> Lowered<Step> {
        if let Some(first) = self.all.open.iter().position(|open| open == entry) {
            let circle = self.all.open[first..].iter().chain([entry]);
            let names = Vec::from_iter(circle.map(|own| wording::file_name(&own.path))).join(" → ");
            let message = format!("these transforms run each other in a circle: {names}");
            return self.error(&span.range(), message);
        } else if self.all.open.len() == DEEPEST || self.all.size > MOST_STEPS {
            let message = format!(
                "with the transforms that it names, this has more than {MOST_STEPS} steps, or is nested {DEEPEST} deep"
            );
            return self.error(&span.range(), message);
        }

        let before = self.all.size;
        if !self.all.done.contains_key(entry) {
            let (step, _) = self.all.file(entry, Some(span));
            let size = 1 + self.all.size - before;
            self.all.done.insert(entry.clone(), (step, size));
        }
        let (step, size) = &self.all.done[entry];
        self.all.size = before + size;
        Ok(step.clone())
    }
}

/// The files through which each script goes. `Any-Greek` takes it to Greek, by way of Latin if need be.
fn routes_by_script<'c>(name: &Name, catalogue: &'c Catalogue) -> Vec<(Script, Vec<&'c Entry>)> {
    let [from, target, variant] = catalogue::parts(name);
    let is_any = from.eq_ignore_ascii_case("any");
    let mut routes = Vec::new();
    for Name { source, .. } in catalogue.names.iter().filter(|_| is_any) {
        let direct = catalogue.find([source, target, variant]);
        let by_latin = || {
            script(target)?;
            let first = catalogue.find([source, "Latin", ""])?;
            Some(vec![first, catalogue.find(["Latin", target, variant])?])
        };
        if let Some(own) = script(source).filter(|&own| Some(own) != script(target))
            && routes.iter().all(|(known, _)| *known != own)
            && let Some(route) = direct.map(|entry| vec![entry]).or_else(by_latin)
        {
            routes.push((own, route));
        }
    }
    routes
}

fn undefined(name: &str, span: Span, is_inverted: bool, catalogue: &Catalogue) -> Diagnostic {
    let builtins = catalogue::COMMON_STEPS.map(|own| format!("Any-{own}"));
    let known = catalogue.names.iter().map(Name::to_string).chain(builtins);
    let distance = |other: &String| strsim::osa_distance(other, name);
    let help = match known.min_by_key(distance) {
        _ if is_inverted => "to do nothing on the way back, write `()` behind the name".into(),
        Some(near) if distance(&near) <= LARGEST_SLIP => wording::did_you_mean(&near),
        _ => format!(
            "transforms are looked for beside this file, and in the folders that `transforms` lists in {FILE_NAME}"
        ),
    };
    let purpose = wording::when(is_inverted, " for the way back");
    let message = format!("there is no transform {}{purpose}", wording::code(name));
    Diagnostic::new(Code::UndefinedName, span, message).help(help)
}
