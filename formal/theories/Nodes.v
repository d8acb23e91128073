(** The formulas that a plain form stands for. The theorems about the checkers are stated with these. *)

From Coq Require Import List PArith.
From Khow Require Import Semantics.
Import ListNotations.

(** A line of the plain form. It cites its operands. *)
Inductive node {operand : Type} : Type :=
| TrueNode
| FalseNode
| AtomNode (p : atom)
| NotNode (f : operand)
| AndNode (fs : list operand)
| OrNode (fs : list operand)
| ImpliesNode (f g : operand)
| IffNode (f g : operand)
| EverywhereNode (f : operand)
| SomewhereNode (f : operand)
| KhNode (pre post : operand)
| KhmNode (pre mid post : operand)
| KhwNode (pre post : operand)
| AgentNode (i : agent) (pre post : operand)
| KnowsNode (i : agent) (f : operand)
| HowNode (i : agent) (f : operand).
Arguments node : clear implicits.

(** The nodes are numbered from 1, and so cited. The roots are the statements. *)
Record document : Type := { nodes : list (node positive); roots : list positive }.

Fixpoint chain (join : formula -> formula -> formula) (none : formula) (fs : list formula) : formula :=
  match fs with
  | [] => none
  | [f] => f
  | f :: rest => join f (chain join none rest)
  end.

Definition formula_of {operand} (cited : operand -> formula) (n : node operand) : formula :=
  match n with
  | TrueNode => Top
  | FalseNode => Not Top
  | AtomNode p => Atom p
  | NotNode f => Not (cited f)
  | AndNode fs => chain And Top (map cited fs)
  | OrNode fs => chain Or (Not Top) (map cited fs)
  | ImpliesNode f g => Implies (cited f) (cited g)
  | IffNode f g => Iff (cited f) (cited g)
  | EverywhereNode f => Everywhere (cited f)
  | SomewhereNode f => Somewhere (cited f)
  | KhNode pre post => Kh (cited pre) (cited post)
  | KhmNode pre mid post => Khm (cited pre) (cited mid) (cited post)
  | KhwNode pre post => Khw (cited pre) (cited post)
  | AgentNode i pre post => KhOf i (cited pre) (cited post)
  | KnowsNode i f => Knows i (cited f)
  | HowNode i f => KnowsHow i (cited f)
  end.

(** A number that no earlier node has stands for [Top]; the reader refuses it. *)
Definition cite (earlier : list formula) (number : positive) : formula :=
  nth (Pos.to_nat number - 1) earlier Top.

Definition formulas (ns : list (node positive)) : list formula :=
  fold_left (fun earlier n => earlier ++ [formula_of (cite earlier) n]) ns [].

Definition statements (d : document) : list formula := map (cite (formulas (nodes d))) (roots d).

(** Local consequence, as [khow valid] asks it. *)
Definition entails (premises goals : list formula) : Prop :=
  forall M s, (forall f, In f premises -> holds M f s) -> forall f, In f goals -> holds M f s.
