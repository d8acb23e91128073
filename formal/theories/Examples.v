(** The definitions are not vacuous: each modality can be true and can be false, in the ways that
    docs/logics.md shows, and the calculus derives some formulas but not all.

    The models are written out, and owe nothing to the proof of completeness. *)

From Coq Require Import List PArith RelationClasses.
From Khow Require Import Semantics Plans Rules Strategies.
From Khow.Completeness Require Import Calculus Reasoning Soundness.
Import ListNotations.

Local Notation p := (Atom 1%positive).
Local Notation q := (Atom 2%positive).
Local Notation r := (Atom 3%positive).
Local Notation o := (Atom 4%positive).
Local Notation a := 1%positive.
Local Notation b := 2%positive.
Local Notation c := 3%positive.
Local Notation ann := 1%positive.
Local Notation bob := 2%positive.

(** * Models from tables *)

(** The states are numbers. Each action is every agent's, and she sees the [view] of a state. Beside her
    listed classes she has that of the plan [c]. *)
Section System.
  Variables (labels : list (nat * formula)) (edges : list (nat * action * nat)).
  Variables (classes : list (agent * list plan)) (view : nat -> nat).

  Let listed (i : agent) (class : plan -> Prop) : Prop :=
    exists first rest, In (i, first :: rest) ((i, [[c]]) :: classes) /\ class = fun x => In x (first :: rest).

  Definition system : model.
  Proof.
    refine {| has s x := In (s, Atom x) labels; step x s t := In (s, x, t) edges; is_class := listed;
              confuses _ s t := view s = view t; controls _ _ := True |}.
    - intros i. eexists _, [c], []. now split; [left |].
    - intros i class (first & rest & _ & ->). exists first. now left.
    - intros _. split; congruence.
  Defined.
End System.

(** Goes through the rows of a table that [H] may be. *)
Local Ltac rows H := simpl in H; repeat destruct H as [H | H]; try easy; inversion H; subst; clear H.
Local Ltac has_row := simpl; auto 8; fail.
Local Ltac has_edge := eexists; simpl; repeat first [left; reflexivity | right]; fail.

(** Follows each run of a plan that is written out. *)
Local Ltac run :=
  lazymatch goal with
  | |- works _ _ _ _ [] _ => has_row
  | |- works _ _ _ _ (_ :: _) _ =>
      split; [first [left; has_edge | right; has_row] |];
      let H := fresh in intros ? H; rows H; (split; [first [easy | has_row] | run])
  end.
Local Ltac from_each_start := let H := fresh in intros ? H; rows H; run.
Local Ltac by_plan x :=
  exists x; first [apply achieves_works | apply maintains_works | apply weakly_achieves_works];
  from_each_start.

(** From [H], that a plan works from some state: it does not end there, and its action is in the table. *)
Local Ltac must_act H :=
  let Hedge := fresh in destruct (proj1 H) as [[? Hedge] | Hedge]; rows Hedge.

