(** The model that a JSON file describes. The theorem about certificates in a model is stated with this. *)

From Coq Require Import List PArith Relations RelationClasses.
From Khow Require Import Semantics.

(** A state is named by its place in the file's list, from 1. *)
Record listing : Type := {
  size : positive;
  labels : list (atom * positive);
  blocks : list (action * (list positive * list positive)); (* each of the first goes to each of the second *)
  classes : list (agent * list positive);
  owned : list (agent * list action);
}.

Definition site (L : listing) : Type := { place : positive | (place <=? size L)%positive = true }.
Definition place {L} (s : site L) : positive := proj1_sig s.

Definition share_a_class (L : listing) (i : agent) (s t : site L) : Prop :=
  exists class, In (i, class) (classes L) /\ In (place s) class /\ In (place t) class.

Program Definition model_of (L : listing) : model := {|
  state := site L;
  has s p := In (p, place s) (labels L);
  step a s t := exists from to, In (a, (from, to)) (blocks L) /\ In (place s) from /\ In (place t) to;

  (* The least equivalence that joins each class; so a state in none is alone. *)
  confuses i := clos_refl_sym_trans _ (share_a_class L i);
  (* An agent without a list has all actions. *)
  controls i a := forall actions, In (i, actions) (owned L) -> In a actions;

  (* Classes of plans are not listed: the checker takes no formula that depends on them. *)
  is_class _ class := class = fun _ => True;
|}.
Next Obligation. now eexists. Qed.
Next Obligation. now exists nil. Qed.
Next Obligation. destruct (clos_rst_is_equiv _ (share_a_class L i)). now split. Qed.

(** The verdict TRUE. *)
Definition true_at (L : listing) (asked : list positive) (fs : list formula) : Prop :=
  forall (s : site L) f, In (place s) asked -> In f fs -> holds (model_of L) f s.
