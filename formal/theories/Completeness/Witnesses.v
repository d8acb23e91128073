(** The criterion uses [W] only through one valuation for each inclusion that fails. So a few will do, and the
    model that is made of them is small. *)

From Coq Require Import Classical List PArith Lia.
From Khow Require Import Semantics Rules.
From Khow.Completeness Require Import Calculus Criterion Finite Model.
Import ListNotations.

Definition has_conditions_in (conditions : list formula) (f : modality) : Prop :=
  In (pre f) conditions /\ In (mid f) conditions /\ In (post f) conditions.

Definition has_witnesses (few W : valuation -> Prop) (conditions : list formula) : Prop :=
  forall x y, In x conditions -> In y conditions -> within few x y <-> within W x y.

Lemma few_witnesses (W : valuation -> Prop) conditions v : W v ->
  exists few, In v few /\ length few <= 1 + length conditions * length conditions /\
    (forall u, In u few -> W u) /\ has_witnesses (fun u => In u few) W conditions.
Proof.
  intros Hv.
  destruct (collect (fun '(x, y) u => W u /\ reads u x /\ ~ reads u y) (list_prod conditions conditions))
    as (found & Hlength & Hsound & Hall).
  assert (Hsubset : forall u, In u (v :: found) -> W u).
  { intros u [<- | [[x y] [Hu _]] % Hsound]; assumption. }
  exists (v :: found). rewrite prod_length in Hlength. repeat split; [now left | simpl; lia | assumption | |].
  - intros Hwithin u Hu Hx. apply NNPP. intros Hy.
    destruct (Hall (x, y) u) as (w & Hw & _ & Hwx & Hwy); [now apply in_prod | easy |].
    apply Hwy, Hwithin; [now right | assumption].
  - intros Hwithin u Hu. now apply Hwithin, Hsubset.
Qed.

Section SameCriterion.
  Variables (few W : valuation -> Prop) (conditions : list formula) (abilities : list modality).
  Hypothesis enough : has_witnesses few W conditions.
  Hypothesis has_bottom : In Bottom conditions.
  Hypothesis has_abilities : forall f, In f abilities -> has_conditions_in conditions f.

  Lemma witnesses_keep_void : closed_under_void W abilities -> closed_under_void few abilities.
  Proof.
    intros Hvoid f Hf. destruct (has_abilities f Hf) as (Hpre & _ & Hpost). unfold empty.
    rewrite !(enough _ _) by assumption. now apply Hvoid.
  Qed.

  Variable g : modality.
  Hypothesis has_inability : has_conditions_in conditions g.

  Local Lemma applies_in_all x f :
    In x conditions -> applies few abilities g f x -> applies W abilities g f x /\ In (post f) conditions.
  Proof.
    intros Hx (Hf & Hrest). destruct has_inability as (_ & Hm & _), (has_abilities f Hf) as (Hc & Ho & Hd).
    now rewrite !(enough _ _) in Hrest.
  Qed.

  Local Lemma open_in_all x : open few abilities g x -> open W abilities g x /\ In x conditions.
  Proof.
    destruct has_inability as (Ha & Hm & _).
    induction 1 as [| x f _ [Hopen Hx] [Hf Hd] % (applies_in_all x f Hx) Hmid]; split; try assumption.
    - apply open_start.
    - now apply (open_next _ _ _ x), enough.
  Qed.

  Local Lemma witnesses_keep_no_chain : no_chain W abilities g -> no_chain few abilities g.
  Proof.
    destruct has_inability as (Ha & _ & Hz). intros [Hstart Hreached Hweak]. split.
    - now rewrite (enough _ _).
    - intros ? [x f [Hopen Hx] % open_in_all [Hf Hd] % (applies_in_all x f Hx)].
      rewrite (enough _ _) by assumption. now apply Hreached, (reached_by _ _ _ x).
    - intros Hg x f [Hopen Hx] % open_in_all Hf. destruct (has_abilities f Hf) as (Hc & _ & Hd).
      rewrite !(enough _ _) by assumption. now apply Hweak.
  Qed.

  Local Lemma witnesses_keep_no_class : no_class W abilities g -> no_class few abilities g.
  Proof.
    destruct has_inability as (Ha & _ & Hz). intros [Hstart Hown]. split.
    - unfold empty. now rewrite (enough _ _).
    - intros f Hf. destruct (has_abilities f Hf) as (Hc & _ & Hd).
      rewrite !(enough _ _) by assumption. now apply Hown.
  Qed.

  Theorem witnesses_keep_passes : passes W abilities g -> passes few abilities g.
  Proof. intros [Hclass Hchain]. split; auto using witnesses_keep_no_chain, witnesses_keep_no_class. Qed.
End SameCriterion.

Section Size.
  Variable G : guess.

  Let marks := None :: map (fun index => Some (Pos.of_succ_nat index)) (seq 0 (length (abilities G))).

  Local Lemma mark_is_listed (s : copy G) : In (mark s) marks.
  Proof.
    destruct s as [[n |] v Hv Hcopy]; [right | now left]. destruct Hcopy as [Hkept Hrest].
    apply in_map_iff. exists (pred (Pos.to_nat n)). split; [simpl; f_equal; lia |].
    apply in_seq. split; [lia |]. apply PeanoNat.Nat.nle_gt. intros Hpast.
    apply Hkept. unfold ability. now rewrite nth_overflow.
  Qed.

  Local Lemma same_copy (s t : copy G) : (mark s, original s) = (mark t, original t) -> s = t.
  Proof. destruct s, t. simpl. intros [= -> ->]. f_equal; apply proof_irrelevance. Qed.

  Theorem model_is_small few n :
    (forall v, allowed G v -> In v few) -> (1 + length (abilities G)) * length few <= n ->
    has_at_most n (model_of G).
  Proof.
    intros Hfew Hn.
    destruct (collect (fun name (s : copy G) => (mark s, original s) = name) (list_prod marks few))
      as (states & Hlength & _ & Hall).
    exists states. split.
    - rewrite prod_length in Hlength. unfold marks in Hlength. cbn [length] in Hlength.
      rewrite map_length, seq_length in Hlength. exact (PeanoNat.Nat.le_trans _ _ _ Hlength Hn).
    - intros s. destruct (Hall (mark s, original s) s) as (t & Ht & -> % same_copy); try easy.
      apply in_prod; [apply mark_is_listed | apply Hfew, is_allowed].
  Qed.
End Size.
