(** Induction on nesting: in the model, each needed literal is true.

    A copy reads a nested modality by its original. That may be wrong, but only in the direction that nothing
    relies on, as a modality stays true when its precondition shrinks, or another condition grows. *)

From Coq Require Import Classical List.
From Khow Require Import Semantics Rules.
From Khow.Completeness Require Import Calculus Criterion Soundness Model Abilities Inabilities.
Import ListNotations.

Definition signed (sign : bool) (P : Prop) : Prop := if sign then P else ~ P.

(** The guess has passed all checks, with these literals as the needed ones. A literal that is false
    throughout [W] needs nothing. *)
Record justifies (G : guess) (needed : bool -> formula -> Prop) : Prop := {
  operands_needed :
    forall v sign f, allowed G v -> needed sign f -> signed sign (reads v f) ->
    forall sign' f', In (sign', f') (operands sign f) -> needed sign' f';
  positive_is_ability :
    forall v (f : modality), allowed G v -> needed true f -> reads v f -> In f (abilities G);
  negative_passes :
    forall v (g : modality), allowed G v -> needed false g -> ~ reads v g ->
    (is_khm g -> uses_one G) /\ passes (allowed G) (abilities G) g;
}.

Lemma operands_induction (P : bool -> formula -> Prop) :
  (forall sign f, in_mix f -> Forall (uncurry P) (operands sign f) -> P sign f) ->
  forall f, in_mix f -> forall sign, P sign f.
Proof.
  intros Hstep.
  assert (Hnot : forall f, in_mix f -> (forall sign, P sign f) -> forall sign, P sign (Not f)).
  { intros f Hmix Hf sign. apply Hstep; [assumption |]. repeat constructor. apply Hf. }
  assert (Hkh : forall f, in_mix f -> (forall sign, P sign f) -> forall sign, P sign (Kh f Bottom)).
  { intros f Hmix Hf sign. apply Hstep; [easy |]. repeat constructor; [apply Hf |].
    apply Hnot; [easy |]. intros. now apply Hstep; constructor. }
  induction f; intros Hmix sign; apply (Hstep _ _ Hmix); simpl in Hmix; repeat constructor; simpl; intuition.
Qed.

Lemma able_monotone M (one other : formula -> state M -> Prop) (f : modality) :
  (forall s, other (pre f) s -> one (pre f) s) -> (forall s, one (mid f) s -> other (mid f) s) ->
  (forall s, one (post f) s -> other (post f) s) ->
  able M (map_kind one (kind_of f)) (one (pre f)) (one (post f)) ->
  able M (map_kind other (kind_of f)) (other (pre f)) (other (post f)).
Proof.
  intros Hpre Hmid Hpost Hable. apply (rule_weaken_pre M _ _ _ _ Hpre), (rule_weaken_post M _ _ _ _ Hpost).
  unfold mid in Hmid. destruct (kind_of f); try assumption. now apply (rule_weaken_mid M _ _ _ _ Hmid).
Qed.

Section Nesting.
  Variables (G : guess) (needed : bool -> formula -> Prop).
  Hypothesis justified : justifies G needed.
  Notation M := (model_of G).

  Let agrees (sign : bool) (f : formula) : Prop :=
    forall s : copy G, signed sign (inside f s) -> signed sign (holds M f s).

  Local Lemma modality_agrees sign (f : modality) :
    needed sign f -> Forall (uncurry agrees) (operands sign f) -> agrees sign f.
  Proof.
    intros Hneeded Hoperands s Hs.
    assert (agrees (negb sign) (pre f) /\ agrees sign (mid f) /\ agrees sign (post f))
      as (Hpre & Hmid & Hpost).
    { assert (agrees sign Top) by now intros t.
      destruct f as [[] a b]; simpl in Hoperands; rewrite !Forall_cons_iff in Hoperands; simpl in *; tauto. }

    destruct sign; unfold agrees, formula_of in Hpre, Hmid, Hpost |- *; cbn [signed negb] in *;
      rewrite holds_modal.
    - apply (able_monotone M inside); [intros t; specialize (Hpre t); tauto | assumption.. |].
      exact (ability_is_true G f (positive_is_ability _ _ justified _ f (is_allowed G s) Hneeded Hs)).
    - destruct (negative_passes _ _ justified _ f (is_allowed G s) Hneeded Hs) as [Huses Hpasses].
      intros Hable. apply (inability_is_false G f Huses Hpasses). revert Hable.
      apply (able_monotone M (holds M) inside); [assumption | |]; intros t.
      + specialize (Hmid t). tauto.
      + specialize (Hpost t). tauto.
  Qed.

  Local Lemma formula_agrees sign f :
    in_mix f -> needed sign f -> Forall (uncurry agrees) (operands sign f) -> agrees sign f.
  Proof.
    intros Hmix Hneeded Hoperands s.
    assert (Hhere : Forall (fun '(sign, g) => signed sign (inside g s) -> signed sign (holds M g s))
                      (operands sign f)).
    { revert Hoperands. apply Forall_impl. intros [sign' g] Hg. apply Hg. }
    destruct f as [| p | f | f g | f g | f g | f g | f | f | a b | a m b | a b | i a b | |]; try easy;
      cbn [operands] in Hhere; rewrite !Forall_cons_iff in Hhere.
    1-5: destruct sign; unfold inside in *; simpl in *; tauto.
    - destruct sign; unfold signed; rewrite everywhere_as_kh; apply Hhere.
    - destruct sign; unfold signed in *; rewrite somewhere_as_kh; unfold inside in *; simpl in *; tauto.
    - now apply (modality_agrees sign (Modality Plain a b)).
    - now apply (modality_agrees sign (Modality (Constrained m) a b)).
    - now apply (modality_agrees sign (Modality Weak a b)).
    - now apply (modality_agrees sign (Modality (Of i) a b)).
  Qed.

  Theorem needed_is_true f :
    in_mix f -> forall sign, needed sign f ->
    forall s : copy G, signed sign (inside f s) -> signed sign (holds M f s).
  Proof.
    revert f. apply (operands_induction (fun sign f => needed sign f -> agrees sign f)).
    intros sign f Hmix IH Hneeded s Hs. apply formula_agrees; try assumption.
    rewrite Forall_forall in *. intros [sign' f'] Hin. apply (IH _ Hin).
    exact (operands_needed _ _ justified _ _ _ (is_allowed G s) Hneeded Hs _ _ Hin).
  Qed.
End Nesting.
