(** If the criterion fails for a modality, the rules derive it from the abilities.

    All is under one rigid condition [R], the guess, from which the abilities and each inclusion follow. *)

From Coq Require Import Classical List.
From Khow Require Import Semantics Rules.
From Khow.Completeness Require Import Calculus Criterion Reasoning.

Section Chains.
  Variables (allow_one : Prop) (R : formula) (W : valuation -> Prop) (abilities : list modality).
  Notation follows f := (derives allow_one (R --> f)).

  Hypothesis R_is_rigid : rigid R.
  Hypothesis inclusion_follows : forall x y, within W x y -> follows (x --> y).
  Hypothesis ability_follows : forall f : modality, In f abilities -> follows f.

  (** * The rules, on sets *)

  Local Lemma narrow X a c d : within W a c -> follows (modal X c d) -> follows (modal X a d).
  Proof. intros Hac Hf. apply (detach _ _ _ _ Hf), WEAKEN_PRE; auto. Qed.

  Local Lemma widen X c d z : within W d z -> follows (modal X c d) -> follows (modal X c z).
  Proof. intros Hdz Hf. apply (detach _ _ _ _ Hf), WEAKEN_POST; auto. Qed.

  Local Lemma forget f g : derives allow_one (f --> g) -> follows f -> follows g.
  Proof. intros Hfg Hf. by_tautology Hf Hfg. Qed.

  Local Lemma strong_as_kh f : In f abilities -> ~ is_weak f -> follows (Kh (pre f) (post f)).
  Proof.
    intros Hf % ability_follows Hstrong. destruct f as [[| o | | i] c d].
    - assumption.
    - exact (forget _ _ (FORGET_MID _ c o d) Hf).
    - now contradict Hstrong.
    - exact (forget _ _ (FORGET_AGENT _ i c d) Hf).
  Qed.

  Local Lemma strong_as_khm f : In f abilities -> ~ is_weak f -> follows (Khm (pre f) (mid f) (post f)).
  Proof.
    intros Hf Hstrong. destruct (classic (is_khm f)) as [[o Ho] | Hother].
    - apply ability_follows in Hf. unfold formula_of, mid in *. now rewrite Ho in *.
    - rewrite mid_is_top by assumption. now apply (forget _ _ (FORGET_TO_KHM _ _ _)), strong_as_kh.
  Qed.

  (** * Chains *)

  Variable g : modality.
  Notation open := (open W abilities g).
  Notation applies := (applies W abilities g).
  Notation reached := (reached W abilities g).

  Local Lemma extend_kh x f : follows (Kh (pre g) x) -> applies f x -> follows (Kh (pre g) (post f)).
  Proof.
    intros Hx (Hf & Hstrong & Hpre & _).
    apply (detach _ _ _ _ (strong_as_kh f Hf Hstrong)), (detach _ _ _ _ Hx), STEP; auto.
  Qed.

  Local Lemma open_by_kh x : open x -> follows (Kh (pre g) x).
  Proof.
    induction 1 as [| x f _ IH Hf _]; [| now apply (extend_kh x)].
    apply (EMPTY _ R Plain); [assumption | reflexivity | by_tautology].
  Qed.

  Local Lemma reached_by_kh d : reached d -> follows (Kh (pre g) d).
  Proof. intros [x f Hx Hf]. apply (extend_kh x); auto using open_by_kh. Qed.

  Local Lemma applies_as_khm x f : applies f x -> follows (Khm x (mid g) (post f)).
  Proof.
    intros (Hf & Hstrong & Hpre & Hmid). apply (narrow (Constrained (mid g)) _ _ _ Hpre).
    apply (detach _ _ _ _ (strong_as_khm f Hf Hstrong)), WEAKEN_MID; auto.
  Qed.

  Local Lemma reached_by_khm d : reached d -> follows (Khm (pre g) (mid g) d).
  Proof.
    intros [x f Hx Hf]. revert f Hf. induction Hx as [| x e _ IH He Hmid]; intros f Hf % applies_as_khm.
    - assumption.
    - apply (detach _ _ _ _ Hf), (detach _ _ _ _ (IH e He)), THROUGH; auto.
  Qed.

  Local Lemma reached_follows d : ~ is_agents g -> reached d -> follows (modal (kind_of g) (pre g) d).
  Proof.
    intros Hg Hd. destruct (kind_of g) as [| m | | i] eqn:Hkind.
    - now apply reached_by_kh.
    - apply reached_by_khm in Hd. unfold mid in Hd. now rewrite Hkind in Hd.
    - now apply (forget _ _ (FORGET_TO_KHW _ _ _)), reached_by_kh.
    - apply not_agents in Hg. now rewrite Hkind in Hg.
  Qed.

  Local Lemma weak_follows x f :
    open x -> In f abilities -> is_weak f -> within W x (pre f) -> follows (Khw (pre g) (post f)).
  Proof.
    intros Hx % open_by_kh Hf % ability_follows Hweak Hpre. unfold formula_of in Hf. rewrite Hweak in Hf.
    apply (detach _ _ _ _ Hf), (detach _ _ _ _ Hx), LAST; auto.
  Qed.

  Local Lemma underived_no_chain : ~ follows g -> ~ is_agents g -> no_chain W abilities g.
  Proof.
    intros Hnot Hg. split.
    - contradict Hnot. apply EMPTY; auto using not_agents.
    - intros d Hd. contradict Hnot. now apply (widen _ _ d), reached_follows.
    - intros Hweak x f Hx Hf Hfweak Hpre. contradict Hnot. apply (widen _ _ _ _ Hnot).
      rewrite Hweak. now apply (weak_follows x).
  Qed.

  Local Lemma underived_no_class : ~ follows g -> no_class W abilities g.
  Proof.
    intros Hnot. split.
    - contradict Hnot. apply NOWHERE; [assumption |]. by_tautology (inclusion_follows _ _ Hnot).
    - intros f Hf Hkind Hpre. contradict Hnot. apply (widen _ _ _ _ Hnot), (narrow _ _ _ _ Hpre).
      rewrite <- Hkind. now apply ability_follows.
  Qed.

  Theorem passes_or_follows : passes W abilities g \/ follows g.
  Proof.
    destruct (classic (follows g)); [now right | left].
    split; auto using underived_no_chain, underived_no_class.
  Qed.
End Chains.
