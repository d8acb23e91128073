(** The model of docs/correctness.md.

    Its states are [W], and for each ability that is not quick a marked copy of its constraint. Ability number
    [n] has the actions [first n] and [second n], and its mark is [n]. *)

From Coq Require Import Classical List PArith RelationClasses.
From Khow Require Import Semantics Rules.
From Khow.Completeness Require Import Calculus Criterion.
Import ListNotations.

(** What the model is made of: a guess that has passed check 1. *)
Record guess : Type := {
  allowed : valuation -> Prop;   (* W *)
  abilities : list modality;
  uses_one : Prop;               (* some [Khm] occurs negatively *)
  void_is_done : closed_under_void allowed abilities;
  one_is_done : uses_one -> closed_under_one abilities;
}.

Notation first n := (xO n).
Notation second n := (xI n).
Notation stuck := xH.

Section Model.
  Variable G : guess.
  Notation W := (allowed G).

  Definition quick (f : modality) : Prop :=
    is_khm f /\ (In (in_one_step f (post f)) (abilities G) \/ ~ uses_one G).

  (** A number past the end stands for an ability that is left out. *)
  Definition ability (n : positive) : modality :=
    nth (pred (Pos.to_nat n)) (abilities G) (Modality Plain Bottom Bottom).

  Definition kept (n : positive) : Prop := ~ empty W (pre (ability n)).

  Definition has_copy (mark : option positive) (v : valuation) : Prop :=
    match mark with
    | None => True
    | Some n => kept n /\ ~ quick (ability n) /\ reads v (mid (ability n))
    end.

  Record copy : Type := Copy {
    mark : option positive;
    original : valuation;
    is_allowed : W original;
    is_copied : has_copy mark original;
  }.

  Definition unmarked (v : valuation) (Hv : W v) : copy := Copy None v Hv I.

  Definition inside (x : formula) (s : copy) : Prop := reads (original s) x.

  (** The table of actions. *)
  Definition moves (a : action) (s t : copy) : Prop :=
    match a with
    | first n =>
        let f := ability n in
        kept n /\
        (inside (pre f) s /\ (mark t = Some n \/ (quick f \/ is_weak f) /\ mark t = None /\ inside (post f) t)
         \/ ~ inside (pre f) s /\ mark t = None)
    | second n => mark s = Some n /\ mark t = None /\ inside (post (ability n)) t
    | stuck => False
    end.

  (** Each class of an agent is one of these plans alone. *)
  Inductive plan_of (i : agent) : plan -> Prop :=
  | stuck_plan : plan_of i [stuck]
  | own_plan n : kept n -> kind_of (ability n) = Of i -> plan_of i [first n; second n].

  Definition class_of (i : agent) (class : plan -> Prop) : Prop := exists p, plan_of i p /\ class = eq p.

  Local Lemma has_class i : exists class, class_of i class.
  Proof. exists (eq [stuck]), [stuck]. now split; [constructor |]. Qed.

  Local Lemma class_has_plan i class : class_of i class -> exists p, class p.
  Proof. intros (p & _ & ->). now exists p. Qed.

  Definition model_of : model := {|
    state := copy;
    has s p := inside (Atom p) s;
    step := moves;
    is_class := class_of;
    some_class := has_class;
    some_plan := class_has_plan;
    confuses _ := eq;
    confuses_equivalence _ := eq_equivalence;
    controls _ _ := False;
  |}.

  Theorem classes_are_disjoint : has_disjoint_classes model_of.
  Proof. now intros i one other p (q & _ & ->) (r & _ & ->) -> ->. Qed.

  (** The modality is true when its conditions are read as sets of valuations. *)
  Definition is_able (f : modality) : Prop :=
    able model_of (map_kind inside (kind_of f)) (inside (pre f)) (inside (post f)).

  (** * The abilities that are kept *)

  Lemma kept_is_ability n : kept n -> In (ability n) (abilities G).
  Proof.
    unfold kept, ability. edestruct nth_in_or_default as [Hin | ->]; [intros _; exact Hin |].
    intros Hkept. now contradict Hkept.
  Qed.

  Lemma ability_has_number f : In f (abilities G) -> exists n, ability n = f.
  Proof.
    intros Hf. eapply In_nth in Hf as (index & _ & Hf). exists (Pos.of_succ_nat index).
    unfold ability. rewrite SuccNat2Pos.pred_id. exact Hf.
  Qed.

  Lemma slow_first_step f :
    In f (abilities G) -> is_khm f -> ~ quick f -> In (in_one_step f (mid f)) (abilities G).
  Proof.
    intros Hf Hkhm Hslow. unfold quick in Hslow. assert (Huses : uses_one G) by tauto.
    destruct (one_is_done G Huses f Hf Hkhm); tauto.
  Qed.

  Lemma inhabited_has_state x : ~ empty W x -> exists s, mark s = None /\ inside x s.
  Proof. intros (v & Hv & Hx & _) % not_within. now exists (unmarked v Hv). Qed.

  Lemma post_has_state n : kept n -> exists t, mark t = None /\ inside (post (ability n)) t.
  Proof.
    intros Hkept. apply inhabited_has_state. intros Hempty.
    now apply Hkept, (void_is_done G); [apply kept_is_ability |].
  Qed.

  Lemma mark_has_state n : kept n -> ~ quick (ability n) -> exists t, mark t = Some n.
  Proof.
    intros Hkept Hslow. assert (Hmid : ~ empty W (mid (ability n))).
    { intros Hempty. apply Hkept. destruct (classic (is_khm (ability n))) as [Hkhm | Hother].
      - exact (void_is_done G _ (slow_first_step _ (kept_is_ability n Hkept) Hkhm Hslow) Hempty).
      - rewrite mid_is_top in Hempty by assumption. intros v Hv _. now apply Hempty. }
    apply not_within in Hmid as (v & Hv & Hmid & _).
    now exists (Copy (Some n) v Hv (conj Hkept (conj Hslow Hmid))).
  Qed.

  Lemma marked_state n s : mark s = Some n -> ~ quick (ability n) /\ inside (mid (ability n)) s.
  Proof. intros Hmark. pose proof (is_copied s) as Hcopy. rewrite Hmark in Hcopy. apply Hcopy. Qed.
End Model.

Arguments mark {G}.
Arguments original {G}.
Arguments inside {G}.
