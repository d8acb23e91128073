(** Writes the checkers as OCaml. Numbers stay Coq's; Booleans, options, pairs and lists become OCaml's. *)

From Coq Require Import Extraction ExtrOcamlBasic.
From Khow Require Import Refutations Evaluations.

Extraction "proved.ml" check_refutation check_entailment check_evaluation.
