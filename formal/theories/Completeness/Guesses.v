(** Unless the rules refute a formula, some guess passes all checks with a few valuations.

    A rigid condition [R] stands for the values that a guess gives to the vocabulary. The formula is refuted
    if it is refuted under each [R]. *)

From Coq Require Import Classical List.
From Khow Require Import Semantics Rules.
From Khow.Completeness Require Import Calculus Criterion Reasoning Chains Finite Model Nesting.
From Khow.Completeness Require Import Witnesses Vocabulary.

Definition decides (R f : formula) : Prop :=
  (forall v, reads v R -> reads v f) \/ (forall v, reads v R -> ~ reads v f).

Lemma by_guessing allow_one (listed : list modality) goal :
  (forall R, rigid R -> (forall f : modality, In f listed -> decides R f) ->
             derives allow_one (R --> goal)) ->
  derives allow_one goal.
Proof.
  induction listed as [| f listed IH]; intros Hguess.
  - by_tautology (Hguess Top I ltac:(easy)).
  - apply IH. intros R Hrigid Hdecides.
    assert (Hcase : forall literal, rigid literal -> decides literal f ->
                                    derives allow_one (And R literal --> goal)).
    { intros literal Hliteral Hf. apply Hguess; [easy |]. intros e [<- | He % Hdecides].
      - destruct Hf as [Hf | Hf]; [left | right]; intros v [_ Hv]; now apply Hf.
      - destruct He as [He | He]; [left | right]; intros v [Hv _]; now apply He. }
    pose proof (Hcase f (rigid_modal _ _ _) ltac:(now left)) as Htrue.
    pose proof (Hcase (Not f) (rigid_modal _ _ _) ltac:(now right)) as Hfalse.
    by_tautology Htrue Hfalse.
Qed.

(** The guess has passed all checks for this formula, and has polynomially many parts. *)
Record solves (G : guess) (whole : formula) : Prop := {
  has_start : exists v, allowed G v /\ reads v whole;
  justifies_occurrences : justifies G (occurs_in whole);
  few_abilities : length (abilities G) <= 3 * modal_size whole;
  few_valuations :
    exists few, (forall v, allowed G v -> In v few) /\
                length few <= 1 + (1 + 3 * modal_size whole) * (1 + 3 * modal_size whole);
}.

