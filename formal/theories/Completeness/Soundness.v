(** What the calculus derives is valid. Each rule is its namesake on sets of states. *)

From Coq Require Import Classical List.
From Khow Require Import Semantics Rules.
From Khow.Completeness Require Import Calculus Reasoning.

Section Soundness.
  Variable M : model.

  Lemma holds_modal X a b s :
    holds M (modal X a b) s <-> able M (map_kind (holds M) X) (holds M a) (holds M b).
  Proof. now destruct X. Qed.

  Lemma able_bottom f : able M Plain (holds M f) (holds M Bottom) <-> forall s, ~ holds M f s.
  Proof. split; [apply rule_void; simpl; tauto | apply rule_nowhere]. Qed.

  Lemma everywhere_as_kh f s : holds M (Everywhere f) s <-> holds M (Kh (Not f) Bottom) s.
  Proof.
    rewrite (holds_modal Plain), able_bottom. simpl. split; intros Hall t; specialize (Hall t); tauto.
  Qed.

  Lemma somewhere_as_kh f s : holds M (Somewhere f) s <-> ~ holds M (Kh f Bottom) s.
  Proof.
    rewrite (holds_modal Plain), able_bottom. split; [| apply not_all_not_ex].
    intros [t Ht] Hnone. now apply (Hnone t).
  Qed.

  Lemma reads_holds s f : reads (fun g => holds M g s) f <-> holds M f s.
  Proof.
    induction f; rewrite ?everywhere_as_kh, ?somewhere_as_kh; try reflexivity; simpl; tauto.
  Qed.

  Lemma rigid_constant R s t : rigid R -> holds M R s <-> holds M R t.
  Proof. induction R; try reflexivity; simpl; tauto. Qed.

  Local Lemma use_premise R f s :
    rigid R -> (forall t, holds M (R --> f) t) -> holds M R s -> forall t, holds M f t.
  Proof. intros Hrigid Hpremise HR t. now apply Hpremise, (rigid_constant R s t). Qed.

  Theorem derives_holds allow_one f : derives allow_one f -> forall s, holds M f s.
  Proof.
    induction 1 as [f Hf | f g _ Hf _ Hfg | | | | | | | | | | | | | |]; intros s;
      [now apply reads_holds | exact (Hfg s (Hf s)) | ..].
    1-9: intros HR; pose proof (use_premise R _ s ltac:(assumption) IHderives HR) as Hpremise.
    - apply holds_modal, rule_empty; [now destruct X | exact Hpremise].
    - exact (rule_step M _ _ _ _ Hpremise).
    - intros Hable % holds_modal. exact (rule_void M _ _ _ Hpremise Hable s).
    - apply holds_modal, rule_nowhere, Hpremise.
    - intros Hable % holds_modal. apply holds_modal. exact (rule_weaken_pre M _ _ _ _ Hpremise Hable).
    - intros Hable % holds_modal. apply holds_modal. exact (rule_weaken_post M _ _ _ _ Hpremise Hable).
    - exact (rule_weaken_mid M _ _ _ _ Hpremise).
    - exact (rule_through M _ _ _ _ Hpremise).
    - exact (rule_last M _ _ _ _ Hpremise).
    - exact (rule_one M _ _ _ _).
    - exact (rule_forget_agent M _ _ _).
    - exact (rule_forget_constraint M _ _ _).
    - now refine (rule_forget_to_constrained M _ _ _ _).
    - exact (rule_forget_to_weak M _ _).
  Qed.

  Lemma holds_all_of statements s :
    holds M (all_of statements) s <-> forall f, In f statements -> holds M f s.
  Proof. rewrite <- reads_holds, reads_all_of. now setoid_rewrite reads_holds. Qed.
End Soundness.

Theorem derivable_is_valid allow_one f : derives allow_one f -> valid f.
Proof. intros Hf M. now apply (derives_holds M allow_one). Qed.

Theorem refuted_has_no_model statements : refuted statements -> ~ satisfiable statements.
Proof. intros Hrefuted (M & s & Hs). now apply (derivable_is_valid _ _ Hrefuted M s), holds_all_of. Qed.
