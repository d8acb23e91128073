(** Facts on lists. They say only that a list exists, so they need no choice. *)

From Coq Require Import Classical List Lia.
Import ListNotations.

Lemma select {A} (P : A -> Prop) (all : list A) :
  exists some, length some <= length all /\ forall x, In x some <-> In x all /\ P x.
Proof.
  induction all as [| y all (some & Hlength & Hsome)]; [exists []; simpl; intuition |].
  destruct (classic (P y)); [exists (y :: some) | exists some];
    (split; [simpl; lia |]); intros x; simpl; rewrite Hsome; intuition congruence.
Qed.

(** One answer to each question that has any. *)
Lemma collect {Q A} (answers : Q -> A -> Prop) (questions : list Q) :
  exists found, length found <= length questions /\
    (forall a, In a found -> exists q, answers q a) /\
    forall q a, In q questions -> answers q a -> exists b, In b found /\ answers q b.
Proof.
  induction questions as [| q questions (found & Hlength & Hsound & Hall)]; [now exists [] |].
  destruct (classic (exists a, answers q a)) as [[a Ha] | Hnone].
  - exists (a :: found). split; [simpl; lia |]. split; [intros b [<- | Hb]; eauto |].
    intros r b [<- | Hr] Hb; [exists a; simpl; auto |]. destruct (Hall r b Hr Hb) as (c & Hc & Hanswers).
    exists c. simpl. auto.
  - exists found. split; [simpl; lia |]. split; [assumption |].
    intros r b [<- | Hr] Hb; [contradict Hnone; now exists b | now apply (Hall r b)].
Qed.
