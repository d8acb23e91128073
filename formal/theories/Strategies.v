(** An agent has a strategy for a goal just where she can force it, which is a least fixpoint.

    The work is to pick one action for each class so that no run goes on for ever, in a model of any size and
    with no axiom of choice. The fixpoint grows in stages, and these are linearly ordered. So a state has a
    last stage that lacks it, and she takes the least action that leads into that stage. *)

From Coq Require Import Classical PArith RelationClasses.
From Khow Require Import Semantics.

Inductive can_force (M : model) (i : agent) (goal : state M -> Prop) (s : state M) : Prop :=
| known : knows M i goal s -> can_force M i goal s
| forced a :
    controls M i a -> (forall t, confuses M i s t -> enabled M a t) ->
    (forall t u, confuses M i s t -> step M a t u -> can_force M i goal u) -> can_force M i goal s.

Lemma least_action (P : action -> Prop) a : P a -> exists b, P b /\ forall c, P c -> (b <= c)%positive.
Proof.
  induction a as [a IH] using (well_founded_ind (Wf_nat.well_founded_ltof _ Pos.to_nat)). intros Ha.
  destruct (classic (exists c, P c /\ (c < a)%positive)) as [(c & Hc & Hless) | Hnone].
  - apply (IH c); [apply Pos2Nat.inj_lt |]; assumption.
  - exists a. split; [assumption |]. intros c Hc. apply Pos.le_nlt. eauto.
Qed.