Section OneGuess.
  Variables (whole R : formula) (true_ones : list modality).
  Notation follows f := (derives (has_negative_khm whole) (R --> f)).

  Hypothesis R_is_rigid : rigid R.
  Hypothesis R_decides : forall f : modality, In f (vocabulary whole) -> decides R f.
  Hypothesis true_ones_spec : forall f : modality, In f true_ones <-> In f (vocabulary whole) /\ follows f.
  Hypothesis true_ones_length : length true_ones <= length (vocabulary whole).
  Hypothesis unrefuted : ~ follows (Not whole).

  (** * Check 1 *)

  Let survives (listed : list modality) (v : valuation) : Prop :=
    reads v R /\ forall f, In f listed -> follows (Not (pre f)) -> ~ reads v (pre f).

  Let W := survives true_ones.

  Local Lemma true_follows listed goal : (forall v, survives listed v -> reads v goal) -> follows goal.
  Proof.
    revert goal. induction listed as [| f listed IH]; intros goal Hgoal.
    - apply TAUTOLOGY. intros v HR. now apply Hgoal.
    - destruct (classic (follows (Not (pre f)))) as [Hvoid | Hkept].
      + apply (detach _ _ _ _ Hvoid), IH. intros v [HR Hv] Hout. apply Hgoal. split; [assumption |].
        intros e [<- | He]; auto.
      + apply IH. intros v [HR Hv]. apply Hgoal. split; [assumption |]. intros e [<- | He]; [tauto | auto].
  Qed.

  Local Lemma void_closed : closed_under_void W true_ones.
  Proof.
    intros f Hf Hempty v [_ Hv] Hpre _. apply (Hv f Hf); [| assumption].
    apply true_ones_spec in Hf as [_ Hf]. apply (detach _ _ _ _ Hf), VOID; [assumption |].
    apply (true_follows true_ones). intros u Hu Hpost. now apply (Hempty u).
  Qed.

  (** * Check 2 *)

  Local Lemma some_start : exists v, W v /\ reads v whole.
  Proof.
    apply NNPP. intros Hnone. apply unrefuted, (true_follows true_ones). intros v Hv Hwhole.
    apply Hnone. now exists v.
  Qed.

  (** * The values of the modalities *)

  Local Lemma true_is_listed v (f : modality) : W v -> In f (vocabulary whole) -> reads v f -> In f true_ones.
  Proof.
    intros [HR _] Hf Hv. apply true_ones_spec. split; [assumption |].
    destruct (R_decides f Hf) as [Htrue | Hfalse]; [now apply TAUTOLOGY | now destruct (Hfalse v)].
  Qed.

  Local Lemma false_follows v (f : modality) :
    W v -> In f (vocabulary whole) -> ~ reads v f -> follows (Not f).
  Proof.
    intros [HR _] Hf Hv. destruct (R_decides f Hf) as [Htrue | Hfalse]; [| now apply TAUTOLOGY].
    now destruct Hv; apply Htrue.
  Qed.

  Local Lemma one_closed : has_negative_khm whole -> closed_under_one true_ones.
  Proof.
    intros Hnegative f Hlisted [m Hm]. pose proof Hlisted as [Hf Hfollows] % true_ones_spec.
    destruct (cases_in_vocabulary whole f Hf) as [-> | [Hpost Hmid]]; [now left |].
    destruct some_start as (v & Hv & _).
    destruct (classic (reads v (in_one_step f (post f)))) as [Hquick | Hslow]; [left | right].
    - now apply (true_is_listed v).
    - apply (false_follows v _ Hv Hpost) in Hslow. apply true_ones_spec. split; [assumption |].
      unfold formula_of in Hfollows. unfold mid. rewrite Hm in *. apply (detach _ _ _ _ Hslow).
      by_tautology Hfollows (ONE _ (pre f) m (post f) Hnegative).
  Qed.

  (** * The criterion *)

  Local Lemma false_passes v (g : modality) :
    W v -> In g (vocabulary whole) -> ~ reads v g -> passes W true_ones g.
  Proof.
    intros Hv Hg Hfalse. apply (false_follows v g Hv Hg) in Hfalse.
    destruct (passes_or_follows (has_negative_khm whole) R W true_ones R_is_rigid) with (g := g) as [| Htrue].
    - intros x y Hxy. now apply (true_follows true_ones).
    - apply true_ones_spec.
    - assumption.
    - contradict unrefuted. by_tautology Htrue Hfalse.
  Qed.

  Local Lemma negative_khm (g : modality) : occurs_in whole false g -> is_khm g -> has_negative_khm whole.
  Proof.
    unfold formula_of. intros Hoccurs [m Hm]. rewrite Hm in Hoccurs. now exists (pre g), m, (post g).
  Qed.

  Local Lemma guess_solves : exists G, solves G whole.
  Proof.
    destruct some_start as (start & Hstart & Hwhole).
    destruct (few_witnesses W (conditions whole) start Hstart) as (few & Hin & Hlength & Hsubset & Henough).
    assert (Hbottom : In Bottom (conditions whole)) by now left.
    assert (Hlisted : forall f, In f true_ones -> has_conditions_in (conditions whole) f).
    { intros f Hf. now apply vocabulary_conditions, true_ones_spec. }
    pose proof (witnesses_keep_void _ _ _ _ Henough Hbottom Hlisted void_closed) as Hvoid.

    exists {| void_is_done := Hvoid; one_is_done := one_closed |}.
    split; [| split | |]; cbn [allowed abilities].
    - now exists start.
    - eauto using as_operand.
    - intros v f Hv % Hsubset Hf % occurrence_in_vocabulary. now apply true_is_listed.
    - intros v g Hv % Hsubset Hg Hfalse. split; [now apply negative_khm |].
      apply occurrence_in_vocabulary in Hg.
      apply (witnesses_keep_passes _ _ _ _ Henough); eauto using vocabulary_conditions, false_passes.
    - now rewrite <- vocabulary_length.
    - exists few. now rewrite <- conditions_length.
  Qed.
End OneGuess.

Theorem solved_or_refuted whole : (exists G, solves G whole) \/ derives (has_negative_khm whole) (Not whole).
Proof.
  destruct (classic (exists G, solves G whole)) as [Hsolved | Hnone]; [now left | right].
  apply (by_guessing _ (vocabulary whole)). intros R Hrigid Hdecides. apply NNPP. contradict Hnone.
  destruct (select (fun f : modality => derives (has_negative_khm whole) (R --> f)) (vocabulary whole))
    as (true_ones & Hlength & Hlisted).
  now apply (guess_solves whole R true_ones).
Qed.
