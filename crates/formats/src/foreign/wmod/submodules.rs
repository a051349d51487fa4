//! The files of the modules that a module has instances of. They lie beside it.

use std::collections::BTreeMap;
use std::path::PathBuf;

use roxmltree::{Document, Node};
use tickwire_model::Limits;

use crate::FileError;
use crate::foreign::builder::{MAX_FILE_BYTES, Source, check_size};
use crate::foreign::xml;
use crate::text::{self, Text};

const MAX_MODULES: usize = 256;

/// By name. A module that cannot be read is an error only once an instance of it is made.
pub(super) type Documents<'a> = BTreeMap<&'a str, Result<(Source<'a>, Document<'a>), FileError>>;

pub(super) struct Submodules(BTreeMap<String, Result<(PathBuf, Text), FileError>>);

impl Submodules {
    pub(super) fn read(main: Source, root: Node, limits: &Limits) -> Result<Self, FileError> {
        let (mut files, mut bytes) = (BTreeMap::new(), main.text.len());
        let mut pending = module_names(root);
        while let Some(name) = pending.pop() {
            if files.contains_key(&name) {
                continue;
            }
            if files.len() == MAX_MODULES {
                let cause = format!("it uses more modules than the limit of {MAX_MODULES}");
                return Err(FileError::new(main.path, cause));
            }
            let file = read_beside(main, &name);
            if let Ok((path, text)) = &file {
                bytes += text.content.len();
                check_size(path, bytes, limits)?;
                let document = xml::parse(Source { path, text: &text.content });
                pending.extend(document.iter().flat_map(|each| module_names(each.root())));
            }
            files.insert(name, file);
        }
        Ok(Self(files))
    }

    pub(super) fn parse(&self) -> Documents<'_> {
        let mut documents = Documents::new();
        for (name, file) in &self.0 {
            let document = file.as_ref().map_err(FileError::clone).and_then(|(path, text)| {
                let source = Source { path, text: &text.content };
                Ok((source, xml::parse(source)?))
            });
            documents.insert(name, document);
        }
        documents
    }

    pub(super) fn paths_and_warnings(&self) -> (Vec<PathBuf>, Vec<String>) {
        let files = || self.0.values().flatten();
        let warnings = files().filter_map(|(_, text)| text.warning.clone()).collect();
        (files().map(|(path, _)| path.clone()).collect(), warnings)
    }
}

fn module_names(root: Node) -> Vec<String> {
    let instances = root.descendants().filter(|&node| xml::name(node) == "Instance");
    instances.filter_map(|node| node.attribute("ModuleName")).map(str::to_owned).collect()
}

fn read_beside(main: Source, name: &str) -> Result<(PathBuf, Text), FileError> {
    // A model may come from anyone, so it cannot point into another folder.
    if name.contains(['/', '\\', ':']) {
        return Err(FileError::new(main.path, "a module's name cannot be a path"));
    }
    let path = main.path.with_file_name(format!("{name}.wmod"));
    let text = text::read(&path, MAX_FILE_BYTES)?;
    Ok((path, text))
}
