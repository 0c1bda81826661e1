//! `define-record-type`. This works out which field is where; macros of the built-in library then
//! write the definitions.

use alloc::vec;
use alloc::vec::Vec;

use super::Expander;
use super::form::{Identifier, Shape, Syntax};
use super::special::Special;
use crate::error::Result;
use crate::{Kind, Problem};

impl Expander<'_> {
    pub(super) fn record_definitions(&mut self, form: &Syntax) -> Result<Vec<Syntax>> {
        let [name, constructor, predicate, fields @ ..] = form.operands() else {
            return Err(form.expected(Special::DefineRecordType.usage()));
        };
        let name = name.as_list().and_then(<[_]>::first).unwrap_or(name);
        let fields = fields.iter().map(parse_field).collect::<Result<Vec<_>>>()?;
        let names: Vec<_> = fields.iter().map(|(name, _)| (*name).clone()).collect();
        for (index, field) in names.iter().enumerate() {
            let identifier = field.identifier()?;
            if contains(&names[..index], identifier) {
                return Err(Problem::Duplicate(identifier.name().clone()).at(&field.place));
            }
        }

        // The type has a name of its own, since a constructor or a field may share the user's.
        let own_name = Identifier::Symbol("record-type".into()).alias(&self.session.built_in_scope);
        let record_type = Syntax::new(Shape::Identifier(own_name), &form.place)?;
        let define = |helper: &str, name: &Syntax, more: Vec<Syntax>| {
            let helper = Identifier::Symbol(helper.into()).alias(&self.session.built_in_scope);
            let helper = Syntax::new(Shape::Identifier(helper), &name.place)?;
            Syntax::list(
                [vec![helper, record_type.clone(), name.clone()], more].concat(),
                &name.place,
            )
        };
        let mut definitions = vec![define("define-record-descriptor", name, names.clone())?];
        if let Some((name, operands)) = parse_constructor(constructor, &names)? {
            definitions.push(define("define-record-constructor", name, operands)?);
        }
        if predicate.as_identifier().is_some() {
            definitions.push(define("define-record-predicate", predicate, vec![])?);
        }
        for (index, (field, procedures)) in fields.into_iter().enumerate() {
            let index = Syntax::new(Shape::Literal(Kind::Fixnum(index as i64)), &field.place)?;
            for (helper, name) in ["define-record-accessor", "define-record-modifier"]
                .iter()
                .zip(procedures)
            {
                definitions.push(define(helper, name, vec![index.clone()])?);
            }
        }
        Ok(definitions)
    }
}

fn contains(names: &[Syntax], identifier: &Identifier) -> bool {
    names
        .iter()
        .any(|name| name.as_identifier() == Some(identifier))
}

/// The field's name, and those of its accessor and modifier.
fn parse_field(field: &Syntax) -> Result<(&Syntax, &[Syntax])> {
    match field.split_tail() {
        ([], Some(name)) => Ok((name, &[])),
        ([name, procedures @ ..], None) if procedures.len() <= 2 => Ok((name, procedures)),
        _ => Err(field.expected("(field accessor [modifier])")),
    }
}

/// The constructor's name, then the list of its parameters and the first value of each field.
fn parse_constructor<'a>(
    constructor: &'a Syntax,
    fields: &[Syntax],
) -> Result<Option<(&'a Syntax, Vec<Syntax>)>> {
    let (name, parameters) = match (&constructor.shape, constructor.as_list()) {
        (Shape::Literal(Kind::Boolean(false)), _) => return Ok(None),
        (Shape::Identifier(_), _) => (constructor, fields),
        (_, Some([name, parameters @ ..])) => (name, parameters),
        _ => return Err(constructor.expected("(constructor field ...)")),
    };
    for parameter in parameters {
        if !contains(fields, parameter.identifier()?) {
            return Err(parameter.expected("the name of a field"));
        }
    }
    let mut operands = vec![Syntax::list(parameters.to_vec(), &name.place)?];
    for field in fields {
        operands.push(match contains(parameters, field.identifier()?) {
            true => field.clone(),
            false => Syntax::new(Shape::Literal(Kind::Unspecified), &field.place)?,
        });
    }
    Ok(Some((name, operands)))
}
