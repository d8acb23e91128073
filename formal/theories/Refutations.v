(** The checker of refutations.

    Take any model, and a state [here] that is supposed to satisfy the statements. Invariant: each clause
    holds [here], and one that is marked everywhere holds in all states. So there is never an empty clause. *)

From Coq Require Import List Bool NArith Classical.
From Khow Require Import Semantics Nodes Basics Literals Terms Translation Inferences.
Import ListNotations.

(** Steps are cited by their numbers, and terms by those of the certificate. *)
Inductive justification : Type :=
| ByInput
| ByDefinition (defined : literal)
| ByPropagation (hints : list positive)
| ByLaw (instance : law)
| ByRule (instance : rule) (premise : positive)
| ByKnow (knowledge : literal) (premise : positive)
| ByThen (ability : literal) (premise : positive).

Inductive proof_line : Type :=
| Declare (n : node literal)
| Derive (clause : list literal) (why : justification).

Record proved : Type := { disjuncts : list literal; is_everywhere : bool }.

(** Whether the hints that lead to a conflict hold everywhere, if they do lead to one. *)
Fixpoint propagate (steps : numbered proved) (hints : list positive) (falsified : literals)
    (everywhere : bool) : option bool :=
  match hints with
  | [] => None
  | hint :: rest =>
      do c <- item steps hint;
      match find (fun l => negb (contains falsified l)) (disjuncts c) with
      | None => Some (everywhere && is_everywhere c)
      | Some open =>
          if forallb (fun l => is l open || contains falsified l) (disjuncts c)
          then propagate steps rest (insert falsified (neg open)) (everywhere && is_everywhere c)
          else None
      end
  end.

Record progress : Type := {
  terms : table;
  declared : numbered literal;
  steps : numbered proved;
  is_refuted : bool; (* the last step has the empty clause *)
}.

Definition by_premise (p : progress) (number : positive) (follows : list literal -> bool) : option bool :=
  do c <- item (steps p) number; provided (is_everywhere c && follows (disjuncts c)) true.

(** Whether the justification holds everywhere, if it is right. *)
Definition justify (inputs : literals) (p : progress) (clause : list literal) (why : justification)
    : option bool :=
  let T := terms p in
  let cited := resolve (declared p) in
  let set := set_of clause in
  match why with
  | ByInput => provided (existsb (contains inputs) clause) false
  | ByDefinition defined => provided (is_definition T (var (cited defined)) clause set) true
  | ByPropagation hints =>
      if existsb (fun l => contains set (neg l)) clause then Some true else propagate (steps p) hints set true
  | ByLaw instance => provided (by_law T cited instance set) true
  | ByRule instance number => by_premise p number (fun premise => by_rule T cited instance premise set)
  | ByKnow knowledge number => by_premise p number (fun premise => by_know T (cited knowledge) premise set)
  | ByThen ability number => by_premise p number (fun premise => by_then T (cited ability) premise set)
  end.

Definition check_proof_line (inputs : literals) (p : progress) (line : proof_line) : option progress :=
  match line with
  | Declare n =>
      do (T, l) <- translate (resolve (declared p)) (terms p) n;
      Some {| terms := T; declared := push l (declared p); steps := steps p; is_refuted := is_refuted p |}
  | Derive written why =>
      let clause := rev_map (resolve (declared p)) written in
      do everywhere <- justify inputs p clause why;
      let spreads := everywhere || forallb (is_rigid (terms p)) clause in
      let c := {| disjuncts := clause; is_everywhere := spreads |} in
      let is_empty := match clause with [] => true | _ => false end in
      Some {| terms := terms p; declared := declared p; steps := push c (steps p); is_refuted := is_empty |}
  end.

Definition refute (T : table) (inputs : list literal) (proof : list proof_line) : outcome :=
  check_lines (check_proof_line (set_of inputs)) is_refuted 0 proof
    {| terms := T; declared := no_items; steps := no_items; is_refuted := false |}.

Definition inputs_of (images : list image) : list literal := gather (fun i => whole i :: conjuncts i) images.

(** For a certificate of [khow sat]. *)
Definition check_refutation (d : document) (proof : list proof_line) : outcome :=
  match translate_document first_table d with
  | Some (T, images) => refute T (inputs_of images) proof
  | None => Rejected 0
  end.

