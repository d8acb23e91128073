(** In the model each ability is true: by its first action if it is quick, and otherwise by both. *)

From Coq Require Import Classical List.
From Khow Require Import Semantics Plans Rules.
From Khow.Completeness Require Import Calculus Criterion Model.
Import ListNotations.

Section Abilities.
  Variable G : guess.
  Notation M := (model_of G).

  Section Kept.
    Variables (n : BinNums.positive) (excuse constraint : copy G -> Prop).
    Notation f := (ability G n).
    Notation works := (works M excuse constraint (inside (post f))).
    Hypothesis is_kept : kept G n.

    Local Lemma quick_works s : quick G f -> inside (pre f) s -> works [first n] s.
    Proof.
      intros Hquick Hs. split.
      - left. destruct (post_has_state G n is_kept) as [t Ht]. exists t. simpl. tauto.
      - intros t Ht. pose proof (marked_state G n t). simpl in *. tauto.
    Qed.

    Local Lemma second_works s : mark s = Some n -> works [second n] s.
    Proof.
      intros Hs. split.
      - left. destruct (post_has_state G n is_kept) as [t Ht]. now exists t.
      - now intros t (_ & _ & Ht).
    Qed.

    Local Lemma slow_works s :
      (forall t, inside (mid f) t -> constraint t) ->
      (is_weak f -> forall t, inside (post f) t -> excuse t /\ constraint t) ->
      ~ quick G f -> inside (pre f) s -> works [first n; second n] s.
    Proof.
      intros Hmid Hexcuse Hslow Hs. split.
      - left. destruct (mark_has_state G n is_kept Hslow) as [t Ht]. exists t. simpl. tauto.
      - intros t (_ & [(_ & [Hmarked | ([Hquick | Hweak] & Hplain & Ht)]) | [Hout _]]); try contradiction.
        + split; [| now apply second_works]. intros _. now apply Hmid, marked_state.
        + destruct (Hexcuse Hweak t Ht). split; [easy |]. split; [now right |].
          intros u [Hmarked _]. congruence.
    Qed.
  End Kept.

  Local Lemma agents_is_able n i : kept G n -> kind_of (ability G n) = Of i -> is_able G (ability G n).
  Proof.
    intros Hkept Hkind. unfold is_able. rewrite Hkind. exists (eq [first n; second n]). split.
    - exists [first n; second n]. now split; [constructor |].
    - intros p <-. apply achieves_works. intros s Hs. apply slow_works; try easy.
      + congruence.
      + intros [[m Hm] _]. congruence.
  Qed.

  Local Lemma other_is_able n : kept G n -> ~ is_agents (ability G n) -> is_able G (ability G n).
  Proof.
    intros Hkept Hother % not_agents. apply able_works; [now destruct (kind_of (ability G n)) |].
    destruct (classic (quick G (ability G n))) as [Hquick | Hslow].
    - exists [first n]. intros s Hs. now apply quick_works.
    - exists [first n; second n]. intros s Hs. apply slow_works; try assumption.
      + unfold mid. now destruct (kind_of (ability G n)).
      + now intros ->.
  Qed.

  Theorem ability_is_true f : In f (abilities G) -> is_able G f.
  Proof.
    intros [n <-] % ability_has_number.
    destruct (classic (empty (allowed G) (pre (ability G n)))) as [Hempty | Hkept].
    - apply rule_nowhere. intros s Hs. now apply (Hempty _ (is_allowed G s) Hs).
    - destruct (classic (is_agents (ability G n))) as [Hagents | Hother]; [| now apply other_is_able].
      unfold is_agents in Hagents. destruct (kind_of (ability G n)) eqn:Hkind; try discriminate.
      now apply (agents_is_able n i).
  Qed.
End Abilities.