Section Stages.
  Variables (M : model) (i : agent) (goal : state M -> Prop).
  Notation states := (state M -> Prop).
  Notation "s ~ t" := (confuses M i s t) (at level 70).
  Notation "X <= Y" := (forall s : state M, X s -> Y s).

  Local Instance confusion : Equivalence (confuses M i) := confuses_equivalence M i.

  (** * One step *)

  Let forces (a : action) (X : states) (s : state M) : Prop :=
    controls M i a /\ (forall t, s ~ t -> enabled M a t) /\ forall t u, s ~ t -> step M a t u -> X u.

  Let next (X : states) : states := fun s => knows M i goal s \/ exists a, forces a X s.

  Local Lemma knows_confuses s t : s ~ t -> knows M i goal s -> knows M i goal t.
  Proof. intros Hst Hknows u Htu. apply Hknows. now transitivity t. Qed.

  Local Lemma forces_confuses a X s t : s ~ t -> forces a X s -> forces a X t.
  Proof.
    intros Hst (Hhers & Henabled & Hinto).
    assert (Hclass : forall u, t ~ u -> s ~ u) by (intros; now transitivity t).
    repeat split; eauto.
  Qed.

  Local Lemma forces_monotone a (X Y : states) : X <= Y -> forces a X <= forces a Y.
  Proof. intros HXY s (Hhers & Henabled & Hinto). repeat split; eauto. Qed.

  Local Lemma next_monotone (X Y : states) : X <= Y -> next X <= next Y.
  Proof. intros HXY s [Hknows | [a Ha]]; [left | right]; eauto using forces_monotone. Qed.

  (** * The stages *)

  Let union (family : states -> Prop) : states := fun s => exists X, family X /\ X s.

  Inductive is_stage : states -> Prop :=
  | next_stage X : is_stage X -> is_stage (next X)
  | union_stage (family : states -> Prop) : (forall X, family X -> is_stage X) -> is_stage (union family).

  Local Lemma stage_confuses X s t : is_stage X -> s ~ t -> X s -> X t.
  Proof.
    intros HX Hst. induction HX as [X _ _ | family _ IH].
    - intros [Hknows | [a Ha]]; [left | right]; eauto using knows_confuses, forces_confuses.
    - intros (X & HX & Hs). exists X. split; [| apply IH]; assumption.
  Qed.

  Local Lemma stage_grows X : is_stage X -> X <= next X.
  Proof.
    induction 1 as [X _ IH | family _ IH].
    - now apply next_monotone.
    - intros s (X & HX & Hs). apply (next_monotone X); [| now apply IH]. intros t Ht. now exists X.
  Qed.

  Local Lemma union_compares (family : states -> Prop) (low high : states) :
    (forall X, family X -> X <= high \/ low <= X) -> union family <= high \/ low <= union family.
  Proof.
    intros Hcompares. destruct (classic (exists X, family X /\ low <= X)) as [(X & HX & Hlow) | Hnone].
    - right. intros s Hs. exists X. auto.
    - left. intros s (X & HX & Hs). destruct (Hcompares X HX); [auto | exfalso; eauto].
  Qed.

  Local Lemma stages_linear X : is_stage X -> forall Y, is_stage Y -> X <= Y \/ next Y <= X.
  Proof.
    induction 1 as [X HX IHX | family _ IH]; intros Y HY; [| apply union_compares; auto].
    enough (Y <= X \/ next X <= Y) as [HYX | HXY] by eauto using next_monotone.
    induction HY as [Y HY IHY | family _ IH]; [| now apply union_compares].
    destruct (IHX Y HY) as [HXY | HYX]; [right; now apply next_monotone | now left].
  Qed.

  Local Lemma can_force_stage s : can_force M i goal s -> union is_stage s.
  Proof.
    intros Hs. induction Hs as [s Hknows | s a Hhers Henabled _ IH];
      exists (next (union is_stage)); (split; [now apply next_stage, union_stage |]).
    - now left.
    - right. now exists a.
  Qed.

  (** * The strategy *)

  Let stage_before (s : state M) : states := union (fun X => is_stage X /\ ~ X s).

  Local Lemma stage_before_confuses s t : s ~ t -> stage_before s <= stage_before t.
  Proof.
    intros Hst u (X & [HX Hs] & Hu). exists X. repeat split; try assumption.
    contradict Hs. now apply (stage_confuses X t s).
  Qed.

  Local Lemma stage_before_within X s : is_stage X -> next X s -> stage_before s <= X.
  Proof.
    intros HX Hs u (Y & [HY Hlacks] & Hu). destruct (stages_linear Y HY X HX); [| exfalso]; auto.
  Qed.

  Let advances (s : state M) (a : action) : Prop := forces a (stage_before s) s.

  Local Lemma advances_confuses s t a : s ~ t -> advances s a -> advances t a.
  Proof.
    intros Hst Ha. apply (forces_confuses _ _ s t Hst).
    exact (forces_monotone a _ _ (stage_before_confuses s t Hst) s Ha).
  Qed.

  Let does (s : state M) (a : action) : Prop :=
    ~ knows M i goal s /\ advances s a /\ forall b, advances s b -> (a <= b)%positive.

  Local Lemma does_is_strategy : is_strategy M i does.
  Proof.
    split.
    - intros s a b (_ & Ha & Hleast_a) (_ & Hb & Hleast_b). apply Pos.le_antisym; auto.
    - intros s t a Hst (Hunknown & Ha & Hleast). assert (Hts : t ~ s) by now symmetry.
      split; [| split]; eauto using knows_confuses, advances_confuses.
    - intros s a (_ & (Hhers & Henabled & _) & _). split; [assumption | now apply Henabled].
  Qed.

  Local Lemma stage_succeeds X : is_stage X -> X <= succeeds M i does goal.
  Proof.
    induction 1 as [X HX IH | family _ IH]; [| intros s (X & HX & Hs); eauto].
    intros s Hs. destruct (classic (X s)) as [Hold | Hnew]; [auto |].
    destruct (classic (knows M i goal s)) as [Hknows | Hunknown].
    { apply stopping; [| assumption]. now intros a [Hunknown _]. }

    pose proof (stage_before_within X s HX Hs) as Hwithin.
    destruct Hs as [Hknows | [a Ha]]; [contradiction |].
    destruct (least_action (advances s) a) as (b & Hb & Hleast).
    { apply (forces_monotone a X); [| assumption]. intros u Hu. now exists X. }
    apply (acting _ _ _ _ _ b); [easy |]. destruct Hb as (_ & _ & Hinto). eauto.
  Qed.

  Theorem strategy_iff_can_force s :
    (exists does, is_strategy M i does /\ succeeds M i does goal s) <-> can_force M i goal s.
  Proof.
    split.
    - intros (any & Hstrategy & Hs). induction Hs as [s _ Hknows | s a Ha _ IH]; [now apply known |].
      apply (forced _ _ _ _ a); [now apply (feasible _ _ _ Hstrategy s) | | assumption].
      intros t Hst. apply (feasible _ _ _ Hstrategy), (uniform _ _ _ Hstrategy s); assumption.
    - intros (X & HX & Hs) % can_force_stage. exists does. eauto using does_is_strategy, stage_succeeds.
  Qed.

  Lemma can_force_confuses s t : s ~ t -> can_force M i goal s -> can_force M i goal t.
  Proof.
    intros Hst [Hknows | a Hhers Henabled Hinto]; [apply known; eauto using knows_confuses |].
    apply (forced _ _ _ _ a); now apply (forces_confuses a (can_force M i goal) s t).
  Qed.
End Stages.