(** For one of [khow valid], which refutes the premises and the negation of the goals' conjunction. *)
Definition check_entailment (premises goals : document) (proof : list proof_line) : outcome :=
  let problem :=
    do (T, given) <- translate_document first_table premises;
    do (T, wanted) <- translate_document T goals;
    do (T, goal) <- conjoin T (rev_map whole wanted);
    Some (T, neg goal :: inputs_of given) in
  match problem with Some (T, inputs) => refute T inputs proof | None => Rejected 0 end.

Section Soundness.
  Variables (M : model) (here : state M).

  Definition is_true (v : valuation M) (c : proved) : Prop :=
    forall s, s = here \/ is_everywhere c = true -> satisfies v s (disjuncts c).

  Definition all_true (v : valuation M) (cs : numbered proved) : Prop :=
    forall number c, item cs number = Some c -> is_true v c.

  Lemma propagate_sound v cs hints falsified before after s :
    all_true v cs -> propagate cs hints falsified before = Some after -> s = here \/ after = true ->
    (s = here \/ before = true) /\ ~ falsifies v s falsified.
  Proof.
    intros Hcs H Hs. revert falsified before H. induction hints as [|hint hints IH]; simpl; [discriminate|].
    intros falsified before H. destruct (item cs hint) as [c|] eqn:Hc; [|discriminate]. apply Hcs in Hc.
    destruct (find _ _) as [open|] eqn:Hopen.
    - destruct (forallb _ _) eqn:Hunit; [|discriminate]. apply IH in H as [Hwhere Hconflict].
      rewrite andb_true_iff in Hwhere. split; [tauto|]. intro Hfalse. apply Hconflict.
      intros l [-> | Hl]%contains_insert; [rewrite truth_neg | auto].
      destruct (true_literal_passes _ _ s Hunit (Hc s ltac:(tauto))) as (l & Hl & Hpasses).
      apply orb_true_iff in Hpasses as [<-%is_eq | Hpasses%Hfalse]; tauto.
    - injection H as <-. rewrite andb_true_iff in Hs. split; [tauto|]. intro Hfalse.
      destruct (proj1 (Exists_exists _ _) (Hc s ltac:(tauto))) as (l & Hl & Htrue).
      apply (find_none _ _ Hopen), negb_false_iff in Hl. now apply (Hfalse l).
  Qed.

  Lemma by_premise_some v p number follows everywhere :
    all_true v (steps p) -> by_premise p number follows = Some everywhere ->
    exists premise, follows premise = true /\ forall s, satisfies v s premise.
  Proof.
    unfold by_premise. intros Hsteps H. destruct (item _ _) as [c|] eqn:Hc; [|discriminate].
    apply provided_some in H as [[Heverywhere H]%andb_true_iff _]. exists (disjuncts c).
    split; [assumption|]. intro s. apply (Hsteps _ _ Hc). now right.
  Qed.

  Definition hold_here (v : valuation M) (inputs : list literal) : Prop :=
    forall l, In l inputs -> truth v l here.

  Lemma justify_sound v inputs p clause why everywhere s :
    agrees (terms p) v -> hold_here v inputs -> all_true v (steps p) ->
    justify (set_of inputs) p clause why = Some everywhere -> s = here \/ everywhere = true ->
    ~ falsifies v s (set_of clause).
  Proof.
    intros Hv Hinputs Hsteps H Hs. destruct why; cbn [justify] in H.
    - apply provided_some in H as [(l & Hl & Hinput)%existsb_exists ->]. destruct Hs as [-> | [=]].
      intro Hfalse. apply (Hfalse l); [|apply Hinputs]; now apply contains_set_of.
    - apply provided_some in H as [H _]. exact (is_definition_sound Hv _ _ _ H).
    - destruct (existsb _ _) eqn:Hboth; [|now apply (propagate_sound v _ _ _ _ _ s Hsteps H)].
      apply existsb_exists in Hboth as (l & Hl%contains_set_of & Hneg). intro Hfalse.
      now apply (Hfalse _ Hneg), truth_neg, Hfalse.
    - apply provided_some in H as [H _]. exact (by_law_sound Hv _ _ _ _ H).
    - apply (by_premise_some v) in H as (c & H & Hc); [exact (by_rule_sound Hv _ _ _ _ _ H Hc) | assumption].
    - apply (by_premise_some v) in H as (c & H & Hc); [exact (by_know_sound Hv _ _ _ _ H Hc) | assumption].
    - apply (by_premise_some v) in H as (c & H & Hc); [exact (by_then_sound Hv _ _ _ _ H Hc) | assumption].
  Qed.

  Lemma not_falsified (v : valuation M) s clause : ~ falsifies v s (set_of clause) -> satisfies v s clause.
  Proof.
    intro H. apply NNPP. intro Hnone. apply H. intros l Hl%contains_set_of Hs.
    apply Hnone, Exists_exists. eauto.
  Qed.

  Lemma rigid_clause T (v : valuation M) clause s :
    agrees T v -> forallb (is_rigid T) clause = true -> satisfies v here clause -> satisfies v s clause.
  Proof.
    rewrite forallb_forall. intros Hv Hrigid (l & Hl & Hhere)%Exists_exists. apply Exists_exists.
    eauto using (rigid_everywhere Hv).
  Qed.

  Definition invariant (inputs : list literal) (p : progress) : Prop :=
    grounded M (terms p) /\
    forall v, agrees (terms p) v -> hold_here v inputs /\ all_true v (steps p) /\ is_refuted p = false.

  Lemma check_proof_line_sound inputs p line next :
    check_proof_line (set_of inputs) p line = Some next -> invariant inputs p -> invariant inputs next.
  Proof.
    intros H [HT Hp]. destruct line as [n | written why]; simpl in H.
    - destruct (translate _ _ n) as [[T l]|] eqn:Hn; [|discriminate]. injection H as <-.
      destruct (translate_grows _ _ _ _ _ Hn HT) as [HT' Hgrows]. split; [assumption|].
      intros v [Hv _]%Hgrows. now apply Hp.
    - set (clause := rev_map _ written) in H.
      destruct (justify _ _ _ _) as [everywhere|] eqn:Hwhy; [|discriminate].
      injection H as <-. split; [assumption|]. simpl. intros v Hv.
      destruct (Hp v Hv) as (Hinputs & Hsteps & _).
      assert (Hclause : forall s, s = here \/ everywhere = true -> satisfies v s clause).
      { intros s Hs. now apply not_falsified, (justify_sound v inputs p clause why everywhere). }
      split; [assumption | split].
      + intros number c. rewrite item_push. destruct (Pos.eq_dec _ _); [|apply Hsteps].
        intros [= <-] s [Hs | [Hs | Hrigid]%orb_true_iff]; simpl; eauto using rigid_clause.
      + destruct clause; [|reflexivity]. now specialize (Hclause here (or_introl eq_refl)).
  Qed.

  Lemma refute_sound T inputs proof :
    refute T inputs proof = Accepted -> ~ grows first_table T (fun v => hold_here v inputs).
  Proof.
    intros H [HT Hinputs].
    apply (check_lines_invariant (invariant inputs)) in H as (p & [Hgrounded Hp] & Hrefuted).
    - destruct (inhabited _ Hgrounded) as [v (_ & _ & Hnot)%Hp]. congruence.
    - split; [assumption|]. simpl. intros v [_ Hv]%Hinputs. repeat split; [assumption|].
      intros number c. now rewrite item_none.
    - apply check_proof_line_sound.
  Qed.

  Lemma inputs_hold v images fs :
    represents v images fs -> (forall f, In f fs -> holds M f here) -> hold_here v (inputs_of images).
  Proof.
    intros H Hfs l (i & Hi & Hl)%in_gather. destruct (H here) as [Hwhole Hconjuncts].
    destruct Hl as [<- | Hl]; [now apply Hwhole | eauto].
  Qed.
End Soundness.

Theorem check_refutation_sound d proof : check_refutation d proof = Accepted -> ~ satisfiable (statements d).
Proof.
  unfold check_refutation. intros H (M & here & Hhere).
  destruct (translate_document _ d) as [[T images]|] eqn:Hd; [|discriminate].
  apply (refute_sound M here _ _ _ H).
  apply (grows_weaken _ _ _ _ (translate_document_grows _ _ _ _ Hd (@first_table_grounded M))).
  eauto using inputs_hold.
Qed.

Theorem check_entailment_sound premises goals proof :
  check_entailment premises goals proof = Accepted -> entails (statements premises) (statements goals).
Proof.
  unfold check_entailment. intros H M here Hhere. apply NNPP. intro Hfails.
  destruct (translate_document _ premises) as [[T given]|] eqn:Hgiven; [|discriminate].
  destruct (translate_document _ goals) as [[T' wanted]|] eqn:Hwanted; [|discriminate].
  destruct (conjoin _ _) as [[T'' goal]|] eqn:Hgoal; [|discriminate].
  apply (@translate_document_grows M) in Hgiven; [|apply first_table_grounded].
  apply (@translate_document_grows M) in Hwanted; [|apply Hgiven].
  apply (@conjoin_grows M) in Hgoal; [|apply Hwanted].
  apply (refute_sound M here _ _ _ H).
  apply (grows_weaken _ _ _ _ (grows_trans _ _ _ _ _ Hgiven (grows_trans _ _ _ _ _ Hwanted Hgoal))).
  intros v _ (Hpremises & Hgoals & Hconjunction) l [<- | Hl].
  - rewrite truth_neg, Hconjunction. intro Hall. apply Hfails, (proj1 (Hgoals here)).
    intros i Hi. apply Hall, in_rev_map. eauto.
  - now apply (inputs_hold M here v _ _ Hpremises).
Qed.

Corollary check_validity_sound goals proof f :
  check_entailment {| nodes := []; roots := [] |} goals proof = Accepted ->
  In f (statements goals) -> valid f.
Proof. intros H%check_entailment_sound Hf M s. now apply H. Qed.
