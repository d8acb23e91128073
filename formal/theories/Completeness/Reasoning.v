(** Propositional reasoning in the calculus. *)

From Coq Require Import Classical List.
From Khow Require Import Semantics Completeness.Calculus.

Lemma reads_all_of v statements : reads v (all_of statements) <-> forall f, In f statements -> reads v f.
Proof.
  rewrite <- Forall_forall. induction statements as [| f rest IH]; simpl; [easy |].
  now rewrite Forall_cons_iff, IH.
Qed.

Lemma rigid_modal X a b : rigid (modal X a b).
Proof. now destruct X. Qed.

Lemma derives_monotone (P Q : Prop) f : (P -> Q) -> derives P f -> derives Q f.
Proof. intros HPQ. induction 1; eauto using derives. Qed.

(** Derives the goal from the given derivations, by a tautology. *)
Tactic Notation "by_tautology" := apply TAUTOLOGY; intro; simpl; tauto.
Tactic Notation "by_tautology" constr(H) := apply (MODUS_PONENS _ _ _ H); by_tautology.
Tactic Notation "by_tautology" constr(H) constr(H') := apply (MODUS_PONENS _ _ _ H); by_tautology H'.

Lemma detach allow_one R f g :
  derives allow_one (R --> f) -> derives allow_one (R --> f --> g) -> derives allow_one (R --> g).
Proof. intros Hf Hfg. by_tautology Hf Hfg. Qed.
