//! Runs the passes over the functions of a unit, and makes the variants that their calls ask for.

use alloc::rc::Rc;
use alloc::vec::Vec;

use hashbrown::HashMap;
use xukut_codegen::Label;
use xukut_codegen::ir::Function;

use super::forward::forward;
use super::rotate::rotate;
use super::specialise::{Analysis, Callees, Class, Variant, specialise};
use super::stash::stash;

/// The most variants of one function.
const VARIANT_LIMIT: usize = 4;
/// The most variants that may be in the making at once, each for a call in the one before.
const DEPTH_LIMIT: usize = 4;

struct Original {
    analysis: Rc<Analysis>,
    one_value: bool,
    variants: Vec<Variant>,
}

/// The functions of one unit.
#[derive(Default)]
pub struct Functions {
    originals: HashMap<Label, Original>,
    /// The variants that are being made, innermost last, each with the label of its original.
    unfinished: Vec<(Label, Variant)>,
    /// The variants that are still to be emitted, each with its own label and that of its original.
    pub finished: Vec<(Label, Label, Function)>,
    /// Whether the program has flonums anywhere.
    pub has_flonums: bool,
    /// Whether a handler may answer an error.
    pub resumes: bool,
}

struct Maker<'m> {
    functions: &'m mut Functions,
    new_label: &'m mut dyn FnMut() -> Label,
}

impl Functions {
    /// Adds a function that has just been lowered.
    pub fn add(&mut self, label: Label, mut function: Function, one_value: bool) {
        forward(&mut function, self.resumes);
        stash(&mut function);
        let analysis = Rc::new(Analysis::new(function, label, self.has_flonums));
        self.originals.insert(
            label,
            Original {
                analysis,
                one_value,
                variants: Vec::new(),
            },
        );
    }

    /// The function at `label`, for arguments of any type. All that it calls must have been added.
    pub fn optimised(&mut self, label: Label, new_label: &mut dyn FnMut() -> Label) -> Function {
        let analysis = self.originals[&label].analysis.clone();
        if !analysis.may_have_variants() {
            self.originals.remove(&label);
        }
        let mut maker = Maker {
            functions: self,
            new_label,
        };
        maker
            .optimise(&analysis, &[], false)
            .expect("any function can return objects")
    }
}

impl Maker<'_> {
    fn optimise(
        &mut self,
        analysis: &Analysis,
        classes: &[Class],
        gives_float: bool,
    ) -> Option<Function> {
        let mut function = specialise(analysis, classes, gives_float, self)?;
        rotate(&mut function);
        Some(function)
    }

    /// Supposes at first that the variant gives a bare float, so that its calls of itself do too.
    fn make(&mut self, original: Label, mut variant: Variant) -> Option<Variant> {
        let analysis = self.functions.originals.get(&original)?.analysis.clone();
        self.functions.unfinished.push((original, variant.clone()));
        let function = self.optimise(&analysis, &variant.classes, variant.gives_float);
        self.functions.unfinished.pop();
        let Some(function) = function else {
            variant.gives_float = false;
            return self.make(original, variant);
        };
        self.functions
            .finished
            .push((variant.label, original, function));
        self.functions
            .originals
            .get_mut(&original)?
            .variants
            .push(variant.clone());
        Some(variant)
    }
}

impl Callees for Maker<'_> {
    fn variant(&mut self, callee: Label, classes: &[Class]) -> Option<Variant> {
        if classes.iter().all(|&class| class == Class::Any) {
            return None;
        }
        let Functions {
            originals,
            unfinished,
            ..
        } = &*self.functions;
        let original = originals
            .get(&callee)
            .filter(|it| it.analysis.may_have_variants())?;
        let classes = original.analysis.worth_assuming(classes)?;
        let begun = unfinished
            .iter()
            .enumerate()
            .filter(|(_, (label, _))| *label == callee);
        // Only a variant itself may rely on the supposition that it gives a float.
        let is_certain = |(depth, (_, it)): &(usize, &(Label, Variant))| {
            !it.gives_float || depth + 1 == unfinished.len()
        };
        let count = original.variants.len() + begun.clone().count();
        let usable = original
            .variants
            .iter()
            .chain(begun.filter(is_certain).map(|(_, (_, it))| it));
        let fits = |variant: &&Variant| {
            let mut pairs = variant.classes.iter().zip(&classes);
            pairs.all(|(&assumed, &known)| assumed == known || assumed == Class::Any)
        };
        let strength = |variant: &&Variant| {
            variant
                .classes
                .iter()
                .filter(|&&it| it != Class::Any)
                .count()
        };
        let best = usable.filter(fits).max_by_key(strength).cloned();
        let is_exact = best
            .as_ref()
            .is_some_and(|variant| variant.classes == classes);
        if is_exact || count >= VARIANT_LIMIT || unfinished.len() >= DEPTH_LIMIT {
            return best;
        }
        let gives_float = original.one_value && classes.contains(&Class::Flonum);
        let label = (self.new_label)();
        self.make(
            callee,
            Variant {
                label,
                classes,
                gives_float,
            },
        )
    }
}
