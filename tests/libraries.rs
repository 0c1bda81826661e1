//! Where libraries are found.

use std::fs;

use libtest_mimic::Trial;

use crate::run::{Expected, Outcome, Sandbox};

pub fn trials() -> Vec<Trial> {
    vec![
        Trial::test(
            "libraries/imports are sought where the importer was found",
            roots,
        ),
        Trial::test(
            "libraries/-L adds a folder, which programs cannot open",
            folders,
        ),
    ]
}

/// Writes a library under `folder` that exports one variable, named after its last part.
fn library(sandbox: &Sandbox, folder: &str, name: &str, imports: &str, value: &str) -> Outcome {
    let path = sandbox.path(&format!("{folder}/{}.sld", name.replace(' ', "/")));
    fs::create_dir_all(path.parent().ok_or("a library is in a folder")?)?;
    let variable = name.rsplit(' ').next().unwrap_or(name);
    let body = format!("(export {variable}) (begin (define {variable} {value}))");
    let text = format!("(define-library ({name}) (import (scheme base) {imports}) {body})");
    Ok(fs::write(path, text)?)
}

fn roots() -> Outcome {
    let sandbox = Sandbox::new()?;
    library(&sandbox, "app", "geo area", "(geo unit)", "(* unit 9)")?;
    library(&sandbox, "app", "geo unit", "", "2")?;
    library(&sandbox, "lib", "extra", "", "1")?;
    // The user's own SRFI 1 replaces ours, but not for our other libraries.
    fs::create_dir(sandbox.path("srfi"))?;
    sandbox.write(
        "srfi/1.sld",
        "(define-library (srfi 1) (import (scheme base)) (export (rename + fold)))",
    )?;
    sandbox.write(
        "app/main.scm",
        "(import (scheme base) (scheme write) (geo area) (extra) (srfi 1) (srfi 14))
         (write (list area extra (fold 1 2) (char-set-size char-set:ascii)))",
    )?;
    Expected::output("(18 1 3 128)").check(&sandbox.run(&["app/main.scm"], None)?)
}

fn folders() -> Outcome {
    let (sandbox, outside) = (Sandbox::new()?, Sandbox::new()?);
    library(
        &outside,
        "one",
        "geo area",
        "(geo unit) (shared)",
        "(* unit shared)",
    )?;
    library(&outside, "one", "geo unit", "", "2")?;
    library(&outside, "two", "shared", "", "7")?;
    library(&sandbox, ".", "geo unit", "", "0")?;
    let [one, two] = ["one", "two"].map(|name| outside.path(name).display().to_string());
    let input = format!(
        "(import (geo area)) area (guard (refusal (#t 'refused)) (open-output-file {:?})) (import (absent))",
        format!("{two}/shared.sld")
    );
    sandbox.write("input", input)?;
    let tried = format!(
        "there is no library (absent); tried absent.sld, absent.scm, {one}/absent.sld, {one}/absent.scm, \
         {two}/absent.sld, {two}/absent.scm, lib/absent.sld, lib/absent.scm\n"
    );
    let expected = Expected {
        output: "14\nrefused\n".into(),
        ..Expected::failure(0, &tried)
    };
    expected.check(&sandbox.run(&["-L", &one, "-L", &two], Some("input"))?)?;
    Expected::failure(2, "nowhere").check(&sandbox.run(&["-L", "nowhere"], None)?)
}
