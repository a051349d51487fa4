//! Supremica's `.wmod` modules, compiled to one plain automaton for each component.

mod component;
mod expression;
mod module;
mod names;
mod submodules;
mod unfold;

use roxmltree::Node;
use tickwire_model::Limits;

use self::component::Component;
use self::module::Declarations;
use self::names::Names;
use self::submodules::Submodules;
use super::automaton::ModelFile;
use super::builder::Source;
use crate::FileError;

pub(super) fn read(source: Source, root: Node, limits: &Limits) -> Result<ModelFile, FileError> {
    let submodules = Submodules::read(source, root, limits)?;
    let documents = submodules.parse();
    let mut names = Names::new(source, root, &documents);
    let Declarations { components, variables } =
        module::declare(source, root, &documents, &mut names)?;
    let components = components.iter().map(|declared| Component::read(declared, &names));
    let components = components.collect::<Result<Vec<_>, _>>()?;
    let automata = unfold::automata(components, &variables, &names)?;
    let (inputs, warnings) = submodules.paths_and_warnings();
    Ok(ModelFile { automata, inputs, warnings })
}
