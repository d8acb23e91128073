(** The checker of certificates in a listed model.

    Invariant: each term that has been declared has a region, which is just where it holds; and the ranks,
    once given, never fall. The statements are terms of the same table, so their values can be looked up. *)

From Coq Require Import List Bool NArith FMapPositive Classical.
From Khow Require Import Semantics Plans Rules Strategies Nodes Listing.
From Khow Require Import Basics Literals Terms Translation Regions Evidence Games.
Import ListNotations.

Inductive evidence : Type :=
| NoEvidence
| Witness (p : plan)
| Forward (first : pairs) (sets : family)
| Backward (first : positive) (sets : family)
| Uphill
| Strategy (rows : list (positive * action)).

Inductive evaluation_line : Type :=
| Evaluate (n : node literal) (why : evidence)
| Ranks (by_place : list N).

Record findings : Type := {
  known_terms : table;
  numbering : numbered literal;
  regions : PositiveMap.t region;
  ranking : option (numbered N);
}.

Section Checks.
  Context {L : listing}.
  Variable S : system L.
  Notation site := (site L).

  Definition is_valued (f : findings) (l : literal) : bool :=
    match PositiveMap.find (var l) (regions f) with Some _ => true | None => false end.

  Definition value (f : findings) (l : literal) (s : site) : bool :=
    match PositiveMap.find (var l) (regions f), l with
    | Some X, Plus _ => within X s
    | Some X, Minus _ => negb (within X s)
    | None, _ => false
    end.

  Definition region_where (test : site -> bool) : region := region_of (select test (everything S)).

  Definition task_of (f : findings) (k : kind literal) (pre post : literal) : task L :=
    {| start := select (value f pre) (everything S);
       keeps s := match k with Constrained mid => value f mid s | _ => true end;
       goal := value f post;
       is_weak := match k with Weak => true | _ => false end |}.

  (** Whether the task has a witness, if the evidence is right. *)
  Definition weigh (f : findings) (t : task L) (why : evidence) : option bool :=
    match why with
    | Witness p => provided (is_witness S t p (start t)) true
    | Forward first sets => provided (is_closed_forward S t first sets) false
    | Backward first sets => provided (is_closed_backward S t first sets) false
    | Uphill => do ranks <- ranking f; provided (is_uphill S t ranks) false
    | NoEvidence | Strategy _ => None
    end.

  Definition is_able (f : findings) (k : kind literal) (pre post : literal) (why : evidence) : option bool :=
    match k, is post false_literal, why with
    | Of _, _, _ => None
    | Plain, true, NoEvidence => Some (negb (existsb (value f pre) (everything S)))
    | Plain, true, _ => None
    | _, _, _ => weigh f (task_of f k pre post) why
    end.

  Definition evaluate (f : findings) (t : term) (why : evidence) : option region :=
    match t, why with
    | Constant, NoEvidence => Some (region_of (everything S))
    | Letter p, NoEvidence => Some (region_of (labelled S p))
    | Conjunction parts, NoEvidence =>
        let ls := members parts in Some (region_where (fun s => forallb (fun l => value f l s) ls))
    | Biconditional l r, NoEvidence => Some (region_where (fun s => eqb (value f l s) (value f r s)))
    | Able k pre post, _ => do answer <- is_able f k pre post why; Some (region_where (fun _ => answer))
    | That i l, NoEvidence => do P <- partition_of S i; Some (region_of (known_in P (value f l)))
    | How i l, Strategy rows => do P <- partition_of S i; won_by S i P (value f l) rows
    | _, _ => None
    end.

  (** A term of the statements, as the table [T] that has it is no larger, and one that has no region yet. *)
  Definition is_due (f : findings) (T : table) (l : literal) : bool :=
    (fresh (entries T) =? fresh (entries (known_terms f)))%positive && negb (is_valued f l).

  Definition check_evaluation_line (f : findings) (line : evaluation_line) : option findings :=
    match line with
    | Evaluate n why =>
        do (T, l) <- translate (resolve (numbering f)) (known_terms f) n;
        do t <- term_of T l;
        do X <- evaluate f t why;
        provided (is_due f T l && forallb (is_valued f) (operands t))
          {| known_terms := T;
             numbering := push l (numbering f);
             regions := PositiveMap.add (var l) X (regions f);
             ranking := ranking f |}
    | Ranks by_place =>
        let ranks := number_all by_place in
        provided (never_fall S ranks)
          {| known_terms := known_terms f;
             numbering := numbering f;
             regions := regions f;
             ranking := Some ranks |}
    end.

  Definition concludes (images : list image) (asked : list site) (verdict : bool) (f : findings) : bool :=
    forallb (fun i => is_valued f (whole i)) images
    && eqb verdict (forallb (fun s => forallb (fun i => value f (whole i) s) images) asked).
