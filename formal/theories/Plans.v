(** Plans, one action at a time.

    Semantics.v speaks of all the ways to split a plan, as the papers do. Here each of its notions gets an
    equation for [[]] and one for [a :: rest], so that proofs can go by induction on the plan. *)

From Coq Require Import List Classical.
From Khow Require Import Semantics.
Import ListNotations.

Section Plans.
  Variable M : model.
  Notation states := (state M -> Prop).

  Lemma executable_nil s : executable M [] s.
  Proof. now intros [|first before] a after t. Qed.

  Lemma executable_cons a p s :
    executable M (a :: p) s <-> enabled M a s /\ forall u, step M a s u -> executable M p u.
  Proof.
    split.
    - intro H. split.
      + now apply (H [] a p).
      + intros u Hu before b after t -> Ht. apply (H (a :: before) b after); simpl; eauto.
    - intros [Ha Hp] [|c before] b after t [= <- ->].
      + now intros <-.
      + intros (u & Hu & Ht). now apply (Hp u Hu before b after).
  Qed.

  Lemma stops_nil s t : stops M [] s t <-> s = t.
  Proof.
    split; [|now left]. now intros [H | ([|first before] & a & after & H & _)].
  Qed.

  Lemma stops_cons a p s t :
    stops M (a :: p) s t <-> (s = t /\ ~ enabled M a s) \/ exists u, step M a s u /\ stops M p u t.
  Proof.
    unfold stops. split.
    - intros [(u & Hu & Ht) | ([|c before] & b & after & [= <- ->] & Ht & Hstuck)].
      + eauto.
      + destruct Ht. auto.
      + destruct Ht as (u & Hu & Ht). right. exists u. split; [assumption|].
        right. now exists before, b, after.
    - intros [[<- Hstuck] | (u & Hu & [Ht | (before & b & after & -> & Ht & Hstuck)])].
      + right. now exists [], a, p.
      + left. simpl. eauto.
      + right. exists (a :: before), b, after. simpl. eauto.
  Qed.

  (** * The witnesses of [Kh], [Khm] and [Khw] in one definition *)

  (** Each run of [p] from [s] has [mid] in between, and finishes in [post] or gets stuck in [stuck]. *)
  Fixpoint works (stuck mid post : states) (p : plan) (s : state M) : Prop :=
    match p with
    | [] => post s
    | a :: rest =>
        (enabled M a s \/ stuck s) /\
        forall u, step M a s u -> (rest <> [] -> mid u) /\ works stuck mid post rest u
    end.

  Definition nowhere : states := fun _ => False.
  Definition anywhere : states := fun _ => True.

  Lemma works_strongly post p s :
    works nowhere anywhere post p s <-> executable M p s /\ forall t, leads M p s t -> post t.
  Proof.
    revert s. induction p as [|a p IH]; intro s; simpl.
    - split; [|now intros [_ H]; apply H]. split; [apply executable_nil | now intros t <-].
    - rewrite executable_cons. setoid_rewrite IH. unfold nowhere, anywhere. split.
      + intros [[Ha | []] H]. repeat split; [assumption | apply H | ]. intros t (u & Hu & Ht).
        now apply (H u).
      + intros [[Ha Hp] H]. split; [now left|]. eauto 7.
  Qed.

  Lemma works_weakly post p s : works post anywhere post p s <-> forall t, stops M p s t -> post t.
  Proof.
    revert s. induction p as [|a p IH]; intro s; simpl.
    - setoid_rewrite stops_nil. split; [now intros H t <- | auto].
    - setoid_rewrite stops_cons. setoid_rewrite IH. unfold anywhere. split.
      + intros [Ha H] t [[<- Hstuck] | (u & Hu & Ht)]; [tauto | now apply (H u)].
      + intro H. split; [|eauto 7]. destruct (classic (enabled M a s)); auto.
  Qed.

  Lemma works_within stuck mid post p s :
    works stuck mid post p s <-> works stuck anywhere post p s /\ maintains M p (eq s) mid.
  Proof.
    revert s. induction p as [|a p IH]; intro s; simpl.
    - split; [|tauto]. split; [assumption|]. now intros ? [|first before].
    - setoid_rewrite IH. split.
      + intros [Ha H]. split.
        * split; [assumption|]. intros u Hu. split; [easy | now apply H].
        * intros ? [|b before] after t <-; [easy|]. intros [= <- ->] _ Hafter (u & Hu & Ht).
          destruct (H u Hu) as (Hmid & _ & Hrest). destruct before as [|c before].
          -- destruct Ht. auto.
          -- now apply (Hrest u (c :: before) after).
      + intros [[Ha H] Hmid]. split; [assumption|]. intros u Hu. repeat split.
        * intro Hp. apply (Hmid s [a] p); simpl; eauto. discriminate.
        * now apply H.
        * intros ? before after t <- -> _ Hafter Ht. apply (Hmid s (a :: before) after); simpl; eauto.
          discriminate.
  Qed.

  Lemma achieves_works p pre post :
    achieves M p pre post <-> forall s, pre s -> works nowhere anywhere post p s.
  Proof. now setoid_rewrite works_strongly. Qed.

  Lemma weakly_achieves_works p pre post :
    weakly_achieves M p pre post <-> forall s, pre s -> works post anywhere post p s.
  Proof. setoid_rewrite works_weakly. unfold weakly_achieves. split; eauto. Qed.

  Lemma maintains_works p pre mid post :
    achieves M p pre post /\ maintains M p pre mid <-> forall s, pre s -> works nowhere mid post p s.
  Proof.
    rewrite achieves_works. split.
    - intros [H Hmid] s Hs. apply works_within. split; [auto|]. intros ? before after t <-. now apply Hmid.
    - intro H. split.
      + intros s Hs. now apply (works_within _ mid), H.
      + intros s before after t Hs. apply H, works_within in Hs. now apply Hs.
  Qed.

  (** * Facts about [works] *)

  Lemma works_mono (stuck mid post stuck' mid' post' : states) p s :
    (forall t, stuck t -> stuck' t) -> (forall t, mid t -> mid' t) -> (forall t, post t -> post' t) ->
    works stuck mid post p s -> works stuck' mid' post' p s.
  Proof.
    intros Hstuck Hmid Hpost. revert s. induction p as [|a p IH]; intro s; simpl; [auto|].
    intros [Ha H]. split; [destruct Ha; auto|]. intros u Hu. destruct (H u Hu). auto.
  Qed.

  Lemma works_app stuck (mid joint post : states) p q s :
    (forall t, joint t -> mid t /\ works stuck mid post q t) ->
    works nowhere mid joint p s -> works stuck mid post (p ++ q) s.
  Proof.
    intro Hjoint. revert s. induction p as [|a p IH]; intro s; simpl; [apply Hjoint|].
    intros [[Ha | []] H]. split; [now left|]. intros u Hu. destruct (H u Hu) as [Hmid Hp]. split; [|auto].
    intros _. destruct p; [now apply Hjoint | now apply Hmid].
  Qed.

  (** Some run stops somewhere, and it keeps whatever no transition loses. *)
  Lemma works_ends (kept stuck mid post : states) p s :
    (forall a t u, step M a t u -> kept t -> kept u) ->
    kept s -> works stuck mid post p s -> exists t, kept t /\ (stuck t \/ post t).
  Proof.
    intro Hkept. revert s. induction p as [|a p IH]; intros s Hs; simpl; [eauto|].
    intros [[[u Hu] | Hstuck] H]; [|eauto]. apply (IH u); [eauto | now apply H].
  Qed.
End Plans.
