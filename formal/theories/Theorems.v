(** What is proved. Beside Semantics.v, the first part needs the definitions of Nodes.v and Listing.v, and the
    second those of Completeness/Calculus.v. The three [check_] functions are those that khow-proved runs; how
    they work makes no difference to what is claimed of them. *)

From Coq Require Import List.
From Khow Require Import Semantics Nodes Listing Basics Refutations Evaluations Numbering.
From Khow.Completeness Require Import Calculus.
From Khow.Completeness Require Complete.
Import ListNotations.

(** * The checkers *)

(** UNSAT: there is no model, finite or not. *)
Theorem accepted_refutation d proof :
  check_refutation d proof = Accepted -> ~ satisfiable (statements d).
Proof. apply check_refutation_sound. Qed.

(** VALID: the goals hold in each state, of any model, where the premises do. *)
Theorem accepted_entailment premises goals proof :
  check_entailment premises goals proof = Accepted -> entails (statements premises) (statements goals).
Proof. apply check_entailment_sound. Qed.

Theorem accepted_validity goals proof f :
  check_entailment {| nodes := []; roots := [] |} goals proof = Accepted ->
  In f (statements goals) -> valid f.
Proof. apply check_validity_sound. Qed.

(** TRUE and FALSE: the verdict says whether all statements hold in all the states that are asked about. *)
Theorem accepted_evaluation L asked d lines verdict :
  check_evaluation L asked d lines verdict = Accepted -> verdict = true <-> true_at L asked (statements d).
Proof. apply check_evaluation_sound. Qed.

(** Documents leave no formula out. *)
Theorem formulas_have_a_document fs : exists d, statements d = fs.
Proof. apply every_list_has_a_document. Qed.

(** * The rules for the mix of [Kh], [Khm], [Khw] and agents *)

(** They are sound and complete. *)
Theorem refuted_iff_no_model fs : Forall in_mix fs -> refuted fs <-> ~ satisfiable fs.
Proof. apply Complete.refuted_iff_no_model. Qed.

Theorem derivable_iff_valid f : in_mix f -> derives True f <-> valid f.
Proof. apply Complete.derivable_iff_valid. Qed.

(** ONE is needed only where some [Khm] occurs negatively. *)
Theorem one_is_for_negative_khm fs :
  Forall in_mix fs -> ~ has_negative_khm (all_of fs) -> ~ satisfiable fs -> refuted_without_one fs.
Proof. apply Complete.one_is_for_negative_khm. Qed.

(** What has a model has one of cubic size, in which no two classes of an agent share a plan. *)
Theorem small_model fs :
  Forall in_mix fs -> satisfiable fs ->
  exists M s,
    (forall f, In f fs -> holds M f s) /\
    has_disjoint_classes M /\ has_at_most (Nat.pow (3 * modal_size (all_of fs) + 2) 3) M.
Proof. apply Complete.small_model. Qed.
