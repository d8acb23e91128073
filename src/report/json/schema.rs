//! Derives `docs/answer.schema.json`, and tests that the committed file is up to date. `KHOW_UPDATE_DOCS=1` rewrites it.

use std::path::Path;

use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use schemars::{Schema, json_schema};
use serde_json::Value;

use super::error::BadInput;
use super::outcome::Outcome;
use super::planning::Planning;

/// schemars lets any `Option` be null. One that is not required is left out instead, so its null is removed.
fn forbid_null_in_optional_keys(schema: &mut Schema) {
    let required = schema.get("required").and_then(Value::as_array).cloned().unwrap_or_default();
    let Some(Value::Object(properties)) = schema.get_mut("properties") else { return };
    for (_, property) in properties.iter_mut().filter(|(key, _)| !required.iter().any(|name| name == *key)) {
        // schemars writes null as the second of two types, or of two alternatives.
        let Value::Object(property) = property else { continue };
        if let Some(kinds) = property.get_mut("type").filter(|kinds| kinds[1] == "null") {
            *kinds = kinds[0].take();
        }
        if property.get("anyOf").is_some_and(|choices| choices[1]["type"] == "null") {
            let choices = property.remove("anyOf").unwrap();
            property.extend(choices[0].as_object().unwrap().clone());
        }
    }
}

fn schema() -> Schema {
    let settings = SchemaSettings::draft2020_12()
        .for_serialize()
        .with_transform(RecursiveTransform(forbid_null_in_optional_keys));
    let mut generator = settings.into_generator();
    let answers = [
        generator.subschema_for::<Outcome<'_>>(),
        generator.subschema_for::<Planning<'_>>(),
        generator.subschema_for::<BadInput<'_>>(),
    ];
    json_schema!({
        "$schema": generator.settings().meta_schema,
        "$comment": "Generated from src/report/json by `KHOW_UPDATE_DOCS=1 cargo test --lib schema`.",
        "title": "Answer",
        "description": "One line of `khow --json`. In a batch it also has `file`, the input. Later releases may add keys.",
        "anyOf": answers,
        "$defs": generator.take_definitions(true),
    })
}

#[test]
fn the_committed_schema_is_up_to_date() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/answer.schema.json");
    let fresh = serde_json::to_string_pretty(&schema()).unwrap() + "\n";
    if std::env::var_os("KHOW_UPDATE_DOCS").is_some() {
        std::fs::write(&path, fresh).unwrap();
    } else {
        let committed = std::fs::read_to_string(&path).unwrap();
        assert!(
            committed == fresh,
            "{} is out of date; run this test with KHOW_UPDATE_DOCS=1",
            path.display()
        );
    }
}
