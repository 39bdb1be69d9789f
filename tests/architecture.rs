//! Imports point one way: between crates, and between the modules of each.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use rulelint_engine::Dialect;
use syn::visit::Visit;

/// A crate may depend only on those behind it.
const LAYERS: [&str; 15] = [
    ".",
    "lsp",
    "analysis/engine",
    "analysis/ide",
    "analysis/lints",
    "analysis/dialects",
    "analysis/base",
    "analysis/syntax",
    "plugins/host",
    "plugins/sdk",
    "compiler/transforms",
    "compiler/nets",
    "compiler/rules",
    "compiler/symbols",
    "compiler/fst",
];

/// The names on the way from a crate's root.
type ItemPath = Vec<String>;
/// For each module, the others of the same parent that it or its children use.
type Graph = BTreeMap<ItemPath, BTreeSet<ItemPath>>;

fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

#[test]
fn crates_depend_only_on_lower_ones() {
    let manifest = |folder: &str| {
        let text = std::fs::read_to_string(repository(folder).join("Cargo.toml"));
        text.unwrap().parse::<toml::Table>().unwrap()
    };
    let shared = &manifest(".")["workspace"]["dependencies"];

    for (place, layer) in LAYERS.into_iter().enumerate() {
        let own = manifest(layer);
        let tables = own.get("dependencies").into_iter();
        let names = tables.flat_map(|all| all.as_table().unwrap().keys());
        for folder in names.filter_map(|name| shared.get(name)?.get("path")?.as_str()) {
            let is_lower = LAYERS[place + 1..].contains(&folder);
            assert!(is_lower, "{layer} depends on {folder}");
        }
    }
}

#[test]
fn no_modules_import_each_other_in_a_circle() {
    let circles = LAYERS.map(|layer| (layer, circles(imports(&modules(layer)))));
    let found = Vec::from_iter(circles.iter().filter(|(_, modules)| !modules.is_empty()));
    assert!(found.is_empty(), "{found:#?}");
}

#[test]
fn a_circle_is_found_through_children_and_exports() {
    let files = [
        ("", "pub use self::a::A;"),
        ("a", "use crate::b::inner::B;"),
        ("b", ""),
        ("b/inner", "fn f() { crate::A::new(); }"),
        ("c", "use super::{a, b};"),
    ];
    let modules = files.map(|(name, text)| Module::new(Path::new(name), text));
    assert_eq!(circles(imports(&modules)), ["a -> b", "b -> a"]);
}

#[test]
fn only_the_dialects_crate_tells_dialects_and_models_apart() {
    let names = Vec::from_iter(Dialect::ALL.iter().map(|own| format!("{own:?}")));
    let names_one = |pair: &[String]| pair[0] == "Dialect" && names.contains(&pair[1]);
    for layer in LAYERS.iter().filter(|layer| **layer != "analysis/dialects") {
        for module in modules(layer) {
            let mut paths = module.paths.iter();
            let found = paths.find(|path| path.windows(2).any(names_one));
            assert_eq!(found, None, "{layer}: {:?}", module.name);
        }
    }
}

/// A file without its tests.
#[derive(Default)]
struct Module {
    name: ItemPath,
    /// All that are written in it, outside macros.
    paths: Vec<ItemPath>,
    /// Those in its `use` lines.
    imported: Vec<ItemPath>,
}

fn modules(layer: &str) -> Vec<Module> {
    let source = repository(layer).join("src");
    let mut all = Vec::new();
    for file in ignore::Walk::new(&source).map(|entry| entry.unwrap().into_path()) {
        let name = file.strip_prefix(&source).unwrap().with_extension("");
        if file.is_file() && !name.iter().any(|part| part == "tests") {
            all.push(Module::new(&name, &std::fs::read_to_string(&file).unwrap()));
        }
    }
    all
}

impl Module {
    fn new(file: &Path, text: &str) -> Self {
        let mut module = Self::default();
        let name = &mut module.name;
        name.extend(file.iter().map(|part| part.display().to_string()));
        name.pop_if(|last| ["lib", "main", "mod"].contains(&last.as_str()));
        module.visit_file(&syn::parse_file(text).unwrap());
        module
    }

    fn add_use(&mut self, before: &[String], tree: &syn::UseTree) {
        let with = |name: &syn::Ident| [before, &[name.to_string()]].concat();
        match tree {
            syn::UseTree::Path(path) => self.add_use(&with(&path.ident), &path.tree),
            syn::UseTree::Group(group) => {
                group.items.iter().for_each(|own| self.add_use(before, own))
            }
            syn::UseTree::Name(syn::UseName { ident })
            | syn::UseTree::Rename(syn::UseRename { ident, .. }) => {
                self.imported.push(with(ident));
                self.paths.push(with(ident));
            }
            syn::UseTree::Glob(_) => self.paths.push(before.into()),
        }
    }

    /// A path from another crate comes out as one into this module, which does no harm.
    fn absolute(&self, path: &[String]) -> ItemPath {
        let mut whole = self.name.clone();
        for name in path {
            match name.as_str() {
                "crate" => whole.clear(),
                "super" => _ = whole.pop(),
                "self" => {}
                _ => whole.push(name.clone()),
            }
        }
        whole
    }
}

impl Visit<'_> for Module {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.add_use(&[], &item.tree);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        let names = path.segments.iter().map(|own| own.ident.to_string());
        self.paths.push(names.collect());
        syn::visit::visit_path(self, path);
    }

    /// A module inside a file holds its tests.
    fn visit_item_mod(&mut self, _: &syn::ItemMod) {}
}

/// A parent and its children are one piece of code, and may use each other.
fn imports(modules: &[Module]) -> Graph {
    let mut exports = BTreeMap::new();
    for module in modules {
        for path in &module.imported {
            let export = module.absolute(&path[path.len() - 1..]);
            exports.insert(export, module.absolute(path));
        }
    }

    let mut graph = Graph::new();
    for module in modules {
        for mut path in module.paths.iter().map(|path| module.absolute(path)) {
            let export = (1..=path.len()).find_map(|length| exports.get(&path[..length]));
            path = export.cloned().unwrap_or(path);

            let pairs = module.name.iter().zip(&path);
            let shared = pairs.take_while(|(a, b)| a == b).count();
            let ends = module.name.get(..=shared).zip(path.get(..=shared));
            if let Some((from, to)) = ends {
                graph.entry(from.into()).or_default().insert(to.into());
            }
        }
    }
    graph
}

/// The imports that are left once all are taken away that lead into no circle, or come from none.
fn circles(mut graph: Graph) -> Vec<String> {
    for _ in 0..graph.len() {
        let before = graph.clone();
        graph.retain(|from, used| {
            used.retain(|to| before.contains_key(to));
            !used.is_empty() && before.values().any(|others| others.contains(from))
        });
    }
    let arrows = graph
        .iter()
        .flat_map(|(from, used)| used.iter().map(move |to| [from, to]));
    Vec::from_iter(arrows.map(|ends| ends.map(|end| end.join("::")).join(" -> ")))
}
