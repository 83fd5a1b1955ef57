//! The shape of `src/`: its layers, and the imports between its files.

use std::collections::{BTreeMap, BTreeSet};

use syn::visit::Visit;

use crate::support::{read, root};

const LAYERS: [&str; 8] = ["base", "symbolic", "model", "language", "solver", "session", "formats", "front"];

type Path = Vec<String>;

/// What one file names. Its unit tests are left out.
#[derive(Default)]
struct Module {
    children: BTreeSet<String>,
    /// The path behind each imported name.
    imports: BTreeMap<String, Path>,
    /// Every path but those that are only exported again.
    mentions: Vec<Path>,
}

impl Module {
    fn import(&mut self, mut prefix: Path, tree: &syn::UseTree, exported: bool) {
        let (last, name) = match tree {
            syn::UseTree::Path(step) => {
                prefix.push(step.ident.to_string());
                return self.import(prefix, &step.tree, exported);
            }
            syn::UseTree::Group(group) => {
                return group.items.iter().for_each(|tree| self.import(prefix.clone(), tree, exported));
            }
            syn::UseTree::Glob(_) => return self.mentions.push(prefix),
            syn::UseTree::Name(item) => (item.ident.to_string(), item.ident.to_string()),
            syn::UseTree::Rename(item) => (item.ident.to_string(), item.rename.to_string()),
        };
        let name = if name == "self" { prefix.last().unwrap().clone() } else { name };
        prefix.extend((last != "self").then_some(last));
        self.mentions.extend((!exported).then(|| prefix.clone()));
        self.imports.insert(name, prefix);
    }
}

impl Visit<'_> for Module {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.import(Vec::new(), &item.tree, !matches!(item.vis, syn::Visibility::Inherited));
    }

    fn visit_item_mod(&mut self, item: &syn::ItemMod) {
        self.children.extend(item.content.is_none().then(|| item.ident.to_string()).filter(|name| name != "tests"));
    }

    fn visit_visibility(&mut self, _: &syn::Visibility) {}

    fn visit_path(&mut self, path: &syn::Path) {
        if path.segments.len() > 1 {
            self.mentions.push(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        }
        syn::visit::visit_path(self, path);
    }
}

fn load(path: Path, modules: &mut BTreeMap<Path, Module>) {
    let stem = format!("src/{}", if path.is_empty() { "lib".to_owned() } else { path.join("/") });
    let mut module = Module::default();
    // The generated parser is not in `src/`.
    for file in [format!("{stem}.rs"), format!("{stem}/mod.rs")].iter().filter(|file| root().join(file).exists()) {
        module.visit_file(&syn::parse_file(&read(file)).unwrap());
    }
    module.children.iter().for_each(|child| load([&path[..], std::slice::from_ref(child)].concat(), modules));
    modules.insert(path, module);
}

/// The module that declares what the path names, or `None` if it is another crate's.
fn declarer(modules: &BTreeMap<Path, Module>, from: &Path, path: &[String]) -> Option<Path> {
    let mut here = from.clone();
    for (index, word) in path.iter().enumerate() {
        let module = &modules[&here];
        match (word.as_str(), module.imports.get(word)) {
            ("crate", _) => here.clear(),
            ("super", _) => drop(here.pop()),
            ("self", _) => {}
            _ if module.children.contains(word) => here.push(word.clone()),
            (_, Some(target)) if target[0] != *word => {
                return declarer(modules, &here, &[target, &path[index + 1..]].concat());
            }
            _ => return (index > 0).then_some(here),
        }
    }
    Some(here)
}

/// For each file, the others whose declarations it names.
fn dependencies() -> BTreeMap<Path, BTreeSet<Path>> {
    let mut modules = BTreeMap::new();
    load(Vec::new(), &mut modules);
    let of = |(from, module): (&Path, &Module)| {
        let used = module.mentions.iter().filter_map(|path| declarer(&modules, from, path));
        (from.clone(), used.filter(|to| to != from).collect())
    };
    modules.iter().map(of).collect()
}

#[test]
fn the_top_of_the_tree_is_the_layers() {
    let entries = std::fs::read_dir(root().join("src")).unwrap();
    let found: BTreeSet<String> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    assert_eq!(found, LAYERS.into_iter().chain(["lib.rs", "main.rs"]).map(str::to_owned).collect());
}

#[test]
fn each_layer_uses_only_those_before_it() {
    let rank = |path: &Path| LAYERS.iter().position(|layer| path.first().is_some_and(|first| first == layer));
    let dependencies = dependencies();
    let pairs = || dependencies.iter().flat_map(|(from, used)| used.iter().map(move |to| (from, to)));
    assert!(pairs().count() > 500, "the imports are not being read");
    let reads_text = |(from, to): &(&Path, &Path)| from[0] == "solver" && to[0] == "language";
    let wrong: Vec<_> = pairs().filter(|pair| rank(pair.0) < rank(pair.1) || reads_text(pair)).collect();
    assert!(wrong.is_empty(), "{wrong:?}");
}

#[test]
fn imports_never_go_in_a_circle() {
    let dependencies = dependencies();
    let reached_from = |start: &Path| {
        let (mut seen, mut waiting) = (BTreeSet::new(), Vec::from_iter(&dependencies[start]));
        while let Some(next) = waiting.pop() {
            if seen.insert(next) {
                waiting.extend(&dependencies[next]);
            }
        }
        seen
    };
    let mut circular = String::new();
    for (from, used) in &dependencies {
        let back: Vec<String> =
            used.iter().filter(|to| reached_from(to).contains(from)).map(|to| to.join("::")).collect();
        circular.extend((!back.is_empty()).then(|| format!("{} uses {}\n", from.join("::"), back.join(", "))));
    }
    assert!(circular.is_empty(), "{circular}");
}

#[test]
fn only_the_front_knows_of_the_command_line() {
    for path in dependencies().into_keys().filter(|path| path.first().is_some_and(|layer| layer != "front")) {
        for file in ["rs", "/mod.rs"].map(|end| format!("src/{}.{end}", path.join("/")).replace("./", "/")) {
            assert!(!root().join(&file).exists() || !read(&file).contains("feature = \"cli\""), "{file}");
        }
    }
}

#[test]
fn the_architecture_page_names_every_part_of_every_layer() {
    let page = read("docs/architecture.md");
    for path in dependencies().into_keys().filter(|path| matches!(path.len(), 1 | 2)) {
        assert!(page.contains(&format!("`{}`", path.last().unwrap())), "{path:?}");
    }
}
