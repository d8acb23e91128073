(** A literal is the number of a term, with a sign. Clauses and conjunctions are sets of literals. *)

From Coq Require Import List Bool PArith MSetPositive.
From Khow Require Import Basics.
Import ListNotations.

Inductive literal : Type := Plus (x : positive) | Minus (x : positive).

Definition var (l : literal) : positive := match l with Plus x | Minus x => x end.
Definition neg (l : literal) : literal := match l with Plus x => Minus x | Minus x => Plus x end.

(** The first term is the constant. *)
Definition true_literal : literal := Plus 1.
Definition false_literal : literal := Minus 1.

Definition literal_eq_dec (k l : literal) : {k = l} + {k <> l}.
Proof. decide equality; apply Pos.eq_dec. Defined.

Definition is (k l : literal) : bool := if literal_eq_dec k l then true else false.

Lemma is_eq k l : is k l = true <-> k = l.
Proof. unfold is. now destruct (literal_eq_dec k l). Qed.

(** Nothing is ever removed from a set, so sets with the same members are the same trees. *)
Record literals : Type := { pluses : PositiveSet.t; minuses : PositiveSet.t }.

Fixpoint tree_eq_dec (a b : PositiveSet.t) : {a = b} + {a <> b}.
Proof.
  destruct a as [|l x r], b as [|l' x' r']; [now left | now right | now right | ].
  destruct (bool_dec x x'); [|right; congruence].
  destruct (tree_eq_dec l l'); [|right; congruence].
  destruct (tree_eq_dec r r'); [left | right]; congruence.
Defined.

Definition literals_eq_dec (a b : literals) : {a = b} + {a <> b}.
Proof. decide equality; apply tree_eq_dec. Defined.

Definition contains (set : literals) (l : literal) : bool :=
  match l with Plus x => PositiveSet.mem x (pluses set) | Minus x => PositiveSet.mem x (minuses set) end.

Definition insert (set : literals) (l : literal) : literals :=
  match l with
  | Plus x => {| pluses := PositiveSet.add x (pluses set); minuses := minuses set |}
  | Minus x => {| pluses := pluses set; minuses := PositiveSet.add x (minuses set) |}
  end.

Definition set_of (ls : list literal) : literals :=
  fold_left insert ls {| pluses := PositiveSet.empty; minuses := PositiveSet.empty |}.

Definition members (set : literals) : list literal :=
  rev_append (rev_map Plus (PositiveSet.elements (pluses set)))
    (rev_map Minus (PositiveSet.elements (minuses set))).

Lemma contains_insert set k l : contains (insert set k) l = true <-> l = k \/ contains set l = true.
Proof. destruct k, l; simpl; rewrite ?mem_add; intuition congruence. Qed.

Lemma contains_set_of ls l : contains (set_of ls) l = true <-> In l ls.
Proof.
  unfold set_of. induction ls as [|k ls IH] using rev_ind; [now destruct l|].
  rewrite fold_left_app, in_app_iff. simpl. rewrite contains_insert, IH. intuition.
Qed.

Lemma in_members set l : In l (members set) <-> contains set l = true.
Proof.
  unfold members. rewrite rev_append_rev, in_app_iff, <- in_rev, !in_rev_map. setoid_rewrite in_elements.
  split.
  - now intros [(x & <- & H) | (x & <- & H)].
  - destruct l; eauto.
Qed.
