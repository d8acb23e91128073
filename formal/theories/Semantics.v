(** Formulas, models and truth. Every theorem is about these definitions and no others.

    The numbers in brackets are the sources of docs/logics.md. *)

From Coq Require Import List PArith RelationClasses.
Import ListNotations.

(** There are countably many atoms, agents and actions. *)
Definition atom := positive.
Definition agent := positive.
Definition action := positive.
Definition plan := list action.

Inductive formula : Type :=
| Top
| Atom (p : atom)
| Not (f : formula)
| And (f g : formula)
| Or (f g : formula)
| Implies (f g : formula)
| Iff (f g : formula)
| Everywhere (f : formula)                (* A f *)
| Somewhere (f : formula)                 (* E f *)
| Kh (pre post : formula)
| Khm (pre mid post : formula)
| Khw (pre post : formula)
| KhOf (i : agent) (pre post : formula)   (* Kh_i(pre, post) *)
| Knows (i : agent) (f : formula)         (* K_i f *)
| KnowsHow (i : agent) (f : formula).     (* Kh_i f *)

(** A model may have any number of states, and an action any number of outcomes. *)
Record model : Type := {
  state : Type;
  has : state -> atom -> Prop;
  step : action -> state -> state -> Prop;

  (** The sets of plans that an agent cannot tell apart. They need not be disjoint. *)
  is_class : agent -> (plan -> Prop) -> Prop;
  some_class : forall i, exists class, is_class i class;
  some_plan : forall i class, is_class i class -> exists p, class p;

  (** The states that an agent cannot tell apart, and the actions that are hers. *)
  confuses : agent -> state -> state -> Prop;
  confuses_equivalence : forall i, Equivalence (confuses i);
  controls : agent -> action -> Prop;
}.

Section Truth.
  Variable M : model.
  Notation states := (state M -> Prop).

  (** * Plans *)

  Definition enabled (a : action) (s : state M) : Prop := exists t, step M a s t.

  (** Some run of the whole plan goes from [s] to [t]. *)
  Fixpoint leads (p : plan) (s t : state M) : Prop :=
    match p with
    | [] => s = t
    | a :: rest => exists u, step M a s u /\ leads rest u t
    end.

  (** No run of the plan from [s] gets stuck: it is strongly executable. *)
  Definition executable (p : plan) (s : state M) : Prop :=
    forall before a after t, p = before ++ a :: after -> leads before s t -> enabled a t.

  (** Some run of the plan from [s] finishes in [t], or gets stuck there. *)
  Definition stops (p : plan) (s t : state M) : Prop :=
    leads p s t \/ exists before a after, p = before ++ a :: after /\ leads before s t /\ ~ enabled a t.

  (** [1] *)
  Definition achieves (p : plan) (pre post : states) : Prop :=
    forall s, pre s -> executable p s /\ forall t, leads p s t -> post t.

  (** [2]: the start and the end are exempt. *)
  Definition maintains (p : plan) (pre mid : states) : Prop :=
    forall s before after t,
      pre s -> p = before ++ after -> before <> [] -> after <> [] -> leads before s t -> mid t.

  (** [3] *)
  Definition weakly_achieves (p : plan) (pre post : states) : Prop :=
    forall s t, pre s -> stops p s t -> post t.

  (** * Strategies, [6] *)

  Definition knows (i : agent) (f : states) (s : state M) : Prop := forall t, confuses M i s t -> f t.

  (** [does s a] says that in the class of [s] the agent takes [a]. Where she takes nothing, she stops. *)
  Record is_strategy (i : agent) (does : state M -> action -> Prop) : Prop := {
    one_action : forall s a b, does s a -> does s b -> a = b;
    uniform : forall s t a, confuses M i s t -> does s a -> does t a;
    feasible : forall s a, does s a -> controls M i a /\ enabled a s;
  }.

  (** Every run from the class of [s] is finite, and stops where she knows [goal]. A run may go on from any state
      of its class. *)
  Inductive succeeds (i : agent) (does : state M -> action -> Prop) (goal : states) (s : state M) : Prop :=
  | stopping : (forall a, ~ does s a) -> knows i goal s -> succeeds i does goal s
  | acting a :
      does s a -> (forall t u, confuses M i s t -> step M a t u -> succeeds i does goal u) ->
      succeeds i does goal s.

  (** * Formulas *)

  Fixpoint holds (f : formula) (s : state M) : Prop :=
    match f with
    | Top => True
    | Atom p => has M s p
    | Not f => ~ holds f s
    | And f g => holds f s /\ holds g s
    | Or f g => holds f s \/ holds g s
    | Implies f g => holds f s -> holds g s
    | Iff f g => holds f s <-> holds g s
    | Everywhere f => forall t, holds f t
    | Somewhere f => exists t, holds f t
    | Kh pre post => exists p, achieves p (holds pre) (holds post)
    | Khm pre mid post =>
        exists p, achieves p (holds pre) (holds post) /\ maintains p (holds pre) (holds mid)
    | Khw pre post => exists p, weakly_achieves p (holds pre) (holds post)
    | KhOf i pre post => (* [4] *)
        exists class, is_class M i class /\ forall p, class p -> achieves p (holds pre) (holds post)
    | Knows i f => knows i (holds f) s
    | KnowsHow i f => exists does, is_strategy i does /\ succeeds i does (holds f) s
    end.
End Truth.

Definition satisfiable (statements : list formula) : Prop :=
  exists M s, forall f, In f statements -> holds M f s.

Definition valid (f : formula) : Prop := forall M s, holds M f s.
