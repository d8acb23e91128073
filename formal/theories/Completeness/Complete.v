(** The rules refute exactly the statements of the mix that have no model. The others have a small one, whose
    classes are disjoint. *)

From Coq Require Import Classical List PeanoNat Lia.
From Khow Require Import Semantics.
From Khow.Completeness Require Import Calculus Reasoning Soundness Model Nesting Witnesses Guesses.
Import ListNotations.

Lemma solution_is_model G whole : in_mix whole -> solves G whole -> exists s, holds (model_of G) whole s.
Proof.
  intros Hmix [(v & Hv & Hwhole) Hjustifies _ _]. exists (unmarked G v Hv).
  exact (needed_is_true G _ Hjustifies whole Hmix true (as_whole _) (unmarked G v Hv) Hwhole).
Qed.

Lemma solution_is_small G whole :
  solves G whole -> has_at_most ((3 * modal_size whole + 2) ^ 3) (model_of G).
Proof.
  intros [_ _ Habilities (few & Hfew & Hlength)]. apply (model_is_small G few _ Hfew).
  etransitivity; [apply Nat.mul_le_mono; [apply le_n_S |]; eassumption |]. cbn [Nat.pow]. lia.
Qed.

Section Statements.
  Variable statements : list formula.
  Hypothesis of_the_mix : Forall in_mix statements.
  Notation whole := (all_of statements).

  Local Lemma whole_in_mix : in_mix whole.
  Proof. induction of_the_mix; simpl; auto. Qed.

  Local Lemma refuted_if_unsatisfiable :
    ~ satisfiable statements -> derives (has_negative_khm whole) (Not whole).
  Proof.
    intros Hnone. destruct (solved_or_refuted whole) as [[G HG] |]; [contradict Hnone | assumption].
    destruct (solution_is_model G whole whole_in_mix HG) as [s Hs].
    exists (model_of G), s. now apply holds_all_of.
  Qed.

  Theorem refuted_iff_no_model : refuted statements <-> ~ satisfiable statements.
  Proof.
    split; [apply refuted_has_no_model |]. intros Hrefuted % refuted_if_unsatisfiable.
    now apply derives_monotone with (2 := Hrefuted).
  Qed.

  Theorem one_is_for_negative_khm :
    ~ has_negative_khm whole -> ~ satisfiable statements -> refuted_without_one statements.
  Proof.
    intros Hpositive Hrefuted % refuted_if_unsatisfiable. exact (derives_monotone _ _ _ Hpositive Hrefuted).
  Qed.

  (** So a nondeterministic machine need only write down a guess, and check the criterion on it. *)
  Theorem satisfiable_iff_solved : satisfiable statements <-> exists G, solves G whole.
  Proof.
    split.
    - intros (M & s & Hs). destruct (solved_or_refuted whole) as [| Hrefuted]; [assumption |].
      now destruct (derivable_is_valid _ _ Hrefuted M s); apply holds_all_of.
    - intros [G HG]. destruct (solution_is_model G whole whole_in_mix HG) as [s Hs].
      exists (model_of G), s. now apply holds_all_of.
  Qed.

  Theorem small_model :
    satisfiable statements ->
    exists M s, (forall f, In f statements -> holds M f s) /\
                has_disjoint_classes M /\ has_at_most ((3 * modal_size whole + 2) ^ 3) M.
  Proof.
    intros [G HG] % satisfiable_iff_solved. destruct (solution_is_model G whole whole_in_mix HG) as [s Hs].
    exists (model_of G), s. rewrite <- holds_all_of. auto using classes_are_disjoint, solution_is_small.
  Qed.
End Statements.

Theorem derivable_iff_valid f : in_mix f -> derives True f <-> valid f.
Proof.
  intros Hmix. split; [apply derivable_is_valid |]. intros Hvalid.
  assert (Hrefuted : refuted [Not f]).
  { apply refuted_iff_no_model; [now repeat constructor |]. intros (M & s & Hs).
    exact (Hs (Not f) (in_eq _ _) (Hvalid M s)). }
  by_tautology Hrefuted.
Qed.
