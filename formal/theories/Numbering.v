(** Every list of formulas has a plain form, so the theorems about documents leave no formula out. *)

From Coq Require Import List PArith Lia.
From Khow Require Import Semantics Nodes Translation.
Import ListNotations.

Definition has_formula (ns : list (node positive)) (number : positive) (f : formula) : Prop :=
  nth_error (formulas ns) (Pos.to_nat number - 1) = Some f.

Lemma has_formula_cite ns number f : has_formula ns number f -> cite (formulas ns) number = f.
Proof. apply nth_error_nth. Qed.

Lemma has_formula_app ns more number f : has_formula ns number f -> has_formula (ns ++ more) number f.
Proof.
  intro H. induction more as [|n more IH] using rev_ind; [now rewrite app_nil_r|].
  unfold has_formula in *. rewrite app_assoc, formulas_last, nth_error_app1; [assumption|].
  apply nth_error_Some. congruence.
Qed.

(** Any nodes can be continued to some that have [f]. *)
Definition is_numbered (f : formula) : Prop :=
  forall ns, exists more number, has_formula (ns ++ more) number f.

Lemma all_numbered fs ns :
  Forall is_numbered fs -> exists more numbers, Forall2 (has_formula (ns ++ more)) numbers fs.
Proof.
  induction 1 as [|f fs Hf _ (more & numbers & IH)]; [now exists [], []|].
  destruct (Hf (ns ++ more)) as (last & number & Hnumber). exists (more ++ last), (number :: numbers).
  rewrite app_assoc. constructor; [assumption|]. clear - IH. induction IH; auto using has_formula_app.
Qed.

Lemma cite_all ns numbers fs : Forall2 (has_formula ns) numbers fs -> map (cite (formulas ns)) numbers = fs.
Proof. induction 1; simpl; f_equal; auto using has_formula_cite. Qed.

(** [build] makes the node of [f] from the numbers of its [operands]. *)
Lemma numbered_by (build : list positive -> node positive) operands f :
  Forall is_numbered operands ->
  (forall cited numbers, map cited numbers = operands -> formula_of cited (build numbers) = f) ->
  is_numbered f.
Proof.
  intros Hoperands Hbuild ns. destruct (all_numbered _ ns Hoperands) as (more & numbers & H%cite_all%Hbuild).
  exists (more ++ [build numbers]), (Pos.of_succ_nat (length (formulas (ns ++ more)))).
  unfold has_formula. rewrite app_assoc, formulas_last, H, nth_error_app2 by lia.
  now replace (_ - _) with 0 by lia.
Qed.

Lemma every_formula_numbered f : is_numbered f.
Proof.
  set (at_ k (numbers : list positive) := nth k numbers xH).
  induction f as [|p|f|f ? g|f ? g|f ? g|f ? g|f|f|f ? g|f ? m ? g|f ? g|i f ? g|i f|i f];
    [ apply (numbered_by (fun _ => TrueNode) [])
    | apply (numbered_by (fun _ => AtomNode p) [])
    | apply (numbered_by (fun n => NotNode (at_ 0 n)) [f])
    | apply (numbered_by AndNode [f; g])
    | apply (numbered_by OrNode [f; g])
    | apply (numbered_by (fun n => ImpliesNode (at_ 0 n) (at_ 1 n)) [f; g])
    | apply (numbered_by (fun n => IffNode (at_ 0 n) (at_ 1 n)) [f; g])
    | apply (numbered_by (fun n => EverywhereNode (at_ 0 n)) [f])
    | apply (numbered_by (fun n => SomewhereNode (at_ 0 n)) [f])
    | apply (numbered_by (fun n => KhNode (at_ 0 n) (at_ 1 n)) [f; g])
    | apply (numbered_by (fun n => KhmNode (at_ 0 n) (at_ 1 n) (at_ 2 n)) [f; m; g])
    | apply (numbered_by (fun n => KhwNode (at_ 0 n) (at_ 1 n)) [f; g])
    | apply (numbered_by (fun n => AgentNode i (at_ 0 n) (at_ 1 n)) [f; g])
    | apply (numbered_by (fun n => KnowsNode i (at_ 0 n)) [f])
    | apply (numbered_by (fun n => HowNode i (at_ 0 n)) [f]) ].
  all: auto; intros cited [|first [|second [|third [|fourth rest]]]] H; now inversion H.
Qed.

Theorem every_list_has_a_document fs : exists d, statements d = fs.
Proof.
  destruct (all_numbered fs []) as (ns & numbers & H%cite_all).
  - apply Forall_forall. intros f _. apply every_formula_numbered.
  - now exists {| nodes := ns; roots := numbers |}.
Qed.
