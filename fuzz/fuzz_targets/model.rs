//! Any bytes are an error with a place, or a model that reads back from JSON and from DOT.
#![no_main]

use khow_base::budget::Budget;
use khow_base::source::{ReadError, decode};
use khow_logic::model::{EdgeLabels, Json, Model, write_dot};

fn json(model: &Model) -> String {
    serde_json::to_string(&Json(model)).expect("a model serialises")
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (Ok(text), budget) = (decode(bytes.to_vec()), Budget::default()) else { return };
    let choice = ["", "probabilities,outputs,alternatives"][bytes.len() % 2];
    let labels: EdgeLabels = choice.parse().expect("these are known words");
    match Model::read(&text, labels, &budget) {
        Ok((model, _)) => {
            for written in [json(&model), write_dot(&model)] {
                assert_eq!(
                    json(&Model::read(&written, EdgeLabels::default(), &budget).expect(&written).0),
                    json(&model)
                );
            }
        }
        Err(ReadError::Invalid(remark)) => assert!(text.get(remark.start..remark.end).is_some()),
        Err(ReadError::Stopped(_)) => unreachable!("no limit is set"),
    }
});