End Checks.

Definition check_evaluation (L : listing) (asked : list positive) (d : document)
    (lines : list evaluation_line) (verdict : bool) : outcome :=
  match translate_document first_table d with
  | Some (T, images) =>
      check_lines (check_evaluation_line (compile L)) (concludes images (@sites L asked) verdict) 0 lines
        {| known_terms := T; numbering := no_items; regions := PositiveMap.empty _; ranking := None |}
  | None => Rejected 0
  end.

Section Soundness.
  Context {L : listing}.
  Notation M := (model_of L).
  Notation S := (compile L).
  Notation site := (site L).

  Definition are_exact (v : valuation M) (found : PositiveMap.t region) : Prop :=
    forall x X (s : site), PositiveMap.find x found = Some X -> within X s = true <-> v x s.

  Definition is_ranked (f : findings) : Prop := forall ranks, ranking f = Some ranks -> @monotone L ranks.

  Lemma value_truth v f l :
    are_exact v (regions f) -> is_valued f l = true -> truth v l = fun s : site => value f l s = true.
  Proof.
    unfold is_valued, value. intros Hv Hl. destruct (PositiveMap.find _ _) as [X|] eqn:HX; [|discriminate].
    apply same_set. intro s. destruct l; simpl; rewrite <- (Hv _ _ s HX); [reflexivity|].
    now rewrite negb_true_iff, not_true_iff_false.
  Qed.

  Lemma within_region_where test (s : site) : within (region_where S test) s = true <-> test s = true.
  Proof. unfold region_where. now rewrite within_region_of, in_where. Qed.

  Lemma weigh_sound f t why answer :
    is_ranked f -> weigh S f t why = Some answer -> answer = true <-> is_solvable t.
  Proof.
    intros Hranked H.
    destruct why; cbn [weigh] in H; passed H; try discriminate; apply provided_some in H as [H ->].
    - split; [|reflexivity]. exists p. now apply is_witness_sound.
    - now apply is_closed_forward_sound in H.
    - now apply is_closed_backward_sound in H.
    - apply is_uphill_sound in H; [easy | auto].
  Qed.

  Lemma task_of_able f k pre post :
    let set l := fun s : site => value f l s = true in
    has_agent k = false ->
    is_solvable (task_of S f k pre post) <-> able M (map_kind set k) (set pre) (set post).
  Proof.
    intros set Hk. rewrite able_works by now destruct k. unfold is_solvable, serves. cbn [start task_of].
    setoid_rewrite in_where.
    split; intros [p H]; exists p; intros s Hs; apply works_mono with (4 := H s Hs); now destruct k.
  Qed.

  Lemma is_able_sound T (v : valuation M) f k pre post why answer :
    agrees T v -> is_ranked f ->
    (forall l, In l (operands (Able k pre post)) -> truth v l = fun s : site => value f l s = true) ->
    is_able S f k pre post why = Some answer ->
    answer = true <-> able M (map_kind (truth v) k) (truth v pre) (truth v post).
  Proof.
    intros Hv Hranked Hoperands H.
    assert (Hweigh : has_agent k = false -> weigh S f (task_of S f k pre post) why = Some answer ->
              answer = true <-> able M (map_kind (truth v) k) (truth v pre) (truth v post)).
    { intros Hk Hweigh. rewrite (weigh_sound _ _ _ _ Hranked Hweigh), (task_of_able _ _ _ _ Hk).
      destruct k; cbn [map_kind]; now rewrite !Hoperands by (simpl; auto). }
    unfold is_able in H. destruct k; auto; [|discriminate].
    destruct (is post false_literal) eqn:Hpost; auto. apply is_eq in Hpost as ->.
    destruct why; try discriminate. injection H as <-.
    cbn [map_kind]. rewrite able_false, Hoperands by (apply (truth_false Hv) || now left).
    rewrite negb_true_iff, <- not_true_iff_false, existsb_exists.
    split.
    - intros Hnone s Hs. apply Hnone. exists s. split; [apply in_everything | assumption].
    - intros Hnone (s & _ & Hs). now apply (Hnone s).
  Qed.

  Lemma evaluate_sound T v f t why X (s : site) :
    agrees T v -> are_exact v (regions f) -> is_ranked f -> forallb (is_valued f) (operands t) = true ->
    evaluate S f t why = Some X -> within X s = true <-> meaning v t s.
  Proof.
    rewrite forallb_forall. intros Hv Hexact Hranked Hvalued H.
    pose proof (fun l Hl => value_truth v f l Hexact (Hvalued l Hl)) as Hoperands.
    destruct t as [|p|parts|l r|k pre post|i l|i l]; cbn [evaluate meaning] in *; passed H;
      try injection H as <-; rewrite ?within_region_where, ?within_region_of.
    - split; [easy | intros _; apply in_everything].
    - apply in_labelled.
    - rewrite forallb_forall.
      split; intros Hall l Hl; specialize (Hall l Hl); now rewrite (Hoperands l Hl) in *.
    - rewrite !Hoperands by (simpl; auto). rewrite eqb_true_iff. apply eq_iff_eq_true.
    - eapply is_able_sound; eassumption.
    - rewrite Hoperands by now left. now apply in_known_in, partition_of_sound.
    - rewrite Hoperands by now left. eapply won_by_sound; eauto using partition_of_sound.
  Qed.

  Definition invariant (T : table) (f : findings) : Prop :=
    grows T (known_terms f) (fun v => are_exact v (regions f)) /\ is_ranked f.

  Lemma check_evaluation_line_sound T f line next :
    check_evaluation_line S f line = Some next -> invariant T f -> invariant T next.
  Proof.
    intros H [Hgrows Hranked]. destruct line as [n why | by_place]; cbn [check_evaluation_line] in H.
    - destruct (translate _ _ n) as [[T' l]|] eqn:Hn; [|discriminate].
      apply (@translate_grows M) in Hn; [|apply Hgrows].
      destruct (grows_trans _ _ _ _ _ Hgrows Hn) as [HT' Hvaluations].
      destruct l as [x|]; [|discriminate]. destruct (term_of _ _) as [t|] eqn:Ht; [|discriminate].
      destruct (evaluate _ _ _ _) as [X|] eqn:HX; [|discriminate].
      apply provided_some in H as [[_ Hvalued]%andb_true_iff ->].
      split; [|assumption]. split; [assumption|]. simpl. intros v Hv.
      destruct (Hvaluations v Hv) as (HvT & Hexact & _). split; [assumption|].
      intros y Y s. rewrite find_add. destruct (Pos.eq_dec _ _) as [-> | _]; [intros [= <-] | apply Hexact].
      rewrite (term_at_meaning Hv _ _ Ht). now apply (evaluate_sound T' v f t why).
    - apply provided_some in H as [H ->]. split; [assumption|]. intros ranks [= <-].
      now apply never_fall_sound.
  Qed.

  Lemma concludes_sound v f images fs asked verdict :
    are_exact v (regions f) -> represents v images fs -> concludes images (@sites L asked) verdict f = true ->
    verdict = true <-> true_at L asked fs.
  Proof.
    intros Hexact Himages [Hvalued ->%eqb_prop]%andb_true_iff. rewrite forallb_forall in *.
    assert (Hstatements : forall s : site,
              forallb (fun i => value f (whole i) s) images = true <-> forall g, In g fs -> holds M g s).
    { intro s. rewrite (proj1 (Himages s)), forallb_forall.
      split; intros H i Hi; specialize (H i Hi); now rewrite (value_truth v f _ Hexact (Hvalued i Hi)) in *. }
    setoid_rewrite Hstatements. setoid_rewrite in_sites. unfold true_at. split; auto.
  Qed.
End Soundness.

Theorem check_evaluation_sound L asked d lines verdict :
  check_evaluation L asked d lines verdict = Accepted -> verdict = true <-> true_at L asked (statements d).
Proof.
  unfold check_evaluation. destruct (translate_document _ d) as [[T images]|] eqn:Hd; [|discriminate].
  apply (@translate_document_grows (model_of L)) in Hd as [HT Himages]; [|apply first_table_grounded].
  intro H. apply (check_lines_invariant (@invariant L T)) in H as (f & [[Hgrounded Hf] _] & Hconcludes).
  - destruct (inhabited _ Hgrounded) as [v [[_ Hv]%Himages Hexact]%Hf].
    exact (concludes_sound v f _ _ _ _ Hexact Hv Hconcludes).
  - split; [|easy]. apply grows_not; [assumption|]. intros v _ x X s. simpl. now rewrite PositiveMap.gempty.
  - apply check_evaluation_line_sound.
Qed.
