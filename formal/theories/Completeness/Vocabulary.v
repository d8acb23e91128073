(** The modalities that a guess gives values to: those of a formula, and their cases of ONE. They are few, and
    so are their conditions. *)

From Coq Require Import List Lia.
From Khow Require Import Semantics Rules.
From Khow.Completeness Require Import Calculus Criterion Witnesses.
Import ListNotations.

Fixpoint modalities (f : formula) : list modality :=
  match f with
  | Top | Atom _ => []
  | Not f | Knows _ f | KnowsHow _ f => modalities f
  | And f g | Or f g | Implies f g | Iff f g => modalities f ++ modalities g
  | Everywhere f => Modality Plain (Not f) Bottom :: modalities f
  | Somewhere f => Modality Plain f Bottom :: modalities f
  | Kh a b => Modality Plain a b :: modalities a ++ modalities b
  | Khm a m b => Modality (Constrained m) a b :: modalities a ++ modalities m ++ modalities b
  | Khw a b => Modality Weak a b :: modalities a ++ modalities b
  | KhOf i a b => Modality (Of i) a b :: modalities a ++ modalities b
  end.

Lemma modalities_length f : length (modalities f) = modal_size f.
Proof. induction f; simpl; rewrite ?app_length; lia. Qed.

Lemma operand_modalities sign f sign' f' :
  In (sign', f') (operands sign f) -> incl (modalities f') (modalities f).
Proof.
  destruct f; simpl; intros Hin; repeat destruct Hin as [[= _ <-] | Hin]; try contradiction;
    simpl; rewrite ?app_nil_r; auto with datatypes.
Qed.

Lemma occurrence_is_listed whole sign (f : modality) : occurs_in whole sign f -> In f (modalities whole).
Proof.
  assert (Hincl : forall sign g, occurs_in whole sign g -> incl (modalities g) (modalities whole)).
  { induction 1; [apply incl_refl | eauto using incl_tran, operand_modalities]. }
  intros Hf. apply (Hincl _ _ Hf). now destruct f as [[] a b]; left.
Qed.

Section Vocabulary.
  Variable whole : formula.

  Definition vocabulary : list modality :=
    flat_map (fun f => [f; in_one_step f (post f); in_one_step f (mid f)]) (modalities whole).

  Definition conditions : list formula :=
    Bottom :: flat_map (fun f => [pre f; mid f; post f]) (modalities whole).

  Lemma vocabulary_length : length vocabulary = 3 * modal_size whole.
  Proof. rewrite <- modalities_length. unfold vocabulary. induction (modalities whole); simpl; lia. Qed.

  Lemma conditions_length : length conditions = 1 + 3 * modal_size whole.
  Proof. rewrite <- modalities_length. unfold conditions. induction (modalities whole); simpl in *; lia. Qed.

  Lemma occurrence_in_vocabulary sign (f : modality) : occurs_in whole sign f -> In f vocabulary.
  Proof. intros Hf % occurrence_is_listed. apply in_flat_map. exists f. simpl. auto. Qed.

  (** The second case of a case is not listed, but its first is itself. *)
  Lemma cases_in_vocabulary f :
    In f vocabulary ->
    in_one_step f (post f) = f \/
    In (in_one_step f (post f)) vocabulary /\ In (in_one_step f (mid f)) vocabulary.
  Proof.
    intros (e & He & [<- | [<- | [<- | []]]]) % in_flat_map; [right | now left..].
    split; apply in_flat_map; exists e; simpl; auto.
  Qed.

  Lemma vocabulary_conditions f : In f vocabulary -> has_conditions_in conditions f.
  Proof.
    intros (e & He & Hf) % in_flat_map.
    assert (has_conditions_in conditions e) as (Hpre & Hmid & Hpost).
    { repeat split; right; apply in_flat_map; exists e; simpl; auto. }
    assert (In Bottom conditions) by now left.
    now destruct Hf as [<- | [<- | [<- | []]]].
  Qed.
End Vocabulary.
