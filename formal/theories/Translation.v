(** From the nodes of formulas to terms. It expands abbreviations, and takes the operands of [and] and [iff]
    as sets. Each node's literal holds where its formula does. *)

From Coq Require Import List Bool PArith Classical Lia.
From Khow Require Import Semantics Plans Rules Strategies Nodes Basics Literals Terms.
Import ListNotations.

Definition negated (result : option (table * literal)) : option (table * literal) :=
  do (T, l) <- result; Some (T, neg l).

Definition conjoin (T : table) (ls : list literal) : option (table * literal) :=
  let parts := set_of ls in
  match members parts with
  | [] => Some (T, true_literal)
  | [only] => Some (T, only)
  | _ => intern T (Conjunction parts)
  end.

Definition precedes (k l : literal) : bool :=
  match k, l with Plus x, Minus y => (x <=? y)%positive | _, _ => (var k <? var l)%positive end.

Definition translate {A} (cited : A -> literal) (T : table) (n : node A) : option (table * literal) :=
  match n with
  | TrueNode => Some (T, true_literal)
  | FalseNode => Some (T, false_literal)
  | AtomNode p => intern T (Letter p)
  | NotNode f => Some (T, neg (cited f))
  | AndNode fs => conjoin T (rev_map cited fs)
  | OrNode fs => negated (conjoin T (rev_map (fun f => neg (cited f)) fs))
  | ImpliesNode f g => negated (conjoin T [cited f; neg (cited g)])
  | IffNode f g =>
      if precedes (cited f) (cited g)
      then intern T (Biconditional (cited f) (cited g))
      else intern T (Biconditional (cited g) (cited f))
  | EverywhereNode f => intern T (Able Plain (neg (cited f)) false_literal)
  | SomewhereNode f => negated (intern T (Able Plain (cited f) false_literal))
  | KhNode pre post => intern T (Able Plain (cited pre) (cited post))
  | KhmNode pre mid post => intern T (Able (Constrained (cited mid)) (cited pre) (cited post))
  | KhwNode pre post => intern T (Able Weak (cited pre) (cited post))
  | AgentNode i pre post => intern T (Able (Of i) (cited pre) (cited post))
  | KnowsNode i f => intern T (That i (cited f))
  | HowNode i f => intern T (How i (cited f))
  end.

(** What a node became, and what its operands did if it is an [and]. *)
Record image : Type := { whole : literal; conjuncts : list literal }.

Definition image_at (images : numbered image) (number : positive) : image :=
  match item images number with
  | Some found => found
  | None => {| whole := true_literal; conjuncts := [] |}
  end.

Definition translate_next '(T, images) (n : node positive) : option (table * numbered image) :=
  let cited number := whole (image_at images number) in
  do (T', l) <- translate cited T n;
  let parts := match n with AndNode fs => rev_map cited fs | _ => [] end in
  Some (T', push {| whole := l; conjuncts := parts |} images).

(** The images of the statements. *)
Definition translate_document (T : table) (d : document) : option (table * list image) :=
  do (T', images) <- fold_some translate_next (nodes d) (T, no_items);
  Some (T', rev_map (image_at images) (roots d)).

(** A certificate cites terms by its own numbers. The reader refuses those that it has not declared. *)
Definition resolve (declared : numbered literal) (l : literal) : literal :=
  match item declared (var l), l with
  | Some found, Plus _ => found
  | Some found, Minus _ => neg found
  | None, _ => true_literal
  end.

Section Soundness.
  Context {M : model}.
  Notation states := (state M -> Prop).

  Lemma holds_and fs s : holds M (chain And Top fs) s <-> forall f, In f fs -> holds M f s.
  Proof.
    rewrite <- Forall_forall. induction fs as [|f [|g fs] IH]; rewrite ?(Forall_cons_iff _ f), <- ?IH;
      simpl; intuition.
  Qed.

  Lemma holds_or fs s : holds M (chain Or (Not Top) fs) s <-> exists f, In f fs /\ holds M f s.
  Proof.
    rewrite <- Exists_exists.
    induction fs as [|f [|g fs] IH]; rewrite ?(Exists_cons _ f), <- ?IH, ?Exists_nil; simpl; tauto.
  Qed.

  Lemma able_false (a b : states) : (forall s, ~ b s) -> able M Plain a b <-> forall s, ~ a s.
  Proof. intro Hb. split; [now apply rule_void | apply rule_nowhere]. Qed.

  Lemma conjoin_grows T ls T' l :
    conjoin T ls = Some (T', l) -> grounded M T ->
    grows T T' (fun v : valuation M => forall s, truth v l s <-> forall k, In k ls -> truth v k s).
  Proof.
    unfold conjoin. intros H HT.
    assert (Hls : forall k, In k ls <-> In k (members (set_of ls))).
    { intro k. now rewrite in_members, contains_set_of. }
    apply grows_weaken with (fun v => forall s, truth v l s <-> meaning v (Conjunction (set_of ls)) s).
    - simpl. destruct (members (set_of ls)) as [|first [|second rest]] eqn:Hmembers.
      + injection H as <- <-. apply grows_not; [assumption|]. intros v Hv s.
        split; [easy | intros _; apply (truth_true Hv)].
      + injection H as <- <-. apply grows_not; [assumption|]. intros v _ s.
        split; [now intros Hs k [<- | []] | auto with datatypes].
      + apply (grows_weaken _ _ _ _ (intern_grows _ _ _ _ H HT)). intros v _ -> s. now rewrite <- Hmembers.
    - intros v _ Hl s. setoid_rewrite Hls. apply Hl.
  Qed.

  Lemma negated_some result T l :
    negated result = Some (T, l) -> exists k, result = Some (T, k) /\ l = neg k.
  Proof. destruct result as [[T' k]|]; intros [= <- <-]. eauto. Qed.

  (** The set of a node, given those of its operands. *)
  Definition node_meaning {A} (set : A -> states) (n : node A) (s : state M) : Prop :=
    match n with
    | TrueNode => True
    | FalseNode => False
    | AtomNode p => has M s p
    | NotNode f => ~ set f s
    | AndNode fs => forall f, In f fs -> set f s
    | OrNode fs => exists f, In f fs /\ set f s
    | ImpliesNode f g => set f s -> set g s
    | IffNode f g => set f s <-> set g s
    | EverywhereNode f => forall t, set f t
    | SomewhereNode f => exists t, set f t
    | KhNode pre post => able M Plain (set pre) (set post)
    | KhmNode pre mid post => able M (Constrained (set mid)) (set pre) (set post)
    | KhwNode pre post => able M Weak (set pre) (set post)
    | AgentNode i pre post => able M (Of i) (set pre) (set post)
    | KnowsNode i f => knows M i (set f) s
    | HowNode i f => can_force M i (set f) s
    end.

  Lemma holds_formula_of {A} (cited : A -> formula) n s :
    holds M (formula_of cited n) s <-> node_meaning (fun f => holds M (cited f)) n s.
  Proof.
    destruct n; try (simpl; tauto); cbn [formula_of node_meaning].
    - rewrite holds_and. setoid_rewrite in_map_iff. split; [eauto | intros H g (f & <- & Hf); auto].
    - rewrite holds_or. setoid_rewrite in_map_iff.
      split; [intros (g & (f & <- & Hf) & H) | intros (f & Hf & H)]; eauto.
    - apply strategy_iff_can_force.
  Qed.

  Lemma translate_grows {A} (cited : A -> literal) T n T' l :
    translate cited T n = Some (T', l) -> grounded M T ->
    grows T T' (fun v => forall s, truth v l s <-> node_meaning (fun f => truth v (cited f)) n s).
  Proof.
    intros H HT.
    destruct n; cbn [translate node_meaning] in *; try destruct (precedes _ _);
      try apply negated_some in H as (k & H & ->).
    (* Use what is known of the call that was made, if any. That settles the nodes that are terms already. *)
    all: first
      [ apply (grows_weaken _ _ _ _ (intern_grows _ _ _ _ H HT)); intros v Hv Hl s
      | apply (grows_weaken _ _ _ _ (conjoin_grows _ _ _ _ H HT)); intros v Hv Hl s
      | injection H as <- <-; apply grows_not; [assumption|]; intros v Hv s ].
    all: rewrite ?truth_neg, ?Hl; try (simpl; tauto).
    - (* true *) split; [easy | intros _; apply (truth_true Hv)].
    - (* false *) split; [apply (truth_false Hv) | easy].
    - (* and *) setoid_rewrite in_rev_map. split; [eauto | intros Hall k (f & <- & Hf); auto].
    - (* or *) setoid_rewrite in_rev_map. split.
      + intro Hnot. apply NNPP. intro Hnone. apply Hnot. intros ? (f & <- & Hf). apply truth_neg. eauto.
      + intros (f & Hf & Hs) Hall. apply (truth_neg v (cited f) s); eauto.
    - (* implies *) rewrite <- Forall_forall, !Forall_cons_iff, truth_neg.
      pose proof (Forall_nil (fun k => truth v k s)). tauto.
    - (* A *) cbn [meaning map_kind]. rewrite able_false by apply (truth_false Hv). setoid_rewrite truth_neg.
      split; [intros Hall t; apply NNPP |]; auto.
    - (* E *) cbn [meaning map_kind]. rewrite able_false by apply (truth_false Hv).
      split; [apply not_all_not_ex | intros [t Ht] Hnone; now apply (Hnone t)].
  Qed.

  (** * Documents *)

  Definition stands_for (v : valuation M) (i : image) (f : formula) : Prop :=
    truth v (whole i) = holds M f /\ forall l s, In l (conjuncts i) -> holds M f s -> truth v l s.

  Lemma cite_last earlier f number :
    cite (earlier ++ [f]) number =
    if Pos.eq_dec number (Pos.of_succ_nat (length earlier)) then f else cite earlier number.
  Proof.
    unfold cite. destruct (Pos.eq_dec _ _) as [-> | Hother].
    - replace (_ - 1) with (length earlier) by lia. apply nth_middle.
    - destruct (Compare_dec.le_lt_dec (length earlier) (Pos.to_nat number - 1)); [|now apply app_nth1].
      rewrite !nth_overflow; rewrite ?app_length; simpl; auto. lia.
  Qed.

  Lemma formulas_last ns n : formulas (ns ++ [n]) = formulas ns ++ [formula_of (cite (formulas ns)) n].
  Proof. apply fold_left_app. Qed.

  Definition translated (T : table) (ns : list (node positive)) '(T', images) : Prop :=
    fresh images = Pos.of_succ_nat (length (formulas ns)) /\
    grows T T' (fun v => forall number, stands_for v (image_at images number) (cite (formulas ns) number)).

  Lemma translated_none T : grounded M T -> translated T [] (T, no_items).
  Proof.
    intro HT. split; [reflexivity|]. apply grows_not; [assumption|]. intros v Hv number.
    unfold image_at, cite. rewrite item_none, nth_overflow by (simpl; lia). split; [apply Hv | easy].
  Qed.

  Lemma translated_next T ns before n after :
    translated T ns before -> translate_next before n = Some after -> translated T (ns ++ [n]) after.
  Proof.
    destruct before as [T' images]. intros [Hfresh Hgrows] H. unfold translate_next in H.
    destruct (translate _ T' n) as [[T'' l]|] eqn:Hn; [|discriminate]. injection H as <-.
    unfold translated. rewrite formulas_last. split; [rewrite app_length; simpl; lia|].
    apply translate_grows in Hn; [|apply Hgrows].
    apply (grows_weaken _ _ _ _ (grows_trans _ _ _ _ _ Hgrows Hn)). intros v _ [Hearlier Hl] number.
    unfold image_at at 1. rewrite item_push, cite_last, Hfresh. destruct (Pos.eq_dec _ _); [|apply Hearlier].
    assert (Hcited : (fun f => truth v (whole (image_at images f))) =
                     fun f => holds M (cite (formulas ns) f)).
    { apply FunctionalExtensionality.functional_extensionality, Hearlier. }
    split; cbn [whole conjuncts].
    - apply same_set. intro s. now rewrite holds_formula_of, <- Hcited.
    - intros k s. rewrite holds_formula_of, <- Hcited. destruct n; try easy.
      intros (f & <- & Hf)%in_rev_map Hall. now apply Hall.
  Qed.

  (** The statements hold just where the literals of all their images do, and there so do the conjuncts. *)
  Definition represents (v : valuation M) (images : list image) (fs : list formula) : Prop :=
    forall s,
      ((forall f, In f fs -> holds M f s) <-> forall i, In i images -> truth v (whole i) s) /\
      ((forall f, In f fs -> holds M f s) -> forall i l, In i images -> In l (conjuncts i) -> truth v l s).

  Lemma translate_document_grows T d T' images :
    translate_document T d = Some (T', images) -> grounded M T ->
    grows T T' (fun v => represents v images (statements d)).
  Proof.
    unfold translate_document. intros H HT.
    destruct (fold_some _ _ _) as [[T'' all]|] eqn:Hfold; [|discriminate]. injection H as <- <-.
    apply (fold_some_invariant (translated T)) in Hfold as [_ Hgrows];
      [|now apply translated_none | apply translated_next].
    apply (grows_weaken _ _ _ _ Hgrows). intros v _ H s. unfold statements.
    setoid_rewrite in_rev_map. setoid_rewrite in_map_iff. repeat split.
    - intros Hall i (root & <- & Hroot). rewrite (proj1 (H root)). eauto.
    - intros Hall f (root & <- & Hroot). rewrite <- (proj1 (H root)). eauto.
    - intros Hall i l (root & <- & Hroot) Hl. apply (H root); eauto.
  Qed.
End Soundness.
