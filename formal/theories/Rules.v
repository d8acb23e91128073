(** The rules for the modalities of plans are sound. They are stated for sets of states, and named as in
    docs/correctness.md. *)

From Coq Require Import List.
From Khow Require Import Semantics Plans.
Import ListNotations.

(** [Kh], [Khm] with its constraint, [Khw], and an agent's [Kh]. *)
Inductive kind (condition : Type) : Type :=
| Plain
| Constrained (mid : condition)
| Weak
| Of (i : agent).
Arguments Plain {_}.
Arguments Constrained {_}.
Arguments Weak {_}.
Arguments Of {_}.

Definition map_kind {A B} (f : A -> B) (k : kind A) : kind B :=
  match k with Plain => Plain | Constrained mid => Constrained (f mid) | Weak => Weak | Of i => Of i end.

Definition has_agent {A} (k : kind A) : bool := match k with Of _ => true | _ => false end.

Section Rules.
  Variable M : model.
  Notation states := (state M -> Prop).
  Implicit Types a b c d m : states.

  (** These are the clauses of [holds], word for word. *)
  Definition able (k : kind states) (pre post : states) : Prop :=
    match k with
    | Plain => exists p, achieves M p pre post
    | Constrained mid => exists p, achieves M p pre post /\ maintains M p pre mid
    | Weak => exists p, weakly_achieves M p pre post
    | Of i => exists class, is_class M i class /\ forall p, class p -> achieves M p pre post
    end.

  (** Where a witness may get stuck, and where it may be in between. *)
  Definition excused (k : kind states) (post : states) : states :=
    match k with Weak => post | _ => nowhere M end.
  Definition constraint (k : kind states) : states :=
    match k with Constrained mid => mid | _ => anywhere M end.

  Lemma able_works k a b :
    has_agent k = false ->
    able k a b <-> exists p, forall s, a s -> works M (excused k b) (constraint k) b p s.
  Proof.
    destruct k; intros [=]; simpl.
    - now setoid_rewrite achieves_works.
    - now setoid_rewrite maintains_works.
    - now setoid_rewrite weakly_achieves_works.
  Qed.

  Lemma rule_forget_agent i a b : able (Of i) a b -> able Plain a b.
  Proof. intros (class & Hclass & H). destruct (some_plan M i class Hclass) as [p Hp]. exists p. auto. Qed.

  Lemma rule_forget_constraint m a b : able (Constrained m) a b -> able Plain a b.
  Proof. intros (p & H & _). now exists p. Qed.

  Lemma rule_forget_to_constrained m a b : (forall s, m s) -> able Plain a b -> able (Constrained m) a b.
  Proof. intros Hm [p H]. exists p. split; [assumption|]. now intros s before after t. Qed.

  Lemma rule_forget_to_weak a b : able Plain a b -> able Weak a b.
  Proof.
    rewrite !able_works by reflexivity. intros [p H]. exists p. intros s Hs.
    now apply works_mono with (4 := H s Hs).
  Qed.

  Lemma rule_empty k a b : has_agent k = false -> (forall s, a s -> b s) -> able k a b.
  Proof. intros Hk H. apply able_works; [assumption|]. now exists []. Qed.

  Lemma rule_nowhere k a b : (forall s, ~ a s) -> able k a b.
  Proof.
    intro H. destruct (has_agent k) eqn:Hk.
    - destruct k as [| | |i]; try discriminate. destruct (some_class M i) as [class Hclass].
      exists class. split; [assumption|]. intros p _ s Hs. now destruct (H s).
    - apply rule_empty; [assumption|]. intros s Hs. now destruct (H s).
  Qed.

  Lemma able_weakly k a b : able k a b -> able Weak a b.
  Proof.
    destruct k; eauto using rule_forget_to_weak, rule_forget_constraint, rule_forget_agent.
  Qed.

  Lemma rule_void k a b : (forall s, ~ b s) -> able k a b -> forall s, ~ a s.
  Proof.
    intros Hb H s Hs. apply able_weakly, able_works in H as [p H]; [|reflexivity].
    destruct (works_ends M (anywhere M)) with (3 := H s Hs) as (t & _ & [Ht | Ht]); try easy;
      now apply (Hb t).
  Qed.

  Lemma rule_weaken_pre k a c d : (forall s, a s -> c s) -> able k c d -> able k a d.
  Proof.
    intro Hac. destruct k; simpl; unfold achieves, maintains, weakly_achieves.
    - intros [p H]. eauto.
    - intros (p & H & Hmid). exists p. split; eauto.
    - intros [p H]. eauto.
    - intros (class & Hclass & H). eauto 6.
  Qed.

  Lemma rule_weaken_post k a b d : (forall s, b s -> d s) -> able k a b -> able k a d.
  Proof.
    intro Hbd. assert (Hplan : forall p, achieves M p a b -> achieves M p a d).
    { intros p H s Hs. destruct (H s Hs). auto. }
    destruct k; simpl; unfold weakly_achieves.
    - intros [p H]. eauto.
    - intros (p & H & Hmid). eauto.
    - intros [p H]. eauto.
    - intros (class & Hclass & H). eauto.
  Qed.

  Lemma rule_weaken_mid (o : states) m a b :
    (forall s, o s -> m s) -> able (Constrained o) a b -> able (Constrained m) a b.
  Proof. intros Hom (p & H & Hmid). exists p. unfold maintains in *. split; eauto. Qed.

  Lemma rule_step a b c d : (forall s, b s -> c s) -> able Plain a b -> able Plain c d -> able Plain a d.
  Proof.
    rewrite !able_works by reflexivity. intros Hbc [p Hp] [q Hq]. exists (p ++ q). intros s Hs.
    apply works_app with (2 := Hp s Hs). split; [easy | auto].
  Qed.

  Lemma rule_last a b c d : (forall s, b s -> c s) -> able Plain a b -> able Weak c d -> able Weak a d.
  Proof.
    rewrite !able_works by reflexivity. intros Hbc [p Hp] [q Hq]. exists (p ++ q). intros s Hs.
    apply works_app with (2 := Hp s Hs). split; [easy | auto].
  Qed.

  Lemma rule_through m a b d :
    (forall s, b s -> m s) -> able (Constrained m) a b -> able (Constrained m) b d ->
    able (Constrained m) a d.
  Proof.
    rewrite !able_works by reflexivity. intros Hbm [p Hp] [q Hq]. exists (p ++ q). intros s Hs.
    apply works_app with (2 := Hp s Hs). split; [now apply Hbm | auto].
  Qed.

  (** A plan of at most one step keeps any constraint [o], even the empty one. *)
  Lemma rule_one (o : states) m a b :
    able (Constrained m) a b -> able (Constrained o) a b \/ able (Constrained o) a m.
  Proof.
    rewrite !able_works by reflexivity. intros [[|first [|second rest]] H].
    - left. now exists [].
    - left. exists [first]. intros s Hs. destruct (H s Hs) as [Hfirst Hnext].
      split; [assumption|]. intros u Hu. split; [easy | now apply Hnext].
    - right. exists [first]. intros s Hs. destruct (H s Hs) as [Hfirst Hnext].
      split; [assumption|]. intros u Hu. split; [easy|]. apply (proj1 (Hnext u Hu)). discriminate.
  Qed.
End Rules.