(** After the action [a], the runs of [H] and [H'] are in [s] and [t]. The second may not stop there, and no
    action serves both. *)
Local Ltac runs_part x H s H' t :=
  let first := fresh in let Hs := fresh in let Ht := fresh in
  destruct x as [| first x]; [rows H |]; assert (first = a) as -> by (now must_act H);
  destruct (proj2 H s ltac:(has_row)) as [_ Hs], (proj2 H' t ltac:(has_row)) as [_ Ht];
  destruct x; [rows Ht | must_act Hs; must_act Ht].

Local Lemma satisfied M s statements : Forall (fun f => holds M f s) statements -> satisfiable statements.
Proof. rewrite Forall_forall. now exists M, s. Qed.

Local Ltac in_model M := apply (satisfied M 0); repeat apply Forall_cons; try apply Forall_nil.

(** * Plans *)

Definition line : model :=
  system [(0, p); (1, q); (2, r)] [(0, a, 1); (1, b, 2)]
    [(ann, [[a]]); (ann, [[b]]); (bob, [[a]; [b]])] (fun s => s).

Example truth_is_local : satisfiable [p; Not (Everywhere p); Not q; Somewhere q].
Proof.
  in_model line; [has_row | | intros H; rows H | exists 1; has_row].
  intros Hall. specialize (Hall 1). rows Hall.
Qed.

Example plans_go_one_way : satisfiable [Kh p r; Not (Kh r p)].
Proof.
  in_model line; [by_plan [a; b] |].
  intros [x Hx] % (able_works line Plain); [| reflexivity]. specialize (Hx 2 ltac:(has_row)).
  destruct x; [rows Hx | must_act Hx].
Qed.

Example khm_does_not_compose : satisfiable [Khm p o q; Khm q o r; Not (Khm p o r); Khm p q r].
Proof.
  in_model line.
  - by_plan [a].
  - by_plan [b].
  - intros [x Hx] % (able_works line (Constrained _)); [| reflexivity]. specialize (Hx 0 ltac:(has_row)).
    destruct x as [| ? x]; [rows Hx | must_act Hx].
    destruct (proj2 Hx 1 ltac:(has_row)) as [Hmid Hrest]. destruct x; [rows Hrest |].
    specialize (Hmid ltac:(discriminate)). rows Hmid.
  - by_plan [a; b].
Qed.

(** After [a], the run to 1 must stop, and the run to 2 must go on. *)
Definition fork : model :=
  system [(0, p); (1, q); (3, q); (4, r)] [(0, a, 1); (0, a, 2); (2, b, 3); (1, c, 4); (3, c, 4)]
    [] (fun s => s).

Example khw_without_kh : satisfiable [Khw p q; Not (Kh p q)].
Proof.
  in_model fork; [by_plan [a; b] |].
  intros [x Hx] % (able_works fork Plain); [| reflexivity]. specialize (Hx 0 ltac:(has_row)).
  runs_part x Hx 1 Hx 2.
Qed.

Example khw_does_not_compose : satisfiable [Khw p q; Kh q r; Khw q r; Not (Khw p r)].
Proof.
  in_model fork.
  - by_plan [a; b].
  - by_plan [c].
  - by_plan [c].
  - intros [x Hx] % (able_works fork Weak); [| reflexivity]. specialize (Hx 0 ltac:(has_row)).
    runs_part x Hx 1 Hx 2.
Qed.

(** * Agents *)

Local Ltac by_class x :=
  eexists; split; [exists x, []; split; [has_row | reflexivity] |];
  intros ? [<- | []]; apply achieves_works; from_each_start.

(** In [line], only the plan [a] can start from [p], and it ends in [q]. *)
Local Lemma classes_of_line i goal : holds line (KhOf i p goal) 0 -> i = ann /\ holds line goal 1.
Proof.
  intros (class & (first & rest & Hclass & ->) & Hall).
  assert (Hworks : forall x, In x (first :: rest) ->
                             works line (nowhere _) (anywhere _) (holds line goal) x 0).
  { intros x Hx % Hall. rewrite achieves_works in Hx. apply Hx. has_row. }
  clear Hall. rows Hclass.
  - specialize (Hworks [c] ltac:(has_row)). must_act Hworks.
  - split; [reflexivity |]. apply (proj2 (Hworks [a] ltac:(has_row)) 1). has_row.
  - specialize (Hworks [b] ltac:(has_row)). must_act Hworks.
  - specialize (Hworks [b] ltac:(has_row)). must_act Hworks.
Qed.

Example agents_plans_do_not_compose : satisfiable [KhOf ann p q; KhOf ann q r; Not (KhOf ann p r)].
Proof. in_model line; [by_class [a] | by_class [b] |]. intros [_ Hr] % classes_of_line. rows Hr. Qed.

Example agent_may_lack_the_empty_plan : satisfiable [Not (KhOf ann p p)].
Proof. in_model line. intros [_ Hp] % classes_of_line. rows Hp. Qed.

Example a_whole_class_must_work : satisfiable [KhOf ann p q; Not (KhOf bob p q)].
Proof. in_model line; [by_class [a] |]. now intros [[=] _] % classes_of_line. Qed.

(** * Knowledge and strategies *)

Example knowledge_need_not_survive :
  satisfiable [KnowsHow ann q; Knows ann (q --> r); Not (KnowsHow ann r)].
Proof.
  set (M := system [(1, q)] [(0, a, 1)] [] (fun s => s)). in_model M.
  - apply strategy_iff_can_force, (forced M _ _ _ a); [easy | intros t <-; has_edge |].
    intros t u _ Hedge. rows Hedge. apply known. intros t <-. has_row.
  - intros t <- Hq. rows Hq.
  - intros Hforce % strategy_iff_can_force. induction Hforce as [s Hknows | s x _ Henabled _ IH].
    + specialize (Hknows s eq_refl). rows Hknows.
    + destruct (Henabled s eq_refl) as [u Hu]. exact (IH s u eq_refl Hu).
Qed.

(** She confuses 0 with 1. The test [a] tells her whether [b] or [c] will cure. *)
Definition doctor : model :=
  system [(0, p); (1, p); (0, r); (4, q)] [(0, a, 2); (1, a, 3); (2, b, 4); (3, c, 4)] [] pred.

Local Ltac in_class := let H := fresh in intros [| ?] H; simpl in H; try discriminate; subst.

Example strategy_without_plan : satisfiable [r; Not (Knows ann r); Knows ann p; KnowsHow ann q; Not (Kh p q)].
Proof.
  in_model doctor.
  - has_row.
  - intros Hknows. specialize (Hknows 1 eq_refl). rows Hknows.
  - in_class; has_row.
  - assert (Hcured : can_force doctor ann (holds doctor q) 4) by (apply known; in_class; has_row).
    apply strategy_iff_can_force, (forced doctor _ _ _ a); [easy | in_class; has_edge |].
    intros t u _ Hedge. rows Hedge; [apply (forced doctor _ _ _ b) | apply (forced doctor _ _ _ c)];
      try easy; try (in_class; has_edge); intros t u _ Hedge; now rows Hedge.
  - intros [x Hx] % (able_works doctor Plain); [| reflexivity].
    pose proof (Hx 0 ltac:(has_row)) as Hviral. pose proof (Hx 1 ltac:(has_row)) as Hbacterial.
    runs_part x Hviral 2 Hbacterial 3.
Qed.

(** Repeating [a] works, but she cannot tell that she has got any further. *)
Example plan_without_strategy : satisfiable [p; Kh p q; Not (KnowsHow ann q)].
Proof.
  set (M := system [(0, p); (2, q)] [(0, a, 1); (1, a, 2)] [] pred). in_model M.
  - has_row.
  - by_plan [a; a].
  - enough (Htrap : forall s, can_force M ann (holds M q) s -> pred s <> 0).
    { intros Hforce % strategy_iff_can_force. now apply (Htrap 0). }
    induction 1 as [s Hknows | s x _ Henabled _ IH]; intros Hs.
    + specialize (Hknows 0 Hs). rows Hknows.
    + destruct (Henabled 0 Hs) as [u Hu]. apply (IH 0 u Hs Hu). now rows Hu.
Qed.

(** * The calculus *)

Example kh_composes : refuted [Kh p q; Kh q r; Not (Kh p r)].
Proof.
  assert (Hpremise : derives True (Top --> q --> q)) by by_tautology.
  by_tautology (STEP _ Top p q q r I Hpremise).
Qed.

Example khm_composes_within : valid (Khm p o r --> Khm r o q --> Everywhere (r --> o) --> Khm p o q).
Proof.
  apply (derivable_is_valid False).
  assert (Hnothing : derives False (Top --> Not Bottom)) by by_tautology.
  assert (Hpremise : derives False (Everywhere (r --> o) --> r --> o)).
  { by_tautology (VOID _ Top Plain (Not (r --> o)) Bottom I Hnothing). }
  by_tautology (THROUGH _ (Everywhere (r --> o)) p o r q I Hpremise).
Qed.

Example not_everything_is_refuted : ~ refuted [Kh p r; Not (Kh r p)].
Proof. intros Hrefuted. exact (refuted_has_no_model _ Hrefuted plans_go_one_way). Qed.
