(** The criterion of docs/correctness.md: whether some abilities leave room for an inability.

    [W] is a set of valuations, and a formula stands for the set of those that read it as true. *)

From Coq Require Import Classical List.
From Khow Require Import Semantics Rules Completeness.Calculus.

Record modality : Type := Modality { kind_of : kind formula; pre : formula; post : formula }.

Coercion formula_of (f : modality) : formula := modal (kind_of f) (pre f) (post f).

(** A modality other than [Khm] has the constraint [W]. *)
Definition mid (f : modality) : formula := match kind_of f with Constrained m => m | _ => Top end.

Definition is_khm (f : modality) : Prop := exists m, kind_of f = Constrained m.
Definition is_weak (f : modality) : Prop := kind_of f = Weak.
Definition is_agents (f : modality) : Prop := has_agent (kind_of f) = true.

(** The cases of ONE are [in_one_step f (post f)] and [in_one_step f (mid f)]. *)
Definition in_one_step (f : modality) (goal : formula) : modality :=
  Modality (Constrained Bottom) (pre f) goal.

Lemma mid_is_top f : ~ is_khm f -> mid f = Top.
Proof. unfold is_khm, mid. destruct (kind_of f); intros Hother; [| exfalso | |]; eauto. Qed.

Lemma not_agents f : ~ is_agents f -> has_agent (kind_of f) = false.
Proof. apply Bool.not_true_is_false. Qed.

Lemma khm_is_strong f : is_khm f -> ~ is_weak f.
Proof. intros [m Hm] Hweak. congruence. Qed.

Section Criterion.
  Variables (W : valuation -> Prop) (abilities : list modality).

  Definition within (x y : formula) : Prop := forall v, W v -> reads v x -> reads v y.
  Definition empty (x : formula) : Prop := within x Bottom.

  Lemma not_within x y : ~ within x y -> exists v, W v /\ reads v x /\ ~ reads v y.
  Proof.
    intros Hnot. apply NNPP. contradict Hnot. intros v Hv Hx. apply NNPP. contradict Hnot. now exists v.
  Qed.

  Lemma empty_within x y : empty x -> within x y.
  Proof. intros Hempty v Hv Hx. now destruct (Hempty v Hv Hx). Qed.

  (** Check 1: VOID has nothing more to rule out. *)
  Definition closed_under_void : Prop := forall f, In f abilities -> empty (post f) -> empty (pre f).

  Definition closed_under_one : Prop :=
    forall f, In f abilities -> is_khm f ->
    In (in_one_step f (post f)) abilities \/ In (in_one_step f (mid f)) abilities.

  Variable g : modality. (* the inability *)

  Definition applies (f : modality) (x : formula) : Prop :=
    In f abilities /\ ~ is_weak f /\ within x (pre f) /\ within (mid f) (mid g).

  Inductive open : formula -> Prop :=
  | open_start : open (pre g)
  | open_next x f : open x -> applies f x -> within (post f) (mid g) -> open (post f).

  Inductive reached : formula -> Prop :=
  | reached_by x f : open x -> applies f x -> reached (post f).

  (** For [~Kh], [~Khm] and [~Khw]. *)
  Record no_chain : Prop := {
    start_misses : ~ within (pre g) (post g);
    reached_misses : forall d, reached d -> ~ within d (post g);
    weak_misses :
      is_weak g -> forall x f, open x -> In f abilities -> is_weak f -> within x (pre f) ->
      ~ within (post f) (post g);
  }.

  (** For [~Kh_i]. *)
  Record no_class : Prop := {
    start_inhabited : ~ empty (pre g);
    own_misses :
      forall f, In f abilities -> kind_of f = kind_of g -> within (pre g) (pre f) ->
      ~ within (post f) (post g);
  }.

  Definition passes : Prop := (is_agents g -> no_class) /\ (~ is_agents g -> no_chain).

  Lemma reached_open d : reached d -> within d (mid g) -> open d.
  Proof. intros [x f Hx Hf]. now apply (open_next x). Qed.

  Lemma open_misses x : no_chain -> open x -> ~ within x (post g).
  Proof.
    intros Hg [| y f Hy Hf _]; [now apply start_misses |].
    now apply (reached_misses Hg), (reached_by y).
  Qed.
End Criterion.
