(** The rules of docs/correctness.md for the mix of [Kh], [Khm], [Khw] and agents, as a calculus, and the
    other words that its theorems use.

    A certificate can imitate each rule: a tautology by [def] and [rup], and the others by the step of that
    name, with [Not R] as its side literal. An atom or a [K] that the statements lack can be replaced by [Top]
    throughout a derivation, and the [Kh] of an agent that they lack by the plain one. *)

From Coq Require Import List.
From Khow Require Import Semantics Rules.
Import ListNotations.

Definition Bottom : formula := Not Top.

Definition all_of (statements : list formula) : formula := fold_right And Top statements.

(** The four modalities of plans, from [a] to [b]. Rules.v has the type of their kinds. *)
Definition modal (X : kind formula) (a b : formula) : formula :=
  match X with
  | Plain => Kh a b
  | Constrained m => Khm a m b
  | Weak => Khw a b
  | Of i => KhOf i a b
  end.

(** * Propositional reasoning *)

(** A valuation gives values to atoms and to modalities alike. [A] and [E] are abbreviations. *)
Definition valuation := formula -> Prop.

Fixpoint reads (v : valuation) (f : formula) : Prop :=
  match f with
  | Top => True
  | Not f => ~ reads v f
  | And f g => reads v f /\ reads v g
  | Or f g => reads v f \/ reads v g
  | Implies f g => reads v f -> reads v g
  | Iff f g => reads v f <-> reads v g
  | Everywhere f => v (Kh (Not f) Bottom)
  | Somewhere f => ~ v (Kh f Bottom)
  | _ => v f
  end.

Fixpoint rigid (f : formula) : Prop :=
  match f with
  | Atom _ | Knows _ _ | KnowsHow _ _ => False
  | Not f => rigid f
  | And f g | Or f g | Implies f g | Iff f g => rigid f /\ rigid g
  | _ => True
  end.

(** * The rules *)

Infix "-->" := Implies (at level 55, right associativity).

Section Derivations.
  Variable allow_one : Prop.

  (** What is derived holds everywhere. [R] is the side condition. *)
  Inductive derives : formula -> Prop :=
  | TAUTOLOGY f : (forall v, reads v f) -> derives f
  | MODUS_PONENS f g : derives f -> derives (f --> g) -> derives g
  | EMPTY R X a b :
      rigid R -> has_agent X = false -> derives (R --> a --> b) -> derives (R --> modal X a b)
  | STEP R a b c d : rigid R -> derives (R --> b --> c) -> derives (R --> Kh a b --> Kh c d --> Kh a d)
  | VOID R X a b : rigid R -> derives (R --> Not b) -> derives (R --> modal X a b --> Not a)
  | NOWHERE R X a b : rigid R -> derives (R --> Not a) -> derives (R --> modal X a b)
  | WEAKEN_PRE R X a c d : rigid R -> derives (R --> a --> c) -> derives (R --> modal X c d --> modal X a d)
  | WEAKEN_POST R X c d z : rigid R -> derives (R --> d --> z) -> derives (R --> modal X c d --> modal X c z)
  | WEAKEN_MID R c o m d : rigid R -> derives (R --> o --> m) -> derives (R --> Khm c o d --> Khm c m d)
  | THROUGH R a m b d :
      rigid R -> derives (R --> b --> m) -> derives (R --> Khm a m b --> Khm b m d --> Khm a m d)
  | LAST R a b c d : rigid R -> derives (R --> b --> c) -> derives (R --> Kh a b --> Khw c d --> Khw a d)
  | ONE a m b : allow_one -> derives (Khm a m b --> Or (Khm a Bottom b) (Khm a Bottom m))
  | FORGET_AGENT i a b : derives (KhOf i a b --> Kh a b)
  | FORGET_MID a m b : derives (Khm a m b --> Kh a b)
  | FORGET_TO_KHM a b : derives (Kh a b --> Khm a Top b)
  | FORGET_TO_KHW a b : derives (Kh a b --> Khw a b).
End Derivations.

Definition refuted (statements : list formula) : Prop := derives True (Not (all_of statements)).
Definition refuted_without_one (statements : list formula) : Prop := derives False (Not (all_of statements)).

(** * Formulas of the mix *)

Fixpoint in_mix (f : formula) : Prop :=
  match f with
  | Top | Atom _ => True
  | Not f | Everywhere f | Somewhere f => in_mix f
  | And f g | Or f g | Implies f g | Iff f g | Kh f g | Khw f g | KhOf _ f g => in_mix f /\ in_mix g
  | Khm f m g => in_mix f /\ in_mix m /\ in_mix g
  | Knows _ _ | KnowsHow _ _ => False
  end.

(** How many modalities of plans are written in a formula, with [A] and [E]. *)
Fixpoint modal_size (f : formula) : nat :=
  match f with
  | Top | Atom _ => 0
  | Not f | Knows _ f | KnowsHow _ f => modal_size f
  | And f g | Or f g | Implies f g | Iff f g => modal_size f + modal_size g
  | Everywhere f | Somewhere f => 1 + modal_size f
  | Kh f g | Khw f g | KhOf _ f g => 1 + modal_size f + modal_size g
  | Khm f m g => 1 + modal_size f + modal_size m + modal_size g
  end.

(** The operands of a formula that occurs with this sign, each with its own. [true] is positive. *)
Definition operands (sign : bool) (f : formula) : list (bool * formula) :=
  match f with
  | Top | Atom _ => []
  | Not f => [(negb sign, f)]
  | And f g | Or f g => [(sign, f); (sign, g)]
  | Iff f g => [(true, f); (false, f); (true, g); (false, g)]
  | Everywhere f => [(sign, Kh (Not f) Bottom)]
  | Somewhere f => [(negb sign, Kh f Bottom)]
  | Implies f g | Kh f g | Khw f g | KhOf _ f g => [(negb sign, f); (sign, g)]
  | Khm f m g => [(negb sign, f); (sign, m); (sign, g)]
  | Knows _ f | KnowsHow _ f => [(sign, f)]
  end.

Inductive occurs_in (whole : formula) : bool -> formula -> Prop :=
| as_whole : occurs_in whole true whole
| as_operand sign f sign' f' :
    occurs_in whole sign f -> In (sign', f') (operands sign f) -> occurs_in whole sign' f'.

Definition has_negative_khm (f : formula) : Prop := exists a m b, occurs_in f false (Khm a m b).

(** * Models *)

(** The papers ask for this, and Semantics.v does not. *)
Definition has_disjoint_classes (M : model) : Prop :=
  forall i one other p, is_class M i one -> is_class M i other -> one p -> other p -> one = other.

Definition has_at_most (n : nat) (M : model) : Prop :=
  exists states : list (state M), length states <= n /\ forall s, In s states.
